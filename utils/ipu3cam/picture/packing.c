// SPDX-License-Identifier: LGPL-2.1-or-later

#include "packing.h"

#include <string.h>

#if defined(__x86_64__) || defined(__i386__)
#include <tmmintrin.h>
#define HAVE_X86 1
#endif

#define BLOCK_PIXELS 25
#define BLOCK_BYTES 32
#define PIXEL_BITS 10
#define PIXEL_MASK 0x3ff

size_t packed_line_bytes(uint32_t width)
{
	return ((size_t)width + 2 * BLOCK_PIXELS - 1) / (2 * BLOCK_PIXELS) * 2 * BLOCK_BYTES;
}

static size_t first_bit(uint32_t x)
{
	return (size_t)(x / BLOCK_PIXELS) * BLOCK_BYTES * 8 + x % BLOCK_PIXELS * PIXEL_BITS;
}

void pack_line(uint8_t *line, const uint16_t *pixels, uint32_t width)
{
	memset(line, 0, packed_line_bytes(width));

	for (uint32_t x = 0; x < width; x++) {
		size_t bit = first_bit(x);
		unsigned int word = (pixels[x] & PIXEL_MASK) << bit % 8;

		line[bit / 8] |= word;
		line[bit / 8 + 1] |= word >> 8;
	}
}

void unpack_line_plain(uint16_t *pixels, const uint8_t *line, uint32_t width)
{
	for (uint32_t x = 0; x < width; x++) {
		size_t bit = first_bit(x);

		pixels[x] = (line[bit / 8] | line[bit / 8 + 1] << 8) >> bit % 8 & PIXEL_MASK;
	}
}

#ifdef HAVE_X86
/* Spreads ten bytes over eight words; the product moves each pixel to the top of its word. */
__attribute__((target("ssse3"))) static void unpack_eight(uint16_t *pixels, const uint8_t *bytes,
							  __m128i spread)
{
	const __m128i raise = _mm_setr_epi16(64, 16, 4, 1, 64, 16, 4, 1);
	__m128i words = _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)bytes), spread);

	words = _mm_srli_epi16(_mm_mullo_epi16(words, raise), 16 - PIXEL_BITS);
	_mm_storeu_si128((__m128i *)pixels, words);
}

/* SSSE3 keeps up with memory, and the Surface Go's Pentium has no AVX2. */
__attribute__((target("ssse3"))) static void unpack_line_ssse3(uint16_t *pixels,
							       const uint8_t *line, uint32_t width)
{
	const __m128i spread = _mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 6, 7, 7, 8, 8, 9);
	/* The last load starts four bytes early, so as not to leave the block. */
	const __m128i spread_last = _mm_add_epi8(spread, _mm_set1_epi8(4));

	for (; width >= BLOCK_PIXELS; width -= BLOCK_PIXELS) {
		unpack_eight(pixels, line, spread);
		unpack_eight(pixels + 8, line + 10, spread);
		unpack_eight(pixels + 16, line + 16, spread_last);
		pixels[24] = (line[30] | line[31] << 8) & PIXEL_MASK;

		pixels += BLOCK_PIXELS;
		line += BLOCK_BYTES;
	}

	unpack_line_plain(pixels, line, width);
}
#endif

void unpack_line(uint16_t *pixels, const uint8_t *line, uint32_t width)
{
#ifdef HAVE_X86
	if (__builtin_cpu_supports("ssse3")) {
		unpack_line_ssse3(pixels, line, width);
		return;
	}
#endif
	unpack_line_plain(pixels, line, width);
}
