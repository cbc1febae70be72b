// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scene.h"

#define REFERENCE_FRAMES 8
#define FRAMES_TO_BELIEVE 3
#define FRAMES_TO_BELIEVE_ON_FACE 8
#define JITTERS_TO_BELIEVE 4
#define MAX_TIGHTENING 3

#define LIGHT_CHANGE 1.1f
#define LAYOUT_CHANGE 0.08f
#define LAYOUT_MOTION 0.03f

/* In shares of a face's size: how far it may move and be still, and before the window follows. */
#define FACE_STILL 0.08f
#define FACE_SHIFT 0.25f

/* A face that grows by this share of the picture's width has come about 0.4 dioptres nearer. */
#define FACE_GROWTH 0.045f
#define FACE_GROWTH_RATIO 1.15f

static float overlap(float start, float length, float other_start, float other_length)
{
	return maxf(minf(start + length, other_start + other_length) - maxf(start, other_start), 0);
}

/* The part of a cell that the windows cover. */
static float window_weight(const struct focus_meter *meter, struct ipu3cam_size active,
			   struct area cell)
{
	float covered = 0;

	for (unsigned int i = 0; i < IPU3CAM_MAX_AF_WINDOWS; i++) {
		const struct ipu3cam_rect *window = &meter->windows[i];

		covered += overlap(cell.x * active.width, cell.width * active.width, window->x,
				   (int32_t)window->width) *
			   overlap(cell.y * active.height, cell.height * active.height, window->y,
				   (int32_t)window->height);
	}

	return covered;
}

/* A bell over the middle of the picture. */
static float centre_weight(const struct area *picture, struct area cell)
{
	float x = (cell.x + cell.width / 2 - picture->x) / picture->width - 0.5f;
	float y = (cell.y + cell.height / 2 - picture->y) / picture->height - 0.5f;

	return fast_exp2(maxf(-30 * (x * x + y * y), -60));
}

/* Returns false, with no weights, if the windows miss the lattice. */
static bool fill_weights(const struct focus_meter *meter, const struct ipu3cam_size *active,
			 const struct area *picture, const struct lattice *lattice, float *weights)
{
	unsigned int count = lattice->width * lattice->height;
	struct area cell = lattice->area;
	float sum = 0;

	cell.width /= lattice->width;
	cell.height /= lattice->height;

	for (unsigned int i = 0; i < count; i++) {
		unsigned int row = i / lattice->width, column = i % lattice->width;

		cell.x = lattice->area.x + cell.width * column;
		cell.y = lattice->area.y + cell.height * row;
		weights[i] =
			active ? window_weight(meter, *active, cell) : centre_weight(picture, cell);
		sum += weights[i];
	}

	for (unsigned int i = 0; i < count && sum > 0; i++)
		weights[i] /= sum;

	return sum > 0;
}

static bool fill_all_weights(struct focus_meter *meter, const struct ipu3cam_size *active,
			     const struct frame *frame)
{
	const struct lattice *zones = &frame->zones->lattice;

	return fill_weights(meter, active, &zones->area, &frame->detail->lattice,
			    meter->detail_weights) &&
	       fill_weights(meter, active, &zones->area, zones, meter->zone_weights);
}

static bool differs(float a, float b, float ratio)
{
	return a > b * ratio || b > a * ratio;
}

/* Between the centres, in shares of the second's width. */
static float face_shift(const struct area *a, const struct area *b)
{
	return hypotf(a->x + a->width / 2 - b->x - b->width / 2,
		      a->y + a->height / 2 - b->y - b->height / 2) /
	       maxf(b->width, 1e-6f);
}

/* Of two faces of about one size, the lens stays with the one that it has. */
static struct face choose_face(const struct faces *faces, const struct area *last)
{
	for (unsigned int i = 1; i < faces->count; i++)
		if (faces->face[i].weight == 1 && face_shift(&faces->face[i].area, last) < 0.5f)
			return faces->face[i];

	return faces->count ? faces->face[0] : (struct face){ 0 };
}

