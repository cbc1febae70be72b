// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Every candidate light gets a score, in bits, from these terms, and the answer is the mean of the
 * candidates by their likelihood:
 *
 * - the prior: how near it is to the lights that this sensor is known to meet;
 * - edges: shadows on grey things, and gloss on anything, change by the colour of the light;
 * - bright zones, which are more often white than dark ones are;
 * - the spread of all colours, which centres a little to the warm and green side of the light;
 * - the highest red and blue, which a white thing has even where it is small;
 * - plants, and a great amount of light, which both mean daylight.
 *
 * Colours vote only near themselves, so a large orange object does not drag the answer as it drags
 * a mean.
 */
#include "illuminant.h"

/* In the frame's own units, one step of the means is 1/256. */
#define MIN_LEVEL 0.004f
#define MIN_EDGE 0.001f
#define FULL_EDGE 0.005f
#define MAX_LEVEL 0.9f
#define MIN_USABLE_SHARE 0.02f

/* How much each term counts. Chosen on Gehler and Shi's photographs; none is critical. */
#define EDGE_POWER 2.5f
#define BRIGHT_POWER 1.0f
#define BLANK_BRIGHT_POWER 1.5f /* in a frame without edges */
#define SPREAD_BITS 8.0f
#define TOO_WARM_BITS 8.0f
#define TOO_COOL_BITS 1.6f
#define NOT_DAYLIGHT_BITS 10.0f
#define PENALTY_STOPS 0.4f
#define VOTE_FLOOR 0.002f

/* The step from sample to sample, as a share, that leaves have and a wall has not. */
#define MIN_TEXTURE 0.02f

/* The votes, for each sample, at which edges get half their say. */
#define EDGE_DOUBT 0.005f

/* Every candidate is granted the weight of a few faint edges, as noise gives some to any colour. */
#define STRAY_EDGES 0.6f

/* Standard deviations. */
static const struct chroma edge_blur = { 0.16f, 0.035f };
static const struct chroma bright_blur = { 0.03f, 0.025f };
static const struct chroma spread_blur = { 0.26f, 0.18f };

/* From the middle of a scene's colours to its light. */
static const struct chroma spread_shift = { 0.17f, 0.1f };

/* Pairs of zones, which on real photographs are as good as single ones. */
struct samples {
	size_t width;
	struct votes zones;	 /* weighted by brightness */
	float usable[MAX_VOTES]; /* 1 if the colour can be trusted, else 0 */
};

static inline float pair_mean(const float *values)
{
	return (values[0] + values[1]) / 2;
}

/*
 * A white thing clips in green first, while its red and blue still tell how warm the light is. So
 * a clipped green is replaced by the green that white would have. Returns the usable samples.
 */
static float take_samples(const struct zones *zones, float white_tint,
			  struct samples *restrict samples)
{
	size_t width = zones->lattice.width / 2;
	struct votes *votes = &samples->zones;
	float green_scale = exp2f(-white_tint);
	float total = 0;

	samples->width = width;
	votes->count = width * zones->lattice.height;

	for (size_t y = 0; y < zones->lattice.height; y++) {
		for (size_t x = 0; x < width; x++) {
			size_t zone = y * zones->lattice.width + 2 * x, i = y * width + x;
			float red = pair_mean(&zones->mean[RED][zone]);
			float blue = pair_mean(&zones->mean[BLUE][zone]);
			float green = pair_mean(&zones->mean[GREEN][zone]);
			float clipped = pair_mean(&zones->clipped[zone]);
			float white_green = sqrtf(red * blue) * green_scale;
			float is_clipped = (clipped > 0) & (green > MAX_LEVEL);
			int is_lit = minf(minf(red, blue), green) > MIN_LEVEL;
			int is_in_range = (maxf(red, blue) < MAX_LEVEL) | (clipped == 0);
			float usable = is_lit & is_in_range;

			green = maxf(green, white_green * is_clipped);
			votes->colour[RED][i] = red;
			votes->colour[GREEN][i] = green;
			votes->colour[BLUE][i] = blue;
			votes->weight[i] = usable * (red + green + blue) * (red + green + blue);
			samples->usable[i] = usable;
			total += usable;
		}
	}

