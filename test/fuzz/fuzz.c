// SPDX-License-Identifier: LGPL-2.1-or-later

#include "fuzz.h"

#include <ftw.h>
#include <limits.h>
#include <sanitizer/common_interface_defs.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PATCH_BYTES 5

static char folder[PATH_MAX / 2];

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	return remove(path);
}

static void remove_folder(void)
{
	nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

const char *fuzz_folder(void)
{
	const char *parent = getenv("TMPDIR");

	if (*folder)
		return folder;

	snprintf(folder, sizeof(folder), "%s/ipu3cam-fuzz-XXXXXX", parent ? parent : "/tmp");
	if (!mkdtemp(folder))
		fuzz_fail("cannot make %s", folder);
	atexit(remove_folder);

	return folder;
}

const char *fuzz_file(const char *name, const uint8_t *data, size_t size)
{
	static char path[PATH_MAX];
	FILE *file;

	/* Some file systems flush a file that is truncated and written again. */
	snprintf(path, sizeof(path), "%s/%s", fuzz_folder(), name);
	remove(path);

	file = fopen(path, "wb");
	if (!file || fwrite(data, 1, size, file) != size || fclose(file))
		fuzz_fail("cannot write %s", path);

	return path;
}

void fuzz_fail(const char *format, ...)
{
	va_list arguments;
	char text[1024];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	/* This is seen even when the target's standard error is discarded. */
	__sanitizer_report_error_summary(text);
	abort();
}

void fuzz_log(void *user_data, enum ipu3cam_log_level level, const char *message)
{
	if (level > IPU3CAM_LOG_ERROR || strpbrk(message, "\n\r\033"))
		fuzz_fail("a message that is not one plain line: %s", message);
}

void fuzz_patch(void *target, const struct fuzz_region *regions, size_t region_count,
		const uint8_t *data, size_t size)
{
	for (; size >= PATCH_BYTES; size -= PATCH_BYTES, data += PATCH_BYTES) {
		const struct fuzz_region *region = &regions[data[0] % region_count];
		size_t place = (data[1] | data[2] << 8) % region->size;

		/* Mostly single bytes, but also enough to fill a whole grid. */
		size_t length = data[3] < 192 ? 1 : (size_t)1 << data[3] % 17;

		memset((char *)target + region->offset + place, data[4],
		       MIN(length, region->size - place));
	}
}
