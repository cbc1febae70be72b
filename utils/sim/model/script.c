// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/script.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <yaml.h>

#define SCRIPT_MAX_BYTES (256 << 10)
#define LATEST_STEP 1e9

struct reader {
	const char *path;
	const char *folder;
	yaml_document_t document;
	struct model_error *error;
};

static bool fail_at(struct reader *reader, const yaml_node_t *node, const char *reason)
{
	struct model_error copy;

	/* The reason may be the error's own text. */
	model_fail(&copy, "%s", reason);
	return model_fail(reader->error, "%s:%zu: %s", reader->path, node->start_mark.line + 1,
			  copy.text);
}

static yaml_node_t *node_at(struct reader *reader, int index)
{
	return yaml_document_get_node(&reader->document, index);
}

static const char *text_of(const yaml_node_t *node)
{
	return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

static bool read_moment(struct script_step *step, const char *key, const char *value,
			struct model_error *error)
{
	char *end;
	double number = strtod(value, &end);
	bool valid = end != value && !*end && number >= 0 && number <= LATEST_STEP;

	if (!strcmp(key, "time")) {
		if (!valid)
			return model_fail(error, "time is in seconds from 0, not '%s'", value);
		step->time_ns = (uint64_t)(number * 1e9);
		return true;
	}
	if (!valid || number != (uint32_t)number)
		return model_fail(error, "frame is a whole number from 0, not '%s'", value);
	step->frame = (uint32_t)number;
	return true;
}

static bool read_step(struct reader *reader, struct script_step *step, const yaml_node_t *node)
{
	change_init(&step->change);
	if (node->type != YAML_MAPPING_NODE)
		return fail_at(reader, node, "a step looks like { frame: 30, lux: 800 }");

	for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
	     pair < node->data.mapping.pairs.top; pair++) {
		const char *key = text_of(node_at(reader, pair->key));
		const char *value = text_of(node_at(reader, pair->value));
		bool ok;

		if (!strcmp(key, "frame") || !strcmp(key, "time"))
			ok = read_moment(step, key, value, reader->error);
		else
			ok = change_set(&step->change, key, value, reader->folder, reader->error);
		if (!ok)
			return fail_at(reader, node_at(reader, pair->key), reader->error->text);
	}
	return true;
}

static bool read_steps(struct reader *reader, struct script *script, const yaml_node_t *list)
{
	const yaml_node_item_t *items;
	size_t count;

	if (list->type != YAML_SEQUENCE_NODE)
		return fail_at(reader, list, "steps must be a list");

	items = list->data.sequence.items.start;
	count = list->data.sequence.items.top - items;
	script->steps = calloc(count + 1, sizeof(*script->steps));
	if (!script->steps)
		return fail_at(reader, list, strerror(ENOMEM));

	for (size_t i = 0; i < count; i++) {
		script->count++;
		if (!read_step(reader, &script->steps[i], node_at(reader, items[i])))
			return false;
	}
	return true;
}

static bool read_document(struct reader *reader, struct script *script)
{
	const yaml_node_t *root = yaml_document_get_root_node(&reader->document);
	const yaml_node_t *version = NULL, *steps = NULL, *stranger = NULL;
	char *end;

	if (!root || root->type != YAML_MAPPING_NODE)
		return model_fail(reader->error, "%s: a script has the keys version and steps",
				  reader->path);

	for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
	     pair < root->data.mapping.pairs.top; pair++) {
		const yaml_node_t *key = node_at(reader, pair->key);

		if (!version && !strcmp(text_of(key), "version"))
			version = node_at(reader, pair->value);
		else if (!steps && !strcmp(text_of(key), "steps"))
			steps = node_at(reader, pair->value);
		else if (!stranger)
			stranger = key;
	}

	if (version && (strtod(text_of(version), &end) != SCRIPT_VERSION || *end))
		return fail_at(reader, version, "only scripts of version 1 can be read");
	if (stranger || !version || !steps)
		return fail_at(reader, stranger ? stranger : root,
			       "a script has the keys version and steps, once each");
	return read_steps(reader, script, steps);
}

static bool read_yaml(struct reader *reader, struct script *script, FILE *file)
{
	yaml_parser_t parser;
	bool ok;

	if (!yaml_parser_initialize(&parser))
		return model_fail(reader->error, "%s: %s", reader->path, strerror(ENOMEM));
	yaml_parser_set_input_file(&parser, file);

	if (yaml_parser_load(&parser, &reader->document)) {
		ok = read_document(reader, script);
		yaml_document_delete(&reader->document);
	} else {
		ok = model_fail(reader->error, "%s:%zu: %s", reader->path,
				parser.problem_mark.line + 1,
				parser.problem ? parser.problem : strerror(ENOMEM));
	}
	yaml_parser_delete(&parser);
	return ok;
}

bool script_read(struct script *script, const char *path, struct model_error *error)
{
	char copy[PATH_MAX];
	struct reader reader = { .path = path, .error = error };
	FILE *file = fopen(path, "rbe");
	struct stat status;
	bool ok;

	*script = (struct script){ 0 };
	if (!file)
		return model_fail(error, "%s: %s", path, strerror(errno));

	snprintf(copy, sizeof(copy), "%s", path);
	reader.folder = dirname(copy);
	if (fstat(fileno(file), &status) < 0 || S_ISDIR(status.st_mode) ||
	    status.st_size > SCRIPT_MAX_BYTES)
		ok = model_fail(error, "%s: a script is a file of at most %d KiB", path,
				SCRIPT_MAX_BYTES >> 10);
	else
		ok = read_yaml(&reader, script, file);
	fclose(file);

	if (!ok)
		script_free(script);
	return ok;
}

void script_free(struct script *script)
{
	for (size_t i = 0; i < script->count; i++)
		scene_unref(script->steps[i].change.scene);
	free(script->steps);
	*script = (struct script){ 0 };
}
