// SPDX-License-Identifier: LGPL-2.1-or-later

#include "launch.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "common/yaml/reader.h"
#include "files.h"
#include "signing/verify.h"

struct launch {
	struct ipa_plan *plan;
	struct instance *instance;
	const struct ipu3cam_ipa_session_options *options;
	const struct ipu3cam_ipa_input *first;
	char module_path[PATH_MAX];
};

static int fail_to_read(const struct ipa_plan *plan, const char *path, int error)
{
	log_error(&plan->log, "%s: %s", path,
		  error == -EINVAL ? "not a regular file" : strerror(-error));

	return error;
}

/* Swaps the module's file for its verified image. Returns NULL, or why that cannot be done. */
static const char *move_in_process(struct launch *launch)
{
	struct ipa_plan *plan = launch->plan;
	struct module_image image;
	const char *problem;
	int fd = module_image_read(plan->module_fd, &image);

	if (fd < 0)
		return strerror(-fd);

	problem = module_image_verify(&image, launch->module_path);
	fd = problem ? -1 : seal_bytes("ipu3cam-module", image.bytes, image.size);
	free(image.bytes);
	if (fd < 0)
		return problem ? problem : strerror(-fd);

	close_if_open(&plan->module_fd);
	plan->module_fd = fd;
	plan->in_process = true;

	return NULL;
}

static int run_first_turns(struct launch *launch)
{
	uint32_t timeout_ms = MIN(launch->options->timeout_ms, INT_MAX);
	int error = instance_start(launch->instance, launch->plan);

	if (!error)
		error = instance_wait(launch->instance, timeout_ms);
	if (!error && launch->first) {
		launch->plan->reply.input = *launch->first;
		instance_post(launch->instance, NULL);
		error = instance_wait(launch->instance, timeout_ms);
	}
	if (error)
		instance_stop(launch->instance);

	return error;
}

/* A shortage passes, and is no reason to run a whole stream unconfined. */
static bool is_shortage(int error)
{
	return error == -ENOMEM || error == -EMFILE || error == -ENFILE;
}

static int start_module(struct launch *launch)
{
	struct ipa_plan *plan = launch->plan;
	const char *failure = launch->instance->failure, *problem;
	int error = run_first_turns(launch);

	if (error && !plan->in_process && !launch->instance->module_may_have_run &&
	    !is_shortage(error)) {
		problem = move_in_process(launch);
		if (problem) {
			log_error(&plan->log,
				  "there is no sandbox (%s), and %s may not run without: %s",
				  failure, launch->module_path, problem);
			return error;
		}

		log_warning(&plan->log,
			    "there is no sandbox (%s); running the signed IPA in-process", failure);
		error = run_first_turns(launch);
	}

	/* A module that refuses a tuning has said why. */
	if (error && error != -EINVAL)
		log_error(&plan->log, "the IPA %s did not start: %s", launch->module_path, failure);
	if (!error)
		log_info(&plan->log, "the IPA runs %s, with the tuning %s",
			 plan->in_process ? "in-process" : "in its sandbox", plan->tuning_name);

	return error;
}

/* A module fills the gaps in any other tuning from the shipped one. */
static int load_base_tuning(struct ipa_plan *plan)
{
	char path[PATH_MAX] = "";
	bool needed = !find_tuning(&plan->config.sensor, true, path) &&
		      strcmp(path, plan->tuning_name) != 0;

	close_if_open(&plan->base_tuning_fd);
	plan->base_tuning_fd =
		needed ? seal_tuning_file(path) : seal_bytes("ipu3cam-tuning", "", 0);

	return plan->base_tuning_fd < 0 ? fail_to_read(plan, path, plan->base_tuning_fd) : 0;
}

static int try_tuning(struct launch *launch, const char *path, const void *bytes, size_t size)
{
	struct ipa_plan *plan = launch->plan;
	int error;

	close_if_open(&plan->tuning_fd);
	snprintf(plan->tuning_name, sizeof(plan->tuning_name), "%s", path);

	plan->tuning_fd = bytes ? seal_bytes("ipu3cam-tuning", bytes, MIN(size, YAML_MAX_BYTES + 1))
				: seal_tuning_file(path);
	if (plan->tuning_fd < 0)
		return fail_to_read(plan, path, plan->tuning_fd);

	error = load_base_tuning(plan);
	return error ? error : start_module(launch);
}

static bool may_be_the_tuning(const struct launch *launch, int error)
{
	return error != -ENOEXEC && (!is_shortage(error) || launch->instance->module_may_have_run);
}

static int try_tunings(struct launch *launch)
{
	const struct ipu3cam_ipa_session_options *options = launch->options;
	struct ipa_plan *plan = launch->plan;
	char path[PATH_MAX];
	int error;

	if (options->tuning || options->tuning_path)
		return try_tuning(launch, options->tuning_path ? options->tuning_path : "tuning",
				  options->tuning, options->tuning_bytes);

	error = find_tuning(&plan->config.sensor, false, path);
	if (error)
		fail_to_read(plan, "the sensor's tuning file", error);
	else
		error = try_tuning(launch, path, NULL, 0);

	if (!error || !may_be_the_tuning(launch, error) ||
	    find_tuning(&plan->config.sensor, true, path) || !strcmp(path, plan->tuning_name))
		return error;

	log_error(&plan->log, "using the shipped tuning %s instead of %s", path, plan->tuning_name);
	return try_tuning(launch, path, NULL, 0);
}

static int try_module(struct launch *launch)
{
	const char *in_process = secure_getenv("IPU3CAM_IPA_IN_PROCESS");
	struct ipa_plan *plan = launch->plan;

	close_if_open(&plan->module_fd);
	plan->in_process = false;

	plan->module_fd = open_regular_file(launch->module_path);
	if (plan->module_fd < 0)
		return fail_to_read(plan, launch->module_path, plan->module_fd);

	if (in_process && !strcmp(in_process, "1")) {
		const char *problem = move_in_process(launch);

		if (problem)
			log_warning(&plan->log, "%s stays in the sandbox: %s", launch->module_path,
				    problem);
	}

	return try_tunings(launch);
}

int launch(struct ipa_plan *plan, struct instance *instance,
	   const struct ipu3cam_ipa_session_options *options, const struct ipu3cam_ipa_input *first)
{
	struct launch launch = { plan, instance, options, first, "" };
	char shipped[PATH_MAX];
	int error;

	plan->module_fd = plan->tuning_fd = plan->base_tuning_fd = -1;
	plan->log = (struct logger){ options->log, options->log_user_data };
	plan->config = *options->config;
	plan->config.sensor.model[sizeof(plan->config.sensor.model) - 1] = '\0';
	if (options->state)
		plan->state = *options->state;

	error = find_module(false, launch.module_path);
	error = error ? fail_to_read(plan, "the IPA module", error) : try_module(&launch);
	if (!error || !first || find_module(true, shipped) || !strcmp(shipped, launch.module_path))
		return error;

	log_error(&plan->log, "using the shipped IPA instead of %s", launch.module_path);
	memcpy(launch.module_path, shipped, sizeof(shipped));

	return try_module(&launch);
}

void launch_undo(struct ipa_plan *plan, struct instance *instance)
{
	instance_stop(instance);
	close_if_open(&plan->module_fd);
	close_if_open(&plan->tuning_fd);
	close_if_open(&plan->base_tuning_fd);
}

void *allocate_zeroed_pages(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	return memory == MAP_FAILED ? NULL : memory;
}
