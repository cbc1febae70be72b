/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The files of --trace. Without trace_open(), every call does nothing. */
#pragma once

#include "driver/imgu_format.h"
#include "driver/sensor.h"

struct traced_set {
	uint64_t number;
	int pipe;
	long params_number;		/* or -1 */
	bool output, viewfinder, stats; /* false for a dummy */
};

bool trace_open(const char *folder, bool with_pixels);

/* Whether everything was written. The first failure has been reported. */
bool trace_is_whole(void);

void trace_log(const char *kind, const char *text);
void trace_ioctl(const char *node, uint32_t request, const void *arg, int result);
void trace_sensor_frame(uint64_t number, const char *sensor, const struct sensor_output *output,
			const char *fate);
void trace_imgu_start(const struct imgu_setup *setup);
void trace_imgu_frame(const struct traced_set *set);
void trace_pixels(const char *kind, uint64_t number, const void *data, size_t bytes);

/* Returns the buffer's number. */
long trace_params(const struct imgu_setup *setup, const void *data, size_t bytes);
