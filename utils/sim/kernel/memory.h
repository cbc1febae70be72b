/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The memory behind a buffer. A memfd stands for a dma-buf. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct memory {
	void *data;
	size_t bytes;
	unsigned int references;
	int fd; /* -1 unless it was allocated here */
	uint64_t device, inode;

	/* For a user pointer: data is a copy of this. */
	pid_t pid;
	uintptr_t address;
};

/* Mappings kept between imports, for clients that move their dma-bufs from index to index. */
struct memory_cache {
	struct memory *entries[64];
	unsigned int next;
};

/* Each returns a new reference, or NULL. */
struct memory *memory_allocate(size_t bytes);
struct memory *memory_import(struct memory_cache *cache, int fd);
struct memory *memory_borrow(pid_t pid, uintptr_t address, size_t bytes);
void memory_unref(struct memory *memory);
void memory_cache_clear(struct memory_cache *cache);

/* Returns a new descriptor, or a negative errno. */
int memory_export(const struct memory *memory, int access_mode);

/* Does nothing but for a user pointer. */
void memory_write_back(const struct memory *memory);
