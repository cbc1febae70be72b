// SPDX-License-Identifier: LGPL-2.1-or-later
/* Telling the descriptors of virtual nodes from all others. */

#include <fcntl.h>
#include <stdarg.h>

#include "preload.h"

static atomic_uchar hints[4096];

enum fd_hint fd_hint(int fd)
{
	if (fd < 0)
		return HINT_OTHER;
	if ((size_t)fd >= ARRAY_SIZE(hints))
		return HINT_UNKNOWN;

	return atomic_load_explicit(&hints[fd], memory_order_relaxed);
}

void fd_set_hint(int fd, enum fd_hint hint)
{
	if (fd >= 0 && (size_t)fd < ARRAY_SIZE(hints))
		atomic_store_explicit(&hints[fd], hint, memory_order_relaxed);
}

bool identify_inode(mode_t mode, uint64_t device, uint64_t inode, struct identity *identity)
{
	const struct table *table;

	if (!(mode & STAND_IN) || !(S_ISREG(mode) || S_ISFIFO(mode)))
		return false;

	table = session_table();
	if (!table)
		return false;

	for (size_t i = 0; device == table->pipe_device && i < FILES_MAX; i++) {
		if (table->files[i].inode == inode) {
			identity->file = &table->files[i];
			identity->node = &table->nodes[identity->file->node];
			return true;
		}
	}

	for (size_t i = 0; i < table->node_count; i++) {
		if (table->nodes[i].inode == inode && table->nodes[i].device == device) {
			*identity = (struct identity){ .node = &table->nodes[i] };
			return true;
		}
	}

	return false;
}

bool identify_fd(int fd, struct identity *identity)
{
	struct stat status = { 0 };

	if (KERNEL(fstat, fd, &status))
		return false;

	if (status.st_mode & STAND_IN)
		fd_set_hint(fd, HINT_STAND_IN);
	else if (fd_hint(fd) != HINT_TIMER)
		fd_set_hint(fd, HINT_OTHER);

	return identify_inode(status.st_mode, status.st_dev, status.st_ino, identity);
}

bool identify_hinted_fd(int fd, struct identity *identity)
{
	enum fd_hint hint = fd_hint(fd);

	return (hint == HINT_UNKNOWN || hint == HINT_STAND_IN) && identify_fd(fd, identity);
}

static int doubt_hint(int fd)
{
	if (fd_hint(fd) == HINT_OTHER)
		fd_set_hint(fd, HINT_UNKNOWN);

	return fd;
}

EXPORT int dup(int fd)
{
	return doubt_hint(REAL(dup)(fd));
}

EXPORT int dup2(int fd, int new_fd)
{
	return doubt_hint(REAL(dup2)(fd, new_fd));
}

EXPORT int dup3(int fd, int new_fd, int flags)
{
	return doubt_hint(REAL(dup3)(fd, new_fd, flags));
}

EXPORT int fcntl(int fd, int command, ...)
{
	va_list arguments;
	int ret;

	va_start(arguments, command);
	ret = REAL(fcntl)(fd, command, va_arg(arguments, void *));
	va_end(arguments);

	return command == F_DUPFD || command == F_DUPFD_CLOEXEC ? doubt_hint(ret) : ret;
}
EXPORT_ALIAS(fcntl, fcntl64);

EXPORT int close(int fd)
{
	timer_forget(fd);

	/* The number may come back in a message from another process. */
	return REAL(close)(doubt_hint(fd));
}

/* No IPU3 node can be read or written. Reading the pipe would also take its byte. */
static bool is_node(int fd)
{
	struct identity identity;

	return fd_hint(fd) == HINT_STAND_IN && identify_fd(fd, &identity);
}

EXPORT ssize_t read(int fd, void *buffer, size_t bytes)
{
	return is_node(fd) ? with_errno(-EINVAL) : REAL(read)(fd, buffer, bytes);
}

EXPORT ssize_t write(int fd, const void *buffer, size_t bytes)
{
	return is_node(fd) ? with_errno(-EINVAL) : REAL(write)(fd, buffer, bytes);
}
