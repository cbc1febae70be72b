// SPDX-License-Identifier: LGPL-2.1-or-later
#include "settings.h"

/* One frame with this much more light is some 6% brighter to the eye. */
#define HARMLESS_FLASH 1.15f

/* The BLC's probe shortens the time in this many such steps, and returns in as many. */
#define PROBE_STEPS 3

static struct shot fixed_shot(const struct settings_queue *queue,
			      const struct ipu3cam_controls *controls)
{
	struct shot fixed = { 0 };

	if (controls->exposure_time_mode == IPU3CAM_MODE_MANUAL)
		fixed.time_s = HAS_CONTROL(controls, EXPOSURE_US) ? controls->exposure_us * 1e-6f
								  : queue->held.time_s;
	if (controls->analogue_gain_mode == IPU3CAM_MODE_MANUAL)
		fixed.gain = HAS_CONTROL(controls, ANALOGUE_GAIN) ? controls->analogue_gain
								  : queue->held.gain;

	return fixed;
}

/* Merely locking the exposure keeps the brightness; giving a value asks for just that value. */
static float manual_digital_gain(const struct settings_queue *queue,
				 const struct ipu3cam_controls *controls)
{
	if (HAS_CONTROL(controls, DIGITAL_GAIN) || HAS_CONTROL(controls, EXPOSURE_US) ||
	    HAS_CONTROL(controls, ANALOGUE_GAIN))
		return controls->digital_gain;

	return queue->held_digital_gain;
}

static void hold_automatic_values(struct settings_queue *queue, const struct sensor *sensor,
				  struct shot fixed, const struct split *split)
{
	struct shot shot = sensor_shot(sensor, &split->settings);

	if (fixed.time_s == 0)
		queue->held.time_s = shot.time_s;
	if (fixed.gain == 0)
		queue->held.gain = shot.gain;
	if (fixed.time_s == 0 || fixed.gain == 0)
		queue->held_digital_gain = split->digital_gain;
}

static struct split choose_settings(struct settings_queue *queue, const struct context *context,
				    const struct ipu3cam_controls *controls, float total_s)
{
	const struct split_tuning *tuning = &queue->tuning;
	struct shot fixed = { 0 };
	struct split split;

	/* A step of gain that is put off may flash later. Among a start's dark frames it cannot. */
	bool is_first_rise =
		queue->is_starting && total_s > 2 * settings_newest_s(queue, &context->sensor) *
							queue->chosen[0].split.digital_gain;

	if (queue->held.gain == 0) {
		split = split_exposure(tuning, context, controls, fixed, NULL, total_s);
		hold_automatic_values(queue, &context->sensor, fixed, &split);
	}

	fixed = fixed_shot(queue, controls);
	split = split_exposure(tuning, context, controls, fixed,
			       is_first_rise ? NULL : &queue->last_settings, total_s);
	hold_automatic_values(queue, &context->sensor, fixed, &split);
	if (is_all_manual(controls))
		split.digital_gain = manual_digital_gain(queue, controls);

	return split;
}

/* The gain that was chosen to go with the settings that the next frame really has. */
static float chosen_digital_gain(const struct settings_queue *queue, const struct context *context,
				 const struct frame *frame)
{
	const struct ipu3cam_ipa_settings *settings = frame_next_settings(frame);
	const struct split *due = NULL;

	if (frame->input->flags & IPU3CAM_IPA_SENSOR_STOPPED)
		return queue->chosen[0].split.digital_gain;

	for (unsigned int i = 0; i < QUEUED_SETTINGS && queue->chosen[i].split.digital_gain > 0;
	     i++) {
		const struct split *split = &queue->chosen[i].split;
		bool is_oldest =
			i == QUEUED_SETTINGS - 1 || queue->chosen[i + 1].split.digital_gain == 0;

		if ((int32_t)(queue->chosen[i].frame - frame->input->next_frame) > 0 && !is_oldest)
			continue;
		if (split->settings.exposure_lines == settings->exposure_lines &&
		    split->settings.gain_code == settings->gain_code)
			return split->digital_gain;
		if (!due)
			due = split;
	}

	if (!due)
		return 1;

	return clampf(shot_total_s(sensor_shot(&context->sensor, &due->settings)) *
			      due->digital_gain /
			      shot_total_s(sensor_shot(&context->sensor, settings)),
		      1, queue->tuning.max_digital_gain);
}

static bool is_all_automatic(const struct ipu3cam_controls *controls)
{
	return controls->exposure_time_mode != IPU3CAM_MODE_MANUAL &&
	       controls->analogue_gain_mode != IPU3CAM_MODE_MANUAL;
}

static bool has_coarse_gain(const struct sensor *sensor)
{
	uint32_t code = sensor_code_below(sensor, 1);

	return sensor_gain(sensor, code + sensor->mode.gain_code_step) >
	       HARMLESS_FLASH * sensor_gain(sensor, code);
}

