/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "bench.h"
#include "results.h"

/* A parameters block that changes must reach the picture, which may itself be a frame late. */
#define SETTLING_RUNS 3

/* These return 0, whatever they measured, or the negative errno of an ImgU that failed. */
int measure_latency(struct bench *bench, struct results *results);
int measure_scales(struct bench *bench, struct results *results);
int measure_statistics(struct bench *bench, struct results *results);

/* Switches the shading block on, with one entry at every point of its grid. */
void set_flat_shading(struct ipu3_uapi_params *params, const struct bench *bench, uint16_t entry);
