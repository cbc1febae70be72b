// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * BLC: measures the pedestal. Most starts change the exposure enough for a reading. If none has,
 * the AGC is asked for a probe: a few shorter frames, which digital gain hides. A correction is
 * kept only once later readings, taken with it in force, agree with it.
 */
#include "pedestal.h"

#define CODES 1024

/* Limits on readings of the pedestal, in 10-bit codes. */
#define MAX_READING_DEVIATION 3.0f
#define MAX_MEAN_DEVIATION 0.65f
#define AGREEMENT 2.0f
#define LOWEST_PEDESTAL (-8) /* as it seems if the ImgU subtracts too much */
#define HIGHEST_PEDESTAL 96

/* The variance added to each reading, in codes squared, for errors that its fit cannot see. */
#define LEAST_VARIANCE 0.25f

/*
 * After a correction, earlier readings keep at most this weight, so that only new readings can
 * confirm it.
 */
#define UNCONFIRMED_WEIGHT 1.5f

/* Learning gives up after this many corrections: the statistics evidently ignore them. */
#define MAX_CORRECTIONS 4

/* A new exposure arrives within this many frames of being planned, whatever the delays. */
#define WATCH_FRAMES 7

/* Two exposures must differ by this much, or the fit magnifies the statistics' rounding. */
#define MIN_STEP_STOPS 0.5f

#define FRAMES_BEFORE_PROBE 3
#define FRAMES_BETWEEN_PROBES 15
#define MAX_PROBES 8
#define PROBES_TO_WAIT_FOR 4

static struct learnt_black *remembered(struct context *context)
{
	return &context->memory.learnt.black[!!context->sensor.mode.binned];
}

void pedestal_start(struct pedestal *pedestal, struct context *context)
{
	struct learnt_black *known = remembered(context);

	/* The stored offsets come from a file, so they are dropped if out of range or NaN. */
	for (unsigned int c = 0; c < COLOURS; c++)
		if (!(fabsf(known->offset[c]) < HIGHEST_PEDESTAL && known->weight > 0))
			*known = (struct learnt_black){ 0 };

	learnt_black_correction(known->offset, pedestal->offset);
	pedestal->scale = 1;
	pedestal->is_done = !can_learn(context);
	pedestal->frames_to_probe = FRAMES_BEFORE_PROBE;
	pedestal->needs_reading = known->weight == 0;
}

/*
 * Takes the shading gains and the learnt offset back out of the zones. Zones near black are marked
 * unusable, because the ImgU clips each pixel's noise there, which lifts their means.
 */
static void undo_corrections(const struct pedestal *pedestal, const struct frame *frame,
			     struct raw_zones *restrict raw)
{
	const struct zones *zones = frame->zones;
	const struct zone_shading *shading = &pedestal->shading;
	size_t count = lattice_count(&zones->lattice);
	float lowest = 5 + frame->measured.gain;

	raw->width = zones->lattice.width;
	raw->height = zones->lattice.height;
	raw->shot = frame->measured;

	for (unsigned int c = 0; c < COLOURS; c++) {
		for (size_t i = 0; i < count; i++) {
			float codes = CODES * zones->mean[c][i] / shading->gain[c][i];

			raw->codes[c][i] = codes + pedestal->scale * pedestal->offset[c];
			raw->usable[c][i] = (codes > lowest) & (zones->mean[c][i] < 0.85f) &
					    (zones->clipped[i] == 0);
		}
	}
}

static float largest_difference(const float a[COLOURS], const float b[COLOURS])
{
	return maxf(maxf(fabsf(a[RED] - b[RED]), fabsf(a[GREEN] - b[GREEN])),
		    fabsf(a[BLUE] - b[BLUE]));
}

static bool is_plausible(const struct pedestal *pedestal, const struct context *context,
			 const struct pedestal_reading *reading)
{
	float tuned = CODES * context->processing.black[1] - pedestal->offset[GREEN];

	for (unsigned int c = 0; c < COLOURS; c++)
		if (!(tuned + reading->offset[c] > LOWEST_PEDESTAL &&
		      tuned + reading->offset[c] < HIGHEST_PEDESTAL))
			return false;

	return reading->deviation < MAX_READING_DEVIATION;
}

static void add_reading(struct learnt_black *mean, const struct pedestal_reading *reading)
{
	float weight = 1 / (reading->deviation * reading->deviation + LEAST_VARIANCE);

	mean->weight += weight;
	for (unsigned int c = 0; c < COLOURS; c++)
		mean->offset[c] = lerpf(mean->offset[c], reading->offset[c], weight / mean->weight);
}

/*
 * Detects a profile with the wrong black-level-bits, under which the ImgU subtracts twice what it
 * is told to. The pedestal then reads as zero, or a correction overshoots by its own size.
 */
static void notice_doubling(struct pedestal *pedestal, const struct context *context,
			    struct pedestal_reading *reading)
{
	float residual = reading->offset[GREEN] - pedestal->offset[GREEN];
	float step = pedestal->last_step;
	bool overshot = fabsf(step) > 1.5f * AGREEMENT && residual / step < -0.5f;
	bool vanished = CODES * context->processing.black[1] + residual < 1.5f * AGREEMENT;

