// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * AGC, automatic exposure and gain: follows the metering over time.
 *
 * Each frame gives an absolute estimate, from the settings that it was taken with, so the sensor's
 * delay does not slow the loop. Exposures here are totals: time by all gains, in seconds.
 */
#include "settings.h"
#include "uncertainty.h"

/* In stops. */
#define SETTLED_ERROR 0.03f
#define LARGE_ERROR 0.5f
#define MAX_GLIDING_STEP 0.11f
#define MAX_GLIDING_ERROR 1.5f /* beyond which the light itself must have changed */

#define SIGN_CHANGES_TO_SETTLE 4

/* One outlying frame, or a hand passing by, should not move the exposure. */
#define FRAMES_TO_CONFIRM_LARGE 2
#define FRAMES_TO_CONFIRM_SMALL 6
#define SATURATED_FRAMES_TO_CONFIRM 24
#define BLANK_FRAMES_TO_CONFIRM 8
#define BLANK_FRAMES_TO_CONFIRM_AT_START 2

/* The means have 8 bits, so a darker frame cannot be measured well enough to step further. */
#define MAX_METERED_STEP 32

/* For a frame that is all black or all white. */
#define BLIND_STEP 16

/*
 * Statistics that are all zeros or all ones may be stuck. These multiples of the starting exposure
 * show something of any scene from candlelight to snow, so such frames move exposure no further.
 */
#define STUCK_STATS_HIGHEST 4
#define STUCK_STATS_LOWEST (1.0f / 64)
#define SATURATED_FIRST_CUT 0.125f

/* Live statistics stop being zero once less black is subtracted: 4 codes, then 8, and up to 64. */
#define FIRST_BLACK_REDUCTION (4.0f / 1024)
#define BLACK_REDUCTIONS 5

enum phase {
	STARTING, /* jumps to each estimate */
	MOVING,
	SETTLED,
};

struct exposure {
	struct settings_queue queue;
	float start_s;
	float speed;
	float dead_band; /* in stops */

	enum phase phase;
	bool is_fast;
	float goal_s;
	float current_s; /* these two before compensation */
	float burnout_s;
	float unmoved_s; /* current_s before the last frame moved it */
	float last_error;
	unsigned int sign_changes; /* of the error, since exposure last settled */
	unsigned int error_frames;
	unsigned int blank_frames;
	unsigned int black_reductions;
	bool blank_is_darkness;
	unsigned int saturated_frames;
	float before_saturated_s;
	struct uncertainty uncertainty;
};

static void exposure_read(void *self, struct yaml_value *section)
{
	struct exposure *exposure = self;
	float start_us = 30000;

	exposure->speed = 0.7f;
	exposure->dead_band = 0.12f;

	split_read(&exposure->queue.tuning, section);
	yaml_float(yaml_get(section, "start_us"), 100, 1e6, &start_us);
	yaml_float(yaml_get(section, "speed"), 0.01, 1, &exposure->speed);
	yaml_float(yaml_get(section, "dead_band_stops"), 0.05, 1, &exposure->dead_band);
	exposure->start_s = start_us * 1e-6f;
}

static void exposure_start(void *self, struct context *context)
{
	float remembered_s = context->memory.exposure_s;
	struct exposure *exposure = self;

	exposure->goal_s =
		remembered_s > 1e-6f && remembered_s < 1000 ? remembered_s : exposure->start_s;
	exposure->current_s = exposure->goal_s;
	exposure->burnout_s = INFINITY;
	context->exposure_moving = true;
}

/* Moves the goal only as far as every exposure that the frame may have had requires. */
static void follow_metering(struct exposure *exposure, const struct context *context,
			    const struct frame *frame, struct interval exposure_s)
{
	float gain = context->metered.gain;

	/* Negative compensation keeps the frames dark, so only the rest of the gain is a step. */
	float kept = exp2f(minf(frame->sensor_controls.exposure_value, 0));
	float step = gain * kept;

	/* At high gain a dark frame is all there will be: the rest of the step is digital. */
	float doubt =
		rampf(step, SAFE_STEP, 5) * rampf(exposure_s.low / frame->measured.time_s, 6, 3);

	/* The allowance for the black level shortens a step up, but must never cancel it. */
	float sure_step =
		maxf(step / lerpf(1, context->metered.gain_excess, doubt), minf(step, SAFE_STEP));

	exposure->goal_s =
		clampf(exposure->goal_s, exposure_s.low * minf(sure_step, MAX_METERED_STEP) / kept,
		       exposure_s.high * gain);
	exposure->burnout_s = exposure_s.high * context->metered.burnout_gain;
}

