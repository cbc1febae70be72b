/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The virtual kernel's CLOCK_MONOTONIC, and what is due to happen on it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define NS_PER_US 1000ull
#define NS_PER_MS 1000000ull
#define NS_PER_S 1000000000ull
#define NEVER UINT64_MAX

struct timer {
	void (*fire)(struct timer *timer);
	uint64_t due_ns;
	bool armed;
	struct timer *next;
};

void clock_use_steps(void);
bool clock_is_stepped(void);
uint64_t clock_now_ns(void);
uint64_t clock_real_ns(void);

/* Timers that are due at one time fire in the order that they were armed. */
void timer_arm(struct timer *timer, uint64_t due_ns);
void timer_cancel(struct timer *timer);

uint64_t clock_next_due_ns(void);

/* Fires the earliest timer. The stepped clock jumps to its time. */
void clock_fire_next(void);
