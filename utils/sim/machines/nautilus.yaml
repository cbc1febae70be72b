# SPDX-License-Identifier: LGPL-2.1-or-later
# Samsung Chromebook Plus V2, whose front camera is on USB. The older imx258 driver binds only to
# a sensor that is turned by 180 degrees. The port, the address and the lens are guesses.
version: 1
dmi: {sys-vendor: Google, product-name: Nautilus, board-name: Nautilus}
cameras:
  - port: 0
    sensor: imx258
    i2c: 2-001a
    acpi-path: \_SB_.PCI0.I2C2.CAM0
    location: back
    rotation: 180
    lens: dw9807
