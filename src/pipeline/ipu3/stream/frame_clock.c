// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frame_clock.h"

#include <math.h>

#include "common/util.h"

/* A few I2C writes, and the time that it took to wake us. */
#define WRITE_GUARD_NS UINT64_C(4000000)
#define INTERRUPT_JITTER_NS 300000.0
#define STEADY_PACE 0.02
#define PAUSE_NS UINT64_C(150000000)
#define MAX_FRAMES_AHEAD 64

void frame_clock_init(struct frame_clock *clock, const struct timeline *frame_lines,
		      uint32_t height, double line_ns)
{
	*clock = (struct frame_clock){
		.frame_lines = frame_lines,
		.height = height,
		.line_ns = line_ns,
	};
}

uint64_t frame_clock_readout_ns(const struct frame_clock *clock)
{
	return clock->height * clock->line_ns;
}

uint64_t frame_clock_duration_ns(const struct frame_clock *clock, uint32_t frame)
{
	return timeline_at(clock->frame_lines, frame) * clock->line_ns;
}

void frame_clock_advance(struct frame_clock *clock, uint64_t now_ns)
{
	clock->now_ns = MAX(clock->now_ns, now_ns);
}

void frame_clock_started(struct frame_clock *clock, uint32_t frame, uint64_t time_ns)
{
	frame_clock_advance(clock, time_ns);
	if (frame >= clock->start.frame)
		clock->start = (struct frame_mark){ frame, time_ns };
}

/*
 * The lines between the last end of frame and this one. Returns 0 near a change of frame length:
 * its delay may be a frame more or less than we believe.
 */
static uint64_t lines_since_last(const struct frame_clock *clock, uint32_t frame)
{
	uint32_t last = clock->end.frame;
	uint32_t lines = timeline_at(clock->frame_lines, frame);

	if (frame <= last || frame - last > TIMELINE_STEPS)
		return 0;

	for (uint32_t i = last ? last - 1 : 0; i < frame; i++) {
		if (timeline_at(clock->frame_lines, i) != lines)
			return 0;
	}
	return (uint64_t)lines * (frame - last);
}

static void measure(struct frame_clock *clock, uint64_t lines, uint64_t elapsed_ns)
{
	double mean = clock->run_lines ? (double)clock->run_ns / clock->run_lines : 0;

	if (fabs(elapsed_ns - mean * lines) > STEADY_PACE * elapsed_ns)
		clock->run_ns = clock->run_lines = clock->run_intervals = 0;

	clock->run_ns += elapsed_ns;
	clock->run_lines += lines;
	if (++clock->run_intervals < 2)
		return;

	/* Only an error beyond doubt is corrected, so that exposures do not follow the jitter. */
	mean = (double)clock->run_ns / clock->run_lines;
	if (fabs(mean - clock->line_ns) > mean * (INTERRUPT_JITTER_NS / clock->run_ns + 0.0005))
		clock->line_ns = mean;
}

static bool paused(const struct frame_clock *clock, uint32_t frame, uint64_t elapsed_ns)
{
	uint32_t last = clock->end.frame;
	uint64_t longest_ns = 0;

	if (frame <= last)
		return true;

	for (uint32_t i = last ? last - 1 : 0; i <= frame && i <= last + TIMELINE_STEPS; i++)
		longest_ns = MAX(longest_ns, frame_clock_duration_ns(clock, i));
	return elapsed_ns > longest_ns * (frame - last) * 3 / 2 + PAUSE_NS;
}

bool frame_clock_ended(struct frame_clock *clock, uint32_t frame, uint64_t time_ns)
{
	uint64_t elapsed_ns = time_ns - clock->end.time_ns;
	uint64_t lines = clock->end.time_ns ? lines_since_last(clock, frame) : 0;
	bool late;

	if (lines)
		measure(clock, lines, elapsed_ns);
	late = clock->end.time_ns && paused(clock, frame, elapsed_ns);

	clock->end = (struct frame_mark){ frame, time_ns };
	frame_clock_started(clock, frame, time_ns - MIN(frame_clock_readout_ns(clock), time_ns));
	frame_clock_advance(clock, time_ns);
	return late;
}

uint32_t frame_clock_current(const struct frame_clock *clock, bool *closing)
{
	uint32_t frame = clock->start.frame;
	uint64_t duration_ns = frame_clock_duration_ns(clock, frame);
	uint64_t next_ns = clock->start.time_ns + duration_ns;

	for (int i = 0; next_ns <= clock->now_ns && i < MAX_FRAMES_AHEAD; i++) {
		duration_ns = frame_clock_duration_ns(clock, ++frame);
		next_ns += duration_ns;
	}

	*closing = !clock->start.time_ns ||
		   clock->now_ns + MIN(WRITE_GUARD_NS, duration_ns / 3) > next_ns;
	return frame;
}
