/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command line of ipu3cam sim. */
#pragma once

#include "kernel/system.h"

struct options {
	const char *machine, *script, *trace;
	enum kernel_version kernel;
	bool stepped, shuffle, trace_pixels;
	const char **faults; /* ends with NULL */
	char **command;
};

/* Also sets the world, assumptions, seed and pixels of the system. Exits after --help. */
bool options_parse(struct options *options, struct system *system, int argc, char **argv);
