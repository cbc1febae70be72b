/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Converts between a sensor's lines and gain codes, and seconds and linear gains. */
#pragma once

#include <stdbool.h>

#include <ipu3cam/ipa.h>

struct sensor {
	struct ipu3cam_ipa_sensor mode;
	float line_s;
};

/* How a frame is exposed. */
struct shot {
	float time_s;
	float gain;
};

static inline float shot_total_s(struct shot shot)
{
	return shot.time_s * shot.gain;
}

static inline bool sensor_is_mono(const struct sensor *sensor)
{
	return sensor->mode.bayer_order == IPU3CAM_BAYER_MONO;
}

bool sensor_mode_is_valid(const struct ipu3cam_ipa_sensor *mode);

float sensor_gain(const struct sensor *sensor, uint32_t code);

/* The lowest code that gives at least this gain, or else the highest code. */
uint32_t sensor_code_above(const struct sensor *sensor, float gain);

/* The highest code that gives at most this gain, but none that gives less than 1. */
uint32_t sensor_code_below(const struct sensor *sensor, float gain);

struct shot sensor_shot(const struct sensor *sensor, const struct ipu3cam_ipa_settings *settings);

/* The nearest frame length that the mode allows. */
uint32_t sensor_frame_lines(const struct sensor *sensor, int32_t duration_us);

/* Rounded, and saturating. */
int32_t sensor_lines_to_us(const struct sensor *sensor, uint32_t lines);
