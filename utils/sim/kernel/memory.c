// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "kernel/log.h"
#include "kernel/util.h"
#include "protocol.h"

#define MEMORY_BYTES_MAX (1ul << 30)

/* Other memfds are refused, as the kernel refuses them all. */
#define MEMFD_NAME "dma-buf"

static struct memory *map(int fd, size_t bytes)
{
	int flags = fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
	struct memory *memory;
	void *data;

	if (bytes > MEMORY_BYTES_MAX)
		return NULL;

	data = mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, fd, 0);
	if (data == MAP_FAILED)
		return NULL;

	memory = allocate(sizeof(*memory));
	*memory = (struct memory){ .data = data, .bytes = bytes, .references = 1, .fd = -1 };

	return memory;
}

struct memory *memory_allocate(size_t bytes)
{
	int fd = memfd_create(MEMFD_NAME, MFD_CLOEXEC | MFD_ALLOW_SEALING);
	struct memory *memory = NULL;

	if (fd < 0)
		return NULL;

	bytes = roundup(bytes, (size_t)getpagesize());
	if (!ftruncate(fd, bytes) && !fchmod(fd, STAND_IN | 0600) &&
	    !fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL))
		memory = map(fd, bytes);

	if (memory)
		memory->fd = fd;
	else
		close(fd);

	return memory;
}

static int reopen(int fd, int access_mode)
{
	char path[32];

	PRINT(path, "/proc/self/fd/%d", fd);
	fd = open(path, access_mode | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

int memory_export(const struct memory *memory, int access_mode)
{
	return reopen(memory->fd, access_mode);
}

/* A device may write to a dma-buf that its client can only read. */
static struct memory *map_for_device(int fd, size_t bytes)
{
	struct memory *memory = map(fd, bytes);

	if (memory || errno != EACCES)
		return memory;

	fd = reopen(fd, O_RDWR);
	if (fd < 0)
		return NULL;

	memory = map(fd, bytes);
	close(fd);

	return memory;
}

static bool is_dma_buf(int fd)
{
	static const char stand_in[] = "/memfd:" MEMFD_NAME, real[] = "/dmabuf:";
	char path[32], name[32] = "";

	PRINT(path, "/proc/self/fd/%d", fd);

	return readlink(path, name, sizeof(name) - 1) > 0 &&
	       (!strncmp(name, stand_in, strlen(stand_in)) || !strncmp(name, real, strlen(real)));
}

struct memory *memory_import(struct memory_cache *cache, int fd)
{
	struct memory *memory;
	struct stat status;

	if (fstat(fd, &status))
		return NULL;

	for (size_t i = 0; i < ARRAY_SIZE(cache->entries); i++) {
		memory = cache->entries[i];
		if (memory && memory->inode == status.st_ino && memory->device == status.st_dev &&
		    memory->bytes == (size_t)status.st_size) {
			memory->references++;
			return memory;
		}
	}

	memory = is_dma_buf(fd) ? map_for_device(fd, status.st_size) : NULL;
	if (!memory)
		return NULL;

	memory->device = status.st_dev;
	memory->inode = status.st_ino;
	memory->references++;
	memory_unref(cache->entries[cache->next]);
	cache->entries[cache->next] = memory;
	cache->next = (cache->next + 1) % ARRAY_SIZE(cache->entries);

	return memory;
}

struct memory *memory_borrow(pid_t pid, uintptr_t address, size_t bytes)
{
	struct memory *memory = map(-1, bytes);
	struct iovec ours, theirs = { (void *)address, bytes };

	if (!memory)
		return NULL;

	ours = (struct iovec){ memory->data, bytes };
	if (process_vm_readv(pid, &ours, 1, &theirs, 1, 0) != (ssize_t)bytes) {
		memory_unref(memory);
		return NULL;
	}

	memory->pid = pid;
	memory->address = address;

	return memory;
}

void memory_write_back(const struct memory *memory)
{
	struct iovec ours = { memory->data, memory->bytes };
	struct iovec theirs = { (void *)memory->address, memory->bytes };

	if (memory->pid && process_vm_writev(memory->pid, &ours, 1, &theirs, 1, 0) < 0)
		kernel_log("a user pointer was unmapped while its buffer was queued");
}

void memory_unref(struct memory *memory)
{
	if (!memory || --memory->references)
		return;

	munmap(memory->data, memory->bytes);
	if (memory->fd >= 0)
		close(memory->fd);
	free(memory);
}

void memory_cache_clear(struct memory_cache *cache)
{
	for (size_t i = 0; i < ARRAY_SIZE(cache->entries); i++)
		memory_unref(cache->entries[i]);
	CLEAR(*cache);
}
