// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scan.h"

#include "maths.h"

#define FINE_STEPS_IN_COARSE 5
#define FINE_POINTS 3
#define MAX_FINE_SWEEPS 3

/* The coarse sweep ends early once the score is this far down from a peak. */
#define PAST_PEAK 0.75f
#define CLEAR_CONTRAST 1.5f
#define CLEARLY_BETTER 1.02f

uint32_t scan_delay_frames(const struct scan_tuning *tuning, float distance)
{
	return tuning->delay_frames + (distance > 2 * tuning->step ? tuning->settle_frames : 0);
}

static void plan_sweep(struct scan *scan, float first_code, float step, unsigned int points)
{
	scan->first_code = first_code;
	scan->step = step;
	scan->planned = points;
	scan->visited = 0;
}

void scan_start(struct scan *scan, const struct scan_tuning *tuning, float from_code, float to_code,
		float lens_code)
{
	float length = to_code - from_code;
	unsigned int steps = clampf(ceilf(fabsf(length) / tuning->step), 2, SCAN_MAX_POINTS - 1);

	scan->tuning = tuning;
	scan->range[0] = minf(from_code, to_code);
	scan->range[1] = maxf(from_code, to_code);
	scan->lens_code = lens_code;
	scan->is_clear = false;
	scan->fine_sweeps = 0;
	plan_sweep(scan, from_code, length / steps, steps + 1);
}

static bool has_reached(uint32_t frame, uint32_t target)
{
	return (int32_t)(frame - target) >= 0;
}

/* Moves on unless that would spoil the frame that is to show the last point. */
static void visit_next(struct scan *scan, uint32_t frame)
{
	float code = scan->first_code + scan->step * scan->visited;
	uint32_t delay = scan_delay_frames(scan->tuning, fabsf(code - scan->lens_code));

	if (scan->visited == scan->planned ||
	    (scan->visited && !has_reached(frame + scan->tuning->delay_frames,
					   scan->points[scan->visited - 1].first_frame + 1)))
		return;

	scan->points[scan->visited++] = (struct scan_point){ code, frame + delay, 0 };
	scan->lens_code = code;
}

/* Returns how many points lie behind, with this frame's. */
static unsigned int take_score(struct scan *scan, uint32_t frame, float score)
{
	unsigned int count = scan->visited;

	while (count && !has_reached(frame, scan->points[count - 1].first_frame))
		count--;
	if (count)
		scan->points[count - 1].score = maxf(score, 1e-9f);

	return count;
}

static unsigned int best_point(const struct scan *scan, unsigned int count)
{
	unsigned int best = 0;

	for (unsigned int i = 1; i < count; i++)
		if (scan->points[i].score > scan->points[best].score)
			best = i;

	return best;
}

static float worst_score(const struct scan *scan, unsigned int first, unsigned int count)
{
	float worst = INFINITY;

	for (unsigned int i = first; i < count; i++)
		if (scan->points[i].score > 0)
			worst = minf(worst, scan->points[i].score);

	return worst;
}

/* The top of a bell through the best point and its neighbours. */
static float peak_code(const struct scan *scan, unsigned int best, unsigned int count)
{
	const struct scan_point *point = &scan->points[best];
	float before, after;

	if (best == 0 || best + 1 == count || point[-1].score == 0 || point[1].score == 0)
		return point->code;

	before = logf(point->score / point[-1].score);
	after = logf(point->score / point[1].score);

	return point->code + scan->step * (before - after) / (2 * (before + after) + 1e-9f);
}

/* Plans to cross a code, or to come as near to that as the range allows. */
static void plan_fine_sweep(struct scan *scan, float code, float step)
{
	float centre = clampf(code, scan->range[0] + fabsf(step), scan->range[1] - fabsf(step));

	scan->fine_sweeps++;
	plan_sweep(scan, centre - step, step, FINE_POINTS);
}

static enum scan_result judge_coarse(struct scan *scan, unsigned int count)
{
	unsigned int best = best_point(scan, count);
	unsigned int first_needed = best ? best - 1 : 0;
	float peak = scan->points[best].score;

	if (count < scan->planned && scan->points[count - 1].score > PAST_PEAK * peak)
		return SCAN_RUNNING;
	if (peak < scan->tuning->min_contrast * worst_score(scan, 0, count))
		return count < scan->planned ? SCAN_RUNNING : SCAN_FAILED;

	scan->is_clear = peak > CLEAR_CONTRAST * worst_score(scan, 0, count);
	if (peak < scan->tuning->min_contrast * worst_score(scan, first_needed, count))
		first_needed = 0;
	scan->evidence_frame = scan->points[first_needed].first_frame;

	/* The lens has gone past the peak, so it crosses it on the way back. */
	plan_fine_sweep(scan, peak_code(scan, best, count), -scan->step / FINE_STEPS_IN_COARSE);
	return SCAN_RUNNING;
}

static enum scan_result judge_fine(struct scan *scan, unsigned int count)
{
	unsigned int best = best_point(scan, count);
	float outwards = best ? scan->step : -scan->step;
	float beyond = scan->points[best].code + outwards;

	if (count < scan->planned)
		return SCAN_RUNNING;

	/* If an end is clearly better than the middle, the peak may lie beyond it. */
	if (scan->points[best].score > CLEARLY_BETTER * scan->points[1].score &&
	    scan->fine_sweeps < MAX_FINE_SWEEPS && beyond >= scan->range[0] &&
	    beyond <= scan->range[1]) {
		plan_fine_sweep(scan, beyond, outwards);
		return SCAN_RUNNING;
	}

	scan->lens_code = peak_code(scan, best, count);
	scan->peak_score = scan->points[best].score;
	return SCAN_FOUND;
}

enum scan_result scan_advance(struct scan *scan, uint32_t frame, float score)
{
	unsigned int count = take_score(scan, frame, score);
	enum scan_result result = SCAN_RUNNING;

	if (count)
		result = scan->fine_sweeps ? judge_fine(scan, count) : judge_coarse(scan, count);
	if (result == SCAN_RUNNING)
		visit_next(scan, frame);

	return result;
}
