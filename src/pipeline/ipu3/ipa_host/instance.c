// SPDX-License-Identifier: LGPL-2.1-or-later

#include "instance.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "check.h"
#include "files.h"
#include "relay.h"

/* The worker raises its reply counter before it loads the module. */
static void read_reply_counter(struct instance *instance)
{
	eventfd_t signals;

	if (!eventfd_read(instance->reply_fd, &signals))
		instance->module_may_have_run = true;
}

int instance_fail(struct instance *instance, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(instance->failure, sizeof(instance->failure), format, arguments);
	va_end(arguments);

	instance->phase = INSTANCE_FAILED;
	instance->error = error;
	process_kill(&instance->process);
	read_reply_counter(instance);

	return error;
}

int instance_time_out(struct instance *instance, int timeout_ms)
{
	/* A timeout must never lead to the in-process fallback. */
	instance->module_may_have_run = true;

	return instance_fail(instance, -ETIMEDOUT, "it hangs: no answer in %d ms", timeout_ms);
}

static int fail_errno(struct instance *instance, int error, const char *what)
{
	return instance_fail(instance, -error, "%s: %s", what, strerror(error));
}

/* Returns the descriptor. The seals keep a worker from shrinking the memory and faulting us. */
static int create_shared_memory(struct instance *instance)
{
	int fd = memfd_create("ipu3cam-ipa", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	struct worker_shared *shared = MAP_FAILED;
	const struct ipa_runtime *runtime = instance->runtime;

	if (fd >= 0 && !ftruncate(fd, sizeof(*shared)) &&
	    !fcntl(fd, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL))
		shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (shared == MAP_FAILED) {
		int error = errno;

		close_if_open(&fd);
		return fail_errno(instance, error, "no shared memory");
	}

	shared->config = runtime->config;
	shared->state = runtime->state;
	shared->call = instance->call;
	if (instance->has_first_input)
		shared->input = runtime->reply.input;
	memcpy(shared->tuning_name, runtime->tuning_name, strlen(runtime->tuning_name));
	instance->shared = shared;

	return fd;
}

static int spawn_worker(struct instance *instance, int shared_fd, int lifeline_fd)
{
	const int fds[WORKER_FD_END] = {
		[WORKER_FD_REQUEST] = instance->request_fd,
		[WORKER_FD_REPLY] = instance->reply_fd,
		[WORKER_FD_LIFELINE] = lifeline_fd,
		[WORKER_FD_MODULE] = instance->runtime->module_fd,
		[WORKER_FD_SHARED] = shared_fd,
		[WORKER_FD_TUNING] = instance->runtime->tuning_fd,
		[WORKER_FD_BASE_TUNING] = instance->runtime->base_tuning_fd,
	};

	return process_spawn(&instance->process, fds);
}

static int start_worker(struct instance *instance, int shared_fd)
{
	const struct process *process = &instance->process;
	int workers_end, error;

	instance->request_fd = eventfd(0, EFD_CLOEXEC);
	workers_end = instance->request_fd < 0 ? -errno : lifeline_open(&instance->lifeline);
	if (workers_end < 0)
		return fail_errno(instance, -workers_end, "no channel");

	error = spawn_worker(instance, shared_fd, workers_end);
	close(workers_end);
	if (error)
		return fail_errno(instance, -error, "cannot start " WORKER_NAME);

	/* The lifeline hangs up before the exit status can be read, so a pidfd is better. */
	instance->exit_fd =
		process->pid && process->pidfd >= 0 ? process->pidfd : instance->lifeline.fd;
	return 0;
}

static int start_in_process(struct instance *instance)
{
	const struct ipa_runtime *runtime = instance->runtime;
	struct tunings tunings;
	char path[32];

	if (!map_tunings(&tunings, runtime->tuning_fd, runtime->base_tuning_fd))
		return fail_errno(instance, errno, "cannot map the tuning");

	snprintf(path, sizeof(path), "/proc/self/fd/%d", runtime->module_fd);
	module_create(&instance->local, path, instance->shared, &tunings);
	eventfd_write(instance->reply_fd, 1);

	return 0;
}

/* Each write to an eventfd is a new edge, so the reply counter need never be read. */
static int watch(struct instance *instance)
{
	const struct ipa_runtime *runtime = instance->runtime;
	struct epoll_event reply = { .events = EPOLLIN | EPOLLET, .data.ptr = runtime->epoll_tag };
	struct epoll_event exited = { .events = EPOLLIN, .data.ptr = runtime->epoll_tag };

	if (runtime->epoll_fd < 0)
		return 0;

	if (epoll_ctl(runtime->epoll_fd, EPOLL_CTL_ADD, instance->reply_fd, &reply) ||
	    (instance->exit_fd >= 0 &&
	     epoll_ctl(runtime->epoll_fd, EPOLL_CTL_ADD, instance->exit_fd, &exited))) {
		instance->module_may_have_run = true;
		return fail_errno(instance, errno, "cannot watch it");
	}

	return 0;
}

/* close() does not remove a file from epoll while a worker or a forked child holds it. */
static void unwatch(const struct instance *instance)
{
	const int fds[] = { instance->reply_fd, instance->exit_fd };

	for (size_t i = 0; instance->runtime->epoll_fd >= 0 && i < ARRAY_SIZE(fds); i++)
		if (fds[i] >= 0)
			epoll_ctl(instance->runtime->epoll_fd, EPOLL_CTL_DEL, fds[i], NULL);
}

int instance_start(struct instance *instance, struct ipa_runtime *runtime,
		   const struct ipu3cam_ipa_input *first)
{
	int shared_fd, error;

	if (first)
		runtime->reply.input = *first;

	*instance = (struct instance){
		.phase = INSTANCE_STARTING,
		.runtime = runtime,
		.call = 1,
		.request_fd = -1,
		.reply_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.exit_fd = -1,
		.lifeline.fd = -1,
		.has_first_input = first,
	};
	if (instance->reply_fd < 0)
		return fail_errno(instance, errno, "no channel");

	shared_fd = create_shared_memory(instance);
	if (shared_fd < 0)
		return shared_fd;

	error = runtime->in_process ? start_in_process(instance)
				    : start_worker(instance, shared_fd);
	close(shared_fd);

	return error ? error : watch(instance);
}

void instance_stop(struct instance *instance)
{
	if (instance->phase == INSTANCE_ABSENT)
		return;

	unwatch(instance);
	process_kill(&instance->process);
	reaper_add(instance->runtime->reaper, &instance->process);
	module_unload(&instance->local);

	if (instance->shared)
		munmap(instance->shared, sizeof(*instance->shared));
	close_if_open(&instance->request_fd);
	close_if_open(&instance->reply_fd);
	lifeline_close(&instance->lifeline);

	instance->shared = NULL;
	instance->phase = INSTANCE_ABSENT;
}

void instance_post(struct instance *instance, const struct ipu3_uapi_stats_3a *stats,
		   bool is_urgent)
{
	struct worker_shared *shared = instance->shared;
	struct ipa_runtime *runtime = instance->runtime;

	if (!stats)
		runtime->reply.input.flags &= ~IPU3CAM_IPA_HAS_STATS;
	else if (runtime->reply.input.flags & IPU3CAM_IPA_HAS_STATS)
		stats_copy_used(&shared->stats, stats, &runtime->extent);

	shared->input = runtime->reply.input;
	shared->call = ++instance->call;
	instance->phase = INSTANCE_BUSY;

	/* The worker reads this after it has answered, so it may still be doing that. */
	__atomic_store_n(&shared->is_urgent, is_urgent, __ATOMIC_RELAXED);
	instance->is_urgent = is_urgent;

	/* No write can block: the filter keeps the worker from filling the request counter. */
	if (!runtime->in_process)
		eventfd_write(instance->request_fd, 1);
	else if (module_run(&instance->local, shared))
		eventfd_write(instance->reply_fd, 1);
}

void instance_make_urgent(struct instance *instance)
{
	if (instance->phase != INSTANCE_BUSY || instance->is_urgent)
		return;

	instance->is_urgent = true;
	__atomic_store_n(&instance->shared->is_urgent, true, __ATOMIC_SEQ_CST);
	if (instance_has_answer(instance))
		eventfd_write(instance->reply_fd, 1);
}

bool instance_is_inherited(const struct instance *instance)
{
	return instance->phase != INSTANCE_ABSENT && instance->exit_fd >= 0 &&
	       instance->lifeline.fd < 0;
}

bool instance_has_answer(const struct instance *instance)
{
	return (instance->phase == INSTANCE_STARTING || instance->phase == INSTANCE_BUSY) &&
	       __atomic_load_n(&instance->shared->answered_call, __ATOMIC_SEQ_CST) ==
		       instance->call;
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

static const char *copy_and_check_params(struct ipa_runtime *runtime,
					 const struct worker_shared *shared)
{
	struct ipu3_uapi_params *copy = &runtime->unchecked;

	/* A stream without the ImgU has no use for parameters, and no size to check them by. */
	copy->use = runtime->config.bds.width ? shared->params.use : (struct ipu3_uapi_flags){ 0 };
	finish_copying();
	if (!params_tidy_use(copy))
		return "the set of blocks in use";

	params_copy_blocks(copy, &shared->params);
	finish_copying();

	return check_params(copy, runtime->config.bds);
}

static int take_reply(struct instance *instance)
{
	struct ipu3cam_ipa_output output = instance->shared->output;
	struct ipa_runtime *runtime = instance->runtime;
	const char *problem;

	finish_copying();
	problem = check_output(&output, &runtime->config.sensor);
	if (!problem)
		problem = copy_and_check_params(runtime, instance->shared);
	if (problem)
		return instance_fail(instance, -EPROTO, "it answered with nonsense: %s is invalid",
				     problem);

	params_copy_used(&runtime->params, &runtime->unchecked);
	stats_extent_add(&runtime->extent, &runtime->params);
	runtime->reply.output = output;
	runtime->reply.params = &runtime->params;
	runtime->state = output.state;

	return 1;
}

static int take_answer(struct instance *instance)
{
	bool starting = instance->phase == INSTANCE_STARTING;
	int result;

	instance->phase = INSTANCE_IDLE;
	instance->module_may_have_run = true;
	relay_log(instance->shared, &instance->runtime->log, &instance->runtime->log_rate_count);

	if (!starting)
		return take_reply(instance);

	result = take_create_result(instance);
	return result > 0 && instance->has_first_input ? take_reply(instance) : result;
}

static int take_exit(struct instance *instance)
{
	char exit_reason[WORKER_LINE_BYTES], how[128];

	process_try_reap(&instance->process);
	process_describe_end(&instance->process, how, sizeof(how));
	relay_log(instance->shared, &instance->runtime->log, &instance->runtime->log_rate_count);
	relay_copy_text(exit_reason, instance->shared->exit_reason);

	return instance_fail(instance, -EPIPE, "%s", *exit_reason ? exit_reason : how);
}

int instance_collect(struct instance *instance)
{
	struct pollfd exited = { .fd = instance->exit_fd, .events = POLLIN };
	bool dead;

	if (instance->phase == INSTANCE_FAILED || instance->phase == INSTANCE_ABSENT)
		return instance->error ? instance->error : -EPIPE;
	if (instance_has_answer(instance))
		return take_answer(instance);

	/* The worker may have answered just before it died. */
	dead = poll(&exited, 1, 0) > 0;
	if (instance_has_answer(instance))
		return take_answer(instance);

	return dead ? take_exit(instance) : 0;
}

int64_t monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void instance_poll(struct instance *instance, int other_fd, int timeout_ms)
{
	struct pollfd fds[] = {
		{ .fd = instance->reply_fd, .events = POLLIN },
		{ .fd = instance->exit_fd, .events = POLLIN },
		{ .fd = other_fd, .events = POLLIN },
	};

	if (poll(fds, ARRAY_SIZE(fds), timeout_ms) > 0)
		read_reply_counter(instance);
}

int instance_wait(struct instance *instance, int timeout_ms)
{
	int64_t deadline_ms = monotonic_ms() + timeout_ms;
	int result;

	while (!(result = instance_collect(instance))) {
		int64_t left_ms = deadline_ms - monotonic_ms();

		if (left_ms <= 0)
			return instance_time_out(instance, timeout_ms);
		instance_poll(instance, -1, left_ms);
	}

	return MIN(result, 0);
}
