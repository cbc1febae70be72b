/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <json-c/json.h>

#include <ipu3cam/camera.h>

/*
 * Describes the machine for a recording: its model, its media graphs, and every mode and control
 * of every camera. Sets each mode, but streams none. Returns NULL after saying why.
 */
struct json_object *survey_machine(struct ipu3cam_context *context, struct ipu3cam_camera *recorded,
				   const struct ipu3cam_config *config);
