/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The IPA's structures as JSON, member by member, so that a recording does not depend on their
 * layout. A member that is zero is left out; one that is absent, or of the wrong type, reads as
 * zero. The names are part of the file format.
 */
#pragma once

#include <json-c/json.h>

#include <ipu3cam/ipa.h>

struct json_object *config_to_json(const struct ipu3cam_ipa_config *config);
struct json_object *input_to_json(const struct ipu3cam_ipa_input *input);

/* Without the module's state. */
struct json_object *output_to_json(const struct ipu3cam_ipa_output *output);

void config_from_json(struct ipu3cam_ipa_config *config, struct json_object *object);
void input_from_json(struct ipu3cam_ipa_input *input, struct json_object *object);
void output_from_json(struct ipu3cam_ipa_output *output, struct json_object *object);

struct json_object *controls_to_json(const struct ipu3cam_controls *controls);
