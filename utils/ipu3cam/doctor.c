// SPDX-License-Identifier: LGPL-2.1-or-later

#include <getopt.h>
#include <stdio.h>

#include "doctor/report.h"
#include "selftest/selftest.h"
#include "streaming/stream.h"

static const char help[] =
	"Usage: ipu3cam doctor [--json]\n"
	"       ipu3cam doctor --selftest [--json] [--camera CAMERA] [--no-save]\n\n"
	"Says why there is no picture, and what to do. Unless a camera is in use, each is\n"
	"started for a moment. The exit status is 1 if there is a problem.\n\n"
	"  --selftest           measure what the drivers do not tell about the ImgU and the\n"
	"                       sensors, and save it as your profile. Keep the machine still,\n"
	"                       with something lit and colourful before each camera\n"
	"  -c, --camera CAMERA  measure only this camera: a number, a model, an id, front or back\n"
	"  --no-save            leave the profile as it is\n"
	"  --json               print one JSON object\n";

static int diagnose(bool as_json)
{
	struct report report = {
		.findings = json_object_new_array(),
		.camera_ids = json_object_new_object(),
		.as_json = as_json,
	};
	bool imgu_is_bound = false;

	if (check_drivers(&report, &imgu_is_bound))
		check_devices(&report, imgu_is_bound);

	if (caught_signal()) {
		json_object_put(report.findings);
		json_object_put(report.camera_ids);
		fail("stopped by a signal");
		return EXIT_SIGNAL_BASE + caught_signal();
	}

	check_desktop(&report);
	return report_finish(&report);
}

int command_doctor(int argc, char **argv)
{
	static const struct option known[] = {
		{ "selftest", no_argument, NULL, 's' },	    { "json", no_argument, NULL, 'j' },
		{ "camera", required_argument, NULL, 'c' }, { "no-save", no_argument, NULL, 'n' },
		{ "help", no_argument, NULL, 'h' },	    { 0 },
	};
	struct selftest_options options = { .save = true };
	bool measure = false;
	int option;

	while ((option = getopt_long(argc, argv, ":hc:", known, NULL)) != -1) {
		if (option == 'h')
			return fputs(help, stdout) < 0;
		if (option == 's')
			measure = true;
		else if (option == 'j')
			options.as_json = true;
		else if (option == 'c')
			options.camera = optarg;
		else if (option == 'n')
			options.save = false;
		else
			return fail_option(option, argv);
	}

	if (optind < argc)
		return fail_usage("unexpected argument '%s'", argv[optind]);
	if (!measure && (options.camera || !options.save))
		return fail_usage("--camera and --no-save go with --selftest");

	return measure ? selftest_run(&options) : diagnose(options.as_json);
}
