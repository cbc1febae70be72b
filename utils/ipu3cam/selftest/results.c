// SPDX-License-Identifier: LGPL-2.1-or-later

#include "results.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char *const outcome_names[] = {
	[OUTCOME_MEASURED] = "measured",     [OUTCOME_TOO_DARK] = "too-dark",
	[OUTCOME_TOO_BRIGHT] = "too-bright", [OUTCOME_COLOURLESS] = "colourless",
	[OUTCOME_UNSTEADY] = "unsteady",     [OUTCOME_NOT_APPLICABLE] = "not-applicable",
	[OUTCOME_UNEXPECTED] = "unexpected", [OUTCOME_FAILED] = "failed",
};

void results_init(struct results *results, bool as_json)
{
	*results = (struct results){
		.as_json = as_json,
		.measurements = json_object_new_array(),
		.profile = json_object_new_object(),
		.changes = json_object_new_object(),
	};
}

void results_free(struct results *results)
{
	json_object_put(results->measurements);
	json_object_put(results->profile);
	json_object_put(results->changes);
}

void results_begin(struct results *results, unsigned int camera, const char *subject)
{
	results->camera = camera;
	results->subject = subject;
	if (results->as_json)
		return;

	if (camera)
		printf("\nCamera %u, %s\n", camera, subject);
	else
		puts("ImgU");
}

PRINTF_LIKE(5, 0)
static void add(struct results *results, const char *key, enum outcome outcome,
		struct json_object *value, const char *format, va_list arguments)
{
	struct json_object *entry = append_object(results->measurements);
	const char *advice = advice_for(key, outcome);
	char detail[256];

	vsnprintf(detail, sizeof(detail), format, arguments);
	put_text(entry, "subject", results->subject);
	if (results->camera)
		put_int(entry, "camera", results->camera);
	put_text(entry, "key", key);
	put_text(entry, "status", outcome_names[outcome]);
	json_object_object_add(entry, "value", value);
	put_text(entry, "detail", detail);
	put_text(entry, "advice", advice);

	results->failed |= outcome >= OUTCOME_UNEXPECTED;
	if (!results->as_json) {
		printf("  %-22s %-10s %s\n", key, value ? json_object_get_string(value) : "?",
		       detail);
		if (advice)
			printf("  %-22s -> %s\n", "", advice);
		fflush(stdout);
	}
}

void results_found(struct results *results, const char *key, struct json_object *value,
		   const char *format, ...)
{
	va_list arguments;

	/* "sim --assume" has one value for all cameras, and no key for a mode or a flip. */
	if (!strchr(key, ' ') && !member_of(results->profile, key))
		json_object_object_add(results->profile, key, json_object_get(value));

	va_start(arguments, format);
	add(results, key, OUTCOME_MEASURED, value, format, arguments);
	va_end(arguments);
}

void results_missed(struct results *results, const char *key, enum outcome outcome,
		    const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(results, key, outcome, NULL, format, arguments);
	va_end(arguments);
}

static struct json_object *section(struct json_object *parent, const char *key)
{
	struct json_object *member = member_of(parent, key);

	return member ? member : put_object(parent, key);
}

void results_keep(struct results *results, const char *group, const char *key,
		  struct json_object *value)
{
	struct json_object *place = results->changes;

	if (results->camera)
		place = section(place, "sensors");
	place = section(place, results->subject);
	if (group)
		place = section(place, group);

	/* Of two cameras with the same sensor, the first counts. */
	if (member_of(place, key))
		json_object_put(value);
	else
		json_object_object_add(place, key, value);
}
