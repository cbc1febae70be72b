// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/imgu_stats.h"

#include <math.h>
#include <string.h>

#define THRESHOLD_MASK 0x1fff
#define SIGNAL_PER_MEAN 32.0f
#define AF_REACH (AF_KERNEL_COLUMNS / 2)

/* Weights sum to 32, and luma has 16 bits: the scale of the responses that an owner logged. */
#define AF_LUMA_PER_WEIGHT (8.0f / 32)

/*
 * Twelve magnitudes make a symmetric kernel: six for the outer rows and six for the middle one.
 * The sign bits follow its taps in order, but for the centre. Read so, the first filter of
 * libcamera's AF sums to zero and the second does not, and an owner found a peak only in the first.
 */
static void read_kernel(float kernel[AF_KERNEL_ROWS][AF_KERNEL_COLUMNS], const uint8_t *magnitudes,
			uint32_t signs, int shift)
{
	for (int row = 0; row < AF_KERNEL_ROWS; row++) {
		for (int column = 0; column < AF_KERNEL_COLUMNS; column++) {
			int inwards = min_int(column, AF_KERNEL_COLUMNS - 1 - column);
			float tap = (float)magnitudes[(row == 1) * 6 + inwards] / (1 << shift);

			if (row != 1 || column != AF_REACH) {
				tap = signs & 1 ? -tap : tap;
				signs >>= 1;
			}
			kernel[row][column] = tap;
		}
	}
}

static void read_settings(struct stats_stage *stage, const struct ipu3_uapi_4a_config *config)
{
	struct ipu3_uapi_af_filter_config filter = config->af_config.filter_config;
	const uint8_t *bytes = (const uint8_t *)&filter;
	const int thresholds[] = { config->awb_config.rgbs_thr_gr, config->awb_config.rgbs_thr_r,
				   config->awb_config.rgbs_thr_b, config->awb_config.rgbs_thr_gb };
	const int rates[] = { filter.y_calc.y_gen_rate_gr, filter.y_calc.y_gen_rate_r,
			      filter.y_calc.y_gen_rate_b, filter.y_calc.y_gen_rate_gb };

	for (int channel = 0; channel < CHANNELS; channel++) {
		stage->thresholds[channel] = thresholds[channel] & THRESHOLD_MASK;
		stage->luma_weights[channel] = rates[channel] * AF_LUMA_PER_WEIGHT;
	}
	stage->awb_keeps_saturated = thresholds[B] & IPU3_UAPI_AWB_RGBS_THR_B_INCL_SAT;

	read_kernel(stage->kernels[0], bytes, filter.y1_sign_vec, filter.nf.y1_nf);
	read_kernel(stage->kernels[1],
		    bytes + offsetof(struct ipu3_uapi_af_filter_config, y2_coeff_0),
		    filter.y2_sign_vec, filter.nf.y2_nf);
}

static void clear_cells(const struct grid *grid, uint8_t *cells, size_t cell_bytes)
{
	if (grid->enabled)
		memset(cells, 0, min_int(grid->rows * grid->stride, grid->capacity) * cell_bytes);
}

void stats_begin(struct stats_stage *stage, const struct imgu_job *job, void *buffer)
{
	struct ipu3_uapi_stats_3a *stats = buffer;
	const struct grid *af = &stage->af;
	struct ipu3_uapi_4a_config config;

	stage->job = job;
	stage->awb_cells = (uint8_t *)buffer + offsetof(struct ipu3_uapi_stats_3a, awb_raw_buffer);
	stage->af_cells = (uint8_t *)buffer + offsetof(struct ipu3_uapi_stats_3a, af_raw_buffer);
	grids_begin(&stage->awb, &stage->af, job, stats);
	config = stats->stats_4a_config;
	read_settings(stage, &config);

	/* An owner saw a focus grid larger than the frame ruin the other statistics too. */
	stage->awb_corrupt = af->enabled && (af->columns * af->cell_width > job->columns ||
					     af->rows * af->cell_height > job->rows);

	/* Cells outside the frame get nothing more. */
	clear_cells(&stage->awb, stage->awb_cells, sizeof(struct ipu3_uapi_awb_set_item));
	clear_cells(af, stage->af_cells, IPU3_UAPI_AF_MD_ITEM_SIZE);
}

