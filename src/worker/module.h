/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The module's side of the protocol, in the worker or, for a signed module, in the library. */
#pragma once

#include <stdbool.h>

#include "protocol.h"

struct loaded_module {
	const struct ipu3cam_ipa_module *module;
	struct ipu3cam_ipa *ipa;
	void *handle;
};

struct mapping {
	void *bytes; /* NULL for an empty file */
	size_t size;
};

struct tunings {
	struct mapping chosen;
	struct mapping base;
};

/* Returns false, with errno set and nothing mapped, on failure. */
bool map_tunings(struct tunings *tunings, int chosen_fd, int base_fd);

/*
 * Answers the first call: loads the module, creates the IPA, unmaps the tunings, and runs the IPA
 * if there is a first input. The result is in shared->create_result.
 */
void module_create(struct loaded_module *loaded, const char *path, struct worker_shared *shared,
		   const struct tunings *tunings);

/* Answers a later call. Returns whether the library must be signalled. */
bool module_run(struct loaded_module *loaded, struct worker_shared *shared);

void module_unload(struct loaded_module *loaded);
