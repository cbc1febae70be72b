// SPDX-License-Identifier: LGPL-2.1-or-later
#include "silhouette.h"

/*
 * Below this light only white silhouettes are looked for, and above it only black ones. A black
 * shape in a dim scene is a shadow, and a white shape in a bright one is sky.
 */
#define DIM_LUX 25
#define MIN_FRAME_LEVEL 0.05f /* in a darker frame, everything is black */

/* A silhouette is still there while its level is this far from the frame's. */
#define BLACK_RATIO 0.125f
#define WHITE_RATIO 2.5f

/* The levels between which a face shows. */
#define LOWEST_VISIBLE 0.015f
#define HIGHEST_VISIBLE 0.7f

#define MAX_VISIBLE_FRAMES 45
#define MAX_TRIAL_FRAMES 150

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

/* Beyond the image, its edge repeats. */
static float stops_at(const struct face_image *image, struct point point)
{
	int column = clampf(point.x, 0, image->lattice.width - 1);
	int row = clampf(point.y / image->aspect, 0, image->lattice.height - 1);

	return image->stops[row * image->lattice.width + column];
}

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
	       kind->sign * stops_at(image, (struct point){ from.x + steps * step.x,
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
	(kind->sign *                                                                              \
	 stops_at(image, point_along(centre, axes, (place).x * (scale), (place).y * (scale))))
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
static bool find_head(const struct face_image *image, const struct kind *kind, struct pose *head)
{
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

static float level_of(const struct pose *head, const struct face_image *image)
{
	struct axes axes = axes_of(head->roll, head->size / 5);
	float sum = 0;

	for (int y = -1; y <= 1; y++)
		for (int x = -1; x <= 1; x++)
			sum += stops_at(image, point_along(head->centre, axes, x, y));

	return maxf(exp2f(sum / 9) - 1, 0.25f) * FACE_IMAGE_BLACK;
}

/* A geometric mean, which a lit head does not raise much. */
static float room_level(const struct face_image *image)
{
	size_t count = (size_t)image->lattice.width * image->lattice.height;
	float sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += image->stops[i];

	return (exp2f(sum / count) - 1) * FACE_IMAGE_BLACK;
}

void silhouette_find(struct silhouette *silhouette, const struct face_image *image, float roll,
		     float frame_level, float lux, bool may_be_white)
{
	struct silhouette found = { .state = SILHOUETTE_ON_TRIAL, .head.roll = roll };

	if (silhouette->state != SILHOUETTE_NONE || frame_level < MIN_FRAME_LEVEL)
		return;

	found.is_white = lux * room_level(image) / frame_level < DIM_LUX;
	if ((may_be_white || !found.is_white) &&
	    find_head(image, found.is_white ? &white : &black, &found.head))
		*silhouette = found;
}

void silhouette_follow(struct silhouette *silhouette, const struct face_image *image,
		       float frame_level)
{
	float level;

	if (silhouette->state == SILHOUETTE_NONE)
		return;

	level = silhouette->level = level_of(&silhouette->head, image);
	if (silhouette->is_white ? level < minf(frame_level * WHITE_RATIO, HIGHEST_VISIBLE)
				 : level > frame_level * BLACK_RATIO) {
		silhouette->state = SILHOUETTE_NONE;
	} else if (silhouette->state == SILHOUETTE_ON_TRIAL) {
		silhouette->visible_frames += level > LOWEST_VISIBLE && level < HIGHEST_VISIBLE;
		if (++silhouette->trial_frames > MAX_TRIAL_FRAMES ||
		    silhouette->visible_frames > MAX_VISIBLE_FRAMES)
			silhouette->state = SILHOUETTE_DISMISSED;
	}
}

bool silhouette_tile(const struct silhouette *silhouette, struct tile *tile)
{
	/* Hair makes a head wider than its face. */
	static const float sizes[] = { 0.95f, 1.15f, 0.78f };

	if (silhouette->state != SILHOUETTE_ON_TRIAL || !silhouette->visible_frames)
		return false;

	*tile = (struct tile){ silhouette->head, CASCADE_LANES, 13, false };
	tile->middle.size *= sizes[silhouette->trial_frames % ARRAY_SIZE(sizes)];
	return true;
}
