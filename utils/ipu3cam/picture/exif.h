/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* EXIF: the values that JPEG and DNG files share, and the segment for a JPEG. */
#pragma once

#include "picture.h"

#define EXIF_MAKE "IPU3"
#define EXIF_SOFTWARE "ipu3cam"
#define EXIF_ISO_AT_UNITY_GAIN 100

struct exif_time {
	char local[sizeof("2000:01:01 00:00:00")];
	char offset[sizeof("+00:00")];
};

/* Returns false if the time of capture is not known. */
bool exif_time_of(const struct raw_details *details, struct exif_time *time);

uint16_t exif_iso_of(const struct raw_details *details);

/* Between the Orientation tag and a picture's rotation. One that mirrors counts as upright. */
uint16_t exif_orientation_of(int32_t rotation_degrees);
int32_t exif_rotation_of(uint16_t orientation);

/* The rotation that an APP1 segment states, or 0. */
int32_t exif_segment_rotation(const uint8_t *segment, unsigned int bytes);

/* The content of an APP1 segment, for the caller to free. NULL if memory is short. */
uint8_t *exif_segment(const struct picture *picture, unsigned int *bytes);
