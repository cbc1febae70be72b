// SPDX-License-Identifier: LGPL-2.1-or-later
/* Another camera's Bayer frame as a scene. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "model/scene.h"
#include "model/vector.h"

#define BLOCK 16 /* pixels a side, and the smallest frame */
#define CLIPPED_SHARE 0.98f

struct raw_frame {
	uint32_t width, height, bits;
	int order;
	float black; /* negative if the name does not say */
	uint16_t *codes;
};

static void parse_word(struct raw_frame *raw, const char *word)
{
	static const char *const orders[] = { "GRBG", "RGGB", "BGGR", "GBRG" };
	char *end;
	unsigned long number = strtoul(word, &end, 10);

	if (end != word && number <= SCENE_MAX_SIDE) {
		if (!strncasecmp(end, "bit", 3)) {
			raw->bits = number;
		} else if (*end == 'x' || *end == 'X') {
			raw->width = number;
			number = strtoul(end + 1, NULL, 10);
			raw->height = number <= SCENE_MAX_SIDE ? number : 0;
		}
	}
	if (!strncasecmp(word, "black", 5) && word[5] >= '0' && word[5] <= '9')
		raw->black = strtof(word + 5, NULL);
	for (int i = 0; i < 4; i++) {
		if (!strncasecmp(word, orders[i], 4))
			raw->order = i;
	}
}

static bool parse_name(struct raw_frame *raw, const char *path, struct model_error *error)
{
	const char *slash = strrchr(path, '/');

	*raw = (struct raw_frame){ .order = -1, .black = -1 };
	for (const char *word = slash ? slash + 1 : path; *word; word += strspn(word, "_- ")) {
		parse_word(raw, word);
		word += strcspn(word, "_- ");
	}

	if (!raw->width || !raw->height || raw->order < 0 || raw->bits < 8 || raw->bits > 16)
		return model_fail(
			error,
			"%s: a raw frame's name gives its size (at most %d a side), depth (8 to 16 bits) and order, as in NAME_2592x1536_8bit_GRBG.raw",
			path, SCENE_MAX_SIDE);
	if (raw->width < BLOCK || raw->height < BLOCK || (raw->width | raw->height) & 1)
		return model_fail(error, "%s: a raw frame's sides are even and at least %d", path,
				  BLOCK);
	return true;
}

static bool read_codes(struct raw_frame *raw, const char *path, struct model_error *error)
{
	size_t count = (size_t)raw->width * raw->height;
	size_t bytes = raw->bits > 8 ? 2 * count : count;
	FILE *file = fopen(path, "rbe");
	struct stat status = { 0 };
	bool ok;

	if (!file)
		return model_fail(error, "%s: %s", path, strerror(errno));
	if (fstat(fileno(file), &status) < 0 || (size_t)status.st_size != bytes) {
		fclose(file);
		return model_fail(error, "%s has %lld bytes; %ux%u at %u bits needs %zu", path,
				  (long long)status.st_size, raw->width, raw->height, raw->bits,
				  bytes);
	}

	raw->codes = frame_alloc(count * sizeof(*raw->codes));
	ok = raw->codes && fread(raw->codes, bytes, 1, file) == 1;
	if (!ok)
		model_fail(error, "%s: %s", path, strerror(errno));
	fclose(file);

	for (size_t i = count; ok && raw->bits == 8 && i--;)
		raw->codes[i] = ((const uint8_t *)raw->codes)[i];
	return ok;
}

/* The darkest block's mean lies above black, and noise takes its darkest pixel below. */
static float guess_black(const struct raw_frame *raw)
{
	float darkest_mean = INFINITY;
	float black = 0;

	for (uint32_t top = 0; top + BLOCK <= raw->height; top += BLOCK) {
		for (uint32_t left = 0; left + BLOCK <= raw->width; left += BLOCK) {
			int sum = 0, lowest = UINT16_MAX;
			float mean;

			for (size_t y = top; y < top + BLOCK; y++) {
				const uint16_t *row = raw->codes + y * raw->width + left;

				for (int x = 0; x < BLOCK; x++) {
					sum += row[x];
					lowest = min_int(lowest, row[x]);
				}
			}
			mean = (float)sum / (BLOCK * BLOCK);
			if (mean < darkest_mean) {
				darkest_mean = mean;
				black = (mean + lowest) / 2;
			}
		}
	}
	/* No sensor's pedestal is higher: such a frame just has no shadows. */
	return min_float(black, (1 << raw->bits) / 16.0f);
}

