/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How the models say what was wrong with their input. */
#pragma once

#include <stdbool.h>

struct model_error {
	char text[512];
};

/* Fills in the text and returns false. */
__attribute__((format(printf, 2, 3))) bool model_fail(struct model_error *error, const char *format,
						      ...);
