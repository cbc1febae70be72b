/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the statistics and shading grids lie in the picture that leaves the Bayer downscaler. */
#pragma once

#include <ipu3cam/ipa.h>

#include "../picture.h"

/* One direction of a grid, in pixels of that picture. */
struct axis {
	unsigned int start;
	unsigned int cells;
	unsigned int log2;
};

struct grid {
	struct axis x;
	struct axis y;
};

struct grids {
	bool has_imgu;
	struct ipu3cam_size bds;
	struct area view; /* of the whole picture */

	struct grid colour;
	struct grid visible_colour; /* the cells of it that survive the GDC's crop */
	struct grid focus;
	struct grid shading; /* counts the corners of its cells */
	struct lattice shading_lattice;
};

/* Returns false for sizes that the ImgU cannot have. */
bool grids_plan(struct grids *grids, const struct ipu3cam_ipa_config *config);

struct lattice grids_lattice(const struct grids *grids, const struct grid *grid);
