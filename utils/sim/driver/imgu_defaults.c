// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Every block is reached through the outer structure: acc_param lies at offset 12, although the
 * types of its members claim an alignment of 32.
 */

#include "driver/imgu_defaults.h"

#include <string.h>

#include "driver/numbers.h"

static void default_levels(struct ipu3_uapi_params *params)
{
	for (int i = 0; i < IPU3_UAPI_LIN_LUT_SIZE; i++) {
		params->lin_vmem_params.lin_lutlow_gr[i] = 32 * i;
		params->lin_vmem_params.lin_lutlow_r[i] = 32 * i;
		params->lin_vmem_params.lin_lutlow_b[i] = 32 * i;
		params->lin_vmem_params.lin_lutlow_gb[i] = 32 * i;
		params->lin_vmem_params.lin_lutdif_gr[i] = 32;
		params->lin_vmem_params.lin_lutdif_r[i] = 32;
		params->lin_vmem_params.lin_lutdif_b[i] = 32;
		params->lin_vmem_params.lin_lutdif_gb[i] = 32;
	}

	params->acc_param.shd.shd.general.shd_enable = 1;
	params->acc_param.shd.shd.grid = (struct ipu3_uapi_shd_grid_config){
		.width = 73,
		.height = 55,
		.block_width_log2 = 7,
		.block_height_log2 = 7,
	};
}

static void default_bayer_filters(struct ipu3_uapi_params *params)
{
	params->acc_param.bnr = (struct ipu3_uapi_bnr_static_config){
		.wb_gains = { 16, 16, 16, 16 },
		.thr_coeffs = { .cg = 8, .ci = 6 },
		.opt_center = { .x_reset = -128, .y_reset = -128 },
		.dn_detect_ctrl = { .gd_enable = 1,
				    .bpc_enable = 1,
				    .bnr_enable = 1,
				    .ff_enable = 1 },
	};

	params->acc_param.anr.transform.enable = 1;
	params->acc_param.anr.transform.xreset = -1632;
	params->acc_param.anr.transform.yreset = -1224;
	params->acc_param.anr.transform.alpha[0] = (struct ipu3_uapi_anr_alpha){ 13, 13, 13, 13 };
	params->acc_param.anr.transform.alpha[1] = (struct ipu3_uapi_anr_alpha){ 11, 11, 11, 11 };
	params->acc_param.anr.transform.alpha[2] = (struct ipu3_uapi_anr_alpha){ 14, 14, 14, 14 };

	params->acc_param.dm = (struct ipu3_uapi_dm_config){
		.dm_en = 1,
		.ch_ar_en = 1,
		.fcc_en = 1,
		.gamma_sc = 8,
	};
}

/* A straight line, if the entries lie 16 apart, then 32 from the 128th and 64 from the 192nd. */
static int default_gamma(int entry)
{
	return 63 + 16 * entry + 16 * most(entry - 128, 0) + 32 * most(entry - 192, 0);
}

static void default_colour(struct ipu3_uapi_params *params)
{
	/* Not an identity. */
	params->acc_param.ccm = (struct ipu3_uapi_ccm_mat_config){
		9775, -2671, 1087, 0, -1071, 8303, 815, 0, -23, -7887, 16103, 0,
	};

	params->acc_param.gamma.gc_ctrl.enable = 1;
	for (int i = 0; i < IPU3_UAPI_GAMMA_CORR_LUT_ENTRIES; i++)
		params->acc_param.gamma.gc_lut.lut[i] = default_gamma(i);

	/* Full-range analogue YUV, not YCbCr. */
	params->acc_param.csc = (struct ipu3_uapi_csc_mat_config){
		4898, 9617, 1867, 0, -2410, -4732, 7143, 0, 10076, -8437, -1638, 0,
	};
	params->acc_param.cds = (struct ipu3_uapi_cds_params){
		1, 3, 3, 1, 1, 3, 3, 1, .ds_nf = 4, .csc_en = 1,
	};
}

