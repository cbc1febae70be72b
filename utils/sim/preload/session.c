// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding the server, and the one connection that a process has to it. */

#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "preload.h"

/* Above the numbers that shells and tests pick, yet within a process's first descriptor table. */
#define CHANNEL_FD_MIN 56
#define LOWEST_VALID_ADDRESS 4096

static char root[ROOT_BYTES];
static bool stepped;
static atomic_bool environment_read;

static pthread_mutex_t channel_lock = PTHREAD_MUTEX_INITIALIZER;
static int channel_fd = -1;
static uint64_t channel_inode;

/* Once, because a program may clear its environment later. */
static void read_environment(void)
{
	const char *folder, *clock;

	if (atomic_load(&environment_read) || !environ)
		return;

	folder = getenv(ENV_ROOT);
	clock = getenv(ENV_CLOCK);
	if (folder && strlen(folder) < sizeof(root)) {
		memcpy(root, folder, strlen(folder) + 1);
		stepped = clock && !strcmp(clock, "stepped");
	}
	atomic_store(&environment_read, true);
}

const char *session_root(void)
{
	read_environment();

	return *root ? root : NULL;
}

bool session_is_stepped(void)
{
	read_environment();

	return stepped;
}

const struct table *session_table(void)
{
	static const struct table *_Atomic mapped;
	char path[ROOT_BYTES + sizeof(TABLE_NAME)];
	long fd, address;

	if (mapped || !session_root())
		return mapped;

	snprintf(path, sizeof(path), "%s/" TABLE_NAME, root);
	fd = KERNEL(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return NULL;

	address = KERNEL(mmap, NULL, sizeof(struct table), PROT_READ, MAP_SHARED, fd);
	KERNEL(close, fd);
	if (address > 0)
		mapped = (const struct table *)address;

	return mapped;
}

static uint64_t inode_of(int fd)
{
	struct stat status = { 0 };

	KERNEL(fstat, fd, &status);

	return status.st_ino;
}

/* A program may close descriptors that it knows nothing of, and use their numbers again. */
static bool channel_is_open(void)
{
	return channel_fd >= 0 && inode_of(channel_fd) == channel_inode;
}

static int channel_open(void)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	long fd, moved;

	if (channel_is_open())
		return 0;

	fd = KERNEL(socket, AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return fd;

	snprintf(address.sun_path, sizeof(address.sun_path), "%s/" SOCKET_NAME, root);
	if (KERNEL(connect, fd, &address, sizeof(address))) {
		KERNEL(close, fd);
		return -ENODEV;
	}

	moved = KERNEL(fcntl, fd, F_DUPFD_CLOEXEC, CHANNEL_FD_MIN);
	if (moved >= 0)
		KERNEL(close, fd);
	channel_fd = moved >= 0 ? moved : fd;
	channel_inode = inode_of(channel_fd);

	return 0;
}

static void leave_channel_to_parent(void)
{
	if (channel_is_open())
		KERNEL(close, channel_fd);
	channel_fd = -1;
	channel_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

__attribute__((constructor)) static void session_init(void)
{
	if (session_root())
		pthread_atfork(NULL, NULL, leave_channel_to_parent);
}

union fd_control {
	struct cmsghdr header;
	char space[CMSG_SPACE(sizeof(int))];
};

static int send_request(struct exchange *exchange)
{
	struct iovec parts[1 + IOCTL_ARRAYS_MAX] = { { &exchange->message,
						       sizeof(exchange->message) } };
	struct msghdr packet = { .msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts) };
	union fd_control control = { .header = { .cmsg_len = CMSG_LEN(sizeof(int)),
						 .cmsg_level = SOL_SOCKET,
						 .cmsg_type = SCM_RIGHTS } };
	long ret;

	for (int i = 0; i < IOCTL_ARRAYS_MAX; i++)
		parts[1 + i] =
			(struct iovec){ exchange->arrays[i], exchange->message.array_bytes[i] };

	if (exchange->send_fd >= 0) {
		memcpy(CMSG_DATA(&control.header), &exchange->send_fd, sizeof(int));
		packet.msg_control = &control;
		packet.msg_controllen = sizeof(control);
	}

	for (;;) {
		ret = KERNEL(sendmsg, channel_fd, &packet, MSG_NOSIGNAL);
		if (ret == -EBADF && packet.msg_controllen)
			packet.msg_controllen = 0; /* for the driver to refuse */
		else if (ret != -EINTR)
			break;
	}

	if (ret == -EFAULT)
		return -EFAULT;

	return ret < 0 ? -ENODEV : 0;
}

static int copy_arrays_out(const struct exchange *exchange, const char *payload)
{
	for (int i = 0; i < IOCTL_ARRAYS_MAX; i++) {
		size_t bytes = exchange->message.array_bytes[i];

		if (!bytes)
			continue;
		if ((uintptr_t)exchange->arrays[i] < LOWEST_VALID_ADDRESS)
			return -EFAULT;

		memcpy(exchange->arrays[i], payload, bytes);
		payload += bytes;
	}

	return 0;
}

static int receive_reply(struct exchange *exchange)
{
	static char payload[IOCTL_PAYLOAD_BYTES];
	struct iovec parts[] = { { &exchange->message, sizeof(exchange->message) },
				 { payload, sizeof(payload) } };
	union fd_control control = { 0 };
	struct msghdr packet = { .msg_iov = parts,
				 .msg_iovlen = ARRAY_SIZE(parts),
				 .msg_control = &control,
				 .msg_controllen = sizeof(control) };
	long ret;

	do
		ret = KERNEL(recvmsg, channel_fd, &packet, MSG_CMSG_CLOEXEC);
	while (ret == -EINTR);

	if (ret < (long)sizeof(exchange->message))
		return -ENODEV;
	if (packet.msg_flags & MSG_CTRUNC)
		return -EMFILE;
	if (packet.msg_controllen)
		memcpy(&exchange->received_fd, CMSG_DATA(&control.header), sizeof(int));

	ret = copy_arrays_out(exchange, payload);

	return ret ? ret : exchange->message.result;
}

int session_call(struct exchange *exchange)
{
	int ret;

	pthread_mutex_lock(&channel_lock);
	ret = channel_open();
	if (!ret)
		ret = send_request(exchange);
	if (!ret)
		ret = receive_reply(exchange);
	pthread_mutex_unlock(&channel_lock);

	return ret;
}

int session_call_for_fd(struct exchange *exchange, bool close_on_exec)
{
	int ret = session_call(exchange);

	if (ret)
		return ret;
	if (!close_on_exec)
		KERNEL(fcntl, exchange->received_fd, F_SETFD, 0);
	fd_set_hint(exchange->received_fd, HINT_STAND_IN);

	return exchange->received_fd;
}
