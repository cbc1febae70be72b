/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Every candidate light gets a score, in bits, from four terms, and the answer is the mean of the
 * candidates by their likelihood:
 *
 * - the prior: how near it is to the lights that this sensor is known to meet;
 * - edges: shadows on grey things, and gloss on anything, change by the colour of the light;
 * - bright zones, which are more often white than dark ones are;
 * - the spread of all colours, which centres a little to the warm and green side of the light.
 *
 * Colours vote only near themselves, so a large orange object does not drag the answer as it drags
 * a mean.
 */
#include "illuminant.h"

#define BIN_STOPS (1.0f / 16)
#define MAX_RADIUS 7

/* In the frame's own units, one step of the means is 1/256. */
#define MIN_LEVEL 0.004f
#define MIN_EDGE 0.002f
#define MAX_CLIPPED 0.02f
#define MIN_USABLE_SHARE 0.02f

#ifndef KNOB
#define KNOB(i, value) (value)
#endif

#define PRIOR_POWER KNOB(0, 1.5f)
#define EDGE_POWER KNOB(1, 2.5f)
#define BRIGHT_POWER KNOB(2, 1.0f)
#define SPREAD_POWER KNOB(3, 2.0f)
#define VOTE_FLOOR KNOB(4, 0.001f)
#define EDGE_DOUBT KNOB(5, 0.01f)
#define SPREAD_COOL KNOB(6, -0.17f)
#define SPREAD_TINT KNOB(7, -0.1f)

/* Standard deviations, in stops. */
#define EDGE_BLUR ((struct chroma){ KNOB(8, 0.075f), KNOB(9, 0.05f) })
#define BRIGHT_BLUR ((struct chroma){ KNOB(10, 0.075f), KNOB(11, 0.05f) })
#define SPREAD_BLUR ((struct chroma){ KNOB(12, 0.22f), KNOB(13, 0.18f) })
#define LIGHT_BLUR ((struct chroma){ KNOB(14, 0.05f), KNOB(15, 0.035f) })

/* Zones or edges, as places on the map. */
struct votes {
	size_t count;
	float column[ZONES_MAX];
	float row[ZONES_MAX];
	float weight[ZONES_MAX];
};

static void add_vote(float *map, float column, float row, float weight)
{
	int x = (int)column, y = (int)row;
	float right = (column - x) * weight, left = weight - right, down = row - y;
	float *bin = &map[y * MAP_COLUMNS + x];

	bin[0] += left * (1 - down);
	bin[1] += right * (1 - down);
	bin[MAP_COLUMNS] += left * down;
	bin[MAP_COLUMNS + 1] += right * down;
}

static bool is_on_map(float column, float row)
{
	return column >= 0 && column < MAP_COLUMNS - 1 && row >= 0 && row < MAP_ROWS - 1;
}

static void add_chroma(float *map, struct chroma origin, struct chroma chroma, float weight)
{
	float column = (chroma.cool - origin.cool) / BIN_STOPS;
	float row = (chroma.tint - origin.tint) / BIN_STOPS;

	if (is_on_map(column, row))
		add_vote(map, column, row, weight);
}

/* Returns the weight of all the votes, on the map or off it. */
static float count_votes(float *map, const struct votes *votes)
{
	float total = 0;

	for (size_t i = 0; i < votes->count; i++) {
		total += votes->weight[i];
		if (votes->weight[i] > 0 && is_on_map(votes->column[i], votes->row[i]))
			add_vote(map, votes->column[i], votes->row[i], votes->weight[i]);
	}

	return total;
}

static inline void place_vote(struct votes *votes, size_t i, struct chroma origin, float red,
			      float green, float blue)
{
	float log_red = fast_log2(red), log_blue = fast_log2(blue);

	votes->column[i] = ((log_blue - log_red) / 2 - origin.cool) / BIN_STOPS;
	votes->row[i] = ((log_blue + log_red) / 2 - fast_log2(green) - origin.tint) / BIN_STOPS;
}

