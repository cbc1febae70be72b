// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/imgu_pipe.h"

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "driver/imgu_defaults.h"
#include "driver/imgu_grids.h"
#include "driver/numbers.h"

#define MIN_BDS_STEP 32
#define MAX_BDS_STEP 128

/* The driver sets no limit, but must allocate frames of this size. */
#define MAX_RECT_SIDE 16384

/* In falling order of gravity. A violation takes the hardware outside a buffer. */
static const struct {
	enum imgu_hazard hazard;
	bool violation;
	const char *text;
} hazard_texts[] = {
	{ HAZARD_FEEDER_OUTSIDE_INPUT, true, "IF is larger than the input and reads outside it" },
	{ HAZARD_GDC_OUTSIDE_BDS, true, "GDC is larger than BDS and reads outside it" },
	{ HAZARD_STRIPE_OFFSET_NEGATIVE, true, "the crop puts the right stripe before the buffer" },
	{ HAZARD_BDS_INEXACT, false, "IF and BDS are not in one ratio of 32nds" },
	{ HAZARD_MARGIN_TOO_SMALL, false, "BDS is less than 8 larger than GDC" },
	{ HAZARD_MARGIN_TOO_LARGE, false, "the margin around GDC is over the firmware's 384x216" },
	{ HAZARD_VIEWFINDER_UPSCALED, false, "the viewfinder is larger than GDC" },
	{ HAZARD_VIEWFINDER_BYPASSED, false, "the viewfinder matches GDC on one axis only" },
	{ HAZARD_VIEWFINDER_SHORT, false, "the scaler does not fill the viewfinder" },
	{ HAZARD_VIEWFINDER_STRIPE_EMPTY, false, "the viewfinder is too narrow for two stripes" },
};

static void describe(char text[IMGU_REASON_BYTES], const char *cause,
		     const struct imgu_setup *setup)
{
	const struct v4l2_pix_format_mplane *input = &setup->formats[IMGU_IMAGE_INPUT];
	const struct v4l2_pix_format_mplane *output = &setup->formats[IMGU_IMAGE_OUTPUT];
	const struct v4l2_pix_format_mplane *viewfinder = &setup->formats[IMGU_IMAGE_VIEWFINDER];

	snprintf(text, IMGU_REASON_BYTES,
		 "%.80s (input %ux%u, IF %ux%u, BDS %ux%u, GDC %ux%u, output %ux%u, vf %ux%u)",
		 cause, input->width, input->height, setup->crop.width, setup->crop.height,
		 setup->compose.width, setup->compose.height, setup->gdc.width, setup->gdc.height,
		 output->width, output->height, viewfinder->width, viewfinder->height);
}

static enum imgu_verdict refuse(struct imgu_pipe *pipe, const char *cause,
				const struct imgu_setup *setup)
{
	describe(pipe->violation, cause, setup);

	return IMGU_REFUSED;
}

static void describe_hazards(struct imgu_pipe *pipe, const struct imgu_setup *setup)
{
	for (size_t i = 0; i < ARRAY_SIZE(hazard_texts); i++) {
		char *text = hazard_texts[i].violation ? pipe->violation : pipe->warning;

		if (pipe->hazards & hazard_texts[i].hazard && !text[0])
			describe(text, hazard_texts[i].text, setup);
	}
}

static bool can_allocate(struct v4l2_rect rect)
{
	return within(rect.width, 1, MAX_RECT_SIDE) == rect.width &&
	       within(rect.height, 1, MAX_RECT_SIDE) == rect.height;
}

enum imgu_verdict imgu_pipe_start(struct imgu_pipe *pipe, const struct imgu_setup *setup,
				  enum kernel_version kernel)
{
	const struct imgu_geometry *geometry = &pipe->geometry;
	char cause[IMGU_REASON_BYTES];

	memset(pipe, 0, sizeof(*pipe));
	pipe->kernel = kernel;
	imgu_default_params(&pipe->params);

	if (!setup->viewfinder_linked) {
		strcpy(pipe->violation,
		       "the viewfinder link is off, so the kernel oopses on a null "
		       "format in imgu_css_pipeline_init()");
		return IMGU_OOPS;
	}

