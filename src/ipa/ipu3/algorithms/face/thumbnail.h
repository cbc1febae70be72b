/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sparse sample of the image, to tell later how the scene and its light have changed. */
#pragma once

#include "face_image.h"

#define THUMBNAIL_WIDTH 16
#define THUMBNAIL_HEIGHT 12
#define THUMBNAIL_SIZE (THUMBNAIL_WIDTH * THUMBNAIL_HEIGHT)

struct thumbnail {
	float stops[THUMBNAIL_SIZE];
	float exposure_s;
};

void thumbnail_take(struct thumbnail *thumbnail, const struct face_image *image, float exposure_s);

/*
 * Whether the scene differs in at least as many points as a small head covers. A change of light or
 * exposure counts only where it reveals what was clipped.
 */
bool thumbnails_differ(const struct thumbnail *before, const struct thumbnail *now);

/*
 * The factor by which the scene's light has changed. It is a median, so that a moving hand or head
 * does not affect it.
 */
float thumbnail_light_change(const struct thumbnail *before, const struct thumbnail *now);
