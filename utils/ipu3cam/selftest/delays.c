// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Control delays. A control is stepped just as a frame starts, and the frames are watched until
 * their level, or their length, follows. Several steps, both up and down, must agree.
 */

#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "sampler.h"

/* Counted from the frame before the write, so delays of up to 6 show. */
#define WATCHED_FRAMES 9
#define MAX_DELAY 4 /* the library's limit */
#define VOTES_NEEDED 3
#define MAX_STEPS 8

#define STEP_FACTOR 4
#define STEP_CLEANNESS 0.3 /* how far a frame may be from its side of the step */
#define LEAST_CHANGE 0.05  /* of the level or length */
#define LEAST_SIGNAL_CODES 8.0
#define GOOD_SIGNAL_CODES 200.0
#define MAX_EXPOSURE_TRIES 6

struct control {
	const char *name;
	bool changes_length;
	struct ipu3cam_ipa_settings sides[2];
};

/* Sets the frame in which the write fell, or returns -EAGAIN if that is in doubt. */
static int step(struct sampler *sampler, uint32_t *written)
{
	int late = ipu3cam_stepper_write(sampler->stepper, &sampler->settings, written);
	int ret = late == -EAGAIN ? 0 : late;

	if (!ret)
		ret = sampler_read_until(sampler, *written + WATCHED_FRAMES - 1);

	return ret ? ret : late;
}

/* The level of the newest frame that came whole, or -1. */
static double latest_level(const struct sampler *sampler)
{
	for (uint32_t back = 0; back < 3; back++) {
		const struct sample *sample = sampler_get(sampler, sampler->frame.sequence - back);

		if (sample)
			return sample->level;
	}

	return -1;
}

static int level_at(struct sampler *sampler, double exposure_ns, double gain, double *level)
{
	uint32_t written;
	int ret;

	sampler_expose(sampler, exposure_ns, gain);
	ret = step(sampler, &written);
	if (ret && ret != -EAGAIN)
		return ret;

	*level = latest_level(sampler);
	return *level < 0 ? -ENODATA : 0;
}

/* The sensor runs at its shortest exposure, whose level stands in for the pedestal. */
static int find_lighting(struct sampler *sampler, struct lighting *lighting)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	double shortest_ns = STEP_FACTOR * readout->exposure_lines_min * readout->line_time_ns;
	double longest_ns = (readout->frame_lines_default - readout->exposure_margin_lines) *
			    readout->line_time_ns;
	double highest = longest_ns * sampler_gain_at(sampler, readout->gain_code_max);
	double floor_level = latest_level(sampler), total = longest_ns / 2, level = 0, lower;
	int ret = 0;

	for (int try = 0; !ret && try < MAX_EXPOSURE_TRIES; try++) {
		double factor, next;

		lighting->exposure_ns = fmin(total, longest_ns);
		lighting->gain = total / lighting->exposure_ns;
		ret = level_at(sampler, lighting->exposure_ns, lighting->gain, &level);

		factor = level > CLIPPED_LEVEL ? 0.1
					       : GOOD_SIGNAL_CODES / fmax(level - floor_level, 1);
		next = CLAMP(total * factor, shortest_ns, highest);
		if (next > total / 2 && next < total * 2)
			break;
		total = next;
	}
	if (!ret)
		ret = level_at(sampler, lighting->exposure_ns / STEP_FACTOR, lighting->gain,
			       &lower);
	if (ret)
		return ret;

	if (level - lower >= fmax(LEAST_SIGNAL_CODES, 2 * LEAST_CHANGE * level))
		lighting->outcome = OUTCOME_MEASURED;
	else
		lighting->outcome = level > CLIPPED_LEVEL ? OUTCOME_TOO_BRIGHT : OUTCOME_TOO_DARK;
	return 0;
}

static bool read_series(const struct sampler *sampler, const struct control *control,
			uint32_t written, double series[WATCHED_FRAMES])
{
	for (uint32_t i = 0; i < WATCHED_FRAMES; i++) {
		const struct sample *frame = sampler_get(sampler, written - 1 + i);
		const struct sample *next = sampler_get(sampler, written + i);

		if (!frame || (control->changes_length && !next))
			return false;

		series[i] = control->changes_length ? next->end_ns - frame->end_ns : frame->level;
	}

	return true;
}

/* The frames from the write to the one that changed, or -1 unless the series is one clean step. */
static int find_delay(const double series[WATCHED_FRAMES])
{
	double before = series[0], after = series[WATCHED_FRAMES - 1];
	double slack = STEP_CLEANNESS * fabs(after - before);
	int edge = 1;

	if (fabs(after - before) <= LEAST_CHANGE * fmax(before, after))
		return -1;

	while (fabs(series[edge] - before) <= slack)
		edge++;
	for (int i = edge; i < WATCHED_FRAMES; i++) {
		if (fabs(series[i] - after) > slack)
			return -1;
	}

	return edge < WATCHED_FRAMES - 1 ? edge - 1 : -1;
}

