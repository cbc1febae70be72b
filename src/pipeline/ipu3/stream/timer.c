// SPDX-License-Identifier: LGPL-2.1-or-later
#include "timer.h"

#include <errno.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define NS_PER_S UINT64_C(1000000000)

int timer_open(struct timer *timer, int epoll_fd, uint64_t epoll_tag, const struct logger *log)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	int ret = -errno;

	if (fd < 0) {
		log_errno(log, ret, "cannot make a timer");
		return ret;
	}

	*timer = (struct timer){ .node = { true, fd, "a timer", log }, .epoll_fd = epoll_fd };
	return node_watch(&timer->node, epoll_fd, EPOLL_CTL_ADD, EPOLLIN, epoll_tag);
}

void timer_close(struct timer *timer)
{
	node_unwatch(&timer->node, timer->epoll_fd);
	node_close(&timer->node);
}

/* This fails only for bad arguments. */
static void set(struct timer *timer, uint64_t delay_ns)
{
	struct itimerspec setting = { .it_value = { delay_ns / NS_PER_S, delay_ns % NS_PER_S } };

	timerfd_settime(timer->node.fd, 0, &setting, NULL);
	timer->running = delay_ns;
}

void timer_start(struct timer *timer, uint64_t delay_ns)
{
	set(timer, MAX(delay_ns, 1));
}

void timer_cancel(struct timer *timer)
{
	if (timer->running)
		set(timer, 0);
}

bool timer_expired(struct timer *timer)
{
	uint64_t expirations;

	if (read(timer->node.fd, &expirations, sizeof(expirations)) <= 0 || !timer->running)
		return false;

	timer->running = false;
	return true;
}
