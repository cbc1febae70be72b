/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The small grey picture in which faces are looked for, and places in it. */
#pragma once

#include "maths.h"
#include "picture.h"

/* Added to each level, so that the rounding of the darkest cells does not pass for contrast. */
#define FACE_IMAGE_BLACK (1.0f / 256)

/*
 * The image is in stops above black, so that a face has the same contrast whatever its skin and its
 * exposure.
 */
struct face_image {
	struct lattice lattice;
	float aspect; /* a cell's height over its width */
	float stops[CELLS_MAX];
};

/* Both x and y are in cell widths, so that distances hold in cells that are not square. */
struct point {
	float x;
	float y;
};

#define QUARTER_TURN ((float)M_PI / 2)

/* A face's place in the image: a square from the forehead to the chin. */
struct pose {
	struct point centre; /* from the image's top left corner */
	float size;
	float roll; /* clockwise, in radians */
};

/* The rightward and downward directions of a rolled face, each one step long. */
struct axes {
	struct point right;
	struct point down;
};

static inline struct axes axes_of(float roll, float step)
{
	float along = cosf(roll) * step, across = sinf(roll) * step;

	return (struct axes){ { along, across }, { -across, along } };
}

static inline struct point point_along(struct point from, struct axes axes, float right, float down)
{
	return (struct point){ from.x + axes.right.x * right + axes.down.x * down,
			       from.y + axes.right.y * right + axes.down.y * down };
}

static inline struct point face_image_size(const struct face_image *image)
{
	return (struct point){ image->lattice.width, image->lattice.height * image->aspect };
}

/* The cell under a point. Beyond the image, its edge repeats. */
static inline float face_image_at(const struct face_image *image, struct point point)
{
	int column = clampf(point.x, 0, image->lattice.width - 1);
	int row = clampf(point.y / image->aspect, 0, image->lattice.height - 1);

	return image->stops[row * image->lattice.width + column];
}

static inline bool poses_overlap(const struct pose *a, const struct pose *b)
{
	return hypotf(a->centre.x - b->centre.x, a->centre.y - b->centre.y) <
	       0.4f * (a->size + b->size);
}

void face_image_fill(struct face_image *image, const struct luma_cells *cells,
		     struct ipu3cam_size active_size);

/* Interpolates "count" values, "step" apart. Beyond the image, its edge repeats. */
void face_image_sample(const struct face_image *image, struct point first, struct point step,
		       unsigned int count, float *values);
