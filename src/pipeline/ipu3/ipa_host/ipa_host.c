// SPDX-License-Identifier: LGPL-2.1-or-later

#include "ipa_host.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#include "launch.h"

#define HUNG_FRAMES 30
#define MAX_FALSE_ALARMS 16 /* between two frames */

/* The first failure is mended at once; then the pause doubles, from a quarter second at 30 fps. */
#define FIRST_PAUSE_FRAMES 8
#define MAX_PAUSE_DOUBLINGS 7
#define REPLIES_TO_FORGIVE 300

/* After this many instances in a row gave no reply, the state that they got is suspect. */
#define BARREN_LIVES_TO_FORGET 2

struct ipa_host {
	int epoll_fd;
	void *epoll_tag;

	bool reply_owed;
	uint32_t waited_frames;
	uint32_t late_turns;
	uint32_t false_alarms;

	uint32_t replies; /* of this instance */
	uint32_t failures;
	uint32_t barren_lives;
	uint32_t pause_frames;

	struct instance instance;
	struct ipa_plan plan;
};

/* Each write to an eventfd is a new edge, so the counter need never be read. */
static int watch(struct ipa_host *host)
{
	struct epoll_event reply = { .events = EPOLLIN | EPOLLET, .data.ptr = host->epoll_tag };
	struct epoll_event death = { .events = 0, .data.ptr = host->epoll_tag };
	struct instance *instance = &host->instance;

	if (epoll_ctl(host->epoll_fd, EPOLL_CTL_ADD, instance->reply_fd, &reply) ||
	    (instance->lifeline_fd >= 0 &&
	     epoll_ctl(host->epoll_fd, EPOLL_CTL_ADD, instance->lifeline_fd, &death)))
		return instance_fail(instance, -errno, "cannot watch it: %s", strerror(errno));

	return 0;
}

/* Closing is not enough while a worker or a forked child holds the same files. */
static void unwatch(struct ipa_host *host)
{
	if (host->instance.phase == INSTANCE_ABSENT)
		return;

	epoll_ctl(host->epoll_fd, EPOLL_CTL_DEL, host->instance.reply_fd, NULL);
	if (host->instance.lifeline_fd >= 0)
		epoll_ctl(host->epoll_fd, EPOLL_CTL_DEL, host->instance.lifeline_fd, NULL);
}

int ipa_host_start(const struct ipa_host_options *options, const struct ipu3cam_ipa_input *first,
		   struct ipa_host **result, const struct ipa_reply **reply)
{
	const struct ipu3cam_ipa_session_options choices = {
		.timeout_ms = LAUNCH_TIMEOUT_MS,
		.config = options->config,
		.state = options->state,
		.log = options->log,
		.log_user_data = options->log_user_data,
	};
	struct ipa_host *host = allocate_zeroed_pages(sizeof(*host));
	int error;

	if (!host)
		return -ENOMEM;

	host->epoll_fd = options->epoll_fd;
	host->epoll_tag = options->epoll_tag;
	host->replies = 1;

	error = launch(&host->plan, &host->instance, &choices, first);
	if (!error)
		error = watch(host);
	if (error) {
		ipa_host_stop(host);
		return error;
	}

	*result = host;
	*reply = &host->plan.reply;
	return 0;
}

void ipa_host_stop(struct ipa_host *host)
{
	if (!host)
		return;

	unwatch(host);
	launch_undo(&host->plan, &host->instance);
	munmap(host, sizeof(*host));
}

/* Clears away a failed instance, and decides when the next one starts. */
static void bury(struct ipa_host *host)
{
	if (host->replies >= REPLIES_TO_FORGIVE)
		host->failures = 0;
	host->pause_frames =
		host->failures ? FIRST_PAUSE_FRAMES << MIN(host->failures - 1, MAX_PAUSE_DOUBLINGS)
			       : 0;
	host->failures++;

	host->barren_lives = host->replies ? 0 : host->barren_lives + 1;
	if (host->barren_lives >= BARREN_LIVES_TO_FORGET)
		memset(&host->plan.state, 0, sizeof(host->plan.state));

	log_error(
		&host->plan.log,
		"the IPA stopped: %s; keeping its last parameters, and restarting it in %u frames",
		host->instance.failure, host->pause_frames + 1);

	unwatch(host);
	instance_stop(&host->instance);
}

static void restart_when_due(struct ipa_host *host)
{
	if (host->pause_frames) {
		host->pause_frames--;
		return;
	}

	host->replies = host->waited_frames = 0;
	if (instance_start(&host->instance, &host->plan) || watch(host))
		bury(host);
}

/* Brings about a call of ipa_host_dispatch(). */
static void call_back(struct ipa_host *host)
{
	eventfd_write(host->instance.reply_fd, 1);
}

static void note_lateness(struct ipa_host *host)
{
	if (++host->waited_frames >= HUNG_FRAMES) {
		instance_fail(&host->instance, -ETIMEDOUT, "it hangs: no answer in %d frames",
			      HUNG_FRAMES);
		call_back(host);
	} else if (instance_has_answer(&host->instance)) {
		call_back(host);
	} else if (host->waited_frames == 1 && host->instance.phase == INSTANCE_BUSY) {
		/* At each power of two, so that a busy machine does not fill its log. */
		host->late_turns++;
		if (!(host->late_turns & (host->late_turns - 1)))
			log_warning(
				&host->plan.log,
				"the IPA is late, so a frame keeps the last parameters (%u so far)",
				host->late_turns);
	}
}

int ipa_host_submit(struct ipa_host *host, const struct ipu3cam_ipa_input *input,
		    const struct ipu3_uapi_stats_3a *stats)
{
	host->false_alarms = 0;

	switch (host->instance.phase) {
	case INSTANCE_IDLE:
		break;
	case INSTANCE_ABSENT:
		restart_when_due(host);
		return -EAGAIN;
	case INSTANCE_STARTING:
	case INSTANCE_BUSY:
		note_lateness(host);
		return -EAGAIN;
	case INSTANCE_FAILED:
		call_back(host);
		return -EAGAIN;
	}

	host->plan.reply.input = *input;
	if (!host->replies)
		host->plan.reply.input.flags |= IPU3CAM_IPA_RESEND;

	host->reply_owed = true;
	host->waited_frames = 0;
	instance_post(&host->instance, stats);

	return 0;
}

int ipa_host_dispatch(struct ipa_host *host, const struct ipa_reply **reply)
{
	bool owed = host->reply_owed;
	int result;

	if (host->instance.phase == INSTANCE_ABSENT)
		return 0;

	result = instance_collect(&host->instance);
	if (!result && ++host->false_alarms > MAX_FALSE_ALARMS)
		result = instance_fail(&host->instance, -EPROTO, "it floods its channel");
	if (!result)
		return 0;

	host->reply_owed = false;
	if (result < 0) {
		bury(host);
		return owed ? -EPIPE : 0;
	}
	if (!owed)
		return 0;

	host->replies += host->replies < REPLIES_TO_FORGIVE;
	*reply = &host->plan.reply;
	return 1;
}
