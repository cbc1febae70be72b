// SPDX-License-Identifier: LGPL-2.1-or-later
/* Uncompressed DNG, as we and libcamera's cam write it. */

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <tiffio.h>

#include "../command.h"
#include "codecs.h"
#include "exif.h"
#include "shading_map.h"

#define PHOTOMETRIC_LINEAR_RAW 34892
#define TAG_OPCODE_LIST_2 51009
#define ILLUMINANT_D65 21
#define UNKNOWN_MODEL "unknown"

static const float xyz_to_srgb[9] = {
	3.2404542f, -1.5371385f, -0.4985314f, -0.9692660f, 1.8760108f,
	0.0415560f, 0.0556434f,	 -0.2040259f, 1.0572252f,
};

static bool invert(const float m[9], float inverse[9])
{
	float determinant = 0;

	for (int i = 0; i < 9; i++) {
		int r1 = (i % 3 + 1) % 3 * 3, r2 = (i % 3 + 2) % 3 * 3;
		int c1 = (i / 3 + 1) % 3, c2 = (i / 3 + 2) % 3;

		inverse[i] = m[r1 + c1] * m[r2 + c2] - m[r1 + c2] * m[r2 + c1];
	}

	for (int i = 0; i < 3; i++)
		determinant += m[i] * inverse[3 * i];
	if (!(fabsf(determinant) > 1e-6f))
		return false;

	for (int i = 0; i < 9; i++)
		inverse[i] /= determinant;

	return true;
}

static void multiply(const float a[9], const float b[9], float product[9])
{
	for (int i = 0; i < 9; i++) {
		const float *row = a + i / 3 * 3, *column = b + i % 3;

		product[i] = row[0] * column[0] + row[1] * column[3] + row[2] * column[6];
	}
}

__attribute__((format(printf, 2, 0))) static void on_error(const char *module, const char *format,
							   va_list arguments)
{
	char message[256];

	vsnprintf(message, sizeof(message), format, arguments);
	fail("%s", message);
}

static TIFF *open_tiff(FILE *stream, const char *name, const char *mode)
{
	int fd = dup(fileno(stream));
	TIFF *tiff;

	TIFFSetErrorHandler(on_error);
	TIFFSetWarningHandler(NULL);

	tiff = lseek(fd, 0, SEEK_SET) ? NULL : TIFFFdOpen(fd, name, mode);
	if (!tiff)
		close(fd);

	return tiff;
}

static void write_colour_tags(TIFF *tiff, const struct raw_details *raw)
{
	float neutral[3] = { 1, 1, 1 }, srgb_to_camera[9], xyz_to_camera[9];
	uint8_t pattern[4];

	for (int i = 0; i < 4; i++)
		pattern[i] = bayer_colour(raw->order, i % 2, i / 2);

	TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_CFA);
	TIFFSetField(tiff, TIFFTAG_CFAREPEATPATTERNDIM, (uint16_t[]){ 2, 2 });
	TIFFSetField(tiff, TIFFTAG_CFAPATTERN, 4, pattern);

	if (raw->colour_gains[0] > 0 && raw->colour_gains[1] > 0) {
		neutral[0] = 1 / raw->colour_gains[0];
		neutral[2] = 1 / raw->colour_gains[1];
		TIFFSetField(tiff, TIFFTAG_ASSHOTNEUTRAL, 3, neutral);
	}

	if (invert(raw->colour_matrix, srgb_to_camera))
		multiply(srgb_to_camera, xyz_to_srgb, xyz_to_camera);
	else
		memcpy(xyz_to_camera, xyz_to_srgb, sizeof(xyz_to_camera));

	for (int i = 0; i < 9; i++)
		xyz_to_camera[i] *= neutral[i / 3];

	TIFFSetField(tiff, TIFFTAG_COLORMATRIX1, 9, xyz_to_camera);
	TIFFSetField(tiff, TIFFTAG_CALIBRATIONILLUMINANT1, ILLUMINANT_D65);
}

/* Returns the directory's offset, or 0. */
static uint64_t write_exif(TIFF *tiff, const struct raw_details *raw)
{
	uint16_t iso = exif_iso_of(raw);
	struct exif_time time;
	uint64_t offset = 0;

	TIFFCreateEXIFDirectory(tiff);
	TIFFSetField(tiff, EXIFTAG_EXPOSURETIME, raw->exposure_us / 1e6);
	TIFFSetField(tiff, EXIFTAG_ISOSPEEDRATINGS, 1, &iso);
	if (exif_time_of(raw, &time)) {
		TIFFSetField(tiff, EXIFTAG_DATETIMEORIGINAL, time.local);
		TIFFSetField(tiff, EXIFTAG_OFFSETTIMEORIGINAL, time.offset);
	}
	TIFFWriteCustomDirectory(tiff, &offset);
	TIFFFreeDirectory(tiff);
	TIFFCreateDirectory(tiff);

	return offset;
}

