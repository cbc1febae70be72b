/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is not known for certain about the ImgU's silicon and firmware. */
#pragma once

#include <ipu3cam/types.h>

#ifdef __cplusplus
extern "C" {
#endif

enum ipu3cam_gamma_spacing {
	IPU3CAM_GAMMA_UNEVEN, /* 128 inputs 16 apart, 64 at 32, 64 at 64 */
	IPU3CAM_GAMMA_EVEN,
};

enum ipu3cam_stats_padding {
	IPU3CAM_STATS_PAD_STRIPE, /* each stripe's part of a grid row is padded */
	IPU3CAM_STATS_PAD_ROW,	  /* only the whole row is */
};

enum ipu3cam_stats_tap {
	IPU3CAM_STATS_AFTER_SHADING,
	IPU3CAM_STATS_BEFORE_SHADING,
};

struct ipu3cam_imgu_profile {
	int32_t gamma_spacing;	   /* enum ipu3cam_gamma_spacing */
	uint32_t black_level_bits; /* 10 or 11: the scale of the black-level parameter */
	uint32_t shading_unit;	   /* the shading entry that adds a gain of one */
	uint32_t matrix_unit;	   /* the colour-matrix coefficient that means one */
	int32_t stats_padding;	   /* enum ipu3cam_stats_padding */
	uint32_t picture_latency;  /* frames by which the picture lags its input: 0 or 1 */
	int32_t stats_tap;	   /* enum ipu3cam_stats_tap */

	uint32_t reserved[9];
};

#ifdef __cplusplus
}
#endif
