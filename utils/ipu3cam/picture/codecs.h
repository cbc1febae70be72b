/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Picture formats with a header: PNG, PNM, JPEG and DNG. The name is for messages. A reader may
 * leave samples in the picture when it fails: free it in any case.
 */
#pragma once

#include <stdio.h>

#include "picture.h"

int picture_read_png(FILE *stream, const char *name, struct picture *picture);
int picture_read_pnm(FILE *stream, const char *name, struct picture *picture);
int picture_read_jpeg(FILE *stream, const char *name, struct picture *picture);
int picture_read_dng(FILE *stream, const char *name, struct picture *picture);

/* These two write a raw picture as grey. PNG stretches the samples to 8 or 16 bits. */
int picture_write_png(FILE *stream, const char *name, struct picture *picture);
int picture_write_pnm(FILE *stream, const char *name, struct picture *picture);

/* Takes an RGB or grey picture. */
int picture_write_jpeg(FILE *stream, const char *name, struct picture *picture);

/* Takes a raw picture, and a stream that can seek. */
int picture_write_dng(FILE *stream, const char *name, struct picture *picture);

/* PNG and PNM store a sample in one byte, or above a white of 255 in two, the high one first. */
static inline size_t stored_row_bytes(const struct picture *picture)
{
	return picture_row_samples(picture) * (picture->white > 255 ? 2 : 1);
}

static inline void store_row(uint8_t *bytes, const struct picture *picture, uint32_t y)
{
	const uint16_t *row = picture_row(picture, y);

	for (size_t i = 0, count = picture_row_samples(picture); i < count; i++) {
		if (picture->white > 255)
			*bytes++ = row[i] >> 8;
		*bytes++ = row[i];
	}
}

static inline void load_row(struct picture *picture, uint32_t y, const uint8_t *bytes)
{
	uint16_t *row = picture_row(picture, y);

	for (size_t i = 0, count = picture_row_samples(picture); i < count; i++) {
		uint32_t value =
			picture->white > 255 ? bytes[2 * i] << 8 | bytes[2 * i + 1] : bytes[i];

		row[i] = value < picture->white ? value : picture->white;
	}
}
