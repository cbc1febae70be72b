// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/error.h"

#include <stdarg.h>
#include <stdio.h>

bool model_fail(struct model_error *error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(error->text, sizeof(error->text), format, arguments);
	va_end(arguments);
	return false;
}
