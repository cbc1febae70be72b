/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The files that describe the machine around the IPU3: its IOMMU, its PMIC and its modules. */
#pragma once

#include "kernel/graph.h"
#include "kernel/system.h"

#define PCI_ROOT "sys/devices/pci0000:00"
#define I2C_HOST PCI_ROOT "/0000:00:15.0"

void platform_create(const struct system *system, const struct device *imgu);
