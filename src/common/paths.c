// SPDX-License-Identifier: LGPL-2.1-or-later

#include "paths.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util.h"

#define SOURCE_LINK "ipu3cam-source"
#define BUILD_TREE_DEPTH 6

static const struct {
	const char *installed;
	const char *in_build_tree;
} folders[] = {
	[PATH_IPA_MODULES] = { PKGLIBDIR, "src/ipa/ipu3" },
	[PATH_IPA_WORKER] = { PKGLIBEXECDIR, "src/worker" },
	[PATH_ADAPTER] = { PKGLIBDIR, "src/pipeline/ipu3/libcamera" },
	[PATH_SIM] = { PKGLIBEXECDIR, "utils/sim" },
	[PATH_PYTHON] = { PKGDATADIR "/python", SOURCE_LINK "/utils" },
	[PATH_DATA] = { PKGDATADIR, SOURCE_LINK "/data" },
	[PATH_SYSTEM_CONFIG] = { SYSCONFDIR "/ipu3cam", NULL },
};

static int join(char path[PATH_MAX], const char *first, const char *second, const char *name)
{
	int length = snprintf(path, PATH_MAX, "%s%s%s/%s", first, *second ? "/" : "", second, name);

	return length < PATH_MAX ? 0 : -ENAMETOOLONG;
}

/* The executable or shared object that this code is linked into. */
static bool find_own_file(char path[PATH_MAX])
{
	struct link_map *object;
	Dl_info info;

	if (!dladdr1(folders, &info, (void **)&object, RTLD_DL_LINKMAP))
		return false;

	return realpath(*object->l_name ? object->l_name : "/proc/self/exe", path);
}

static bool find_build_tree(char root[PATH_MAX])
{
	struct stat own;

	if (!find_own_file(root) || stat(root, &own))
		return false;

	for (int depth = 0; depth < BUILD_TREE_DEPTH; depth++) {
		char *slash = strrchr(root, '/');
		char link[PATH_MAX];
		struct stat found;

		if (!slash)
			break;
		*slash = '\0';

		/* The link decides which code we load, so its owner must be our file's. */
		if (!join(link, root, "", SOURCE_LINK) && !lstat(link, &found) &&
		    found.st_uid == own.st_uid)
			return true;
	}

	return false;
}

static int user_path(const char *variable, const char *in_home, const char *name,
		     char path[PATH_MAX])
{
	const char *folder = secure_getenv(variable);
	const char *home = secure_getenv("HOME");

	if (folder && *folder == '/')
		return join(path, folder, "ipu3cam", name);
	if (home && *home)
		return join(path, home, in_home, name);

	return -ENOENT;
}

int path_of(enum path_base base, const char *name, char path[PATH_MAX])
{
	char root[PATH_MAX];

	if (base == PATH_USER_CONFIG)
		return user_path("XDG_CONFIG_HOME", ".config/ipu3cam", name, path);
	if (base == PATH_USER_STATE)
		return user_path("XDG_STATE_HOME", ".local/state/ipu3cam", name, path);
	if (folders[base].in_build_tree && find_build_tree(root))
		return join(path, root, folders[base].in_build_tree, name);

	return join(path, folders[base].installed, "", name);
}

int path_find_config(const char *name, char path[PATH_MAX])
{
	static const enum path_base order[] = { PATH_USER_CONFIG, PATH_SYSTEM_CONFIG, PATH_DATA };

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		if (!path_of(order[i], name, path) && !access(path, F_OK))
			return 0;
	}

	return -ENOENT;
}
