/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Scenes: drawn on demand at any size, or read from a file. */
#pragma once

#include "model/error.h"
#include "model/picture.h"

#define SCENE_MAX_SIDE 8192
#define SCENE_MEAN_LEVEL 0.18f /* what scenes without a natural scale are brought to */

struct builtin_scene {
	const char *name;
	const char *description;
	void (*draw)(struct picture *canvas); /* on black */
};

/* Ends with a NULL name. */
extern const struct builtin_scene builtin_scenes[];

struct scene {
	unsigned int references;
	const struct builtin_scene *builtin;
	struct picture picture; /* if not built in */
	bool camera_colours;	/* already seen through a camera's filters, instead of sRGB */
};

/* Takes a built-in name or a file, relative to "folder" if that is not NULL. */
struct scene *scene_open(const char *name, const char *folder, struct model_error *error);
struct scene *scene_ref(struct scene *scene);
void scene_unref(struct scene *scene);

/*
 * The scene's picture for a sensor that samples it at this size, or NULL without memory. It may
 * live in "scratch", which starts zeroed and is the caller's to free.
 */
const struct picture *scene_picture(const struct scene *scene, struct model_size size,
				    struct picture *scratch);

/* Reads a Bayer frame that is described by its file name. */
bool scene_read_raw(struct picture *picture, const char *path, struct model_error *error);
