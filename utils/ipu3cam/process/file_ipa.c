// SPDX-License-Identifier: LGPL-2.1-or-later

#include "file_ipa.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../command.h"

#define CONTROL(name) IPU3CAM_BIT(IPU3CAM_CONTROL_##name)

/* A made-up sensor with one exposure and one gain. */
#define LINE_TIME_US 10
#define MAX_LINES 65535
#define GAIN_UNIT 16
#define ASSUMED_EXPOSURE_US 10000

/* For a frame made from a finished picture, which has no lens's shading or sensor's colours. */
static const char plain_tuning[] = "version: 1\n"
				   "white_balance:\n"
				   "  white_points: [{ kelvin: 6500, white: [1, 1] }]\n"
				   "shading:\n"
				   "colour_matrix:\n";

static struct ipu3cam_ipa_settings settings_of(const struct raw_details *raw)
{
	int32_t exposure_us = raw->exposure_us ? raw->exposure_us : ASSUMED_EXPOSURE_US;
	uint32_t lines = CLAMP(exposure_us / LINE_TIME_US, 1, MAX_LINES);

	return (struct ipu3cam_ipa_settings){
		.exposure_lines = lines,
		.frame_lines = lines,
		.gain_code = lrintf(fmaxf(raw->analogue_gain, 1) * GAIN_UNIT),
	};
}

static void describe_sensor(struct ipu3cam_ipa_sensor *sensor, struct ipu3cam_size size,
			    const struct ipu3cam_ipa_settings *settings)
{
	*sensor = (struct ipu3cam_ipa_sensor){
		.active_size = size,
		.view = { 0, 0, size.width, size.height },
		.size = size,
		.frame_lines_min = settings->frame_lines,
		.frame_lines_max = settings->frame_lines,
		.exposure_lines_min = settings->exposure_lines,
		.gain_code_min = settings->gain_code,
		.gain_code_max = settings->gain_code,
		.gain_code_step = 1,
		.gain_law = { 1, 0, 0, GAIN_UNIT },
	};
}

/* Adds what a file needs to the user's controls. The module has defaults for all others. */
static struct ipu3cam_controls file_controls(const struct ipu3cam_controls *given)
{
	struct ipu3cam_controls controls = *given;

	/* The made-up sensor's one frame length must be allowed. */
	if (!(given->set & CONTROL(FRAME_DURATION_LIMITS_US))) {
		controls.frame_duration_limits_us[0] = 1;
		controls.frame_duration_limits_us[1] = INT32_MAX;
	}

	/* The same frame passes many times, which is no use to temporal noise reduction. */
	if (!(given->set & CONTROL(NOISE_REDUCTION))) {
		controls.set |= CONTROL(NOISE_REDUCTION);
		controls.noise_reduction = IPU3CAM_NOISE_REDUCTION_MINIMAL;
	}

	/* A digital gain counts only under manual exposure. */
	if (given->set & CONTROL(DIGITAL_GAIN)) {
		controls.set |= CONTROL(EXPOSURE_TIME_MODE) | CONTROL(ANALOGUE_GAIN_MODE);
		controls.exposure_time_mode = controls.analogue_gain_mode = IPU3CAM_MODE_MANUAL;
	}

	return controls;
}

static int run(struct file_ipa *ipa, const struct ipu3_uapi_stats_3a *stats)
{
	int ret = ipu3cam_ipa_session_run(ipa->session, &ipa->input, stats, &ipa->output,
					  &ipa->params);

	return ret ? fail("the IPA failed: %s", strerror(-ret)) : 0;
}

static void choose_tuning(struct ipu3cam_ipa_session_options *session,
			  const struct file_ipa_options *options, const struct raw_details *raw)
{
	const char *model = session->config->sensor.model;
	char path[PATH_MAX];

	session->tuning_path = options->tuning;
	if (options->tuning)
		return;

	if (options->sensor || *raw->model) {
		if (!ipu3cam_ipa_find_tuning(model, path, sizeof(path)) &&
		    strcmp(model, "generic") != 0 && !strcmp(basename(path), "generic.yaml"))
			warning("there is no tuning for '%s'; using the generic one", model);
	} else if (raw->colour_gains[0] == 1 && raw->colour_gains[1] == 1) {
		session->tuning_path = "the plain tuning";
		session->tuning = plain_tuning;
		session->tuning_bytes = strlen(plain_tuning);
	}
}

int file_ipa_start(struct file_ipa *ipa, const struct file_ipa_options *options,
		   const struct ipu3cam_pipecfg *plan, const struct raw_details *raw)
{
	const struct ipu3cam_ipa_settings settings = settings_of(raw);
	struct ipu3cam_ipa_config config = {
		.profile = options->profile,
		.feeder = { plan->feeder.width, plan->feeder.height },
		.bds = plan->bds,
		.gdc = plan->gdc,
		.ycbcr = options->ycbcr,
	};
	struct ipu3cam_ipa_session_options session = {
		.struct_size = sizeof(session),
		.config = &config,
		.log = log_to_stderr,
	};
	int ret;

	describe_sensor(&config.sensor, plan->input, &settings);
	config.sensor.bayer_order = raw->order;
	snprintf(config.sensor.model, sizeof(config.sensor.model), "%s",
		 options->sensor ? options->sensor : (*raw->model ? raw->model : "generic"));
	choose_tuning(&session, options, raw);

	ret = ipu3cam_ipa_session_create(&session, &ipa->session);
	if (ret)
		return fail("cannot start the IPA: %s", strerror(-ret));

	ipa->input = (struct ipu3cam_ipa_input){
		.flags = IPU3CAM_IPA_RESEND,
		.line_time_ns = LINE_TIME_US * 1000,
		.measured = settings,
		.next_settings = settings,
		.next_controls = file_controls(&options->controls),
		.sensor_controls = file_controls(&options->controls),
	};

	return run(ipa, NULL);
}

void file_ipa_stop(struct file_ipa *ipa)
{
	ipu3cam_ipa_session_destroy(ipa->session);
	ipa->session = NULL;
}

int file_ipa_measure(struct file_ipa *ipa, const struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3cam_ipa_input *input = &ipa->input;

	input->flags |= IPU3CAM_IPA_HAS_STATS;
	input->measured_frame = input->next_frame++;
	input->measured_params_id = ipa->output.params_id;
	input->measured_timestamp_ns += (uint64_t)input->measured.frame_lines * input->line_time_ns;
	input->sensor_frame = input->next_frame;

	return run(ipa, stats);
}

void file_ipa_match_black(const struct file_ipa *ipa, struct picture *picture)
{
	const float *black = picture->raw.black;
	struct raw_details expected = { 0 };
	float scales[3];

	picture_rescale(picture, RAW_WHITE);
	raw_details_from_metadata(&expected, &ipa->output.processing);
	for (int i = 0; i < 3; i++)
		scales[i] = (RAW_WHITE - expected.black[i]) / fmaxf(RAW_WHITE - black[i], 1);

	for (uint32_t y = 0; y < picture->size.height; y++) {
		uint16_t *row = picture_row(picture, y);

		for (uint32_t x = 0; x < picture->size.width; x++) {
			unsigned int i = bayer_colour(picture->raw.order, x, y);
			float value = expected.black[i] + (row[x] - black[i]) * scales[i];

			row[x] = lrintf(fminf(fmaxf(value, 0), RAW_WHITE));
		}
	}
}
