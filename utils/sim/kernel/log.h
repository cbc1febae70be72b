/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the virtual IPU3 has to say: violations, the kernel's log and its own errors. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define PRINTF(index) __attribute__((format(printf, index, (index) + 1)))

#define EXIT_USAGE 2
#define EXIT_VIOLATION 70
#define EXIT_BROKEN 125

void log_set_verbose(bool verbose);

/* Something that would crash the kernel, wedge the ImgU or reach outside a buffer. */
PRINTF(1) void violation(const char *format, ...);
unsigned int violation_count(void);

/* What a driver would log, or what a client's author would want it to. */
PRINTF(1) void kernel_log(const char *format, ...);

/* Prints an error for the user, and returns false. */
PRINTF(1) bool complain(const char *format, ...);

/* Zeroed memory for a small structure. Exits if there is none. */
void *allocate(size_t bytes);
