/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Arithmetic on sizes, and on the share of one size that another covers. */
#pragma once

#include <stdbool.h>
#include <stdlib.h>

#include <ipu3cam/types.h>

#include "common/util.h"

#define SHARE_ONE (1U << 16)

static inline bool size_is_empty(struct ipu3cam_size size)
{
	return !size.width && !size.height;
}

static inline bool size_equal(struct ipu3cam_size a, struct ipu3cam_size b)
{
	return a.width == b.width && a.height == b.height;
}

static inline bool size_fits(struct ipu3cam_size inner, struct ipu3cam_size outer)
{
	return inner.width <= outer.width && inner.height <= outer.height;
}

static inline uint64_t size_area(struct ipu3cam_size size)
{
	return (uint64_t)size.width * size.height;
}

static inline struct ipu3cam_size size_min(struct ipu3cam_size a, struct ipu3cam_size b)
{
	return (struct ipu3cam_size){ MIN(a.width, b.width), MIN(a.height, b.height) };
}

static inline struct ipu3cam_size size_max(struct ipu3cam_size a, struct ipu3cam_size b)
{
	return (struct ipu3cam_size){ MAX(a.width, b.width), MAX(a.height, b.height) };
}

static inline uint64_t size_distance(struct ipu3cam_size a, struct ipu3cam_size b)
{
	return llabs((long long)a.width - b.width) + llabs((long long)a.height - b.height);
}

/* The largest size of this shape that fits in the box. Sides are below 65536 here and below. */
static inline struct ipu3cam_size size_inscribe(struct ipu3cam_size shape, struct ipu3cam_size box)
{
	if (box.width * shape.height <= box.height * shape.width)
		return (struct ipu3cam_size){ box.width, box.width * shape.height / shape.width };

	return (struct ipu3cam_size){ box.height * shape.width / shape.height, box.height };
}

/* How much of the whole the part covers, on the axis where it covers more. */
static inline uint32_t size_share(struct ipu3cam_size part, struct ipu3cam_size whole)
{
	if (part.width * whole.height >= part.height * whole.width)
		return part.width * SHARE_ONE / whole.width;

	return part.height * SHARE_ONE / whole.height;
}

/* Rates a view against the wanted one: twice as wide is as poor as half as wide. */
static inline uint32_t share_score(uint32_t share, uint32_t wanted)
{
	return share <= wanted ? share : (uint32_t)((uint64_t)wanted * wanted / share);
}
