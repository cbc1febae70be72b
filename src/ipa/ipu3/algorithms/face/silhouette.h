/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Heads whose exposure is too far out for a face to show. The statistics have only 8 bits, so dark
 * skin before a window rounds to black, and light skin in a dim room clips to white.
 *
 * An outline is weak evidence, so a silhouette gets a trial: the AGC makes it visible, and the
 * detector looks at it. If no face appears, it is dismissed for as long as it stays there.
 */
#pragma once

#include "detector.h"

/* Starts as zeros. */
struct silhouette {
	enum {
		SILHOUETTE_NONE,
		SILHOUETTE_ON_TRIAL,
		SILHOUETTE_DISMISSED,
	} state;
	bool is_white;
	struct pose head; /* its size is the head's width */
	float level;	  /* linear, and never quite 0 */
	unsigned int trial_frames;
	unsigned int visible_frames;
};

/* Starts a trial if the image has a silhouette at this roll, and there is none yet. */
void silhouette_find(struct silhouette *silhouette, const struct face_image *image, float roll,
		     float frame_level, float lux, bool may_be_white);

/* Call for each frame. Measures the silhouette, and ends its trial or forgets it. */
void silhouette_follow(struct silhouette *silhouette, const struct face_image *image,
		       float frame_level);

/* Gives the tile in which to look for its face now. Returns false while none could be seen. */
bool silhouette_tile(const struct silhouette *silhouette, struct tile *tile);
