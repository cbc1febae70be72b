/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What counters.c has seen of a process so far. */
#pragma once

#include <stdint.h>

struct counters {
	uint64_t allocations;

	/* The system calls with which the virtual IPU3 stands in for the drivers. */
	uint64_t stand_in_calls;
	uint64_t stand_in_ns;	  /* if BENCHMARK_METER is "time" */
	uint64_t stand_in_sleeps; /* if it is "sleeps" */
	uint64_t meter_ns;	  /* CPU time spent on finding stand_in_ns */
};

#ifdef __cplusplus
extern "C" {
#endif

struct counters counters_read(void);

#ifdef __cplusplus
}
#endif
