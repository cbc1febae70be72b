/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A piece of hardware that takes time over a frame. In real time it computes on a thread of its
 * own, so that ioctls are answered meanwhile. Under the stepped clock it computes when it is due.
 */
#pragma once

#include <pthread.h>
#include <semaphore.h>

#include "kernel/clock.h"

struct engine {
	void (*compute)(struct engine *engine); /* may touch only what engine_wait() guards */
	void (*finish)(struct engine *engine);

	struct timer timer;
	bool busy, computing, overdue, has_thread;
	sem_t go, done;
	struct engine *next;
};

/* Calls finish() at due_ns, or later if compute() is not done by then. */
void engine_start(struct engine *engine, uint64_t due_ns, bool compute);

/* Returns once compute() is not running. */
void engine_wait(struct engine *engine);
void engine_cancel(struct engine *engine);

/* Readable when engines_collect() has something to do. */
int engines_fd(void);
void engines_collect(void);