/* After one cut, a stream that was settled waits to see whether the statistics are at fault. */
static void follow_saturated(struct exposure *exposure, const struct frame *frame)
{
	float lowest_s = exposure->start_s * STUCK_STATS_LOWEST;

	if (!frame->zones->all_ones) {
		exposure->goal_s =
			minf(exposure->goal_s, shot_total_s(frame->measured) / BLIND_STEP);
		return;
	}

	if (!exposure->saturated_frames && exposure->phase == SETTLED)
		exposure->before_saturated_s = exposure->current_s;

	if (exposure->saturated_frames < SATURATED_FRAMES_TO_CONFIRM) {
		exposure->saturated_frames++;
		lowest_s = maxf(lowest_s, exposure->before_saturated_s * SATURATED_FIRST_CUT);
	}

	exposure->goal_s =
		minf(exposure->goal_s, maxf(shot_total_s(frame->measured) / BLIND_STEP, lowest_s));
}

/* Returns false while the frame is more likely a fault than darkness. */
static bool follow_blank(struct exposure *exposure, struct context *context,
			 const struct frame *frame)
{
	unsigned int patience = exposure->phase == STARTING ? BLANK_FRAMES_TO_CONFIRM_AT_START
							    : BLANK_FRAMES_TO_CONFIRM;
	float highest_s = settings_highest_s(&exposure->queue, context, &frame->sensor_controls);
	float wanted_s = shot_total_s(frame->measured) * BLIND_STEP;

	if (exposure->blank_frames < patience) {
		exposure->blank_frames++;
		return false;
	}

	/* Without the ImgU the library samples the frame itself, which cannot get stuck. */
	if (context->has_imgu && !exposure->blank_is_darkness) {
		wanted_s = minf(wanted_s, exposure->start_s * STUCK_STATS_HIGHEST);
		if (exposure->black_reductions < BLACK_REDUCTIONS && exposure->goal_s < highest_s &&
		    !is_all_manual(&frame->next_controls))
			context->black_reduction =
				FIRST_BLACK_REDUCTION * (1 << exposure->black_reductions++);
	}

	exposure->goal_s = maxf(exposure->goal_s, wanted_s);
	return true;
}

/* Light that shows only under a reduced black level proves that the frames before were dark. */
static bool is_blank(struct exposure *exposure, struct context *context, const struct zones *zones)
{
	bool was_reduced = context->black_reduction > 0;

	context->black_reduction = 0;
	if (zones->blank)
		return true;

	exposure->blank_is_darkness = was_reduced;
	if (!was_reduced)
		exposure->blank_frames = exposure->black_reductions = 0;

	return was_reduced;
}

static bool error_persists(struct exposure *exposure, float error)
{
	if (fabsf(error) < exposure->dead_band)
		exposure->error_frames = 0;
	else if (error * exposure->last_error > 0)
		exposure->error_frames++;
	else
		exposure->error_frames = 1;

	return exposure->error_frames >=
	       (fabsf(error) > LARGE_ERROR ? FRAMES_TO_CONFIRM_LARGE : FRAMES_TO_CONFIRM_SMALL);
}

/* Whether the frame surely had about what the newest settings ask for. */
static bool has_caught_up(const struct exposure *exposure, const struct context *context,
			  struct interval exposure_s)
{
	float chosen_s = settings_newest_s(&exposure->queue, &context->sensor);

	return log2f(maxf(chosen_s, exposure_s.high) / minf(chosen_s, exposure_s.low)) <
	       exposure->dead_band;
}

static enum phase next_phase(struct exposure *exposure, float error, bool caught_up)
{
	if (exposure->phase == SETTLED)
		return error_persists(exposure, error) ? MOVING : SETTLED;

	/* Flicker or noise may keep the error from ever being small, but then it changes sign. */
	exposure->sign_changes += error * exposure->last_error < 0;
	if (exposure->sign_changes >= SIGN_CHANGES_TO_SETTLE && fabsf(error) < LARGE_ERROR)
		return exposure->phase == STARTING ? MOVING : SETTLED;