/* Returns the delay that won, -EAGAIN if none did, or another negative errno. */
static int vote(struct sampler *sampler, const struct control *control)
{
	unsigned int votes[WATCHED_FRAMES] = { 0 }, cast = 0;
	uint32_t written;
	int ret;

	sampler->settings = control->sides[0];
	ret = step(sampler, &written);

	for (int i = 1; (!ret || ret == -EAGAIN) && i <= MAX_STEPS; i++) {
		double series[WATCHED_FRAMES];
		int delay;

		sampler->settings = control->sides[i % 2];
		ret = step(sampler, &written);
		delay = !ret && read_series(sampler, control, written, series) ? find_delay(series)
									       : -1;
		if (delay < 0)
			continue;

		/* A delay that differs between rising and falling must not win by one vote. */
		cast++;
		votes[delay]++;
		if (votes[delay] >= VOTES_NEEDED + 2 * (cast - votes[delay]))
			return delay;
	}

	return ret ? ret : -EAGAIN;
}

static void measure_delay(struct sampler *sampler, const struct control *control)
{
	struct results *results = sampler->results;
	int delay = vote(sampler, control);
	char key[32];

	snprintf(key, sizeof(key), "%s-delay", control->name);
	if (delay == -EAGAIN) {
		miss_for_light(results, key, OUTCOME_UNSTEADY);
	} else if (delay < 0) {
		miss_for_error(results, key, delay);
	} else if (delay > MAX_DELAY) {
		results_missed(results, key, OUTCOME_UNEXPECTED,
			       "it takes %d frames, and the library allows for %d at most", delay,
			       MAX_DELAY);
	} else {
		results_found(results, key, json_object_new_int(delay),
			      "frames from a write to its effect");
		results_keep(results, "delays", control->name, json_object_new_int(delay));
	}
}

static void measure_vblank(struct sampler *sampler)
{
	const struct ipu3cam_readout *readout = &sampler->readout;
	struct control control = { "vblank", true, { sampler->settings, sampler->settings } };
	uint32_t longer = MIN(readout->frame_lines_default * 3 / 2, readout->frame_lines_max);

	control.sides[0].frame_lines = MAX(longer * 2 / 3, readout->frame_lines_min);
	control.sides[1].frame_lines = longer;
	control.sides[0].exposure_lines = readout->exposure_lines_min;
	control.sides[1].exposure_lines = readout->exposure_lines_min;

	if (control.sides[0].frame_lines > (1 - 2 * LEAST_CHANGE) * longer)
		results_missed(sampler->results, "vblank-delay", OUTCOME_NOT_APPLICABLE,
			       "the frame length is fixed");
	else
		measure_delay(sampler, &control);
}

static struct ipu3cam_ipa_settings exposed(struct sampler *sampler, double exposure_ns, double gain)
{
	sampler_expose(sampler, exposure_ns, gain);
	return sampler->settings;
}

static void measure_exposure_and_gain(struct sampler *sampler, const struct lighting *lighting)
{
	double highest = sampler_gain_at(sampler, sampler->readout.gain_code_max);
	double high_gain = fmax(lighting->gain, fmin(STEP_FACTOR, highest));
	double short_ns = lighting->exposure_ns * lighting->gain / high_gain;
	struct control exposure = { .name = "exposure" }, gain = { .name = "gain" };

	exposure.sides[0] = exposed(sampler, lighting->exposure_ns / STEP_FACTOR, lighting->gain);
	exposure.sides[1] = exposed(sampler, lighting->exposure_ns, lighting->gain);
	gain.sides[0] = exposed(sampler, short_ns, high_gain / STEP_FACTOR);
	gain.sides[1] = exposed(sampler, short_ns, high_gain);

	measure_delay(sampler, &exposure);
	if (gain.sides[0].gain_code == gain.sides[1].gain_code)
		results_missed(sampler->results, "gain-delay", OUTCOME_NOT_APPLICABLE,
			       "the gain is fixed");
	else
		measure_delay(sampler, &gain);
}

struct lighting measure_delays(struct sampler *sampler, unsigned int mode)
{
	static const char *const keys[] = { "exposure-delay", "gain-delay", "vblank-delay" };
	struct lighting lighting = { .outcome = OUTCOME_FAILED };
	int ret = sampler_set_mode(sampler, mode, 0);

	if (!ret)
		ret = sampler_start(sampler);
	if (!ret)
		ret = find_lighting(sampler, &lighting);
	if (ret) {
		for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
			miss_for_error(sampler->results, keys[i], ret);
		return lighting;
	}

	if (lighting.outcome == OUTCOME_MEASURED) {
		measure_exposure_and_gain(sampler, &lighting);
	} else {
		miss_for_light(sampler->results, keys[0], lighting.outcome);
		miss_for_light(sampler->results, keys[1], lighting.outcome);
	}
	measure_vblank(sampler);

	return lighting;
}
