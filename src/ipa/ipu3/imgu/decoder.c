// SPDX-License-Identifier: LGPL-2.1-or-later
#include "decoder.h"

#include <linux/intel-ipu3.h>

#include "../maths.h"

#define CELL_BYTES sizeof(struct ipu3_uapi_awb_set_item)
#define CELL_FIELD(name) offsetof(struct ipu3_uapi_awb_set_item, name)

/* The part of the buffer to decode. */
struct cells {
	const uint8_t *first;
	size_t stride_bytes;
	struct lattice lattice;
	float offset[COLOURS]; /* to add to each mean */
};

bool decoder_sees_default_grid(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats)
{
	struct ipu3_uapi_grid_config used = stats->stats_4a_config.awb_config.grid;

	/* The firmware might report one stripe's part of our own grid, which can look the same. */
	if (!grids->has_imgu || (grids->colour.y.cells == 16 && grids->colour.y.log2 == 3))
		return false;

	return used.width == 16 && used.height == 16 && used.block_width_log2 == 3 &&
	       used.block_height_log2 == 3;
}

static bool find_imgu_cells(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats,
			    struct cells *cells)
{
	const struct grid *all = &grids->colour;
	const struct grid *visible = &grids->visible_colour;

	cells->stride_bytes = ROUND_UP(all->x.cells, 4) * CELL_BYTES;
	cells->first += ((visible->y.start - all->y.start) >> all->y.log2) * cells->stride_bytes +
			((visible->x.start - all->x.start) >> all->x.log2) * CELL_BYTES;
	cells->lattice = grids_lattice(grids, visible);

	/* Halfway between what rounding to 8 bits needs, and what cutting down does. */
	for (unsigned int c = 0; c < COLOURS; c++)
		cells->offset[c] = 0.25f / 256;

	return stats->stats_3a_status.awb_en;
}

static bool find_sampled_cells(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats,
			       const float black[4], struct cells *cells)
{
	struct ipu3_uapi_grid_config grid = stats->stats_4a_config.awb_config.grid;

	cells->stride_bytes = ROUND_UP(grid.width, 4) * CELL_BYTES;
	cells->lattice = (struct lattice){ grid.width, grid.height, grids->view };
	cells->offset[RED] = -black[0];
	cells->offset[GREEN] = -(black[1] + black[2]) / 2;
	cells->offset[BLUE] = -black[3];

	return grid.width >= 2 && grid.width <= CELLS_MAX_WIDTH && grid.height >= 2 &&
	       grid.height <= CELLS_MAX_HEIGHT;
}

static bool find_cells(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats,
		       const float black[4], struct cells *cells)
{
	*cells = (struct cells){ .first = (const uint8_t *)&stats->awb_raw_buffer };

	return grids->has_imgu ? find_imgu_cells(grids, stats, cells)
			       : find_sampled_cells(grids, stats, black, cells);
}

/* An odd last cell is left out. */
static struct lattice merge_lattice(struct lattice lattice, unsigned int merged)
{
	lattice.area.width *= 1 - (float)(lattice.width % merged) / lattice.width;
	lattice.area.height *= 1 - (float)(lattice.height % merged) / lattice.height;
	lattice.width /= merged;
	lattice.height /= merged;

	return lattice;
}

/* A cell is read as two words: its four means, and then its share of clipped pixels. */
_Static_assert(CELL_FIELD(Gr_avg) == 0 && CELL_FIELD(R_avg) == 1 && CELL_FIELD(B_avg) == 2 &&
		       CELL_FIELD(Gb_avg) == 3 && CELL_FIELD(sat_ratio) == 4 && CELL_BYTES == 8,
	       "the layout of a cell has changed");

#define EVEN_BYTES 0xff00ff

static inline uint32_t word_at(const uint8_t *bytes, size_t index)
{
	uint32_t word;

	memcpy(&word, bytes + index * sizeof(word), sizeof(word));
	return word;
}

/* A mean of exactly 0 stays so: it is no measurement of a colour. */
static inline float mean_of(int32_t sum, float unit, float offset)
{
	return sum ? maxf(sum * unit + offset, 0) : 0;
}

_Static_assert(ZONES_MAX_WIDTH % LANES == 0, "the last row would overrun the zones");

/*
 * A zone is the mean of "merged" by "merged" cells. This vectorises once that is a constant. Each
 * row runs on to the end of a vector, and the next row overwrites the excess.
 */
