// SPDX-License-Identifier: LGPL-2.1-or-later
#include "silhouette.h"

/* A silhouette is white in a dim scene, and black in a bright one. The others are shadows or sky.
 */
#define DIM_LUX 50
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

/* Levels are the image's stops times the sign, so that a head is always below its surroundings. */
struct kind {
	float sign;
	float head;	   /* at most, within the outline */
	float neck;	   /* at most */
	float body;	   /* at most */
	float surround;	   /* at least, around the outline */
	unsigned int gaps; /* the places that may fail that */
	float strong;	   /* at least, in some of those places */
	unsigned int strong_places;
	float slack; /* on each side of the outline, as a share */
};

/* These were chosen on the tuning half of the sitters, against photographs with nobody in them. */
static const struct kind black = { 1, 2.3f, 3, 5.5f, 3.5f, 1, 5.5f, 4, 0.3f };
static const struct kind white = { -1, -7.3f, -7.3f, 0, -7.3f, 0, -6.5f, 4, 0.35f };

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

static bool is_head(const struct face_image *image, const struct kind *kind, struct point centre,
		    struct axes axes)
{
	unsigned int gaps = 0, strong_places = 0;

#define LEVEL_AT(place, scale)                                                                     \
	(kind->sign *                                                                              \
	 stops_at(image, point_along(centre, axes, (place).x * (scale), (place).y * (scale))))
	if (LEVEL_AT(neck, 1) > kind->neck || LEVEL_AT(neck, 0) > kind->head)
		return false;

	for (size_t i = ARRAY_SIZE(outline); i-- > 0;) {
		float surround = LEVEL_AT(outline[i], 1 + kind->slack);

		gaps += surround < kind->surround;
		strong_places += surround >= kind->strong;
		if (gaps > kind->gaps || LEVEL_AT(outline[i], 1 - kind->slack) > kind->head)
			return false;
	}

	for (size_t i = 0; i < ARRAY_SIZE(body); i++)
		if (LEVEL_AT(body[i], 1) > kind->body)
			return false;
#undef LEVEL_AT

	return strong_places >= kind->strong_places;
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

/* Tries each place where the surroundings lie just above a head's level, since those are few. */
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

void silhouette_find(struct silhouette *silhouette, const struct face_image *image, float roll,
		     float frame_level, float lux)
{
	struct silhouette found = {
		.state = SILHOUETTE_ON_TRIAL,
		.is_white = lux < DIM_LUX,
		.head.roll = roll,
	};

	if (silhouette->state == SILHOUETTE_NONE && frame_level > MIN_FRAME_LEVEL &&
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