	if (pedestal->scale > 1 || !(overshot || vanished))
		return;

	pedestal->scale = 2;
	pedestal->readings.weight = 0;
	pedestal->frame_count = 0;
	for (unsigned int c = 0; c < COLOURS; c++)
		reading->offset[c] = (reading->offset[c] + pedestal->offset[c]) / 2;
}

static void take_reading(struct pedestal *pedestal, struct context *context,
			 const struct pedestal_reading *reading)
{
	struct learnt_black *mean = &pedestal->readings;
	float deviation, error;

	add_reading(mean, reading);
	deviation = 1 / sqrtf(mean->weight);
	error = largest_difference(mean->offset, pedestal->offset);

	if (error > AGREEMENT + (deviation < MAX_MEAN_DEVIATION ? 0 : 4 * deviation)) {
		pedestal->last_step = mean->offset[GREEN] - pedestal->offset[GREEN];
		learnt_black_correction(mean->offset, pedestal->offset);
		mean->weight = minf(mean->weight, UNCONFIRMED_WEIGHT);
		pedestal->corrections++;
		pedestal->frames_to_probe = FRAMES_BEFORE_PROBE;
		pedestal->needs_reading = true;
	} else if (deviation < MAX_MEAN_DEVIATION) {
		learnt_black_correction(mean->offset, pedestal->offset);
		*remembered(context) = *mean;
		pedestal->is_done = true;
	}

	if (pedestal->corrections > MAX_CORRECTIONS) {
		learnt_black_correction(remembered(context)->offset, pedestal->offset);
		pedestal->is_done = true;
	}
}

/* The latest frame whose exposure was far enough from the newest one's, or NULL. */
static const struct raw_zones *find_other_exposure(const struct pedestal *pedestal)
{
	float newest_s = shot_total_s(pedestal->frames[pedestal->newest].shot);

	for (unsigned int age = 1; age < pedestal->frame_count; age++) {
		const struct raw_zones *raw =
			&pedestal->frames[(pedestal->newest + KEPT_FRAMES - age) % KEPT_FRAMES];

		if (fabsf(log2f(shot_total_s(raw->shot) / newest_s)) > MIN_STEP_STOPS)
			return raw;
	}

	return NULL;
}

static void compare_frames(struct pedestal *pedestal, struct context *context,
			   const struct frame *frame)
{
	const struct raw_zones *other;
	struct pedestal_reading reading;

	pedestal->newest = (pedestal->newest + 1) % KEPT_FRAMES;
	pedestal->frame_count = MIN(pedestal->frame_count + 1, KEPT_FRAMES);
	zone_shading_update(&pedestal->shading, context->processing.shading,
			    &context->shading_lattice, &frame->zones->lattice);
	undo_corrections(pedestal, frame, &pedestal->frames[pedestal->newest]);

	other = find_other_exposure(pedestal);
	if (!other || !pedestal_fit(other, &pedestal->frames[pedestal->newest], &reading))
		return;

	for (unsigned int c = 0; c < COLOURS; c++)
		reading.offset[c] /= pedestal->scale;
	if (!is_plausible(pedestal, context, &reading))
		return;

	pedestal->frame_count = 1;
	notice_doubling(pedestal, context, &reading);
	take_reading(pedestal, context, &reading);
}

/*
 * Asks the AGC for a probe, but not during a focus scan, which it would disturb. The interval grows
 * with each probe, to give a moving scene time to come to rest.
 */
static void schedule_probe(struct pedestal *pedestal, struct context *context)
{
	if (context->exposure_moving || context->lens_moving || pedestal->frames_to_watch ||
	    --pedestal->frames_to_probe)
		return;

	context->wants_exposure_probe = context->is_probing = true;
	pedestal->frames_to_probe = FRAMES_BETWEEN_PROBES * ++pedestal->probes;
}

void pedestal_measure(struct pedestal *pedestal, struct context *context, const struct frame *frame)
{
	bool compares = !pedestal->is_done && pedestal->frames_to_watch &&
			frame->has_newest_params && !frame->zones->blank;
	float offset = pedestal->offset[GREEN];

	if (compares)
		compare_frames(pedestal, context, frame);
	else
		pedestal->frame_count = 0;

	if (pedestal->is_done || pedestal->probes == MAX_PROBES)
		pedestal->needs_reading = false;
	if (pedestal->needs_reading)
		schedule_probe(pedestal, context);

	context->black_has_fallen = pedestal->offset[GREEN] < offset - AGREEMENT;
	context->black_is_unsure = pedestal->needs_reading && pedestal->probes < PROBES_TO_WAIT_FOR;
}

void pedestal_prepare(struct pedestal *pedestal, struct context *context, const struct frame *frame)
{
	const struct ipu3cam_ipa_settings *planned = &frame->output->settings;

	if (planned->exposure_lines != pedestal->last_planned.exposure_lines ||
	    planned->gain_code != pedestal->last_planned.gain_code)
		pedestal->frames_to_watch = WATCH_FRAMES;
	else if (pedestal->frames_to_watch)
		pedestal->frames_to_watch--;

	pedestal->last_planned = *planned;
	if (!pedestal->frames_to_watch || context->exposure_moving)
		context->is_probing = false;
}
