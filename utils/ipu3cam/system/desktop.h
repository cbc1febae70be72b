/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How libcamera applications and the desktop's PipeWire load our pipeline handler. */
#pragma once

#include <limits.h>
#include <stdbool.h>

#define DESKTOP_FILE_NOTICE "Written by 'ipu3cam enable'; 'ipu3cam disable' removes it.\n"

/* The rules for WirePlumber 0.5 and 0.4: their names for desktop_config_path(), and their texts. */
#define DESKTOP_RULES "wireplumber/wireplumber.conf.d/51-ipu3cam.conf"
#define DESKTOP_RULES_LUA "wireplumber/main.lua.d/51-ipu3cam.lua"
extern const char desktop_rules[], desktop_rules_lua[];

/* What to add to two environment variables, so that a program gets the loader. */
struct preload {
	char ld_preload[PATH_MAX];
	char ld_library_path[PATH_MAX]; /* empty unless needed */
};

/* Returns 0, or -ENOENT with no loader, or -EINVAL where LD_PRELOAD cannot spell its path. */
int desktop_find_preload(struct preload *preload);

/* The text for an error of desktop_find_preload(). */
const char *desktop_preload_problem(int error);

/* The systemd user units that load libcamera; NULL ends the list. */
extern const char *const desktop_units[];

/* A file under $XDG_CONFIG_HOME, and a unit's drop-in there. Return 0 or a negative errno. */
int desktop_config_path(const char *name, char path[PATH_MAX]);
int desktop_drop_in_path(const char *unit, char path[PATH_MAX]);

/* The drop-in that loads this ipu3cam. The caller frees it. NULL if memory ran out. */
char *desktop_drop_in_text(const struct preload *preload);

/* Whether WirePlumber has this release's rules. */
bool desktop_has_rules(void);

enum desktop_state {
	DESKTOP_DISABLED, /* no drop-in */
	DESKTOP_ENABLED,
	DESKTOP_STALE, /* one is missing, or names another copy of ipu3cam: enable again */
};

enum desktop_state desktop_get_state(void);
