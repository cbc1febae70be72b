# SPDX-License-Identifier: LGPL-2.1-or-later
# From ov13858.c. The pedestal is a guess.
version: 1
model: ov13858
order: GRBG
link-frequency: 270000000
pixel-rate: 216000000
line-length: 2244
frame-length: 3214
max-frame-length: 32767
modes:
  - {size: 4224x3136, line-length: 4488, pixel-rate: 432000000, link-frequency: 540000000}
  - {size: 2112x1568, min-frame-length: 1608}
  - {size: 2112x1188, min-frame-length: 1608}
  - {size: 1056x784, min-frame-length: 804}
exposure: {min: 4, margin: 8, default: 1600}
# The range is the register's width. The ceiling is a guess.
gain: {min: 0, max: 8191, default: 128, unit: 128, ceiling: 16}
digital-gain: {min: 0, max: 16384, default: 1024}
test-patterns:
  - {name: Vertical Color Bar Type 1, shows: bars}
  - {name: Vertical Color Bar Type 2, shows: fading-bars}
  - {name: Vertical Color Bar Type 3, shows: fading-bars}
  - {name: Vertical Color Bar Type 4, shows: fading-bars}
physics:
  pedestal: 64