/* Adds a bell of height 1 about each of the values, which are "stride" apart, and moves it. */
static void blur_along(const float *from, float *restrict to, int stride, float sigma, float shift)
{
	int radius = MIN((int)(2.5f * sigma / BIN_STOPS + 1), MAX_RADIUS);
	int centre = (int)lroundf(shift / BIN_STOPS);

	memset(to, 0, MAP_SIZE * sizeof(*to));
	for (int tap = centre - radius; tap <= centre + radius; tap++) {
		float distance = (tap * BIN_STOPS - shift) / sigma;
		float weight = expf(-distance * distance / 2);
		int length = stride == 1 ? MAP_COLUMNS : MAP_SIZE;
		int offset = tap * stride;

		for (int start = 0; start < MAP_SIZE; start += length)
			for (int i = MAX(offset, 0); i < length + MIN(offset, 0); i++)
				to[start + i] += weight * from[start + i - offset];
	}
}

static void blur(float *map, struct chroma sigma, struct chroma shift)
{
	float half[MAP_SIZE];

	blur_along(map, half, 1, sigma.cool, shift.cool);
	blur_along(half, map, MAP_COLUMNS, sigma.tint, shift.tint);
}

static float sum_of(const float *map)
{
	float sum = 0;

	for (size_t i = 0; i < MAP_SIZE; i++)
		sum += map[i];

	return sum;
}

/* Adds a map, scaled so that it sums to "share". */
static void mix(float *to, const float *map, float share)
{
	float scale = share / maxf(sum_of(map), 1e-20f);

	for (size_t i = 0; i < MAP_SIZE; i++)
		to[i] += scale * map[i];
}

/* Lights beyond candles and blue shade are rare, but not impossible. */
static float rarity(float kelvin)
{
	return lerpf(0.02f, 1, minf(rampf(kelvin, 2000, 2700), rampf(kelvin, 10000, 7000)));
}

void illuminant_prior_init(struct illuminant_prior *prior, const struct white_locus *locus)
{
	struct chroma middle = locus_at_kelvin(locus, 3800);
	float line[MAP_SIZE] = { 0 }, lights[MAP_SIZE] = { 0 }, density[MAP_SIZE] = { 0 };
	float lights_share = locus->light_count / (locus->light_count + KNOB(16, 20.0f));
	const struct chroma none = { 0 };

	prior->origin.cool = middle.cool - BIN_STOPS * MAP_COLUMNS / 2;
	prior->origin.tint = middle.tint - BIN_STOPS * MAP_ROWS / 2;

	for (int mireds = 80; mireds <= 560; mireds += 2)
		add_chroma(line, prior->origin, locus_at_kelvin(locus, mired(mireds)),
			   locus_weight(locus, mired(mireds)) * rarity(mired(mireds)));
	for (unsigned int i = 0; i < locus->light_count; i++)
		add_chroma(lights, prior->origin, locus->lights[i], 1);

	blur(lights, LIGHT_BLUR, none);
	mix(density, lights, lights_share);
	blur(line, (struct chroma){ 0.06f, locus->spread }, none);
	mix(density, line, 1 - lights_share);

	/* A wide skirt lets plain evidence win over a tuning that is somewhat wrong. */
	blur(line, (struct chroma){ 0.1f, 2 * locus->spread }, none);
	mix(density, line, KNOB(17, 0.03f));

	for (size_t i = 0; i < MAP_SIZE; i++)
		prior->score[i] = PRIOR_POWER * log2f(density[i] + 1e-12f);
}

static void add_score(float *restrict score, const float *map, float total, float power)
{
	float scale = 1 / total;

	for (size_t i = 0; i < MAP_SIZE; i++)
		score[i] += power * fast_log2(map[i] * scale + VOTE_FLOOR);
}

/* Gives 1 for each zone whose colour can be trusted, else 0. Returns how many can. */
static float find_usable(const struct zones *zones, size_t count, float *restrict usable)
{
	float total = 0;

	for (size_t i = 0; i < count; i++) {
		float lowest = minf(minf(zones->mean[RED][i], zones->mean[BLUE][i]),
				    zones->mean[GREEN][i]);

		usable[i] = (lowest > MIN_LEVEL) & (zones->clipped[i] < MAX_CLIPPED);
		total += usable[i];
	}

	return total;
}

/* An edge counts if all three channels step the same way. */
static void find_edges(const struct zones *zones, const float *usable, size_t step,
		       struct chroma origin, struct votes *restrict votes)
{
	size_t width = zones->lattice.width;

