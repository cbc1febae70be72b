# SPDX-License-Identifier: LGPL-2.1-or-later
# HP Chromebook x2. The ports, the mounting and the lens are guesses.
version: 1
dmi: {sys-vendor: HP, product-name: Soraka, board-name: Soraka}
imgu-first: true
cameras:
  - port: 0
    sensor: ov13858
    i2c: 2-0010
    acpi-path: \_SB_.PCI0.I2C2.CAM0
    location: back
    rotation: 0
    lens: dw9714
  - port: 1
    sensor: ov5670
    i2c: 4-0036
    acpi-path: \_SB_.PCI0.I2C4.CAM1
    location: front
    rotation: 0
