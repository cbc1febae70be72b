// SPDX-License-Identifier: LGPL-2.1-or-later
/* LSC, lens shading correction by colour temperature. Tables cover the unflipped active area. */
#include "curve.h"
#include "falloff.h"

#define MAX_TABLES 8
#define MAX_SIDE 64
#define MAX_GAIN 16

/* The table is rebuilt only for changes this large: less is invisible, and costs 17 KB to send. */
#define BLEND_STEP 0.04f
#define STRENGTH_STEP 0.02f

/* A tuning's table. With a height of 0 it is radial, in equal steps from centre to corner. */
struct table {
	uint32_t width;
	uint32_t height;
	float gain[COLOURS][MAX_SIDE * MAX_SIDE];
};

struct shading {
	unsigned int count;
	float kelvin[MAX_TABLES];
	struct curve strength_by_gain;
	struct table tables[MAX_TABLES];
	bool learns;

	struct falloff falloff;
	struct shading_table resampled[MAX_TABLES];
	struct shading_table result;
	float place;	/* of the result among the tables, as a fractional index */
	float strength; /* of the result */
	uint32_t falloff_revision;
};

static void read_table(struct yaml_value *item, struct table *table)
{
	static const char *const names[COLOURS] = { "red", "green", "blue" };
	struct yaml_value *grid = yaml_get(item, "grid");
	int32_t size[2] = { 0 };

	if (grid)
		yaml_ints(grid, 2, MAX_SIDE, size, 2);
	else
		size[0] = yaml_length(yaml_require(item, "green"), 2, MAX_SIDE);

	table->width = size[0];
	table->height = size[1];
	for (unsigned int c = 0; c < COLOURS; c++)
		yaml_floats(yaml_require(item, names[c]), 0.5, MAX_GAIN, table->gain[c],
			    (size_t)table->width * MAX(table->height, 1));
}

static void shading_read(void *self, struct yaml_value *section)
{
	struct yaml_value *list = yaml_get(section, "tables");
	struct shading *shading = self;

	shading->strength_by_gain = (struct curve){ 2, { 8, 24 }, { 1, 0.7f } };
	curve_read(yaml_get(section, "strength"), 4096, 0, 1, &shading->strength_by_gain);
	yaml_bool(yaml_get(section, "learn"), &shading->learns);

	shading->count = list ? yaml_length(list, 0, MAX_TABLES) : 0;
	for (unsigned int i = 0; i < shading->count; i++) {
		read_rising_key(yaml_item(list, i), "kelvin", 1000, 20000, shading->kelvin, i);
		read_table(yaml_item(list, i), &shading->tables[i]);
	}
}

/*
 * Interpolates between places 0 and 1, and extrapolates a little beyond. The ImgU's last grid
 * points can lie outside the picture, and clamping them would leave its edge too dark.
 */
static float interpolate(const float *values, unsigned int count, float place)
{
	float position = clampf(place, -0.25f, 1.25f) * (count - 1);
	unsigned int index = clampf(position, 0, count - 2);

	return lerpf(values[index], values[index + 1], position - index);
}

static float grid_gain(const struct table *table, unsigned int colour, float x, float y)
{
	float position = clampf(y, -0.25f, 1.25f) * (table->height - 1);
	size_t row = clampf(position, 0, table->height - 2);
	const float *above = &table->gain[colour][row * table->width];

	return lerpf(interpolate(above, table->width, x),
		     interpolate(above + table->width, table->width, x), position - row);
}

static float gain_at(const struct table *table, const struct ipu3cam_ipa_sensor *sensor,
		     unsigned int colour, float x, float y)
{
	struct ipu3cam_size size = sensor->active_size.width ? sensor->active_size : sensor->size;

	if (table->height)
		return grid_gain(table, colour, sensor->hflip ? 1 - x : x,
				 sensor->vflip ? 1 - y : y);

	return interpolate(table->gain[colour], table->width,
			   hypotf((2 * x - 1) * size.width, (2 * y - 1) * size.height) /
				   hypotf(size.width, size.height));
}

