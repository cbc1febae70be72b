/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What face detection tells the other algorithms. None of it outlasts the stream. */
#pragma once

#include <ipu3cam/controls.h>

#include "picture.h"

struct skin {
	float colour[COLOURS];	/* as the zones of the measured frame have it, or would */
	float clipped;		/* the share of the pixels */
	float highlight;	/* the brightest part, over the mean */
	float feature_contrast; /* how much cooler brows, eyes and lips are; see struct chroma */
};

struct face {
	struct area area;
	struct skin skin;
	float weight;	/* 1 for the largest face, and down to 0 for those in the background */
	bool is_hidden; /* the area and the skin are as they were last seen */
};

struct faces {
	unsigned int count;
	struct face face[IPU3CAM_MAX_FACES]; /* the largest first */
	uint32_t revision;		     /* changes when a face is found, lost or seen again */
	float silhouette_level; /* of a head that is too dark or bright to show a face, or 0 */
	bool is_silhouette_white;
	bool is_starting; /* a face found now was there from the start */
};
