/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small numerical helpers. The fast ones have no branches, so loops over them vectorise. */
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/util.h"

#define LANES 4

typedef float lanes __attribute__((vector_size(LANES * sizeof(float))));

static inline float minf(float a, float b)
{
	return a < b ? a : b;
}

static inline float maxf(float a, float b)
{
	return a > b ? a : b;
}

/* Not-a-number becomes low. */
static inline float clampf(float value, float low, float high)
{
	return minf(maxf(value, low), high);
}

static inline float lerpf(float from, float to, float share)
{
	return from + (to - from) * share;
}

/* Rises from 0 at "from" to 1 at "to". */
static inline float rampf(float value, float from, float to)
{
	return clampf((value - from) / (to - from), 0, 1);
}

static inline int32_t float_bits(float value)
{
	int32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	return bits;
}

static inline float float_of_bits(int32_t bits)
{
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

/* Good to 0.0002 for positive values. */
static inline float fast_log2(float value)
{
	int32_t bits = float_bits(value);
	float x = (float)(bits & 0x7fffff) / 0x800000;

	return (float)((bits >> 23) - 127) + x +
	       x * (1 - x) * (0.43807f + x * (-0.23669f + x * 0.08031f));
}

/* Good to 0.02%, for powers from -126 to 127. */
static inline float fast_exp2(float power)
{
	int32_t exponent = (int32_t)(power + 127);
	float x = power + 127 - (float)exponent;

	return float_of_bits(exponent << 23) * (1 + x * (0.69543f + x * (0.22694f + x * 0.07763f)));
}

/* Colours vary about linearly with reciprocal temperature. This is its own inverse. */
static inline float mired(float kelvin)
{
	return 1e6f / kelvin;
}
