/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ImgU model passes rows of Bayer quads from stage to stage, on a 13-bit scale. */
#pragma once

#include "model/imgu_model.h"
#include "model/vector.h"

#define SIGNAL_MAX 8191.0f
#define SIGNAL_PER_CODE 8.0f

/* In the order of a GRBG quad, and of a statistics cell. */
enum channel {
	GR,
	R,
	B,
	GB,
	CHANNELS
};

#define QUADS_MAX 2560
#define QUADS_MARGIN 16 /* for filters that look sideways */
#define QUADS_SLACK 80	/* for loops that overshoot */

struct quad_row {
	float padded[CHANNELS][QUADS_MARGIN + QUADS_MAX + QUADS_SLACK];
};

INLINE float *channel_of(struct quad_row *row, enum channel channel)
{
	return row->padded[channel] + QUADS_MARGIN;
}

INLINE const float *read_channel(const struct quad_row *row, enum channel channel)
{
	return row->padded[channel] + QUADS_MARGIN;
}

/* What the stages need to know about the frame in hand. */
struct imgu_job {
	const struct imgu_geometry *geometry;
	const struct assumptions *assumptions;
	const struct ipu3_uapi_params *params;
	int columns, rows; /* quads in the BDS output */
};