static void write_black(TIFF *tiff, const struct raw_details *raw)
{
	float levels[4];
	bool alike = true;

	for (int i = 0; i < 4; i++) {
		levels[i] = raw->black[bayer_colour(raw->order, i % 2, i / 2)];
		alike &= levels[i] == levels[0];
	}

	if (!alike)
		TIFFSetField(tiff, TIFFTAG_BLACKLEVELREPEATDIM, (uint16_t[]){ 2, 2 });
	TIFFSetField(tiff, TIFFTAG_BLACKLEVEL, alike ? 1 : 4, levels);
}

static void write_tags(TIFF *tiff, const struct picture *picture)
{
	const struct raw_details *raw = &picture->raw;
	const char *model = *raw->model ? raw->model : UNKNOWN_MODEL;
	struct exif_time time;

	if (raw->exposure_us)
		TIFFSetField(tiff, TIFFTAG_EXIFIFD, write_exif(tiff, raw));
	if (exif_time_of(raw, &time))
		TIFFSetField(tiff, TIFFTAG_DATETIME, time.local);

	TIFFSetField(tiff, TIFFTAG_DNGVERSION, (uint8_t[]){ 1, 3, 0, 0 });
	TIFFSetField(tiff, TIFFTAG_DNGBACKWARDVERSION, (uint8_t[]){ 1, 2, 0, 0 });
	TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, 0);
	TIFFSetField(tiff, TIFFTAG_MAKE, EXIF_MAKE);
	TIFFSetField(tiff, TIFFTAG_MODEL, model);
	TIFFSetField(tiff, TIFFTAG_UNIQUECAMERAMODEL, model);
	TIFFSetField(tiff, TIFFTAG_SOFTWARE, EXIF_SOFTWARE);
	TIFFSetField(tiff, TIFFTAG_ORIENTATION, exif_orientation_of(picture->rotation_degrees));
	TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, picture->size.width);
	TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, picture->size.height);
	TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, picture->size.height);
	TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
	TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
	TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
	TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
	write_black(tiff, raw);
	TIFFSetField(tiff, TIFFTAG_WHITELEVEL, 1, &picture->white);

	if (raw->order == IPU3CAM_BAYER_MONO)
		TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_LINEAR_RAW);
	else
		write_colour_tags(tiff, raw);
}

static bool write_shading(TIFF *tiff, const struct picture *picture)
{
	static char tag_name[] = "OpcodeList2";
	static const TIFFFieldInfo tag = {
		.field_tag = TAG_OPCODE_LIST_2,
		.field_readcount = TIFF_VARIABLE2,
		.field_writecount = TIFF_VARIABLE2,
		.field_type = TIFF_UNDEFINED,
		.field_bit = FIELD_CUSTOM,
		.field_oktochange = true,
		.field_passcount = true,
		.field_name = tag_name,
	};
	const struct shading_map *map = picture->raw.shading;
	char *opcodes;
	size_t bytes;
	bool written;

	if (!map || !map->columns)
		return true;

	/* Old versions of libtiff do not know the tag. */
	if (!TIFFFindField(tiff, TAG_OPCODE_LIST_2, TIFF_ANY))
		TIFFMergeFieldInfo(tiff, &tag, 1);

	opcodes = shading_map_opcodes(map, picture->size, picture->raw.order, &bytes);
	written = opcodes && TIFFSetField(tiff, TAG_OPCODE_LIST_2, (uint32_t)bytes, opcodes);
	free(opcodes);

	return written;
}

int picture_write_dng(FILE *stream, const char *name, struct picture *picture)
{
	tmsize_t bytes = picture_row_samples(picture) * picture->size.height * sizeof(uint16_t);
	TIFF *tiff = open_tiff(stream, name, "w");
	bool written;

	if (!tiff)
		return fail("cannot write %s: DNG needs an ordinary file", name);

	write_tags(tiff, picture);
	written = write_shading(tiff, picture) &&
		  TIFFWriteEncodedStrip(tiff, 0, picture->samples, bytes) == bytes &&
		  TIFFWriteDirectory(tiff);
	TIFFClose(tiff);

	return written ? 0 : fail("cannot write %s", name);
}

