/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdint.h>

#define IOCTL_TEXT_BYTES 256

/* The name of an ioctl, and what matters in its argument. */
void ioctl_describe(uint32_t request, const void *arg, char text[IOCTL_TEXT_BYTES]);