static bool af_needs_row(const struct grid *af, int y)
{
	return grid_row_at(af, y - 1) >= 0 || grid_row_at(af, y) >= 0 ||
	       grid_row_at(af, y + 1) >= 0;
}

bool stats_need_row(const struct stats_stage *stage, int y)
{
	return grid_row_at(&stage->awb, y) >= 0 || af_needs_row(&stage->af, y);
}

static void store_awb(struct stats_stage *stage, int column, int row, lanes means, float saturated)
{
	int index = grid_index(&stage->awb, column, row);
	uint8_t *cell;

	if (index < 0 || stage->awb_corrupt)
		return;
	cell = stage->awb_cells + index * sizeof(struct ipu3_uapi_awb_set_item);
	for (int channel = 0; channel < CHANNELS; channel++)
		cell[channel] = round_to_byte(means[channel] / SIGNAL_PER_MEAN);
	cell[CHANNELS] = round_to_byte(255 * saturated);
}

static void store_af(struct stats_stage *stage, int column, int row, const float means[AF_FILTERS])
{
	int index = grid_index(&stage->af, column, row);
	uint16_t cell[AF_FILTERS];

	if (index < 0)
		return;
	for (int filter = 0; filter < AF_FILTERS; filter++)
		cell[filter] = (uint16_t)min_float(means[filter] + 0.5f, UINT16_MAX);
	memcpy(stage->af_cells + index * sizeof(cell), cell, sizeof(cell));
}

static float sum_of(const float *values, int count)
{
	float sum = 0;

	for (int i = 0; i < count; i++)
		sum += values[i];
	return sum;
}

/* How many of a cell's columns of quads are inside the frame. */
static int columns_inside(const struct stats_stage *stage, const struct grid *grid, int column)
{
	if (column >= grid->columns)
		return 0;
	return clamp_int(stage->job->columns - grid->left - column * grid->cell_width, 0,
			 grid->cell_width);
}

static void finish_awb_row(struct stats_stage *stage, int row, int lines)
{
	for (int column = 0, width; (width = columns_inside(stage, &stage->awb, column));
	     column++) {
		int left = stage->awb.left + column * stage->awb.cell_width;
		float saturated = sum_of(stage->saturated + left, width), quads = width * lines;
		float counted = stage->awb_keeps_saturated ? quads : quads - saturated;
		lanes sums = { 0 };

		for (int channel = 0; channel < CHANNELS; channel++)
			sums[channel] =
				sum_of(read_channel(&stage->awb_sums, channel) + left, width);
		store_awb(stage, column, row, sums / max_float(counted, 1), saturated / quads);
	}
}

static void finish_af_row(struct stats_stage *stage, int row, int lines)
{
	for (int column = 0, width; (width = columns_inside(stage, &stage->af, column)); column++) {
		int left = stage->af.left + column * stage->af.cell_width;
		float means[AF_FILTERS];

		for (int filter = 0; filter < AF_FILTERS; filter++)
			means[filter] =
				sum_of(stage->responses[filter] + left, width) / (width * lines);
		store_af(stage, column, row, means);
	}
}

static bool ends_cell(const struct stats_stage *stage, const struct grid *grid, int y)
{
	return (y - grid->top + 1) % grid->cell_height == 0 || y == stage->job->rows - 1;
}

VECTORISED static void add_awb_row(struct stats_stage *restrict stage,
				   const struct quad_row *restrict row, int y)
{
	int line = (y - stage->awb.top) % stage->awb.cell_height, count = stage->job->columns;
	float saturated_weight = stage->awb_keeps_saturated, kept = line > 0;

	INDEPENDENT
	for (int x = 0; x < count; x++) {
		float excess = -1, weight;

		for (int channel = 0; channel < CHANNELS; channel++)
			excess = max_float(excess, read_channel(row, channel)[x] -
							   stage->thresholds[channel]);
		weight = excess >= 0 ? saturated_weight : 1;
		stage->saturated[x] = kept * stage->saturated[x] + (excess >= 0 ? 1.0f : 0.0f);
		for (int channel = 0; channel < CHANNELS; channel++) {
			float *sum = channel_of(&stage->awb_sums, channel) + x;

			*sum = kept * *sum + weight * read_channel(row, channel)[x];
		}
	}
	if (ends_cell(stage, &stage->awb, y))
		finish_awb_row(stage, grid_row_at(&stage->awb, y), line + 1);
}

