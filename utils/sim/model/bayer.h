/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Colour filter orders, rectangles and the IPU3's packing of raw lines. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Bit 0 swaps the columns of GRBG and bit 1 its rows, so a flip is an exclusive or. */
enum bayer_order {
	BAYER_GRBG = 0,
	BAYER_RGGB = 1,
	BAYER_BGGR = 2,
	BAYER_GBRG = 3,
	BAYER_MONO = 4,
};

#define BAYER_SWAP_COLUMNS 1
#define BAYER_SWAP_ROWS 2

enum colour {
	RED,
	GREEN,
	BLUE,
	COLOURS
};

static inline enum colour bayer_colour(enum bayer_order order, uint32_t x, uint32_t y)
{
	static const enum colour grbg[] = { GREEN, RED, BLUE, GREEN };

	return order == BAYER_MONO ? GREEN : grbg[((x & 1) | (y & 1) << 1) ^ order];
}

struct model_size {
	uint32_t width, height;
};

struct model_rect {
	int32_t left, top;
	uint32_t width, height;
};

#define CODE_MAX 1023
#define PACKED_BLOCK_PIXELS 25
#define PACKED_BLOCK_BYTES 32

static inline size_t packed_stride(uint32_t width)
{
	return (size_t)(width + 49) / 50 * 64;
}

/* Both work on whole blocks. Codes must fit in 10 bits. */
void pack_blocks(uint8_t *packed, const uint16_t *pixels, size_t blocks);
void unpack_blocks(uint16_t *pixels, const uint8_t *packed, size_t blocks);
