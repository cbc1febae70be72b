/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An unremarkable camera for an IPA to run on, for C and C++. */
#pragma once

#include <string.h>

#include <ipu3cam/ipa.h>

static inline struct ipu3cam_ipa_config plain_config(void)
{
	const struct ipu3cam_size size = { 1296, 972 };
	struct ipu3cam_ipa_config config;

	memset(&config, 0, sizeof(config));
	memcpy(config.sensor.model, "ov5693", sizeof("ov5693"));
	config.sensor.active_size = config.sensor.size = size;
	config.sensor.view.width = size.width;
	config.sensor.view.height = size.height;
	config.sensor.frame_lines_min = 1000;
	config.sensor.frame_lines_max = 65535;
	config.sensor.exposure_lines_min = 1;
	config.sensor.exposure_margin_lines = 8;
	config.sensor.gain_code_min = 16;
	config.sensor.gain_code_max = 127;
	config.sensor.gain_code_step = 1;
	config.sensor.gain_law[0] = 1;
	config.sensor.gain_law[3] = 16;
	config.sensor.lens_code_max = 1023;
	config.profile.black_level_bits = 11;
	config.profile.shading_unit = 1024;
	config.profile.matrix_unit = 8192;
	config.feeder = config.bds = size;
	config.gdc.width = 1280;
	config.gdc.height = 960;

	return config;
}

static inline struct ipu3cam_ipa_input plain_input(void)
{
	const struct ipu3cam_ipa_settings settings = { 500, 16, 1000, 0 };
	struct ipu3cam_ipa_input input;

	memset(&input, 0, sizeof(input));
	input.line_time_ns = 33333;
	input.measured = input.next_settings = settings;
	input.next_controls.frame_duration_limits_us[0] = 33333;
	input.next_controls.frame_duration_limits_us[1] = 66666;
	input.next_controls.digital_gain = 1;
	input.next_controls.contrast = input.next_controls.saturation = 1;
	input.next_controls.sharpness = 1;
	input.sensor_controls = input.next_controls;

	return input;
}
