/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which parts of the parameters and statistics are in use, so that only those are copied. */
#pragma once

#include <linux/intel-ipu3.h>
#include <stdbool.h>
#include <stddef.h>

/*
 * How much of each statistics buffer to copy. Statistics may come from an earlier grid, so this is
 * the maximum over all grids of the stream.
 */
struct stats_extent {
	size_t awb_bytes;
	size_t af_bytes;
	size_t awb_fr_bytes;
	bool histograms;
};

/* Clears the "use" bits that the driver ignores. Returns false if an unsupported one is set. */
bool params_tidy_use(struct ipu3_uapi_params *params);

/* Copies the blocks that to->use names. */
void params_copy_blocks(struct ipu3_uapi_params *to, const struct ipu3_uapi_params *from);

/* Copies from->use too. */
void params_copy_used(struct ipu3_uapi_params *to, const struct ipu3_uapi_params *from);

void stats_extent_add(struct stats_extent *extent, const struct ipu3_uapi_params *params);

/* Copies the extent, or more if the statistics' own headers describe larger grids. */
void stats_copy_used(struct ipu3_uapi_stats_3a *to, const struct ipu3_uapi_stats_3a *from,
		     const struct stats_extent *extent);
