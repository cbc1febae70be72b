// SPDX-License-Identifier: LGPL-2.1-or-later
/* AF, autofocus by contrast: the modes, triggers and pauses. */
#include "lens.h"
#include "scan.h"
#include "scene.h"

#define AF_RANGES (IPU3CAM_AF_RANGE_FULL + 1)

/* In shares of the travel. */
#define GUESSED_OVERSCAN 0.2f
#define MEASURED_OVERSCAN 0.04f

/* A scan waits this long, at most, for a frame that is exposed well enough to score. */
#define MAX_WAITING_FRAMES 8
#define MIN_LEVEL 0.02f
#define MAX_CLIPPED_SHARE 0.3f

#define EXPOSURE_CHANGE 0.1f

/* Skin has little fine detail to lose, so a face starts with this share of the tolerance. */
#define FACE_TOLERANCE_SHARE 0.25f

enum phase {
	IDLE,
	WAITING, /* to scan */
	SCANNING,
	ARRIVING, /* at the end of the scan, but the frames do not show it yet */
	RESTING,
};

struct focus {
	struct curve codes; /* by dioptres */
	float ranges[AF_RANGES][2];
	float default_dioptres;
	float step;
	float overscan;
	float tolerance;
	struct scan_tuning scan_tuning;

	enum ipu3cam_af_mode mode;
	enum ipu3cam_af_range range;
	enum ipu3cam_af_pause_state pause;
	enum phase phase;
	bool found;
	bool is_second_scan;
	float scan_exposure_s;
	uint32_t scan_exposure_frame; /* the first to have it */
	float lens_code;
	float rested_code; /* where the lens last came to rest */
	float face_tolerance;
	float remembered_score;
	float peak_score; /* of the scan that has just ended, or 0 if it cannot be compared */
	unsigned int waited_frames;
	uint32_t arrival_frame;

	struct focus_meter meter;
	struct focus_watch watch;
	struct scan scan;
};

static void focus_read(void *self, struct yaml_value *section)
{
	static const char *const names[AF_RANGES] = { "normal", "macro", "full" };
	static const float defaults[AF_RANGES][2] = { { 0, 10 }, { 4, 12 }, { 0, 12 } };
	struct yaml_value *ranges = yaml_get(section, "ranges");
	struct focus *focus = self;
	struct scan_tuning *scan = &focus->scan_tuning;

	lens_read(yaml_get(section, "lens"), &focus->codes);

	memcpy(focus->ranges, defaults, sizeof(defaults));
	focus->default_dioptres = 1;
	focus->step = 0.085f;
	focus->overscan = focus->codes.count ? MEASURED_OVERSCAN : GUESSED_OVERSCAN;
	focus->tolerance = 0.2f;
	*scan = (struct scan_tuning){ .delay_frames = 2, .settle_frames = 1, .min_contrast = 1.1f };

	for (unsigned int i = 0; i < AF_RANGES; i++)
		read_range(yaml_get(ranges, names[i]), 0, 100, focus->ranges[i]);
	yaml_float(yaml_get(section, "default_dioptres"), 0, 100, &focus->default_dioptres);
	yaml_float(yaml_get(section, "step"), 0.016, 0.5, &focus->step);
	yaml_float(yaml_get(section, "overscan"), 0, 1, &focus->overscan);
	yaml_float(yaml_get(section, "tolerance"), 0.02, 0.9, &focus->tolerance);
	yaml_float(yaml_get(section, "min_contrast"), 1, 10, &scan->min_contrast);
	yaml_uint(yaml_get(section, "delay_frames"), 1, 16, &scan->delay_frames);
	yaml_uint(yaml_get(section, "settle_frames"), 0, 16, &scan->settle_frames);
}

static bool has_lens(const struct context *context)
{
	return context->sensor.mode.lens_code_max > context->sensor.mode.lens_code_min;
}

static float lens_travel(const struct context *context)
{
	return context->sensor.mode.lens_code_max - context->sensor.mode.lens_code_min;
}

static float limit_code(const struct context *context, float code)
{
	return clampf(code, context->sensor.mode.lens_code_min, context->sensor.mode.lens_code_max);
}

static void focus_start(void *self, struct context *context)
{
	float lowest = context->sensor.mode.lens_code_min;
	struct focus *focus = self;

	if (!has_lens(context))
		return;

	if (!focus->codes.count)
		focus->codes = lens_guess(lowest, lens_travel(context));

	focus->scan_tuning.step = focus->step * lens_travel(context);
	focus->lens_code = lens_code_at(&focus->codes, focus->default_dioptres);
	if (context->memory.focus_score > 0) {
		focus->lens_code = context->memory.lens_code;
		focus->remembered_score = context->memory.focus_score;
	}
	focus->lens_code = limit_code(context, focus->lens_code);
	focus->rested_code = -INFINITY;
}