	if (!can_allocate(setup->crop) || !can_allocate(setup->compose) ||
	    !can_allocate(setup->gdc))
		return refuse(pipe, "a rectangle is empty or too large to allocate", setup);

	pipe->hazards = imgu_derive_geometry(setup, &pipe->geometry);

	if (geometry->output.size.width > geometry->gdc.width ||
	    geometry->output.size.height > geometry->gdc.height)
		return refuse(pipe, "the output is larger than GDC", setup);
	if (geometry->bds_step < MIN_BDS_STEP || geometry->bds_step > MAX_BDS_STEP)
		return refuse(pipe, "the ratio of IF to BDS is not from 1 to 4", setup);
	if (!imgu_grids_accepted(pipe, &pipe->params, cause))
		return refuse(pipe, cause, setup);

	describe_hazards(pipe, setup);

	return IMGU_STARTS;
}

void imgu_pipe_reset_params(struct imgu_pipe *pipe)
{
	imgu_default_params(&pipe->params);
}

/* As bytes, since neither the buffer nor the blocks in it have the alignment of their types. */
static void take_used_blocks(struct ipu3_uapi_params *params, struct ipu3_uapi_flags use,
			     const char *buffer)
{
#define BLOCK(bit, member)                                                                         \
	{                                                                                          \
		use.bit, offsetof(struct ipu3_uapi_params, member), sizeof(params->member)         \
	}
	const struct {
		bool used;
		size_t offset, bytes;
	} blocks[] = {
		BLOCK(acc_bnr, acc_param.bnr),
		BLOCK(acc_green_disparity, acc_param.green_disparity),
		BLOCK(acc_dm, acc_param.dm),
		BLOCK(acc_ccm, acc_param.ccm),
		BLOCK(acc_gamma, acc_param.gamma),
		BLOCK(acc_csc, acc_param.csc),
		BLOCK(acc_cds, acc_param.cds),
		BLOCK(acc_shd, acc_param.shd),
		BLOCK(acc_iefd, acc_param.iefd),
		BLOCK(acc_yds_c0, acc_param.yds_c0),
		BLOCK(acc_chnr_c0, acc_param.chnr_c0),
		BLOCK(acc_y_ee_nr, acc_param.y_ee_nr),
		BLOCK(acc_yds, acc_param.yds),
		BLOCK(acc_chnr, acc_param.chnr),
		BLOCK(acc_yds2, acc_param.yds2),
		BLOCK(acc_tcc, acc_param.tcc),
		BLOCK(acc_anr, acc_param.anr),
		BLOCK(acc_awb_fr, acc_param.awb_fr),
		BLOCK(acc_ae, acc_param.ae),
		BLOCK(acc_af, acc_param.af),
		BLOCK(acc_awb, acc_param.awb),
		BLOCK(lin_vmem_params, lin_vmem_params),
		BLOCK(tnr3_vmem_params, tnr3_vmem_params),
		BLOCK(xnr3_vmem_params, xnr3_vmem_params),
		BLOCK(tnr3_dmem_params, tnr3_dmem_params),
		BLOCK(xnr3_dmem_params, xnr3_dmem_params),
		BLOCK(obgrid_param, obgrid_param),
	};
#undef BLOCK

	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
		if (blocks[i].used)
			memcpy((char *)params + blocks[i].offset, buffer + blocks[i].offset,
			       blocks[i].bytes);

	params->acc_param.anr.transform.enable = 1;
}

int imgu_pipe_set_params(struct imgu_pipe *pipe, const void *buffer)
{
	struct ipu3_uapi_params next;
	struct ipu3_uapi_flags use;

	pipe->violation[0] = '\0';
	pipe->warning[0] = '\0';

	memcpy(&use, buffer, sizeof(use));
	if (use.acc_dpc) {
		strcpy(pipe->warning, "the driver does not support acc_dpc");
		return -EINVAL;
	}

	memcpy(&next, &pipe->params, sizeof(next));
	take_used_blocks(&next, use, buffer);
	if (!imgu_grids_accepted(pipe, &next, pipe->warning))
		return -EINVAL;

	memcpy(&pipe->params, &next, sizeof(next));
	imgu_grids_report_hazards(pipe, use);

	return 0;
}
