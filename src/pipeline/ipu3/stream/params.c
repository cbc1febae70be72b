// SPDX-License-Identifier: LGPL-2.1-or-later
#include "params.h"

#include "pipeline/ipu3/ipa_host/blocks.h"
#include "still_params.h"

/* imgu_css_cfg_acc() gives the denoiser and the demosaic a width of 0 until the fourth buffer. */
#define SETTLING_BUFFERS 4

static void add_flags(struct ipu3_uapi_flags *to, const struct ipu3_uapi_flags *from)
{
	for (size_t i = 0; i < sizeof(*to); i++)
		((uint8_t *)to)[i] |= ((const uint8_t *)from)[i];
}

static bool any_flag(const struct ipu3_uapi_flags *flags)
{
	for (size_t i = 0; i < sizeof(*flags); i++) {
		if (((const uint8_t *)flags)[i])
			return true;
	}
	return false;
}

void params_update(struct params *params, const struct ipa_reply *reply)
{
	params->blocks = reply->params;
	add_flags(&params->known, &reply->params->use);
	for (unsigned int pipe = 0; pipe < IMGU_PIPES; pipe++)
		add_flags(&params->unsent[pipe], &reply->params->use);

	params->newest.id = reply->output.params_id;
	params->newest.metadata = reply->output.processing;
}

void params_resend(struct params *params)
{
	for (unsigned int pipe = 0; pipe < IMGU_PIPES; pipe++)
		params->unsent[pipe] = params->known;
}

bool params_take(struct params *params, const struct routing *routing, unsigned int pipe,
		 struct ipu3_uapi_params *buffer)
{
	if (pipe == VIDEO_PIPE)
		params->sent = params->newest;

	if (params->full_buffers[pipe] < SETTLING_BUFFERS && any_flag(&params->known)) {
		params->full_buffers[pipe]++;
		params->unsent[pipe] = params->known;
	}
	if (!any_flag(&params->unsent[pipe]))
		return false;

	buffer->use = params->unsent[pipe];
	params->unsent[pipe] = (struct ipu3_uapi_flags){ 0 };
	params_copy_blocks(buffer, params->blocks);
	if (pipe == STILL_PIPE)
		still_params_adapt(buffer, params->blocks, routing);
	return any_flag(&buffer->use);
}
