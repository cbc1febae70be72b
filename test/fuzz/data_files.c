// SPDX-License-Identifier: LGPL-2.1-or-later
/* A user's profile or quirks, on top of the shipped ones. */

#include <stdlib.h>
#include <sys/stat.h>

#include "common/paths.h"
#include "fuzz.h"
#include "pipeline/ipu3/machine/quirks.h"

static void install(const char *name, const uint8_t *data, size_t size)
{
	char folder[PATH_MAX];

	setenv("XDG_CONFIG_HOME", fuzz_folder(), 1);
	path_of(PATH_USER_CONFIG, "", folder);
	mkdir(folder, 0700);
	fuzz_file(name, data, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct logger log = { .write = fuzz_log };

#ifdef FUZZ_PROFILE
	struct profile profile = { .models = { "ov5693", "ov8865" } };

	install("ipu3cam/profile.yaml", data, size);
	if (profile_load(&profile, &log))
		fuzz_fail("a user's profile stopped the shipped one from loading");
#else
	struct quirks quirks = { .models = { "ov5693", "ov8865" } };

	install("ipu3cam/quirks.yaml", data, size);
	if (quirks_load(&quirks, &log))
		fuzz_fail("a user's quirks stopped the shipped ones from loading");
#endif

	return 0;
}
