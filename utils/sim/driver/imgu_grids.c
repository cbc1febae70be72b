// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/imgu_grids.h"

#include <stdio.h>

#include "driver/numbers.h"

#define SHADING_MAX_SETS 31
#define STRIPE_OVERLAP 256
#define STRIPE_GUARD 10

/* Intel's af_public.h and awb_fr_public.h lower it from 7, for a fault in the silicon. */
#define MAX_CELL_LOG2 6

#define STATS_BYTES(member) sizeof(((struct ipu3_uapi_stats_3a *)NULL)->member)
#define REFUSE(reason, ...) (snprintf(reason, IMGU_REASON_BYTES, __VA_ARGS__), false)

/* The firmware works through a grid in slices of rows, from a list of fixed length. */
struct grid_kind {
	const char *name;
	int slice_cells;
	int max_slices;
	int filter_lines; /* that the last slice takes below the grid */
	uint16_t y_mask;
	size_t cell_bytes, buffer_bytes;
};

static const struct grid_kind awb = {
	"AWB", 160, 68, 0, UINT16_MAX, 8, STATS_BYTES(awb_raw_buffer),
};
static const struct grid_kind af = {
	"AF", 32, 30, 4, IPU3_UAPI_GRID_START_MASK, 4, STATS_BYTES(af_raw_buffer),
};
static const struct grid_kind awb_fr = {
	"AWB_FR", 32, 30, 4, IPU3_UAPI_GRID_START_MASK, 8, STATS_BYTES(awb_fr_raw_buffer),
};

static int grid_right(struct ipu3_uapi_grid_config grid)
{
	return (grid.x_start & IPU3_UAPI_GRID_START_MASK) + (grid.width << grid.block_width_log2);
}

static bool spans_both_stripes(struct ipu3_uapi_grid_config grid, uint32_t bds_width)
{
	int64_t left_width = 128 * (divide_up(bds_width, 256) + 1);

	return grid.x_start < left_width - STRIPE_OVERLAP + STRIPE_GUARD &&
	       grid_right(grid) - 1 > left_width - STRIPE_GUARD;
}

static int rows_per_slice(const struct imgu_pipe *pipe, const struct grid_kind *kind,
			  struct ipu3_uapi_grid_config grid)
{
	if (pipe->kernel == KERNEL_6_1 && !spans_both_stripes(grid, pipe->geometry.bds.width))
		return kind->slice_cells / grid.width;

	return 1;
}

static bool grid_accepted(const struct imgu_pipe *pipe, const struct grid_kind *kind,
			  struct ipu3_uapi_grid_config grid, char *reason)
{
	uint16_t bottom = (grid.y_start & kind->y_mask) + (grid.height << grid.block_height_log2);
	int lines = pipe->geometry.bds.height;
	int slices;

	if (!grid.width || !rows_per_slice(pipe, kind, grid))
		return REFUSE(reason, "the %s grid is %d cells wide", kind->name, grid.width);

	if (!pipe->geometry.still && bottom > lines)
		return REFUSE(reason, "the %s grid ends at line %d, below the BDS height of %d",
			      kind->name, bottom, lines);

	/* The lines under the grid are one more slice. */
	slices = divide_up(grid.height, rows_per_slice(pipe, kind, grid));
	if (slices + (bottom + kind->filter_lines != lines) > kind->max_slices)
		return REFUSE(reason, "the %s grid has too many rows, %d", kind->name, grid.height);

	return true;
}

static bool shading_accepted(struct ipu3_uapi_shd_grid_config grid, uint32_t bds_height,
			     char *reason)
{
	uint32_t cell_lines = 1u << grid.block_height_log2;
	uint32_t set_lines, lines, unused, sets;

	if (!grid.width || grid.width > IPU3_UAPI_SHD_MAX_CELLS_PER_SET)
		return REFUSE(reason, "the shading grid is %d points wide", grid.width);

	set_lines = IPU3_UAPI_SHD_MAX_CELLS_PER_SET / grid.width * cell_lines;
	lines = bds_height + (uint32_t)-grid.y_start % set_lines;
	unused = multiple_above(lines, set_lines) - lines;

	/* The lower corners of a set's last row of cells lie in the next set. */
	sets = divide_up(lines, set_lines) + (unused <= cell_lines);
	if (sets > SHADING_MAX_SETS)
		return REFUSE(reason, "the shading grid needs %u sets to cover %u lines, over %d",
			      sets, bds_height, SHADING_MAX_SETS);

	return true;
}

bool imgu_grids_accepted(const struct imgu_pipe *pipe, const struct ipu3_uapi_params *params,
			 char reason[IMGU_REASON_BYTES])
{
	return shading_accepted(params->acc_param.shd.shd.grid, pipe->geometry.bds.height,
				reason) &&
	       grid_accepted(pipe, &af, params->acc_param.af.grid_cfg, reason) &&
	       grid_accepted(pipe, &awb_fr, params->acc_param.awb_fr.grid_cfg, reason) &&
	       grid_accepted(pipe, &awb, params->acc_param.awb.config.grid, reason);
}

static void report_hazards(struct imgu_pipe *pipe, const struct grid_kind *kind,
			   struct ipu3_uapi_grid_config grid)
{
	if (grid.width * grid.height * kind->cell_bytes > kind->buffer_bytes)
		snprintf(pipe->violation, sizeof(pipe->violation),
			 "the %s grid of %dx%d cells overruns its part of the statistics buffer",
			 kind->name, grid.width, grid.height);

	if (grid_right(grid) > (int64_t)pipe->geometry.bds.width)
		snprintf(pipe->warning, sizeof(pipe->warning),
			 "the %s grid ends at column %d, beyond the BDS width of %u", kind->name,
			 grid_right(grid), pipe->geometry.bds.width);

	if (most(grid.block_width_log2, grid.block_height_log2) > MAX_CELL_LOG2)
		snprintf(pipe->warning, sizeof(pipe->warning),
			 "the %s grid has cells of over %d pixels a side", kind->name,
			 1 << MAX_CELL_LOG2);
}

void imgu_grids_report_hazards(struct imgu_pipe *pipe, struct ipu3_uapi_flags use)
{
	const struct ipu3_uapi_params *params = &pipe->params;

	/* The still firmware has no statistics blocks. */
	if (pipe->geometry.still)
		return;

	if (use.acc_awb && params->acc_param.awb.config.rgbs_thr_b & IPU3_UAPI_AWB_RGBS_THR_B_EN)
		report_hazards(pipe, &awb, params->acc_param.awb.config.grid);
	if (use.acc_af && params->acc_param.af.grid_cfg.y_start & IPU3_UAPI_GRID_Y_START_EN)
		report_hazards(pipe, &af, params->acc_param.af.grid_cfg);
	if (use.acc_awb_fr && params->acc_param.awb_fr.grid_cfg.y_start & IPU3_UAPI_GRID_Y_START_EN)
		report_hazards(pipe, &awb_fr, params->acc_param.awb_fr.grid_cfg);
}
