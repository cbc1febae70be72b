// SPDX-License-Identifier: LGPL-2.1-or-later

#include "instance.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "check.h"
#include "files.h"
#include "relay.h"

int instance_fail(struct instance *instance, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(instance->failure, sizeof(instance->failure), format, arguments);
	va_end(arguments);

	instance->phase = INSTANCE_FAILED;
	process_kill(&instance->process);

	return error;
}

static int fail_errno(struct instance *instance, int error, const char *what)
{
	return instance_fail(instance, -error, "%s: %s", what, strerror(error));
}

/* Sealed at its size, or the worker could shrink it and fault us. Returns the descriptor. */
static int create_shared_memory(struct instance *instance)
{
	int fd = memfd_create("ipu3cam-ipa", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	struct worker_shared *shared = MAP_FAILED;
	const struct ipa_plan *plan = instance->plan;

	if (fd >= 0 && !ftruncate(fd, sizeof(*shared)) &&
	    !fcntl(fd, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL))
		shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (shared == MAP_FAILED) {
		int error = errno;

		close_if_open(&fd);
		return fail_errno(instance, error, "no shared memory");
	}

	shared->config = plan->config;
	shared->state = plan->state;
	shared->turn = instance->turn;
	memcpy(shared->tuning_name, plan->tuning_name, strlen(plan->tuning_name));
	instance->shared = shared;

	return fd;
}

static int spawn_worker(struct instance *instance, int shared_fd, int lifeline_fd)
{
	const int fds[WORKER_FD_END] = {
		[WORKER_FD_REQUEST] = instance->request_fd,
		[WORKER_FD_REPLY] = instance->reply_fd,
		[WORKER_FD_LIFELINE] = lifeline_fd,
		[WORKER_FD_MODULE] = instance->plan->module_fd,
		[WORKER_FD_SHARED] = shared_fd,
		[WORKER_FD_TUNING] = instance->plan->tuning_fd,
		[WORKER_FD_BASE_TUNING] = instance->plan->base_tuning_fd,
	};

	return process_spawn(&instance->process, fds);
}

static int start_worker(struct instance *instance, int shared_fd)
{
	int lifeline[2], error;

	instance->request_fd = eventfd(0, EFD_CLOEXEC);
	if (instance->request_fd < 0 || pipe2(lifeline, O_CLOEXEC))
		return fail_errno(instance, errno, "no channel");
	instance->lifeline_fd = lifeline[0];

	error = spawn_worker(instance, shared_fd, lifeline[1]);
	close(lifeline[1]);

	return error ? fail_errno(instance, -error, "cannot start " WORKER_NAME) : 0;
}

static int start_in_process(struct instance *instance)
{
	const struct ipa_plan *plan = instance->plan;
	struct tunings tunings;
	char path[32];

	if (!map_tunings(&tunings, plan->tuning_fd, plan->base_tuning_fd))
		return fail_errno(instance, errno, "cannot map the tuning");

	snprintf(path, sizeof(path), "/proc/self/fd/%d", plan->module_fd);
	turn_create(&instance->local, path, instance->shared, &tunings);
	eventfd_write(instance->reply_fd, 1);

	return 0;
}

int instance_start(struct instance *instance, struct ipa_plan *plan)
{
	int shared_fd, error;

	*instance = (struct instance){
		.phase = INSTANCE_STARTING,
		.plan = plan,
		.turn = 1,
		.request_fd = -1,
		.reply_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lifeline_fd = -1,
	};
	if (instance->reply_fd < 0)
		return fail_errno(instance, errno, "no channel");

	shared_fd = create_shared_memory(instance);
	if (shared_fd < 0)
		return shared_fd;

	error = plan->in_process ? start_in_process(instance) : start_worker(instance, shared_fd);
	close(shared_fd);

	return error;
}

void instance_stop(struct instance *instance)
{
	if (instance->phase == INSTANCE_ABSENT)
		return;

	process_kill(&instance->process);
	process_reap(&instance->process, NULL, 0);
	unload_module(&instance->local);

	if (instance->shared)
		munmap(instance->shared, sizeof(*instance->shared));
	close_if_open(&instance->request_fd);
	close_if_open(&instance->reply_fd);
	close_if_open(&instance->lifeline_fd);

	instance->shared = NULL;
	instance->phase = INSTANCE_ABSENT;
}

void instance_post(struct instance *instance, const struct ipu3_uapi_stats_3a *stats)
{
	struct worker_shared *shared = instance->shared;
	struct ipa_plan *plan = instance->plan;

	if (!stats)
		plan->reply.input.flags &= ~IPU3CAM_IPA_HAS_STATS;
	else if (plan->reply.input.flags & IPU3CAM_IPA_HAS_STATS)
		stats_copy_used(&shared->stats, stats, &plan->extent);

	shared->input = plan->reply.input;
	shared->turn = ++instance->turn;
	instance->phase = INSTANCE_BUSY;

	if (plan->in_process)
		turn_run(&instance->local, shared);

	/* This cannot block: the filter keeps the worker from filling the request counter. */
	eventfd_write(plan->in_process ? instance->reply_fd : instance->request_fd, 1);
}

bool instance_has_answer(const struct instance *instance)
{
	return (instance->phase == INSTANCE_STARTING || instance->phase == INSTANCE_BUSY) &&
	       __atomic_load_n(&instance->shared->answered_turn, __ATOMIC_ACQUIRE) ==
		       instance->turn;
}

static int take_create_result(struct instance *instance)
{
	int result = __atomic_load_n(&instance->shared->create_result, __ATOMIC_RELAXED);

	if (result == -EINVAL)
		return instance_fail(instance, result, "it refused the tuning");
	if (result == -ENOEXEC)
		return instance_fail(instance, result, "it cannot be loaded");
	if (result == -ENOMEM)
		return instance_fail(instance, result, "it ran out of memory");
	if (result)
		return instance_fail(instance, -EPROTO, "it failed with error %d", result);

	return 1;
}

/* Keeps the compiler from going back to the shared memory for what has been copied from it. */
static void finish_copying(void)
{
	__asm__ volatile("" ::: "memory");
}

static const char *copy_and_check_params(struct ipa_plan *plan, const struct worker_shared *shared)
{
	struct ipu3_uapi_params *copy = &plan->unchecked;

	/* Without the ImgU there is nothing to check them against, and nowhere to send them. */
	copy->use = plan->config.bds.width ? shared->params.use : (struct ipu3_uapi_flags){ 0 };
	finish_copying();
	if (!params_tidy_use(copy))
		return "the set of blocks in use";

	params_copy_blocks(copy, &shared->params);
	finish_copying();

	return check_params(copy, plan->config.bds);
}

static int take_reply(struct instance *instance)
{
	struct ipu3cam_ipa_output output = instance->shared->output;
	struct ipa_plan *plan = instance->plan;
	const char *problem;

	finish_copying();
	problem = check_output(&output, &plan->config.sensor);
	if (!problem)
		problem = copy_and_check_params(plan, instance->shared);
	if (problem)
		return instance_fail(instance, -EPROTO, "it answered with nonsense: %s is invalid",
				     problem);

	ipa_params_copy_used(&plan->params, &plan->unchecked);
	stats_extent_add(&plan->extent, &plan->params);
	plan->reply.output = output;
	plan->reply.params = &plan->params;
	plan->state = output.state;

	return 1;
}

static int take_answer(struct instance *instance)
{
	bool starting = instance->phase == INSTANCE_STARTING;

	instance->phase = INSTANCE_IDLE;
	instance->module_may_have_run = true;
	relay_log(instance->shared, &instance->plan->log, &instance->plan->log_debt);

	return starting ? take_create_result(instance) : take_reply(instance);
}

static int take_death(struct instance *instance)
{
	char last_words[WORKER_LINE_BYTES], how[128];
	eventfd_t signals;

	if (!eventfd_read(instance->reply_fd, &signals))
		instance->module_may_have_run = true;

	process_reap(&instance->process, how, sizeof(how));
	relay_log(instance->shared, &instance->plan->log, &instance->plan->log_debt);
	relay_copy_text(last_words, instance->shared->last_words);

	return instance_fail(instance, -EPIPE, "%s", *last_words ? last_words : how);
}

int instance_collect(struct instance *instance)
{
	struct pollfd lifeline = { .fd = instance->lifeline_fd };
	bool dead;

	if (instance->phase == INSTANCE_FAILED || instance->phase == INSTANCE_ABSENT)
		return -EPIPE;
	if (instance_has_answer(instance))
		return take_answer(instance);

	/* It may have answered just before it died. */
	dead = poll(&lifeline, 1, 0) > 0;
	if (instance_has_answer(instance))
		return take_answer(instance);

	return dead ? take_death(instance) : 0;
}

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int instance_wait(struct instance *instance, int timeout_ms)
{
	int64_t deadline_ms = now_ms() + timeout_ms;
	int result;

	while (!(result = instance_collect(instance))) {
		struct pollfd channel[] = {
			{ .fd = instance->reply_fd, .events = POLLIN },
			{ .fd = instance->lifeline_fd },
		};
		int64_t left_ms = deadline_ms - now_ms();
		eventfd_t signals;

		if (left_ms <= 0) {
			/* A worker that is merely slow to start is no reason to do without one. */
			instance->module_may_have_run = true;
			return instance_fail(instance, -ETIMEDOUT, "it hangs: no answer in %d ms",
					     timeout_ms);
		}

		if (poll(channel, ARRAY_SIZE(channel), left_ms) > 0 &&
		    !eventfd_read(instance->reply_fd, &signals))
			instance->module_may_have_run = true;
	}

	return MIN(result, 0);
}
