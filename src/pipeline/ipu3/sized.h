/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Structures that begin with struct_size, from callers older or newer than the library. */
#pragma once

#include <stddef.h>

#include "log.h"

/*
 * Copies the caller's structure into ours, of "size" bytes, zeroing what the caller lacks. Fails if
 * it is shorter than its first release, or uses fields that this release does not have.
 */
int sized_read(void *ours, size_t size, const void *theirs, size_t first_release_size,
	       const char *name, const struct logger *log);

/* Fills in as much of the caller's structure as it has, and keeps its struct_size. */
int sized_write(void *theirs, const void *ours, size_t size, size_t first_release_size,
		const char *name, const struct logger *log);

/* The size of a structure up to and including a member. */
#define SIZE_THROUGH(type, member) (offsetof(type, member) + sizeof(((type *)0)->member))
