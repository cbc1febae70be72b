// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/world.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/conditions.h"
#include "model/script.h"

struct world {
	struct conditions now;
	struct script script;
};

static const struct {
	const char *key;
	double initial, lowest, highest;
} quantities[QUANTITIES] = {
	[LUX] = { "lux", 400, 0, 1e6 },
	[CCT] = { "cct", 5000, 1800, 15000 },
	[MAINS_HZ] = { "flicker", 0, 0, 1000 },
	[FLICKER_DEPTH] = { "flicker-depth", 0.5, 0, 1 },
	[DISTANCE_M] = { "distance", 1, 0.02, INFINITY },
	[DEFOCUS] = { "defocus", 1, 0, 10 },
};

void change_init(struct conditions *change)
{
	change->scene = NULL;
	for (int i = 0; i < QUANTITIES; i++)
		change->values[i] = NAN;
}

bool change_set(struct conditions *change, const char *key, const char *value, const char *folder,
		struct model_error *error)
{
	char *end;
	double number = strtod(value, &end);

	if (!strcmp(key, "scene")) {
		scene_unref(change->scene);
		change->scene = scene_open(value, folder, error);
		return change->scene != NULL;
	}

	for (int i = 0; i < QUANTITIES; i++) {
		double lowest = quantities[i].lowest, highest = quantities[i].highest;

		if (strcmp(key, quantities[i].key) != 0)
			continue;
		if (end == value || *end || !(number >= lowest && number <= highest))
			return model_fail(error, "%s is a number from %.7g to %.7g, not '%s'", key,
					  lowest, highest, value);
		change->values[i] = number;
		return true;
	}
	return model_fail(
		error,
		"unknown key '%s'; use scene, lux, cct, flicker, flicker-depth, distance or defocus",
		key);
}

/* Takes over the change's reference to its scene. */
static void apply(struct world *world, struct conditions *change)
{
	if (change->scene) {
		scene_unref(world->now.scene);
		world->now.scene = change->scene;
		change->scene = NULL;
	}
	for (int i = 0; i < QUANTITIES; i++) {
		if (!isnan(change->values[i]))
			world->now.values[i] = change->values[i];
	}
}

struct world *world_create(void)
{
	struct world *world = calloc(1, sizeof(*world));
	struct model_error error;

	if (!world)
		return NULL;
	for (int i = 0; i < QUANTITIES; i++)
		world->now.values[i] = quantities[i].initial;
	if (world_set(world, "scene", builtin_scenes[0].name, &error))
		return world;
	free(world);
	return NULL;
}

void world_destroy(struct world *world)
{
	if (!world)
		return;
	script_free(&world->script);
	scene_unref(world->now.scene);
	free(world);
}

const struct conditions *world_conditions(const struct world *world)
{
	return &world->now;
}

bool world_set(struct world *world, const char *key, const char *value, struct model_error *error)
{
	struct conditions change;

	change_init(&change);
	if (!change_set(&change, key, value, NULL, error))
		return false;
	apply(world, &change);
	return true;
}

bool world_load_script(struct world *world, const char *path, struct model_error *error)
{
	struct script script;

	if (!script_read(&script, path, error))
		return false;
	script_free(&world->script);
	world->script = script;
	world_advance(world, 0, 0);
	return true;
}

void world_advance(struct world *world, uint32_t sequence, uint64_t stream_time_ns)
{
	for (size_t i = 0; i < world->script.count; i++) {
		struct script_step *step = &world->script.steps[i];

		if (step->done || sequence < step->frame || stream_time_ns < step->time_ns)
			continue;
		apply(world, &step->change);
		step->done = true;
	}
}

void world_print_scenes(FILE *out)
{
	for (const struct builtin_scene *builtin = builtin_scenes; builtin->name; builtin++)
		fprintf(out, "  %-9s %s\n", builtin->name, builtin->description);
}
