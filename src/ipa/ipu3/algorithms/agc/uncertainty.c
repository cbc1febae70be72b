// SPDX-License-Identifier: LGPL-2.1-or-later
#include "uncertainty.h"

/* How far a frame's level may be out: by noise and flicker, and by a wrong black level. */
#define LEVEL_SHARE 0.04f
#define LEVEL_OFFSET 0.004f

#define NEIGHBOURS 3

/* A frame shows plainly whether it has had a step of gain this long. */
#define CLEAR_STEP 1.5f

static const struct interval nothing = { INFINITY, 0 };

static struct interval hull(struct interval a, struct interval b)
{
	return (struct interval){ minf(a.low, b.low), maxf(a.high, b.high) };
}

/* The more of a frame is clipped, the less its level says of how much brighter it may be. */
static struct interval brightness_of(const struct zones *zones, float exposure_s)
{
	float unclipped = maxf(1 - zones->clipped_share, 1e-3f);

	return (struct interval){
		(zones->level * (1 - LEVEL_SHARE) - LEVEL_OFFSET) / exposure_s,
		(zones->level * (1 + LEVEL_SHARE) + LEVEL_OFFSET) / unclipped / unclipped /
			exposure_s,
	};
}

/* However much of it clips, a frame with no less exposure than the last is no darker. */
static bool is_too_dark_for(const struct uncertainty *uncertainty, float level, float exposure_s)
{
	return exposure_s >= uncertainty->last_exposure_s.high &&
	       level * (1 + LEVEL_SHARE) + LEVEL_OFFSET <
		       uncertainty->last_level * (1 - LEVEL_SHARE);
}

struct interval possible_exposure_s(struct uncertainty *uncertainty, const struct sensor *sensor,
				    const struct frame *frame)
{
	struct shot shots[NEIGHBOURS] = { frame->measured, frame->measured, frame->measured };
	float reported_s = shot_total_s(frame->measured);
	struct interval all = nothing, fitting = nothing;

	if (uncertainty->last_shot.gain > 0)
		shots[0] = uncertainty->last_shot;
	if (!(frame->input->flags & IPU3CAM_IPA_SENSOR_STOPPED))
		shots[2] = sensor_shot(sensor, &frame->input->next_settings);

	for (unsigned int i = 0; i < NEIGHBOURS * NEIGHBOURS; i++) {
		float exposure_s = shots[i / NEIGHBOURS].time_s * shots[i % NEIGHBOURS].gain;
		struct interval brightness = brightness_of(frame->zones, exposure_s);
		struct interval point = { exposure_s, exposure_s };

		all = hull(all, point);
		if (brightness.low <= uncertainty->brightness.high &&
		    brightness.high >= uncertainty->brightness.low &&
		    !is_too_dark_for(uncertainty, frame->zones->level, exposure_s))
			fitting = hull(fitting, point);
	}

	if (fitting.high > 0 && shots[2].gain > CLEAR_STEP * shots[1].gain &&
	    fitting.high < minf(shots[1].time_s, shots[2].time_s) * shots[2].gain)
		uncertainty->gain_is_never_early = true;

	/* If none fits, the scene has changed. */
	if (fitting.high == 0)
		fitting = all;

	uncertainty->last_shot = frame->measured;
	uncertainty->last_exposure_s = fitting;
	uncertainty->last_level = frame->zones->level;
	uncertainty->brightness = hull(brightness_of(frame->zones, fitting.low),
				       brightness_of(frame->zones, fitting.high));

	return hull(fitting, (struct interval){ reported_s, reported_s });
}
