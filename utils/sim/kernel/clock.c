// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/clock.h"

#include <stddef.h>
#include <time.h>

/* Far from zero, so that a client can subtract an exposure from any timestamp. */
#define STEPPED_ORIGIN_NS (1000 * NS_PER_S)

static bool stepped;
static uint64_t stepped_ns = STEPPED_ORIGIN_NS;
static struct timer *timers; /* earliest first */

void clock_use_steps(void)
{
	stepped = true;
}

bool clock_is_stepped(void)
{
	return stepped;
}

uint64_t clock_real_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);

	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

uint64_t clock_now_ns(void)
{
	return stepped ? stepped_ns : clock_real_ns();
}

void timer_cancel(struct timer *timer)
{
	struct timer **link = &timers;

	if (!timer->armed)
		return;

	while (*link != timer)
		link = &(*link)->next;
	*link = timer->next;
	timer->armed = false;
}

void timer_arm(struct timer *timer, uint64_t due_ns)
{
	struct timer **link = &timers;

	timer_cancel(timer);
	while (*link && (*link)->due_ns <= due_ns)
		link = &(*link)->next;

	timer->due_ns = due_ns;
	timer->armed = true;
	timer->next = *link;
	*link = timer;
}

uint64_t clock_next_due_ns(void)
{
	return timers ? timers->due_ns : NEVER;
}

void clock_fire_next(void)
{
	struct timer *timer = timers;

	if (timer->due_ns > stepped_ns)
		stepped_ns = timer->due_ns;
	timer_cancel(timer);
	timer->fire(timer);
}