static void resample(const struct table *table, const struct context *context,
		     struct shading_table *result)
{
	const struct lattice *lattice = &context->shading_lattice;
	const struct area *area = &lattice->area;
	unsigned int i = 0;

	for (unsigned int row = 0; row < lattice->height; row++) {
		float y = area->y + area->height * (row + 0.5f) / lattice->height;

		for (unsigned int column = 0; column < lattice->width; column++, i++) {
			float x = area->x + area->width * (column + 0.5f) / lattice->width;

			for (unsigned int c = 0; c < COLOURS; c++)
				result->gain[c][i] =
					clampf(gain_at(table, &context->sensor.mode, c, x, y), 1,
					       MAX_GAIN);
		}
	}
}

static void forget_if_retuned(const struct shading *shading, struct context *context)
{
	struct learnt *learnt = &context->memory.learnt;
	uint32_t hash = context->profile_hash;

	for (unsigned int i = 0; i < shading->count; i++) {
		const struct table *table = &shading->tables[i];

		hash = memory_hash(hash, &shading->kelvin[i], sizeof(float));
		for (unsigned int c = 0; c < COLOURS; c++)
			hash = memory_hash(hash, table->gain[c],
					   sizeof(float) * table->width * MAX(table->height, 1));
	}

	if (learnt->falloff_hash != hash || !shading->learns)
		memset(learnt->falloff, 0, sizeof(learnt->falloff));
	learnt->falloff_hash = hash;
}

static void shading_start(void *self, struct context *context)
{
	struct shading *shading = self;

	for (unsigned int i = 0; i < shading->count; i++)
		resample(&shading->tables[i], context, &shading->resampled[i]);

	forget_if_retuned(shading, context);
	shading->learns &= shading->count && can_learn(context);
	if (shading->learns)
		falloff_start(&shading->falloff, context);
}

static void shading_measure(void *self, struct context *context, const struct frame *frame)
{
	struct shading *shading = self;

	if (shading->learns)
		falloff_measure(&shading->falloff, context, frame,
				shading->strength > 1 - STRENGTH_STEP);
}

/* A strength under 1 leaves the corners darker, but corrects their colour in full. */
static void blend_tables(struct shading *shading, struct blend blend, size_t points)
{
	const struct shading_table *from = &shading->resampled[blend.from];
	const struct shading_table *to = &shading->resampled[blend.to];
	struct shading_table *result = &shading->result;
	float strength = shading->strength;

	for (unsigned int c = 0; c < COLOURS; c++)
		for (size_t i = 0; i < points; i++)
			result->gain[c][i] = lerpf(from->gain[c][i], to->gain[c][i], blend.share);

	falloff_correct(&shading->falloff, result, points);

	for (size_t i = 0; i < points; i++) {
		float scale = lerpf(1, result->gain[GREEN][i], strength) / result->gain[GREEN][i];

		for (unsigned int c = 0; c < COLOURS; c++)
			result->gain[c][i] = maxf(scale * result->gain[c][i], 1);
	}

	result->revision = MAX(result->revision + 1, 1);
}

static void shading_prepare(void *self, struct context *context, const struct frame *frame)
{
	const struct lattice *lattice = &context->shading_lattice;
	struct shading *shading = self;
	struct blend blend;
	float strength;

	if (!shading->count)
		return;

	if (shading->learns)
		falloff_prepare(&shading->falloff, context);

	blend = blend_at_kelvin(shading->kelvin, shading->count, context->kelvin);
	strength = curve_at(&shading->strength_by_gain, context->total_gain);
	if (shading->result.revision && shading->falloff_revision == shading->falloff.revision &&
	    fabsf(blend.from + blend.share - shading->place) < BLEND_STEP &&
	    fabsf(strength - shading->strength) < STRENGTH_STEP)
		return;

	shading->place = blend.from + blend.share;
	shading->strength = strength;
	shading->falloff_revision = shading->falloff.revision;
	blend_tables(shading, blend, lattice_count(lattice));
	context->processing.shading = &shading->result;
}

const struct algorithm shading_algorithm = {
	.name = "shading",
	.size = sizeof(struct shading),
	.read = shading_read,
	.start = shading_start,
	.measure = shading_measure,
	.prepare = shading_prepare,
};
