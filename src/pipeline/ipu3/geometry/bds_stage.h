/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the input to the GDC picture: the feeder's crop, the Bayer downscaler and the margin. */
#pragma once

#include <ipu3cam/pipecfg.h>

#include "size.h"

/* IF is BDS times a ratio that is counted in 1/32, exactly and on both axes. */
#define RATIO_ONE 32U
#define RATIO_MAX 128U

/* How far the sizes may depart from the safest, which comes first. */
enum latitude {
	LATITUDE_HEIGHTS_BY_4,
	LATITUDE_EVEN_HEIGHTS,
	LATITUDE_BAYER_OVERRUN,
	LATITUDES,
};

struct pipe_input {
	struct ipu3cam_size size;
	struct ipu3cam_size bayer_shift; /* the feeder skips to the first GRBG quad */
	struct ipu3cam_size min_bds;
	enum ipu3cam_pipe_mode mode;
};

/* Returns false if the ImgU can make no stream from this size. */
bool pipe_input_init(struct pipe_input *input, struct ipu3cam_size size,
		     enum ipu3cam_bayer_order order, enum ipu3cam_pipe_mode mode);

/* Every aligned size up to the result can be had at this ratio. Empty if none can. */
struct ipu3cam_size bds_largest_gdc(const struct pipe_input *input, uint32_t ratio,
				    enum latitude latitude);

/* The BDS size for a GDC size within bds_largest_gdc(). */
struct ipu3cam_size bds_for_gdc(const struct pipe_input *input, uint32_t ratio,
				enum latitude latitude, struct ipu3cam_size gdc);

/* Where the driver puts IF: it ignores the offsets that it is given. */
struct ipu3cam_rect bds_feeder(const struct pipe_input *input, uint32_t ratio,
			       struct ipu3cam_size bds);
