/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fills structures from YAML mappings, as tables of fields describe. */
#pragma once

#include <stddef.h>

#include "driver/yaml_file.h"

struct field;

typedef bool field_reader(struct yaml_value value, const struct field *field, void *member);

struct word {
	const char *name;
	int value;
};

/* A table ends with an empty field, and a list of words with an empty word. */
struct field {
	const char *key;
	field_reader *read; /* NULL for a key that the caller reads itself */
	size_t offset, bytes;
	double min, max;
	const struct word *words;
	const struct field *fields;
};

#define FIELD(key_, reader, type, member)                                                          \
	.key = (key_), .read = (reader), .offset = offsetof(type, member),                         \
	.bytes = sizeof(((type *)NULL)->member)

/* Sets the members whose keys are present, and leaves the rest. */
bool fields_read(struct yaml_value mapping, const struct field *fields, void *structure);

field_reader field_mapping; /* with .fields */
field_reader field_bool;
field_reader field_integer; /* an int or int64_t, with .min and .max */
field_reader field_float;   /* with .min and .max */
field_reader field_floats;  /* an array of them, of exactly its length */
field_reader field_word;    /* an int or enum, with .words */
field_reader field_text;    /* a char array */
field_reader field_name;    /* likewise, but fit to be part of a file's name */
field_reader field_size;    /* a struct model_size, from WIDTHxHEIGHT */
field_reader field_rect;    /* a struct model_rect, from [left, top, width, height] */

/* Checks that the value is a list of min to max items. */
bool field_check_list(struct yaml_value value, int min, int max);

/* Remembers the name that the misspelt one is most like, if any is like it at all. */
struct suggestion {
	const char *misspelt;
	char best[64];
	size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *name);
