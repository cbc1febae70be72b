/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Face detection by the method of Viola and Jones (2001), with the small trees and the contrast
 * normalisation of Lienhart, Kuranov and Pisarevsky (2003). The cascade knows one size of upright
 * face, so each part of the image is first scaled and turned into a tile.
 */
#pragma once

#include "cascade.h"
#include "face_image.h"

/* The most window positions along a side of a tile. */
#define TILE_POSITIONS 32
#define TILE_SIDE (TILE_POSITIONS + CASCADE_WINDOW)

/* The step between the rolls that are tried, in radians. The cascade tolerates half a step. */
#define HEAD_TILT 0.35f

/* Working memory: the integral images of a tile. Starts as zeros. */
struct detector {
	/* These wrap, but only small differences between them count. */
	uint16_t sums[(TILE_SIDE + 1) * CASCADE_STRIDE];
	uint32_t squares[(TILE_SIDE + 1) * CASCADE_STRIDE];

	/* Counts trees and pixels, so that work can be rationed without a clock. */
	uint32_t work;
};

/* Windows of one size and roll, a pixel apart, around the middle one. */
struct tile {
	struct pose middle;
	unsigned int columns;
	unsigned int rows;
	bool is_mirrored;
};

/* Runs the cascade's first stages over a tile. Returns how many candidates it found. */
unsigned int detector_scan(struct detector *detector, const struct face_image *image,
			   const struct tile *tile, struct pose *candidates, unsigned int capacity);

/*
 * Tries the windows near a pose, and returns the votes: how many show a face. If there are any, the
 * pose becomes their mean.
 */
unsigned int detector_verify(struct detector *detector, const struct face_image *image,
			     struct pose *pose);

/*
 * The stricter test for a face that is not tracked yet. Moves the pose to the best place nearby,
 * and returns its votes as detector_verify() counts them, or 0 for a likely false detection. The
 * more doubt there is of its skin, from 0 to 1, the more votes it needs.
 */
unsigned int detector_examine(struct detector *detector, const struct face_image *image,
			      struct pose *pose, float doubt);
