// SPDX-License-Identifier: LGPL-2.1-or-later
/* poll(), select() and epoll. They wait on a node's pipe, and report what its byte stands for. */

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <time.h>

#include "preload.h"

/* What fortified programs call. The C library declares them only to those. */
int __poll_chk(struct pollfd *fds, nfds_t count, int timeout_ms, size_t size);
int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
		const sigset_t *signals, size_t size);

#define POLL_ON_STACK 64
#define WATCHES_MAX 1024

/* Stands in an epoll event's data for that of the client. No pointer has these top bits. */
#define WATCH_TAG 0x6970753363610000ull
#define WATCH_INDEX_MASK 0xffffull

static const struct table_file *open_file_of(int fd)
{
	struct identity identity;

	return identify_hinted_fd(fd, &identity) ? identity.file : NULL;
}

static uint32_t pipe_events(const struct table_file *file, uint32_t asked)
{
	return !file->asked || asked & file->asked ? POLLIN : 0;
}

static uint32_t node_events(const struct table_file *file, uint32_t asked, uint32_t from_pipe)
{
	/* The server closes its end when the device goes. */
	if (from_pipe & POLLHUP)
		return POLLERR | POLLHUP | (asked & POLLPRI);

	return from_pipe & POLLIN ? file->reported & (asked | POLLERR) : from_pipe;
}

static bool has_node(const struct pollfd *fds, nfds_t count)
{
	for (nfds_t i = 0; i < count; i++) {
		if (open_file_of(fds[i].fd))
			return true;
	}

	return false;
}

struct polled_node {
	const struct table_file *file;
	short asked;
};

static int poll_nodes(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
		      const sigset_t *signals)
{
	struct polled_node on_stack[POLL_ON_STACK];
	struct polled_node *nodes =
		count > POLL_ON_STACK ? calloc(count, sizeof(*nodes)) : on_stack;
	int ret;

	if (!nodes)
		return -1;

	for (nfds_t i = 0; i < count; i++) {
		nodes[i] = (struct polled_node){ open_file_of(fds[i].fd), fds[i].events };
		if (nodes[i].file)
			fds[i].events = pipe_events(nodes[i].file, fds[i].events);
	}

	ret = REAL(ppoll)(fds, count, timeout, signals);

	for (nfds_t i = 0; i < count; i++) {
		fds[i].events = nodes[i].asked;
		if (nodes[i].file && ret > 0)
			fds[i].revents = node_events(nodes[i].file, nodes[i].asked, fds[i].revents);
	}

	if (nodes != on_stack)
		free(nodes);

	return ret;
}

EXPORT int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
		 const sigset_t *signals)
{
	return has_node(fds, count) ? poll_nodes(fds, count, timeout, signals)
				    : REAL(ppoll)(fds, count, timeout, signals);
}

EXPORT int poll(struct pollfd *fds, nfds_t count, int timeout_ms)
{
	struct timespec timeout = { timeout_ms / 1000, timeout_ms % 1000 * 1000000L };

	return has_node(fds, count) ? poll_nodes(fds, count, timeout_ms < 0 ? NULL : &timeout, NULL)
				    : REAL(poll)(fds, count, timeout_ms);
}

EXPORT int __poll_chk(struct pollfd *fds, nfds_t count, int timeout_ms, size_t size)
{
	return count > size / sizeof(*fds) ? REAL(__poll_chk)(fds, count, timeout_ms, size)
					   : poll(fds, count, timeout_ms);
}

EXPORT int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
		       const sigset_t *signals, size_t size)
{
	return count > size / sizeof(*fds) ? REAL(__ppoll_chk)(fds, count, timeout, signals, size)
					   : ppoll(fds, count, timeout, signals);
}

enum {
	SET_READ,
	SET_WRITE,
	SET_EXCEPT,
	SET_COUNT
};

static const short set_events[SET_COUNT] = { POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR,
					     POLLPRI };

/* One select() as a poll on its nodes' pipes, with the other descriptors left as they are. */
struct selection {
	fd_set *sets[SET_COUNT];
	fd_set readable;
	nfds_t count;
	struct {
		int fd;
		struct polled_node node;
	} nodes[POLL_ON_STACK];
};

static bool find_selected_nodes(struct selection *selection, int limit)
{
	selection->count = 0;

	for (int fd = 0; limit <= FD_SETSIZE && fd < limit; fd++) {
		struct polled_node node = { 0 };

		for (int set = 0; set < SET_COUNT; set++) {
			if (selection->sets[set] && FD_ISSET(fd, selection->sets[set]))
				node.asked |= set_events[set];
		}

		node.file = node.asked ? open_file_of(fd) : NULL;
		if (node.file && selection->count < POLL_ON_STACK) {
			selection->nodes[selection->count].fd = fd;
			selection->nodes[selection->count++].node = node;
		}
	}

	return selection->count;
}

static void select_pipes(struct selection *selection)
{
	FD_ZERO(&selection->readable);
	if (!selection->sets[SET_READ])
		selection->sets[SET_READ] = &selection->readable;

	for (nfds_t i = 0; i < selection->count; i++) {
		const struct polled_node *node = &selection->nodes[i].node;

		for (int set = 0; set < SET_COUNT; set++) {
			if (selection->sets[set])
				FD_CLR(selection->nodes[i].fd, selection->sets[set]);
		}
		if (pipe_events(node->file, node->asked))
			FD_SET(selection->nodes[i].fd, selection->sets[SET_READ]);
	}
}

