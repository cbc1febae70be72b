// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Counts heap allocations, and what the virtual IPU3 costs a client. Preloaded after the virtual
 * IPU3's library, it is the syscall() that the latter calls.
 */

#include "counters.h"

#include <dlfcn.h>
#include <errno.h>
#include <malloc.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define CALIBRATION_READINGS 200

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static _Atomic uint64_t allocations, stand_in_calls, metered;
static uint64_t (*meter)(void);
static uint64_t clock_reading_ns;

void *malloc(size_t size)
{
	allocations++;
	return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	allocations++;
	return __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size)
{
	allocations++;
	return __libc_realloc(memory, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
	allocations++;
	return __libc_memalign(alignment, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size)
{
	*memory = aligned_alloc(alignment, size);
	return *memory ? 0 : ENOMEM;
}

static uint64_t thread_cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

static uint64_t thread_sleeps(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	return usage.ru_nvcsw;
}

/* Nothing else in a client makes these through syscall(). */
static bool stands_in(long number)
{
	return number == SYS_fstat || number == SYS_sendmsg || number == SYS_recvmsg;
}

long syscall(long number, ...)
{
	static long (*_Atomic next)(long, ...);
	bool is_metered = meter && stands_in(number);
	long words[6], result;
	va_list arguments;
	uint64_t before;

	if (!next)
		next = dlsym(RTLD_NEXT, "syscall");

	va_start(arguments, number);
	for (int i = 0; i < 6; i++)
		words[i] = va_arg(arguments, long);
	va_end(arguments);

	stand_in_calls += stands_in(number);
	before = is_metered ? meter() : 0;
	result = next(number, words[0], words[1], words[2], words[3], words[4], words[5]);
	if (is_metered)
		metered += meter() - before;

	return result;
}

struct counters counters_read(void)
{
	struct counters now = { .allocations = allocations, .stand_in_calls = stand_in_calls };

	/* Of the two readings around a call, the worth of one falls between them. */
	if (meter == thread_cpu_ns) {
		now.stand_in_ns = metered - now.stand_in_calls * clock_reading_ns;
		now.meter_ns = 2 * now.stand_in_calls * clock_reading_ns;
	} else {
		now.stand_in_sleeps = metered;
	}

	return now;
}

static uint64_t cheapest_clock_reading_ns(void)
{
	uint64_t cheapest_ns = UINT64_MAX;

	for (int i = 0; i < CALIBRATION_READINGS; i++) {
		uint64_t first_ns = thread_cpu_ns(), cost_ns = thread_cpu_ns() - first_ns;

		if (cost_ns < cheapest_ns)
			cheapest_ns = cost_ns;
	}

	return cheapest_ns;
}

__attribute__((constructor)) static void choose_meter(void)
{
	const char *name = getenv("BENCHMARK_METER");

	if (name && !strcmp(name, "time")) {
		clock_reading_ns = cheapest_clock_reading_ns();
		stand_in_calls = 0;
		meter = thread_cpu_ns;
	} else if (name && !strcmp(name, "sleeps")) {
		meter = thread_sleeps;
	}
}

/* For programs that the probe cannot enter. */
__attribute__((destructor)) static void report_allocations(void)
{
	const char *path = getenv("BENCHMARK_ALLOCATIONS_FILE");
	FILE *file = path ? fopen(path, "w") : NULL;

	if (!file)
		return;

	fprintf(file, "%ju\n", (uintmax_t)allocations);
	fclose(file);
}
