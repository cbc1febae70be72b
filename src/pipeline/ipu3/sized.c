// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sized.h"

#include <errno.h>
#include <string.h>

#define MAX_STRUCT_BYTES 65536

static int size_of(const void *theirs, size_t smallest, const char *name, const struct logger *log)
{
	uint32_t size;

	if (!theirs)
		return fail(log, -EINVAL, "the %s is NULL", name);

	memcpy(&size, theirs, sizeof(size));
	if (size < smallest || size > MAX_STRUCT_BYTES)
		return fail(log, -EINVAL, "the %s has a struct_size of %u; set it to its sizeof",
			    name, size);
	return size;
}

int sized_read(void *ours, size_t size, const void *theirs, size_t first_release_size,
	       const char *name, const struct logger *log)
{
	int their_size = size_of(theirs, first_release_size, name, log);

	if (their_size < 0)
		return their_size;

	for (size_t i = size; i < (size_t)their_size; i++) {
		if (((const uint8_t *)theirs)[i])
			return fail(log, -E2BIG, "the %s needs a newer libipu3cam", name);
	}

	memset(ours, 0, size);
	memcpy(ours, theirs, MIN(size, (size_t)their_size));
	return 0;
}

int sized_write(void *theirs, const void *ours, size_t size, size_t first_release_size,
		const char *name, const struct logger *log)
{
	int their_size = size_of(theirs, first_release_size, name, log);
	size_t skip = sizeof(uint32_t);

	if (their_size < 0)
		return their_size;

	memset((uint8_t *)theirs + skip, 0, their_size - skip);
	memcpy((uint8_t *)theirs + skip, (const uint8_t *)ours + skip,
	       MIN(size, (size_t)their_size) - skip);
	return 0;
}
