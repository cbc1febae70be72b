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

#define STOP_BINS_LOG2 3
#define LOWEST_STOP (-12)
#define BINS ((2 - LOWEST_STOP) << STOP_BINS_LOG2)
#define LOWEST_LUMA (1.0f / (1 << -LOWEST_STOP))
#define HIGHEST_LUMA 3.9f

#define CONSTRAINT_MODES (IPU3CAM_CONSTRAINT_SHADOWS + 1)

#define BURNOUT_LEVEL 0.9f

/* How far beyond its reading a small patch of pure white is taken to be. */
#define HIDDEN_STOPS 1.5f

/* The limits on lifting a backlit subject. */
#define HIGHEST_MID_TONES 0.33f
#define ROOM_LUX 200

/* The infrared guard's thresholds, as shares of clipped pixels, are an owner's. */
#define GUARD_ON 0.08f
#define GUARD_OFF 0.04f
#define GUARD_STEP 0.75f

/* While the frame's level stays within this share, a metering serves for several frames. */
#define STEADY_LEVEL 0.01f
#define FRAMES_PER_METERING 4

/* One histogram holds four sums, so that a zone costs one vector addition. */
enum lane {
	WEIGHTED, /* by the metering mode */
	ROOT,	  /* the same, times the square root of luma */
	SUBJECT,
	WHOLE,
};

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
	float weights[ZONES_MAX];
	float subject_weights[ZONES_MAX];

	lanes histogram[BINS];
	float below[LANES][BINS + 1]; /* the sum of the bins before each */
	float roots[BINS];	      /* of the mean luma in each bin */
	float likely_roots[BINS];     /* the same, with a guess at what clipping hides */
	float white_backdrop;	      /* from 0 to 1, as much of the frame clips in every colour */
	bool guarding;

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
	fill_weights(metering->subject_weights, lattice, 0.16f, 0.28f, 0);

	/* An infrared emitter lights the face alone, and the background stays black. */
	if (mode == IPU3CAM_METERING_SPOT)
		fill_weights(metering->weights, lattice, 0.08f, 0.11f, 1e-6f);
	else if (mode == IPU3CAM_METERING_MATRIX)
		fill_weights(metering->weights, lattice, 1, 1, 1000);
	else if (infrared)
		fill_weights(metering->weights, lattice, 0.22f, 0.3f, 1e-4f);
	else
		fill_weights(metering->weights, lattice, 0.55f, 0.65f, 0.15f);
}

/* Where green has clipped, red and blue, which are weaker, may still tell how bright it is. */
static float zone_luma(float red, float green, float blue, float clipped, float clipped_share)
{
	/* The more of the frame is clipped, the further beyond full scale that part must be. */
	float beyond = 0.5f * clipped_share * clipped_share;

	green = lerpf(green, maxf(green, minf(red, blue)), clipped);
	return clampf((0.3f * red + 0.59f * green + 0.11f * blue) * (1 + beyond * clipped),
		      LOWEST_LUMA, HIGHEST_LUMA);
}

static void find_lumas(const struct zones *zones, const float gain[COLOURS], float *restrict lumas)
{
	size_t count = lattice_count(&zones->lattice);
	float red_gain = gain[RED], blue_gain = gain[BLUE];
	float clipped_share = zones->clipped_share;

	for (size_t i = 0; i < count; i++)
		lumas[i] = zone_luma(zones->mean[RED][i] * red_gain, zones->mean[GREEN][i],
				     zones->mean[BLUE][i] * blue_gain, zones->clipped[i],
				     clipped_share);
}

