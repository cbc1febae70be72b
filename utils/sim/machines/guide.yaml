# SPDX-License-Identifier: LGPL-2.1-or-later
# The example in the kernel's guide, Documentation/admin-guide/media/ipu3.rst. The guide gives the
# sensor, its address and its port; the rest is made up.
version: 1
dmi: {sys-vendor: Intel Corporation, product-name: IPU3 guide example}
cameras:
  - port: 0
    sensor: ov5670
    i2c: 10-0036
    acpi-path: \_SB_.PCI0.I2C4.CAM1
    location: front
    rotation: 0
