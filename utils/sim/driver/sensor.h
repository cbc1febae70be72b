/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sub-device of a sensor, and the timing of the chip behind it. It knows no clock. */
#pragma once

#include <linux/v4l2-subdev.h>

#include "driver/controls.h"
#include "driver/machine.h"
#include "model/assume.h"

#ifdef __cplusplus
extern "C" {
#endif

struct sensor;

/* The TRY state of one open file. */
struct sensor_file {
	struct v4l2_mbus_framefmt format;
	struct v4l2_rect crop;
};

/* One frame as the chip really sends it, which is not always what its driver reports. */
struct sensor_output {
	/* Complete but for sequence and the times. Its size is not the format's in a stale mode. */
	struct sensor_frame frame;
	bool empty;	      /* it starts and ends, but carries no line */
	uint64_t readout_ns;  /* from its start to its end */
	uint64_t duration_ns; /* from its start to the next frame's */
};

/* camera must outlive the sensor. NULL without memory. */
struct sensor *sensor_create(const struct machine_camera *camera,
			     const struct assumptions *assumptions);
void sensor_destroy(struct sensor *sensor);

void sensor_open(const struct sensor *sensor, struct sensor_file *file);

/* Every ioctl but the three for events. file is also the origin of its control events. */
int sensor_ioctl(struct sensor *sensor, struct sensor_file *file, unsigned int request, void *arg);
struct control_handler *sensor_controls(struct sensor *sensor);

/* Whether the driver offers control events. Without them SUBSCRIBE_EVENT gives ENOTTY. */
bool sensor_has_events(const struct sensor *sensor);

/* The active format, for link validation. */
struct v4l2_mbus_framefmt sensor_format(const struct sensor *sensor);

/* For the CIO2's start: -ENOENT with neither LINK_FREQ nor PIXEL_RATE, -EINVAL for a rate of 0. */
int sensor_check_link_rate(struct sensor *sensor);

int sensor_start(struct sensor *sensor);
void sensor_stop(struct sensor *sensor);

/*
 * Call at the start of every frame, captured or not, before FRAME_SYNC is sent. A control written
 * after the call for frame N shows in frame N + its delay.
 */
void sensor_begin_frame(struct sensor *sensor, struct sensor_output *output);

/* Keeps the chip powered while it does not stream, as an open lens node does. Calls nest. */
void sensor_hold_power(struct sensor *sensor, bool hold);

/* Calls the function whenever the chip has been powered up or down. */
typedef void sensor_power_fn(void *data, bool powered);
void sensor_watch_power(struct sensor *sensor, sensor_power_fn *function, void *data);

/* For the lens: where its coil pulls it, from 0 to 1 of its range. */
void sensor_move_lens(struct sensor *sensor, float position);

#ifdef __cplusplus
}
#endif
