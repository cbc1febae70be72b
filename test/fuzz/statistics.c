// SPDX-License-Identifier: LGPL-2.1-or-later
/* The statistics decoder and the algorithms behind it, and the state that they start from. */

#include "fuzz.h"
#include "module.h"

#define REGION(member) FUZZ_REGION(struct module_inputs, member)

static const struct fuzz_region regions[] = {
	REGION(stats.awb_raw_buffer),
	REGION(stats.af_raw_buffer),
	REGION(stats.stats_4a_config.awb_config.grid),
	REGION(stats.stats_4a_config.af_config.grid_cfg),
	REGION(stats.stats_3a_bubble_per_stripe.awb),
	REGION(stats.stats_3a_bubble_per_stripe.af),
	REGION(stats.stats_3a_status),
	REGION(state),
	REGION(variant),
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char tuning[] = "version: 1";
	static struct module_inputs inputs;

	module_inputs_reset(&inputs);
	fuzz_patch(&inputs, regions, ARRAY_SIZE(regions), data, size);
	module_exercise(tuning, sizeof(tuning) - 1, &inputs);

	return 0;
}
