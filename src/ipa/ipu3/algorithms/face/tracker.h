/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps hold of the faces that have been found, through movement and short absences. */
#pragma once

#include <ipu3cam/controls.h>

#include "detector.h"
#include "patch.h"

/* A patch that correlates this well shows the whole face, with nothing in front of it. */
#define CLEAR_MATCH 0.95f

struct track {
	uint32_t id; /* 0 for a free track */
	struct pose pose;
	struct patch patch;
	float match;		    /* of the patch in this frame; 0 while the face is hidden */
	unsigned int votes;	    /* of the last detection */
	unsigned int hidden_frames; /* since it was last seen */
	unsigned int unconfirmed_frames; /* since the detector last agreed */
	unsigned int unchecked_frames;	 /* since the detector was last asked */
	unsigned int failed_checks;
	unsigned int confirmations;
};

/* Starts as zeros. */
struct tracker {
	struct track tracks[IPU3CAM_MAX_FACES];
	uint32_t last_id;
};

/* Call for each frame. Moves the tracks with their faces, and drops those that are long gone. */
void tracker_follow(struct tracker *tracker, const struct face_image *image);

/* Has the detector confirm the track that has waited longest, if any is due. */
void tracker_check(struct tracker *tracker, struct detector *detector,
		   const struct face_image *image);

/* Verifies a candidate of the search; see detector_examine(). */
void tracker_offer(struct tracker *tracker, struct detector *detector,
		   const struct face_image *image, struct pose pose, float doubt);
