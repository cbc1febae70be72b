// SPDX-License-Identifier: LGPL-2.1-or-later
/* Under the stepped clock, a timerfd with a relative timeout is fired by the server. */

#include <sys/timerfd.h>

#include "preload.h"

#define NS_PER_S 1000000000L
#define TIMEOUT_MAX_S (1L << 32)

/* A child of vfork() shares our memory and our connection, but not our timers. */
static _Atomic pid_t owner;

static bool is_valid(const struct timespec *time)
{
	return time->tv_sec >= 0 && time->tv_sec < TIMEOUT_MAX_S && time->tv_nsec >= 0 &&
	       time->tv_nsec < NS_PER_S;
}

static uint64_t to_ns(const struct timespec *time)
{
	return time->tv_sec * NS_PER_S + time->tv_nsec;
}

static struct timespec from_ns(uint64_t ns)
{
	return (struct timespec){ ns / NS_PER_S, ns % NS_PER_S };
}

static bool is_virtual(int fd)
{
	return fd_hint(fd) == HINT_TIMER && owner == getpid();
}

static int call_timer(enum operation operation, int fd, const struct itimerspec *setting,
		      struct itimerspec *old)
{
	struct exchange exchange = EXCHANGE(operation);
	int ret;

	exchange.message.timer.fd = fd;
	if (setting) {
		exchange.message.timer.value_ns = to_ns(&setting->it_value);
		exchange.message.timer.interval_ns = to_ns(&setting->it_interval);
		exchange.send_fd = fd;
	}

	ret = session_call(&exchange);
	if (!ret && old) {
		old->it_value = from_ns(exchange.message.timer.value_ns);
		old->it_interval = from_ns(exchange.message.timer.interval_ns);
	}

	return ret;
}

static void cancel(int fd, struct itimerspec *old)
{
	fd_set_hint(fd, HINT_OTHER);
	call_timer(OP_SET_TIMER, fd, NULL, old);
}

void timer_forget(int fd)
{
	if (is_virtual(fd))
		cancel(fd, NULL);
}

EXPORT int timerfd_settime(int fd, int flags, const struct itimerspec *setting,
			   struct itimerspec *old)
{
	int ret;

	if (session_is_stepped() && !flags && setting && is_valid(&setting->it_value) &&
	    is_valid(&setting->it_interval) && to_ns(&setting->it_value)) {
		ret = call_timer(OP_SET_TIMER, fd, setting, old);
		if (!ret) {
			owner = getpid();
			fd_set_hint(fd, HINT_TIMER);
		}
		if (ret != -ENODEV)
			return with_errno(ret);
	} else if (is_virtual(fd)) {
		cancel(fd, old);
		old = NULL;
	}

	return REAL(timerfd_settime)(fd, flags, setting, old);
}

EXPORT int timerfd_gettime(int fd, struct itimerspec *setting)
{
	return is_virtual(fd) ? with_errno(call_timer(OP_GET_TIMER, fd, NULL, setting))
			      : REAL(timerfd_gettime)(fd, setting);
}
