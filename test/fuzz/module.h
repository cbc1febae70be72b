/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The shipped IPA module, linked in. Whatever it is given, the host must accept its answers. */
#pragma once

#include <linux/intel-ipu3.h>

#include <ipu3cam/ipa.h>

struct module_inputs {
	struct ipu3_uapi_stats_3a stats;
	struct ipu3cam_ipa_state state;
	uint8_t variant; /* its bits choose the hardware profile and the focus mode */
};

/* Sets the inputs to a cold start before an evenly lit scene. */
void module_inputs_reset(struct module_inputs *inputs);

/* Creates an IPA and, unless the tuning is refused, runs it for a few frames. */
void module_exercise(const void *tuning, size_t tuning_bytes, const struct module_inputs *inputs);
