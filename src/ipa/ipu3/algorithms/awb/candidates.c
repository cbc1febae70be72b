// SPDX-License-Identifier: LGPL-2.1-or-later
#include "candidates.h"

#define DAYLIGHT_KELVIN 6500

/* How far to the green side of the locus a white thing may lie, in the locus's own spread. */
#define WHITE_DEVIATIONS 2.5f

/* With this many known lights, they count as much as the line does. */
#define LIGHTS_TO_TRUST 30.0f
#define SKIRT_SHARE 0.03f

/* Standard deviations. */
static const struct chroma light_blur = { 0.05f, 0.035f };

/* Lights beyond candles and blue shade are rare, but not impossible. */
static float rarity(float kelvin)
{
	return lerpf(0.02f, 1, minf(rampf(kelvin, 1900, 2400), rampf(kelvin, 10000, 7000)));
}

static void add_density(struct chroma_map *density, const struct white_locus *locus,
			struct chroma origin)
{
	float lights_share = locus->light_count / (locus->light_count + LIGHTS_TO_TRUST);
	struct chroma_map line = { 0 }, lights = { 0 };

	for (int mireds = 80; mireds <= 560; mireds += 2)
		map_add(&line, origin, locus_at_kelvin(locus, mired(mireds)),
			locus_weight(locus, mired(mireds)) * rarity(mired(mireds)));
	for (unsigned int i = 0; i < locus->light_count; i++)
		map_add(&lights, origin, locus->lights[i], 1);

	map_blur(&lights, light_blur, ALL_ROWS);
	map_mix(density, &lights, lights_share);
	map_blur(&line, (struct chroma){ 0.06f, locus->spread }, ALL_ROWS);
	map_mix(density, &line, 1 - lights_share);

	/* A wide skirt lets plain evidence win over a tuning that is somewhat wrong. */
	map_blur(&line, (struct chroma){ 0.1f, 2 * locus->spread }, ALL_ROWS);
	map_mix(density, &line, SKIRT_SHARE);
}

void illuminant_prior_init(struct illuminant_prior *prior, const struct white_locus *locus)
{
	struct chroma middle = locus_at_kelvin(locus, 3800);
	struct chroma_map density = { 0 };

	prior->daylight = locus_at_kelvin(locus, DAYLIGHT_KELVIN);
	prior->white_tint = middle.tint;
	prior->greenest_white = middle.tint - WHITE_DEVIATIONS * locus->spread;
	prior->origin.cool = middle.cool - BIN_STOPS * MAP_ROWS / 2;
	prior->origin.tint = middle.tint - BIN_STOPS * MAP_COLUMNS / 2;
	add_density(&density, locus, prior->origin);

	for (size_t row = 0; row < MAP_ROWS; row++) {
		float *score = prior->score.bin[row];

		prior->row_best[row] = -INFINITY;
		for (size_t column = 0; column < MAP_COLUMNS; column++) {
			score[column] = PRIOR_POWER * log2f(density.bin[row][column] + 1e-12f);
			prior->row_best[row] = maxf(prior->row_best[row], score[column]);
		}
	}
}

void candidates_init(struct candidates *candidates, const struct illuminant_prior *prior,
		     const float cool_range[2])
{
	float origin = prior->origin.cool;
	int first = clampf((cool_range[0] - origin) / BIN_STOPS, 0, MAP_ROWS - 1);
	int last = clampf((cool_range[1] - origin) / BIN_STOPS + 1, first, MAP_ROWS - 1);

	candidates->origin = prior->origin;
	candidates->rows = (struct row_range){ first, last + 1 };
	memcpy(candidates->cool_range, cool_range, sizeof(candidates->cool_range));
	for (int row = first; row <= last; row++)
		memcpy(candidates->score.bin[row], prior->score.bin[row],
		       sizeof(float[MAP_COLUMNS]));
}

/* A maximum for each column vectorises, and one for the whole map does not. */
static float best_score(const struct candidates *candidates)
{
	float column_best[MAP_COLUMNS], best = -INFINITY;

	memcpy(column_best, candidates->score.bin[candidates->rows.first], sizeof(column_best));
	for (int row = candidates->rows.first + 1; row < candidates->rows.end; row++)
		for (int column = 0; column < MAP_COLUMNS; column++)
			column_best[column] =
				maxf(column_best[column], candidates->score.bin[row][column]);

	for (int column = 0; column < MAP_COLUMNS; column++)
		best = maxf(best, column_best[column]);

	return best;
}

struct chroma candidates_mean(const struct candidates *candidates)
{
	float best = best_score(candidates), total = 0, row_sum = 0, column_sum = 0;

	for (int row = candidates->rows.first; row < candidates->rows.end; row++) {
		for (int column = 0; column < MAP_COLUMNS; column++) {
			float weight =
				fast_exp2(maxf(candidates->score.bin[row][column] - best, -60));

			total += weight;
			row_sum += weight * row;
			column_sum += weight * column;
		}
	}

	return (struct chroma){
		.cool = clampf(candidates->origin.cool + BIN_STOPS * row_sum / total,
			       candidates->cool_range[0], candidates->cool_range[1]),
		.tint = candidates->origin.tint + BIN_STOPS * column_sum / total,
	};
}
