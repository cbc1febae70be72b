# SPDX-License-Identifier: LGPL-2.1-or-later
# Microsoft Surface Laptop 2, with a kernel that knows its sensor. The I2C addresses are guesses.
version: 1
dmi:
  sys-vendor: Microsoft Corporation
  product-name: Surface Laptop 2
  board-name: Surface Laptop 2
cameras:
  - port: 1
    sensor: ov9734
    i2c: 2-0036
    acpi-path: \_SB_.PCI0.I2C2.CAMF
    location: front
    rotation: 0
  - port: 2
    sensor: ov7251
    i2c: 2-0060
    acpi-path: \_SB_.PCI0.I2C2.CAM3
    location: front
    upside-down: true
