// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/yaml_fields.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/numbers.h"

#define MAX_SIDE 16384
#define LONGEST_NAME 63

static bool same_letter(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Counts the letters to add, remove, replace, or swap with a neighbour. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t rows = strnlen(a, LONGEST_NAME), columns = strnlen(b, LONGEST_NAME);
	uint8_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = { 0 };

	for (size_t i = 0; i <= rows; i++) {
		for (size_t j = 0; j <= columns; j++) {
			int64_t best = most(i, j);

			if (i && j)
				best = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
					     cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
			if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
			    same_letter(a[i - 2], b[j - 1]))
				best = least(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}

	return cost[rows][columns];
}

void suggestion_consider(struct suggestion *suggestion, const char *name)
{
	size_t distance = edit_distance(suggestion->misspelt, name);

	if (distance > strlen(name) / 4 + 1 ||
	    (suggestion->best[0] && distance >= suggestion->distance))
		return;

	suggestion->distance = distance;
	snprintf(suggestion->best, sizeof(suggestion->best), "%s", name);
}

static void append_name(char *list, size_t bytes, const char *name)
{
	size_t used = strlen(list);

	snprintf(list + used, bytes - used, "%s%s", used ? ", " : "", name);
}

static bool fail_unknown_key(struct yaml_value key, const struct field *fields)
{
	struct suggestion suggestion = { .misspelt = key.key };
	char known[480] = "";

	for (const struct field *field = fields; field->key; field++) {
		suggestion_consider(&suggestion, field->key);
		append_name(known, sizeof(known), field->key);
	}

	if (suggestion.best[0])
		return yaml_fail(key, "unknown key; did you mean \"%s\"?", suggestion.best);

	return yaml_fail(key, "unknown key; the keys here are %s", known);
}

bool fields_read(struct yaml_value mapping, const struct field *fields, void *structure)
{
	const yaml_node_pair_t *pair;
	uint64_t seen = 0;

	if (!yaml_is_mapping(mapping))
		return yaml_fail(mapping, "expected keys and values, such as \"%s: ...\"",
				 fields->key);

	for (pair = mapping.node->data.mapping.pairs.start;
	     pair < mapping.node->data.mapping.pairs.top; pair++) {
		struct yaml_value key = yaml_node_at(mapping, pair->key);
		struct yaml_value value = yaml_node_at(mapping, pair->value);
		const struct field *field = fields;

		if (!yaml_text(key))
			return yaml_fail(key, "a key must be a word");
		key.key = value.key = yaml_text(key);

		while (field->key && strcmp(field->key, key.key) != 0)
			field++;
		if (!field->key)
			return fail_unknown_key(key, fields);

		if (seen >> (field - fields) & 1)
			return yaml_fail(key, "given twice");
		seen |= (uint64_t)1 << (field - fields);

		if (field->read && !field->read(value, field, (char *)structure + field->offset))
			return false;
	}

	return true;
}

bool field_mapping(struct yaml_value value, const struct field *field, void *member)
{
	return fields_read(value, field->fields, member);
}

static bool fail_expected(struct yaml_value value, const char *expected)
{
	const char *text = yaml_text(value);

	if (!text || !*text)
		return yaml_fail(value, "expected %s", expected);

	return yaml_fail(value, "expected %s, not \"%.60s\"", expected, text);
}

static const char *skip_spaces(const char *text)
{
	return text + strspn(text, " \t");
}

static bool read_number(struct yaml_value value, const struct field *field, double *number)
{
	const char *text = yaml_text(value);
	char *end;

	if (!text)
		return fail_expected(value, "a number");

	*number = strtod(text, &end);
	if (end == text || *skip_spaces(end) || !isfinite(*number))
		return fail_expected(value,
				     strchr(text, ',') ? "a number with no comma" : "a number");

	if (*number < field->min || *number > field->max)
		return yaml_fail(value, "%.60s is not from %.12g to %.12g", text, field->min,
				 field->max);

	return true;
}

bool field_integer(struct yaml_value value, const struct field *field, void *member)
{
	double number = 0;

	if (!read_number(value, field, &number))
		return false;
	if (number != floor(number))
		return fail_expected(value, "a whole number");

	if (field->bytes == sizeof(int64_t))
		*(int64_t *)member = number;
	else
		*(int *)member = number;

	return true;
}

bool field_float(struct yaml_value value, const struct field *field, void *member)
{
	double number = 0;

	if (!read_number(value, field, &number))
		return false;

	*(float *)member = number;

	return true;
}

bool field_check_list(struct yaml_value value, int min, int max)
{
	int length = yaml_length(value);

	if (length >= min && length <= max)
		return true;
	if (min == max)
		return yaml_fail(value, "expected a list of %d items", min);

	return yaml_fail(value, "expected a list of %d to %d items", min, max);
}

bool field_floats(struct yaml_value value, const struct field *field, void *member)
{
	int count = field->bytes / sizeof(float);

	if (!field_check_list(value, count, count))
		return false;

	for (int i = 0; i < count; i++)
		if (!field_float(yaml_item(value, i), field, (float *)member + i))
			return false;

	return true;
}

static const struct word *find_word(struct yaml_value value, const struct word *words)
{
	const char *text = yaml_text(value);

	for (const struct word *word = words; text && word->name; word++) {
		size_t length = strlen(word->name);

		text = skip_spaces(text);
		if (!strncasecmp(text, word->name, length) && !*skip_spaces(text + length))
			return word;
	}

	return NULL;
}

bool field_word(struct yaml_value value, const struct field *field, void *member)
{
	const struct word *word = find_word(value, field->words);
	char known[200] = "";
	char expected[sizeof(known) + 8];

	if (word) {
		memcpy(member, &word->value, sizeof(word->value));
		return true;
	}

	for (word = field->words; word->name; word++)
		append_name(known, sizeof(known), word->name);
	snprintf(expected, sizeof(expected), "one of %s", known);

	return fail_expected(value, expected);
}

bool field_bool(struct yaml_value value, const struct field *field, void *member)
{
	static const struct word words[] = {
		{ "true", 1 }, { "yes", 1 }, { "on", 1 }, { "1", 1 }, { "false", 0 },
		{ "no", 0 },   { "off", 0 }, { "0", 0 },  { 0 },
	};
	const struct word *word = find_word(value, words);

	if (!word)
		return fail_expected(value, "true or false");

	*(bool *)member = word->value;

	return true;
}

bool field_text(struct yaml_value value, const struct field *field, void *member)
{
	const char *text = yaml_text(value);
	size_t length;

	if (!text)
		return fail_expected(value, "text");

	length = value.node->data.scalar.length;
	if (length >= field->bytes)
		return yaml_fail(value, "longer than %zu bytes", field->bytes - 1);

	for (size_t i = 0; i < length; i++)
		if (iscntrl((unsigned char)text[i]))
			return yaml_fail(value, "must be one line of plain text");

	memset(member, 0, field->bytes);
	memcpy(member, text, length);

	return true;
}

bool field_name(struct yaml_value value, const struct field *field, void *member)
{
	const char *name = member;

	if (!field_text(value, field, member))
		return false;

	for (const char *c = name; *c; c++)
		if (!isalnum((unsigned char)*c) && (c == name || !strchr("-_.:", *c)))
			return fail_expected(value, "a name of letters, digits and \"-_.:\"");

	return *name || fail_expected(value, "a name");
}

bool field_size(struct yaml_value value, const struct field *field, void *member)
{
	const char *text = yaml_text(value);
	long width = 0, height = 0;
	char *end = NULL;

	if (text) {
		width = strtol(text, &end, 10);
		text = skip_spaces(end);
		if (*text == 'x' || *text == 'X')
			height = strtol(text + 1, &end, 10);
		else if (!strncmp(text, "×", strlen("×")))
			height = strtol(text + strlen("×"), &end, 10);
	}

	if (!end || *skip_spaces(end) || least(width, height) < 2 || most(width, height) > MAX_SIDE)
		return fail_expected(value, "a size such as 2592x1944, with sides from 2 to 16384");

	*(struct model_size *)member = (struct model_size){ width, height };

	return true;
}

bool field_rect(struct yaml_value value, const struct field *field, void *member)
{
	int numbers[4];

	if (yaml_length(value) != ARRAY_SIZE(numbers))
		return fail_expected(value, "[left, top, width, height]");

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		const struct field side = { .bytes = sizeof(int),
					    .min = i < 2 ? 0 : 2,
					    .max = MAX_SIDE };

		if (!field_integer(yaml_item(value, i), &side, &numbers[i]))
			return false;
	}

	*(struct model_rect *)member =
		(struct model_rect){ numbers[0], numbers[1], numbers[2], numbers[3] };

	return true;
}
