/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* AGC: a histogram of the zones' luma, in eighths of a stop, and the levels that it gives. */
#pragma once

#include "picture.h"

#define STOP_BINS_LOG2 3
#define LOWEST_STOP (-12)
#define BINS ((2 - LOWEST_STOP) << STOP_BINS_LOG2)
#define LOWEST_LUMA (1.0f / (1 << -LOWEST_STOP))

/* Each bin holds four sums, so that a zone costs one vector addition. */
enum lane {
	WEIGHTED, /* by the metering mode */
	ROOT,	  /* the same, times the square root of luma */
	SUBJECT,
	WHOLE,
};

/* Each set sums to 1. */
struct zone_weights {
	float mode[ZONES_MAX];
	float subject[ZONES_MAX];
};

struct histogram {
	lanes bins[BINS];
	float below[LANES][BINS + 1]; /* the sum of the bins before each */
	float roots[BINS];	      /* of the mean luma in each bin */
	float likely_roots[BINS];     /* the same, with a guess at what clipping hides */
	float white_backdrop;	      /* from 0 to 1, as much of the frame clips in every colour */
};

/* "offset" is added to every mean, before the gains of white balance. */
void histogram_fill(struct histogram *histogram, const struct zones *zones,
		    const struct zone_weights *weights, float offset, const float gain[COLOURS],
		    bool infrared);

/* The level of the zones between two quantiles. */
float band_level(const struct histogram *histogram, enum lane lane, float from, float to);

/* The level of the brightest fiftieth, with what clipping may hide. */
float likely_highlights(const struct histogram *histogram);

/* The gain that brings the weighted mean to a level, given that nothing can pass white. */
float gain_for_level(const struct histogram *histogram, float level);
