// SPDX-License-Identifier: LGPL-2.1-or-later
/* The module's entry points: statistics through the algorithms to parameters. */
#include <errno.h>
#include <stdlib.h>

#include "algorithm.h"
#include "imgu/decoder.h"
#include "imgu/encoder.h"
#include "tuning.h"
#include "zone_shading.h"

/* Each may use what those above it have put in the context. */
static const struct algorithm *const algorithms[] = {
	/* These follow the scene. */
	&lux_algorithm,
	&face_algorithm,
	&white_balance_algorithm,
	&metering_algorithm,
	&flicker_algorithm,
	&exposure_algorithm,
	&focus_algorithm,

	/* These follow the gain and the light. */
	&black_level_algorithm,
	&shading_algorithm,
	&colour_matrix_algorithm,
	&tone_algorithm,
	&denoise_algorithm,
	&sharpen_algorithm,
};

/* Until the caller gives one. */
#define TYPICAL_LINE_S 16e-6f

struct ipu3cam_ipa {
	struct context context;
	struct ipu3cam_controls defaults;
	void *data[ARRAY_SIZE(algorithms)];

	struct grids grids;
	struct zones zones[2];
	unsigned int newest_zones;
	struct luma_cells luma;
	bool stats_lack_shading;
	struct zone_shading zone_shading;
	struct detail detail;
	struct encoder encoder;
	uint32_t params_id;
	bool finds_faces; /* in the frame that the last call prepared */
};

static void destroy(struct ipu3cam_ipa *ipa)
{
	if (!ipa)
		return;

	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
		free(ipa->data[i]);
	free(ipa);
}

static int read_tuning(struct ipu3cam_ipa *ipa, const struct ipu3cam_ipa_setup *setup)
{
	struct tuning tuning;

	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++) {
		ipa->data[i] = calloc(1, algorithms[i]->size);
		if (!ipa->data[i])
			return -ENOMEM;
	}

	controls_set_defaults(&ipa->defaults);
	tuning_open(&tuning, setup, &ipa->defaults);
	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
		if (algorithms[i]->read)
			algorithms[i]->read(ipa->data[i],
					    tuning_section(&tuning, algorithms[i]->name));

	return tuning_close(&tuning);
}

static uint32_t hash_profile(const struct ipu3cam_imgu_profile *profile)
{
	const uint32_t figures[] = { profile->black_level_bits, profile->shading_unit,
				     profile->stats_tap };

	return memory_hash(1, figures, sizeof(figures));
}

static int start(struct ipu3cam_ipa *ipa, const struct ipu3cam_ipa_setup *setup)
{
	const struct ipu3cam_ipa_config *config = setup->config;
	struct context *context = &ipa->context;

	if (!sensor_mode_is_valid(&config->sensor) || !grids_place(&ipa->grids, config)) {
		if (setup->log)
			setup->log(setup->log_user_data, IPU3CAM_LOG_ERROR,
				   "the sensor mode or the ImgU's sizes are impossible");
		return -ERANGE;
	}

	context->sensor = (struct sensor){ config->sensor, TYPICAL_LINE_S };
	context->has_imgu = ipa->grids.has_imgu;
	context->shading_lattice = ipa->grids.shading_lattice;
	ipa->stats_lack_shading =
		context->has_imgu && config->profile.stats_tap == IPU3CAM_STATS_BEFORE_SHADING;
	memory_load(&context->memory, setup->state, config->sensor.model);
	context->profile_hash = hash_profile(&config->profile);
	encoder_init(&ipa->encoder, config, &ipa->grids);

	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
		if (algorithms[i]->start)
			algorithms[i]->start(ipa->data[i], context);

	return 0;
}

static int create(const struct ipu3cam_ipa_setup *setup, struct ipu3cam_ipa **result)
{
	struct ipu3cam_ipa *ipa = calloc(1, sizeof(*ipa));
	int ret;

	if (!ipa)
		return -ENOMEM;

	ret = read_tuning(ipa, setup);
	if (ret == 0)
		ret = start(ipa, setup);
	if (ret < 0) {
		destroy(ipa);
		return ret;
	}

	*result = ipa;
	return 0;
}

static bool shows_test_pattern(const struct ipu3cam_controls *controls)
{
	return controls->test_pattern != IPU3CAM_TEST_PATTERN_OFF;
}

static void report_shot(const struct sensor *sensor, const struct frame *frame)
{
	const struct ipu3cam_ipa_settings *settings = &frame->input->measured;
	struct ipu3cam_metadata *metadata = &frame->output->measured;

	REPORT(metadata, EXPOSURE_US, exposure_us,
	       sensor_lines_to_us(sensor, settings->exposure_lines));
	REPORT(metadata, ANALOGUE_GAIN, analogue_gain, frame->measured.gain);
	REPORT(metadata, FRAME_DURATION_US, frame_duration_us,
	       sensor_lines_to_us(sensor, settings->frame_lines));
}