static void ask_for_scan(struct focus *focus)
{
	focus->phase = WAITING;
	focus->waited_frames = 0;
	focus->is_second_scan = false;
	focus->peak_score = 0;
}

static void rest(struct focus *focus)
{
	/* A scan that changes nothing was set off by an expression, and the lens must not hunt. */
	if (fabsf(focus->lens_code - focus->rested_code) < focus->scan_tuning.step / 4)
		focus->face_tolerance = minf(2 * focus->face_tolerance, focus->tolerance);
	else
		focus->face_tolerance = FACE_TOLERANCE_SHARE * focus->tolerance;

	focus->rested_code = focus->lens_code;
	focus->phase = RESTING;
	focus->watch = (struct focus_watch){ 0 };
	if (focus->pause == IPU3CAM_AF_PAUSING)
		focus->pause = IPU3CAM_AF_PAUSED;
}

static void start_scan(struct focus *focus, const struct context *context)
{
	float far = lens_code_at(&focus->codes, focus->ranges[focus->range][0]);
	float near = lens_code_at(&focus->codes, focus->ranges[focus->range][1]);
	float overscan = copysignf(focus->overscan * lens_travel(context), near - far);

	/* Most subjects are at the far end of the travel, and the sweep stops at the first peak. */
	scan_start(&focus->scan, &focus->scan_tuning, limit_code(context, far - overscan),
		   limit_code(context, near + overscan), focus->lens_code);
	focus->phase = SCANNING;
}

static void wait_to_scan(struct focus *focus, const struct context *context,
			 const struct focus_view *view)
{
	float remembered = focus->remembered_score;
	bool can_score = view->level > MIN_LEVEL && view->clipped_share < MAX_CLIPPED_SHARE;

	if (!can_score && context->exposure_moving && ++focus->waited_frames < MAX_WAITING_FRAMES)
		return;

	/* The camera is often opened again on the same scene. */
	focus->remembered_score = 0;
	focus->found = fabsf(view->score - remembered) < remembered * focus->tolerance / 2;
	focus->scan.is_clear = focus->found;
	focus->scan_exposure_s = 0;
	if (focus->found)
		rest(focus);
	else
		start_scan(focus, context);
}

static bool exposure_has_changed(const struct focus *focus, const struct focus_view *view)
{
	return fabsf(focus->scan_exposure_s / view->exposure_s - 1) > EXPOSURE_CHANGE;
}

static void go_on_scanning(struct focus *focus, const struct context *context, uint32_t frame,
			   const struct focus_view *view)
{
	enum scan_result result = scan_advance(&focus->scan, frame, view->score);
	float code = focus->scan.lens_code;

	if (exposure_has_changed(focus, view)) {
		focus->scan_exposure_s = view->exposure_s;
		focus->scan_exposure_frame = frame;
	}

	/* Noise is part of the score, so a change of gain can make a low peak out of nothing. */
	if (result == SCAN_FOUND && !focus->scan.is_clear && !focus->is_second_scan &&
	    (int32_t)(focus->scan_exposure_frame - focus->scan.evidence_frame) > 0) {
		focus->is_second_scan = true;
		start_scan(focus, context);
		return;
	}

	if (result == SCAN_FAILED)
		code = clampf(lens_code_at(&focus->codes, focus->default_dioptres),
			      focus->scan.range[0], focus->scan.range[1]);

	if (result != SCAN_RUNNING) {
		focus->phase = ARRIVING;
		focus->found = result == SCAN_FOUND;
		if (focus->found &&
		    (int32_t)(focus->scan_exposure_frame - focus->scan.evidence_frame) <= 0)
			focus->peak_score = focus->scan.peak_score;
		focus->arrival_frame = frame + scan_delay_frames(&focus->scan_tuning,
								 fabsf(code - focus->lens_code));
	}

	focus->lens_code = limit_code(context, code);
}

static bool is_following(const struct focus *focus)
{
	return focus->mode == IPU3CAM_AF_CONTINUOUS && focus->pause == IPU3CAM_AF_RUNNING;
}

/* Watches in every mode, so that a change during a pause is not missed. */
static void watch(struct focus *focus, struct context *context, const struct focus_view *view)
{
	/* A hand before a face is no reason to focus on it. */
	if (focus->meter.face.width > 0 && view->face.width == 0)
		return;

	if (focus_watch_sees_change(&focus->watch, view, focus->tolerance, focus->face_tolerance,
				    focus->scan.is_clear) &&
	    is_following(focus)) {
		ask_for_scan(focus);
	} else if (focus->found) {
		context->memory.lens_code = lroundf(focus->lens_code);
		context->memory.focus_score = focus->watch.reference.score;
	}

	/* Someone who leans in as a scan ends would otherwise be taken as sharp. */
	if (focus->peak_score > 0 && view->face.width > 0 && !exposure_has_changed(focus, view))
		focus_watch_expect(&focus->watch, focus->peak_score);
	focus->peak_score = 0;
}

