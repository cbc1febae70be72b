// SPDX-License-Identifier: LGPL-2.1-or-later

#include "frame.h"

#include <stdlib.h>

#include "../command.h"
#include "nv12.h"
#include "packing.h"

size_t frame_line_bytes(enum file_format format, uint32_t width)
{
	if (format == FORMAT_RAW)
		return packed_line_bytes(width);

	return format == FORMAT_RAW16 ? 2 * (size_t)width : width;
}

static size_t line_count(const struct frame_layout *layout)
{
	size_t height = layout->size.height;

	return layout->format == FORMAT_NV12 ? height + height / 2 : height;
}

size_t frame_bytes(const struct frame_layout *layout)
{
	return layout->stride * line_count(layout);
}

static int check_even(const struct frame_layout *layout)
{
	if (layout->format == FORMAT_NV12 && (layout->size.width % 2 || layout->size.height % 2))
		return fail("NV12 needs an even width and height, not %ux%u", layout->size.width,
			    layout->size.height);

	return 0;
}

static uint32_t white_of(enum file_format format)
{
	return format == FORMAT_RAW || format == FORMAT_RAW16 ? RAW_WHITE : 255;
}

static void read_line(enum file_format format, uint16_t *row, const uint8_t *line, size_t width)
{
	if (format == FORMAT_RAW) {
		unpack_line(row, line, width);
		return;
	}

	for (size_t x = 0; x < width; x++) {
		unsigned int value =
			format == FORMAT_RAW16 ? line[2 * x] | line[2 * x + 1] << 8 : line[x];

		row[x] = MIN(value, RAW_WHITE);
	}
}

static void write_line(enum file_format format, uint8_t *line, const uint16_t *row, size_t width)
{
	if (format == FORMAT_RAW) {
		pack_line(line, row, width);
		return;
	}

	for (size_t x = 0; x < width; x++) {
		*line++ = row[x];
		if (format == FORMAT_RAW16)
			*line++ = row[x] >> 8;
	}
}

int frame_to_picture(const struct frame_layout *layout, const uint8_t *frame,
		     struct picture *picture)
{
	enum file_format format = layout->format;
	enum picture_kind kind = format == FORMAT_NV12	 ? PICTURE_RGB
				 : format == FORMAT_GREY ? PICTURE_GREY
							 : PICTURE_RAW;

	if (check_even(layout) || picture_allocate(picture, kind, layout->size, white_of(format)))
		return EXIT_FAILURE;

	picture->raw.order = layout->order;

	if (format == FORMAT_NV12) {
		nv12_decode(picture, frame, layout->stride, layout->ycbcr);
		return 0;
	}

	for (uint32_t y = 0; y < layout->size.height; y++)
		read_line(format, picture_row(picture, y), frame + y * layout->stride,
			  layout->size.width);

	return 0;
}

int frame_from_picture(struct frame_layout *layout, struct picture *picture, uint8_t **frame)
{
	enum file_format format = layout->format;
	bool viewable = format == FORMAT_NV12 || format == FORMAT_GREY;

	layout->size = picture->size;
	layout->stride = frame_line_bytes(format, picture->size.width);
	layout->order = picture->raw.order;

	if (check_even(layout) || (viewable ? picture_develop(picture) : picture_make_raw(picture)))
		return EXIT_FAILURE;
	if (format == FORMAT_GREY && picture->kind != PICTURE_GREY)
		return fail("a colour picture cannot be written as grey");

	picture_rescale(picture, white_of(format));

	*frame = malloc(frame_bytes(layout));
	if (!*frame)
		return fail("out of memory");

	if (format == FORMAT_NV12) {
		nv12_encode(*frame, picture, layout->ycbcr);
		return 0;
	}

	for (uint32_t y = 0; y < layout->size.height; y++)
		write_line(format, *frame + y * layout->stride, picture_row(picture, y),
			   layout->size.width);

	return 0;
}

void frame_write(const struct frame_layout *layout, const uint8_t *frame, FILE *stream)
{
	size_t line_bytes = frame_line_bytes(layout->format, layout->size.width);

	for (size_t y = 0; y < line_count(layout); y++)
		fwrite(frame + y * layout->stride, 1, line_bytes, stream);
}
