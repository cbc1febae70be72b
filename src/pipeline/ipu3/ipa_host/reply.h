/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The result of one call of the IPA module. */
#pragma once

#include <ipu3cam/ipa.h>

/* A checked copy of the module's output. Valid until the host is next used. */
struct ipa_reply {
	struct ipu3cam_ipa_input input; /* as the module saw it */
	struct ipu3cam_ipa_output output;

	/*
	 * All blocks as they now stand; "use" names those that this reply changed. The blocks stay
	 * valid until the host is stopped, and change only with a reply.
	 */
	const struct ipu3_uapi_params *params;
};
