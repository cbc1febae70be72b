/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * AGC: a sensor's control delays may be a frame out, so a frame beside a change may have had its
 * neighbour's time, or gain, or both. This finds which exposures it can have had, by asking which
 * of them would leave the scene as bright as it was in the frame before.
 */
#pragma once

#include "algorithm.h"

struct interval {
	float low;
	float high;
};

/* Starts as zeros. */
struct uncertainty {
	struct shot last_shot;
	struct interval last_exposure_s;
	float last_level;
	struct interval brightness; /* level over exposure, in the last frame */
	bool gain_is_never_early;   /* a step up has been seen to wait for its frame */
};

/* Call for each frame in turn. The interval, of time by gain, holds the reported exposure. */
struct interval possible_exposure_s(struct uncertainty *uncertainty, const struct sensor *sensor,
				    const struct frame *frame);