/* Above black. Returns false for a block that is clipped, or too dark to have a colour. */
static bool block_means(const struct raw_frame *raw, uint32_t left, uint32_t top,
			float means[COLOURS])
{
	const float quads = BLOCK * BLOCK / 4.0f;
	int sums[COLOURS] = { 0 }, highest = 0;

	for (size_t y = top; y < top + BLOCK; y++) {
		const uint16_t *row = raw->codes + y * raw->width + left;
		int even = 0, odd = 0;

		for (int x = 0; x < BLOCK; x += 2) {
			even += row[x];
			odd += row[x + 1];
			highest = max_int(highest, max_int(row[x], row[x + 1]));
		}
		sums[bayer_colour(raw->order, 0, y)] += even;
		sums[bayer_colour(raw->order, 1, y)] += odd;
	}
	for (int colour = 0; colour < COLOURS; colour++)
		means[colour] = sums[colour] / (colour == GREEN ? 2 * quads : quads) - raw->black;
	return highest <= CLIPPED_SHARE * (1 << raw->bits) && means[RED] >= 1 && means[BLUE] >= 1;
}

static int compare_floats(const void *a, const void *b)
{
	return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

/*
 * Brings green to mid-grey. How warm the light is stays as photographed, but how green a grey is
 * belongs to the camera, and is taken out. Most coloured things are greener than grey by this
 * measure, so the lower quartile stands for grey.
 */
static bool find_scales(const struct raw_frame *raw, float scales[COLOURS])
{
	size_t blocks = (size_t)(raw->width / BLOCK) * (raw->height / BLOCK), usable = 0;
	float *greenness = calloc(blocks + 1, sizeof(*greenness));
	double mean_green = 0;

	if (!greenness)
		return false;
	for (uint32_t top = 0; top + BLOCK <= raw->height; top += BLOCK) {
		for (uint32_t left = 0; left + BLOCK <= raw->width; left += BLOCK) {
			float means[COLOURS];

			if (block_means(raw, left, top, means))
				greenness[usable++] =
					means[GREEN] / sqrtf(means[RED] * means[BLUE]);
			mean_green += means[GREEN] / blocks;
		}
	}
	qsort(greenness, usable, sizeof(*greenness), compare_floats);

	scales[GREEN] = SCENE_MEAN_LEVEL / fmax(mean_green, 1);
	scales[RED] = scales[BLUE] =
		scales[GREEN] * (usable ? max_float(greenness[usable / 4], 0) : 1);
	free(greenness);
	return true;
}

static void demosaic_row(struct picture *picture, const struct raw_frame *raw, uint32_t y,
			 const float scales[COLOURS])
{
	uint32_t width = raw->width;
	const uint16_t *row = raw->codes + (size_t)y * width;
	const uint16_t *up = y ? row - width : row + width;
	const uint16_t *down = y + 1 < raw->height ? row + width : row - width;
	uint32_t green_x = bayer_colour(raw->order, 0, y) == GREEN ? 0 : 1;
	enum colour own = bayer_colour(raw->order, green_x ^ 1, y);
	float *owns = picture_row(picture, own, y);
	float *greens = picture_row(picture, GREEN, y);
	float *others = picture_row(picture, BLUE - own, y);
	float clipped = CLIPPED_SHARE * (1 << raw->bits);

	for (uint32_t x = 0; x < width; x++) {
		uint32_t left = x ? x - 1 : 1, right = x + 1 < width ? x + 1 : x - 1;
		float across = (row[left] + row[right]) * 0.5f, along = (up[x] + down[x]) * 0.5f;
		float corners = (up[left] + up[right] + down[left] + down[right]) * 0.25f;
		bool on_green = (x & 1) == green_x;
		float green = on_green ? row[x] : (across + along) * 0.5f;

		owns[x] = max_float((on_green ? across : row[x]) - raw->black, 0) * scales[RED];
		others[x] = max_float((on_green ? along : corners) - raw->black, 0) * scales[RED];
		greens[x] = max_float(green - raw->black, 0) * scales[GREEN];
		/* Green clips first, and would leave highlights pink at a shorter exposure. */
		if (green > clipped)
			greens[x] = max_float(greens[x], sqrtf(owns[x] * others[x]));
	}
}

bool scene_read_raw(struct picture *picture, const char *path, struct model_error *error)
{
	struct raw_frame raw;
	float scales[COLOURS];
	bool ok = parse_name(&raw, path, error) && read_codes(&raw, path, error);

	if (ok && raw.black < 0)
		raw.black = guess_black(&raw);
	if (ok && find_scales(&raw, scales) && picture_alloc(picture, raw.width, raw.height)) {
		for (uint32_t y = 0; y < raw.height; y++)
			demosaic_row(picture, &raw, y, scales);
	} else if (ok) {
		ok = model_fail(error, "%s: %s", path, strerror(ENOMEM));
	}
	free(raw.codes);
	return ok;
}
