// SPDX-License-Identifier: LGPL-2.1-or-later
#include "zone_shading.h"

#include "maths.h"

/* Where the centre of a zone lies among the table's points, in one direction. */
static float place_of(float zone_centre, float table_start, float table_length, unsigned int points)
{
	return clampf((zone_centre - table_start) / table_length * points - 0.5f, 0,
		      points - 1.001f);
}

static void resample(struct zone_shading *shading, const struct shading_table *table,
		     const struct lattice *from, const struct lattice *to)
{
	for (unsigned int i = 0; i < to->width * to->height; i++) {
		unsigned int row = i / to->width, column = i % to->width;
		float x = place_of(to->area.x + to->area.width * (column + 0.5f) / to->width,
				   from->area.x, from->area.width, from->width);
		float y = place_of(to->area.y + to->area.height * (row + 0.5f) / to->height,
				   from->area.y, from->area.height, from->height);
		size_t left = x, top = y;

		for (unsigned int c = 0; c < COLOURS; c++) {
			const float *above = &table->gain[c][top * from->width + left];
			const float *below = above + from->width;

			shading->gain[c][i] = lerpf(lerpf(above[0], above[1], x - left),
						    lerpf(below[0], below[1], x - left), y - top);
		}
	}

	shading->revision = table->revision;
}

void zone_shading_update(struct zone_shading *shading, const struct shading_table *table,
			 const struct lattice *table_lattice, const struct lattice *zone_lattice)
{
	if (table && shading->revision != table->revision)
		resample(shading, table, table_lattice, zone_lattice);

	for (unsigned int c = 0; !table && c < COLOURS; c++)
		for (size_t i = 0; i < ZONES_MAX; i++)
			shading->gain[c][i] = 1;
}

void shade_zones(struct zone_shading *shading, const struct shading_table *table,
		 const struct lattice *table_lattice, struct zones *zones)
{
	size_t count = lattice_count(&zones->lattice);
	float sums[COLOURS] = { 0 };

	zone_shading_update(shading, table, table_lattice, &zones->lattice);
	for (unsigned int c = 0; c < COLOURS; c++) {
		for (size_t i = 0; i < count; i++) {
			zones->mean[c][i] *= shading->gain[c][i];
			sums[c] += zones->mean[c][i];
		}
	}

	zones->level = sums[GREEN] / count;
	zones->red_level = sums[RED] / count;
	zones->blue_level = sums[BLUE] / count;
}
