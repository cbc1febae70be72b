// SPDX-License-Identifier: LGPL-2.1-or-later
#include "formats.h"

#include <linux/media-bus-format.h>
#include <linux/videodev2.h>
#include <stddef.h>

static const struct {
	uint32_t code;
	uint32_t fourcc;
} raw_formats[] = {
	[IPU3CAM_BAYER_GRBG] = { MEDIA_BUS_FMT_SGRBG10_1X10, V4L2_PIX_FMT_IPU3_SGRBG10 },
	[IPU3CAM_BAYER_RGGB] = { MEDIA_BUS_FMT_SRGGB10_1X10, V4L2_PIX_FMT_IPU3_SRGGB10 },
	[IPU3CAM_BAYER_BGGR] = { MEDIA_BUS_FMT_SBGGR10_1X10, V4L2_PIX_FMT_IPU3_SBGGR10 },
	[IPU3CAM_BAYER_GBRG] = { MEDIA_BUS_FMT_SGBRG10_1X10, V4L2_PIX_FMT_IPU3_SGBRG10 },
	[IPU3CAM_BAYER_MONO] = { MEDIA_BUS_FMT_Y10_1X10, V4L2_PIX_FMT_IPU3_Y10 },
};

uint32_t raw_fourcc(enum ipu3cam_bayer_order order)
{
	return raw_formats[order].fourcc;
}

int bayer_order_of_code(uint32_t code)
{
	for (size_t order = 0; order < ARRAY_SIZE(raw_formats); order++) {
		if (raw_formats[order].code == code)
			return order;
	}
	return -1;
}

enum ipu3cam_bayer_order bayer_order_flip(enum ipu3cam_bayer_order order, bool hflip, bool vflip)
{
	if (order == IPU3CAM_BAYER_MONO)
		return order;

	/* The enumeration is GRBG shifted by a column in bit 0, and by a row in bit 1. */
	return order ^ (hflip ? 1 : 0) ^ (vflip ? 2 : 0);
}
