/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The input feeder and the Bayer downscaler. */
#pragma once

#include "model/imgu_quads.h"

struct feeder;

struct feeder *feeder_create(const struct imgu_job *job);
void feeder_destroy(struct feeder *feeder);

void feeder_begin(struct feeder *feeder, const void *input);

/* One row of the BDS output, in 10-bit codes. Quickest from top to bottom. */
void feeder_read(struct feeder *feeder, int row, struct quad_row *out);
