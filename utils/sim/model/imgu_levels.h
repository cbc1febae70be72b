/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Black level, linearisation, shading and white balance: the blocks that act on each sample. */
#pragma once

#include "model/imgu_quads.h"

struct levels {
	const struct imgu_job *job;
	float black[CHANNELS], scale[CHANNELS];
	bool linear; /* the linearisation table changes nothing */
	float table_start[CHANNELS][IPU3_UAPI_LIN_LUT_SIZE];
	float table_rise[CHANNELS][IPU3_UAPI_LIN_LUT_SIZE];

	bool shaded;
	int grid_row; /* the one in "upper", or -1 */
	struct quad_row upper, lower;
};

void levels_begin(struct levels *levels, const struct imgu_job *job);

/* From 10-bit codes to the 13-bit scale. */
void levels_linearise(const struct levels *levels, struct quad_row *row, int count);

void levels_shade(struct levels *levels, struct quad_row *row, int y);

/* The shading gains at one quad. */
lanes levels_shading_at(const struct levels *levels, int x, int y);

void levels_balance(const struct levels *levels, struct quad_row *row);
