// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * AGC metering: by how much the measured frame's exposure should have been multiplied.
 *
 * It averages the square root of luma, as the eye roughly does, so a lamp counts for little. Limits
 * for highlights, shadows and a backlit subject then adjust the answer, and faces limit it.
 */
#include "algorithm.h"
#include "curve.h"
#include "face_metering.h"
#include "histogram.h"

#define CONSTRAINT_MODES (IPU3CAM_CONSTRAINT_SHADOWS + 1)

#define BURNOUT_LEVEL 0.9f

/* The limits on lifting a backlit subject. */
#define HIGHEST_MID_TONES 0.33f
#define ROOM_LUX 200

/* The infrared guard's thresholds, as shares of clipped pixels, are an owner's. */
#define GUARD_ON 0.08f
#define GUARD_OFF 0.04f
#define GUARD_STEP 0.75f

/*
 * What the ImgU may have subtracted beyond the true black level, with 1 for full scale: from the
 * statistics' rounding up to a whole pedestal, after shading.
 */
#define LEAST_LOST_LEVEL 0.0005f
#define MOST_LOST_LEVEL 0.02f

/* While the frame's level stays within this share, a metering serves for several frames. */
#define STEADY_LEVEL 0.01f
#define FRAMES_PER_METERING 4

struct constraint {
	float highlight_stops; /* the most that is taken off to save highlights */
	float shadow_stops;    /* the most that is added for shadows */
	float backlight_stops; /* and for a backlit subject */
};

/* What the last metering was made from. */
struct conditions {
	float exposure_s;
	float level;
	int32_t constraint_mode;
	unsigned int frames_left;
};

struct metering {
	struct curve target; /* by the exposure it would take, in seconds at a gain of 1 */
	float subject_level;
	float highlight_level;
	float shadow_level;
	struct constraint constraints[CONSTRAINT_MODES];

	struct lattice lattice;
	enum ipu3cam_metering_mode mode;
	struct zone_weights weights;
	struct histogram histogram;
	bool guarding;
	float white_red_blue; /* the geometric mean of white's red and blue, over its green */

	struct conditions conditions;
	struct scene_metering scene;
	float shadows; /* these two before any gain */
	float highlights;
	struct face_metering faces;
};

static void read_constraint(struct yaml_value *item, struct constraint *constraint)
{
	yaml_float(yaml_get(item, "highlight_stops"), 0, 6, &constraint->highlight_stops);
	yaml_float(yaml_get(item, "shadow_stops"), 0, 6, &constraint->shadow_stops);
	yaml_float(yaml_get(item, "backlight_stops"), 0, 6, &constraint->backlight_stops);
}

static void metering_read(void *self, struct yaml_value *section)
{
	static const char *const names[CONSTRAINT_MODES] = { "normal", "highlight", "shadows" };
	static const struct constraint defaults[CONSTRAINT_MODES] = {
		[IPU3CAM_CONSTRAINT_NORMAL] = { 0.3f, 0, 4 },
		[IPU3CAM_CONSTRAINT_HIGHLIGHT] = { 2, 0, 0 },
		[IPU3CAM_CONSTRAINT_SHADOWS] = { 0, 1.5f, 4 },
	};
	struct yaml_value *constraints = yaml_get(section, "constraints");
	struct metering *metering = self;

	metering->target = (struct curve){ 1, { 0 }, { 0.19f } };
	metering->subject_level = 0.16f;
	metering->highlight_level = 0.9f;
	metering->shadow_level = 0.06f;
	memcpy(metering->constraints, defaults, sizeof(defaults));

	curve_read(yaml_get(section, "target"), 1000, 0.01, 0.8, &metering->target);
	yaml_float(yaml_get(section, "subject_level"), 0.01, 0.8, &metering->subject_level);
	yaml_float(yaml_get(section, "highlight_level"), 0.1, 0.9, &metering->highlight_level);
	yaml_float(yaml_get(section, "shadow_level"), 0.001, 0.5, &metering->shadow_level);
	for (unsigned int i = 0; i < CONSTRAINT_MODES; i++)
		read_constraint(yaml_get(constraints, names[i]), &metering->constraints[i]);
}

static void metering_start(void *self, struct context *context)
{
	const float *gain = context->processing.colour_gain;
	struct metering *metering = self;

	metering->white_red_blue = 1 / sqrtf(gain[RED] * gain[BLUE]);
}

