// SPDX-License-Identifier: LGPL-2.1-or-later

#include "kernel/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/trace.h"

#define LINE_BYTES 1200

static bool print_kernel_log;
static unsigned int violations;

#define FORMAT_LINE(line, format)                                                                  \
	do {                                                                                       \
		va_list arguments;                                                                 \
		va_start(arguments, format);                                                       \
		vsnprintf(line, sizeof(line), format, arguments);                                  \
		va_end(arguments);                                                                 \
	} while (0)

void log_set_verbose(bool verbose)
{
	print_kernel_log = verbose;
}

void violation(const char *format, ...)
{
	static char previous[LINE_BYTES];
	char line[LINE_BYTES];

	FORMAT_LINE(line, format);
	violations++;
	trace_log("violation", line);

	/* Some come with every frame. */
	if (strcmp(line, previous) != 0)
		complain("violation: %s", line);
	memcpy(previous, line, sizeof(line));
}

unsigned int violation_count(void)
{
	return violations;
}

void kernel_log(const char *format, ...)
{
	char line[LINE_BYTES];

	FORMAT_LINE(line, format);
	trace_log("kernel", line);
	if (print_kernel_log)
		complain("kernel: %s", line);
}

bool complain(const char *format, ...)
{
	char line[LINE_BYTES];

	FORMAT_LINE(line, format);
	fprintf(stderr, "ipu3cam sim: %s\n", line);

	return false;
}

void *allocate(size_t bytes)
{
	void *memory = calloc(1, bytes);

	if (!memory) {
		complain("out of memory");
		exit(EXIT_BROKEN);
	}

	return memory;
}
