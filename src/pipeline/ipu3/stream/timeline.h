/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A value that changes at given frames. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* More than the frames between a write to the sensor and the last use of a frame's metadata. */
#define TIMELINE_STEPS 32

struct timeline {
	struct {
		uint32_t frame;
		uint32_t value;
	} steps[TIMELINE_STEPS]; /* the newest first */
	uint32_t count;
};

void timeline_reset(struct timeline *timeline, uint32_t value);

/* The value holds from this frame on, in place of whatever was to come. */
void timeline_set(struct timeline *timeline, uint32_t frame, uint32_t value);

uint32_t timeline_at(const struct timeline *timeline, uint32_t frame);

/* The highest value from this frame on. */
uint32_t timeline_peak(const struct timeline *timeline, uint32_t frame);

static inline bool timeline_changes_after(const struct timeline *timeline, uint32_t frame)
{
	return timeline->steps[0].frame > frame;
}
