// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/imgu_grid.h"

#include <string.h>

#define PADDED_BYTES 32
#define STRIPE_OVERLAP 256
#define FILTER_MARGIN 10

struct grid_rules {
	int cell_bytes, buffer_bytes;
	int split_offset; /* from the left stripe's width to where a grid is split */
};

static const struct grid_rules awb_rules = { sizeof(struct ipu3_uapi_awb_set_item),
					     sizeof(struct ipu3_uapi_awb_raw_buffer), 1 };
static const struct grid_rules af_rules = { IPU3_UAPI_AF_MD_ITEM_SIZE,
					    IPU3_UAPI_AF_Y_TABLE_MAX_SIZE, 1 - FILTER_MARGIN };

static int padding_after(int cells, const struct grid_rules *rules)
{
	int unit = PADDED_BYTES / rules->cell_bytes;

	return (unit - cells % unit) % unit;
}

/* As imgu_css_cfg_acc() splits a grid. One that lies in a single stripe has all its cells first. */
static int cells_in_first_stripe(const struct ipu3_uapi_grid_config *config, uint32_t bds_width,
				 const struct grid_rules *rules)
{
	int vectors = (bds_width + 127) / 128;
	int stripe_width = 128 * ((vectors + 1) / 2 + 1);
	int start = config->x_start & IPU3_UAPI_GRID_START_MASK;

	if (start >= stripe_width - STRIPE_OVERLAP + FILTER_MARGIN ||
	    config->x_end <= stripe_width - FILTER_MARGIN)
		return config->width;
	return min_int((stripe_width + rules->split_offset - start) >> config->block_width_log2,
		       config->width);
}

static struct ipu3_uapi_grid_config complete(struct ipu3_uapi_grid_config config)
{
	config.height_per_slice = 1;
	config.x_end = (config.x_start & IPU3_UAPI_GRID_START_MASK) +
		       (config.width << config.block_width_log2) - 1;
	config.y_end = (config.y_start & IPU3_UAPI_GRID_START_MASK) +
		       (config.height << config.block_height_log2) - 1;
	return config;
}

static void lay_out(struct grid *grid, struct ipu3_uapi_grid_config config, bool enabled,
		    const struct grid_rules *rules, const struct imgu_job *job)
{
	int left_cells = cells_in_first_stripe(&config, job->geometry->bds.width, rules);
	int left_padding = padding_after(left_cells, rules);

	if (job->assumptions->stats_pad_row && left_cells < config.width)
		left_padding = 0;

	*grid = (struct grid){
		.enabled = enabled && config.width && config.height,
		.columns = config.width,
		.rows = config.height,
		.left = (config.x_start & IPU3_UAPI_GRID_START_MASK) / 2,
		.top = (config.y_start & IPU3_UAPI_GRID_START_MASK) / 2,
		.cell_width = max_int((1 << config.block_width_log2) / 2, 1),
		.cell_height = max_int((1 << config.block_height_log2) / 2, 1),
		.left_cells = left_cells,
		.left_padding = left_padding,
		.stride = config.width + left_padding +
			  padding_after(config.width + left_padding, rules),
		.capacity = rules->buffer_bytes / rules->cell_bytes,
	};
}

static struct ipu3_uapi_bubble_info describe_stripe(const struct grid *grid, int stripe)
{
	int right_cells = grid->columns - grid->left_cells;
	struct ipu3_uapi_bubble_info info = { 0 };

	if (!grid->enabled || (stripe && !right_cells))
		return info;
	info.num_of_stripes = right_cells ? 2 : 1;
	info.num_sets = grid->rows;
	info.size_of_set = stripe ? right_cells : grid->left_cells;
	info.bubble_size =
		stripe ? grid->stride - grid->columns - grid->left_padding : grid->left_padding;
	return info;
}

/* The parameters' blocks are misaligned, so they are copied as bytes. */
#define COPY_BLOCK(to, params, block)                                                              \
	memcpy(&(to), (const char *)(params) + offsetof(struct ipu3_uapi_params, block), sizeof(to))

void grids_begin(struct grid *awb, struct grid *af, const struct imgu_job *job,
		 struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3_uapi_stats_3a_bubble_info_per_stripe bubbles = { 0 };
	struct ipu3_uapi_ff_status status = { 0 };
	struct ipu3_uapi_4a_config config = { 0 };

	COPY_BLOCK(config.awb_config, job->params, acc_param.awb);
	COPY_BLOCK(config.af_config, job->params, acc_param.af);
	COPY_BLOCK(config.ae_grd_config, job->params, acc_param.ae.grid_cfg);
	COPY_BLOCK(config.awb_fr_config, job->params, acc_param.awb_fr);
	config.awb_config.grid = complete(config.awb_config.grid);
	config.af_config.grid_cfg = complete(config.af_config.grid_cfg);

	lay_out(awb, config.awb_config.grid,
		config.awb_config.rgbs_thr_b & IPU3_UAPI_AWB_RGBS_THR_B_EN, &awb_rules, job);
	lay_out(af, config.af_config.grid_cfg,
		config.af_config.grid_cfg.y_start & IPU3_UAPI_GRID_Y_START_EN, &af_rules, job);

	status.awb_en = awb->enabled;
	status.af_en = af->enabled;
	for (int stripe = 0; stripe < IPU3_UAPI_MAX_STRIPES; stripe++) {
		bubbles.awb[stripe] = describe_stripe(awb, stripe);
		bubbles.af[stripe] = describe_stripe(af, stripe);
	}

	stats->stats_4a_config = config;
	stats->ae_join_buffers = 0;
	stats->stats_3a_bubble_per_stripe = bubbles;
	stats->stats_3a_status = status;
}
