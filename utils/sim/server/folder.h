/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The temporary folder whose files the preloaded library lays over the host's. */
#pragma once

#include "kernel/log.h"

#define FOLDER_PATH_BYTES 512

/* Also removes the folders of servers that were killed. Ours goes at exit(). */
bool folder_create(void);
void folder_remove(void);
const char *folder_root(void);
int folder_fd(void);

/*
 * Paths are relative to the root, and missing parents are made. The first failure is reported,
 * and folder_is_whole() remembers it.
 */
void folder_make(const char *path);
PRINTF(3) void folder_write(const char *folder, const char *name, const char *format, ...);
void folder_link(const char *folder, const char *name, const char *target);
void folder_delete(const char *folder, const char *name);
bool folder_is_whole(void);

/* Links to each entry of the host's folder that ours lacks and that hidden() does not name. */
void folder_mirror(const char *path, bool (*hidden)(const char *name));
