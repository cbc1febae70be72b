// SPDX-License-Identifier: LGPL-2.1-or-later

#include "exif.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <libexif/exif-data.h>

#include "common/util.h"

#define ORDER EXIF_BYTE_ORDER_INTEL
#define COLOUR_SPACE_SRGB 1

bool exif_time_of(const struct raw_details *details, struct exif_time *time)
{
	char zone[sizeof("+0000")];
	struct tm local;

	if (!details->taken_at || !localtime_r(&details->taken_at, &local) ||
	    !strftime(time->local, sizeof(time->local), "%Y:%m:%d %H:%M:%S", &local) ||
	    !strftime(zone, sizeof(zone), "%z", &local))
		return false;

	snprintf(time->offset, sizeof(time->offset), "%.3s:%.2s", zone, zone + 3);
	return true;
}

uint16_t exif_iso_of(const struct raw_details *details)
{
	return lrintf(fminf(details->analogue_gain * EXIF_ISO_AT_UNITY_GAIN, UINT16_MAX));
}

/* By the quarter turns, anticlockwise, that make the picture upright. */
static const uint16_t orientations[] = { 1, 8, 3, 6 };

uint16_t exif_orientation_of(int32_t rotation_degrees)
{
	return orientations[rotation_degrees / 90 % ARRAY_SIZE(orientations)];
}

int32_t exif_rotation_of(uint16_t orientation)
{
	for (size_t turns = 0; turns < ARRAY_SIZE(orientations); turns++) {
		if (orientations[turns] == orientation)
			return 90 * turns;
	}

	return 0;
}

int32_t exif_segment_rotation(const uint8_t *segment, unsigned int bytes)
{
	ExifData *data = exif_data_new_from_data(segment, bytes);
	const ExifEntry *entry;
	uint16_t orientation = 0;

	if (!data)
		return 0;

	entry = exif_content_get_entry(data->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION);
	if (entry && entry->format == EXIF_FORMAT_SHORT && entry->size >= sizeof(orientation))
		orientation = exif_get_short(entry->data, exif_data_get_byte_order(data));
	exif_data_unref(data);

	return exif_rotation_of(orientation);
}

/* A tag for which there is no memory is left out. */
static void add(ExifContent *directory, ExifTag tag, ExifFormat format, const void *value,
		unsigned int count)
{
	ExifEntry *entry = exif_entry_new();

	if (!entry)
		return;

	entry->tag = tag;
	entry->format = format;
	entry->components = count;
	entry->size = count * exif_format_get_size(format);
	entry->data = malloc(entry->size);
	if (entry->data) {
		memcpy(entry->data, value, entry->size);
		exif_content_add_entry(directory, entry);
	}

	exif_entry_unref(entry);
}

static void add_text(ExifContent *directory, ExifTag tag, const char *text)
{
	add(directory, tag, EXIF_FORMAT_ASCII, text, strlen(text) + 1);
}

static void add_short(ExifContent *directory, ExifTag tag, uint16_t value)
{
	uint8_t bytes[2];

	exif_set_short(bytes, ORDER, value);
	add(directory, tag, EXIF_FORMAT_SHORT, bytes, 1);
}

static void add_capture_details(ExifData *data, const struct raw_details *details)
{
	ExifContent *image = data->ifd[EXIF_IFD_0], *photo = data->ifd[EXIF_IFD_EXIF];
	struct exif_time time;
	uint8_t exposure[8];

	if (*details->model) {
		add_text(image, EXIF_TAG_MAKE, EXIF_MAKE);
		add_text(image, EXIF_TAG_MODEL, details->model);
	}
	if (exif_time_of(details, &time)) {
		add_text(image, EXIF_TAG_DATE_TIME, time.local);
		add_text(photo, EXIF_TAG_DATE_TIME_ORIGINAL, time.local);
		add_text(photo, EXIF_TAG_OFFSET_TIME_ORIGINAL, time.offset);
	}
	if (details->exposure_us) {
		exif_set_rational(exposure, ORDER, (ExifRational){ details->exposure_us, 1000000 });
		add(photo, EXIF_TAG_EXPOSURE_TIME, EXIF_FORMAT_RATIONAL, exposure, 1);
		add_short(photo, EXIF_TAG_ISO_SPEED_RATINGS, exif_iso_of(details));
	}
}

uint8_t *exif_segment(const struct picture *picture, unsigned int *bytes)
{
	ExifData *data = exif_data_new();
	ExifContent *image, *photo;
	uint8_t *segment = NULL;

	if (!data)
		return NULL;

	image = data->ifd[EXIF_IFD_0];
	photo = data->ifd[EXIF_IFD_EXIF];
	exif_data_set_byte_order(data, ORDER);
	exif_data_set_data_type(data, EXIF_DATA_TYPE_COMPRESSED);

	add_text(image, EXIF_TAG_SOFTWARE, EXIF_SOFTWARE);
	add_short(image, EXIF_TAG_ORIENTATION, exif_orientation_of(0));
	add(photo, EXIF_TAG_EXIF_VERSION, EXIF_FORMAT_UNDEFINED, "0231", 4);
	add_short(photo, EXIF_TAG_COLOR_SPACE, COLOUR_SPACE_SRGB);
	add_short(photo, EXIF_TAG_PIXEL_X_DIMENSION, picture->size.width);
	add_short(photo, EXIF_TAG_PIXEL_Y_DIMENSION, picture->size.height);
	add_capture_details(data, &picture->raw);

	/* Adds the other tags that the standard demands, with their usual values. */
	exif_data_fix(data);
	exif_data_save_data(data, &segment, bytes);
	exif_data_unref(data);

	return segment;
}
