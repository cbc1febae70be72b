/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One loaded copy of a module, in a worker or in-process, and our side of the protocol. */
#pragma once

#include <limits.h>

#include "blocks.h"
#include "lifeline.h"
#include "pipeline/ipu3/log.h"
#include "reaper.h"
#include "reply.h"
#include "worker/module.h"

/* What the successive instances of one stream share. */
struct ipa_runtime {
	struct ipu3cam_ipa_config config;
	struct ipu3cam_ipa_state state; /* the last good one */
	struct logger log;
	uint32_t log_rate_count;

	struct reaper *reaper;
	int epoll_fd; /* where an instance registers its descriptors; negative for nowhere */
	void *epoll_tag;

	int module_fd;
	int tuning_fd;
	int base_tuning_fd;
	bool in_process; /* module_fd is then the verified image */
	char tuning_name[WORKER_NAME_BYTES];

	struct stats_extent extent;
	struct ipa_reply reply;
	struct ipu3_uapi_params params;	   /* the last good blocks */
	struct ipu3_uapi_params unchecked; /* our copy of an answer, while it is checked */
};

enum instance_phase {
	INSTANCE_ABSENT,
	INSTANCE_STARTING,
	INSTANCE_IDLE,
	INSTANCE_BUSY,
	INSTANCE_FAILED, /* "failure" says why; only instance_stop() is left to do */
};

struct instance {
	enum instance_phase phase;
	struct ipa_runtime *runtime;
	struct worker_shared *shared;
	uint32_t call;

	int request_fd;
	int reply_fd; /* raised when there may be an answer */
	int exit_fd;  /* the pidfd, or else the lifeline; negative in-process */
	struct lifeline lifeline;
	struct process process;
	struct loaded_module local;

	bool has_first_input;
	bool is_urgent; /* our copy of the shared flag */
	bool module_may_have_run;
	uint32_t empty_wakeups;
	int error;
	char failure[WORKER_LINE_BYTES];
};

/*
 * Begins the first call, which creates the IPA and runs it on the first input, if one is given.
 * Call instance_stop() whatever the result.
 */
int instance_start(struct instance *instance, struct ipa_runtime *runtime,
		   const struct ipu3cam_ipa_input *first);

/* Ends the module, if there is one. "failure" outlasts this. */
void instance_stop(struct instance *instance);

/*
 * Begins a call of an idle instance, on runtime->reply.input. Unless the call is urgent, or is made
 * so later, reply_fd is raised only for an answer with new settings.
 */
void instance_post(struct instance *instance, const struct ipu3_uapi_stats_3a *stats,
		   bool is_urgent);
void instance_make_urgent(struct instance *instance);

/* Whether the worker was started before a fork(), by the process from which we were forked. */
bool instance_is_inherited(const struct instance *instance);

bool instance_has_answer(const struct instance *instance);

/*
 * Returns 1 once the call is over, with the answer in runtime->reply; 0 until then; or a negative
 * errno if the instance has failed. Makes no system call when there is an answer.
 */
int instance_collect(struct instance *instance);

/* Sleeps until the worker signals or exits, other_fd is readable, or the time is up. */
void instance_poll(struct instance *instance, int other_fd, int timeout_ms);

/* The clock of the deadlines. */
int64_t monotonic_ms(void);

/* Blocks until the call is over. Returns 0 or a negative errno. */
int instance_wait(struct instance *instance, int timeout_ms);

/* Kills a module that has missed its deadline. Returns -ETIMEDOUT. */
int instance_time_out(struct instance *instance, int timeout_ms);

/* Kills the module without waiting. Returns the error. */
PRINTF_LIKE(3, 4) int instance_fail(struct instance *instance, int error, const char *format, ...);