VECTORISED static void make_luma(struct stats_stage *restrict stage,
				 const struct quad_row *restrict row, int y)
{
	float *luma = channel_of(&stage->luma, y % CHANNELS);
	int count = stage->job->columns;

	INDEPENDENT
	for (int x = 0; x < count; x++) {
		float sum = 0;

		for (int channel = 0; channel < CHANNELS; channel++)
			sum += stage->luma_weights[channel] * read_channel(row, channel)[x];
		luma[x] = sum;
	}
	for (int x = 1; x <= AF_REACH; x++) {
		luma[-x] = luma[0];
		luma[count - 1 + x] = luma[count - 1];
	}
}

VECTORISED static void add_af_row(struct stats_stage *stage, int y)
{
	const struct grid *af = &stage->af;
	int line = (y - af->top) % af->cell_height;
	int end = min_int(af->left + af->columns * af->cell_width, stage->job->columns);
	const float *luma[AF_KERNEL_ROWS];
	float kept = line > 0;

	for (int i = 0; i < AF_KERNEL_ROWS; i++)
		luma[i] = read_channel(&stage->luma,
				       clamp_int(y - 1 + i, 0, stage->job->rows - 1) % CHANNELS);

	for (int filter = 0; filter < AF_FILTERS; filter++) {
		float *responses = stage->responses[filter];

		INDEPENDENT
		for (int x = af->left; x < end; x++) {
			float sums[AF_KERNEL_ROWS] = { 0 };

			for (int i = 0; i < AF_KERNEL_ROWS; i++) {
				for (int j = 0; j < AF_KERNEL_COLUMNS; j++)
					sums[i] += stage->kernels[filter][i][j] *
						   luma[i][x + j - AF_REACH];
			}
			responses[x] = kept * responses[x] + fabsf(sums[0] + sums[1] + sums[2]);
		}
	}
	if (ends_cell(stage, af, y))
		finish_af_row(stage, grid_row_at(af, y), line + 1);
}

void stats_add_row(struct stats_stage *stage, const struct quad_row *row, int y)
{
	if (grid_row_at(&stage->awb, y) >= 0)
		add_awb_row(stage, row, y);
	if (!af_needs_row(&stage->af, y))
		return;

	/* The filter looks one row ahead. */
	make_luma(stage, row, y);
	if (grid_row_at(&stage->af, y - 1) >= 0)
		add_af_row(stage, y - 1);
	if (y == stage->job->rows - 1 && grid_row_at(&stage->af, y) >= 0)
		add_af_row(stage, y);
}

/* Which of a sketch's "count" samples shows the middle of a cell. */
static int sketch_index(int start, int cell, int cell_size, int quads, int count)
{
	return min_int((start + cell * cell_size + cell_size / 2) * count / quads, count - 1);
}

static void sketch_awb_cell(struct stats_stage *stage, int column, int row, lanes quad)
{
	bool saturated = false;

	for (int channel = 0; channel < CHANNELS; channel++)
		saturated |= quad[channel] >= stage->thresholds[channel];
	if (saturated && !stage->awb_keeps_saturated)
		quad = (lanes){ 0 };
	store_awb(stage, column, row, quad, saturated);
}

static void sketch_af_cell(struct stats_stage *stage, int column, int row, lanes quad, float detail)
{
	float luma = 0;

	for (int channel = 0; channel < CHANNELS; channel++)
		luma += stage->luma_weights[channel] * quad[channel];
	store_af(stage, column, row, (float[]){ luma * detail, luma / 4 });
}

void stats_from_sketch(struct stats_stage *stage, const lanes *quads, int columns, int rows,
		       float detail)
{
	const struct grid *grids[] = { &stage->awb, &stage->af };
	int sources[UINT8_MAX];

	for (int i = 0; i < 2; i++) {
		const struct grid *grid = grids[i];
		int count = 0;

		for (; grid->enabled && columns_inside(stage, grid, count); count++)
			sources[count] = sketch_index(grid->left, count, grid->cell_width,
						      stage->job->columns, columns);

		for (int row = 0; row < grid->rows; row++) {
			int y = sketch_index(grid->top, row, grid->cell_height, stage->job->rows,
					     rows);

			for (int column = 0; column < count; column++) {
				lanes quad = quads[y * columns + sources[column]];

				if (grid == &stage->awb)
					sketch_awb_cell(stage, column, row, quad);
				else
					sketch_af_cell(stage, column, row, quad, detail);
			}
		}
	}
}