	return total;
}

static void score_votes(struct candidates *restrict candidates, struct chroma_map *map,
			struct chroma blur, float total, float floor_share, float power)
{
	float scale = 1 / total;

	map_blur(map, blur, candidates->rows);
	for (int row = candidates->rows.first; row < candidates->rows.end; row++)
		for (size_t column = 0; column < MAP_COLUMNS; column++)
			candidates->score.bin[row][column] +=
				power * fast_log2(map->bin[row][column] * scale + floor_share);
}

/*
 * An edge counts if all three channels step the same way. A diagonal step crosses both upright and
 * level outlines.
 */
static void find_edges(const struct samples *samples, struct votes *restrict edges)
{
	const struct votes *zones = &samples->zones;
	size_t width = samples->width;

	edges->count = zones->count - MIN(width + 1, zones->count);
	for (size_t i = 0, next = width + 1; i < edges->count; i++, next++) {
		float green = zones->colour[GREEN][next] - zones->colour[GREEN][i];
		float sign = copysignf(1, green);
		float red = sign * (zones->colour[RED][next] - zones->colour[RED][i]);
		float blue = sign * (zones->colour[BLUE][next] - zones->colour[BLUE][i]);
		float counts = rampf(minf(minf(red, blue), fabsf(green)), MIN_EDGE, FULL_EDGE);

		edges->colour[RED][i] = fabsf(red);
		edges->colour[GREEN][i] = fabsf(green);
		edges->colour[BLUE][i] = fabsf(blue);
		edges->weight[i] = counts * samples->usable[i] * samples->usable[next] *
				   sqrtf(fabsf(red) + fabsf(green) + fabsf(blue));
	}

	/* The end of a row has no neighbour on that side. */
	for (size_t i = width - 1; i < edges->count; i += width)
		edges->weight[i] = 0;
}

/* Returns the say that the edges had, from 0 to 1. */
static float score_edges(struct candidates *candidates, const struct samples *samples)
{
	struct chroma_map map = { 0 };
	struct votes edges;
	float total, say;

	find_edges(samples, &edges);
	total = map_add_votes(&map, NULL, candidates->origin, &edges) + 1e-6f;

	/* The few edges of a blank wall are noise, and get a say to match. */
	say = total / (total + EDGE_DOUBT * samples->zones.count);
	score_votes(candidates, &map, edge_blur, total, VOTE_FLOOR + STRAY_EDGES / total,
		    EDGE_POWER * say);

	return say;
}

/* The blur is so wide that coolness and tint can be taken apart, at a fraction of the cost. */
static void score_spread(struct candidates *restrict candidates, const struct chroma_map *counts)
{
	float by_cool[MAP_ROWS] = { 0 }, by_tint[MAP_COLUMNS] = { 0 }, total = 1e-6f;

	for (size_t row = 0; row < MAP_ROWS; row++) {
		for (size_t column = 0; column < MAP_COLUMNS; column++) {
			/* The root counts colours more than their areas. */
			float root = sqrtf(counts->bin[row][column]);

			by_cool[row] += root;
			by_tint[column] += root;
		}
		total += by_cool[row];
	}

	side_blur(by_cool, MAP_ROWS, spread_blur.cool, spread_shift.cool);
	side_blur(by_tint, MAP_COLUMNS, spread_blur.tint, spread_shift.tint);
	for (int row = candidates->rows.first; row < candidates->rows.end; row++)
		for (size_t column = 0; column < MAP_COLUMNS; column++)
			candidates->score.bin[row][column] +=
				SPREAD_BITS / (total * total) * by_cool[row] * by_tint[column];
}

static void score_zones(struct candidates *candidates, const struct votes *zones,
			float bright_power)
{
	struct chroma_map bright = { 0 }, counts = { 0 };
	float total = map_add_votes(&bright, &counts, candidates->origin, zones);

	score_votes(candidates, &bright, bright_blur, total, VOTE_FLOOR, bright_power);
	score_spread(candidates, &counts);
}

