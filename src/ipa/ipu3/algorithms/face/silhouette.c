// SPDX-License-Identifier: LGPL-2.1-or-later
#include "silhouette.h"

#include "outline.h"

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

static float level_of(const struct pose *head, const struct face_image *image)
{
	struct axes axes = axes_of(head->roll, head->size / 5);
	float sum = 0;

	for (int y = -1; y <= 1; y++)
		for (int x = -1; x <= 1; x++)
			sum += face_image_at(image, point_along(head->centre, axes, x, y));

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
	if ((may_be_white || !found.is_white) && outline_find(image, found.is_white, &found.head))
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
