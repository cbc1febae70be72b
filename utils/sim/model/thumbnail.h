/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a sensor without pixels writes at the start of a buffer, in place of the frame. */
#pragma once

#include "model/bayer.h"

#define THUMBNAIL_MAGIC 0xffffffff6d756874
#define THUMBNAIL_COLUMNS 32 /* of Bayer quads */
#define THUMBNAIL_ROWS 24

struct thumbnail {
	uint64_t magic;
	float detail; /* the contrast of fine detail, which defocus lowers */
	float codes[2 * THUMBNAIL_ROWS][2 * THUMBNAIL_COLUMNS];
} __attribute__((packed, may_alias));
