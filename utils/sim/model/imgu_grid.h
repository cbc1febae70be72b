/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Statistics grids, and how their cells are laid out in the buffer. */
#pragma once

#include "model/imgu_quads.h"

struct grid {
	bool enabled;
	int columns, rows; /* cells */
	int left, top;	   /* in quads, as is the size of a cell */
	int cell_width, cell_height;

	int left_cells; /* those of a row that come before the left stripe's padding */
	int left_padding, stride;
	int capacity; /* cells in the buffer */
};

/* Reads both grids, and writes all of the statistics buffer but their cells. */
void grids_begin(struct grid *awb, struct grid *af, const struct imgu_job *job,
		 struct ipu3_uapi_stats_3a *stats);

/* A cell's place in the buffer, or -1 if there is no room for it. */
static inline int grid_index(const struct grid *grid, int column, int row)
{
	int index =
		row * grid->stride + column + (column < grid->left_cells ? 0 : grid->left_padding);

	return index < grid->capacity ? index : -1;
}

/* The row of cells that a row of quads belongs to, or -1. */
static inline int grid_row_at(const struct grid *grid, int y)
{
	if (!grid->enabled || y < grid->top || y >= grid->top + grid->rows * grid->cell_height)
		return -1;
	return (y - grid->top) / grid->cell_height;
}
