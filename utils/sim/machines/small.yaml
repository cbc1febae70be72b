# SPDX-License-Identifier: LGPL-2.1-or-later
# For quick tests: well-behaved cameras with a quarter and a sixteenth of the pixels of the ov5670,
# whose name, controls and physics they keep. There is no such machine.
version: 1
dmi: {sys-vendor: ipu3cam, product-name: Small test machine}
cameras:
  - port: 0
    location: front
    rotation: 0
    sensor:
      base: ov5670
      modes:
        - {size: 1296x972, min-frame-length: 996}
        - {size: 648x486, min-frame-length: 516}
  - port: 1
    location: back
    rotation: 0
    lens: dw9714
    sensor:
      base: ov5670
      flips: {effect: change-code, flagged: true}
      modes:
        - {size: 648x486, min-frame-length: 516}
