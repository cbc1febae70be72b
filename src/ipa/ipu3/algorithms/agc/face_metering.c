// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * AGC with faces in view.
 *
 * A camera cannot tell dark skin in good light from light skin in shade, so no one level is right
 * for every face. The room sets the exposure, and each face only sets a floor and a ceiling for
 * it. Both rise with the light that the skin gives off, so that in the same light darker skin is
 * darker in the picture, even at a limit.
 *
 * Gains are in stops. The constants were chosen on the tuning half of the sitters of "eval".
 */
#include "face_metering.h"

#include "curve.h"

/* The default target, for which the levels here are meant. */
#define USUAL_TARGET 0.19f

/* The limits of skin's L*, by log2 of its reflectance times the lux on it. */
static const struct curve skin_floor = { 5, { 1, 3, 5, 7, 9 }, { 37, 40, 42, 48, 52 } };
static const struct curve skin_ceiling = { 5, { 1, 3, 5, 7, 9 }, { 44, 49, 60, 68, 72 } };

/* For the brightest channel of the brightest skin. The colour matrix adds to it. */
#define SKIN_PEAK_LEVEL 0.66f

/*
 * The walls behind a caller are mostly paler than mid-grey, and the more likely so the brighter
 * they are. This is the lift for that, by log2 of the frame's reflectance times its lux.
 */
static const struct curve pale_room_stops = { 2, { 3, 7.5f }, { 0.8f, 1.4f } };
#define MIN_PALE_ROOM_STOPS 0.5f

/* A face is surer than a subject that metering guesses at, and may be lifted this much further. */
#define BACKLIGHT_FACTOR 1.5f

/* The levels to which a silhouette is brought, so that the statistics can show its face. */
#define BLACK_SILHOUETTE_LEVEL 0.025f
#define WHITE_SILHOUETTE_LEVEL 0.45f
#define MAX_SILHOUETTE_CUT 4 /* in stops */

/* The tone curve takes over a lift once highlights would pass this level. */
#define HIGHLIGHT_LEVEL 0.8f
#define MAX_TONE_LIFT 1.5f
#define TONE_DEAD_BAND 0.25f

/* In stops a frame: slow enough to read as no change of scene. */
#define GLIDE_SPEED 0.08f
#define TONE_SPEED 0.03f

/* Linear levels, as they should be after the tone curve's lift. */
struct limits {
	float floor;
	float ceiling;
};

static float level_of_lightness(float lightness)
{
	float root = (lightness + 16) / 116;

	return root * root * root;
}

/* What is clipped is brighter than it reads. */
static float skin_level(const struct context *context, const struct skin *skin)
{
	const float *gain = context->processing.colour_gain;
	float luma = 0.24f * skin->colour[RED] * gain[RED] + 0.67f * skin->colour[GREEN] +
		     0.09f * skin->colour[BLUE] * gain[BLUE];

	return maxf(luma, 1e-4f) * (1 + skin->clipped);
}

static float total_skin_level(const struct context *context)
{
	float total = 0;

	for (unsigned int i = 0; i < context->faces.count; i++)
		total += skin_level(context, &context->faces.face[i].skin);

	return total;
}

static bool is_any_hidden(const struct faces *faces)
{
	for (unsigned int i = 0; i < faces->count; i++)
		if (faces->face[i].is_hidden)
			return true;

	return false;
}

static float skin_peak(const struct context *context, const struct skin *skin)
{
	float peak = 1e-4f;

	for (unsigned int c = 0; c < COLOURS; c++)
		peak = maxf(peak, skin->colour[c] * context->processing.colour_gain[c]);

	return peak * skin->highlight * (1 + skin->clipped);
}

/* Returns log2 of the reflectance times the lux that give a level in this frame. */
static float luminance(const struct context *context, const struct frame *frame, float level)
{
	return log2f(
		maxf(level / maxf(frame->zones->level, 1e-6f) * context->lux * MID_GREY, 1e-3f));
}

/* The level that the tone curve lifts to this one. */
static float before_lift(float level, float lift)
{
	level = minf(level, 1);
	return level / (lift - (lift - 1) * level);
}

static struct limits skin_limits(const struct context *context, const struct frame *frame,
				 const struct scene_metering *scene, float level)
{
	float at = luminance(context, frame, level), scale = scene->target / USUAL_TARGET;

	/* All skin reflects about as much infrared, and its surroundings are unlit. */
	if (sensor_is_mono(&context->sensor))
		return (struct limits){ scene->target, scene->target };

	return (struct limits){ level_of_lightness(curve_at(&skin_floor, at)) * scale,
				level_of_lightness(curve_at(&skin_ceiling, at)) * scale };
}

/* The whole frame counts evenly, so that the gain stays as it is when the caller moves. */
static float gain_for_room(const struct context *context, const struct frame *frame,
			   const struct scene_metering *scene)
{
	float grey = log2f(scene->target / scene->mean);
	float headroom = log2f(HIGHLIGHT_LEVEL / scene->highlights) - grey;
	float pale = curve_at(&pale_room_stops, luminance(context, frame, scene->mean));

	return grey + minf(clampf(headroom, MIN_PALE_ROOM_STOPS, pale), scene->backlight_stops);
}

