// SPDX-License-Identifier: LGPL-2.1-or-later

#include "blocks.h"

#include <stdint.h>
#include <string.h>

#include "common/util.h"

#define AWB_CELL_BYTES sizeof(struct ipu3_uapi_awb_set_item)
#define STRIPE_ALIGNMENT_BYTES 32

/* Each "use" bit, and the block that it names. */
#define FOR_EACH_BLOCK(apply)                                                                      \
	apply(acc_bnr, acc_param.bnr);                                                             \
	apply(acc_green_disparity, acc_param.green_disparity);                                     \
	apply(acc_dm, acc_param.dm);                                                               \
	apply(acc_ccm, acc_param.ccm);                                                             \
	apply(acc_gamma, acc_param.gamma);                                                         \
	apply(acc_csc, acc_param.csc);                                                             \
	apply(acc_cds, acc_param.cds);                                                             \
	apply(acc_shd, acc_param.shd);                                                             \
	apply(acc_iefd, acc_param.iefd);                                                           \
	apply(acc_yds_c0, acc_param.yds_c0);                                                       \
	apply(acc_chnr_c0, acc_param.chnr_c0);                                                     \
	apply(acc_y_ee_nr, acc_param.y_ee_nr);                                                     \
	apply(acc_yds, acc_param.yds);                                                             \
	apply(acc_chnr, acc_param.chnr);                                                           \
	apply(acc_yds2, acc_param.yds2);                                                           \
	apply(acc_tcc, acc_param.tcc);                                                             \
	apply(acc_anr, acc_param.anr);                                                             \
	apply(acc_awb_fr, acc_param.awb_fr);                                                       \
	apply(acc_ae, acc_param.ae);                                                               \
	apply(acc_af, acc_param.af);                                                               \
	apply(acc_awb, acc_param.awb);                                                             \
	apply(lin_vmem_params, lin_vmem_params);                                                   \
	apply(tnr3_vmem_params, tnr3_vmem_params);                                                 \
	apply(xnr3_vmem_params, xnr3_vmem_params);                                                 \
	apply(tnr3_dmem_params, tnr3_dmem_params);                                                 \
	apply(xnr3_dmem_params, xnr3_dmem_params);                                                 \
	apply(obgrid_param, obgrid_param)

bool params_tidy_use(struct ipu3_uapi_params *params)
{
	struct ipu3_uapi_flags rest;
	uint32_t words[3];

	params->use.gdc = params->use.obgrid = params->use.acc_ytm = params->use.acc_bds = 0;
	rest = params->use;

#define CLEAR_BIT(bit, block) rest.bit = 0
	FOR_EACH_BLOCK(CLEAR_BIT);

	_Static_assert(sizeof(words) == sizeof(rest), "the use bits fill three words");
	memcpy(words, &rest, sizeof(words));

	return !(words[0] | words[1] | words[2]);
}

/* By offset: the blocks' types claim an alignment that their places do not have. */
static void copy_bytes_if(bool wanted, void *to, const void *from, size_t offset, size_t size)
{
	if (wanted)
		memcpy((char *)to + offset, (const char *)from + offset, size);
}

void params_copy_blocks(struct ipu3_uapi_params *to, const struct ipu3_uapi_params *from)
{
#define COPY_BLOCK(bit, block)                                                                     \
	copy_bytes_if(to->use.bit, to, from, offsetof(struct ipu3_uapi_params, block),             \
		      sizeof(to->block))
	FOR_EACH_BLOCK(COPY_BLOCK);
}

void params_copy_used(struct ipu3_uapi_params *to, const struct ipu3_uapi_params *from)
{
	to->use = from->use;
	params_copy_blocks(to, from);
}

/* Each stripe's part of a row may be padded. */
static size_t grid_bytes(struct ipu3_uapi_grid_config grid, size_t cell_bytes)
{
	return (ROUND_UP(grid.width * cell_bytes, STRIPE_ALIGNMENT_BYTES) +
		STRIPE_ALIGNMENT_BYTES) *
	       grid.height;
}

static void widen(size_t *bytes, size_t needed)
{
	*bytes = MAX(*bytes, needed);
}

void stats_extent_add(struct stats_extent *extent, const struct ipu3_uapi_params *params)
{
	if (params->use.acc_awb)
		widen(&extent->awb_bytes,
		      grid_bytes(params->acc_param.awb.config.grid, AWB_CELL_BYTES));
	if (params->use.acc_af && params->acc_param.af.grid_cfg.y_start & IPU3_UAPI_GRID_Y_START_EN)
		widen(&extent->af_bytes,
		      grid_bytes(params->acc_param.af.grid_cfg, IPU3_UAPI_AF_MD_ITEM_SIZE));
	if (params->use.acc_awb_fr &&
	    params->acc_param.awb_fr.grid_cfg.y_start & IPU3_UAPI_GRID_Y_START_EN)
		widen(&extent->awb_fr_bytes,
		      grid_bytes(params->acc_param.awb_fr.grid_cfg, IPU3_UAPI_AWB_FR_MD_ITEM_SIZE));
	if (params->use.acc_ae && params->acc_param.ae.grid_cfg.ae_en)
		extent->histograms = true;
}

static size_t described_bytes(struct ipu3_uapi_grid_config grid, const void *bubble_info,
			      size_t cell_bytes)
{
	const struct ipu3_uapi_bubble_info *left = bubble_info, *right = left + 1;
	size_t rows = MAX(grid.height, MIN(left->num_sets, UINT8_MAX));
	size_t cells = (size_t)left->size_of_set + left->bubble_size;

	if (left->num_of_stripes > 1)
		cells += (size_t)right->size_of_set + right->bubble_size;

	return MAX(grid_bytes(grid, cell_bytes), rows * cells * cell_bytes);
}

void stats_copy_used(struct ipu3_uapi_stats_3a *to, const struct ipu3_uapi_stats_3a *from,
		     const struct stats_extent *extent)
{
	const struct ipu3_uapi_stats_3a_bubble_info_per_stripe *stripes =
		&from->stats_3a_bubble_per_stripe;
	size_t trailer = offsetof(struct ipu3_uapi_stats_3a, stats_4a_config);
	struct stats_extent used = *extent;

	widen(&used.awb_bytes,
	      described_bytes(from->stats_4a_config.awb_config.grid, stripes->awb, AWB_CELL_BYTES));
	if (from->stats_3a_status.af_en)
		widen(&used.af_bytes, described_bytes(from->stats_4a_config.af_config.grid_cfg,
						      stripes->af, IPU3_UAPI_AF_MD_ITEM_SIZE));
	if (from->stats_3a_status.awb_fr_en)
		widen(&used.awb_fr_bytes,
		      described_bytes(from->stats_4a_config.awb_fr_config.grid_cfg, stripes->awb_fr,
				      IPU3_UAPI_AWB_FR_MD_ITEM_SIZE));

#define COPY_START(member, bytes) memcpy(&to->member, &from->member, MIN(bytes, sizeof(to->member)))
	COPY_START(awb_raw_buffer, used.awb_bytes);
	COPY_START(af_raw_buffer, used.af_bytes);
	COPY_START(awb_fr_raw_buffer, used.awb_fr_bytes);
	COPY_START(ae_raw_buffer, used.histograms ? SIZE_MAX : 0);
	copy_bytes_if(true, to, from, trailer, sizeof(*to) - trailer);
}