static void focus_measure(void *self, struct context *context, const struct frame *frame)
{
	uint32_t number = frame->input->measured_frame;
	struct focus *focus = self;
	struct focus_view view;
	enum aim aim;

	if (!frame->detail->lattice.width || frame->zones->blank)
		return;

	aim = focus_meter_aim(&focus->meter, context, focus->phase == SCANNING, frame);
	focus_meter_read(&focus->meter, frame, &view);
	REPORT(&frame->output->measured, SHARPNESS_SCORE, sharpness_score, 1000 * view.score);

	if (aim != AIM_SAME)
		focus->peak_score = 0;
	if (aim == AIM_CHANGED && (is_following(focus) || focus->phase == SCANNING))
		ask_for_scan(focus);
	else if (aim == AIM_FOLLOWED)
		focus->watch.reference_frames = 0;

	if (focus->phase == ARRIVING && (int32_t)(number - focus->arrival_frame) >= 0)
		rest(focus);
	if (focus->phase == RESTING) {
		focus_view_read_layout(&view, frame->zones);
		watch(focus, context, &view);
	}
	if (focus->phase == WAITING)
		wait_to_scan(focus, context, &view);
	if (focus->phase == SCANNING)
		go_on_scanning(focus, context, number, &view);
}

static bool is_busy(const struct focus *focus)
{
	return focus->phase != IDLE && focus->phase != RESTING;
}

static void obey_pause(struct focus *focus, enum ipu3cam_af_pause pause)
{
	if (pause == IPU3CAM_AF_PAUSE_RESUME) {
		focus->pause = IPU3CAM_AF_RUNNING;
		if (focus->phase == IDLE)
			ask_for_scan(focus);
	} else if (pause == IPU3CAM_AF_PAUSE_DEFERRED && is_busy(focus)) {
		focus->pause = IPU3CAM_AF_PAUSING;
	} else {
		focus->pause = IPU3CAM_AF_PAUSED;
		if (is_busy(focus))
			focus->phase = IDLE;
	}
}

static void obey_controls(struct focus *focus, const struct ipu3cam_controls *controls,
			  enum ipu3cam_af_mode mode)
{
	if (mode != focus->mode) {
		focus->mode = mode;
		focus->pause = IPU3CAM_AF_RUNNING;
		focus->phase = IDLE;
		if (mode == IPU3CAM_AF_CONTINUOUS)
			ask_for_scan(focus);
	}

	if ((int32_t)focus->range != controls->af_range) {
		focus->range = controls->af_range;
		if (is_following(focus))
			ask_for_scan(focus);
	}

	if (mode == IPU3CAM_AF_CONTINUOUS && HAS_CONTROL(controls, AF_PAUSE))
		obey_pause(focus, controls->af_pause);

	if (mode == IPU3CAM_AF_TRIGGERED && HAS_CONTROL(controls, AF_TRIGGER)) {
		focus->remembered_score = 0;
		if (controls->af_trigger == IPU3CAM_AF_TRIGGER_CANCEL)
			focus->phase = IDLE;
		else if (!is_busy(focus))
			ask_for_scan(focus);
	}
}

static enum ipu3cam_search_state search_state(const struct focus *focus)
{
	if (focus->phase == RESTING)
		return focus->found ? IPU3CAM_SEARCH_CONVERGED : IPU3CAM_SEARCH_FAILED;

	return focus->phase == IDLE ? IPU3CAM_SEARCH_IDLE : IPU3CAM_SEARCH_SEARCHING;
}

static void focus_prepare(void *self, struct context *context, const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->next_controls;
	struct ipu3cam_metadata *metadata = &frame->output->measured;
	struct focus *focus = self;

	if (!has_lens(context))
		return;

	/* Only the ImgU measures sharpness. */
	obey_controls(focus, controls, context->has_imgu ? controls->af_mode : IPU3CAM_AF_MANUAL);
	if (controls->af_mode == IPU3CAM_AF_MANUAL && HAS_CONTROL(controls, LENS_DIOPTRES))
		focus->lens_code =
			limit_code(context, lens_code_at(&focus->codes, controls->lens_dioptres));

	frame->output->settings.lens_code = llroundf(focus->lens_code);
	context->lens_moving = is_busy(focus);

	REPORT(metadata, AF_STATE, af_state, search_state(focus));
	REPORT(metadata, AF_PAUSE_STATE, af_pause_state, focus->pause);
	if (frame->input->flags & IPU3CAM_IPA_HAS_STATS)
		REPORT(metadata, LENS_DIOPTRES, lens_dioptres,
		       lens_dioptres_at(&focus->codes, frame->input->measured.lens_code));
}

const struct algorithm focus_algorithm = {
	.name = "focus",
	.size = sizeof(struct focus),
	.read = focus_read,
	.start = focus_start,
	.measure = focus_measure,
	.prepare = focus_prepare,
};
