/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Runs the IPA module for one stream, in its sandboxed worker, and replaces a worker that fails.
 * No function waits for the worker. A start has a timer; lateness and back-off count frames.
 */
#pragma once

#include <stdbool.h>

#include <ipu3cam/ipa.h>

#include "fallback.h"
#include "reaper.h"
#include "reply.h"

struct ipa_host;

/* The pointers config and state are needed during ipa_host_start() only. */
struct ipa_host_options {
	const struct ipu3cam_ipa_config *config;
	const struct ipu3cam_ipa_state *state;

	/* Both outlive the host. Without a reaper, ending a worker waits for its exit. */
	struct ipa_fallback *fallback;
	struct reaper *reaper;

	/* The host keeps its descriptors registered here, with the tag as data.ptr. */
	int epoll_fd;
	void *epoll_tag;

	ipu3cam_log_fn log;
	void *log_user_data;
};

/*
 * Finds the module and the sensor's tuning, and starts the worker on the first input, which has
 * IPU3CAM_IPA_SENSOR_STOPPED. Returns 0, or an error that is known at once, such as a missing
 * file. The first reply comes through ipa_host_dispatch().
 */
int ipa_host_start(const struct ipa_host_options *options, const struct ipu3cam_ipa_input *first,
		   struct ipa_host **host);

/* Kills the worker and frees the host, at any stage. Accepts NULL. */
void ipa_host_stop(struct ipa_host *host);

/*
 * Call once for each frame, and again only while ipa_host_is_idle(). Copies both arguments.
 * Returns 0 if a reply is to come, or -EAGAIN if the module is busy, dead or starting.
 */
int ipa_host_submit(struct ipa_host *host, const struct ipu3cam_ipa_input *input,
		    const struct ipu3_uapi_stats_3a *stats);

bool ipa_host_is_idle(const struct ipa_host *host);

/*
 * To save a wake-up, the tag is not reported for an answer that repeats the last settings, unless
 * its call is made urgent. Looking for an answer takes no system call.
 */
void ipa_host_make_urgent(struct ipa_host *host);
bool ipa_host_has_answer(const struct ipa_host *host);

/*
 * Call for the tag or an answer. Returns 1 with a reply, or 0 if there is none yet. Before the
 * first reply, a negative errno means that no IPA can be started: the cause is logged, and the
 * caller stops the host. After it, -EPIPE means that one reply is lost, and the host recovers.
 */
int ipa_host_dispatch(struct ipa_host *host, const struct ipa_reply **reply);
