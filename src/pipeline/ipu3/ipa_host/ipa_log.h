/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The host's own messages, and those that it passes on from a module. */
#pragma once

#include "common/util.h"
#include "ipa/ipu3/worker/protocol.h"

struct ipa_log {
	ipu3cam_log_fn write;
	void *user_data;
	uint32_t debt; /* rises with each line from the module, and falls with each turn */
};

PRINTF_LIKE(3, 4)
void ipa_log(const struct ipa_log *log, enum ipu3cam_log_level level, const char *format, ...);

/* Passes on the lines of the last turn, and empties the worker's log. */
void ipa_log_relay(struct ipa_log *log, struct worker_shared *shared);

/* Copies a worker's text as one line of UTF-8 that a terminal takes no orders from. */
void ipa_copy_text(char to[WORKER_LINE_BYTES], const char from[WORKER_LINE_BYTES]);
