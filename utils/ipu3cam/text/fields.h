/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The names of controls, metadata and enumerations, for the command line and JSON. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include <json-c/json.h>

#include <ipu3cam/camera.h>

#define BOTH_FLIPS (IPU3CAM_CONFIG_HFLIP | IPU3CAM_CONFIG_VFLIP)

/* Each list is in the order of its enumeration, and ends with NULL. */
extern const char *const bayer_order_names[];
extern const char *const flip_names[]; /* by IPU3CAM_CONFIG_HFLIP and _VFLIP */
extern const char *const location_names[];
extern const char *const ycbcr_names[];

const char *name_of(const char *const *names, int32_t value);

/* Ignores case. On failure, reports a usage error about "what" that lists the choices. */
int parse_name(const char *const *names, const char *text, const char *what, int32_t *value);

enum field_type {
	FIELD_INT,
	FIELD_FLOAT,
};

struct field {
	const char *name;
	unsigned int bit;
	size_t offset;
	enum field_type type;
	unsigned int count;
	const char *const *choices; /* for an enumeration */
};

/* Each ends with an entry that has no name. */
extern const struct field control_fields[];
extern const struct field metadata_fields[];

/* Applies NAME=VALUE[,VALUE]..., or reports a usage error. */
int parse_control(const char *text, struct ipu3cam_controls *controls);

struct json_object *field_to_json(const struct field *field, const void *structure);

/* Adds the items that are known to a JSON object. */
void add_metadata_to_json(struct json_object *object, const struct ipu3cam_metadata *metadata);

/* True unless exposure, white balance or focus is still searching. */
bool is_at_rest(const struct ipu3cam_metadata *metadata);
