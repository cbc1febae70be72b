/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What nobody knows about the hardware, switchable with --assume KEY=VALUE. */
#pragma once

#include <stdio.h>

#include "model/error.h"

/* Leaves the figure to the machine file. */
#define ASSUME_FROM_MACHINE (-1)

struct assumptions {
	/* Used by the ImgU model. */
	int gamma_even;	      /* gamma-spacing=uneven|even */
	int black_level_bits; /* black-level-bits=11|10 */
	int black_rescale;    /* black-rescale=no|yes: is white restored after the subtraction? */
	int shading_unit;     /* shading-unit=1024 */
	int matrix_unit;      /* matrix-unit=8192 */
	int stats_pad_row;    /* stats-padding=stripe|row */
	int stats_unshaded;   /* stats-tap=after-shading|before-shading */
	int picture_latency;  /* picture-latency=0|1 */

	/* Used by the sensor drivers. Delays are in frames, or ASSUME_FROM_MACHINE. */
	int exposure_delay;
	int gain_delay;
	int vblank_delay;
	double pixel_rate_scale; /* true rate / reported rate, or ASSUME_FROM_MACHINE */
	/*
	 * vflip-order=rows|columns: what a vertical flip alone swaps in the Bayer order of a sensor
	 * that changes it silently. BGGR becomes GRBG by rows, GBRG by columns.
	 */
	int vflip_swaps_columns;

	/* Used by the CIO2. */
	int first_frame; /* first-frame=1|2: the first sensor frame that reaches a buffer */
};

void assumptions_init(struct assumptions *assumptions);

/* Takes "KEY=VALUE". */
bool assumptions_set(struct assumptions *assumptions, const char *setting,
		     struct model_error *error);

/* One line for each key, for --help. */
void assumptions_print_help(FILE *out);
