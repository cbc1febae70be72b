// SPDX-License-Identifier: LGPL-2.1-or-later

#include "module.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "common/util.h"

static bool map(struct mapping *mapping, int fd)
{
	struct stat status;

	if (fstat(fd, &status))
		return false;

	mapping->size = status.st_size;
	mapping->bytes =
		mapping->size ? mmap(NULL, mapping->size, PROT_READ, MAP_PRIVATE, fd, 0) : NULL;

	return mapping->bytes != MAP_FAILED;
}

static void unmap(const struct mapping *mapping)
{
	if (mapping->size)
		munmap(mapping->bytes, mapping->size);
}

bool map_tunings(struct tunings *tunings, int chosen_fd, int base_fd)
{
	if (!map(&tunings->chosen, chosen_fd))
		return false;
	if (map(&tunings->base, base_fd))
		return true;

	unmap(&tunings->chosen);
	return false;
}

/* When the log is full the last line is replaced: an error tends to come last. */
static void log_to_shared(void *user_data, enum ipu3cam_log_level level, const char *message)
{
	struct worker_shared *shared = user_data;
	uint32_t index = MIN(shared->log_count, WORKER_LOG_LINES - 1);
	struct worker_log_line *line = &shared->log[index];
	size_t length = strnlen(message, sizeof(line->text) - 1);

	line->level = level;
	memcpy(line->text, message, length);
	line->text[length] = '\0';
	shared->log_count = index + 1;
}

static void answer(struct worker_shared *shared)
{
	__atomic_store_n(&shared->answered_call, shared->call, __ATOMIC_SEQ_CST);
}

/* Returns what is wrong with the module, or NULL. */
static const char *load(struct loaded_module *loaded, const char *path)
{
	const struct ipu3cam_ipa_module *module;

	loaded->handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	if (!loaded->handle)
		return dlerror();

	module = dlsym(loaded->handle, "ipu3cam_ipa_module");
	if (!module)
		return "the module does not define ipu3cam_ipa_module";
	if (module->abi_version != IPU3CAM_IPA_ABI_VERSION)
		return "the module was built for another version of the interface";
	if (!module->create || !module->destroy || !module->run)
		return "the module lacks one of create, destroy and run";

	loaded->module = module;
	return NULL;
}

static void run(struct loaded_module *loaded, struct worker_shared *shared)
{
	memset(&shared->params.use, 0, sizeof(shared->params.use));
	loaded->module->run(loaded->ipa, &shared->input, &shared->stats, &shared->output,
			    &shared->params);
}

void module_create(struct loaded_module *loaded, const char *path, struct worker_shared *shared,
		   const struct tunings *tunings)
{
	const struct ipu3cam_ipa_setup setup = {
		.config = &shared->config,
		.state = &shared->state,
		.tuning_name = shared->tuning_name,
		.tuning = tunings->chosen.bytes ? tunings->chosen.bytes : "",
		.tuning_bytes = tunings->chosen.size,
		.base_tuning = tunings->base.bytes,
		.base_tuning_bytes = tunings->base.size,
		.log = log_to_shared,
		.log_user_data = shared,
	};
	const char *problem = load(loaded, path);

	if (problem)
		log_to_shared(shared, IPU3CAM_LOG_ERROR, problem);

	shared->create_result =
		loaded->module ? loaded->module->create(&setup, &loaded->ipa) : -ENOEXEC;
	if (shared->create_result)
		loaded->module = NULL;

	unmap(&tunings->chosen);
	unmap(&tunings->base);

	if (loaded->module && shared->input.flags & IPU3CAM_IPA_SENSOR_STOPPED)
		run(loaded, shared);
	answer(shared);
}

bool module_run(struct loaded_module *loaded, struct worker_shared *shared)
{
	const struct ipu3cam_ipa_settings before = shared->output.settings;
	bool has_new_settings;

	run(loaded, shared);
	has_new_settings = memcmp(&before, &shared->output.settings, sizeof(before)) != 0;
	answer(shared);

	return has_new_settings || __atomic_load_n(&shared->is_urgent, __ATOMIC_SEQ_CST);
}

void module_unload(struct loaded_module *loaded)
{
	if (loaded->module)
		loaded->module->destroy(loaded->ipa);
	if (loaded->handle)
		dlclose(loaded->handle);

	*loaded = (struct loaded_module){ 0 };
}
