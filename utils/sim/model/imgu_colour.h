/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From white-balanced quads to NV12: demosaic, colour matrix, gamma, CSC and TNR. */
#pragma once

#include "model/imgu_quads.h"

#define GAMMA_INPUTS 8192

struct colour_stage {
	float ccm[COLOURS][4], csc[COLOURS][4];
	float feedback[COLOURS]; /* of Y, U and V from the last frame */

	bool gamma_known, gamma_enabled;
	struct ipu3_uapi_gamma_corr_lut gamma_entries;
	float gamma[GAMMA_INPUTS];
};

/* "have_reference" says that the rows will hold the previous frame. */
void colour_begin(struct colour_stage *stage, const struct imgu_job *job, bool have_reference);

/* Makes two lines of luma and one of chroma from the middle one of three rows. */
void colour_convert(const struct colour_stage *stage, const struct quad_row *const rows[3],
		    int first, int count, uint8_t *const lines[3]);