	votes->count = width * zones->lattice.height - step;
	for (size_t i = 0; i < votes->count; i++) {
		float green = zones->mean[GREEN][i + step] - zones->mean[GREEN][i];
		float sign = copysignf(1, green);
		float red = sign * (zones->mean[RED][i + step] - zones->mean[RED][i]);
		float blue = sign * (zones->mean[BLUE][i + step] - zones->mean[BLUE][i]);
		float counts = minf(minf(red, blue), sign * green) > MIN_EDGE;

		place_vote(votes, i, origin, fabsf(red), fabsf(green), fabsf(blue));
		votes->weight[i] = counts * usable[i] * usable[i + step] *
				   sqrtf(fabsf(red + sign * green + blue));
	}

	/* The end of a row is no neighbour of the start of the next. */
	for (size_t i = width - 1; step == 1 && i < votes->count; i += width)
		votes->weight[i] = 0;
}

static void score_edges(float *score, const struct zones *zones, const float *usable,
			struct chroma origin)
{
	float map[MAP_SIZE] = { 0 };
	struct votes votes;
	float total;

	find_edges(zones, usable, 1, origin, &votes);
	total = count_votes(map, &votes);
	find_edges(zones, usable, zones->lattice.width, origin, &votes);
	total += count_votes(map, &votes);

	/* The few edges of a blank wall are noise, and get a say to match. */
	blur(map, EDGE_BLUR, (struct chroma){ 0 });
	add_score(score, map, total + 1e-6f,
		  EDGE_POWER * total / (total + EDGE_DOUBT * votes.count));
}

static void score_zones(float *score, const struct zones *zones, const float *usable,
			struct chroma origin)
{
	float bright[MAP_SIZE] = { 0 }, spread[MAP_SIZE] = { 0 };
	struct votes votes;
	float total;

	votes.count = (size_t)zones->lattice.width * zones->lattice.height;
	for (size_t i = 0; i < votes.count; i++) {
		float red = zones->mean[RED][i], blue = zones->mean[BLUE][i];
		float green = zones->mean[GREEN][i];

		place_vote(&votes, i, origin, red, green, blue);
		votes.weight[i] = usable[i] * (red + green + blue) * (red + green + blue);
	}

	total = count_votes(bright, &votes);
	blur(bright, BRIGHT_BLUR, (struct chroma){ 0 });
	add_score(score, bright, total, BRIGHT_POWER);

	/* The root counts colours more than their areas. */
	memcpy(votes.weight, usable, votes.count * sizeof(*usable));
	count_votes(spread, &votes);
	for (size_t i = 0; i < MAP_SIZE; i++)
		spread[i] = sqrtf(spread[i]);

	total = sum_of(spread) + 1e-6f;
	blur(spread, SPREAD_BLUR, (struct chroma){ -SPREAD_COOL, -SPREAD_TINT });
	for (size_t i = 0; i < MAP_SIZE; i++)
		score[i] += SPREAD_POWER * 4 * spread[i] / total;
}

static struct chroma likeliest(const float *score, struct chroma origin, const float cool_range[2])
{
	int first = clampf((cool_range[0] - origin.cool) / BIN_STOPS, 0, MAP_COLUMNS - 1);
	int last = clampf((cool_range[1] - origin.cool) / BIN_STOPS + 1, first, MAP_COLUMNS - 1);
	float best = -INFINITY, total = 0, column_sum = 0, row_sum = 0;

	for (int row = 0; row < MAP_ROWS; row++)
		for (int column = first; column <= last; column++)
			best = maxf(best, score[row * MAP_COLUMNS + column]);

	for (int row = 0; row < MAP_ROWS; row++) {
		for (int column = first; column <= last; column++) {
			float weight =
				fast_exp2(maxf(score[row * MAP_COLUMNS + column] - best, -60));

			total += weight;
			column_sum += weight * column;
			row_sum += weight * row;
		}
	}

	return (struct chroma){
		.cool = clampf(origin.cool + BIN_STOPS * column_sum / total, cool_range[0],
			       cool_range[1]),
		.tint = origin.tint + BIN_STOPS * row_sum / total,
	};
}

bool illuminant_estimate(const struct illuminant_prior *prior, const struct zones *zones,
			 const float cool_range[2], struct chroma *light)
{
	size_t count = (size_t)zones->lattice.width * zones->lattice.height;
	float usable[ZONES_MAX], score[MAP_SIZE];

	if (find_usable(zones, count, usable) <= MIN_USABLE_SHARE * count)
		return false;

	memcpy(score, prior->score, sizeof(score));
	score_edges(score, zones, usable, prior->origin);
	score_zones(score, zones, usable, prior->origin);
	*light = likeliest(score, prior->origin, cool_range);

	return true;
}
