// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * acc_param lies at offset 12, yet the types of several of its blocks claim 32-byte alignment, so
 * a pointer to one invites aligned vector moves, which fault. Each block is therefore built on
 * the stack, and copied as bytes.
 */
#include "encoder.h"

#include "blocks.h"

/* The state of one call. */
struct message {
	struct encoder *encoder;
	uint8_t *params;
	struct ipu3_uapi_flags use;
	bool has_blocks;
};

/* Returns whether the block had to be sent. */
static bool send_bytes(struct message *message, size_t offset, const void *block, size_t size)
{
	uint8_t *sent = message->encoder->sent + offset;

	if (message->encoder->has_sent && !memcmp(sent, block, size))
		return false;

	memcpy(sent, block, size);
	memcpy(message->params + offset, block, size);
	message->has_blocks = true;
	return true;
}

#define SEND(message, flag, member, block)                                                         \
	((message)->use.flag = send_bytes(message, offsetof(struct ipu3_uapi_params, member),      \
					  &(block), sizeof(block)))

void encoder_init(struct encoder *encoder, const struct ipu3cam_ipa_config *config,
		  const struct grids *grids)
{
	struct ipu3cam_imgu_profile *profile = &encoder->profile;

	encoder->grids = grids;
	encoder->ycbcr = config->ycbcr;
	encoder->has_sent = false;

	*profile = config->profile;
	if (profile->black_level_bits < 8 || profile->black_level_bits > 13)
		profile->black_level_bits = 11;
	if (!profile->shading_unit)
		profile->shading_unit = 1024;
	if (!profile->matrix_unit)
		profile->matrix_unit = 8192;
}

void encoder_forget(struct encoder *encoder)
{
	encoder->has_sent = false;
}

static void send_constant_blocks(struct message *message)
{
	const struct encoder *encoder = message->encoder;
	struct ipu3_uapi_csc_mat_config csc = { 0 };
	struct ipu3_uapi_yuvp2_tcc_static_config tcc = { 0 };
	struct ipu3_uapi_awb_config awb = { 0 };
	struct ipu3_uapi_af_config_s af = { 0 };

	fill_ycbcr(&csc, encoder->ycbcr);
	fill_colour_enhancement(&tcc);
	fill_colour_statistics(&awb, &encoder->grids->colour);
	fill_focus_statistics(&af, &encoder->grids->focus);

	SEND(message, acc_csc, acc_param.csc, csc);
	SEND(message, acc_tcc, acc_param.tcc, tcc);
	SEND(message, acc_awb, acc_param.awb, awb);
	SEND(message, acc_af, acc_param.af, af);
}

static void send_shading(struct message *message, const struct shading_table *table)
{
	struct encoder *encoder = message->encoder;
	uint32_t revision = table ? table->revision : 0;
	struct ipu3_uapi_shd_config shd;

	if (encoder->has_sent && revision == encoder->shading_revision)
		return;

	memset(&shd, 0, sizeof(shd));
	fill_shading(&shd, table, &encoder->grids->shading, &encoder->profile);
	SEND(message, acc_shd, acc_param.shd, shd);
	encoder->shading_revision = revision;
}

static void send_gamma(struct message *message, const struct tone_curve *curve)
{
	struct encoder *encoder = message->encoder;
	struct ipu3_uapi_gamma_config gamma;

	if (encoder->has_sent && curve->revision == encoder->tone_revision)
		return;

	memset(&gamma, 0, sizeof(gamma));
	fill_gamma(&gamma, curve, &encoder->profile);
	SEND(message, acc_gamma, acc_param.gamma, gamma);
	encoder->tone_revision = curve->revision;
}

static void send_small_blocks(struct message *message, const struct processing *processing)
{
	const struct encoder *encoder = message->encoder;
	struct ipu3_uapi_obgrid_param black = { 0 };
	struct ipu3_uapi_bnr_static_config bnr = { 0 };
	struct ipu3_uapi_ccm_mat_config ccm = { 0 };
	struct ipu3_uapi_yuvp1_iefd_config iefd = { 0 };
	struct ipu3_uapi_isp_xnr3_params xnr = { 0 };
	struct ipu3_uapi_isp_tnr3_params tnr = { 0 };

	fill_black_level(&black, processing, &encoder->profile);
	fill_bayer_denoise(&bnr, processing, encoder->grids->bds);
	fill_gains(&bnr, processing);
	fill_matrix(&ccm, processing, &encoder->profile);
	fill_edge_filter(&iefd, processing);
	fill_chroma_denoise(&xnr, processing);
	fill_temporal_denoise(&tnr, processing);

	SEND(message, obgrid_param, obgrid_param, black);
	SEND(message, acc_bnr, acc_param.bnr, bnr);
	SEND(message, acc_ccm, acc_param.ccm, ccm);
	SEND(message, acc_iefd, acc_param.iefd, iefd);
	SEND(message, xnr3_dmem_params, xnr3_dmem_params, xnr);
	SEND(message, tnr3_dmem_params, tnr3_dmem_params, tnr);
}

bool encode(struct encoder *encoder, const struct processing *processing,
	    struct ipu3_uapi_params *params)
{
	struct message message = { .encoder = encoder, .params = (uint8_t *)params };

	if (encoder->grids->has_imgu) {
		if (!encoder->has_sent)
			send_constant_blocks(&message);

		send_shading(&message, processing->shading);
		send_gamma(&message, processing->tone);
		send_small_blocks(&message, processing);
		encoder->has_sent = true;
	}

	if (params)
		memcpy(message.params, &message.use, sizeof(message.use));

	return message.has_blocks;
}
