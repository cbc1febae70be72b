// SPDX-License-Identifier: LGPL-2.1-or-later
/* A udev monitor's netlink socket is really one to the server, dressed as libudev expects. */

#include <string.h>
#include <sys/socket.h>

#include <linux/netlink.h>

#include "preload.h"

#define GROUP_UDEV 2

static bool is_monitor(int fd)
{
	struct stat status = { 0 };

	return fd_hint(fd) == HINT_STAND_IN && !KERNEL(fstat, fd, &status) &&
	       S_ISSOCK(status.st_mode) && status.st_mode & STAND_IN;
}

static void write_address(void *address, socklen_t room, socklen_t *length)
{
	struct sockaddr_nl udev = { .nl_family = AF_NETLINK, .nl_pid = 1, .nl_groups = GROUP_UDEV };

	memcpy(address, &udev, room < sizeof(udev) ? room : sizeof(udev));
	*length = sizeof(udev);
}

EXPORT int socket(int domain, int type, int protocol)
{
	struct exchange exchange = EXCHANGE(OP_MONITOR);

	if (domain != AF_NETLINK || protocol != NETLINK_KOBJECT_UEVENT || !session_root())
		return REAL(socket)(domain, type, protocol);

	exchange.message.open_flags = type & SOCK_NONBLOCK;

	return with_errno(session_call_for_fd(&exchange, type & SOCK_CLOEXEC));
}

EXPORT int bind(int fd, __CONST_SOCKADDR_ARG address, socklen_t length)
{
	return is_monitor(fd) ? 0 : REAL(bind)(fd, address, length);
}

EXPORT int setsockopt(int fd, int level, int name, const void *value, socklen_t length)
{
	bool is_filter =
		level == SOL_SOCKET && (name == SO_ATTACH_FILTER || name == SO_DETACH_FILTER);

	return !is_filter && is_monitor(fd) ? 0 : REAL(setsockopt)(fd, level, name, value, length);
}

EXPORT int getsockname(int fd, __SOCKADDR_ARG address, socklen_t *length)
{
	if (!is_monitor(fd))
		return REAL(getsockname)(fd, address, length);

	write_address(address.__sockaddr__, *length, length);

	return 0;
}

/* libudev believes only root. */
static void write_credentials(struct msghdr *packet)
{
	struct cmsghdr *header = packet->msg_control;
	struct ucred root = { .pid = 1 };

	header->cmsg_len = CMSG_LEN(sizeof(root));
	header->cmsg_level = SOL_SOCKET;
	header->cmsg_type = SCM_CREDENTIALS;
	memcpy(CMSG_DATA(header), &root, sizeof(root));
	packet->msg_controllen = CMSG_SPACE(sizeof(root));
}

EXPORT ssize_t recvmsg(int fd, struct msghdr *packet, int flags)
{
	struct msghdr asked;
	ssize_t ret;

	if (!is_monitor(fd))
		return REAL(recvmsg)(fd, packet, flags);

	asked = *packet;
	ret = REAL(recvmsg)(fd, packet, flags);
	if (ret < 0)
		return ret;

	if (asked.msg_name)
		write_address(asked.msg_name, asked.msg_namelen, &packet->msg_namelen);
	if (asked.msg_controllen >= CMSG_SPACE(sizeof(struct ucred)))
		write_credentials(packet);

	return ret;
}