static void fill_histogram(struct metering *metering, const struct zones *zones,
			   const float gain[COLOURS])
{
	size_t count = lattice_count(&zones->lattice);
	const int32_t first_bits = float_bits(LOWEST_LUMA);
	float lumas[ZONES_MAX], roots[ZONES_MAX];
	float share = 1.0f / count;
	lanes sums = { 0 };

	find_lumas(zones, gain, lumas);
	for (size_t i = 0; i < count; i++)
		roots[i] = sqrtf(lumas[i]) * metering->weights[i];

	/* A float's exponent and first few bits are its logarithm, near enough. */
	memset(metering->histogram, 0, sizeof(metering->histogram));
	for (size_t i = 0; i < count; i++)
		metering->histogram[(float_bits(lumas[i]) - first_bits) >> (23 - STOP_BINS_LOG2)] +=
			(lanes){ metering->weights[i], roots[i], metering->subject_weights[i],
				 share };

	for (size_t bin = 0; bin < BINS; bin++)
		metering->roots[bin] = metering->histogram[bin][ROOT] /
				       maxf(metering->histogram[bin][WEIGHTED], 1e-30f);

	for (size_t bin = 0; bin < BINS; bin++) {
		for (unsigned int lane = 0; lane < LANES; lane++)
			metering->below[lane][bin] = sums[lane];
		sums += metering->histogram[bin];
	}
	for (unsigned int lane = 0; lane < LANES; lane++)
		metering->below[lane][BINS] = sums[lane];
}

static float band_of(const struct metering *metering, const float roots[BINS], enum lane lane,
		     float from, float to)
{
	const float *below = metering->below[lane];
	float sum = 0;

	for (size_t bin = 0; bin < BINS; bin++)
		sum += maxf(minf(below[bin + 1], to) - maxf(below[bin], from), 0) * roots[bin];

	sum /= to - from;
	return maxf(sum * sum, LOWEST_LUMA);
}

/* The level of the zones between two quantiles. */
static float band_level(const struct metering *metering, enum lane lane, float from, float to)
{
	return band_of(metering, metering->roots, lane, from, to);
}

/*
 * What clips in every colour while the mid-tones are far from it is sky or a lamp, and is seldom
 * only just too bright. Taken at its reading, it would make each cut of the exposure fall short. A
 * large area may be a mere wall, so it gets no such guess.
 */
static void guess_hidden_light(struct metering *metering, const struct zones *zones,
			       const float gain[COLOURS], bool infrared)
{
	/* An infrared subject is held just under white, and must not be taken for a lamp. */
	float nearly_white = infrared ? 0.95f : 0.8f;
	float white_root = sqrtf(zone_luma(gain[RED], 1, gain[BLUE], 1, zones->clipped_share));
	float stands_out = rampf(band_level(metering, WHOLE, 0.4f, 0.6f), 0.75f, 0.3f);
	float whiteness[BINS], white_share = 0, hidden;

	for (size_t bin = 0; bin < BINS; bin++) {
		whiteness[bin] = rampf(metering->roots[bin] / white_root, nearly_white, 0.97f);
		white_share += whiteness[bin] * metering->histogram[bin][WHOLE];
	}

	metering->white_backdrop = rampf(white_share, 0.2f, 0.27f);
	hidden = (exp2f(HIDDEN_STOPS / 2) - 1) * stands_out * (1 - metering->white_backdrop);
	for (size_t bin = 0; bin < BINS; bin++)
		metering->likely_roots[bin] = metering->roots[bin] * (1 + hidden * whiteness[bin]);
}

/* The gain that brings the weighted mean to a level, given that nothing can pass white. */
static float gain_for_level(const struct metering *metering, float level)
{
	const float *roots = metering->likely_roots;
	float wanted = sqrtf(level);
	float sum = 0, root_gain;

	for (size_t bin = 0; bin < BINS; bin++)
		sum += metering->histogram[bin][WEIGHTED] * roots[bin];

	root_gain = wanted / sum;
	for (size_t bin = BINS - 1; bin > 0; bin--) {
		float weight = metering->histogram[bin][WEIGHTED];

		if (weight == 0)
			continue;
		if (roots[bin] * root_gain <= 1)
			break;

		wanted -= weight;
		sum -= weight * roots[bin];
		root_gain = maxf(root_gain, wanted / maxf(sum, 1e-4f));
	}

	return root_gain * root_gain;
}

/* From 0 to 1, as a good part of the frame comes to outshine the subject. */
static float backlight(const struct metering *metering, float subject)
{
	float stops = log2f(band_level(metering, WHOLE, 0.8f, 0.95f) / subject);

	/* A clipped backdrop hides the ratio, so cut no further than the subject can bear. */
	return maxf(rampf(stops, 2.5f, 3.1f), metering->white_backdrop);
}

