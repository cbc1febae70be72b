// SPDX-License-Identifier: LGPL-2.1-or-later
#include "timeline.h"

#include <string.h>

#include "common/util.h"

void timeline_reset(struct timeline *timeline, uint32_t value)
{
	timeline->steps[0].frame = 0;
	timeline->steps[0].value = value;
	timeline->count = 1;
}

void timeline_set(struct timeline *timeline, uint32_t frame, uint32_t value)
{
	uint32_t replaced = 0, added;

	while (replaced < timeline->count && timeline->steps[replaced].frame >= frame)
		replaced++;

	added = replaced == timeline->count || timeline->steps[replaced].value != value;
	if (!replaced && !added)
		return;

	timeline->count = MIN(timeline->count - replaced + added, TIMELINE_STEPS);
	memmove(timeline->steps + added, timeline->steps + replaced,
		(timeline->count - added) * sizeof(timeline->steps[0]));
	if (added) {
		timeline->steps[0].frame = frame;
		timeline->steps[0].value = value;
	}
}

uint32_t timeline_at(const struct timeline *timeline, uint32_t frame)
{
	uint32_t i = 0;

	while (i + 1 < timeline->count && timeline->steps[i].frame > frame)
		i++;
	return timeline->steps[i].value;
}

uint32_t timeline_peak(const struct timeline *timeline, uint32_t frame)
{
	uint32_t peak = timeline_at(timeline, frame);

	for (uint32_t i = 0; i < timeline->count && timeline->steps[i].frame > frame; i++)
		peak = MAX(peak, timeline->steps[i].value);
	return peak;
}
