# SPDX-License-Identifier: LGPL-2.1-or-later
# The sensors that none of the shipped machines has.
version: 1
dmi: {sys-vendor: ipu3cam, product-name: Rare sensors}
cameras:
  - {port: 0, sensor: ov8858, location: back, rotation: 0, lens: dw9714}
  - {port: 1, sensor: ov2680, location: front, rotation: 180}
  - {port: 2, sensor: ov5648, location: front, rotation: 0}
