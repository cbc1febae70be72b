// SPDX-License-Identifier: LGPL-2.1-or-later

#include "model/script.h"

#include "fuzz.h"
#include "model/scene.h"

__typeof__(scene_open) __real_scene_open, __wrap_scene_open;

/* No input may make the target read a file of its choosing. */
struct scene *__wrap_scene_open(const char *name, const char *folder, struct model_error *error)
{
	return __real_scene_open(*name ? builtin_scenes[0].name : name, folder, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct script script = { 0 };
	struct model_error error;

	if (script_read(&script, fuzz_file("script.yaml", data, size), &error))
		script_free(&script);

	return 0;
}
