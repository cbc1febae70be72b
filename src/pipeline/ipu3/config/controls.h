/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rules by which controls replace earlier values. */
#pragma once

#include <stdbool.h>

#include <ipu3cam/controls.h>

#define CONTROL(name) IPU3CAM_BIT(IPU3CAM_CONTROL_##name)

#define EVENT_CONTROL_BITS (CONTROL(AF_TRIGGER) | CONTROL(AF_PAUSE))

/* The controls that act through the sensor, and so must be known some frames ahead. */
#define SENSOR_CONTROL_BITS                                                                        \
	(CONTROL(EXPOSURE_TIME_MODE) | CONTROL(EXPOSURE_US) | CONTROL(ANALOGUE_GAIN_MODE) |        \
	 CONTROL(ANALOGUE_GAIN) | CONTROL(FRAME_DURATION_LIMITS_US) | CONTROL(TEST_PATTERN))

struct control_limits {
	struct ipu3cam_controls lowest; /* its "set" names the controls that there are */
	struct ipu3cam_controls highest;
	struct ipu3cam_controls defaults;
	uint64_t preset; /* defaults that the owner changed, which the IPA must be given */
};

/*
 * Amends the controls in force with those given, clamped to the limits. Returns the bits of those
 * that were taken. Events keep their value in force, but not their bit.
 */
uint64_t controls_merge(struct ipu3cam_controls *in_force, const struct ipu3cam_controls *given,
			const struct control_limits *limits);

/* Whether one of the controls in "which" is set in only one of the two, or to different values. */
bool controls_differ(const struct ipu3cam_controls *a, const struct ipu3cam_controls *b,
		     uint64_t which);
