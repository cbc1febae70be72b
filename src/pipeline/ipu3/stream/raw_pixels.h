/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The only code that reads pixels: for streams that do not go through the ImgU. */
#pragma once

#include <ipu3cam/types.h>

struct ipu3_uapi_stats_3a;

struct raw_picture {
	const uint8_t *bytes;
	struct ipu3cam_size size;
	enum ipu3cam_bayer_order order;
};

/* Fills in the AWB statistics and their grid from sparse samples, black level included. */
void raw_pixels_sample(const struct raw_picture *raw, struct ipu3_uapi_stats_3a *stats);

/* Keeps the top eight bits of each pixel. */
void raw_pixels_to_grey(const struct raw_picture *raw, uint8_t *grey, uint32_t stride);
