# SPDX-License-Identifier: LGPL-2.1-or-later
# From ov5670.c, on 2 lanes. The falloff was measured by an owner of a Dell Latitude 5179.
version: 1
model: ov5670
order: GRBG
native: 2624x1980
active: [12, 4, 2600, 1952]
bounds: [0, 0, 2624, 1980]
selections: fixed
link-frequency: 422400000
pixel-rate: 168960000
line-length: 2724
frame-length: 2056
modes:
  - 2592x1944
  - {size: 1296x972, min-frame-length: 996}
  - {size: 648x486, min-frame-length: 516}
  - 2560x1440
  - {size: 1280x720, min-frame-length: 1020}
  - {size: 640x360, min-frame-length: 510}
exposure: {min: 4, margin: 8}
# The range is the register's width. The ceiling is a guess.
gain: {min: 0, max: 8191, default: 128, unit: 128, ceiling: 16}
digital-gain: {min: 0, max: 4095, default: 1024}
test-patterns:
  - {name: Vertical Color Bar Type 1, shows: bars}
physics:
  pedestal: 64
  corner-falloff: [2.45, 2.33, 2.25]
linux-6.1:
  selections: none
