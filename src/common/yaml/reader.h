/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reads tunings, profiles, quirks and settings, as people save them.
 *
 *	struct yaml_file *file = yaml_open_bytes(name, bytes, size);
 *	struct yaml_value *agc = yaml_get(yaml_root(file), "agc");
 *
 *	yaml_check_version(file, 1);
 *	yaml_float(yaml_get(agc, "target"), 0, 1, &tuning->target);
 *	yaml_uint(yaml_require(agc, "zones"), 1, 64, &tuning->zones);
 *	if (yaml_close(file, &error) < 0)
 *		log(error.text);
 *
 * The file keeps its first mistake, and every function accepts NULL for a file or a value, so
 * there is one place to check. An output changes only on success: fill in the defaults first.
 * A key that nobody asked for is a mistake, and is compared with the keys that were asked for.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/util.h"

#ifdef __cplusplus
extern "C" {
#endif

#define YAML_MAX_BYTES (1024 * 1024)
#define YAML_MAX_DEPTH 16
#define YAML_MAX_KEYS 256 /* in one mapping */
#define YAML_MAX_KEY_BYTES 128
#define YAML_MAX_ALIASES 64
#define YAML_MAX_VALUES 200000 /* with the aliases expanded */

struct yaml_file;
struct yaml_value;

/* Such as "ov5693.yaml:12: agc.tagret: unknown key; did you mean 'target'?" */
struct yaml_error {
	char text[512];
};

/* These return NULL only if memory runs out. They keep no pointer to their arguments. */
struct yaml_file *yaml_open_bytes(const char *name, const void *bytes, size_t size);
struct yaml_file *yaml_open_path(const char *path);

/*
 * Frees the file and all its values. Returns 0, or fills in the error and returns -EINVAL for a
 * mistake in the file, -ENOMEM, or the reason that the path could not be read.
 */
int yaml_close(struct yaml_file *file, struct yaml_error *error);

/* NULL if the file could not be parsed. */
struct yaml_value *yaml_root(struct yaml_file *file);

/* Requires a top-level "version" from 1 to newest. Returns it, or 0. */
uint32_t yaml_check_version(struct yaml_file *file, uint32_t newest);

/* A mapping's value for a key, or NULL. For yaml_require() its absence is a mistake. */
struct yaml_value *yaml_get(struct yaml_value *mapping, const char *key);
struct yaml_value *yaml_require(struct yaml_value *mapping, const char *key);

/* The length of a list; 0, and a mistake, if it is outside the limits. */
size_t yaml_length(struct yaml_value *list, size_t fewest, size_t most);
struct yaml_value *yaml_item(struct yaml_value *list, size_t index);

/* For mappings whose keys are data: the value at an index, or NULL past the end, and its key. */
struct yaml_value *yaml_entry(struct yaml_value *mapping, size_t index, const char **key);

/* These return whether the output was set. Limits are inclusive. */
bool yaml_bool(struct yaml_value *value, bool *result);
bool yaml_int(struct yaml_value *value, int32_t lowest, int32_t highest, int32_t *result);
bool yaml_uint(struct yaml_value *value, uint32_t lowest, uint32_t highest, uint32_t *result);
bool yaml_uint64(struct yaml_value *value, uint64_t lowest, uint64_t highest, uint64_t *result);
bool yaml_float(struct yaml_value *value, double lowest, double highest, float *result);

/* For migrations: yaml_float() will check this value as it is written, and then multiply it. */
void yaml_scale(struct yaml_value *value, float factor);

/* Gives the index of the value among names, which ends with NULL. */
bool yaml_enum(struct yaml_value *value, const char *const *names, int32_t *result);

/* Exactly count numbers, in a list or a list of rows. A failure may leave some of them set. */
bool yaml_floats(struct yaml_value *list, double lowest, double highest, float *result,
		 size_t count);
bool yaml_ints(struct yaml_value *list, int32_t lowest, int32_t highest, int32_t *result,
	       size_t count);

/* The text of a single value, which lives until yaml_close(), or NULL. */
const char *yaml_text(struct yaml_value *value);

/* For keys that take several shapes. These record no mistake. */
bool yaml_is_list(const struct yaml_value *value);
bool yaml_is_mapping(const struct yaml_value *value);

/* Accepts whatever keys the value holds, at any depth. */
void yaml_ignore(struct yaml_value *value);

/* Records a mistake that the caller found, with the value's line and key. Returns false. */
PRINTF_LIKE(2, 3) bool yaml_fail(struct yaml_value *value, const char *format, ...);

#ifdef __cplusplus
}
#endif
