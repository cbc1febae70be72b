/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Scene scripts: changes to the world, each due at a frame or a time. */
#pragma once

#include "model/conditions.h"

#define SCRIPT_VERSION 1

struct script_step {
	uint32_t frame;
	uint64_t time_ns;
	struct conditions change;
	bool done;
};

struct script {
	struct script_step *steps;
	size_t count;
};

/* Opens the scenes too, so that no step can fail later. */
bool script_read(struct script *script, const char *path, struct model_error *error);
void script_free(struct script *script);
