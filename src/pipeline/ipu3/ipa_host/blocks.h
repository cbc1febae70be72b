/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which parts of the parameters and statistics are in use, so that only those are copied. */
#pragma once

#include <linux/intel-ipu3.h>
#include <stdbool.h>
#include <stddef.h>

/* Statistics lag parameters, so this keeps the most that any grid of the stream has needed. */
struct stats_extent {
	size_t awb_bytes;
	size_t af_bytes;
	size_t awb_fr_bytes;
	bool histograms;
};

/* Clears the bits that the driver ignores. Returns false if any other names no block. */
bool params_tidy_use(struct ipu3_uapi_params *params);

/* Copies the blocks that to->use names. */
void params_copy_blocks(struct ipu3_uapi_params *to, const struct ipu3_uapi_params *from);

void stats_extent_add(struct stats_extent *extent, const struct ipu3_uapi_params *params);

/* Copies the extent, and whatever more the statistics say of themselves that they fill. */
void stats_copy_used(struct ipu3_uapi_stats_3a *to, const struct ipu3_uapi_stats_3a *from,
		     const struct stats_extent *extent);
