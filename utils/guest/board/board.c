// SPDX-License-Identifier: LGPL-2.1-or-later

#include "board.h"

#include <json.h>
#include <stdlib.h>
#include <string.h>

struct settings {
	const char *machine, *machines, *script;
	uint64_t seed;
};

static bool take_setting(struct board *board, struct settings *settings, const char *key,
			 const char *value, struct model_error *error)
{
	if (!strcmp(key, "machine"))
		settings->machine = value;
	else if (!strcmp(key, "machines"))
		settings->machines = value;
	else if (!strcmp(key, "script"))
		settings->script = value;
	else if (!strcmp(key, "seed"))
		settings->seed = strtoull(value, NULL, 10);
	else if (!strcmp(key, "pixels"))
		board->pixels = strcmp(value, "off") != 0;
	else if (!strcmp(key, "assume"))
		return assumptions_set(&board->assumptions, value, error);
	else
		return world_set(board->world, key, value, error);

	return true;
}

static const char *text_at(json_object *list, size_t index)
{
	return json_object_get_string(json_object_array_get_idx(list, index));
}

static bool populate(struct board *board, json_object *pairs, struct model_error *error)
{
	struct settings settings = { .machine = "surface-go", .machines = ".", .seed = 1 };
	char problem[MACHINE_ERROR_BYTES];

	for (size_t i = 0; i < json_object_array_length(pairs); i++) {
		json_object *pair = json_object_array_get_idx(pairs, i);

		if (!take_setting(board, &settings, text_at(pair, 0), text_at(pair, 1), error))
			return false;
	}

	if (settings.script && !world_load_script(board->world, settings.script, error))
		return false;
	if (machine_load(&board->machine, settings.machine, settings.machines, KERNEL_6_12,
			 problem))
		return model_fail(error, "%s", problem);

	for (unsigned int i = 0; i < board->machine.camera_count; i++) {
		if (!camera_init(&board->cameras[i], &board->machine.cameras[i],
				 &board->assumptions, settings.seed, board->pixels, error))
			return false;
	}

	return true;
}

bool board_load(struct board *board, const char *settings_path, struct model_error *error)
{
	json_object *pairs;
	bool loaded;

	assumptions_init(&board->assumptions);
	board->pixels = true;
	board->world = world_create();
	if (!board->world)
		return model_fail(error, "out of memory");

	pairs = json_object_from_file(settings_path);
	if (!pairs)
		return model_fail(error, "cannot read %s", settings_path);

	loaded = populate(board, pairs, error);
	json_object_put(pairs);

	return loaded;
}
