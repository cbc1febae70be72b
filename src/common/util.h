/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* These evaluate their arguments more than once. */
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#define CLAMP(value, low, high) MIN(MAX(value, low), high)
#define DIV_ROUND_UP(value, divisor) (((value) + (divisor)-1) / (divisor))
#define ROUND_UP(value, step) (DIV_ROUND_UP(value, step) * (step))
#define ROUND_DOWN(value, step) ((value) / (step) * (step))

#define PRINTF_LIKE(format_index, first_argument)                                                  \
	__attribute__((format(printf, format_index, first_argument)))
