/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The AWB and AF statistics. */
#pragma once

#include "model/imgu_grid.h"

#define AF_FILTERS 2
#define AF_KERNEL_ROWS 3
#define AF_KERNEL_COLUMNS 11

struct stats_stage {
	const struct imgu_job *job;
	uint8_t *awb_cells, *af_cells;
	struct grid awb, af;

	bool awb_corrupt, awb_keeps_saturated;
	float thresholds[CHANNELS];
	float luma_weights[CHANNELS];
	float kernels[AF_FILTERS][AF_KERNEL_ROWS][AF_KERNEL_COLUMNS];

	/* Sums down each column of quads, over the row of cells in hand. */
	struct quad_row awb_sums;
	float saturated[QUADS_MAX];
	float responses[AF_FILTERS][QUADS_MAX];
	struct quad_row luma; /* the last rows, in turn, in place of channels */
};

void stats_begin(struct stats_stage *stage, const struct imgu_job *job, void *buffer);

bool stats_need_row(const struct stats_stage *stage, int y);

/* Takes every row that is needed, from top to bottom. */
void stats_add_row(struct stats_stage *stage, const struct quad_row *row, int y);

/* Instead of rows: fills the cells from a small picture that covers the BDS output. */
void stats_from_sketch(struct stats_stage *stage, const lanes *quads, int columns, int rows,
		       float detail);
