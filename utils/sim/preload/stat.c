// SPDX-License-Identifier: LGPL-2.1-or-later
/* The calls that ask about a file. Stand-ins answer as character devices. */

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

#include <linux/magic.h>

#include "preload.h"

/* What fortified programs call. The C library declares them only to those. */
ssize_t __readlink_chk(const char *path, char *target, size_t room, size_t size);
ssize_t __readlinkat_chk(int dirfd, const char *path, char *target, size_t room, size_t size);
char *__realpath_chk(const char *path, char *resolved, size_t size);

static int disguise(int ret, struct stat *status)
{
	struct identity identity;

	if (!ret && identify_inode(status->st_mode, status->st_dev, status->st_ino, &identity)) {
		status->st_mode = S_IFCHR | (status->st_mode & ACCESSPERMS);
		status->st_rdev = makedev(identity.node->major, identity.node->minor);
		status->st_dev = identity.node->device;
		status->st_ino = identity.node->inode;
	}

	return ret;
}

EXPORT int fstatat(int dirfd, const char *path, struct stat *status, int flags)
{
	char buffer[OVERLAY_PATH_BYTES];

	return disguise(REAL(fstatat)(dirfd, overlay_path(dirfd, path, buffer), status, flags),
			status);
}
EXPORT_ALIAS(fstatat, fstatat64);

EXPORT int stat(const char *path, struct stat *status)
{
	return fstatat(AT_FDCWD, path, status, 0);
}
EXPORT_ALIAS(stat, stat64);

EXPORT int lstat(const char *path, struct stat *status)
{
	return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);
}
EXPORT_ALIAS(lstat, lstat64);

EXPORT int fstat(int fd, struct stat *status)
{
	return disguise(REAL(fstat)(fd, status), status);
}
EXPORT_ALIAS(fstat, fstat64);

EXPORT int statx(int dirfd, const char *path, int flags, unsigned int mask, struct statx *status)
{
	char buffer[OVERLAY_PATH_BYTES];
	struct identity identity;
	int ret = REAL(statx)(dirfd, overlay_path(dirfd, path, buffer), flags, mask, status);

	if (!ret &&
	    identify_inode(status->stx_mode, makedev(status->stx_dev_major, status->stx_dev_minor),
			   status->stx_ino, &identity)) {
		status->stx_mode = S_IFCHR | (status->stx_mode & ACCESSPERMS);
		status->stx_rdev_major = identity.node->major;
		status->stx_rdev_minor = identity.node->minor;
		status->stx_dev_major = major(identity.node->device);
		status->stx_dev_minor = minor(identity.node->device);
		status->stx_ino = identity.node->inode;
	}

	return ret;
}

/* A node without permissions shuts out root as well, so that tests need no second user. */
static int check_access(int ret, const char *actual, int mode)
{
	struct stat status = { 0 };

	if (ret || mode == F_OK || KERNEL(newfstatat, AT_FDCWD, actual, &status, 0))
		return ret;

	return (status.st_mode & ALLPERMS) == STAND_IN ? with_errno(-EACCES) : 0;
}

EXPORT int faccessat(int dirfd, const char *path, int mode, int flags)
{
	char buffer[OVERLAY_PATH_BYTES];
	const char *actual = overlay_path(dirfd, path, buffer);
	int ret = REAL(faccessat)(dirfd, actual, mode, flags);

	return actual == path ? ret : check_access(ret, actual, mode);
}

EXPORT int access(const char *path, int mode)
{
	char buffer[OVERLAY_PATH_BYTES];
	const char *actual = overlay_path(AT_FDCWD, path, buffer);
	int ret = REAL(access)(actual, mode);

	return actual == path ? ret : check_access(ret, actual, mode);
}

EXPORT int euidaccess(const char *path, int mode)
{
	char buffer[OVERLAY_PATH_BYTES];
	const char *actual = overlay_path(AT_FDCWD, path, buffer);
	int ret = REAL(euidaccess)(actual, mode);

	return actual == path ? ret : check_access(ret, actual, mode);
}
EXPORT_ALIAS(euidaccess, eaccess);

