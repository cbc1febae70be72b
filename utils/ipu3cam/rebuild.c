// SPDX-License-Identifier: LGPL-2.1-or-later
/* "rebuild": an adapter for the installed libcamera. A script among its sources does the work. */

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "pipeline/ipu3/libcamera/loader.h"
#include "system/libcamera.h"

static const char help[] =
	"Usage: ipu3cam rebuild [--check]\n\n"
	"Builds the adapter for the libcamera now installed, tries it on the virtual IPU3,\n"
	"and adds it beside the others. Run it as yourself after libcamera has changed: it\n"
	"asks for sudo when it needs to. If it fails, ipu3cam stays as it was.\n\n"
	"  --check  build nothing; if an adapter is needed, say so and end with status 1\n\n"
	"LIBCAMERA_SOURCE may name libcamera's source as a folder, an archive or a git URL.\n"
	"By default it is fetched from your distribution.\n";

/* Package managers run this after every change of libcamera, so it is silent when all is well. */
static int check(void)
{
	struct adapter_status status;
	const enum adapter_state state = libcamera_check_adapter(&status);

	if (state != ADAPTER_OTHER_LIBCAMERA && state != ADAPTER_UNLOADABLE)
		return EXIT_SUCCESS;

	printf("ipu3cam: %s. Run 'ipu3cam rebuild' to get its cameras back.\n", status.cause);

	return EXIT_FAILURE;
}

static int rebuild(void)
{
	char script[PATH_MAX], loader[PATH_MAX], self[PATH_MAX];
	struct adapter_status status;

	if (libcamera_check_adapter(&status) == ADAPTER_IN_TREE) {
		printf("libcamera %s has the ipu3cam handler built in, and needs no adapter.\n",
		       status.version);
		return EXIT_SUCCESS;
	}

	/* The loader prefers the shipped adapter. PKG_CONFIG_PATH may ask for another libcamera. */
	if (status.shipped && !getenv("PKG_CONFIG_PATH")) {
		printf("The adapter that came with ipu3cam fits libcamera %s, so there is nothing to build.\n",
		       status.version);
		return EXIT_SUCCESS;
	}

	if (path_of(PATH_DATA, "adapter/rebuild", script) ||
	    path_of(PATH_ADAPTER, LOADER_FILE, loader) || !realpath("/proc/self/exe", self))
		return fail("cannot find my own files");
	if (access(script, F_OK) || access(loader, F_OK))
		return fail("the adapter's sources or its loader are not installed; "
			    "in a checkout, run utils/build instead");

	execl("/bin/sh", "sh", script, self, loader, NULL);

	return fail("cannot run /bin/sh: %s", strerror(errno));
}

int command_rebuild(int argc, char **argv)
{
	static const struct option options[] = {
		{ "check", no_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	bool check_only = false;
	int option;

	while ((option = getopt_long(argc, argv, ":h", options, NULL)) != -1) {
		if (option == 'h') {
			fputs(help, stdout);
			return EXIT_SUCCESS;
		}
		if (option != 'c')
			return fail_option(option, argv);
		check_only = true;
	}
	if (optind < argc)
		return fail_usage("unexpected argument '%s'", argv[optind]);

	return check_only ? check() : rebuild();
}
