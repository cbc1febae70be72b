// SPDX-License-Identifier: LGPL-2.1-or-later
/* "enable" and "disable": the systemd drop-ins that preload the handler into PipeWire. */

#include <errno.h>
#include <getopt.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "command.h"
#include "files/output_file.h"
#include "system/desktop.h"
#include "system/libcamera.h"

static const char enable_usage[] =
	"Usage: ipu3cam enable [--now]\n\n"
	"Gives this user's PipeWire and WirePlumber, and so browsers, the ipu3cam handler,\n"
	"from the next login.\n\n"
	"  --now  restart them at once, which interrupts sound for a moment\n";

static const char disable_usage[] =
	"Usage: ipu3cam disable [--now]\n\n"
	"Returns this user's PipeWire and WirePlumber to libcamera's built-in handler,\n"
	"from the next login.\n\n"
	"  --now  restart them at once, which interrupts sound for a moment\n";

static const char browser_advice[] =
	"A browser must also be set to use PipeWire's cameras:\n"
	"  Firefox   in about:config, set media.webrtc.camera.allow-pipewire to true\n"
	"  Chromium  start it with --enable-features=WebRtcPipeWireCamera\n"
	"Flatpaks and Snaps take the same settings, and need nothing installed inside them,\n"
	"if they use the camera portal. PipeWire passes no frame rate on to the camera.\n";

static int check_path(int error)
{
	if (error == -ENOENT)
		return fail("neither XDG_CONFIG_HOME nor HOME is set");
	if (error)
		return fail("cannot use the configuration folder: %s", strerror(-error));

	return EXIT_SUCCESS;
}

static int write_file(char *path, const char *text)
{
	struct output_file file;

	if (make_parent_folders(path) || output_open(&file, path))
		return EXIT_FAILURE;

	fputs(text, file.stream);
	if (output_commit(&file))
		return EXIT_FAILURE;

	printf("Wrote %s\n", path);

	return EXIT_SUCCESS;
}

static int remove_file(char *path)
{
	if (unlink(path))
		return errno == ENOENT ? EXIT_SUCCESS
				       : fail("cannot remove %s: %s", path, strerror(errno));

	printf("Removed %s\n", path);

	/* The folder stays if the user has files of their own in it. */
	*strrchr(path, '/') = '\0';
	rmdir(path);

	return EXIT_SUCCESS;
}

static int write_drop_ins(void)
{
	struct preload preload;
	int status = EXIT_SUCCESS;
	int ret = desktop_find_preload(&preload);
	char path[PATH_MAX];
	char *text;

	if (ret)
		return fail("%s", desktop_preload_problem(ret));

	text = desktop_drop_in_text(&preload);
	if (!text)
		return fail("out of memory");

	for (const char *const *unit = desktop_units; *unit && !status; unit++)
		status = check_path(desktop_drop_in_path(*unit, path)) || write_file(path, text);
	free(text);

	return status;
}

static int remove_drop_ins(void)
{
	int status = EXIT_SUCCESS;
	char path[PATH_MAX];

	for (const char *const *unit = desktop_units; *unit; unit++) {
		if (check_path(desktop_drop_in_path(*unit, path)))
			return EXIT_FAILURE;
		status |= remove_file(path);
	}

	return status;
}

/* WirePlumber 0.5 complains of Lua configuration, so only 0.4 gets it. */
static int write_rules(void)
{
	bool lua = !access("/usr/share/wireplumber/main.lua.d", F_OK);
	char path[PATH_MAX];

	if (lua && (check_path(desktop_config_path(DESKTOP_RULES_LUA, path)) ||
		    write_file(path, desktop_rules_lua)))
		return EXIT_FAILURE;

	return check_path(desktop_config_path(DESKTOP_RULES, path)) ||
	       write_file(path, desktop_rules);
}

static int enable(void)
{
	struct adapter_status adapter;
	const enum adapter_state state = libcamera_check_adapter(&adapter);

	/* A drop-in from before libcamera had the handler may name a loader that is gone. */
	if ((state == ADAPTER_IN_TREE ? remove_drop_ins() : write_drop_ins()) || write_rules())
		return EXIT_FAILURE;

	if (state == ADAPTER_IN_TREE)
		puts("libcamera has the ipu3cam handler built in, so nothing is preloaded.");
	else if (state == ADAPTER_OTHER_LIBCAMERA || state == ADAPTER_UNLOADABLE)
		warning("%s; run 'ipu3cam rebuild'", adapter.cause);

	fputs(browser_advice, stdout);

	return EXIT_SUCCESS;
}

static int disable(void)
{
	static const char *const rules[] = { DESKTOP_RULES_LUA, DESKTOP_RULES };
	char path[PATH_MAX];
	int status;

	if (check_path(desktop_config_path("", path)))
		return EXIT_FAILURE;

	status = remove_drop_ins();
	for (size_t i = 0; i < ARRAY_SIZE(rules); i++)
		status |= check_path(desktop_config_path(rules[i], path)) || remove_file(path);

	if (libcamera_has_handler())
		puts("libcamera has the ipu3cam handler built in, and goes on using it unless\n"
		     "LIBCAMERA_PIPELINES_MATCH_LIST leaves it out.");

	return status;
}

static int systemctl(const char *verb, const char *unit, const char *other_unit)
{
	const char *words[] = { "systemctl", "--user", verb, unit, other_unit, NULL };
	int ret, status;
	pid_t child;

	fflush(stdout);
	ret = posix_spawnp(&child, words[0], NULL, NULL, (char **)words, environ);
	if (ret)
		return fail("cannot run systemctl: %s; log in again instead", strerror(ret));
	if (waitpid(child, &status, 0) < 0 || status)
		return fail("'systemctl --user %s' failed; log in again instead", verb);

	return EXIT_SUCCESS;
}

static int change_desktop(int argc, char **argv, const char *usage, int (*change)(void))
{
	static const struct option options[] = {
		{ "now", no_argument, NULL, 'n' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	bool now = false;
	int option;

	while ((option = getopt_long(argc, argv, ":h", options, NULL)) != -1) {
		if (option == 'h') {
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		}
		if (option != 'n')
			return fail_option(option, argv);
		now = true;
	}
	if (optind < argc)
		return fail_usage("unexpected argument '%s'", argv[optind]);

	if (!geteuid() && getenv("SUDO_USER"))
		warning("this changes root's desktop; for your own, run it without sudo");

	if (change())
		return EXIT_FAILURE;

	if (now)
		return systemctl("daemon-reload", NULL, NULL) ||
		       systemctl("try-restart", desktop_units[0], desktop_units[1]);

	printf("This takes effect at the next login, or with 'ipu3cam %s --now'.\n", argv[0]);

	return EXIT_SUCCESS;
}

int command_enable(int argc, char **argv)
{
	return change_desktop(argc, argv, enable_usage, enable);
}

int command_disable(int argc, char **argv)
{
	return change_desktop(argc, argv, disable_usage, disable);
}
