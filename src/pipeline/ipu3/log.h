/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <ipu3cam/types.h>

#include "common/util.h"

/* The application's log callback. Without one, messages are dropped. */
struct logger {
	ipu3cam_log_fn write;
	void *user_data;
};

PRINTF_LIKE(3, 4)
void log_write(const struct logger *log, enum ipu3cam_log_level level, const char *format, ...);

/* Logs an error, followed by the meaning of a negative errno. */
PRINTF_LIKE(3, 4) void log_errno(const struct logger *log, int error, const char *format, ...);

#define log_info(log, ...) log_write(log, IPU3CAM_LOG_INFO, __VA_ARGS__)
#define log_warning(log, ...) log_write(log, IPU3CAM_LOG_WARNING, __VA_ARGS__)
#define log_error(log, ...) log_write(log, IPU3CAM_LOG_ERROR, __VA_ARGS__)

/* For "return fail(log, -EINVAL, ...)". */
#define fail(log, error, ...) (log_error(log, __VA_ARGS__), (error))
