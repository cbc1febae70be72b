/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the doctor found, and the checks that find it. */
#pragma once

#include <json-c/json.h>

#include "../command.h"

enum severity {
	FINDING_OK,
	FINDING_WARNING, /* there is a picture, but not in every application, or not the best */
	FINDING_PROBLEM, /* an application that started now would get no picture */
};

struct report {
	struct json_object *findings;
	enum severity worst;
	struct json_object *camera_ids; /* of the cameras that were found */
	bool as_json;			/* else each finding is printed as it is made */
};

/* The id is for scripts, and never changes. The advice may be NULL. */
PRINTF_LIKE(5, 6)
void report_add(struct report *report, enum severity severity, const char *id, const char *advice,
		const char *format, ...);

/* Prints the verdict, frees the findings and returns the exit status. */
int report_finish(struct report *report);

/* Returns whether the CIO2 has its driver, without which there is no more to see. */
bool check_drivers(struct report *report, bool *imgu_is_bound);

/* Returns how many sensors and lenses have no driver. */
unsigned int check_binding(struct report *report, enum severity severity);

void check_devices(struct report *report, bool imgu_is_bound);

/* Follows a camera's way to a browser: libcamera, PipeWire and the portal. */
void check_desktop(struct report *report);

/* Returns whether PipeWire offers an IPU3 camera, without which the portal has none. */
bool check_pipewire(struct report *report);
void check_portal(struct report *report);

/* Such as "pipewire (pid 812)", for the processes that we may see; else empty. */
void name_lock_holders(const char *node, char *names, size_t size);
