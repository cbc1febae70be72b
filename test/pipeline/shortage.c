// SPDX-License-Identifier: LGPL-2.1-or-later
#undef _FORTIFY_SOURCE
#include "shortage.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <libudev.h>
#include <locale.h>
#include <malloc.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* dlsym() may allocate, so the allocators are reached by their other names. */
#define ALLOCATOR(type, name, ...)                                                                 \
	type __libc_##name(__VA_ARGS__);                                                           \
	type __interceptor_##name(__VA_ARGS__) __attribute__((weak))
#define ALLOCATE(name) (__interceptor_##name ? __interceptor_##name : __libc_##name)

ALLOCATOR(void *, malloc, size_t);
ALLOCATOR(void *, calloc, size_t, size_t);
ALLOCATOR(void *, realloc, void *, size_t);
ALLOCATOR(void *, memalign, size_t, size_t);
ALLOCATOR(void, free, void *);
size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

#define NEXT(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))
#define STRIKES() strikes(__builtin_return_address(0))

static long countdown, heap, mapped;

void shortage_begin(long nth)
{
	countdown = nth;
}

bool shortage_end(void)
{
	bool struck = !countdown;

	countdown = 0;
	return struck;
}

long heap_bytes(void)
{
	return __interceptor_malloc ? (long)__sanitizer_get_current_allocated_bytes() : heap;
}

long mapped_bytes(void)
{
	return mapped;
}

static bool is_in_library(const void *address)
{
	Dl_info object;

	return dladdr(address, &object) && strstr(object.dli_fname, "/libipu3cam.so");
}

static bool strikes(const void *caller)
{
	if (!countdown || !is_in_library(caller) || --countdown)
		return false;

	errno = ENOMEM;
	return true;
}

static long size_of(void *block)
{
	return __interceptor_malloc ? 0 : (long)malloc_usable_size(block);
}

static void *counted(void *block)
{
	heap += size_of(block);
	return block;
}

void *malloc(size_t size)
{
	return STRIKES() ? NULL : counted(ALLOCATE(malloc)(size));
}

void *calloc(size_t count, size_t size)
{
	return STRIKES() ? NULL : counted(ALLOCATE(calloc)(count, size));
}

void *aligned_alloc(size_t alignment, size_t size)
{
	return STRIKES() ? NULL : counted(ALLOCATE(memalign)(alignment, size));
}

void *realloc(void *block, size_t size)
{
	if (STRIKES())
		return NULL;

	heap -= size_of(block);
	return counted(ALLOCATE(realloc)(block, size));
}

void free(void *block)
{
	heap -= size_of(block);
	ALLOCATE(free)(block);
}

void *mmap64(void *address, size_t bytes, int access, int flags, int fd, off64_t offset)
{
	address = STRIKES() ? MAP_FAILED : NEXT(mmap64)(address, bytes, access, flags, fd, offset);
	if (address != MAP_FAILED)
		mapped += bytes;
	return address;
}

int munmap(void *address, size_t bytes)
{
	mapped -= bytes;
	return NEXT(munmap)(address, bytes);
}

int open64(const char *path, int flags, ...)
{
	mode_t mode = 0;
	va_list rest;

	va_start(rest, flags);
	if (flags & (O_CREAT | O_TMPFILE))
		mode = va_arg(rest, mode_t);
	va_end(rest);
	return STRIKES() ? -1 : NEXT(open64)(path, flags, mode);
}

int fcntl64(int fd, int command, ...)
{
	void *argument;
	va_list rest;

	va_start(rest, command);
	argument = va_arg(rest, void *);
	va_end(rest);
	return command == F_DUPFD_CLOEXEC && STRIKES() ? -1 : NEXT(fcntl64)(fd, command, argument);
}

int memfd_create(const char *name, unsigned int flags)
{
	return STRIKES() ? -1 : NEXT(memfd_create)(name, flags);
}

int ftruncate64(int fd, off64_t bytes)
{
	return STRIKES() ? -1 : NEXT(ftruncate64)(fd, bytes);
}

int eventfd(unsigned int count, int flags)
{
	return STRIKES() ? -1 : NEXT(eventfd)(count, flags);
}

int timerfd_create(int clock, int flags)
{
	return STRIKES() ? -1 : NEXT(timerfd_create)(clock, flags);
}

int pipe2(int fds[2], int flags)
{
	return STRIKES() ? -1 : NEXT(pipe2)(fds, flags);
}

int epoll_create1(int flags)
{
	return STRIKES() ? -1 : NEXT(epoll_create1)(flags);
}

int epoll_ctl(int epoll_fd, int operation, int fd, struct epoll_event *event)
{
	if (operation == EPOLL_CTL_ADD && STRIKES())
		return -1;
	return NEXT(epoll_ctl)(epoll_fd, operation, fd, event);
}

int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
		const posix_spawnattr_t *attributes, char *const arguments[],
		char *const environment[])
{
	if (STRIKES())
		return ENOMEM;
	return NEXT(posix_spawn)(pid, path, actions, attributes, arguments, environment);
}

int posix_spawn_file_actions_adddup2(posix_spawn_file_actions_t *actions, int fd, int new_fd)
{
	return STRIKES() ? ENOMEM : NEXT(posix_spawn_file_actions_adddup2)(actions, fd, new_fd);
}

locale_t newlocale(int categories, const char *name, locale_t base)
{
	return STRIKES() ? NULL : NEXT(newlocale)(categories, name, base);
}

struct udev *udev_new(void)
{
	return STRIKES() ? NULL : NEXT(udev_new)();
}

struct udev_device *udev_device_new_from_syspath(struct udev *udev, const char *path)
{
	return STRIKES() ? NULL : NEXT(udev_device_new_from_syspath)(udev, path);
}

struct udev_device *udev_device_new_from_devnum(struct udev *udev, char type, dev_t number)
{
	return STRIKES() ? NULL : NEXT(udev_device_new_from_devnum)(udev, type, number);
}
