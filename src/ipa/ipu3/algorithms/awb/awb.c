// SPDX-License-Identifier: LGPL-2.1-or-later
/* AWB, white balance: follows the estimated light over time, or obeys the manual controls. */
#include "curve.h"
#include "illuminant.h"
#include "skin_light.h"

#define AWB_MODES (IPU3CAM_AWB_CLOUDY + 1)
#define START_KELVIN 5000

/* In frames, while estimates agree: they are dear, and light seldom changes. */
#define STEADY_INTERVAL 4

/* In stops a frame, after a face is found or lost: the light itself has not changed. */
#define GLIDE_SPEED 0.01f

/* The most that blur changes a frame's level and its mean colour, as it spreads what clipped. */
#define BLUR_LEVEL_STOPS 0.15f
#define BLUR_CHROMA_STOPS 0.04f

/* The last estimate from the scene, and what it was made from. */
struct scene_estimate {
	bool is_valid;
	bool is_confirmed; /* it agreed with the one before; at first each moves the shading */
	struct chroma light;
	enum ipu3cam_awb_mode mode;
	float level;
	struct chroma mean;
};

struct white_balance {
	struct white_locus locus;
	float mode_kelvins[AWB_MODES][2];
	float speed;
	float dead_band; /* in stops */
	struct illuminant_prior prior;

	struct scene_estimate scene;
	struct chroma goal;
	struct chroma current;
	bool starting; /* jumps to each estimate until the exposure has settled */
	bool settled;
	unsigned int frames_to_skip;
	unsigned int odd_estimates;
	uint32_t faces_revision;
	bool is_gliding;
};

static void white_balance_read(void *self, struct yaml_value *section)
{
	static const char *const names[AWB_MODES] = {
		"auto", "incandescent", "tungsten", "fluorescent", "indoor", "daylight", "cloudy",
	};
	static const float kelvins[AWB_MODES][2] = {
		{ 2000, 10000 }, { 2500, 3000 }, { 3000, 3500 }, { 4000, 4700 },
		{ 3000, 5000 },	 { 5500, 6500 }, { 7000, 8500 },
	};
	struct yaml_value *modes = yaml_get(section, "modes");
	struct white_balance *balance = self;

	memcpy(balance->mode_kelvins, kelvins, sizeof(kelvins));
	balance->speed = 0.2f;
	balance->dead_band = 0.025f;

	locus_read(&balance->locus, section);
	yaml_float(yaml_get(section, "speed"), 0.01, 1, &balance->speed);
	yaml_float(yaml_get(section, "dead_band_stops"), 0.005, 0.5, &balance->dead_band);
	for (unsigned int i = 0; i < AWB_MODES; i++)
		read_range(yaml_get(modes, names[i]), 1500, 15000, balance->mode_kelvins[i]);
}

static void publish(const struct white_balance *balance, struct context *context,
		    struct chroma white)
{
	float *gain = context->processing.colour_gain;

	gain[RED] = sensor_is_mono(&context->sensor) ? 1 : clampf(1 / chroma_red(white), 0.125f, 8);
	gain[GREEN] = 1;
	gain[BLUE] =
		sensor_is_mono(&context->sensor) ? 1 : clampf(1 / chroma_blue(white), 0.125f, 8);
	context->kelvin = locus_kelvin(&balance->locus, white.cool);
}

static void white_balance_start(void *self, struct context *context)
{
	const float *white = context->memory.white;
	struct white_balance *balance = self;

	illuminant_prior_init(&balance->prior, &balance->locus);

	balance->goal = locus_at_kelvin(&balance->locus, START_KELVIN);
	if (white[0] > 0.125f && white[0] < 8 && white[1] > 0.125f && white[1] < 8)
		balance->goal = chroma_from_ratios(white[0], white[1]);

	balance->current = balance->goal;
	balance->starting = true;
	publish(balance, context, balance->current);
}

static float distance(struct chroma a, struct chroma b)
{
	return hypotf(a.cool - b.cool, a.tint - b.tint);
}

static void find_cool_range(const struct white_balance *balance, enum ipu3cam_awb_mode mode,
			    float range[2])
{
	for (unsigned int i = 0; i < 2; i++)
		range[i] = locus_at_kelvin(&balance->locus, balance->mode_kelvins[mode][i]).cool;
}

static void take_estimate(struct white_balance *balance, const struct context *context,
			  struct chroma light)
{
	bool faces_changed = balance->faces_revision != context->faces.revision;
	bool confirms_goal = distance(light, balance->goal) < balance->dead_band / 3;

	balance->faces_revision = context->faces.revision;
	if (faces_changed && context->faces.is_starting)
		balance->starting = true;
	else if (faces_changed)
		balance->is_gliding = true;

	if (balance->starting) {
		balance->current = light;
		balance->starting = context->exposure_moving;
	}

	if (distance(light, balance->current) < balance->dead_band)
		balance->is_gliding = false;

	/* It takes two estimates in a row to unsettle it. */
	if (balance->settled && distance(light, balance->current) < balance->dead_band)
		balance->odd_estimates = 0;
	else if (balance->settled)
		balance->settled = ++balance->odd_estimates < 2;

	if (!balance->settled) {
		balance->goal = light;
		balance->odd_estimates = 0;
	}

	if (balance->settled ? !balance->odd_estimates : confirms_goal && !context->exposure_moving)
		balance->frames_to_skip = STEADY_INTERVAL - 1;
}

