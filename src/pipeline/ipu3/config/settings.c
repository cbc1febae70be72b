// SPDX-License-Identifier: LGPL-2.1-or-later
#include "settings.h"

static void log_faulty_file(const void *log, const char *path, const char *message)
{
	if (log)
		log_error(log, "%s; the file is ignored", message);
}

struct camera_settings settings_of(const struct sensor_info *sensor, const struct logger *log)
{
	struct camera_settings settings;
	char key[YAML_MAX_KEY_BYTES];

	settings_key(sensor->model, sensor->id, key);
	settings_load(&settings, key, log_faulty_file, log);
	return settings;
}

void settings_orient(const struct camera_settings *settings, struct sensor_info *sensor)
{
	/* The setting is clockwise, and the rotation that corrects a mounting is anticlockwise. */
	int32_t turn = 90 * (int32_t)settings->values[SETTING_ROTATION];
	int32_t rotation = (sensor->rotation_degrees + 360 - turn) % 360;
	uint32_t flips = 0;

	/* The mirror is for the upright picture, whose axes a quarter turn swaps. */
	if (settings->values[SETTING_MIRROR])
		flips = rotation % 180 ? SENSOR_VFLIP : SENSOR_HFLIP;

	if (sensor->can_flip) {
		sensor->rotation_degrees = rotation;
		sensor->extra_flips = flips;
	} else if (turn == 180) {
		/* Most applications would ignore a rotation that was only reported. */
		sensor->cpu_flips = flips ^ SENSOR_BOTH_FLIPS;
	} else {
		sensor->rotation_degrees = rotation;
		sensor->cpu_flips = flips;
	}
}
