// SPDX-License-Identifier: LGPL-2.1-or-later
/* Uses a video node from several threads. The tests build it with sanitisers and fortified. */

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <linux/videodev2.h>

#define THREADS 4

/* Unknown to the compiler, which then picks the checking forms of open() and poll(). */
static volatile int open_flags = O_RDWR, poll_count = 1;

/* Returns what failed, or NULL. */
static void *use_node(void *path)
{
	struct pollfd polled[1] = { { .fd = open(path, open_flags), .events = POLLIN } };
	struct epoll_event event = { .events = EPOLLIN, .data.ptr = path };
	int fd = polled->fd, epoll_fd = epoll_create1(0);
	struct v4l2_capability capability;
	struct stat status;

	if (fd < 0 || fstat(fd, &status) || !S_ISCHR(status.st_mode))
		return "no device";
	if (ioctl(fd, VIDIOC_QUERYCAP, &capability) ||
	    strcmp((char *)capability.driver, "ipu3-cio2") != 0)
		return "no CIO2";
	if (poll(polled, poll_count, 0) != 1 || polled->revents != POLLERR)
		return "no error from poll()";
	if (epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event) ||
	    epoll_wait(epoll_fd, &event, 1, 0) != 1 || event.data.ptr != path)
		return "no event from epoll";

	close(epoll_fd);
	close(fd);

	return NULL;
}

int main(int argc, char **argv)
{
	pthread_t threads[THREADS];
	int failures = 0;

	for (int i = 0; i < THREADS; i++)
		pthread_create(&threads[i], NULL, use_node, argv[1]);

	for (int i = 0; i < THREADS; i++) {
		void *failure;

		pthread_join(threads[i], &failure);
		if (failure)
			failures += fprintf(stderr, "%s\n", (char *)failure) > 0;
	}

	return failures;
}
