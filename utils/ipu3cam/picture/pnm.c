// SPDX-License-Identifier: LGPL-2.1-or-later
/* Netpbm's grey and colour formats: P5 and P6, and for reading also P2 and P3, their text forms. */

#include <ctype.h>
#include <stdlib.h>

#include "../command.h"
#include "codecs.h"

#define LARGEST_NUMBER 65535

/* Returns a comment as the end of line that closes it. */
static int next_character(FILE *stream)
{
	int c = getc(stream);

	if (c == '#') {
		while (c != '\n' && c != '\r' && c != EOF)
			c = getc(stream);
	}

	return c;
}

/* Consumes the one blank that ends the number. */
static bool read_number(FILE *stream, uint32_t *number)
{
	int c = next_character(stream);

	while (isspace(c))
		c = next_character(stream);
	if (!isdigit(c))
		return false;

	for (*number = 0; isdigit(c) && *number <= LARGEST_NUMBER; c = next_character(stream))
		*number = *number * 10 + c - '0';

	return *number <= LARGEST_NUMBER && (isspace(c) || c == EOF);
}

static int read_text_samples(FILE *stream, const char *name, struct picture *picture)
{
	size_t count = picture_row_samples(picture) * picture->size.height;

	for (size_t i = 0; i < count; i++) {
		uint32_t value;

		if (!read_number(stream, &value) || value > picture->white)
			return fail("%s: sample %zu of %zu is missing or not from 0 to %u", name,
				    i + 1, count, picture->white);
		picture->samples[i] = value;
	}

	return 0;
}

static int read_binary_samples(FILE *stream, const char *name, struct picture *picture)
{
	size_t row_bytes = stored_row_bytes(picture);
	size_t expected = ftello(stream) + row_bytes * picture->size.height;
	uint8_t *row = malloc(row_bytes);
	int status = 0;

	if (!row)
		return fail("out of memory");

	for (uint32_t y = 0; y < picture->size.height && !status; y++) {
		if (fread(row, row_bytes, 1, stream) == 1)
			load_row(picture, y, row);
		else
			status = fail("%s is cut short: it has %zu bytes, and %ux%u needs %zu",
				      name, (size_t)ftello(stream), picture->size.width,
				      picture->size.height, expected);
	}

	free(row);
	return status;
}

int picture_read_pnm(FILE *stream, const char *name, struct picture *picture)
{
	int type = getc(stream) == 'P' ? getc(stream) - '0' : 0;
	struct ipu3cam_size size;
	uint32_t white;

	if (type != 2 && type != 3 && type != 5 && type != 6)
		return fail("%s is not a PGM or PPM file", name);
	if (!read_number(stream, &size.width) || !read_number(stream, &size.height) ||
	    !read_number(stream, &white) || !white)
		return fail(
			"%s: the header needs a width, a height and a maximum, each from 1 to %d",
			name, LARGEST_NUMBER);
	if (picture_allocate(picture, type % 3 ? PICTURE_GREY : PICTURE_RGB, size, white))
		return EXIT_FAILURE;

	return type < 5 ? read_text_samples(stream, name, picture)
			: read_binary_samples(stream, name, picture);
}

int picture_write_pnm(FILE *stream, const char *name, struct picture *picture)
{
	uint8_t *row = malloc(stored_row_bytes(picture));

	if (!row)
		return fail("out of memory");

	fprintf(stream, "P%d\n%u %u\n%u\n", picture->kind == PICTURE_RGB ? 6 : 5,
		picture->size.width, picture->size.height, picture->white);

	for (uint32_t y = 0; y < picture->size.height; y++) {
		store_row(row, picture, y);
		fwrite(row, stored_row_bytes(picture), 1, stream);
	}

	free(row);
	return 0;
}
