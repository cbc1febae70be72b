// SPDX-License-Identifier: LGPL-2.1-or-later
#include "curve.h"

#include "maths.h"

struct blend blend_at(const float *keys, unsigned int count, float key)
{
	unsigned int to = 0;

	while (to < count && keys[to] < key)
		to++;

	if (to == 0)
		return (struct blend){ 0, 0, 0 };
	if (to == count)
		return (struct blend){ to - 1, to - 1, 0 };

	return (struct blend){ to - 1, to, rampf(key, keys[to - 1], keys[to]) };
}

struct blend blend_at_kelvin(const float *kelvins, unsigned int count, float kelvin)
{
	struct blend blend = blend_at(kelvins, count, kelvin);

	if (blend.from != blend.to)
		blend.share =
			rampf(mired(kelvin), mired(kelvins[blend.from]), mired(kelvins[blend.to]));

	return blend;
}

float curve_at(const struct curve *curve, float x)
{
	struct blend blend = blend_at(curve->x, curve->count, x);

	return lerpf(curve->y[blend.from], curve->y[blend.to], blend.share);
}

void curve_read(struct yaml_value *value, double highest_x, double lowest_y, double highest_y,
		struct curve *curve)
{
	struct curve read = { .count = 1 };

	if (!yaml_is_list(value)) {
		if (yaml_float(value, lowest_y, highest_y, &read.y[0]))
			*curve = read;
		return;
	}

	read.count = yaml_length(value, 1, CURVE_MAX_POINTS);
	for (unsigned int i = 0; i < read.count; i++) {
		struct yaml_value *point = yaml_item(value, i);

		yaml_length(point, 2, 2);
		yaml_float(yaml_item(point, 0), 0, highest_x, &read.x[i]);
		yaml_float(yaml_item(point, 1), lowest_y, highest_y, &read.y[i]);
		if (i && read.x[i] <= read.x[i - 1])
			yaml_fail(point, "the first number must be higher than the one before, %g",
				  read.x[i - 1]);
	}

	if (read.count)
		*curve = read;
}

void read_rising_key(struct yaml_value *item, const char *name, double lowest, double highest,
		     float *keys, unsigned int index)
{
	struct yaml_value *value = yaml_require(item, name);

	if (yaml_float(value, lowest, highest, &keys[index]) && index &&
	    keys[index] <= keys[index - 1])
		yaml_fail(value, "must be higher than in the entry before, %g", keys[index - 1]);
}

void read_range(struct yaml_value *value, double lowest, double highest, float range[2])
{
	if (yaml_floats(value, lowest, highest, range, 2) && range[0] > range[1])
		yaml_fail(value, "the lower limit must come first");
}