static void measure(struct ipu3cam_ipa *ipa, struct frame *frame,
		    const struct ipu3_uapi_stats_3a *stats)
{
	struct zones *zones = &ipa->zones[!ipa->newest_zones];
	struct context *context = &ipa->context;

	frame->measured = sensor_shot(&context->sensor, &frame->input->measured);
	report_shot(&context->sensor, frame);

	if (decoder_sees_default_grid(&ipa->grids, stats)) {
		encoder_forget(&ipa->encoder);
		return;
	}

	if (shows_test_pattern(&frame->next_controls) ||
	    !decode_zones(&ipa->grids, stats, context->processing.black, zones))
		return;

	if (ipa->stats_lack_shading && context->processing.shading)
		shade_zones(&ipa->zone_shading, context->processing.shading,
			    &context->shading_lattice, zones);

	decode_detail(&ipa->grids, stats, &ipa->detail);
	ipa->luma.lattice = (struct lattice){ 0 };
	if (frame->finds_faces)
		decode_luma(&ipa->grids, stats, context->processing.black, &ipa->luma);

	frame->has_newest_params = frame->input->measured_params_id == ipa->params_id;
	frame->zones = zones;
	frame->last_zones = &ipa->zones[ipa->newest_zones];
	ipa->newest_zones = !ipa->newest_zones;
	frame->luma = &ipa->luma;
	frame->detail = &ipa->detail;

	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
		if (algorithms[i]->measure)
			algorithms[i]->measure(ipa->data[i], context, frame);
}

/* A sensor's test pattern has been through no lens and no colour filter. */
static void bypass_colour(struct processing *processing)
{
	static const float identity[9] = { 1, 0, 0, 0, 1, 0, 0, 0, 1 };

	processing->shading = NULL;
	processing->colour_gain[RED] = processing->colour_gain[BLUE] = 1;
	processing->digital_gain = 1;
	memcpy(processing->matrix, identity, sizeof(identity));
}

static void report_processing(const struct context *context, const struct processing *processing,
			      struct ipu3cam_metadata *metadata)
{
	REPORT(metadata, DIGITAL_GAIN, digital_gain, processing->digital_gain);
	for (unsigned int i = 0; i < 4; i++)
		REPORT(metadata, BLACK_LEVELS, black_levels[i],
		       lroundf(processing->black[i] * 65536));

	if (sensor_is_mono(&context->sensor))
		return;

	REPORT(metadata, COLOUR_GAINS, colour_gains[0], processing->colour_gain[RED]);
	REPORT(metadata, COLOUR_GAINS, colour_gains[1], processing->colour_gain[BLUE]);
	REPORT(metadata, COLOUR_TEMPERATURE_K, colour_temperature_k, lroundf(context->kelvin));
	for (unsigned int i = 0; i < 9; i++)
		REPORT(metadata, COLOUR_MATRIX, colour_matrix[i], processing->matrix[i]);
}

static void run(struct ipu3cam_ipa *ipa, const struct ipu3cam_ipa_input *input,
		const struct ipu3_uapi_stats_3a *stats, struct ipu3cam_ipa_output *output,
		struct ipu3_uapi_params *params)
{
	struct frame frame = { .input = input, .output = output };
	struct context *context = &ipa->context;
	struct processing processing;

	memset(output, 0, sizeof(*output));
	controls_resolve(&input->next_controls, &ipa->defaults, &frame.next_controls);
	controls_resolve(&input->sensor_controls, &ipa->defaults, &frame.sensor_controls);
	frame.finds_faces = ipa->finds_faces;
	ipa->finds_faces = frame.next_controls.face_detect_mode != IPU3CAM_FACE_DETECT_OFF;
	if (input->line_time_ns)
		context->sensor.line_s = input->line_time_ns * 1e-9f;
	if (input->flags & IPU3CAM_IPA_RESEND)
		encoder_forget(&ipa->encoder);

	if ((input->flags & IPU3CAM_IPA_HAS_STATS) && stats)
		measure(ipa, &frame, stats);

	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
		if (algorithms[i]->prepare)
			algorithms[i]->prepare(ipa->data[i], context, &frame);

	processing = context->processing;
	if (shows_test_pattern(&frame.next_controls))
		bypass_colour(&processing);

	if (encode(&ipa->encoder, &processing, params))
		ipa->params_id++;

	output->params_id = ipa->params_id;
	report_processing(context, &processing, &output->processing);
	memory_save(&context->memory, &output->state, context->sensor.mode.model);
}

__attribute__((visibility("default"))) const struct ipu3cam_ipa_module ipu3cam_ipa_module = {
	.abi_version = IPU3CAM_IPA_ABI_VERSION,
	.name = "ipu3cam",
	.create = create,
	.destroy = destroy,
	.run = run,
};
