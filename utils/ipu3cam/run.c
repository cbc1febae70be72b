// SPDX-License-Identifier: LGPL-2.1-or-later
/* "run" preloads the handler and execs the command, whose status and signals stay its own. */

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "pipeline/ipu3/libcamera/loader.h"
#include "system/desktop.h"
#include "system/libcamera.h"

/* The statuses that shells use. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

static const char help[] =
	"Usage: ipu3cam run [OPTION]... [--] COMMAND [ARGUMENT]...\n\n"
	"Runs a libcamera application with the ipu3cam handler in place of the built-in one.\n"
	"Browsers and others that go through PipeWire need 'ipu3cam enable' instead.\n\n"
	"  -c, --camera CAMERA  offer only this camera: its number, id or model, or front,\n"
	"                       back or infrared\n"
	"      --v4l2           for an application that knows only V4L2: /dev/video0 becomes\n"
	"                       the first camera, through libcamera's V4L2 layer\n\n"
	"  ipu3cam run -- qcam\n"
	"  ipu3cam run --v4l2 -- ffmpeg -f v4l2 -i /dev/video0 clip.mkv\n"
	"  ipu3cam sim -- ipu3cam run -- cam --list\n";

/* Appends, because a sanitizer's runtime must come first in LD_PRELOAD. */
static int append_to(const char *variable, const char *entry)
{
	const char *old = getenv(variable);
	char *joined;
	int ret;

	if (!*entry || (old && strstr(old, entry)))
		return 0;
	if (asprintf(&joined, "%s%s%s", old ? old : "", old && *old ? ":" : "", entry) < 0)
		return -1;

	ret = setenv(variable, joined, 1);
	free(joined);

	return ret;
}

/* Distributions put the layer in different folders, but libcamerify knows where it is. */
static int find_v4l2_layer(char path[PATH_MAX])
{
	/* NOLINTNEXTLINE(cert-env33-c): the command is a constant */
	FILE *answer = popen("LD_PRELOAD= libcamerify printenv LD_PRELOAD 2>/dev/null", "re");
	bool answered = answer && fgets(path, PATH_MAX, answer);

	if (answer)
		pclose(answer);
	if (!answered)
		return fail(
			"cannot find libcamerify, which has the V4L2 layer; on Debian, install libcamera-v4l2");

	path[strcspn(path, "\n")] = '\0';

	return EXIT_SUCCESS;
}

/* libcamerify itself appends the layer, where the virtual IPU3 would answer open() before it. */
static int preload_v4l2_layer(void)
{
	char layer[PATH_MAX];
	char *others;
	int ret;

	if (find_v4l2_layer(layer))
		return EXIT_FAILURE;

	others = strdup(getenv("LD_PRELOAD") ?: "");
	ret = !others || setenv("LD_PRELOAD", layer, 1) || append_to("LD_PRELOAD", others);
	free(others);

	return ret ? fail("cannot set the environment: %s", strerror(errno)) : EXIT_SUCCESS;
}

static int choose_camera(const char *name)
{
	struct ipu3cam_camera_info info = { .struct_size = sizeof(info) };
	struct ipu3cam_context *context = open_context();
	const struct ipu3cam_camera *camera = context ? find_camera(context, name) : NULL;
	int status =
		camera && !ipu3cam_camera_get_info(camera, &info) ? EXIT_SUCCESS : EXIT_FAILURE;

	if (!status && setenv(CAMERA_VARIABLE, info.id, 1))
		status = fail("cannot set the environment: %s", strerror(errno));
	ipu3cam_context_free(context);

	return status;
}

static bool starts_virtual_ipu3(char **command)
{
	for (; command[0] && command[1]; command++) {
		if (!strcmp(basename(command[0]), "ipu3cam") && !strcmp(command[1], "sim"))
			return true;
	}

	return false;
}

static bool has_ipu3(void)
{
	struct ipu3cam_context *context = NULL;
	int ret = ipu3cam_context_new(NULL, &context);

	if (!ret)
		ipu3cam_context_free(context);

	return ret != -ENODEV;
}

int command_run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "camera", required_argument, NULL, 'c' },
		{ "v4l2", no_argument, NULL, 'v' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *camera = NULL;
	struct preload preload = { 0 };
	bool v4l2 = false;
	char **command;
	int option, ret;

	while ((option = getopt_long(argc, argv, "+:c:h", options, NULL)) != -1) {
		if (option == 'h') {
			fputs(help, stdout);
			return EXIT_SUCCESS;
		}
		if (option == 'c')
			camera = optarg;
		else if (option == 'v')
			v4l2 = true;
		else
			return fail_option(option, argv);
	}

	command = argv + optind;
	if (!*command)
		return fail_usage("no command given");

	ret = desktop_find_preload(&preload);
	if (ret && !libcamera_has_handler())
		return fail("%s", desktop_preload_problem(ret));

	if (camera && choose_camera(camera))
		return EXIT_FAILURE;

	/* Without an IPU3 the command still runs: it may be content with a USB camera. */
	if (!starts_virtual_ipu3(command) && !has_ipu3())
		warning("no IPU3 found; for a virtual one, try 'ipu3cam sim -- ipu3cam run -- %s ...'",
			*command);

	if (append_to("LD_PRELOAD", preload.ld_preload) ||
	    append_to("LD_LIBRARY_PATH", preload.ld_library_path))
		return fail("cannot set the environment: %s", strerror(errno));

	if ((v4l2 || !strcmp(basename(*command), "libcamerify")) && preload_v4l2_layer())
		return EXIT_FAILURE;

	execvp(*command, command);
	ret = errno;
	fail("cannot run %s: %s", *command, strerror(ret));

	return ret == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}
