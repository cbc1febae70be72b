/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The order in which the image is searched for faces. A whole search costs many frames' CPU time,
 * so it is cut into tiles, and the likeliest faces get their turn most often.
 */
#pragma once

#include "detector.h"

/* How far one pass over the image has come. */
struct sweep {
	unsigned int size_index;
	unsigned int tile_index;
	bool is_between; /* every other time, the sizes lie between those that were tried */
};

/* Starts as zeros. */
struct search {
	float roll; /* of the last face, to a quarter turn: how the camera is held */

	struct sweep likely; /* large faces at that roll */
	bool is_likely_resting;
	bool is_likely_due;	  /* resume the likely sweep early */
	unsigned int other_tiles; /* since the likely sweep last ended */

	struct sweep other;
	unsigned int other_pass;
};

/* "is_urgent" gives the likeliest faces a greater share of the tiles. */
struct tile search_next_tile(struct search *search, const struct face_image *image, bool is_urgent);

/* Starts again with the likeliest faces. Call it when the scene changes. */
void search_restart(struct search *search);

void search_prefer_roll(struct search *search, float roll);
