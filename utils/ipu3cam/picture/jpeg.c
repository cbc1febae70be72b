// SPDX-License-Identifier: LGPL-2.1-or-later
/* JPEG, with EXIF that says when and how a picture was taken. */

#include <errno.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

#include "../command.h"
#include "codecs.h"
#include "exif.h"

#define QUALITY 92
#define MARKER_EXIF (JPEG_APP0 + 1)

/* What must survive libjpeg's longjmp(). */
struct job {
	FILE *stream;
	const char *name;
	struct jpeg_error_mgr errors;
	jmp_buf escape;
	uint8_t *row;
};

static void on_error(j_common_ptr codec)
{
	struct job *job = codec->client_data;
	char text[JMSG_LENGTH_MAX];
	const char *message = text;

	codec->err->format_message(codec, text);
	if (feof(job->stream))
		message = "the file is cut short";
	else if (ferror(job->stream))
		message = strerror(errno);

	fail("%s: %s", job->name, message);
	longjmp(job->escape, 1);
}

/* After a warning, which has a negative level, libjpeg would invent the missing pixels. */
static void on_message(j_common_ptr codec, int level)
{
	if (level < 0)
		on_error(codec);
}

static struct jpeg_error_mgr *catch_errors(struct job *job)
{
	jpeg_std_error(&job->errors);
	job->errors.error_exit = on_error;
	job->errors.emit_message = on_message;

	return &job->errors;
}

static int read_rows(struct job *job, struct jpeg_decompress_struct *codec, struct picture *picture)
{
	bool grey;

	if (setjmp(job->escape))
		return EXIT_FAILURE;

	jpeg_create_decompress(codec);
	jpeg_stdio_src(codec, job->stream);
	jpeg_save_markers(codec, MARKER_EXIF, UINT16_MAX);
	jpeg_read_header(codec, TRUE);

	grey = codec->num_components == 1;
	codec->out_color_space = grey ? JCS_GRAYSCALE : JCS_RGB;
	if (picture_allocate(picture, grey ? PICTURE_GREY : PICTURE_RGB,
			     (struct ipu3cam_size){ codec->image_width, codec->image_height }, 255))
		return EXIT_FAILURE;

	/* XMP has the same marker. */
	for (jpeg_saved_marker_ptr marker = codec->marker_list;
	     marker && !picture->rotation_degrees; marker = marker->next)
		picture->rotation_degrees =
			exif_segment_rotation(marker->data, marker->data_length);

	job->row = malloc(stored_row_bytes(picture));
	if (!job->row)
		return fail("out of memory");

	jpeg_start_decompress(codec);
	for (uint32_t y = 0; y < picture->size.height; y++) {
		jpeg_read_scanlines(codec, &job->row, 1);
		load_row(picture, y, job->row);
	}

	return 0;
}

int picture_read_jpeg(FILE *stream, const char *name, struct picture *picture)
{
	struct job job = { .stream = stream, .name = name };
	struct jpeg_decompress_struct codec = { .err = catch_errors(&job), .client_data = &job };
	int status = read_rows(&job, &codec, picture);

	jpeg_destroy_decompress(&codec);
	free(job.row);
	return status;
}

static int write_rows(struct job *job, struct jpeg_compress_struct *codec,
		      const struct picture *picture, const uint8_t *exif, unsigned int exif_bytes)
{
	if (setjmp(job->escape))
		return EXIT_FAILURE;

	jpeg_create_compress(codec);
	jpeg_stdio_dest(codec, job->stream);
	codec->image_width = picture->size.width;
	codec->image_height = picture->size.height;
	codec->input_components = picture->kind == PICTURE_RGB ? 3 : 1;
	codec->in_color_space = picture->kind == PICTURE_RGB ? JCS_RGB : JCS_GRAYSCALE;
	jpeg_set_defaults(codec);
	jpeg_set_quality(codec, QUALITY, TRUE);

	/* EXIF must be the first segment, where JFIF would otherwise be. */
	codec->write_JFIF_header = FALSE;
	jpeg_start_compress(codec, TRUE);
	jpeg_write_marker(codec, MARKER_EXIF, exif, exif_bytes);

	for (uint32_t y = 0; y < picture->size.height; y++) {
		store_row(job->row, picture, y);
		jpeg_write_scanlines(codec, &job->row, 1);
	}

	jpeg_finish_compress(codec);
	return 0;
}

int picture_write_jpeg(FILE *stream, const char *name, struct picture *picture)
{
	struct job job = { .stream = stream, .name = name };
	struct jpeg_compress_struct codec = { .err = catch_errors(&job), .client_data = &job };
	unsigned int exif_bytes;
	uint8_t *exif = exif_segment(picture, &exif_bytes);
	int status;

	picture_rescale(picture, 255);
	job.row = malloc(stored_row_bytes(picture));
	status = exif && job.row ? write_rows(&job, &codec, picture, exif, exif_bytes)
				 : fail("out of memory");

	jpeg_destroy_compress(&codec);
	free(job.row);
	free(exif);
	return status;
}
