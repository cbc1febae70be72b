// SPDX-License-Identifier: LGPL-2.1-or-later
/* A block is a little-endian 256-bit number, with pixel i in bits 10i to 10i + 9. */
#include "model/bayer.h"

#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the IPU3 is little-endian");

/* Four pixels make five bytes. Six such groups leave one pixel for the last two bytes. */
#define GROUPS 6
#define LAST_PIXEL 24
#define LAST_BYTES 30

static void pack_plain(uint8_t *packed, const uint16_t *pixels)
{
	for (size_t i = 0; i < GROUPS; i++) {
		const uint16_t *four = pixels + 4 * i;
		uint64_t bits = four[0] | (uint64_t)four[1] << 10 | (uint64_t)four[2] << 20 |
				(uint64_t)four[3] << 30;

		memcpy(packed + 5 * i, &bits, 5);
	}
	memcpy(packed + LAST_BYTES, pixels + LAST_PIXEL, 2);
}

static void unpack_plain(uint16_t *pixels, const uint8_t *packed)
{
	for (int i = 0; i < PACKED_BLOCK_PIXELS; i++) {
		uint16_t word;

		memcpy(&word, packed + 10 * i / 8, 2);
		pixels[i] = (word >> (10 * i % 8)) & CODE_MAX;
	}
}

#ifdef __x86_64__
/* These take eight pixels at a time and spill into the next block, so the last is left over. */
__attribute__((target("ssse3"))) static size_t pack_fast(uint8_t *packed, const uint16_t *pixels,
							 size_t blocks)
{
	const __m128i pair = _mm_set1_epi32(1 | 1024 << 16);
	const __m128i low_half = _mm_set1_epi64x(0xffffffff);
	const __m128i close_up =
		_mm_setr_epi8(0, 1, 2, 3, 4, 8, 9, 10, 11, 12, -1, -1, -1, -1, -1, -1);

	for (size_t block = 1; block < blocks; block++) {
		for (size_t i = 0; i < 3; i++) {
			__m128i eight = _mm_loadu_si128((const __m128i *)(pixels + 8 * i));
			__m128i pairs = _mm_madd_epi16(eight, pair);
			__m128i high = _mm_srli_epi64(_mm_andnot_si128(low_half, pairs), 12);
			__m128i fours = _mm_or_si128(_mm_and_si128(pairs, low_half), high);

			_mm_storeu_si128((__m128i *)(packed + 10 * i),
					 _mm_shuffle_epi8(fours, close_up));
		}
		memcpy(packed + LAST_BYTES, pixels + LAST_PIXEL, 2);
		packed += PACKED_BLOCK_BYTES;
		pixels += PACKED_BLOCK_PIXELS;
	}
	return blocks - 1;
}

__attribute__((target("ssse3"))) static size_t unpack_fast(uint16_t *pixels, const uint8_t *packed,
							   size_t blocks)
{
	const __m128i spread = _mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 6, 7, 7, 8, 8, 9);
	const __m128i to_top = _mm_setr_epi16(64, 16, 4, 1, 64, 16, 4, 1);

	for (size_t block = 1; block < blocks; block++) {
		for (size_t i = 0; i < 3; i++) {
			__m128i bytes = _mm_loadu_si128((const __m128i *)(packed + 10 * i));
			__m128i words = _mm_mullo_epi16(_mm_shuffle_epi8(bytes, spread), to_top);

			_mm_storeu_si128((__m128i *)(pixels + 8 * i), _mm_srli_epi16(words, 6));
		}
		pixels[LAST_PIXEL] = (packed[LAST_BYTES] | packed[LAST_BYTES + 1] << 8) & CODE_MAX;
		packed += PACKED_BLOCK_BYTES;
		pixels += PACKED_BLOCK_PIXELS;
	}
	return blocks - 1;
}
#endif

void pack_blocks(uint8_t *packed, const uint16_t *pixels, size_t blocks)
{
	size_t i = 0;

#ifdef __x86_64__
	if (blocks && __builtin_cpu_supports("ssse3"))
		i = pack_fast(packed, pixels, blocks);
#endif
	for (; i < blocks; i++)
		pack_plain(packed + i * PACKED_BLOCK_BYTES, pixels + i * PACKED_BLOCK_PIXELS);
}

void unpack_blocks(uint16_t *pixels, const uint8_t *packed, size_t blocks)
{
	size_t i = 0;

#ifdef __x86_64__
	if (blocks && __builtin_cpu_supports("ssse3"))
		i = unpack_fast(pixels, packed, blocks);
#endif
	for (; i < blocks; i++)
		unpack_plain(pixels + i * PACKED_BLOCK_PIXELS, packed + i * PACKED_BLOCK_BYTES);
}
