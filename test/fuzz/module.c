// SPDX-License-Identifier: LGPL-2.1-or-later

#include "module.h"

#include "../sandbox/plain_camera.h"
#include "fuzz.h"
#include "pipeline/ipu3/ipa_host/check.h"

#define TURNS 4

void module_inputs_reset(struct module_inputs *inputs)
{
	static struct module_inputs usual;

	if (!usual.stats.stats_3a_status.awb_en) {
		usual.stats.stats_3a_status.awb_en = usual.stats.stats_3a_status.af_en = 1;
		for (size_t i = 0; i < IPU3_UAPI_AWB_MAX_BUFFER_SIZE; i++)
			usual.stats.awb_raw_buffer.meta_data[i] = (struct ipu3_uapi_awb_set_item){
				.Gr_avg = 40,
				.R_avg = 25,
				.B_avg = 28,
				.Gb_avg = 40,
			};
		memset(usual.stats.af_raw_buffer.y_table, 1, IPU3_UAPI_AF_Y_TABLE_MAX_SIZE);
	}

	*inputs = usual;
}

static void run_turns(struct ipu3cam_ipa *ipa, const struct ipu3cam_ipa_config *config,
		      const struct module_inputs *inputs)
{
	struct ipu3cam_ipa_input input = plain_input();
	static struct ipu3_uapi_params params;

	input.flags = IPU3CAM_IPA_SENSOR_STOPPED;
	input.next_controls.af_mode =
		inputs->variant & 8 ? IPU3CAM_AF_MANUAL : IPU3CAM_AF_CONTINUOUS;
	input.sensor_controls.flicker_mode = IPU3CAM_FLICKER_AUTO;

	for (int turn = 0; turn < TURNS; turn++) {
		struct ipu3cam_ipa_output output;
		const char *problem;

		ipu3cam_ipa_module.run(ipa, &input, &inputs->stats, &output, &params);
		problem = check_output(&output, &config->sensor);
		if (!problem)
			problem = check_params(&params, config->bds);
		if (problem)
			fuzz_fail("the host would refuse %s in turn %d", problem, turn);

		input.flags = IPU3CAM_IPA_HAS_STATS;
		input.measured = input.next_settings = output.settings;
		input.measured_params_id = output.params_id;
		input.measured_timestamp_ns += 33333333;
		input.measured_frame = turn;
		input.next_frame = turn + 1;
		input.sensor_frame = turn + 3;
	}
}

void module_exercise(const void *tuning, size_t tuning_bytes, const struct module_inputs *inputs)
{
	struct ipu3cam_ipa_config config = plain_config();
	const struct ipu3cam_ipa_setup setup = {
		.config = &config,
		.state = &inputs->state,
		.tuning_name = "fuzz.yaml",
		.tuning = tuning,
		.tuning_bytes = tuning_bytes,
		.log = fuzz_log,
	};
	struct ipu3cam_ipa *ipa;

	config.profile.gamma_spacing = !!(inputs->variant & 1);
	config.profile.stats_padding = !!(inputs->variant & 2);
	config.profile.black_level_bits = inputs->variant & 4 ? 10 : 11;

	if (ipu3cam_ipa_module.create(&setup, &ipa))
		return;

	run_turns(ipa, &config, inputs);
	ipu3cam_ipa_module.destroy(ipa);
}