/* Makes the links under /proc/PID/fd name what the client opened. */
EXPORT ssize_t readlinkat(int dirfd, const char *path, char *target, size_t room)
{
	char buffer[OVERLAY_PATH_BYTES];
	ssize_t length = REAL(readlinkat)(dirfd, overlay_path(dirfd, path, buffer), target, room);
	struct stat status = { 0 };
	struct identity identity;
	size_t hidden;

	if (length <= 0)
		return length;

	if (length > 6 && !memcmp(target, "pipe:[", 6) &&
	    !KERNEL(newfstatat, dirfd, path, &status, 0) &&
	    identify_inode(status.st_mode, status.st_dev, status.st_ino, &identity)) {
		length = snprintf(buffer, sizeof(buffer), "/dev/%s", identity.node->name);
		length = (size_t)length < room ? length : (ssize_t)room;
		memcpy(target, buffer, length);
		return length;
	}

	/* A caller whose buffer was too short must still see that it was. */
	hidden = (size_t)length < room ? overlay_prefix_length(target, length) : 0;
	memmove(target, target + hidden, length - hidden);

	return length - hidden;
}

EXPORT ssize_t readlink(const char *path, char *target, size_t room)
{
	return readlinkat(AT_FDCWD, path, target, room);
}

EXPORT ssize_t __readlink_chk(const char *path, char *target, size_t room, size_t size)
{
	return __readlinkat_chk(AT_FDCWD, path, target, room, size);
}

EXPORT ssize_t __readlinkat_chk(int dirfd, const char *path, char *target, size_t room, size_t size)
{
	return room > size ? REAL(__readlinkat_chk)(dirfd, path, target, room, size)
			   : readlinkat(dirfd, path, target, room);
}

static char *hide_prefix(char *path)
{
	size_t hidden = path ? overlay_prefix_length(path, strlen(path)) : 0;

	return hidden ? memmove(path, path + hidden, strlen(path + hidden) + 1) : path;
}

EXPORT char *realpath(const char *path, char *resolved)
{
	char buffer[OVERLAY_PATH_BYTES];
	const char *actual = overlay_path(AT_FDCWD, path, buffer);

	/* dlsym() may find the old version of realpath(), which cannot allocate. */
	return hide_prefix(resolved ? REAL(realpath)(actual, resolved)
				    : REAL(canonicalize_file_name)(actual));
}

EXPORT char *canonicalize_file_name(const char *path)
{
	return realpath(path, NULL);
}

EXPORT char *__realpath_chk(const char *path, char *resolved, size_t size)
{
	char buffer[OVERLAY_PATH_BYTES];

	return hide_prefix(
		REAL(__realpath_chk)(overlay_path(AT_FDCWD, path, buffer), resolved, size));
}

/* libudev takes devices only from a real sysfs. */
EXPORT int fstatfs(int fd, struct statfs *status)
{
	char link[32], path[ROOT_BYTES + 8];
	int ret = REAL(fstatfs)(fd, status);
	size_t hidden;
	long length;

	if (ret || !session_root())
		return ret;

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	length = KERNEL(readlinkat, AT_FDCWD, link, path, sizeof(path));
	hidden = length > 0 ? overlay_prefix_length(path, length) : 0;
	if (hidden && length - hidden >= 4 && !memcmp(path + hidden, "/sys", 4))
		status->f_type = SYSFS_MAGIC;

	return 0;
}
EXPORT_ALIAS(fstatfs, fstatfs64);

/* For ls -l. */
EXPORT ssize_t getxattr(const char *path, const char *name, void *value, size_t room)
{
	char buffer[OVERLAY_PATH_BYTES];

	return REAL(getxattr)(overlay_path(AT_FDCWD, path, buffer), name, value, room);
}

EXPORT ssize_t lgetxattr(const char *path, const char *name, void *value, size_t room)
{
	char buffer[OVERLAY_PATH_BYTES];

	return REAL(lgetxattr)(overlay_path(AT_FDCWD, path, buffer), name, value, room);
}

EXPORT ssize_t llistxattr(const char *path, char *names, size_t room)
{
	char buffer[OVERLAY_PATH_BYTES];

	return REAL(llistxattr)(overlay_path(AT_FDCWD, path, buffer), names, room);
}
