/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

#define CLEAR(object) memset(&(object), 0, sizeof(object))

/* Formats into an array, and cuts the text short if it must. Tells whether it all fitted. */
#define PRINT(array, ...)                                                                          \
	fitted(snprintf((char *)(array), sizeof(array), __VA_ARGS__), sizeof(array))

static inline int fitted(int length, size_t room)
{
	return length >= 0 && (size_t)length < room;
}
