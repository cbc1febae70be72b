/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Corrects the zones for lens shading, where the ImgU measures them before it does so itself. */
#pragma once

#include "../picture.h"

/* Starts as zeros. */
struct zone_shading {
	uint32_t revision; /* of the table that the gains are from */
	float gain[COLOURS][ZONES_MAX];
};

void shade_zones(struct zone_shading *shading, const struct shading_table *table,
		 const struct lattice *table_lattice, struct zones *zones);
