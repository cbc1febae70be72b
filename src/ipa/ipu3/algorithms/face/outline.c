// SPDX-License-Identifier: LGPL-2.1-or-later
#include "outline.h"

/* In cells. A radius is half of a head's width. */
#define SCAN_STEP 2
#define SMALLEST_RADIUS 5.5f
#define RADIUS_STEP 1.15f
#define RADII 9

/* Just below its crown, or at its neck, a head has less than this share of its width. */
#define NARROW_SHARE 0.75f

/* In radii. */
#define CROWN_DEPTH 0.3f
#define REACH_STEP 0.05f
#define MAX_REACH_STEPS 40

/* Places from the middle of a head, in radii. The first is its crown. */
static const struct point outline[] = {
	{ 0, -1.35f },	   { -0.62f, -1.06f }, { 0.62f, -1.06f },
	{ -0.96f, -0.4f }, { 0.96f, -0.4f },   { -0.98f, 0.3f },
	{ 0.98f, 0.3f },   { -0.85f, 0.95f },  { 0.85f, 0.95f },
};
static const struct point neck = { 0, 1.5f };
static const struct point body[] = {
	{ 0, 2.2f }, { -0.9f, 2.6f }, { 0.9f, 2.6f }, { 0, 3.5f }, { 0, 4.5f },
};

enum {
	PLACES = ARRAY_SIZE(outline)
};

/*
 * The levels that make a black or a white silhouette. They are the image's stops times the sign, so
 * that a head's level is always lower than that of its surroundings.
 */
struct kind {
	float sign;
	float head;	   /* at most, within the outline */
	float neck;	   /* at most */
	float body_margin; /* below the surroundings */
	float surround;	   /* at least, around the outline */
	unsigned int gaps; /* the places that may fail that */
	float strong;	   /* at least, in some of those places */
	unsigned int strong_places;
	float slack; /* on each side of the outline, as a share */
};

/* These were chosen on the sitters of "eval", against photographs with nobody in them. */
static const struct kind black = { 1, 2.3f, 3, 0.5f, 3.5f, 1, 5.1f, 4, 0.3f };
static const struct kind white = { -1, -7.3f, -7.3f, -INFINITY, -7.3f, 0, -6.5f, 4, 0.35f };

static bool is_in_view(const struct face_image *image, struct point point)
{
	struct point whole = face_image_size(image);

	return point.x >= 0 && point.y >= 0 && point.x < whole.x && point.y < whole.y;
}

/* How far a head goes on from a point, in steps. */
static float reach(const struct face_image *image, const struct kind *kind, struct point from,
		   struct point step)
{
	unsigned int steps = 0;

	while (steps < MAX_REACH_STEPS &&
	       kind->sign * face_image_at(image, (struct point){ from.x + steps * step.x,
								 from.y + steps * step.y }) <
		       kind->surround)
		steps++;

	return steps;
}

/* A head narrows towards its crown or its neck, and a television or a door does not. */
static bool narrows(const struct face_image *image, const struct kind *kind, struct point centre,
		    struct axes axes)
{
	const struct point origin = { 0 };
	float height =
		REACH_STEP * reach(image, kind, centre, point_along(origin, axes, 0, -REACH_STEP));
	struct point brow = point_along(centre, axes, 0, CROWN_DEPTH - height);
	struct point throat = point_along(centre, axes, 0, neck.y - CROWN_DEPTH / 2);

	for (int side = -1; side <= 1; side += 2) {
		struct point step = point_along(origin, axes, side * REACH_STEP, 0);
		float width = reach(image, kind, centre, step);
		float narrowest =
			minf(reach(image, kind, brow, step), reach(image, kind, throat, step));

		if (width < MAX_REACH_STEPS && narrowest < NARROW_SHARE * width)
			return true;
	}

	return false;
}

static bool is_head(const struct face_image *image, const struct kind *kind, struct point centre,
		    struct axes axes)
{
	unsigned int gaps = 0, strong_places = 0;
	float mean_surround = 0;

#define LEVEL_AT(place, scale)                                                                     \
	(kind->sign * face_image_at(image, point_along(centre, axes, (place).x * (scale),          \
						       (place).y * (scale))))
	if (LEVEL_AT(neck, 1) > kind->neck || LEVEL_AT(neck, 0) > kind->head)
		return false;

	for (size_t i = PLACES; i-- > 0;) {
		float surround = LEVEL_AT(outline[i], 1 + kind->slack);

		mean_surround += surround / (float)PLACES;
		gaps += surround < kind->surround;
		strong_places += surround >= kind->strong;
		if (gaps > kind->gaps || LEVEL_AT(outline[i], 1 - kind->slack) > kind->head)
			return false;
	}

	for (size_t i = 0; i < ARRAY_SIZE(body); i++)
		if (LEVEL_AT(body[i], 1) > mean_surround - kind->body_margin)
			return false;
#undef LEVEL_AT

	return strong_places >= kind->strong_places && narrows(image, kind, centre, axes);
}

static bool find_below_crown(const struct face_image *image, const struct kind *kind,
			     struct point crown, struct axes unit, struct pose *head)
{
	float radius = SMALLEST_RADIUS;

	for (unsigned int i = 0; i < RADII; i++) {
		struct axes axes = { { unit.right.x * radius, unit.right.y * radius },
				     { unit.down.x * radius, unit.down.y * radius } };

		head->centre = point_along(crown, axes, 0, -outline[0].y * (1 - kind->slack / 3));
		head->size = 2 * radius;
		if (!is_in_view(image, point_along(head->centre, axes, 0, 1)))
			break;
		if (is_head(image, kind, head->centre, axes))
			return true;

		radius *= RADIUS_STEP;
	}

	return false;
}

/* Tries as a crown each cell that has a head's level while the one above has not. Those are few. */
bool outline_find(const struct face_image *image, bool is_white, struct pose *head)
{
	const struct kind *kind = is_white ? &white : &black;
	struct axes unit = axes_of(head->roll, 1);
	int width = image->lattice.width, height = image->lattice.height;
	int up = -SCAN_STEP * (int)(lroundf(unit.down.y) * width + lroundf(unit.down.x));

	for (int row = SCAN_STEP; row < height - SCAN_STEP; row += SCAN_STEP) {
		for (int column = SCAN_STEP; column < width - SCAN_STEP; column += SCAN_STEP) {
			const float *cell = &image->stops[row * width + column];
			struct point crown = { column + 0.5f, (row + 0.5f) * image->aspect };

			if (kind->sign * cell[0] <= kind->head &&
			    kind->sign * cell[up] > kind->head &&
			    find_below_crown(image, kind, crown, unit, head))
				return true;
		}
	}

	return false;
}
