// SPDX-License-Identifier: LGPL-2.1-or-later
#include "skin.h"

/* Places on the cheeks and the forehead, from the face's centre, in shares of its size. */
static const struct point places[] = {
	{ -0.24f, 0.06f },  { -0.17f, 0.06f }, { -0.21f, 0.14f },
	{ 0.24f, 0.06f },   { 0.17f, 0.06f },  { 0.21f, 0.14f },
	{ -0.08f, -0.32f }, { 0, -0.3f },      { 0.08f, -0.32f },
};

/* Places on the brows, eyes and lips, in the same units. */
static const struct point feature_places[] = {
	{ -0.21f, -0.22f }, { 0.21f, -0.22f }, { -0.22f, -0.11f },
	{ 0.22f, -0.11f },  { -0.05f, 0.33f }, { 0.05f, 0.33f },
};

enum {
	PLACES = ARRAY_SIZE(places)
};

/*
 * The range of skin's tint: how much more magenta it is than grey, in stops. Below
 * MIN_COLOUR_LEVEL, rounding hides the tint.
 */
#define MIN_TINT 0.03f
#define MAX_TINT 0.35f
#define MIN_COLOUR_LEVEL 0.025f

/* Skin is redder than it is blue by more than this, in stops, unless a screen lights it. */
#define USUAL_WARMTH 0.3f
#define COOL_SKIN_DOUBT 0.33f

/* The cascade takes a clipped area, such as a sunlit wall, for smooth skin. */
#define MAX_CLIPPED 0.1f

struct sample {
	float colour[COLOURS];
	float clipped;
	float level;
};

static float interpolate(const float *values, size_t width, float x, float y)
{
	size_t column = x, row = y;
	const float *above = &values[row * width + column], *below = above + width;

	return lerpf(lerpf(above[0], above[1], x - column), lerpf(below[0], below[1], x - column),
		     y - row);
}

static struct sample sample_at(const struct zones *zones, const struct face_image *image,
			       struct point point)
{
	const struct lattice *lattice = &zones->lattice;
	struct point whole = face_image_size(image);
	float x = point.x / whole.x * image->lattice.area.width / lattice->area.width;
	float y = point.y / whole.y * image->lattice.area.height / lattice->area.height;
	struct sample sample = { 0 };

	x = clampf(x * lattice->width - 0.5f, 0, lattice->width - 1.001f);
	y = clampf(y * lattice->height - 0.5f, 0, lattice->height - 1.001f);
	sample.clipped = interpolate(zones->clipped, lattice->width, x, y);
	for (unsigned int c = 0; c < COLOURS; c++) {
		sample.colour[c] = interpolate(zones->mean[c], lattice->width, x, y);
		sample.level += sample.colour[c];
	}

	return sample;
}

/* Each sample is divided by its level, so that a dark pupil counts as much as a bright lip. */
static float features_blue_over_red(const struct zones *zones, const struct face_image *image,
				    const struct pose *pose)
{
	struct axes axes = axes_of(pose->roll, pose->size);
	float red = 1e-6f, blue = 1e-6f;

	for (size_t i = 0; i < ARRAY_SIZE(feature_places); i++) {
		struct sample sample = sample_at(
			zones, image,
			point_along(pose->centre, axes, feature_places[i].x, feature_places[i].y));

		red += sample.colour[RED] / maxf(sample.level, 1e-6f);
		blue += sample.colour[BLUE] / maxf(sample.level, 1e-6f);
	}

	return blue / red;
}

struct skin skin_measure(const struct zones *zones, const struct face_image *image,
			 const struct pose *pose)
{
	struct axes axes = axes_of(pose->roll, pose->size);
	float mean = 1e-6f, highest = 0, total = 1e-6f, level = 1e-6f;
	struct sample samples[PLACES];
	struct skin skin = { 0 };

	for (size_t i = 0; i < PLACES; i++) {
		samples[i] = sample_at(zones, image,
				       point_along(pose->centre, axes, places[i].x, places[i].y));
		mean += samples[i].level / (float)PLACES;
		highest = maxf(highest, samples[i].level);
	}

	/* Samples far darker than the mean are left out: they show hair, a beard or glasses. */
	for (size_t i = 0; i < PLACES; i++) {
		float weight = rampf(samples[i].level / mean, 0.5f, 0.9f);

		for (unsigned int c = 0; c < COLOURS; c++)
			skin.colour[c] += weight * samples[i].colour[c];
		skin.clipped += weight * samples[i].clipped;
		level += weight * samples[i].level;
		total += weight;
	}

	for (unsigned int c = 0; c < COLOURS; c++)
		skin.colour[c] /= total;
	skin.clipped /= total;
	skin.highlight = maxf(highest * total / level, 1);
	skin.feature_contrast =
		log2f(features_blue_over_red(zones, image, pose) * maxf(skin.colour[RED], 1e-6f) /
		      maxf(skin.colour[BLUE], 1e-6f)) /
		2;

	return skin;
}

/* Tint counts most, because neither the light's temperature nor the skin's shade moves it. */
float skin_doubt(const struct skin *skin, const float gain[COLOURS])
{
	float red = skin->colour[RED] * gain[RED], blue = skin->colour[BLUE] * gain[BLUE];
	float green = skin->colour[GREEN], tint;

	if (skin->clipped > MAX_CLIPPED)
		return 1;
	if (minf(minf(red, blue), green) < MIN_COLOUR_LEVEL)
		return 0;

	tint = log2f(red * blue / (green * green)) / 2;
	if (tint < MIN_TINT || tint > MAX_TINT)
		return 1;

	return COOL_SKIN_DOUBT * rampf(log2f(red / blue), USUAL_WARMTH, 0);
}

struct skin skin_blend(const struct skin *from, const struct skin *to, float share)
{
	struct skin skin = {
		.clipped = lerpf(from->clipped, to->clipped, share),
		.highlight = lerpf(from->highlight, to->highlight, share),
		.feature_contrast = lerpf(from->feature_contrast, to->feature_contrast, share),
	};

	for (unsigned int c = 0; c < COLOURS; c++)
		skin.colour[c] = lerpf(from->colour[c], to->colour[c], share);

	return skin;
}
