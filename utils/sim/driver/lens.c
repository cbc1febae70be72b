// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/lens.h"

#include <stdlib.h>

#include "driver/sensor.h"
#include "driver/subdev.h"

struct lens {
	const struct machine_camera *camera;
	struct sensor *sensor;
	struct control_handler controls;
	const struct control *focus;
	unsigned int users;
};

/* The control keeps its value while the lens is parked, and the next open restores it. */
static void drive_coil(struct lens *lens)
{
	float position = (float)lens->focus->value / lens->camera->lens.max_position;

	sensor_move_lens(lens->sensor, lens->users ? position : 0);
}

static int apply_control(void *driver, struct control *control)
{
	drive_coil(driver);

	return 0;
}

struct lens *lens_create(const struct machine_camera *camera, struct sensor *sensor)
{
	struct lens *lens = calloc(1, sizeof(*lens));

	if (!lens)
		return NULL;

	lens->camera = camera;
	lens->sensor = sensor;
	lens->controls.apply = apply_control;
	lens->controls.driver = lens;
	lens->focus = controls_add(&lens->controls, V4L2_CID_FOCUS_ABSOLUTE,
				   (struct control_range){ 0, camera->lens.max_position, 1, 0 });

	return lens;
}

void lens_destroy(struct lens *lens)
{
	free(lens);
}

void lens_open(struct lens *lens)
{
	lens->users++;
	if (lens->camera->lens.powers_sensor)
		sensor_hold_power(lens->sensor, true);
	drive_coil(lens);
}

void lens_close(struct lens *lens)
{
	lens->users--;
	if (lens->camera->lens.powers_sensor)
		sensor_hold_power(lens->sensor, false);
	drive_coil(lens);
}

int lens_ioctl(struct lens *lens, const void *file, unsigned int request, void *arg)
{
	if (request == VIDIOC_SUBDEV_QUERYCAP)
		return subdev_query_capabilities(arg, lens->camera->kernel);

	return controls_ioctl(&lens->controls, file, request, arg);
}

struct control_handler *lens_controls(struct lens *lens)
{
	return &lens->controls;
}

bool lens_has_events(const struct lens *lens)
{
	return lens->camera->lens.has_events;
}