static inline void decode_rows(const struct cells *cells, unsigned int merged,
			       struct zones *restrict zones)
{
	size_t width = zones->lattice.width, height = zones->lattice.height;
	size_t stride = cells->stride_bytes;
	const float weight = 1.0f / (merged * merged), unit = weight / 256;

	for (size_t y = 0; y < height; y++) {
		const uint8_t *row = cells->first + stride * y * merged;

		for (size_t x = 0, at = y * width; x < ROUND_UP(width, LANES); x++, at++) {
			int32_t gr_and_b = 0, r_and_gb = 0, clipped = 0;

			for (size_t i = 0; i < merged * merged; i++) {
				const uint8_t *line = row + i / merged * stride;
				size_t cell = x * merged + i % merged;

				gr_and_b += word_at(line, 2 * cell) & EVEN_BYTES;
				r_and_gb += word_at(line, 2 * cell) >> 8 & EVEN_BYTES;
				clipped += word_at(line, 2 * cell + 1) & 0xff;
			}

			zones->mean[RED][at] = mean_of(r_and_gb & 0xffff, unit, cells->offset[RED]);
			zones->mean[GREEN][at] = mean_of((gr_and_b & 0xffff) + (r_and_gb >> 16),
							 unit / 2, cells->offset[GREEN]);
			zones->mean[BLUE][at] = mean_of(gr_and_b >> 16, unit, cells->offset[BLUE]);
			zones->clipped[at] = clipped * (weight / 255);
		}
	}
}

static bool is_full_scale(const float *means, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (means[i] < 255.0f / 256)
			return false;

	return true;
}

static void summarise(struct zones *zones)
{
	size_t count = lattice_count(&zones->lattice);
	float red = 0, green = 0, blue = 0, clipped = 0;

	for (size_t i = 0; i < count; i++) {
		red += zones->mean[RED][i];
		green += zones->mean[GREEN][i];
		blue += zones->mean[BLUE][i];
		clipped += zones->clipped[i];
	}

	zones->level = green / count;
	zones->red_level = red / count;
	zones->blue_level = blue / count;
	zones->clipped_share = clipped / count;
	zones->blank = red + green + blue == 0;
	zones->saturated = zones->clipped_share > 0.98f && minf(red, blue) > 0.9f * count;
	zones->all_ones = zones->saturated && is_full_scale(zones->mean[GREEN], count);
}

bool decode_zones(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats,
		  const float black[4], struct zones *zones)
{
	struct cells cells;

	if (!find_cells(grids, stats, black, &cells))
		return false;

	if (cells.lattice.width > ZONES_MAX_WIDTH || cells.lattice.height > ZONES_MAX_HEIGHT) {
		zones->lattice = merge_lattice(cells.lattice, 2);
		decode_rows(&cells, 2, zones);
	} else {
		zones->lattice = cells.lattice;
		decode_rows(&cells, 1, zones);
	}

	summarise(zones);
	return true;
}

void decode_luma(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats,
		 const float black[4], struct luma_cells *restrict luma)
{
	struct cells cells;
	float offset;

	if (!find_cells(grids, stats, black, &cells))
		return;

	luma->lattice = cells.lattice;
	offset = (cells.offset[RED] + 2 * cells.offset[GREEN] + cells.offset[BLUE]) / 4;

	for (size_t y = 0; y < cells.lattice.height; y++) {
		const uint8_t *row = cells.first + y * cells.stride_bytes;

		for (size_t x = 0; x < cells.lattice.width; x++) {
			uint32_t means = word_at(row, 2 * x);
			int32_t pairs = (means & EVEN_BYTES) + (means >> 8 & EVEN_BYTES);

			luma->level[y * cells.lattice.width + x] = maxf(
				((pairs & 0xffff) + (pairs >> 16)) * (1.0f / (4 * 256)) + offset,
				0);
		}
	}
}

_Static_assert(IPU3_UAPI_AF_MD_ITEM_SIZE == sizeof(uint32_t), "an AF cell is read as one word");

void decode_detail(const struct grids *grids, const struct ipu3_uapi_stats_3a *stats,
		   struct detail *restrict detail)
{
	const uint8_t *cells = stats->af_raw_buffer.y_table;
	size_t count = (size_t)grids->focus.x.cells * grids->focus.y.cells;

	if (!grids->has_imgu) {
		detail->lattice = (struct lattice){ 0 };
		return;
	}

	/* Only the first filter's response peaks with focus. The rows need no padding. */
	detail->lattice = grids_lattice(grids, &grids->focus);
	for (size_t i = 0; i < count; i++)
		detail->strength[i] = (int32_t)(word_at(cells, i) & 0xffff) * (1.0f / UINT16_MAX);
}
