/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Where the sensor is in its frames, and how long its lines truly take. It works from the kernel's
 * timestamps alone, and does not depend on frame-sync events, which can be lost.
 */
#pragma once

#include "timeline.h"

struct frame_mark {
	uint32_t frame;
	uint64_t time_ns;
};

struct frame_clock {
	const struct timeline *frame_lines;
	uint32_t height;
	double line_ns;

	uint64_t now_ns;	 /* the newest time that the kernel has told */
	struct frame_mark start; /* the newest start of frame; time 0 before the first */
	struct frame_mark end;	 /* likewise */

	/* A run of frames that came at a steady pace. */
	uint64_t run_ns;
	uint64_t run_lines;
	uint32_t run_intervals;
};

void frame_clock_init(struct frame_clock *clock, const struct timeline *frame_lines,
		      uint32_t height, double line_ns);

void frame_clock_advance(struct frame_clock *clock, uint64_t now_ns);
void frame_clock_started(struct frame_clock *clock, uint32_t frame, uint64_t time_ns);

/* Returns true if the frame came so late that the sensor must have stopped in between. */
bool frame_clock_ended(struct frame_clock *clock, uint32_t frame, uint64_t time_ns);

uint64_t frame_clock_readout_ns(const struct frame_clock *clock);
uint64_t frame_clock_duration_ns(const struct frame_clock *clock, uint32_t frame);

/* The frame being sent. "closing" tells that a write now might miss it. */
uint32_t frame_clock_current(const struct frame_clock *clock, bool *closing);
