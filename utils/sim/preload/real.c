// SPDX-License-Identifier: LGPL-2.1-or-later
/* The way past this library, to the C library and the kernel. */

#include <dlfcn.h>

#include "preload.h"

extern struct real_function __start_real_functions[] __attribute__((visibility("hidden")));
extern struct real_function __stop_real_functions[] __attribute__((visibility("hidden")));

/* Looks a function up only for the constructors that run before ours. */
void *real_address(struct real_function *function)
{
	void *address = atomic_load_explicit(&function->address, memory_order_relaxed);

	if (!address) {
		address = dlsym(RTLD_NEXT, function->name);
		atomic_store_explicit(&function->address, address, memory_order_relaxed);
	}

	return address;
}

/*
 * Later, dlsym() could deadlock: dlopen() holds its lock while constructors run, and LTTng's waits
 * for a thread that calls socket().
 */
__attribute__((constructor)) static void find_real_functions(void)
{
	for (struct real_function *each = __start_real_functions; each < __stop_real_functions;
	     each++)
		real_address(each);
}

long kernel_call(long number, long a, long b, long c, long d, long e, long f)
{
	int saved_errno = errno;
	long result = REAL(syscall)(number, a, b, c, d, e, f);

	if (result == -1)
		result = -errno;
	errno = saved_errno;

	return result;
}
