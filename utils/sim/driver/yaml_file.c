// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/yaml_file.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/numbers.h"

#define MAX_BYTES ((size_t)256 * 1024)
#define MAX_DEPTH 16
#define MAX_ALIASES 64

struct bytes {
	unsigned char *data;
	size_t length;
};

/* Lines count from 1; 0 is the file as a whole. */
static bool vfail_at(struct yaml_file *file, size_t line, const char *key, const char *format,
		     va_list arguments) __attribute__((format(printf, 4, 0)));

static bool vfail_at(struct yaml_file *file, size_t line, const char *key, const char *format,
		     va_list arguments)
{
	char place[24] = "";
	int used;

	if (line)
		snprintf(place, sizeof(place), ":%zu", line);

	used = snprintf(file->error, MACHINE_ERROR_BYTES, "%.400s%s: %.60s%s", file->path, place,
			key ? key : "", key ? ": " : "");
	vsnprintf(file->error + used, MACHINE_ERROR_BYTES - used, format, arguments);

	/* The message quotes the file, and must stay one line of plain text. */
	for (char *c = file->error; *c; c++)
		if ((unsigned char)*c < ' ')
			*c = '?';

	return false;
}

__attribute__((format(printf, 3, 4))) static bool fail_at(struct yaml_file *file, size_t line,
							  const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vfail_at(file, line, NULL, format, arguments);
	va_end(arguments);

	return false;
}

bool yaml_fail(struct yaml_value value, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vfail_at(value.file, value.node->start_mark.line + 1, value.key, format, arguments);
	va_end(arguments);

	return false;
}

static bool read_bytes(struct yaml_file *file, struct bytes *bytes)
{
	FILE *stream = fopen(file->path, "rbe");
	int error;

	if (!stream)
		return fail_at(file, 0, "%s", strerror(errno));

	bytes->length = fread(bytes->data, 1, MAX_BYTES + 1, stream);
	error = ferror(stream) ? errno : 0;
	fclose(stream);

	if (error)
		return fail_at(file, 0, "%s", strerror(error));
	if (bytes->length > MAX_BYTES)
		return fail_at(file, 0, "the file is larger than %zu KiB", MAX_BYTES / 1024);

	return true;
}

/* libyaml knows UTF-16 by its byte-order mark only. Without one, the first letter tells. */
static bool start_parser(struct yaml_file *file, yaml_parser_t *parser, struct bytes bytes)
{
	if (!yaml_parser_initialize(parser))
		return fail_at(file, 0, "out of memory");

	yaml_parser_set_input_string(parser, bytes.data, bytes.length);
	if (bytes.length >= 2 && !bytes.data[0] != !bytes.data[1])
		yaml_parser_set_encoding(parser, bytes.data[0] ? YAML_UTF16LE_ENCODING
							       : YAML_UTF16BE_ENCODING);

	return true;
}

