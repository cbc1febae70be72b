// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/imgu_levels.h"

#define TABLE_STEP 32 /* inputs to an entry of the 11-bit linearisation table */
#define SIGNAL_PER_TABLE 4.0f
#define SHADING_MASK 0xfff /* larger entries wrap */
#define BALANCE_UNIT 8192.0f

#define SHADING(levels) ((levels)->job->params->acc_param.shd)

static void read_linearisation(struct levels *levels, const struct ipu3_uapi_params *params)
{
	struct ipu3_uapi_isp_lin_vmem_params table = params->lin_vmem_params;

	levels->linear = true;
	for (int i = 0; i < IPU3_UAPI_LIN_LUT_SIZE; i++) {
		const int starts[] = { table.lin_lutlow_gr[i], table.lin_lutlow_r[i],
				       table.lin_lutlow_b[i], table.lin_lutlow_gb[i] };
		const int rises[] = { table.lin_lutdif_gr[i], table.lin_lutdif_r[i],
				      table.lin_lutdif_b[i], table.lin_lutdif_gb[i] };

		for (int channel = 0; channel < CHANNELS; channel++) {
			levels->table_start[channel][i] = SIGNAL_PER_TABLE * starts[channel];
			levels->table_rise[channel][i] = SIGNAL_PER_TABLE * rises[channel];
			if (starts[channel] != TABLE_STEP * i || rises[channel] != TABLE_STEP)
				levels->linear = false;
		}
	}
}

void levels_begin(struct levels *levels, const struct imgu_job *job)
{
	const struct ipu3_uapi_params *params = job->params;
	const float written[] = { params->obgrid_param.gr, params->obgrid_param.r,
				  params->obgrid_param.b, params->obgrid_param.gb };
	int width = params->acc_param.shd.shd.grid.width;

	levels->job = job;
	for (int channel = 0; channel < CHANNELS; channel++) {
		float black = written[channel] / (1 << (job->assumptions->black_level_bits - 10));

		levels->black[channel] = black;
		levels->scale[channel] = SIGNAL_PER_CODE;
		if (job->assumptions->black_rescale && black < CODE_MAX)
			levels->scale[channel] = SIGNAL_MAX / (CODE_MAX - black);
	}
	read_linearisation(levels, params);

	levels->shaded = params->acc_param.shd.shd.general.shd_enable && width &&
			 width <= IPU3_UAPI_SHD_MAX_CELLS_PER_SET;
	levels->grid_row = -1;
}

VECTORISED void levels_linearise(const struct levels *levels, struct quad_row *row, int count)
{
	for (int channel = 0; channel < CHANNELS; channel++) {
		const float *starts = levels->table_start[channel];
		const float *rises = levels->table_rise[channel];
		float black = levels->black[channel], scale = levels->scale[channel];
		float *values = channel_of(row, channel);

		for (int x = 0; x < count; x++)
			values[x] = clamp_float((values[x] - black) * scale, 0, SIGNAL_MAX);
		if (levels->linear)
			continue;

		INDEPENDENT
		for (int x = 0; x < count; x++) {
			float position = values[x] / (TABLE_STEP * SIGNAL_PER_TABLE);
			int entry = (int)position;

			values[x] = clamp_float(starts[entry] + rises[entry] * (position - entry),
						0, SIGNAL_MAX);
		}
	}
}

/* The gains at a grid point. Beyond the grid, its edge repeats. */
static lanes grid_gains(const struct levels *levels, int column, int row)
{
	struct ipu3_uapi_shd_grid_config grid = SHADING(levels).shd.grid;
	int rows_in_set = IPU3_UAPI_SHD_MAX_CELLS_PER_SET / grid.width;
	int rows = clamp_int(grid.height, 1, rows_in_set * IPU3_UAPI_SHD_MAX_CFG_SETS);
	float unit = (float)(1 << SHADING(levels).shd.general.gain_factor) /
		     levels->job->assumptions->shading_unit;
	int set, cell;

	row = min_int(row, rows - 1);
	set = row / rows_in_set;
	cell = row % rows_in_set * grid.width + min_int(column, grid.width - 1);
	return 1 + unit * (lanes){
		SHADING(levels).shd_lut.sets[set].r_and_gr[cell].gr & SHADING_MASK,
		SHADING(levels).shd_lut.sets[set].r_and_gr[cell].r & SHADING_MASK,
		SHADING(levels).shd_lut.sets[set].gb_and_b[cell].b & SHADING_MASK,
		SHADING(levels).shd_lut.sets[set].gb_and_b[cell].gb & SHADING_MASK,
	};
}