static void read_colour_tags(TIFF *tiff, struct raw_details *raw)
{
	float balanced[9], camera_to_xyz[9], *neutral, *xyz_to_camera;
	uint16_t count;

	if (!TIFFGetField(tiff, TIFFTAG_ASSHOTNEUTRAL, &count, &neutral) || count != 3 ||
	    !(neutral[0] > 0 && neutral[1] > 0 && neutral[2] > 0))
		return;

	raw->colour_gains[0] = neutral[1] / neutral[0];
	raw->colour_gains[1] = neutral[1] / neutral[2];

	if (!TIFFGetField(tiff, TIFFTAG_COLORMATRIX1, &count, &xyz_to_camera) || count != 9)
		return;

	for (int i = 0; i < 9; i++)
		balanced[i] = xyz_to_camera[i] / neutral[i / 3];
	if (!invert(balanced, camera_to_xyz))
		return;

	/* Grey must stay grey, whatever light the matrix was made for. */
	multiply(xyz_to_srgb, camera_to_xyz, raw->colour_matrix);
	for (float *row = raw->colour_matrix; row < raw->colour_matrix + 9; row += 3) {
		float sum = row[0] + row[1] + row[2];

		for (int i = 0; i < 3 && sum > 0; i++)
			row[i] /= sum;
	}
}

/*
 * The first value of a SHORT or RATIONAL tag, or 0. libtiff's way of passing one depends on the
 * directory, and on whether its release knows the tag there.
 */
static float read_number(TIFF *tiff, uint32_t tag)
{
	const TIFFField *field = TIFFFindField(tiff, tag, TIFF_ANY);
	bool is_float = field && TIFFFieldDataType(field) == TIFF_RATIONAL &&
			TIFFFieldSetGetSize(field) == sizeof(float);
	uint32_t long_count = 0;
	uint16_t count = 0;
	float number = 0;
	void *values;

	if (!field || (!is_float && TIFFFieldDataType(field) != TIFF_SHORT))
		return 0;
	if (!TIFFFieldPassCount(field))
		return is_float && TIFFGetField(tiff, tag, &number) ? number : 0;

	if (TIFFFieldReadCount(field) == TIFF_VARIABLE2)
		TIFFGetField(tiff, tag, &long_count, &values);
	else
		TIFFGetField(tiff, tag, &count, &values);
	if (!count && !long_count)
		return 0;

	return is_float ? *(float *)values : (float)*(uint16_t *)values;
}

/* DNG allows these tags in the EXIF directory, or in the first one, where TIFF/EP has them. */
static void read_exposure(TIFF *tiff, struct raw_details *raw)
{
	float seconds = read_number(tiff, EXIFTAG_EXPOSURETIME);
	float iso = read_number(tiff, EXIFTAG_ISOSPEEDRATINGS);

	if (seconds > 0)
		raw->exposure_us = fmin(round(seconds * 1e6), INT32_MAX);
	if (iso > 0)
		raw->analogue_gain = fminf(iso, UINT16_MAX) / EXIF_ISO_AT_UNITY_GAIN;
}

/* Leaves the picture's directory. A damaged EXIF directory is passed over. */
static void read_exif(TIFF *tiff, uint64_t offset, struct raw_details *raw)
{
	TIFFSetErrorHandler(NULL);
	if (TIFFReadEXIFDirectory(tiff, offset))
		read_exposure(tiff, raw);
}

static bool holds_raw(TIFF *tiff)
{
	uint16_t photometric = 0;

	TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &photometric);
	return photometric == PHOTOMETRIC_CFA || photometric == PHOTOMETRIC_LINEAR_RAW;
}

/* The raw picture is in the first directory, or under it where that holds a thumbnail. */
static bool go_to_raw(TIFF *tiff)
{
	uint64_t *offsets, children[8];
	uint16_t count;

	if (holds_raw(tiff))
		return true;
	if (!TIFFGetField(tiff, TIFFTAG_SUBIFD, &count, &offsets))
		return false;

	count = MIN(count, ARRAY_SIZE(children));
	memcpy(children, offsets, count * sizeof(*offsets));

	for (uint16_t i = 0; i < count; i++) {
		if (TIFFSetSubDirectory(tiff, children[i]) && holds_raw(tiff))
			return true;
	}

	return false;
}

/* Returns -1 for a pattern that is not Bayer. */
static int read_order(TIFF *tiff)
{
	uint8_t *pattern;
	uint16_t count;

	if (!TIFFGetField(tiff, TIFFTAG_CFAPATTERN, &count, &pattern))
		return IPU3CAM_BAYER_MONO;

	for (int order = 0; count == 4 && order < IPU3CAM_BAYER_MONO; order++) {
		int i = 0;

		while (i < 4 && pattern[i] == bayer_colour(order, i % 2, i / 2))
			i++;
		if (i == 4)
			return order;
	}

	return -1;
}

