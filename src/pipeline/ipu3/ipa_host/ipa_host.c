// SPDX-License-Identifier: LGPL-2.1-or-later

#include "ipa_host.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include "launch.h"

#define HUNG_FRAMES 30
#define MAX_EMPTY_WAKEUPS 16 /* between two frames */

/* The first restart is immediate; then the back-off doubles, from a quarter second at 30 fps. */
#define FIRST_BACKOFF_FRAMES 8
#define MAX_BACKOFF_DOUBLINGS 7
#define REPLIES_TO_RESET_BACKOFF 300

/* After this many instances in a row die without a reply, the saved state may be the cause. */
#define SILENT_INSTANCES_TO_RESET_STATE 2

struct ipa_host {
	bool reply_pending;
	uint32_t waited_frames;
	uint32_t late_calls;

	uint32_t replies; /* of this instance */
	uint32_t failures;
	uint32_t silent_instances;
	uint32_t backoff_frames;

	struct launch launch;
};

int ipa_host_start(const struct ipa_host_options *options, const struct ipu3cam_ipa_input *first,
		   struct ipa_host **result)
{
	const struct ipu3cam_ipa_session_options choices = {
		.config = options->config,
		.state = options->state,
		.log = options->log,
		.log_user_data = options->log_user_data,
	};
	const struct launch_options launch_options = {
		.choices = &choices,
		.first = first,
		.fallback = options->fallback,
		.reaper = options->reaper,
		.epoll_fd = options->epoll_fd,
		.epoll_tag = options->epoll_tag,
	};
	struct ipa_host *host = allocate_zeroed_pages(sizeof(*host));
	int error;

	if (!host)
		return -ENOMEM;

	error = launch_start(&host->launch, &launch_options);
	if (error) {
		ipa_host_stop(host);
		return error;
	}

	host->reply_pending = true;
	*result = host;
	return 0;
}

void ipa_host_stop(struct ipa_host *host)
{
	if (!host)
		return;

	launch_close(&host->launch);
	munmap(host, sizeof(*host));
}

/* Stops a failed instance, and decides when the next one starts. */
static void schedule_restart(struct ipa_host *host)
{
	struct ipa_runtime *runtime = &host->launch.runtime;

	if (host->replies >= REPLIES_TO_RESET_BACKOFF)
		host->failures = 0;
	host->backoff_frames = host->failures ? FIRST_BACKOFF_FRAMES << MIN(host->failures - 1,
									    MAX_BACKOFF_DOUBLINGS)
					      : 0;
	host->failures++;

	host->silent_instances = host->replies ? 0 : host->silent_instances + 1;
	if (host->silent_instances >= SILENT_INSTANCES_TO_RESET_STATE)
		memset(&runtime->state, 0, sizeof(runtime->state));

	log_error(
		&runtime->log,
		"the IPA stopped: %s; keeping its last parameters, and restarting it in %u frames",
		host->launch.instance.failure, host->backoff_frames + 1);

	instance_stop(&host->launch.instance);
}

static void restart_when_due(struct ipa_host *host)
{
	if (host->backoff_frames) {
		host->backoff_frames--;
		return;
	}

	host->replies = 0;
	if (launch_restart(&host->launch, host->launch.timeout_ms))
		schedule_restart(host);
}

static void request_dispatch(struct ipa_host *host)
{
	eventfd_write(host->launch.instance.reply_fd, 1);
}

static void note_lateness(struct ipa_host *host)
{
	struct instance *instance = &host->launch.instance;

	if (++host->waited_frames >= HUNG_FRAMES) {
		instance_fail(instance, -ETIMEDOUT, "it hangs: no answer in %d frames",
			      HUNG_FRAMES);
		request_dispatch(host);
	} else if (instance_has_answer(instance)) {
		request_dispatch(host);
	} else if (host->waited_frames == 1) {
		/* The warning comes at each power of two, lest a busy machine fill its log. */
		host->late_calls++;
		if (!(host->late_calls & (host->late_calls - 1)))
			log_warning(
				&host->launch.runtime.log,
				"the IPA is late, so a frame keeps the last parameters (%u so far)",
				host->late_calls);
	}
}

bool ipa_host_is_idle(const struct ipa_host *host)
{
	return host->launch.instance.phase == INSTANCE_IDLE;
}

int ipa_host_submit(struct ipa_host *host, const struct ipu3cam_ipa_input *input,
		    const struct ipu3_uapi_stats_3a *stats)
{
	struct instance *instance = &host->launch.instance;
	struct ipa_reply *reply = &host->launch.runtime.reply;

	instance->empty_wakeups = 0;

	switch (instance->phase) {
	case INSTANCE_IDLE:
		break;
	case INSTANCE_ABSENT:
		restart_when_due(host);
		return -EAGAIN;
	case INSTANCE_STARTING:
		return -EAGAIN;
	case INSTANCE_BUSY:
		note_lateness(host);
		return -EAGAIN;
	case INSTANCE_FAILED:
		request_dispatch(host);
		return -EAGAIN;
	}

	reply->input = *input;
	if (!host->replies)
		reply->input.flags |= IPU3CAM_IPA_RESEND;

	host->reply_pending = true;
	host->waited_frames = 0;
	instance_post(instance, stats, false);

	return 0;
}

void ipa_host_make_urgent(struct ipa_host *host)
{
	instance_make_urgent(&host->launch.instance);
}

bool ipa_host_has_answer(const struct ipa_host *host)
{
	return instance_has_answer(&host->launch.instance);
}

static int collect(struct launch *launch)
{
	return launch->state == LAUNCH_IDLE ? instance_collect(&launch->instance)
					    : launch_dispatch(launch);
}

int ipa_host_dispatch(struct ipa_host *host, const struct ipa_reply **reply)
{
	struct launch *launch = &host->launch;
	bool starting = launch->state == LAUNCH_STARTING;
	bool pending = host->reply_pending;
	int result;

	if (launch->instance.phase == INSTANCE_ABSENT)
		return 0;

	result = collect(launch);
	if (!result && ++launch->instance.empty_wakeups > MAX_EMPTY_WAKEUPS) {
		instance_fail(&launch->instance, -EPROTO, "it floods its channel");
		result = collect(launch);
	}
	if (!result)
		return 0;

	host->reply_pending = false;
	if (result < 0 && starting)
		return result;
	if (result < 0) {
		schedule_restart(host);
		return pending ? -EPIPE : 0;
	}
	if (!pending)
		return 0;

	host->replies += host->replies < REPLIES_TO_RESET_BACKOFF;
	*reply = &launch->runtime.reply;
	return 1;
}
