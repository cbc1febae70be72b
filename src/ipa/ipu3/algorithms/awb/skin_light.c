// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * AWB from skin.
 *
 * Skin of every shade has nearly one tint, and a coolness that varies by less than walls do. So the
 * scene's estimate stands as far as it leaves the skin a likely colour. Where it does not, it was
 * misled by a coloured wall or by another light, and the skin decides.
 */
#include "skin_light.h"

/* Darker than this, the rounding of the statistics is much of the colour. */
#define MIN_LEVEL 0.008f

/*
 * Skin under white light, as a small sensor sees it, and its standard deviation once the features
 * are allowed for. That of tint is generous, since the locus tells tint better. These figures and
 * those below were chosen on the tuning half of the sitters of "eval".
 */
static const struct chroma skin_mean = { -0.323f, 0.093f };
static const struct chroma skin_spread = { 0.05f, 0.06f };

/*
 * Brows, eyes and lips differ less between people than skin does. So the cooler they are beside the
 * skin, in any light, the warmer that skin is by nature. Make-up and glasses get a limited say.
 */
#define MEAN_FEATURE_CONTRAST 0.003f
#define FEATURE_SLOPE 1.25f
#define MAX_FEATURE_STOPS 0.15f

/* The scene's error when it is right, and how likely any other light remains. */
static const struct chroma scene_spread = { 0.04f, 0.025f };
#define SCENE_DOUBT 0.25f

bool skin_chroma(const struct faces *faces, struct chroma *skin)
{
	struct chroma sum = { 0 };
	float total = 0;

	for (unsigned int i = 0; i < faces->count; i++) {
		const struct face *face = &faces->face[i];
		const float *colour = face->skin.colour;
		float weight = face->weight * rampf(face->skin.clipped, 0.3f, 0.1f);
		struct chroma chroma;

		if (minf(minf(colour[RED], colour[BLUE]), colour[GREEN]) < MIN_LEVEL)
			continue;

		chroma = chroma_from_ratios(colour[RED] / colour[GREEN],
					    colour[BLUE] / colour[GREEN]);
		chroma.cool += clampf(FEATURE_SLOPE *
					      (face->skin.feature_contrast - MEAN_FEATURE_CONTRAST),
				      -MAX_FEATURE_STOPS, MAX_FEATURE_STOPS);
		sum.cool += weight * chroma.cool;
		sum.tint += weight * chroma.tint;
		total += weight;
	}

	if (total == 0)
		return false;

	*skin = (struct chroma){ sum.cool / total, sum.tint / total };
	return true;
}

/* The logarithm of a bell of height 1, for each bin along one side of the map. */
static void fill_bell(float *bits, int count, float origin, float centre, float spread)
{
	for (int i = 0; i < count; i++) {
		float distance = (origin + BIN_STOPS * i - centre) / spread;

		bits[i] = -distance * distance * (float)(M_LOG2E / 2);
	}
}

struct chroma skin_light_estimate(const struct illuminant_prior *prior, struct chroma skin,
				  const struct chroma *scene_light, const float cool_range[2])
{
	float skin_rows[MAP_ROWS], skin_columns[MAP_COLUMNS];
	float scene_rows[MAP_ROWS] = { 0 }, scene_columns[MAP_COLUMNS] = { 0 };
	struct chroma origin = prior->origin;
	struct candidates candidates;

	fill_bell(skin_rows, MAP_ROWS, origin.cool, skin.cool - skin_mean.cool, skin_spread.cool);
	fill_bell(skin_columns, MAP_COLUMNS, origin.tint, skin.tint - skin_mean.tint,
		  skin_spread.tint);
	if (scene_light) {
		fill_bell(scene_rows, MAP_ROWS, origin.cool, scene_light->cool, scene_spread.cool);
		fill_bell(scene_columns, MAP_COLUMNS, origin.tint, scene_light->tint,
			  scene_spread.tint);
	}

	/*
	 * The scene's tint has been weighed against the prior once, and twice would give a cast.
	 * The skin's bell is a true likelihood, so coolness takes the prior's plain density.
	 */
	candidates_init(&candidates, prior, cool_range);
	for (int row = candidates.rows.first; row < candidates.rows.end; row++) {
		float *score = candidates.score.bin[row], any_tint = prior->row_best[row];

		for (size_t column = 0; column < MAP_COLUMNS; column++) {
			float scene = fast_exp2(maxf(scene_rows[row] + scene_columns[column], -60));
			float other = fast_exp2(maxf(score[column] - any_tint, -60));

			score[column] = any_tint / PRIOR_POWER + skin_rows[row] +
					skin_columns[column] +
					fast_log2((scene_light ? scene : 0) + SCENE_DOUBT * other);
		}
	}

	return candidates_mean(&candidates);
}