/* Samples of fewer than 16 bits follow one another, highest bit first. */
static uint16_t sample_at(const uint8_t *line, size_t x, unsigned int bits)
{
	const uint8_t *bytes = line + x * bits / 8;
	uint16_t word;

	if (bits < 16)
		return (bytes[0] << 16 | bytes[1] << 8 | bytes[2]) >> (24 - bits - x * bits % 8) &
		       ((1 << bits) - 1);

	memcpy(&word, bytes, sizeof(word));
	return word;
}

static int read_samples(TIFF *tiff, const char *name, struct picture *picture, unsigned int bits)
{
	uint8_t *line = calloc(picture->size.width + 1, 2);
	int status = 0;

	if (!line)
		return fail("out of memory");

	for (uint32_t y = 0; y < picture->size.height && !status; y++) {
		uint16_t *row = picture_row(picture, y);

		if (TIFFReadScanline(tiff, line, y, 0) < 0)
			status = fail("%s is cut short at line %u of %u", name, y + 1,
				      picture->size.height);

		for (uint32_t x = 0; x < picture->size.width; x++)
			row[x] = MIN(sample_at(line, x, bits), picture->white);
	}

	free(line);
	return status;
}

/* Four levels are those of a Bayer quad. Of any other pattern, all colours get the mean. */
static void read_black(TIFF *tiff, struct raw_details *raw)
{
	uint16_t count;
	float *levels;

	if (!TIFFGetField(tiff, TIFFTAG_BLACKLEVEL, &count, &levels))
		return;

	for (unsigned int colour = 0; colour < 3; colour++) {
		unsigned int taken = 0;
		float sum = 0;

		for (uint16_t i = 0; i < count; i++) {
			if (count != 4 || bayer_colour(raw->order, i % 2, i / 2) == colour) {
				sum += levels[i];
				taken++;
			}
		}
		raw->black[colour] = sum / MAX(taken, 1);
	}
}

static int read_raw(TIFF *tiff, const char *name, struct picture *picture, struct raw_details *raw)
{
	uint16_t bits = 0, channels = 1, compression = COMPRESSION_NONE, count;
	struct ipu3cam_size size = { 0 };
	uint32_t white, *whites;

	TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &size.width);
	TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &size.height);
	TIFFGetField(tiff, TIFFTAG_BITSPERSAMPLE, &bits);
	TIFFGetField(tiff, TIFFTAG_SAMPLESPERPIXEL, &channels);
	TIFFGetField(tiff, TIFFTAG_COMPRESSION, &compression);
	raw->order = read_order(tiff);

	if (compression != COMPRESSION_NONE || TIFFIsTiled(tiff))
		return fail("%s is compressed or tiled; only plain DNG can be read", name);
	if (channels != 1 || bits < 8 || bits > 16 || raw->order < 0)
		return fail("%s is not a Bayer or monochrome picture of 8 to 16 bits", name);

	white = (1u << bits) - 1;
	if (TIFFGetField(tiff, TIFFTAG_WHITELEVEL, &count, &whites) && count && whites[0])
		white = MIN(white, whites[0]);

	read_black(tiff, raw);

	if (picture_allocate(picture, PICTURE_RAW, size, white))
		return EXIT_FAILURE;

	picture->raw = *raw;
	return read_samples(tiff, name, picture, bits);
}

int picture_read_dng(FILE *stream, const char *name, struct picture *picture)
{
	TIFF *tiff = open_tiff(stream, name, "rm");
	struct raw_details raw = { 0 };
	uint16_t orientation = ORIENTATION_TOPLEFT;
	uint64_t exif_offset = 0;
	const char *model;
	int status;

	if (!tiff)
		return fail("%s is not a DNG file, or is cut short", name);

	if (TIFFGetField(tiff, TIFFTAG_MODEL, &model) && strcmp(model, UNKNOWN_MODEL) != 0)
		snprintf(raw.model, sizeof(raw.model), "%s", model);
	read_colour_tags(tiff, &raw);
	read_exposure(tiff, &raw);
	TIFFGetField(tiff, TIFFTAG_ORIENTATION, &orientation);
	TIFFGetField(tiff, TIFFTAG_EXIFIFD, &exif_offset);

	status = go_to_raw(tiff) ? read_raw(tiff, name, picture, &raw)
				 : fail("%s holds no raw picture", name);
	picture->rotation_degrees = exif_rotation_of(orientation);
	if (!status && exif_offset)
		read_exif(tiff, exif_offset, &picture->raw);

	TIFFClose(tiff);
	return status;
}
