/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Integer helpers. */
#pragma once

#include <stdint.h>

#include "array_size.h"

static inline int64_t least(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

static inline int64_t most(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static inline int64_t within(int64_t value, int64_t low, int64_t high)
{
	return least(most(value, low), high);
}

static inline int64_t divide_up(int64_t value, int64_t divisor)
{
	return (value + divisor - 1) / divisor;
}

static inline int64_t multiple_above(int64_t value, int64_t unit)
{
	return divide_up(value, unit) * unit;
}

static inline int64_t multiple_below(int64_t value, int64_t unit)
{
	return value / unit * unit;
}

/* Halves go up. */
static inline int64_t multiple_nearest(int64_t value, int64_t unit)
{
	return multiple_below(value + unit / 2, unit);
}
