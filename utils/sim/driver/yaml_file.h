/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A YAML file in memory, within limits, and errors that point into it. */
#pragma once

#include <limits.h>
#include <stdbool.h>

#include <yaml.h>

#include "driver/machine.h"

struct yaml_file {
	char path[PATH_MAX];
	yaml_document_t document;
	char *error; /* MACHINE_ERROR_BYTES long */
};

/* A node, with the key that leads to it. node is NULL for a key that is absent. */
struct yaml_value {
	struct yaml_file *file;
	yaml_node_t *node;
	const char *key;
};

/* After success, root is a mapping and the file must be closed. */
bool yaml_file_open(struct yaml_file *file, const char *path, char *error, struct yaml_value *root);
void yaml_file_close(struct yaml_file *file);

/* Writes "FILE:LINE: KEY: " and the message to the file's error, and returns false. */
__attribute__((format(printf, 2, 3))) bool yaml_fail(struct yaml_value value, const char *format,
						     ...);

/* NULL unless the value is a scalar. */
const char *yaml_text(struct yaml_value value);

bool yaml_is_mapping(struct yaml_value value);
struct yaml_value yaml_member(struct yaml_value mapping, const char *key);

/* -1 unless the value is a list. */
int yaml_length(struct yaml_value list);
struct yaml_value yaml_item(struct yaml_value list, int index);

/* By libyaml's number for it, under the parent's key. */
struct yaml_value yaml_node_at(struct yaml_value parent, int number);