/* A bell over the frame, whose sides are at -1 and 1. The weights sum to 1. */
static void fill_weights(float *weights, const struct lattice *lattice, float x_radius,
			 float y_radius, float least)
{
	unsigned int count = lattice->width * lattice->height;
	float sum = 0;

	for (unsigned int i = 0; i < count; i++) {
		unsigned int row = i / lattice->width, column = i % lattice->width;
		float x = ((2 * column + 1.0f) / lattice->width - 1) / x_radius;
		float y = ((2 * row + 1.0f) / lattice->height - 1) / y_radius;

		weights[i] = least + fast_exp2(maxf(-x * x - y * y, -40));
		sum += weights[i];
	}

	for (unsigned int i = 0; i < count; i++)
		weights[i] /= sum;
}

static void update_weights(struct metering *metering, const struct lattice *lattice,
			   enum ipu3cam_metering_mode mode, bool infrared)
{
	if (mode == metering->mode && lattice->width == metering->lattice.width &&
	    lattice->height == metering->lattice.height)
		return;

	metering->mode = mode;
	metering->lattice = *lattice;
	fill_weights(metering->weights.subject, lattice, 0.16f, 0.28f, 0);

	/* An infrared emitter lights the face alone, and the background stays black. */
	if (mode == IPU3CAM_METERING_SPOT)
		fill_weights(metering->weights.mode, lattice, 0.08f, 0.11f, 1e-6f);
	else if (mode == IPU3CAM_METERING_MATRIX)
		fill_weights(metering->weights.mode, lattice, 1, 1, 1000);
	else if (infrared)
		fill_weights(metering->weights.mode, lattice, 0.22f, 0.3f, 1e-4f);
	else
		fill_weights(metering->weights.mode, lattice, 0.55f, 0.65f, 0.15f);
}

/* From 0 to 1, as a good part of the frame comes to outshine the subject. */
static float backlight(const struct histogram *histogram, float subject)
{
	float stops = log2f(band_level(histogram, WHOLE, 0.8f, 0.95f) / subject);

	/* A clipped backdrop hides the ratio, so cut no further than the subject can bear. */
	return maxf(rampf(stops, 2.5f, 3.1f), histogram->white_backdrop);
}

/*
 * A black thing in an ordinary scene is as dark as a backlit subject, so a lift spares the frame's
 * mid-tones. If those are as bright as daylight they may be the window itself, and a subject of
 * some size gets up to a room's exposure. Each test is decided below the level that clips, or the
 * lift would change its own evidence and hunt.
 */
static float highest_lifted_gain(const struct histogram *histogram, float subject, float room_gain)
{
	float sparing_gain = HIGHEST_MID_TONES / band_level(histogram, WHOLE, 0.4f, 0.6f);
	float is_large = rampf(log2f(band_level(histogram, WHOLE, 0.1f, 0.2f) / subject), 2, 1);
	float is_daylight = rampf(band_level(histogram, WHOLE, 0.6f, 0.62f) * room_gain, 1, 1.5f);

	return maxf(sparing_gain, room_gain * is_large * is_daylight);
}

static float constrain(const struct metering *metering, const struct constraint *constraint,
		       float gain, float room_gain)
{
	const struct histogram *histogram = &metering->histogram;
	float highlights = likely_highlights(histogram) * gain;
	float shadows = band_level(histogram, WHOLE, 0, 0.3f) * gain;
	float subject = band_level(histogram, SUBJECT, 0.3f, 0.8f);
	float full_gain = metering->subject_level / subject;
	float lifted_gain = minf(full_gain, highest_lifted_gain(histogram, subject, room_gain));
	float stops, for_subject;

	stops = clampf(log2f(metering->highlight_level / highlights), -constraint->highlight_stops,
		       0) +
		clampf(log2f(metering->shadow_level / shadows), 0, constraint->shadow_stops);

	for_subject = minf(log2f(lifted_gain / gain), constraint->backlight_stops);
	if (constraint->backlight_stops > 0 && for_subject > stops)
		stops = lerpf(stops, for_subject, backlight(histogram, subject));

	return gain * exp2f(stops);
}

/* Backs off while too much of the subject is clipped, and does not return while some is. */
static float guard_saturation(struct metering *metering, const struct zones *zones, float gain)
{
	const struct histogram *histogram = &metering->histogram;
	size_t count = lattice_count(&zones->lattice);
	float clipped = 0;

	for (size_t i = 0; i < count; i++)
		clipped += zones->clipped[i] * metering->weights.mode[i];

	if (clipped > GUARD_ON)
		metering->guarding = true;
	else if (clipped < GUARD_OFF && gain < 1)
		metering->guarding = false;

	if (!metering->guarding)
		return gain;
	if (clipped >= GUARD_OFF)
		return minf(gain, GUARD_STEP);

	/* Only so much more as the level that was clipping has room for. */
	return minf(gain, maxf(metering->highlight_level * GUARD_STEP /
				       band_level(histogram, WEIGHTED, 1 - GUARD_ON, 1),
			       1));
}