	if (caught_up && fabsf(error) < SETTLED_ERROR)
		return SETTLED;

	return caught_up && fabsf(error) < exposure->dead_band ? MOVING : exposure->phase;
}

static void approach_goal(struct exposure *exposure, bool caught_up, bool is_gliding)
{
	float error = log2f(exposure->goal_s / exposure->current_s);
	enum phase phase = next_phase(exposure, error, caught_up);
	float speed;

	if (is_gliding && phase == SETTLED)
		phase = MOVING;

	/* A small correction is gentle. A large one keeps its pace, or its end would drag on. */
	exposure->is_fast = phase == MOVING && (exposure->is_fast || fabsf(error) > LARGE_ERROR);
	speed = phase == STARTING ? 1 : exposure->speed / (exposure->is_fast ? 1 : 3);
	if (is_gliding && phase == MOVING && fabsf(error) < MAX_GLIDING_ERROR)
		speed = minf(speed, MAX_GLIDING_STEP / maxf(fabsf(error), MAX_GLIDING_STEP));

	if (phase != exposure->phase)
		exposure->sign_changes = exposure->error_frames = 0;
	if (phase != SETTLED)
		exposure->current_s *= exp2f(error * speed);

	exposure->phase = phase;
	exposure->last_error = error;
}

/* Keeps the goal from running away where the sensor cannot follow. */
static void limit_goal(struct exposure *exposure, const struct context *context,
		       const struct ipu3cam_controls *controls)
{
	float highest_s = settings_highest_s(&exposure->queue, context, controls);

	exposure->goal_s = clampf(exposure->goal_s, context->sensor.line_s / 16,
				  highest_s * exp2f(maxf(-controls->exposure_value, 0)));
}

static void exposure_measure(void *self, struct context *context, const struct frame *frame)
{
	const struct zones *zones = frame->zones;
	struct exposure *exposure = self;
	struct interval exposure_s =
		possible_exposure_s(&exposure->uncertainty, &context->sensor, frame);
	bool blank = is_blank(exposure, context, zones);

	exposure->unmoved_s = exposure->current_s;
	if (!zones->saturated) {
		exposure->saturated_frames = 0;
		exposure->before_saturated_s = 0;
	}

	if (zones->saturated)
		follow_saturated(exposure, frame);
	else if (!blank)
		follow_metering(exposure, context, frame, exposure_s);
	else if (!follow_blank(exposure, context, frame))
		return;

	limit_goal(exposure, context, &frame->sensor_controls);
	approach_goal(exposure, has_caught_up(exposure, context, exposure_s),
		      context->metered.is_gliding);

	context->exposure_moving = exposure->phase != SETTLED;
	if (exposure->phase == SETTLED && !blank && !zones->saturated)
		context->memory.exposure_s = exposure->current_s;
}

static void exposure_prepare(void *self, struct context *context, const struct frame *frame)
{
	struct exposure *exposure = self;
	enum ipu3cam_search_state state = IPU3CAM_SEARCH_SEARCHING;
	float total_s;

	if (!frame->zones)
		context->black_reduction = 0;

	/* The BLC measures after the AGC, and may find that a rise was not needed. */
	if (frame->zones && context->black_has_fallen && exposure->current_s > exposure->unmoved_s)
		exposure->goal_s = exposure->current_s = exposure->unmoved_s;

	/* Clipping makes a frame meter too dark, and compensation would feed on that. */
	total_s = exposure->current_s * exp2f(frame->sensor_controls.exposure_value);
	total_s = minf(total_s, maxf(exposure->burnout_s, exposure->current_s));
	exposure->queue.is_starting = exposure->phase == STARTING;
	exposure->queue.gain_is_never_early = exposure->uncertainty.gain_is_never_early;
	settings_prepare(&exposure->queue, context, frame, total_s);

	if (is_all_manual(&frame->next_controls))
		state = IPU3CAM_SEARCH_IDLE;
	else if (exposure->phase == SETTLED)
		state = IPU3CAM_SEARCH_CONVERGED;
	REPORT(&frame->output->measured, AE_STATE, ae_state, state);
}

const struct algorithm exposure_algorithm = {
	.name = "exposure",
	.size = sizeof(struct exposure),
	.read = exposure_read,
	.start = exposure_start,
	.measure = exposure_measure,
	.prepare = exposure_prepare,
};
