// SPDX-License-Identifier: LGPL-2.1-or-later

#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"

static const struct command {
	const char *name;
	command_fn *run;
	const char *summary;
} commands[] = {
	{ "list", command_list, "list the cameras" },
	{ "capture", command_capture, "take pictures" },
	{ "run", command_run, "run a libcamera application with the ipu3cam handler" },
	{ "enable", command_enable, "give PipeWire, and so browsers, the ipu3cam handler" },
	{ "disable", command_disable, "undo enable" },
	{ "doctor", command_doctor, "say why there is no picture, or measure the hardware" },
	{ "tune", command_tune, "calibrate a camera" },
	{ "tuning", command_tuning, "check a tuning file" },
	{ "record", command_record, "record a stream for a bug report" },
	{ "replay", command_replay, "run a recording through the IPA" },
	{ "process", command_process, "pass raw files through the ImgU" },
	{ "convert", command_convert, "convert raw and NV12 files to and from pictures" },
	{ "pipecfg", command_pipecfg, "plan the ImgU's IF, BDS and GDC sizes" },
	{ "eval", command_eval, "measure picture quality" },
	{ "sim", command_sim, "run a command on a virtual IPU3" },
};

static const struct command *current;

PRINTF_LIKE(1, 0) static void complain(const char *format, va_list arguments)
{
	fprintf(stderr, "ipu3cam%s%s: ", current ? " " : "", current ? current->name : "");
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
}

int fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);

	return EXIT_FAILURE;
}

int fail_usage(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	fprintf(stderr, "Try 'ipu3cam%s%s --help'.\n", current ? " " : "",
		current ? current->name : "");

	return EXIT_USAGE;
}

int fail_option(int option, char **argv)
{
	if (option == ':')
		return fail_usage("%s needs a value", argv[optind - 1]);

	return fail_usage("unknown option '%s'", argv[optind - 1]);
}

static void print_usage(FILE *to)
{
	fputs("Usage: ipu3cam COMMAND [ARGUMENT]...\n\n"
	      "Cameras on the Intel IPU3.\n\n",
	      to);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(to, "  %-9s %s\n", commands[i].name, commands[i].summary);
	fputs("\nEach command has its own --help. 'ipu3cam --version' prints the version.\n", to);
}

static int run(int argc, char **argv)
{
	if (argc < 2) {
		print_usage(stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		print_usage(stdout);
		return EXIT_SUCCESS;
	}
	if (!strcmp(argv[1], "--version")) {
		printf("ipu3cam %s\n", ipu3cam_version());
		return EXIT_SUCCESS;
	}

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[1], commands[i].name)) {
			current = &commands[i];
			return current->run(argc - 1, argv + 1);
		}
	}

	return fail_usage("unknown command '%s'", argv[1]);
}

int main(int argc, char **argv)
{
	int status = run(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		return fail("cannot write to standard output: %s", strerror(errno));

	return status;
}
