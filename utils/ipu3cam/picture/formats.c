// SPDX-License-Identifier: LGPL-2.1-or-later

#include "formats.h"

#include <string.h>

#include "../command.h"
#include "../support/fields.h"

static const char *const names[] = { "raw", "raw8", "raw16", "nv12", "grey",
				     "png", "pnm",  "pgm",   "dng",  NULL };

const char *format_name(enum file_format format)
{
	return names[format];
}

int choose_format(const char *given, const char *option, const char *file, enum file_format *format)
{
	const char *ending = strrchr(file, '.');
	int32_t value = 0;
	int status;

	if (!given && (!ending || strchr(ending, '/')))
		return fail_usage("'%s' has no ending that tells its format; give %s", file,
				  option);

	if (given)
		status = parse_name(names, given, option, &value);
	else if (!strcasecmp(ending, ".ppm"))
		status = parse_name(names, "pnm", option, &value);
	else
		status = parse_name(names, ending + 1, "a file's ending", &value);

	*format = value;
	return status;
}