/* The gain that would suit a scene lit like a room. Clipping cancels out of it. */
static float gain_for_room(const struct context *context, const struct zones *zones)
{
	return MID_GREY / maxf(zones->level, LOWEST_LUMA) * context->lux / ROOM_LUX;
}

/*
 * The most that a dark frame is likely to have lost to a black level that is too high. Red and blue
 * together are about 0.6 of green under any light, so such a loss shows as a green cast. A green
 * scene looks the same, and only costs a second correction.
 */
static float lost_level(const struct metering *metering, const struct context *context,
			const struct zones *zones)
{
	float level = maxf(zones->level, LOWEST_LUMA);
	float share =
		sqrtf(zones->red_level * zones->blue_level) / level / metering->white_red_blue;

	if (sensor_is_mono(&context->sensor))
		return MOST_LOST_LEVEL;

	/* The share falls to about 0.3, and not to 0, as the brightest zones keep some colour. */
	return minf(LEAST_LOST_LEVEL + level * maxf(1 - share, 0) / maxf(share - 0.3f, 0.01f),
		    MOST_LOST_LEVEL);
}

/* Fills the histogram from the zones plus an offset, and gives the gain before any guard. */
static float scene_gain(struct metering *metering, const struct context *context,
			const struct frame *frame, float offset, float *target)
{
	const struct ipu3cam_controls *controls = &frame->sensor_controls;
	struct histogram *histogram = &metering->histogram;
	float gain;

	histogram_fill(histogram, frame->zones, &metering->weights, offset,
		       context->processing.colour_gain, sensor_is_mono(&context->sensor));

	*target = metering->target.y[0];
	gain = gain_for_level(histogram, *target);
	if (metering->target.count > 1) {
		*target = curve_at(&metering->target, shot_total_s(frame->measured) * gain);
		gain = gain_for_level(histogram, *target);
	}

	if (sensor_is_mono(&context->sensor) || controls->metering_mode == IPU3CAM_METERING_SPOT)
		return gain;

	return constrain(metering, &metering->constraints[controls->constraint_mode], gain,
			 gain_for_room(context, frame->zones));
}

static void meter_scene(struct metering *metering, struct context *context,
			const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->sensor_controls;
	const struct histogram *histogram = &metering->histogram;
	float target, gain;

	update_weights(metering, &frame->zones->lattice, controls->metering_mode,
		       sensor_is_mono(&context->sensor));
	gain = scene_gain(metering, context, frame, 0, &target);
	if (sensor_is_mono(&context->sensor))
		gain = guard_saturation(metering, frame->zones, gain);

	metering->scene = (struct scene_metering){
		.gain = gain,
		.target = target,
		.mean = band_level(histogram, WHOLE, 0, 1),
		.highlights = band_level(histogram, WHOLE, 0.88f, 0.95f),
		.backlight_stops = metering->constraints[controls->constraint_mode].backlight_stops,
	};
	metering->shadows = band_level(histogram, WHOLE, 0, 0.25f);
	metering->highlights = band_level(histogram, WHOLE, 0.95f, 1);
	context->metered.burnout_gain = gain_for_level(histogram, BURNOUT_LEVEL);

	context->metered.gain_excess = 1;
	if (gain > SAFE_STEP) {
		float lost = lost_level(metering, context, frame->zones);

		context->metered.gain_excess =
			maxf(gain / scene_gain(metering, context, frame, lost, &target), 1);
	}
}

static bool last_metering_holds(const struct metering *metering, const struct frame *frame)
{
	const struct conditions *last = &metering->conditions;

	return last->frames_left && shot_total_s(frame->measured) == last->exposure_s &&
	       fabsf(frame->zones->level - last->level) < STEADY_LEVEL * last->level &&
	       frame->sensor_controls.metering_mode == (int32_t)metering->mode &&
	       frame->sensor_controls.constraint_mode == last->constraint_mode;
}

static void metering_measure(void *self, struct context *context, const struct frame *frame)
{
	struct metered *metered = &context->metered;
	struct metering *metering = self;

	if (!last_metering_holds(metering, frame)) {
		meter_scene(metering, context, frame);
		metering->conditions = (struct conditions){
			.exposure_s = shot_total_s(frame->measured),
			.level = frame->zones->level,
			.constraint_mode = frame->sensor_controls.constraint_mode,
			.frames_left = FRAMES_PER_METERING,
		};
	}
	metering->conditions.frames_left--;

	metered->gain = face_metering_apply(&metering->faces, context, frame, &metering->scene);
	metered->shadows = metering->shadows * metered->gain;
	metered->highlights = metering->highlights * metered->gain;
}

const struct algorithm metering_algorithm = {
	.name = "metering",
	.size = sizeof(struct metering),
	.read = metering_read,
	.start = metering_start,
	.measure = metering_measure,
};
