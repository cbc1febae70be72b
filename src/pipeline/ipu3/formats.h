/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The names and layouts of the IPU3's pixel formats. */
#pragma once

#include <stdbool.h>

#include <ipu3cam/types.h>

#include "common/util.h"
#include "geometry/size.h"

#define RAW_BLOCK_PIXELS 25
#define RAW_BLOCK_BYTES 32

/* A packed raw line holds an even number of 32-byte blocks. */
static inline uint32_t raw_stride(uint32_t width)
{
	return DIV_ROUND_UP(width, 2 * RAW_BLOCK_PIXELS) * 2 * RAW_BLOCK_BYTES;
}

static inline uint32_t nv12_stride(uint32_t width)
{
	return ROUND_UP(width, 64);
}

uint32_t raw_fourcc(enum ipu3cam_bayer_order order);

/* Returns -1 for a media bus code that the CIO2 cannot capture. */
int bayer_order_of_code(uint32_t code);

/* The Bayer order after a horizontal or vertical flip of the readout. */
enum ipu3cam_bayer_order bayer_order_flip(enum ipu3cam_bayer_order order, bool hflip, bool vflip);