/*
 * A black thing in an ordinary scene is as dark as a backlit subject, so a lift spares the frame's
 * mid-tones. If those are as bright as daylight they may be the window itself, and a subject of
 * some size gets up to a room's exposure. Each test is decided below the level that clips, or the
 * lift would change its own evidence and hunt.
 */
static float highest_lifted_gain(const struct metering *metering, float subject, float room_gain)
{
	float sparing_gain = HIGHEST_MID_TONES / band_level(metering, WHOLE, 0.4f, 0.6f);
	float is_large = rampf(log2f(band_level(metering, WHOLE, 0.1f, 0.2f) / subject), 2, 1);
	float is_daylight = rampf(band_level(metering, WHOLE, 0.6f, 0.62f) * room_gain, 1, 1.5f);

	return maxf(sparing_gain, room_gain * is_large * is_daylight);
}

static float constrain(const struct metering *metering, const struct constraint *constraint,
		       float gain, float room_gain)
{
	float highlights = band_of(metering, metering->likely_roots, WHOLE, 0.98f, 1) * gain;
	float shadows = band_level(metering, WHOLE, 0, 0.3f) * gain;
	float subject = band_level(metering, SUBJECT, 0.3f, 0.8f);
	float full_gain = metering->subject_level / subject;
	float lifted_gain = minf(full_gain, highest_lifted_gain(metering, subject, room_gain));
	float stops, for_subject;

	stops = clampf(log2f(metering->highlight_level / highlights), -constraint->highlight_stops,
		       0) +
		clampf(log2f(metering->shadow_level / shadows), 0, constraint->shadow_stops);

	for_subject = minf(log2f(lifted_gain / gain), constraint->backlight_stops);
	if (constraint->backlight_stops > 0 && for_subject > stops)
		stops = lerpf(stops, for_subject, backlight(metering, subject));

	return gain * exp2f(stops);
}

/* Backs off while too much of the subject is clipped, and does not return while some is. */
static float guard_saturation(struct metering *metering, const struct zones *zones, float gain)
{
	size_t count = lattice_count(&zones->lattice);
	float clipped = 0;

	for (size_t i = 0; i < count; i++)
		clipped += zones->clipped[i] * metering->weights[i];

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
				       band_level(metering, WEIGHTED, 1 - GUARD_ON, 1),
			       1));
}

/* The gain that would suit a scene lit like a room. Clipping cancels out of it. */
static float gain_for_room(const struct context *context, const struct zones *zones)
{
	return MID_GREY / maxf(zones->level, LOWEST_LUMA) * context->lux / ROOM_LUX;
}

static void meter_scene(struct metering *metering, struct context *context,
			const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->sensor_controls;
	const struct constraint *constraint = &metering->constraints[controls->constraint_mode];
	bool infrared = context->sensor.mode.bayer_order == IPU3CAM_BAYER_MONO;
	float target = metering->target.y[0];
	float gain;

	update_weights(metering, &frame->zones->lattice, controls->metering_mode, infrared);
	fill_histogram(metering, frame->zones, context->processing.colour_gain);
	guess_hidden_light(metering, frame->zones, context->processing.colour_gain, infrared);

	gain = gain_for_level(metering, target);
	if (metering->target.count > 1) {
		target = curve_at(&metering->target, shot_total_s(frame->measured) * gain);
		gain = gain_for_level(metering, target);
	}

	if (infrared)
		gain = guard_saturation(metering, frame->zones, gain);
	else if (controls->metering_mode != IPU3CAM_METERING_SPOT)
		gain = constrain(metering, constraint, gain, gain_for_room(context, frame->zones));

	metering->scene = (struct scene_metering){
		.gain = gain,
		.target = target,
		.mean = band_level(metering, WHOLE, 0, 1),
		.highlights = band_level(metering, WHOLE, 0.88f, 0.95f),
		.backlight_stops = constraint->backlight_stops,
	};
	metering->shadows = band_level(metering, WHOLE, 0, 0.25f);
	metering->highlights = band_level(metering, WHOLE, 0.95f, 1);
	context->metered.burnout_gain = gain_for_level(metering, BURNOUT_LEVEL);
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
	.measure = metering_measure,
};
