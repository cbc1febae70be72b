/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The owner's settings for each camera, as settings.yaml holds them. See docs/guide/settings.md. */
#pragma once

#include <stddef.h>

#include "common/yaml/reader.h"

#define SETTINGS_FILE "settings.yaml"
#define SETTINGS_VERSION 1

enum setting {
	SETTING_MIRROR,
	SETTING_ROTATION, /* in quarter turns, clockwise */
	SETTING_MAINS,	  /* enum mains */
	SETTING_MIN_FPS,
	SETTING_EXPOSURE, /* compensation, in stops */
	SETTING_FACE_DETECTION,
	SETTING_COUNT,
};

enum mains {
	MAINS_AUTO,
	MAINS_50_HZ,
	MAINS_60_HZ,
};

struct setting_spec {
	const char *name;	    /* the file's key, and the command's option */
	const char *const *choices; /* up to a NULL; or NULL for a number */
	float initial, lowest, highest;
};

extern const struct setting_spec setting_specs[SETTING_COUNT];

struct camera_settings {
	float values[SETTING_COUNT]; /* a choice is its index */
};

typedef void settings_error_fn(const void *user_data, const char *path, const char *message);

/* Both parts, since a machine may have two sensors of one model, and machines share ids. */
void settings_key(const char *model, const char *id, char key[YAML_MAX_KEY_BYTES]);

/* The defaults, amended by the system's file and then the user's. A faulty file changes nothing. */
void settings_load(struct camera_settings *settings, const char *key, settings_error_fn *on_error,
		   const void *user_data);
