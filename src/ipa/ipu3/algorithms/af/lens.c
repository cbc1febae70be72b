// SPDX-License-Identifier: LGPL-2.1-or-later
#include "lens.h"

#include "maths.h"

/* In shares of the travel. They fit the one published point: 30 cm at 30% on a Surface Go. */
#define GUESSED_INFINITY 0.13f
#define GUESSED_TEN_DIOPTRES 0.63f

void lens_read(struct yaml_value *value, struct curve *codes)
{
	if (!value || !yaml_length(value, 2, CURVE_MAX_POINTS))
		return;

	curve_read(value, 100, 0, UINT16_MAX, codes);
	for (unsigned int i = 1; i < codes->count; i++)
		if ((codes->y[i] - codes->y[i - 1]) * (codes->y[1] - codes->y[0]) <= 0)
			yaml_fail(yaml_item(value, i), "the codes must all rise, or all fall");
}

struct curve lens_guess(float lowest_code, float travel)
{
	return (struct curve){
		.count = 2,
		.x = { 0, 10 },
		.y = { lowest_code + GUESSED_INFINITY * travel,
		       lowest_code + GUESSED_TEN_DIOPTRES * travel },
	};
}

/* Unlike other curves, the lens's scale goes on beyond its ends, in both directions. */
static float convert(const float *from, const float *to, unsigned int count, float value)
{
	unsigned int i = 1;

	while (i + 1 < count && (value - from[i]) * (from[1] - from[0]) > 0)
		i++;

	return lerpf(to[i - 1], to[i], (value - from[i - 1]) / (from[i] - from[i - 1]));
}

float lens_code_at(const struct curve *codes, float dioptres)
{
	return convert(codes->x, codes->y, codes->count, dioptres);
}

float lens_dioptres_at(const struct curve *codes, float code)
{
	return maxf(convert(codes->y, codes->x, codes->count, code), 0);
}
