/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdio.h>

#include <json-c/json.h>

#include <ipu3cam/types.h>

/* What the frames' timestamps showed of the mode that was recorded. Zero if unknown. */
struct measured_mode {
	struct ipu3cam_size size;
	uint32_t line_time_ns;
};

/* Writes a recording's description of its machine for "ipu3cam sim --machine". */
void write_machine_file(FILE *to, struct json_object *machine,
			const struct measured_mode *measured);
