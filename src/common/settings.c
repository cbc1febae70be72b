// SPDX-License-Identifier: LGPL-2.1-or-later

#include "settings.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "paths.h"

static const char *const switch_choices[] = { "off", "on", NULL };
static const char *const rotations[] = { "0", "90", "180", "270", NULL };
static const char *const mains[] = { "auto", "50", "60", NULL };

const struct setting_spec setting_specs[SETTING_COUNT] = {
	[SETTING_MIRROR] = { "mirror", switch_choices },
	[SETTING_ROTATION] = { "rotation", rotations },
	[SETTING_MAINS] = { "mains", mains, MAINS_AUTO },
	[SETTING_MIN_FPS] = { "min-fps", NULL, 15, 1, 30 },
	[SETTING_EXPOSURE] = { "exposure", NULL, 0, -4, 4 },
	[SETTING_FACE_DETECTION] = { "face-detection", switch_choices, true },
};

void settings_key(const char *model, const char *id, char key[YAML_MAX_KEY_BYTES])
{
	snprintf(key, YAML_MAX_KEY_BYTES, "%s@%s", model, id);
}

static void read_camera(struct yaml_value *camera, struct camera_settings *settings)
{
	for (size_t i = 0; i < SETTING_COUNT; i++) {
		const struct setting_spec *spec = &setting_specs[i];
		struct yaml_value *value = yaml_get(camera, spec->name);
		int32_t choice;
		bool on;

		if (!spec->choices)
			yaml_float(value, spec->lowest, spec->highest, &settings->values[i]);
		else if (spec->choices == switch_choices && yaml_bool(value, &on))
			settings->values[i] = on;
		else if (spec->choices != switch_choices &&
			 yaml_enum(value, spec->choices, &choice))
			settings->values[i] = choice;
	}
}

static int read_file(const char *path, const char *key, struct camera_settings *settings,
		     struct yaml_error *error)
{
	struct yaml_file *file = yaml_open_path(path);
	struct yaml_value *cameras, *camera;
	const char *name;

	yaml_check_version(file, SETTINGS_VERSION);
	cameras = yaml_get(yaml_root(file), "cameras");

	/* Other cameras' entries are read too, to find their mistakes. */
	for (size_t i = 0; (camera = yaml_entry(cameras, i, &name)); i++) {
		struct camera_settings other;

		if (!strchr(name, '@'))
			yaml_fail(camera, "expected MODEL@ID, as 'ipu3cam settings' shows it");
		read_camera(camera, strcmp(name, key) ? &other : settings);
	}

	return yaml_close(file, error);
}

void settings_load(struct camera_settings *settings, const char *key, settings_error_fn *on_error,
		   const void *user_data)
{
	static const enum path_base bases[] = { PATH_SYSTEM_CONFIG, PATH_USER_CONFIG };

	for (size_t i = 0; i < SETTING_COUNT; i++)
		settings->values[i] = setting_specs[i].initial;

	for (size_t i = 0; i < ARRAY_SIZE(bases); i++) {
		struct camera_settings amended = *settings;
		struct yaml_error error;
		char path[PATH_MAX];

		if (path_of(bases[i], SETTINGS_FILE, path) || access(path, F_OK))
			continue;

		if (read_file(path, key, &amended, &error))
			on_error(user_data, path, error.text);
		else
			*settings = amended;
	}
}