/* Where the middle of a quad lies in the grid. */
static float grid_position(int quad, int start, int log2)
{
	return max_float(2 * quad + 1 - start, 0) / (1 << log2);
}

VECTORISED static void spread_grid_row(const struct levels *levels, struct quad_row *gains, int row)
{
	struct ipu3_uapi_shd_grid_config grid = SHADING(levels).shd.grid;
	int spacing = 1 << grid.block_width_log2;

	for (int x = 0, end; x < levels->job->columns; x = end) {
		float position = grid_position(x, grid.x_start, grid.block_width_log2);
		int column = (int)position;
		lanes left = grid_gains(levels, column, row);
		lanes rise = grid_gains(levels, column + 1, row) - left;

		end = clamp_int(((column + 1) * spacing + grid.x_start) / 2, x + 1,
				levels->job->columns);
		for (int channel = 0; channel < CHANNELS; channel++) {
			float first = left[channel] + rise[channel] * (position - column);
			float step = rise[channel] * 2 / spacing;
			float *out = channel_of(gains, channel) + x;

			for (int i = 0; i < end - x; i++)
				out[i] = first + step * i;
		}
	}
}

VECTORISED void levels_shade(struct levels *levels, struct quad_row *row, int y)
{
	struct ipu3_uapi_shd_grid_config grid = SHADING(levels).shd.grid;
	float position = grid_position(y, grid.y_start, grid.block_height_log2);
	int grid_row = (int)position, count = levels->job->columns;

	if (!levels->shaded)
		return;
	if (grid_row != levels->grid_row) {
		spread_grid_row(levels, &levels->upper, grid_row);
		spread_grid_row(levels, &levels->lower, grid_row + 1);
		levels->grid_row = grid_row;
	}

	for (int channel = 0; channel < CHANNELS; channel++) {
		const float *upper = read_channel(&levels->upper, channel);
		const float *lower = read_channel(&levels->lower, channel);
		float *values = channel_of(row, channel);

		INDEPENDENT
		for (int x = 0; x < count; x++)
			values[x] =
				min_float(values[x] * lerp(upper[x], lower[x], position - grid_row),
					  SIGNAL_MAX);
	}
}

lanes levels_shading_at(const struct levels *levels, int x, int y)
{
	struct ipu3_uapi_shd_grid_config grid = SHADING(levels).shd.grid;
	float across = grid_position(x, grid.x_start, grid.block_width_log2);
	float down = grid_position(y, grid.y_start, grid.block_height_log2);
	int column = (int)across, row = (int)down;
	lanes sides[2];

	if (!levels->shaded)
		return (lanes){ 1, 1, 1, 1 };
	for (int i = 0; i < 2; i++) {
		lanes upper = grid_gains(levels, column + i, row);

		sides[i] = upper + (grid_gains(levels, column + i, row + 1) - upper) * (down - row);
	}
	return sides[0] + (sides[1] - sides[0]) * (across - column);
}

VECTORISED void levels_balance(const struct levels *levels, struct quad_row *row)
{
	struct ipu3_uapi_bnr_static_config_wb_gains_config written =
		levels->job->params->acc_param.bnr.wb_gains;
	const float gains[] = { written.gr, written.r, written.b, written.gb };
	int count = levels->job->columns;

	for (int channel = 0; channel < CHANNELS; channel++) {
		float *values = channel_of(row, channel);
		float gain = 1 + gains[channel] / BALANCE_UNIT;

		for (int x = 0; x < count; x++)
			values[x] = min_float(values[x] * gain, SIGNAL_MAX);

		/* For the demosaic. */
		values[-1] = values[0];
		values[count] = values[count - 1];
	}
}
