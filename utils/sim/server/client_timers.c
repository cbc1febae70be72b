// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/client_timers.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "kernel/clock.h"
#include "kernel/log.h"
#include "kernel/util.h"

/* From <linux/timerfd.h>, which clashes with the C library's headers. */
#define TIMERFD_SET_TICKS _IOW('T', 0, uint64_t)

struct client_timer {
	struct timer timer;
	const void *owner;
	int owners_fd, fd;
	uint64_t interval_ns;
	struct client_timer *next;
};

static struct client_timer *timers;

static void drop(struct client_timer *timer)
{
	struct client_timer **link = &timers;

	while (*link != timer)
		link = &(*link)->next;
	*link = timer->next;

	timer_cancel(&timer->timer);
	close(timer->fd);
	free(timer);
}

static void tick(int fd)
{
	static const struct itimerspec at_once = { .it_value.tv_nsec = 1 };
	uint64_t ticks = 0;

	if (poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, 0) == 1 &&
	    read(fd, &ticks, sizeof(ticks)) < 0)
		ticks = 0;
	ticks++;

	/* The ioctl wakes the client before it returns, but not every kernel has it. */
	if (ioctl(fd, TIMERFD_SET_TICKS, &ticks)) {
		timerfd_settime(fd, TFD_TIMER_ABSTIME, &at_once, NULL);
		usleep(100);
	}
}

static void fire(struct timer *due)
{
	struct client_timer *timer = container_of(due, struct client_timer, timer);

	tick(timer->fd);
	if (timer->interval_ns)
		timer_arm(due, due->due_ns + timer->interval_ns);
	else
		drop(timer);
}

static struct client_timer *find(const void *owner, int owners_fd)
{
	struct client_timer *timer = timers;

	while (timer && (timer->owner != owner || timer->owners_fd != owners_fd))
		timer = timer->next;

	return timer;
}

void client_timer_get(const void *owner, struct message *message)
{
	const struct client_timer *timer = find(owner, message->timer.fd);

	message->timer.value_ns = timer ? MAX(timer->timer.due_ns - clock_now_ns(), 1) : 0;
	message->timer.interval_ns = timer ? timer->interval_ns : 0;
}

int client_timer_set(const void *owner, struct message *message, int fd)
{
	static const struct itimerspec disarmed;
	uint64_t value_ns = message->timer.value_ns, interval_ns = message->timer.interval_ns;
	struct client_timer *timer = find(owner, message->timer.fd);

	client_timer_get(owner, message);
	if (timer)
		drop(timer);
	if (!value_ns)
		return 0;

	/* This also clears ticks that the client has not read, as its own call would have. */
	if (timerfd_settime(fd, 0, &disarmed, NULL))
		return -errno;

	fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	if (fd < 0)
		return -ENOMEM;

	timer = allocate(sizeof(*timer));
	*timer = (struct client_timer){ { .fire = fire }, owner, message->timer.fd, fd,
					interval_ns,	  timers };
	timers = timer;
	timer_arm(&timer->timer, clock_now_ns() + value_ns);

	return 0;
}

void client_timers_drop(const void *owner)
{
	for (struct client_timer *timer = timers, *next; timer; timer = next) {
		next = timer->next;
		if (timer->owner == owner)
			drop(timer);
	}
}

bool client_timers_have_deadline(void)
{
	for (const struct client_timer *timer = timers; timer; timer = timer->next) {
		if (!timer->interval_ns)
			return true;
	}

	return false;
}
