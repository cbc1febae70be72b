version: 1
steps:
  - { scene: chart, lux: 100, flicker: 50, flicker-depth: 0.3 }
  - { frame: 30, lux: 800, distance: inf }
  - { time: 2.5, cct: 2850 }