/* Small movements leave the window alone, so that its scores stay comparable. */
static enum aim follow_face(struct focus_meter *meter, struct area face, bool is_scanning)
{
	const struct area *last = &meter->face;
	float shift = face_shift(&face, last);
	bool is_other = (face.width > 0) != (last->width > 0) || (shift > 2 && !is_scanning);
	bool has_grown = fabsf(face.width - meter->focused_width) > FACE_GROWTH &&
			 differs(face.width, meter->focused_width, FACE_GROWTH_RATIO);

	if (is_other || (has_grown && !is_scanning)) {
		meter->face = face;
		meter->focused_width = face.width;
		return AIM_CHANGED;
	}

	if (is_scanning || shift <= FACE_SHIFT)
		return AIM_SAME;

	meter->face = face;
	return AIM_FOLLOWED;
}

enum aim focus_meter_aim(struct focus_meter *meter, const struct context *context, bool is_scanning,
			 const struct frame *frame)
{
	const struct ipu3cam_size *active = &context->sensor.mode.active_size;
	struct ipu3cam_rect windows[IPU3CAM_MAX_AF_WINDOWS] = { 0 };
	bool was_ready = meter->is_ready;
	enum aim aim = AIM_CHANGED;

	if (frame->next_controls.af_metering == IPU3CAM_AF_METERING_WINDOWS) {
		memcpy(windows, frame->next_controls.af_windows, sizeof(windows));
		meter->face = meter->face_now = (struct area){ 0 };
		meter->focused_width = 0;
	} else {
		struct face face = choose_face(&context->faces, &meter->face);

		meter->face_now = face.is_hidden ? (struct area){ 0 } : face.area;
		if (follow_face(meter, face.area, is_scanning) == AIM_FOLLOWED)
			aim = AIM_FOLLOWED;
		windows[0] = area_to_rect(&meter->face, *active);
	}

	if (was_ready && !memcmp(windows, meter->windows, sizeof(windows)))
		return AIM_SAME;

	memcpy(meter->windows, windows, sizeof(windows));
	if (!fill_all_weights(meter, active, frame))
		fill_all_weights(meter, NULL, frame);

	meter->is_ready = true;
	return was_ready ? aim : AIM_SAME;
}

void focus_view_read_layout(struct focus_view *view, const struct zones *zones)
{
	size_t width = zones->lattice.width, height = zones->lattice.height;
	float scale = 1 / maxf(zones->level * width * height, 1e-6f);

	for (size_t band = 0; band < LAYOUT_SIDE; band++) {
		float columns[ZONES_MAX_WIDTH] = { 0 };
		float *parts = &view->layout[band * LAYOUT_SIDE];

		for (size_t y = band * height / LAYOUT_SIDE; y < (band + 1) * height / LAYOUT_SIDE;
		     y++)
			for (size_t x = 0; x < ROUND_UP(width, LANES); x++)
				columns[x] += zones->mean[GREEN][y * width + x];

		for (size_t part = 0; part < LAYOUT_SIDE; part++) {
			parts[part] = 0;
			for (size_t x = part * width / LAYOUT_SIDE;
			     x < (part + 1) * width / LAYOUT_SIDE; x++)
				parts[part] += columns[x] * scale;
		}
	}
}

void focus_meter_read(const struct focus_meter *meter, const struct frame *frame,
		      struct focus_view *view)
{
	const struct detail *detail = frame->detail;
	const struct zones *zones = frame->zones;
	size_t cells = lattice_count(&detail->lattice);
	size_t count = lattice_count(&zones->lattice);
	float energy = 0, level = 0, clipped = 0;

	/* Squaring lets the cells with detail outweigh those with only noise. */
	for (size_t i = 0; i < cells; i++)
		energy += meter->detail_weights[i] * detail->strength[i] * detail->strength[i];

	for (size_t i = 0; i < count; i++) {
		level += meter->zone_weights[i] *
			 (zones->mean[RED][i] + zones->mean[BLUE][i] + 2 * zones->mean[GREEN][i]);
		clipped += meter->zone_weights[i] * zones->clipped[i];
	}

