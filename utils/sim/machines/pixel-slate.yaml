# SPDX-License-Identifier: LGPL-2.1-or-later
# Google Pixel Slate. Its firmware gives no rotation, although the front sensor is turned. The ports
# and the addresses are guesses.
version: 1
dmi: {sys-vendor: Google, product-name: Nocturne, board-name: Nocturne}
cameras:
  - port: 0
    sensor: imx319
    i2c: 3-0010
    acpi-path: \_SB_.PCI0.I2C3.CAM0
    upside-down: true
  - port: 1
    sensor:
      base: imx355
      # An owner found that about 1800 of 4095 suits a room, and that 0 is a total blur.
      physics: {lens-infinity: 0.42}
    i2c: 5-001a
    acpi-path: \_SB_.PCI0.I2C5.CAM1
    lens: ak7375
