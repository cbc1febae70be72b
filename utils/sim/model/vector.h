/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small tools for loops that the compiler vectorises. */
#pragma once

#include <stdint.h>

/* Also compiles a function for AVX2 and AVX-512. The loader picks, too early for TSan. */
#if defined(__x86_64__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
#else
#define VECTORISED
#endif

/* For what a VECTORISED function calls, which would otherwise be compiled only once. */
#define INLINE static inline __attribute__((always_inline))

/* Put before a loop whose arrays do not overlap. */
#ifdef __clang__
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

#define LANES 4
typedef float lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(4), may_alias));

INLINE float min_float(float a, float b)
{
	return a < b ? a : b;
}

INLINE float max_float(float a, float b)
{
	return a > b ? a : b;
}

INLINE float clamp_float(float value, float lowest, float highest)
{
	return min_float(max_float(value, lowest), highest);
}

INLINE int min_int(int a, int b)
{
	return a < b ? a : b;
}

INLINE int max_int(int a, int b)
{
	return a > b ? a : b;
}

INLINE int clamp_int(int value, int lowest, int highest)
{
	return min_int(max_int(value, lowest), highest);
}

INLINE float lerp(float from, float to, float share)
{
	return from + (to - from) * share;
}

INLINE uint8_t round_to_byte(float value)
{
	return (uint8_t)(int)clamp_float(value + 0.5f, 0, 255);
}

/* The finaliser of SplitMix64. */
INLINE uint64_t scramble(uint64_t value)
{
	value += 0x9e3779b97f4a7c15;
	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
	value = (value ^ value >> 27) * 0x94d049bb133111eb;
	return value ^ value >> 31;
}
