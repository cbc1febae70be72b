// SPDX-License-Identifier: LGPL-2.1-or-later
#include "search.h"

/*
 * Face sizes, in cells, numbered from the smallest. The first two cost more to search than all the
 * rest, so they have passes of their own.
 */
#define SMALLEST_FACE 10.5f
#define SIZE_STEP 1.22f
#define FIRST_LARGE_SIZE 2

/* A face may hang over the edge of the image by this many of the window's pixels. */
#define OVERHANG 3

/* How many tiles of other_passes are searched before likely_pass runs again. */
#define DUE_REST_TILES 4
#define URGENT_REST_TILES 36
#define REST_TILES 48

struct pass {
	float roll; /* from the preferred one */
	bool is_small;
};

static const struct pass likely_pass = { 0, false };

static const struct pass other_passes[] = {
	{ QUARTER_TURN, false },
	{ -QUARTER_TURN, false },
	{ 0, true },
	{ 2 * QUARTER_TURN, false },
	{ HEAD_TILT, false },
	{ -HEAD_TILT, false },
	{ 0, true },
	{ QUARTER_TURN, true },
	{ -QUARTER_TURN, true },
	{ 2 * QUARTER_TURN, true },
};

/* The window positions along a length of the image. */
static unsigned int positions(float length, float face_size)
{
	return maxf(length / face_size * CASCADE_WINDOW - CASCADE_WINDOW + 2 * OVERHANG + 1, 1);
}

/* Returns how many such tiles cover the image. */
static unsigned int place_tile(struct tile *tile, struct point whole, unsigned int index)
{
	float size = tile->middle.size, roll = tile->middle.roll;
	bool is_sideways = fabsf(sinf(roll)) > fabsf(cosf(roll));
	unsigned int columns = positions(is_sideways ? whole.y : whole.x, size);
	unsigned int rows = positions(is_sideways ? whole.x : whole.y, size);
	unsigned int across = DIV_ROUND_UP(columns, TILE_POSITIONS);
	unsigned int down = DIV_ROUND_UP(rows, TILE_POSITIONS);
	unsigned int column = index % across, row = index / across;

	tile->columns = DIV_ROUND_UP(columns, across);
	tile->rows = DIV_ROUND_UP(rows, down);
	tile->middle.centre = point_along((struct point){ whole.x / 2, whole.y / 2 },
					  axes_of(roll, size / CASCADE_WINDOW),
					  (column - (across - 1) / 2.0f) * tile->columns,
					  (row - (down - 1) / 2.0f) * tile->rows);

	return across * down;
}

/* Gives the next tile of a pass. Returns true if it is the last, and then starts again. */
static bool sweep_next(struct sweep *sweep, struct pass pass, float roll,
		       const struct face_image *image, struct tile *tile)
{
	unsigned int size_index = sweep->size_index + (pass.is_small ? 0 : FIRST_LARGE_SIZE);
	struct point whole = face_image_size(image);
	unsigned int tiles;

	tile->middle.size =
		SMALLEST_FACE * powf(SIZE_STEP, size_index + (sweep->is_between ? 0.5f : 0));
	tile->middle.roll = roll + pass.roll;
	tiles = place_tile(tile, whole, sweep->tile_index);
	if (++sweep->tile_index < tiles)
		return false;

	sweep->tile_index = 0;
	sweep->size_index++;
	if (pass.is_small ? sweep->size_index < FIRST_LARGE_SIZE
			  : tile->middle.size < minf(whole.x, whole.y) / 1.1f)
		return false;

	sweep->size_index = 0;
	return true;
}

struct tile search_next_tile(struct search *search, const struct face_image *image, bool is_urgent)
{
	unsigned int rest = is_urgent ? URGENT_REST_TILES : REST_TILES;
	struct tile tile = { 0 };

	if (search->other_tiles >= (search->is_likely_due ? DUE_REST_TILES : rest))
		search->is_likely_resting = search->is_likely_due = false;

	if (!search->is_likely_resting) {
		search->other_tiles = 0;
		search->is_likely_resting =
			sweep_next(&search->likely, likely_pass, search->roll, image, &tile);
		search->likely.is_between ^= search->is_likely_resting;
		return tile;
	}

	search->other_tiles++;
	if (sweep_next(&search->other, other_passes[search->other_pass], search->roll, image,
		       &tile)) {
		search->other_pass = (search->other_pass + 1) % ARRAY_SIZE(other_passes);
		search->other.is_between ^= !search->other_pass;
	}

	return tile;
}

void search_restart(struct search *search)
{
	*search = (struct search){ .roll = search->roll };
}

void search_prefer_roll(struct search *search, float roll)
{
	roll = remainderf(roundf(roll / QUARTER_TURN), 4) * QUARTER_TURN;
	if (roll != search->roll)
		*search = (struct search){ .roll = roll };
}
