/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* BLC: learns how far this unit's pedestal is from the tuning's, whenever the exposure changes. */
#pragma once

#include "algorithm.h"
#include "pedestal_fit.h"
#include "zone_shading.h"

#define KEPT_FRAMES 4

/* Starts as zeros. */
struct pedestal {
	float offset[COLOURS]; /* codes to subtract beyond the tuning's */

	bool is_done;
	unsigned int corrections;
	float last_step;	      /* of green, in the last correction */
	float scale;		      /* the codes that the ImgU subtracts for each one asked for */
	struct learnt_black readings; /* the weighted mean of the readings so far */

	struct zone_shading shading;
	struct raw_zones frames[KEPT_FRAMES]; /* a ring */
	unsigned int newest;
	unsigned int frame_count;
	struct ipu3cam_ipa_settings last_planned;
	unsigned int frames_to_watch;

	bool needs_reading;
	unsigned int probes;
	unsigned int frames_to_probe;
};

void pedestal_start(struct pedestal *pedestal, struct context *context);
void pedestal_measure(struct pedestal *pedestal, struct context *context,
		      const struct frame *frame);
void pedestal_prepare(struct pedestal *pedestal, struct context *context,
		      const struct frame *frame);
