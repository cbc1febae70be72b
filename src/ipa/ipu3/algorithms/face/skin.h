/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures the skin of a face, on its cheeks and forehead. */
#pragma once

#include "face_image.h"
#include "faces.h"

struct skin skin_measure(const struct zones *zones, const struct face_image *image,
			 const struct pose *pose);

/* From 0 to 1, as the colour under these gains is unlike that of skin, or cannot be seen. */
float skin_doubt(const struct skin *skin, const float gain[COLOURS]);

struct skin skin_blend(const struct skin *from, const struct skin *to, float share);