static void approach_goal(struct white_balance *balance)
{
	struct chroma *current = &balance->current;
	struct chroma last = *current;
	float speed = balance->speed;

	if (balance->is_gliding)
		speed = minf(speed, GLIDE_SPEED / maxf(distance(last, balance->goal), GLIDE_SPEED));

	current->cool = lerpf(current->cool, balance->goal.cool, speed);
	current->tint = lerpf(current->tint, balance->goal.tint, speed);
	balance->settled =
		!balance->starting && distance(*current, last) < speed * balance->dead_band / 3;
}

/*
 * A focus scan blurs the edges and highlights that the estimate rests on, and the BLC's probe
 * changes what clips. Neither must pass for a change of light.
 */
static bool last_estimate_stands(const struct scene_estimate *last,
				 const struct scene_estimate *now, const struct context *context)
{
	if (!last->is_valid || now->mode != last->mode)
		return false;
	if (context->is_probing)
		return true;

	return context->lens_moving && last->is_confirmed &&
	       fabsf(log2f(now->level / last->level)) < BLUR_LEVEL_STOPS &&
	       distance(now->mean, last->mean) < BLUR_CHROMA_STOPS;
}

static void estimate_scene(struct white_balance *balance, const struct context *context,
			   const struct frame *frame, const float range[2])
{
	const struct zones *zones = frame->zones;
	struct scene_estimate *last = &balance->scene;
	float level = maxf(zones->level, 1e-6f);
	struct scene_estimate now = {
		.mode = frame->next_controls.awb_mode,
		.level = level,
		.mean = chroma_from_ratios(maxf(zones->red_level, 1e-6f) / level,
					   maxf(zones->blue_level, 1e-6f) / level),
	};

	if (last_estimate_stands(last, &now, context))
		return;

	now.is_valid = illuminant_estimate(&balance->prior, zones, context->lux, range, &now.light);
	now.is_confirmed = last->is_valid && distance(now.light, last->light) < balance->dead_band;
	*last = now;
}

static bool estimate_light(struct white_balance *balance, const struct context *context,
			   const struct frame *frame, struct chroma *light)
{
	const struct scene_estimate *scene = &balance->scene;
	struct chroma skin;
	float range[2];

	find_cool_range(balance, frame->next_controls.awb_mode, range);
	estimate_scene(balance, context, frame, range);

	if (skin_chroma(&context->faces, &skin))
		*light = skin_light_estimate(&balance->prior, skin,
					     scene->is_valid ? &scene->light : NULL, range);
	else if (scene->is_valid)
		*light = scene->light;
	else
		return false;

	return true;
}

static void white_balance_measure(void *self, struct context *context, const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->next_controls;
	struct white_balance *balance = self;
	struct chroma light;

	if (sensor_is_mono(&context->sensor) || controls->white_balance_mode != IPU3CAM_MODE_AUTO)
		return;

	if (balance->frames_to_skip)
		balance->frames_to_skip--;
	else if (estimate_light(balance, context, frame, &light))
		take_estimate(balance, context, light);
	else
		return;

	if (!balance->settled)
		approach_goal(balance);

	if (balance->settled && !balance->odd_estimates) {
		context->memory.white[0] = chroma_red(balance->current);
		context->memory.white[1] = chroma_blue(balance->current);
	}

	publish(balance, context, balance->current);
}

static void prepare_manual(const struct white_balance *balance, struct context *context,
			   const struct ipu3cam_controls *controls)
{
	const float *gains = controls->colour_gains;

	if (HAS_CONTROL(controls, COLOUR_GAINS)) {
		publish(balance, context, chroma_from_ratios(1 / gains[0], 1 / gains[1]));
		context->processing.colour_gain[RED] = gains[0];
		context->processing.colour_gain[BLUE] = gains[1];
	} else if (HAS_CONTROL(controls, COLOUR_TEMPERATURE_K)) {
		publish(balance, context,
			locus_at_kelvin(&balance->locus, controls->colour_temperature_k));
		context->kelvin = controls->colour_temperature_k;
	} else {
		publish(balance, context, balance->current);
	}
}

/* A mode holds from its first frame, even one with no statistics to go by. */
static void keep_to_mode(struct white_balance *balance, enum ipu3cam_awb_mode mode)
{
	float range[2], cool;

	find_cool_range(balance, mode, range);
	cool = clampf(balance->current.cool, range[0], range[1]);
	if (cool == balance->current.cool)
		return;

	balance->current = locus_at_kelvin(&balance->locus, locus_kelvin(&balance->locus, cool));
	balance->current.cool = cool;
	balance->settled = false;
	balance->frames_to_skip = 0;
}

/* The end of an approach is too small to see, and a still picture need not wait for it. */
static bool has_converged(const struct white_balance *balance)
{
	return balance->settled || (!balance->starting &&
				    distance(balance->current, balance->goal) < balance->dead_band);
}

static void white_balance_prepare(void *self, struct context *context, const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->next_controls;
	enum ipu3cam_search_state state = IPU3CAM_SEARCH_IDLE;
	struct white_balance *balance = self;

	if (sensor_is_mono(&context->sensor))
		return;

	if (controls->white_balance_mode == IPU3CAM_MODE_MANUAL) {
		prepare_manual(balance, context, controls);
	} else {
		keep_to_mode(balance, controls->awb_mode);
		publish(balance, context, balance->current);
		state = has_converged(balance) ? IPU3CAM_SEARCH_CONVERGED
					       : IPU3CAM_SEARCH_SEARCHING;
	}

	REPORT(&frame->output->measured, AWB_STATE, awb_state, state);
}

const struct algorithm white_balance_algorithm = {
	.name = "white_balance",
	.size = sizeof(struct white_balance),
	.read = white_balance_read,
	.start = white_balance_start,
	.measure = white_balance_measure,
	.prepare = white_balance_prepare,
};
