# SPDX-License-Identifier: LGPL-2.1-or-later
# From ov9734.c. The gain law is a guess, and the pedestal one owner's report.
version: 1
model: ov9734
order: GRBG
link-frequency: 180000000
pixel-rate: 36000000
max-frame-length: 32767
modes:
  - {size: 1296x734, line-length: 1478, frame-length: 802}
exposure: {min: 4, margin: 4}
gain: {min: 16, max: 248, unit: 16}
digital-gain: {min: 256, max: 1023, default: 256}
test-patterns:
  - {name: Standard Color Bar, shows: bars}
  - {name: Top-Bottom Darker Color Bar, shows: fading-bars}
  - {name: Right-Left Darker Color Bar, shows: fading-bars}
  - {name: Bottom-Top Darker Color Bar, shows: fading-bars}
reports-mounting: false
events: false
physics:
  pedestal: 16
