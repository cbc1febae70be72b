/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The quirks and the profile: a shipped file, amended by the system's and then the user's. */
#pragma once

#include "common/yaml/reader.h"
#include "pipeline/ipu3/log.h"

#define MODEL_NAME_BYTES 32

/* Amends the data with what the file says. Mistakes are recorded in the file. */
typedef void (*data_file_reader)(struct yaml_file *file, void *data);

/*
 * A file with a mistake is logged and changes nothing. "override", if not NULL, is read in place of
 * the system's and the user's. Fails only for lack of memory or of the shipped file.
 */
int data_file_load(const char *name, const char *override, data_file_reader read, void *data,
		   size_t data_bytes, const struct logger *log);

/* Parses a key such as "1296x972"; a mistake is recorded against its value. */
bool data_file_size_key(struct yaml_value *value, const char *key, struct ipu3cam_size *size);

/* Checks that a key can be a sensor's model name. */
bool data_file_model_key(struct yaml_value *value, const char *key);
