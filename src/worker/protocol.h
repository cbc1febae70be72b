/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What passes between the library and its worker. Everything travels in one piece of shared
 * memory, and the descriptors only wake the other side. Call 1 creates the IPA, and also runs it
 * if the input has IPU3CAM_IPA_SENSOR_STOPPED; each later call runs it. The worker can write to
 * all of this at any time, so the library reads each field once.
 *
 * Most answers leave the sensor and the lens as they are, and are not needed before the next frame
 * wakes the library anyway. The worker signals such an answer only if is_urgent is set. The library
 * may set that during a call, and then looks for the answer: one side always sees the other's
 * store.
 */
#pragma once

#include <linux/intel-ipu3.h>

#include <ipu3cam/ipa.h>

#define WORKER_NAME "ipu3cam-ipa-worker"
#define WORKER_LOG_LINES 16
#define WORKER_LINE_BYTES 512
#define WORKER_NAME_BYTES 4096

/* Checked at start: after an upgrade, a running library may start a newer worker. */
#define WORKER_PROTOCOL "2"

enum worker_fd {
	WORKER_FD_REQUEST = 3, /* an eventfd that the library raises */
	WORKER_FD_REPLY,       /* an eventfd, first raised once the worker is confined */
	WORKER_FD_LIFELINE,    /* a pipe that carries nothing: each side sees the other's death */
	WORKER_FD_MODULE,      /* this and the rest are closed before the module runs */
	WORKER_FD_SHARED,
	WORKER_FD_TUNING,
	WORKER_FD_BASE_TUNING, /* empty if the tuning is the shipped one */
	WORKER_FD_END,
};

struct worker_log_line {
	uint32_t level;
	char text[WORKER_LINE_BYTES];
};

struct worker_shared {
	/* From the library. */
	struct ipu3cam_ipa_config config;
	struct ipu3cam_ipa_state state;
	uint32_t call;
	struct ipu3cam_ipa_input input;
	uint32_t is_urgent;

	/* From the worker, which sets answered_call last. */
	uint32_t answered_call;
	int32_t create_result;
	uint32_t log_count;
	struct ipu3cam_ipa_output output;
	char exit_reason[WORKER_LINE_BYTES]; /* why the worker ended itself */

	/* The large parts come last; pages that are never used cost nothing. */
	char tuning_name[WORKER_NAME_BYTES];
	struct worker_log_line log[WORKER_LOG_LINES];
	struct ipu3_uapi_params params;
	struct ipu3_uapi_stats_3a stats;
};
