/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Runs the IPA module for one stream, in its sandboxed worker, and outlives the worker's faults.
 * Lateness and back-off are counted in frames, so the host needs no timer.
 */
#pragma once

#include <ipu3cam/ipa.h>

struct ipa_host;

struct ipa_host_options {
	const struct ipu3cam_ipa_config *config;
	const struct ipu3cam_ipa_state *state;

	/* The host keeps its channel registered here, with the tag as data.ptr. */
	int epoll_fd;
	void *epoll_tag;

	ipu3cam_log_fn log;
	void *log_user_data;
};

/* A checked copy of what the module said. Valid until the next call on the host. */
struct ipa_reply {
	struct ipu3cam_ipa_input input; /* as the module saw it */
	struct ipu3cam_ipa_output output;

	/* All blocks as they now stand; "use" names those that this reply changed. */
	const struct ipu3_uapi_params *params;
};

/*
 * Finds the module and the sensor's tuning, starts the worker, and waits, with a deadline, for its
 * answer to the first input, which has no statistics.
 */
int ipa_host_start(const struct ipa_host_options *options, const struct ipu3cam_ipa_input *first,
		   struct ipa_host **host, const struct ipa_reply **reply);

/* Ends the worker and frees the host. Accepts NULL. */
void ipa_host_stop(struct ipa_host *host);

/*
 * Call once for each frame. Copies both arguments and never blocks. Returns 0 if a reply is to
 * come, or -EAGAIN if the module is busy, dead or being replaced: the frame then goes without.
 */
int ipa_host_submit(struct ipa_host *host, const struct ipu3cam_ipa_input *input,
		    const struct ipu3_uapi_stats_3a *stats);

/*
 * Call when the tag is reported. Returns 1 with a reply, 0 if there is none yet, or -EPIPE if the
 * one that was to come never will.
 */
int ipa_host_dispatch(struct ipa_host *host, const struct ipa_reply **reply);

/* Copies from->use and the blocks that it names. */
void ipa_params_copy_used(struct ipu3_uapi_params *to, const struct ipu3_uapi_params *from);
