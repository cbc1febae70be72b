// SPDX-License-Identifier: LGPL-2.1-or-later

#include "libcamera.h"

#include <dlfcn.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/paths.h"
#include "pipeline/ipu3/libcamera/abi/identity.h"
#include "pipeline/ipu3/libcamera/loader.h"

static void keep_newest_in(const char *folder, char newest[PATH_MAX])
{
	char pattern[PATH_MAX];
	glob_t found;

	/* A build tree has a folder of this name too. The mark leaves it no basename. */
	snprintf(pattern, sizeof(pattern), "%s/libcamera.so.[0-9]*", folder);
	if (glob(pattern, GLOB_MARK, NULL, &found))
		return;

	for (size_t i = 0; i < found.gl_pathc; i++) {
		if (!*newest || strverscmp(basename(found.gl_pathv[i]), basename(newest)) > 0)
			snprintf(newest, PATH_MAX, "%s", found.gl_pathv[i]);
	}
	globfree(&found);
}

/* libcamera's soname changes with each release, so it cannot be opened by name. */
static void find_newest_libcamera(char newest[PATH_MAX])
{
	/* Where self-built copies go. Only the linker's cache has these, not its search path. */
	static const char local_folders[][32] = { "/usr/local/lib*", "/usr/local/lib/*-linux-*" };
	void *self = dlopen(NULL, RTLD_LAZY);
	Dl_serinfo size, *search;

	*newest = '\0';
	if (dlinfo(self, RTLD_DI_SERINFOSIZE, &size) || !(search = malloc(size.dls_size)))
		return;

	*search = size;
	if (!dlinfo(self, RTLD_DI_SERINFO, search)) {
		const Dl_serpath *folders = search->dls_serpath;

		for (unsigned int i = 0; i < search->dls_cnt; i++)
			keep_newest_in(folders[i].dls_name, newest);
	}
	free(search);

	keep_newest_in(local_folders[0], newest);
	keep_newest_in(local_folders[1], newest);
}

/* The library stays loaded: libcamera's tracing does not survive being unloaded. */
static void *open_libcamera(struct adapter_status *status)
{
	const char *const *version;
	char path[PATH_MAX];
	void *libcamera;

	find_newest_libcamera(path);
	if (!*path)
		return NULL;

	libcamera = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
	if (!libcamera) {
		snprintf(status->cause, sizeof(status->cause), "%s", dlerror());
		return NULL;
	}

	version = dlsym(libcamera, LIBCAMERA_VERSION_SYMBOL);
	if (version && *version)
		snprintf(status->version, sizeof(status->version), "%s", *version);

	return libcamera;
}

enum adapter_state libcamera_check_adapter(struct adapter_status *status)
{
	const struct loader_target *target;
	void *libcamera, *loader;
	char path[PATH_MAX];

	*status = (struct adapter_status){ 0 };

	libcamera = open_libcamera(status);
	if (handler_is_in_tree(libcamera))
		return ADAPTER_IN_TREE;

	loader = path_of(PATH_ADAPTER, LOADER_FILE, path) ? NULL : dlopen(path, RTLD_LAZY);
	target = loader ? dlsym(loader, LOADER_TARGET_SYMBOL) : NULL;
	if (!target)
		return ADAPTER_NO_LOADER;
	if (!libcamera)
		return ADAPTER_NO_LIBCAMERA;

	switch (adapter_choose(path, target, libcamera, *status->version ? status->version : NULL,
			       status->cause)) {
	case CHOICE_LOADED:
		status->shipped = !path_of(PATH_ADAPTER, target->adapter_file, path) &&
				  dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
		return ADAPTER_FITS;
	case CHOICE_UNLOADABLE:
		return ADAPTER_UNLOADABLE;
	default:
		return ADAPTER_OTHER_LIBCAMERA;
	}
}

bool libcamera_has_handler(void)
{
	struct adapter_status status;

	return handler_is_in_tree(open_libcamera(&status));
}
