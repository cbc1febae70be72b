/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A boosted cascade of Haar-like features. make_cascade.py writes the tables at build time. */
#pragma once

#include <stdint.h>

/* The side of the window that the cascade judges, in pixels. */
#define CASCADE_WINDOW 20

/* The row length of the integral images that the cascade reads. */
#define CASCADE_STRIDE 64

/* So many neighbouring windows are judged at once, in 16 bits. Tables repeat a number for each. */
#define CASCADE_LANES 8
#define CASCADE_EACH(number)                                                                       \
	{                                                                                          \
		number, number, number, number, number, number, number, number                     \
	}

typedef int16_t window_lanes __attribute__((vector_size(CASCADE_LANES * sizeof(int16_t))));

/* The votes that OpenCV counts as 1. */
#define CASCADE_VOTE 256

/* A rectangle, as the offsets of its corners from the window's origin in an integral image. */
#define CASCADE_RECT(x, y, width, height)                                                          \
	{                                                                                          \
		(y) * CASCADE_STRIDE + (x), (y)*CASCADE_STRIDE + (x) + (width),                    \
			((y) + (height)) * CASCADE_STRIDE + (x),                                   \
			((y) + (height)) * CASCADE_STRIDE + (x) + (width)                          \
	}

/* A feature's value is the weighted sum of one or two parts, less the sum of the whole. */
struct cascade_feature {
	window_lanes weight;
	window_lanes threshold; /* for the value over the window's contrast, in 1/65536 */
	uint16_t whole[4];
	uint16_t parts[2][4]; /* the second may be all zeros */
};

/* Only if its first feature is above the threshold does a tree vote, and ask its second. */
struct cascade_tree {
	struct cascade_feature first;
	struct cascade_feature second;
	window_lanes votes;
	window_lanes second_votes; /* added if that is above its threshold too */
};

/* A window passes if the votes of the stage's trees reach the threshold. */
struct cascade_stage {
	unsigned int trees;
	int16_t threshold;
};

extern const struct cascade_tree cascade_trees[];
extern const struct cascade_stage cascade_stages[];
extern const unsigned int cascade_stage_count;