/* Where two faces ask for the impossible, the ceiling wins: clipped skin is lost for good. */
static float gain_for_faces(const struct face_metering *metering, const struct context *context,
			    const struct frame *frame, const struct scene_metering *scene,
			    float lift)
{
	const struct faces *faces = &context->faces;
	float largest = skin_level(context, &faces->face[0].skin);
	float in_room = exp2f(metering->skin_in_room) * largest / total_skin_level(context);
	float room = log2f(before_lift(in_room, lift) / largest);
	float raised = room, ceilings[IPU3CAM_MAX_FACES], gain;

	for (unsigned int i = 0; i < faces->count; i++) {
		const struct face *face = &faces->face[i];
		float level = skin_level(context, &face->skin);
		struct limits limits = skin_limits(context, frame, scene, level);
		float floor = log2f(before_lift(limits.floor, lift) / level);

		raised = maxf(raised, lerpf(room, floor, face->weight));
		ceilings[i] = log2f(
			minf(before_lift(limits.ceiling, lift) / level,
			     before_lift(SKIN_PEAK_LEVEL, lift) / skin_peak(context, &face->skin)));
	}

	if (!sensor_is_mono(&context->sensor))
		raised = minf(raised, room + BACKLIGHT_FACTOR * scene->backlight_stops);

	gain = raised;
	for (unsigned int i = 0; i < faces->count; i++)
		gain = minf(gain, lerpf(raised, ceilings[i], faces->face[i].weight));

	return gain;
}

/* A black one's level is mostly rounding at first, so it leads only a stop at a time. */
static float correction_for_silhouette(const struct faces *faces,
				       const struct scene_metering *scene)
{
	float level = faces->silhouette_level;

	if (faces->is_silhouette_white)
		return clampf(log2f(WHITE_SILHOUETTE_LEVEL / level / scene->gain),
			      -MAX_SILHOUETTE_CUT, 0);

	return clampf(
		log2f(minf(BLACK_SILHOUETTE_LEVEL / level, faces->is_starting ? INFINITY : 2) /
		      scene->gain),
		0, BACKLIGHT_FACTOR * scene->backlight_stops);
}

static float approach(float value, float goal, float step)
{
	return fabsf(goal - value) <= step ? goal : value + copysignf(step, goal - value);
}

static void follow_tone_goal(struct face_metering *metering, float goal, bool at_once)
{
	if (at_once || goal == 0 || goal == MAX_TONE_LIFT ||
	    fabsf(goal - metering->tone_goal) > TONE_DEAD_BAND)
		metering->tone_goal = goal;

	metering->tone_lift =
		approach(metering->tone_lift, metering->tone_goal, at_once ? INFINITY : TONE_SPEED);
}

/* Spreads the step that a face found or lost would make over many frames. */
static float glide(struct face_metering *metering, struct context *context, float correction)
{
	const struct faces *faces = &context->faces;
	struct metered *metered = &context->metered;

	if (faces->revision != metering->revision)
		metering->pending += metering->correction - correction;
	metering->pending = faces->is_starting ? 0 : approach(metering->pending, 0, GLIDE_SPEED);
	metering->revision = faces->revision;
	metering->correction = correction;
	metered->is_gliding = metering->pending != 0 ||
			      metering->tone_lift != metering->tone_goal ||
			      (metered->is_gliding && context->exposure_moving);

	return correction + metering->pending;
}

float face_metering_apply(struct face_metering *metering, struct context *context,
			  const struct frame *frame, const struct scene_metering *scene)
{
	const struct ipu3cam_controls *controls = &frame->sensor_controls;
	const struct faces *faces = &context->faces;
	bool uses_faces = controls->metering_mode == IPU3CAM_METERING_CENTRE_WEIGHTED;
	bool has_faces = faces->count && uses_faces;
	bool can_lift = context->has_imgu && controls->gamma == 0;
	float tone_goal = 0, correction = 0;

	/* A hand that hides a face is no part of the room. */
	if (faces->count && (!is_any_hidden(faces) || faces->revision != metering->revision))
		metering->skin_in_room =
			gain_for_room(context, frame, scene) + log2f(total_skin_level(context));

	if (has_faces && can_lift)
		tone_goal = clampf(gain_for_faces(metering, context, frame, scene, 1) +
					   log2f(scene->highlights / HIGHLIGHT_LEVEL),
				   0, MAX_TONE_LIFT);
	follow_tone_goal(metering, tone_goal, faces->is_starting || !can_lift);
	context->metered.tone_lift = exp2f(metering->tone_lift);

	if (has_faces)
		correction = gain_for_faces(metering, context, frame, scene,
					    context->metered.tone_lift) -
			     log2f(scene->gain);
	else if (faces->silhouette_level > 0 && uses_faces)
		correction = correction_for_silhouette(faces, scene);

	return scene->gain * exp2f(glide(metering, context, correction));
}
