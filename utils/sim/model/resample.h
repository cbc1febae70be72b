/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The area filter behind the Bayer downscaler and the viewfinder's scaler. */
#pragma once

#include <stdbool.h>

#include "model/vector.h"

/* One axis, for four signals side by side whose samples may lie a little apart. */
struct resampler {
	int count, taps;
	int *firsts;	/* each output's first source sample */
	lanes *weights; /* "taps" for each output */
};

/*
 * Output i of a lane is the mean over "step" source samples, or at least one, around the position
 * origins[lane] + i * step. Beyond the source, its edge repeats. Returns false without memory.
 */
bool resampler_init(struct resampler *resampler, int count, int source_count, double step,
		    const double origins[LANES]);
void resampler_free(struct resampler *resampler);

void resample_lanes(const struct resampler *resampler, lanes *out, const lanes *source);
