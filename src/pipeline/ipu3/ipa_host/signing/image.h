/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stddef.h>

#define MODULE_IMAGE_MAX_BYTES (32 << 20)

/*
 * A shared object reduced to what the dynamic loader uses: its headers and its segments, with
 * zeroes between them. Stripping does not change it, so it is what we sign, verify and load.
 */
struct module_image {
	unsigned char *bytes; /* for the caller to free */
	size_t size;
};

/* Returns 0, -ENOEXEC or -ENOMEM. */
int module_image_read(int fd, struct module_image *image);