/* Takes bits from the candidates that are warmer, or cooler, than this. */
static void penalise(struct candidates *candidates, float cool, float warmer_bits,
		     float cooler_bits)
{
	for (int row = candidates->rows.first; row < candidates->rows.end; row++) {
		float distance = candidates->origin.cool + BIN_STOPS * row - cool;
		float bits = warmer_bits * rampf(distance, 0, -PENALTY_STOPS) +
			     cooler_bits * rampf(distance, 0, PENALTY_STOPS);

		for (size_t column = 0; column < MAP_COLUMNS; column++)
			candidates->score.bin[row][column] -= bits;
	}
}

static void score_peaks(struct candidates *candidates, const struct samples *samples)
{
	const struct votes *zones = &samples->zones;
	int32_t red = 0, green = 0, blue = 0;
	float sum = 0, lit = 0, trust;

	/* Positive floats sort as their bits do, and only a maximum of integers vectorises. */
	for (size_t i = 0; i < zones->count; i++) {
		red = MAX(red, float_bits(zones->colour[RED][i] * samples->usable[i]));
		green = MAX(green, float_bits(zones->colour[GREEN][i]));
		blue = MAX(blue, float_bits(zones->colour[BLUE][i] * samples->usable[i]));
		sum += zones->colour[GREEN][i];
		lit += zones->colour[GREEN][i] > 0;
	}

	/* What is ten times as bright as the rest is a window or a lamp, with its own light. */
	trust = rampf(log2f(float_of_bits(green) * lit / sum), 3.3f, 2);
	penalise(candidates, chroma_from_ratios(float_of_bits(red), float_of_bits(blue)).cool,
		 trust * TOO_WARM_BITS, trust * TOO_COOL_BITS);
}

/*
 * The share of the samples that have the yellowish green of plants in daylight. Paper under a lamp
 * has it too on a unit that is greener than its tuning, so a smooth zone that could be white
 * does not count.
 */
static float foliage_share(const struct samples *samples, const struct illuminant_prior *prior)
{
	const struct votes *zones = &samples->zones;
	float red_scale = 1 / chroma_red(prior->daylight);
	float blue_scale = 1 / chroma_blue(prior->daylight);
	float white_product = exp2f(2 * prior->greenest_white) * red_scale * blue_scale;
	float sum = 0;

	for (size_t i = samples->width; i < zones->count; i++) {
		float red = zones->colour[RED][i] * red_scale;
		float blue = zones->colour[BLUE][i] * blue_scale;
		float green = zones->colour[GREEN][i];
		float step = fabsf(green - zones->colour[GREEN][i - samples->width]);
		int has_hue = (red < 1.05f * green) & (red > 0.6f * green) & (blue < 0.75f * green);
		int is_textured = step > MIN_TEXTURE * green;
		int cannot_be_white = red * blue < white_product * green * green;

		sum += samples->usable[i] * (has_hue & (is_textured | cannot_be_white));
	}

	return sum / zones->count;
}

bool illuminant_estimate(const struct illuminant_prior *prior, const struct zones *zones, float lux,
			 const float cool_range[2], struct chroma *light)
{
	struct candidates candidates;
	struct samples samples;
	float usable = take_samples(zones, prior->white_tint, &samples);
	float edge_say, outdoors;

	if (usable <= MIN_USABLE_SHARE * samples.zones.count)
		return false;

	candidates_init(&candidates, prior, cool_range);
	edge_say = score_edges(&candidates, &samples);
	score_zones(&candidates, &samples.zones, lerpf(BLANK_BRIGHT_POWER, BRIGHT_POWER, edge_say));
	score_peaks(&candidates, &samples);
	outdoors =
		maxf(rampf(lux, 2000, 8000) / 2, rampf(foliage_share(&samples, prior), 0.1f, 0.4f));
	penalise(&candidates, prior->daylight.cool, NOT_DAYLIGHT_BITS * outdoors, 0);
	*light = candidates_mean(&candidates);

	return true;
}