/*
 * The ImgU acts two frames before the sensor can, so at a start it makes up what those frames lack.
 * It leaves most of a longer time to the sensor: were that to come early, the frame would flash.
 * Likewise a step of coarse gain, until one has been seen to wait: owners disagree on its delay.
 */
static float catch_up_gain(const struct settings_queue *queue, const struct context *context,
			   const struct frame *frame)
{
	const struct split *newest = &queue->chosen[0].split;
	struct shot wanted = sensor_shot(&context->sensor, &newest->settings);
	struct shot next = sensor_shot(&context->sensor, frame_next_settings(frame));
	struct shot early;

	if (!queue->catch_up_frames || !is_all_automatic(&frame->next_controls) ||
	    !is_all_automatic(&frame->sensor_controls) ||
	    frame->next_controls.exposure_value != frame->sensor_controls.exposure_value)
		return 1;

	early = next;
	early.time_s = maxf(next.time_s, wanted.time_s);
	if (has_coarse_gain(&context->sensor) && !queue->gain_is_never_early)
		early.gain = maxf(next.gain, wanted.gain);

	return minf(shot_total_s(wanted) * newest->digital_gain /
			    maxf(shot_total_s(next), shot_total_s(early) / HARMLESS_FLASH),
		    queue->tuning.max_digital_gain);
}

static float highest_digital_gain(const struct context *context)
{
	const float *colour = context->processing.colour_gain;

	return MAX_CHANNEL_GAIN * minf(minf(colour[RED], colour[BLUE]), 1) /
	       maxf(maxf(colour[RED], colour[BLUE]), 1);
}

static void set_digital_gain(const struct settings_queue *queue, struct context *context,
			     const struct frame *frame)
{
	const struct ipu3cam_controls *controls = &frame->next_controls;
	float gain = is_all_manual(controls) && HAS_CONTROL(controls, DIGITAL_GAIN)
			     ? controls->digital_gain
			     : maxf(chosen_digital_gain(queue, context, frame),
				    catch_up_gain(queue, context, frame));

	gain = context->has_imgu ? maxf(minf(gain, highest_digital_gain(context)), 1) : 1;
	context->processing.digital_gain = gain;
	context->total_gain =
		gain * sensor_gain(&context->sensor, frame_next_settings(frame)->gain_code);
}

/* Gives the BLC two exposures: a shorter time for a few frames, made up with digital gain. */
static void probe(struct settings_queue *queue, struct context *context, const struct frame *frame,
		  struct split *split)
{
	uint32_t lines = split->settings.exposure_lines, shorter;
	float factor;

	if (context->wants_exposure_probe)
		queue->probe_frames = 2 * PROBE_STEPS - 1;
	context->wants_exposure_probe = false;
	if (!queue->probe_frames)
		return;

	factor = powf(HARMLESS_FLASH,
		      MIN(queue->probe_frames, 2 * PROBE_STEPS - queue->probe_frames));
	shorter = ceilf(lines / minf(factor, highest_digital_gain(context) / split->digital_gain));
	queue->probe_frames--;

	if (is_all_automatic(&frame->sensor_controls) && shorter < lines &&
	    shorter >= context->sensor.mode.exposure_lines_min) {
		split->settings.exposure_lines = shorter;
		split->digital_gain *= (float)lines / shorter;
	}
}

void settings_prepare(struct settings_queue *queue, struct context *context,
		      const struct frame *frame, float total_s)
{
	struct split split = choose_settings(queue, context, &frame->sensor_controls, total_s);

	if (queue->is_starting)
		queue->catch_up_frames =
			MIN(frame->input->sensor_frame - frame->input->next_frame, QUEUED_SETTINGS);
	else if (queue->catch_up_frames)
		queue->catch_up_frames--;

	queue->last_settings = split.settings;
	probe(queue, context, frame, &split);

	memmove(&queue->chosen[1], &queue->chosen[0],
		(QUEUED_SETTINGS - 1) * sizeof(struct chosen_settings));
	queue->chosen[0] = (struct chosen_settings){ frame->input->sensor_frame, split };
	frame->output->settings = split.settings;
	set_digital_gain(queue, context, frame);
}

float settings_newest_s(const struct settings_queue *queue, const struct sensor *sensor)
{
	return shot_total_s(sensor_shot(sensor, &queue->chosen[0].split.settings));
}

float settings_highest_s(const struct settings_queue *queue, const struct context *context,
			 const struct ipu3cam_controls *controls)
{
	struct split most =
		split_exposure(&queue->tuning, context, controls, (struct shot){ 0 }, NULL, 1e6f);

	return shot_total_s(sensor_shot(&context->sensor, &most.settings)) * most.digital_gain;
}
