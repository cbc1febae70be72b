/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the fuzz targets share. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include <ipu3cam/types.h>

#include "common/util.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Saves the bytes under this name in a private folder. The path is valid until the next call. */
const char *fuzz_file(const char *name, const uint8_t *data, size_t size);

/* The private folder, which goes when the process exits. */
const char *fuzz_folder(void);

/* Reports a broken promise as a crash. */
PRINTF_LIKE(1, 2) _Noreturn void fuzz_fail(const char *format, ...);

/* A log that only checks that each message is one line. */
void fuzz_log(void *user_data, enum ipu3cam_log_level level, const char *message);

struct fuzz_region {
	size_t offset;
	size_t size;
};

#define FUZZ_REGION(type, member)                                                                  \
	{                                                                                          \
		offsetof(type, member), sizeof(((type *)0)->member)                                \
	}

/*
 * Spoils a structure that is too large to take whole from the fuzzer. Each five bytes of data name
 * a region, a place in it, a length and a value.
 */
void fuzz_patch(void *target, const struct fuzz_region *regions, size_t region_count,
		const uint8_t *data, size_t size);
