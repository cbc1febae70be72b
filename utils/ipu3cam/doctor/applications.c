// SPDX-License-Identifier: LGPL-2.1-or-later
/* Whether libcamera's applications, and PipeWire's, would get our handler. */

#include <stddef.h>

#include "../system/desktop.h"
#include "../system/libcamera.h"
#include "report.h"

#define REBUILD_ADVICE                                                                             \
	"Run 'ipu3cam rebuild'. Until then, applications get the built-in handler, or no camera."

static enum adapter_state check_libcamera(struct report *report)
{
	struct adapter_status status;
	const enum adapter_state state = libcamera_check_adapter(&status);

	switch (state) {
	case ADAPTER_FITS:
		report_add(report, FINDING_OK, "libcamera", NULL,
			   "libcamera %s is the one that ipu3cam was built for", status.version);
		break;
	case ADAPTER_IN_TREE:
		report_add(report, FINDING_OK, "libcamera", NULL,
			   "libcamera %s has the ipu3cam handler built in", status.version);
		break;
	case ADAPTER_NO_LOADER:
		report_add(
			report, FINDING_PROBLEM, "adapter-missing",
			"Build or install ipu3cam again.",
			"The libcamera adapter is missing, so applications get the built-in handler");
		break;
	case ADAPTER_UNLOADABLE:
		report_add(report, FINDING_PROBLEM, "adapter-missing", REBUILD_ADVICE,
			   "The libcamera adapter cannot be loaded: %s", status.cause);
		break;
	case ADAPTER_NO_LIBCAMERA:
		report_add(report, FINDING_PROBLEM, "libcamera-missing",
			   "Install libcamera. Until then, only 'ipu3cam capture' has the cameras.",
			   "libcamera %s%s",
			   *status.cause ? "cannot be loaded: " : "is not installed", status.cause);
		break;
	case ADAPTER_OTHER_LIBCAMERA:
		report_add(report, FINDING_PROBLEM, "libcamera-mismatch", REBUILD_ADVICE,
			   "ipu3cam was %s", status.cause);
		break;
	}

	return state;
}

static void check_drop_ins(struct report *report, enum desktop_state state)
{
	switch (state) {
	case DESKTOP_ENABLED:
		report_add(report, FINDING_OK, "pipewire", NULL,
			   "PipeWire is set to load our handler");
		if (!desktop_has_rules())
			report_add(
				report, FINDING_WARNING, "pipewire-stale",
				"Run 'ipu3cam enable' again.",
				"WirePlumber lacks this release's rules, so browsers may list devices that give no picture");
		break;
	case DESKTOP_DISABLED:
		report_add(
			report, FINDING_WARNING, "pipewire-disabled",
			"Run 'ipu3cam enable', as the user of the desktop.",
			"ipu3cam is not enabled for PipeWire, so browsers get the built-in handler");
		break;
	case DESKTOP_STALE:
		report_add(report, FINDING_WARNING, "pipewire-stale", "Run 'ipu3cam enable' again.",
			   "PipeWire's set-up is incomplete, or names another copy of ipu3cam");
		break;
	}
}

/* With the handler inside libcamera, PipeWire needs no drop-in, but WirePlumber needs its rules. */
static void check_rules(struct report *report)
{
	if (!desktop_has_rules())
		report_add(
			report, FINDING_WARNING, "pipewire-disabled",
			"Run 'ipu3cam enable', as the user of the desktop.",
			"WirePlumber is not set to hide the IPU3's raw devices, which give no picture");
	else
		report_add(report, FINDING_OK, "pipewire", NULL,
			   "WirePlumber is set to hide the IPU3's raw devices");
}

void check_desktop(struct report *report)
{
	const enum desktop_state state = desktop_get_state();

	if (check_libcamera(report) == ADAPTER_IN_TREE && state == DESKTOP_DISABLED)
		check_rules(report);
	else
		check_drop_ins(report, state);
	if (check_pipewire(report))
		check_portal(report);
}
