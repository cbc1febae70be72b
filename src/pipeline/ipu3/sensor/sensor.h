/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An open sensor. */
#pragma once

#include "sensor_info.h"

struct sensor {
	const struct sensor_info *info;
	struct node subdev;

	/* Of the last sensor_configure(). */
	bool configured; /* it succeeded */
	const struct sensor_mode *mode;
	struct subdev_format format;	      /* as the driver reports it */
	enum ipu3cam_bayer_order bayer_order; /* the true one */
	uint32_t flips;
	struct sensor_timing timing;

	/* The mode that a sensor which has not powered down is likely to be in, or NULL. */
	const struct sensor_mode *earlier_mode;
};

int sensor_open(struct sensor *sensor, const struct sensor_info *info, const struct logger *log);

/* Leaves it with its usual frame length and no test pattern. */
void sensor_close(struct sensor *sensor);

/* Sets the mode and the flips, and undoes what other programs may have left. */
int sensor_configure(struct sensor *sensor, const struct sensor_mode *mode, uint32_t flips);

/*
 * Writes the values whose bit is in "which", by enum sensor_control, and leaves in them what the
 * driver took. They are lines, a gain code and an enum ipu3cam_test_pattern.
 */
int sensor_write(const struct sensor *sensor, uint32_t values[SENSOR_CONTROLS], uint32_t which);
