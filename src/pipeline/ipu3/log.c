// SPDX-License-Identifier: LGPL-2.1-or-later
#include "log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MESSAGE_BYTES 640

void log_write(const struct logger *log, enum ipu3cam_log_level level, const char *format, ...)
{
	char message[MESSAGE_BYTES];
	va_list arguments;

	if (!log->write)
		return;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	log->write(log->user_data, level, message);
}

void log_errno(const struct logger *log, int error, const char *format, ...)
{
	char message[MESSAGE_BYTES];
	char reason[128];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	log_error(log, "%s: %s", message, strerror_r(-error, reason, sizeof(reason)));
}