	view->level = maxf(level / 4, 1e-4f);
	view->score = sqrtf(energy) / view->level;
	view->clipped_share = clipped;
	view->exposure_s = shot_total_s(frame->measured);
	view->gain = frame->measured.gain;
	view->face = meter->face_now;
}

/* The share of the light that has moved. */
static float layout_distance(const struct focus_view *a, const struct focus_view *b)
{
	float sum = 0;

	for (unsigned int i = 0; i < LAYOUT_SIZE; i++)
		sum += fabsf(a->layout[i] - b->layout[i]);

	return sum / 2;
}

static bool light_differs(const struct focus_view *a, const struct focus_view *b)
{
	return differs(a->level, b->level, LIGHT_CHANGE) ||
	       differs(a->gain, b->gain, LIGHT_CHANGE) ||
	       differs(a->exposure_s, b->exposure_s, LIGHT_CHANGE);
}

/* Clipping and rounding change the layout of a badly exposed frame, whatever the scene does. */
static bool is_comparable(const struct focus_view *view, const struct focus_view *reference)
{
	return !differs(view->level, reference->level, 2.5f) &&
	       fabsf(view->clipped_share - reference->clipped_share) < 0.1f;
}

static void take_reference(struct focus_watch *watch, const struct focus_view *view)
{
	watch->reference = *view;
	watch->reference_frames = 1;
	watch->odd_frames = 0;
}

void focus_watch_expect(struct focus_watch *watch, float score)
{
	watch->reference.score = score;
	watch->reference_frames = REFERENCE_FRAMES;
}

/* At high gain most of the score is noise, and the same blur takes less of it away. */
static float tolerance_for(struct focus_watch *watch, const struct focus_view *view,
			   float tolerance, bool is_still)
{
	float change = fabsf(view->score - watch->last.score) / maxf(view->score, 1e-9f);

	if (!watch->reference_frames)
		watch->jitter = tolerance / JITTERS_TO_BELIEVE;
	else if (is_still)
		watch->jitter =
			lerpf(watch->jitter, minf(change, 2 * watch->jitter + 0.005f), 0.05f);

	return minf(tolerance, maxf(tolerance / clampf(sqrtf(view->gain), 1, MAX_TIGHTENING),
				    JITTERS_TO_BELIEVE * watch->jitter));
}

bool focus_watch_sees_change(struct focus_watch *watch, const struct focus_view *view,
			     float tolerance, float face_tolerance, bool in_focus)
{
	struct focus_view *reference = &watch->reference;
	bool is_still = layout_distance(view, &watch->last) < LAYOUT_MOTION &&
			!light_differs(view, &watch->last);
	bool is_new_scene =
		layout_distance(view, reference) > LAYOUT_CHANGE && is_comparable(view, reference);
	float kept = 1 - tolerance_for(watch, view, tolerance, is_still);
	bool is_worse = view->score < reference->score * kept;
	bool is_better = view->score * (1 - tolerance) > reference->score;
	bool is_face_worse =
		view->face.width > 0 && face_shift(&view->face, &reference->face) < FACE_STILL &&
		view->score < reference->score * (1 - maxf(face_tolerance,
							   JITTERS_TO_BELIEVE * watch->jitter));

	watch->last = *view;

	/* Noise is part of the score, so other light gives another score at the same focus. */
	if (!watch->reference_frames ||
	    (is_still && !is_new_scene && light_differs(view, reference))) {
		take_reference(watch, view);
		return false;
	}

	if (!is_still) {
		watch->odd_frames = 0;
		return false;
	}

	if (is_worse || (is_better && (is_new_scene || !in_focus)))
		return ++watch->odd_frames >= FRAMES_TO_BELIEVE;
	if (is_face_worse)
		return ++watch->odd_frames >= FRAMES_TO_BELIEVE_ON_FACE;

	watch->odd_frames = 0;
	if (is_new_scene || is_better)
		take_reference(watch, view);
	else if (watch->reference_frames < REFERENCE_FRAMES)
		reference->score =
			lerpf(reference->score, view->score, 1.0f / ++watch->reference_frames);

	return false;
}
