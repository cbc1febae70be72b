/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a sensor is. Found once, without changing anything in it, and constant from then on. */
#pragma once

#include <ipu3cam/camera.h>

#include "pipeline/ipu3/machine/data_file.h"
#include "pipeline/ipu3/machine/quirks.h"
#include "pipeline/ipu3/v4l2/subdev.h"

#define TEST_PATTERNS (IPU3CAM_TEST_PATTERN_PN9 + 1)
#define SENSOR_MAX_MARGIN 128 /* lines between the longest exposure and the frame */

struct sensor_timing {
	double line_ns;
	uint32_t frame_lines_min;
	uint32_t frame_lines_default;
	uint32_t frame_lines_max;
	uint32_t exposure_lines_min;
	uint32_t exposure_lines_max; /* of the control, however long the frame; 0 for no limit */
	uint32_t exposure_margin;
};

struct sensor_mode {
	struct ipu3cam_size size;
	struct ipu3cam_rect view; /* of the active area */
	const struct mode_quirks *quirks;
	struct sensor_timing timing; /* an estimate: the driver tells only of its present mode */
	bool timing_known;
};

struct sensor_gain {
	uint32_t control;
	uint32_t code_min;
	uint32_t code_max;
	uint32_t code_step;
	int32_t law[4];
};

/* It must not move. */
struct sensor_info {
	const struct media_entity *entity;
	const struct media_entity *lens; /* or NULL */
	char model[MODEL_NAME_BYTES];
	char id[256];
	struct driver_traits driver;
	struct sensor_quirks quirks;
	struct sensor_profile profile;

	enum ipu3cam_location location;
	int32_t rotation_degrees;
	struct ipu3cam_size pixel_array;
	struct ipu3cam_rect active_area;

	enum ipu3cam_bayer_order bayer_order; /* as the driver reports it with no flip */
	bool can_flip;
	bool flips_change_code;

	/* The owner's flips, as enum sensor_flips. The CPU makes those that the sensor cannot. */
	uint32_t extra_flips;
	uint32_t cpu_flips;
	bool has_emitter;

	struct sensor_mode modes[SENSOR_MAX_MODES]; /* smallest first */
	uint32_t mode_count;

	struct sensor_gain gain;
	int32_t test_patterns[TEST_PATTERNS]; /* the driver's menu index, or -1 */
};

/* Fills in the traits that the sensor's controls show, which choose among its quirks. */
int sensor_identify_driver(struct sensor_info *info, const struct logger *log);

/*
 * Fills in the rest from the entities, model, quirks and profile. Returns -ENOTSUP, after a
 * warning, for a sensor that cannot be used.
 */
int sensor_info_probe(struct sensor_info *info, const struct logger *log);

/* Settles how the flips work, from what the driver reports with this code at these controls. */
void sensor_settle_flips(struct sensor_info *info, uint32_t code, uint32_t controls, bool flagged);

/* The first of the sensor's media bus codes that the CIO2 can capture. */
int sensor_find_code(const struct node *subdev, uint32_t *code);

/* Reads the timing of the sensor's present mode, which has this size. */
int sensor_read_timing(const struct sensor_info *info, const struct node *subdev,
		       struct ipu3cam_size size, struct sensor_timing *timing);

/* In lines, in the longest frame. */
uint32_t sensor_longest_exposure(const struct sensor_timing *timing);

double sensor_gain_at(const struct sensor_gain *gain, uint32_t code);

/* The flips that make the picture upright and unmirrored, whether or not the sensor has them. */
uint32_t sensor_upright_flips(const struct sensor_info *info);

/* From the chip's flips to the values of the driver's two controls, or back. */
uint32_t sensor_control_flips(const struct sensor_info *info, uint32_t flips);

/* The true order under these flips. */
enum ipu3cam_bayer_order sensor_bayer_order(const struct sensor_info *info, uint32_t flips);

/* The index of the mode of this size, or -1. */
int sensor_mode_index(const struct sensor_info *info, struct ipu3cam_size size);
