/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "machine_file.h"

struct camera {
	FILE *to;
	struct json_object *description, *controls, *modes;
	const struct measured_mode *measured; /* NULL for a camera that was not recorded */
};

/* Writes the "sensor" key of a camera in a machine file. */
void write_sensor(const struct camera *camera);