/* Hues are left alone, and the gain curve is a trapezium from 1 up to 1.5 and back. */
static void default_colour_enhancement(struct ipu3_uapi_params *params)
{
	const int last = IPU3_UAPI_YUVP2_TCC_GAIN_PCWL_LUT_ELEMENTS - 1;
	const int ramp = 63;

	params->acc_param.tcc.gen_control.en = 1;
	params->acc_param.tcc.gen_control.gain_according_to_y_only = 1;

	for (int i = 0; i < IPU3_UAPI_YUVP2_TCC_MACC_TABLE_ELEMENTS; i++) {
		params->acc_param.tcc.macc_table.entries[i].a = 1024;
		params->acc_param.tcc.macc_table.entries[i].d = 1024;
	}

	for (int i = 0; i <= last; i++)
		params->acc_param.tcc.gain_pcwl.entries[i] =
			1024 + (least(least(i, last - i), ramp) * 512 + ramp / 2) / ramp;
}

static void default_yuv_filters(struct ipu3_uapi_params *params)
{
	const struct ipu3_uapi_yuvp1_yds_config halving = {
		.c01 = 1, .c02 = 1, .c11 = 1, .c12 = 1, .norm_factor = 2
	};

	params->acc_param.iefd.control = (struct ipu3_uapi_yuvp1_iefd_control){
		.iefd_en = 1, .denoise_en = 1, .direct_smooth_en = 1, .rad_en = 1, .vssnlm_en = 1
	};
	params->acc_param.iefd.sharp.unshrp_cfg.unsharp_amount = 56;
	params->acc_param.iefd.sharp.unshrp_cfg.unsharp_weight = 56;
	params->acc_param.iefd.rad.reset_xy.x = -2104;
	params->acc_param.iefd.rad.reset_xy.y = -1559;

	params->acc_param.yds_c0 = halving;
	params->acc_param.yds = halving;
	params->acc_param.yds2 = halving;

	params->xnr3_dmem_params.alpha.y0 = 2047;
	params->xnr3_dmem_params.alpha.u0 = 2047;
	params->xnr3_dmem_params.alpha.v0 = 2047;

	params->tnr3_dmem_params.knee_y1 = 768;
	params->tnr3_dmem_params.knee_y2 = 1280;
	for (int i = 0; i < IPU3_UAPI_ISP_TNR3_VMEM_LEN; i++)
		params->tnr3_vmem_params.sigma[i] = 256;
}

static void default_statistics(struct ipu3_uapi_params *params)
{
	struct ipu3_uapi_grid_config grid = {
		.width = 16, .height = 16, .block_width_log2 = 3, .block_height_log2 = 3
	};

	params->acc_param.awb.config.grid = grid;
	params->acc_param.awb.config.rgbs_thr_gr = 8191;
	params->acc_param.awb.config.rgbs_thr_r = 8191;
	params->acc_param.awb.config.rgbs_thr_gb = 8191;
	params->acc_param.awb.config.rgbs_thr_b =
		8191 | IPU3_UAPI_AWB_RGBS_THR_B_EN | IPU3_UAPI_AWB_RGBS_THR_B_INCL_SAT;

	/* The focus filters pass their input through. */
	grid.x_start = 10;
	grid.y_start = 2 | IPU3_UAPI_GRID_Y_START_EN;
	params->acc_param.af.grid_cfg = grid;
	params->acc_param.af.filter_config = (struct ipu3_uapi_af_filter_config){
		.y1_coeff_2.a12 = 128,
		.y2_coeff_2.a12 = 128,
		.y_calc = { 8, 8, 8, 8 },
		.nf = { .y1_nf = 7, .y2_nf = 7 },
	};
	params->acc_param.awb_fr.grid_cfg = grid;
	params->acc_param.awb_fr.bayer_coeff[5] = 128;
	params->acc_param.awb_fr.bayer_nf = 7;

	params->acc_param.ae.grid_cfg = (struct ipu3_uapi_ae_grid_config){
		.width = 16, .height = 16, .block_width_log2 = 3, .block_height_log2 = 3, .ae_en = 1
	};
	params->acc_param.ae.ae_ccm = (struct ipu3_uapi_ae_ccm){
		256, 256, 256, 256, .mat = { [0] = 128, [5] = 128, [10] = 128, [15] = 128 },
	};
	for (int i = 0; i < IPU3_UAPI_AE_WEIGHTS; i++)
		params->acc_param.ae.weights[i] =
			(struct ipu3_uapi_ae_weight_elem){ 1, 1, 1, 1, 1, 1, 1, 1 };
}

void imgu_default_params(struct ipu3_uapi_params *params)
{
	memset(params, 0, sizeof(*params));

	default_levels(params);
	default_bayer_filters(params);
	default_colour(params);
	default_colour_enhancement(params);
	default_yuv_filters(params);
	default_statistics(params);
}
