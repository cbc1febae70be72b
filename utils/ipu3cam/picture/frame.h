/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Frames as devices make them: bare lines, with no header to say what they are. */
#pragma once

#include <stdio.h>

#include "formats.h"
#include "picture.h"

struct frame_layout {
	enum file_format format;
	struct ipu3cam_size size;
	size_t stride;
	int32_t ycbcr; /* enum ipu3cam_ycbcr */
	int32_t order; /* enum ipu3cam_bayer_order */
};

/* The shortest stride that the format allows. */
size_t frame_line_bytes(enum file_format format, uint32_t width);
size_t frame_bytes(const struct frame_layout *layout);

int frame_to_picture(const struct frame_layout *layout, const uint8_t *frame,
		     struct picture *picture);

/* Changes the picture as the format demands. The caller frees the frame, of the shortest stride. */
int frame_from_picture(struct frame_layout *layout, struct picture *picture, uint8_t **frame);

/* Writes the lines at the shortest stride. Errors show when the stream is flushed. */
void frame_write(const struct frame_layout *layout, const uint8_t *frame, FILE *stream);
