// SPDX-License-Identifier: LGPL-2.1-or-later
/* Mappings and lists. */

#include <string.h>

#include "tree.h"

bool yaml_is_list(const struct yaml_value *value)
{
	return value && value->kind == VALUE_LIST;
}

bool yaml_is_mapping(const struct yaml_value *value)
{
	return value && value->kind == VALUE_MAPPING;
}

static bool expect_mapping(struct yaml_value *value)
{
	if (value && (value->kind == VALUE_MAPPING || value->kind == VALUE_EMPTY))
		return true;

	return yaml_fail(value, "expected 'key: value' entries");
}

static bool expect_list(struct yaml_value *value)
{
	if (value && (value->kind == VALUE_LIST || value->kind == VALUE_EMPTY))
		return true;

	return yaml_fail(value, "expected a list");
}

static void remember_key(struct yaml_value *mapping, const char *name)
{
	struct known_key **link = &mapping->known_keys;
	size_t size = strlen(name) + 1;

	for (; *link; link = &(*link)->next) {
		if (!strcmp((*link)->name, name))
			return;
	}

	*link = yaml_allocate(mapping->file, sizeof(**link) + size);
	if (*link)
		memcpy((*link)->name, name, size);
}

struct yaml_value *yaml_get(struct yaml_value *mapping, const char *key)
{
	if (!mapping || !expect_mapping(mapping))
		return NULL;

	remember_key(mapping, key);

	for (size_t i = 0; i < mapping->count; i++) {
		struct yaml_value *entry = mapping->children[i];

		if (!strcmp(entry->key, key)) {
			entry->asked_for = true;
			return entry;
		}
	}

	return NULL;
}

struct yaml_value *yaml_require(struct yaml_value *mapping, const char *key)
{
	struct yaml_value *value = yaml_get(mapping, key);

	if (value || !mapping || mapping->file->status)
		return value;

	mapping->file->missing_key = yaml_copy_text(mapping->file, key);
	if (mapping->file->missing_key)
		mapping->file->incomplete = mapping;
	yaml_fail(mapping, "the key '%s' is missing", key);

	return NULL;
}

struct yaml_value *yaml_entry(struct yaml_value *mapping, size_t index, const char **key)
{
	struct yaml_value *entry;

	if (!mapping || !expect_mapping(mapping) || index >= mapping->count)
		return NULL;

	entry = mapping->children[index];
	entry->asked_for = true;
	*key = entry->key;

	return entry;
}

size_t yaml_length(struct yaml_value *list, size_t fewest, size_t most)
{
	if (!list || !expect_list(list))
		return 0;
	if (list->count >= fewest && list->count <= most)
		return list->count;

	if (fewest == most)
		yaml_fail(list, "expected %zu items, found %u", most, list->count);
	else if (list->count < fewest)
		yaml_fail(list, "expected at least %zu items, found %u", fewest, list->count);
	else
		yaml_fail(list, "expected at most %zu items, found %u", most, list->count);

	return 0;
}

struct yaml_value *yaml_item(struct yaml_value *list, size_t index)
{
	return list && expect_list(list) && index < list->count ? list->children[index] : NULL;
}

/* The length of each row, or 0 after recording a mistake. A plain list is a single row. */
static size_t table_columns(struct yaml_value *table, size_t count)
{
	size_t columns, total;

	if (!table || !expect_list(table))
		return 0;

	columns = total = table->count;
	if (table->count && yaml_is_list(table->children[0])) {
		columns = table->children[0]->count;
		total *= columns;
		for (size_t i = 1; i < table->count; i++) {
			if (!yaml_length(table->children[i], columns, columns))
				break;
		}
	}

	if (total == count)
		return columns;

	yaml_fail(table, "expected %zu numbers, found %zu", count, total);
	return 0;
}

static struct yaml_value *table_cell(struct yaml_value *table, size_t columns, size_t index)
{
	if (!yaml_is_list(table->children[0]))
		return table->children[index];

	return yaml_item(table->children[index / columns], index % columns);
}

bool yaml_floats(struct yaml_value *list, double lowest, double highest, float *result,
		 size_t count)
{
	size_t columns = table_columns(list, count);

	for (size_t i = 0; columns && i < count; i++) {
		if (!yaml_float(table_cell(list, columns, i), lowest, highest, &result[i]))
			return false;
	}

	return columns;
}

bool yaml_ints(struct yaml_value *list, int32_t lowest, int32_t highest, int32_t *result,
	       size_t count)
{
	size_t columns = table_columns(list, count);

	for (size_t i = 0; columns && i < count; i++) {
		if (!yaml_int(table_cell(list, columns, i), lowest, highest, &result[i]))
			return false;
	}

	return columns;
}

void yaml_ignore(struct yaml_value *value)
{
	if (value)
		value->ignored = true;
}

uint32_t yaml_check_version(struct yaml_file *file, uint32_t newest)
{
	struct yaml_value *value = yaml_require(yaml_root(file), "version");
	uint32_t version;

	if (!yaml_uint(value, 1, UINT32_MAX, &version))
		return 0;
	if (version <= newest)
		return version;

	yaml_fail(value, "%u is too new; this release reads up to version %u", version, newest);
	return 0;
}
