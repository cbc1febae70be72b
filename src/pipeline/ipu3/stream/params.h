/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ImgU's parameters as the IPA last gave them, and which blocks each pipe has yet to get. */
#pragma once

#include <linux/intel-ipu3.h>

#include "pipeline/ipu3/config/routing.h"
#include "pipeline/ipu3/ipa_host/ipa_host.h"

/* The id and metadata of the frames that are processed with one set of parameters. */
struct params_label {
	uint32_t id;
	struct ipu3cam_metadata metadata;
};

struct params {
	const struct ipu3_uapi_params *blocks; /* the IPA host's; NULL before its first reply */
	struct ipu3_uapi_flags known;
	struct ipu3_uapi_flags unsent[IMGU_PIPES];
	uint32_t full_buffers[IMGU_PIPES]; /* sent since the start */

	struct params_label newest;
	struct params_label sent;     /* with the video pipe's last frame */
	struct params_label in_force; /* in the video pipe */
};

void params_update(struct params *params, const struct ipa_reply *reply);

/* Makes every block unsent, after the ImgU has lost or refused some. */
void params_resend(struct params *params);

/* Fills in a pipe's buffer for its next frame. Returns false if there is nothing to send. */
bool params_take(struct params *params, const struct routing *routing, unsigned int pipe,
		 struct ipu3_uapi_params *buffer);
