/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the cameras look at: a scene, its light and its distance, which a script may change. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "model/error.h"

struct world;

/* The built-in chart at 400 lux and 5000 K. NULL without memory. */
struct world *world_create(void);
void world_destroy(struct world *world);

/*
 * Changes one thing, before or during a stream. The keys are scene (a built-in name or a file),
 * lux, cct, flicker (the mains frequency in hertz, 0 for none), flicker-depth, distance (in
 * metres, or "inf") and defocus (a factor on the blur). A failure changes nothing.
 */
bool world_set(struct world *world, const char *key, const char *value, struct model_error *error);

/* Reads a scene script, and applies those of its steps that are due at the start. */
bool world_load_script(struct world *world, const char *path, struct model_error *error);

/*
 * Applies the script's steps that are due. Call it for every sensor frame, captured or not, before
 * rendering it, with the frame's sequence number and the time since the stream began.
 */
void world_advance(struct world *world, uint32_t sequence, uint64_t stream_time_ns);

/* One line for each built-in scene, for --help. */
void world_print_scenes(FILE *out);
