// SPDX-License-Identifier: LGPL-2.1-or-later
/* Scalars. The caller chooses the type, so a quoted number is a number too. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tree.h"

#define DIGITS "0123456789"
#define MAX_NUMBER_LENGTH 128

const char *yaml_text(struct yaml_value *value)
{
	if (!value)
		return NULL;

	if (value->kind == VALUE_EMPTY)
		yaml_fail(value, "has no value");
	else if (value->kind != VALUE_TEXT)
		yaml_fail(value, "expected a single value, not a %s",
			  value->kind == VALUE_LIST ? "list" : "mapping");

	return value->text;
}

static int find_name(const struct yaml_value *value, const char *const *names)
{
	for (int i = 0; names[i]; i++) {
		if (!strcasecmp_l(value->text, names[i], value->file->c_locale))
			return i;
	}

	return -1;
}

bool yaml_enum(struct yaml_value *value, const char *const *names, int32_t *result)
{
	const char *text = yaml_text(value), *meant = NULL;
	char choices[256] = "";
	int index;

	if (!text)
		return false;

	index = find_name(value, names);
	if (index >= 0) {
		*result = index;
		return true;
	}

	for (; *names; names++) {
		meant = yaml_closer_word(text, meant, *names);
		yaml_append_name(choices, sizeof(choices), *names);
	}
	if (meant)
		return yaml_fail(value, "'%.64s' is not one of %s; did you mean '%s'?", text,
				 choices, meant);

	return yaml_fail(value, "'%.64s' is not one of %s", text, choices);
}

bool yaml_bool(struct yaml_value *value, bool *result)
{
	static const char *const names[] = {
		"false", "true", "no", "yes", "off", "on", "0", "1", NULL,
	};
	int index;

	if (!yaml_text(value))
		return false;

	index = find_name(value, names);
	if (index < 0)
		return yaml_fail(value, "'%.64s' is neither true nor false", value->text);

	*result = index % 2;
	return true;
}

/* A long double holds every 64-bit integer, so one parser serves all the types. */
static bool read_number(struct yaml_value *value, long double *number)
{
	const char *text = yaml_text(value);
	char *end;

	if (!text)
		return false;

	if (strnlen(text, MAX_NUMBER_LENGTH) < MAX_NUMBER_LENGTH) {
		*number = strtold_l(text, &end, value->file->c_locale);
		if (end > text && !end[strspn(end, " \t\n")] && isfinite(*number))
			return true;
		if (*end == ',' && strspn(end + 1, DIGITS))
			return yaml_fail(value, "'%s' has a comma; write numbers as 1234.5", text);
	}

	return yaml_fail(value, "'%.64s' is not a number", text);
}

static bool read_integer(struct yaml_value *value, long double lowest, long double highest,
			 long double *number)
{
	if (!read_number(value, number))
		return false;
	if (*number < lowest || *number > highest)
		return yaml_fail(value, "%s is outside the range %.0Lf to %.0Lf", value->text,
				 lowest, highest);
	if (*number != (*number < 0 ? (long double)(int64_t)*number : (uint64_t)*number))
		return yaml_fail(value, "%s is not a whole number", value->text);

	return true;
}

bool yaml_int(struct yaml_value *value, int32_t lowest, int32_t highest, int32_t *result)
{
	long double number = 0;

	if (!read_integer(value, lowest, highest, &number))
		return false;

	*result = (int32_t)number;
	return true;
}

bool yaml_uint64(struct yaml_value *value, uint64_t lowest, uint64_t highest, uint64_t *result)
{
	long double number = 0;

	if (!read_integer(value, lowest, highest, &number))
		return false;

	*result = (uint64_t)number;
	return true;
}

bool yaml_uint(struct yaml_value *value, uint32_t lowest, uint32_t highest, uint32_t *result)
{
	uint64_t number;

	if (!yaml_uint64(value, lowest, highest, &number))
		return false;

	*result = number;
	return true;
}

bool yaml_float(struct yaml_value *value, double lowest, double highest, float *result)
{
	long double exact = 0;
	float number;

	if (!read_number(value, &exact))
		return false;

	/* Compared as floats, or 0.1 would be outside a range that ends at 0.1f. */
	number = (float)exact;
	if (number < (float)lowest || number > (float)highest || !isfinite(number))
		return yaml_fail(value, "%s is outside the range %g to %g", value->text, lowest,
				 highest);

	*result = value->scale ? number * value->scale : number;
	return true;
}

void yaml_scale(struct yaml_value *value, float factor)
{
	if (value)
		value->scale = factor;
}