static int report_selected_nodes(struct selection *selection, int ready)
{
	if (ready <= 0)
		return ready;

	for (nfds_t i = 0; i < selection->count; i++) {
		const struct polled_node *node = &selection->nodes[i].node;
		int fd = selection->nodes[i].fd;
		struct pollfd entry = { .fd = fd, .events = node->asked };

		if (!FD_ISSET(fd, selection->sets[SET_READ]))
			continue;

		FD_CLR(fd, selection->sets[SET_READ]);
		ready--;
		poll(&entry, 1, 0);
		for (int set = 0; set < SET_COUNT; set++) {
			if ((node->asked & set_events[set]) == set_events[set] &&
			    entry.revents & set_events[set]) {
				FD_SET(fd, selection->sets[set]);
				ready++;
			}
		}
	}

	return ready;
}

EXPORT int select(int limit, fd_set *readable, fd_set *writable, fd_set *exceptional,
		  struct timeval *timeout)
{
	struct selection selection = { .sets = { readable, writable, exceptional } };

	if (find_selected_nodes(&selection, limit))
		select_pipes(&selection);

	return report_selected_nodes(&selection, REAL(select)(limit, selection.sets[SET_READ],
							      writable, exceptional, timeout));
}

EXPORT int pselect(int limit, fd_set *readable, fd_set *writable, fd_set *exceptional,
		   const struct timespec *timeout, const sigset_t *signals)
{
	struct selection selection = { .sets = { readable, writable, exceptional } };

	if (find_selected_nodes(&selection, limit))
		select_pipes(&selection);

	return report_selected_nodes(&selection,
				     REAL(pselect)(limit, selection.sets[SET_READ], writable,
						   exceptional, timeout, signals));
}

/* A node in an epoll set. The entry is free again once the node's file has been closed. */
struct watch {
	int epoll_fd, fd;
	const struct table_file *file;
	uint64_t inode;
	struct epoll_event asked;
};

static struct watch watches[WATCHES_MAX];
static pthread_mutex_t watches_lock = PTHREAD_MUTEX_INITIALIZER;

static struct watch *find_watch(int epoll_fd, int fd, const struct table_file *file)
{
	struct watch *unused = NULL;

	for (struct watch *watch = watches; watch < watches + WATCHES_MAX; watch++) {
		if (!watch->file)
			return unused ? unused : watch;
		if (watch->inode != watch->file->inode)
			unused = unused ? unused : watch;
		else if (watch->epoll_fd == epoll_fd && watch->fd == fd && watch->file == file)
			return watch;
	}

	return unused;
}

EXPORT int epoll_ctl(int epoll_fd, int operation, int fd, struct epoll_event *event)
{
	const struct table_file *file = open_file_of(fd);
	struct epoll_event for_pipe;
	struct watch *watch;
	long ret = -ENOSPC;

	if (!file || !event || operation == EPOLL_CTL_DEL)
		return REAL(epoll_ctl)(epoll_fd, operation, fd, event);

	pthread_mutex_lock(&watches_lock);
	watch = find_watch(epoll_fd, fd, file);
	if (watch) {
		for_pipe.events = pipe_events(file, event->events) |
				  (event->events & (EPOLLET | EPOLLONESHOT | EPOLLEXCLUSIVE));
		for_pipe.data.u64 = WATCH_TAG | (watch - watches);
		ret = KERNEL(epoll_ctl, epoll_fd, operation, fd, &for_pipe);
		if (!ret)
			*watch = (struct watch){ epoll_fd, fd, file, file->inode, *event };
	}
	pthread_mutex_unlock(&watches_lock);

	return with_errno(ret);
}

static int report_watched_nodes(struct epoll_event *events, int count)
{
	for (int i = 0; i < count; i++) {
		uint64_t index = events[i].data.u64 & WATCH_INDEX_MASK;
		const struct watch *watch = &watches[index % WATCHES_MAX];

		if (events[i].data.u64 - index != WATCH_TAG)
			continue;

		pthread_mutex_lock(&watches_lock);
		if (watch->file) {
			events[i].events =
				node_events(watch->file, watch->asked.events, events[i].events);
			events[i].data = watch->asked.data;
		}
		pthread_mutex_unlock(&watches_lock);
	}

	return count;
}

EXPORT int epoll_wait(int epoll_fd, struct epoll_event *events, int room, int timeout_ms)
{
	return report_watched_nodes(events, REAL(epoll_wait)(epoll_fd, events, room, timeout_ms));
}

EXPORT int epoll_pwait(int epoll_fd, struct epoll_event *events, int room, int timeout_ms,
		       const sigset_t *signals)
{
	return report_watched_nodes(events,
				    REAL(epoll_pwait)(epoll_fd, events, room, timeout_ms, signals));
}

#if __GLIBC_PREREQ(2, 35)
EXPORT int epoll_pwait2(int epoll_fd, struct epoll_event *events, int room,
			const struct timespec *timeout, const sigset_t *signals)
{
	return report_watched_nodes(events,
				    REAL(epoll_pwait2)(epoll_fd, events, room, timeout, signals));
}
#endif
