/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The user's profile.yaml. */
#pragma once

#include <limits.h>

#include <json-c/json.h>

/* The file that the library reads last. Returns 0 or a negative errno. */
int profile_file_path(char path[PATH_MAX]);

/*
 * Sets the values in the file, and keeps its other keys and its comments. A file that changes is
 * first copied to "backup", which is otherwise left empty. Returns 0, or EXIT_FAILURE after saying
 * why.
 */
int profile_file_amend(const char *path, struct json_object *changes, char backup[PATH_MAX]);