/* libyaml's messages do not name these causes, which come with pasted text and are hard to see. */
static const char *syntax_hint(struct bytes bytes)
{
	static const struct {
		const char *found, *hint;
	} hints[] = {
		{ "\n\t", "; indent with spaces, not tabs" },
		{ " \t", "; indent with spaces, not tabs" },
		{ "\xc2\xa0", "; the file has a no-break space" },
		{ "```", "; remove the ``` lines" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(hints); i++)
		if (memmem(bytes.data, bytes.length, hints[i].found, strlen(hints[i].found)))
			return hints[i].hint;

	return "";
}

static bool fail_parser(struct yaml_file *file, const yaml_parser_t *parser, struct bytes bytes)
{
	size_t line = 1;

	if (parser->error == YAML_MEMORY_ERROR)
		return fail_at(file, 0, "out of memory");

	if (parser->error != YAML_READER_ERROR)
		return fail_at(file, parser->problem_mark.line + 1, "%s%s", parser->problem,
			       syntax_hint(bytes));

	for (size_t i = 0; i < parser->problem_offset && i < bytes.length; i++)
		line += bytes.data[i] == '\n';

	return fail_at(file, line, "%s; save the file as UTF-8 text", parser->problem);
}

struct tally {
	int depth, aliases, documents;
};

static bool count_event(struct yaml_file *file, const yaml_event_t *event, struct tally *tally)
{
	size_t line = event->start_mark.line + 1;

	switch (event->type) {
	case YAML_MAPPING_START_EVENT:
	case YAML_SEQUENCE_START_EVENT:
		if (!tally->depth && tally->documents++)
			return fail_at(file, line, "the file holds a second document");
		return ++tally->depth <= MAX_DEPTH ||
		       fail_at(file, line, "nested more than %d deep", MAX_DEPTH);
	case YAML_MAPPING_END_EVENT:
	case YAML_SEQUENCE_END_EVENT:
		tally->depth--;
		return true;
	case YAML_ALIAS_EVENT:
		return ++tally->aliases <= MAX_ALIASES ||
		       fail_at(file, line, "more than %d aliases", MAX_ALIASES);
	default:
		return true;
	}
}

/* A pass of its own, because libyaml builds a document without any limit. */
static bool check_limits(struct yaml_file *file, struct bytes bytes)
{
	struct tally tally = { 0 };
	yaml_parser_t parser;
	bool ended = false;
	bool ok = true;

	if (!start_parser(file, &parser, bytes))
		return false;

	while (ok && !ended) {
		yaml_event_t event;

		if (!yaml_parser_parse(&parser, &event)) {
			ok = fail_parser(file, &parser, bytes);
			break;
		}
		ok = count_event(file, &event, &tally);
		ended = event.type == YAML_STREAM_END_EVENT;
		yaml_event_delete(&event);
	}

	yaml_parser_delete(&parser);

	return ok;
}

static bool load_document(struct yaml_file *file, struct bytes bytes)
{
	yaml_parser_t parser;
	bool ok;

	if (!start_parser(file, &parser, bytes))
		return false;

	ok = yaml_parser_load(&parser, &file->document) || fail_parser(file, &parser, bytes);
	yaml_parser_delete(&parser);

	return ok;
}

bool yaml_file_open(struct yaml_file *file, const char *path, char *error, struct yaml_value *root)
{
	struct bytes bytes = { .data = malloc(MAX_BYTES + 1) };
	bool ok;

	snprintf(file->path, sizeof(file->path), "%s", path);
	file->error = error;

	if (!bytes.data)
		return fail_at(file, 0, "out of memory");

	ok = read_bytes(file, &bytes) && check_limits(file, bytes) && load_document(file, bytes);
	free(bytes.data);
	if (!ok)
		return false;

	*root = (struct yaml_value){ file, yaml_document_get_root_node(&file->document), NULL };
	if (yaml_is_mapping(*root))
		return true;

	yaml_file_close(file);

	return fail_at(file, 1, "expected lines of \"key: value\", beginning with \"version: 1\"");
}

void yaml_file_close(struct yaml_file *file)
{
	yaml_document_delete(&file->document);
}

const char *yaml_text(struct yaml_value value)
{
	if (!value.node || value.node->type != YAML_SCALAR_NODE)
		return NULL;

	return (const char *)value.node->data.scalar.value;
}

bool yaml_is_mapping(struct yaml_value value)
{
	return value.node && value.node->type == YAML_MAPPING_NODE;
}

struct yaml_value yaml_member(struct yaml_value mapping, const char *key)
{
	struct yaml_value member = { mapping.file, NULL, key };

	if (!yaml_is_mapping(mapping))
		return member;

	for (const yaml_node_pair_t *pair = mapping.node->data.mapping.pairs.start;
	     pair < mapping.node->data.mapping.pairs.top; pair++) {
		const char *name = yaml_text(yaml_node_at(mapping, pair->key));

		if (name && !strcmp(name, key)) {
			member.node = yaml_node_at(mapping, pair->value).node;
			break;
		}
	}

	return member;
}

int yaml_length(struct yaml_value list)
{
	if (!list.node || list.node->type != YAML_SEQUENCE_NODE)
		return -1;

	return list.node->data.sequence.items.top - list.node->data.sequence.items.start;
}

struct yaml_value yaml_node_at(struct yaml_value parent, int number)
{
	parent.node = yaml_document_get_node(&parent.file->document, number);

	return parent;
}

struct yaml_value yaml_item(struct yaml_value list, int index)
{
	return yaml_node_at(list, list.node->data.sequence.items.start[index]);
}
