// SPDX-License-Identifier: LGPL-2.1-or-later
/* The calls that open a file or folder by name. */

#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "preload.h"

/* What fortified programs call. The C library declares them only to those. */
int __open_2(const char *path, int flags);
int __openat_2(int dirfd, const char *path, int flags);

static int open_file(int dirfd, const char *path, int flags, mode_t mode)
{
	char buffer[OVERLAY_PATH_BYTES];
	const char *actual = overlay_path(dirfd, path, buffer);
	int fd = REAL(openat)(dirfd, actual, flags, mode);

	return fd < 0 || actual == path ? fd : with_errno(node_finish_open(fd, flags));
}

static mode_t mode_argument(int flags, va_list arguments)
{
	return flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t) : 0;
}

EXPORT int open(const char *path, int flags, ...)
{
	va_list arguments;
	mode_t mode;

	va_start(arguments, flags);
	mode = mode_argument(flags, arguments);
	va_end(arguments);

	return open_file(AT_FDCWD, path, flags, mode);
}
EXPORT_ALIAS(open, open64);

EXPORT int openat(int dirfd, const char *path, int flags, ...)
{
	va_list arguments;
	mode_t mode;

	va_start(arguments, flags);
	mode = mode_argument(flags, arguments);
	va_end(arguments);

	return open_file(dirfd, path, flags, mode);
}
EXPORT_ALIAS(openat, openat64);

EXPORT int __open_2(const char *path, int flags)
{
	return open_file(AT_FDCWD, path, flags, 0);
}
EXPORT_ALIAS(__open_2, __open64_2);

EXPORT int __openat_2(int dirfd, const char *path, int flags)
{
	return open_file(dirfd, path, flags, 0);
}
EXPORT_ALIAS(__openat_2, __openat64_2);

EXPORT FILE *fopen(const char *path, const char *mode)
{
	char buffer[OVERLAY_PATH_BYTES];
	const char *actual = overlay_path(AT_FDCWD, path, buffer);
	int flags = strchr(mode, '+') ? O_RDWR : *mode == 'r' ? O_RDONLY : O_WRONLY;
	FILE *stream;
	int fd;

	if (actual == path)
		return REAL(fopen)(path, mode);

	fd = open_file(AT_FDCWD, path, flags | (strchr(mode, 'e') ? O_CLOEXEC : 0), 0);
	if (fd < 0)
		return NULL;

	stream = fdopen(fd, mode);
	if (!stream)
		KERNEL(close, fd);

	return stream;
}
EXPORT_ALIAS(fopen, fopen64);

EXPORT DIR *opendir(const char *path)
{
	char buffer[OVERLAY_PATH_BYTES];

	return REAL(opendir)(overlay_listing(path, buffer));
}
EXPORT int scandir(const char *path, struct dirent ***entries, int (*filter)(const struct dirent *),
		   int (*compare)(const struct dirent **, const struct dirent **))
{
	char buffer[OVERLAY_PATH_BYTES];

	return REAL(scandir)(overlay_listing(path, buffer), entries, filter, compare);
}
EXPORT_ALIAS(scandir, scandir64);

/* Left to itself, glob() calls the C library's own functions and not ours. */
EXPORT int glob(const char *pattern, int flags, int (*failed)(const char *, int), glob_t *found)
{
	if (!(flags & GLOB_ALTDIRFUNC)) {
		found->gl_opendir = (void *)opendir;
		found->gl_readdir = (void *)readdir;
		found->gl_closedir = (void *)closedir;
		found->gl_stat = stat;
		found->gl_lstat = lstat;
	}

	return REAL(glob)(pattern, flags | GLOB_ALTDIRFUNC, failed, found);
}
EXPORT_ALIAS(glob, glob64);

EXPORT int chdir(const char *path)
{
	char buffer[OVERLAY_PATH_BYTES];

	return REAL(chdir)(overlay_path(AT_FDCWD, path, buffer));
}

/* libcamera opens nodes this way, and libv4l does everything this way. */
EXPORT long syscall(long number, ...)
{
	va_list arguments;
	void *mapping;
	long a[6], result;

	va_start(arguments, number);
	for (size_t i = 0; i < ARRAY_SIZE(a); i++)
		a[i] = va_arg(arguments, long);
	va_end(arguments);

	switch (number) {
#ifdef SYS_open
	case SYS_open:
		return open_file(AT_FDCWD, (const char *)a[0], a[1], a[2]);
#endif
	case SYS_openat:
		return open_file(a[0], (const char *)a[1], a[2], a[3]);
	case SYS_ioctl:
		if (node_ioctl(a[0], a[1], (void *)a[2], &result))
			return with_errno(result);
		break;
	case SYS_mmap:
		if (node_mmap((void *)a[0], a[1], a[2], a[3], a[4], a[5], &mapping))
			return (long)mapping;
		break;
	default:
		break;
	}

	return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}
