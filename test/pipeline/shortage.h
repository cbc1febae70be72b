/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Stands in front of the C library, to count a process's memory and to refuse libipu3cam any one
 * block, mapping, descriptor or child. For programs with one thread.
 */
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The nth such call that libipu3cam makes from now on fails. */
void shortage_begin(long nth);

/* Returns whether it has struck. */
bool shortage_end(void);

long heap_bytes(void);
long mapped_bytes(void);

#ifdef __cplusplus
}
#endif
