// SPDX-License-Identifier: LGPL-2.1-or-later
/* Unpacking a 13-megapixel frame, against memcpy() of the result. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "packing.h"

#define WIDTH 4224
#define HEIGHT 3136
#define ROUNDS 21

static uint16_t unpacked[HEIGHT][WIDTH], copy[HEIGHT][WIDTH];
static uint8_t packed[HEIGHT][2 * WIDTH];

static void with_vectors(void)
{
	for (size_t y = 0; y < HEIGHT; y++)
		unpack_line(unpacked[y], (uint8_t *)packed + y * packed_line_bytes(WIDTH), WIDTH);
}

static void plainly(void)
{
	for (size_t y = 0; y < HEIGHT; y++)
		unpack_line_plain(copy[y], (uint8_t *)packed + y * packed_line_bytes(WIDTH), WIDTH);
}

static void only_copy(void)
{
	memcpy(copy, unpacked, sizeof(copy));
	__asm__ volatile("" : : "r"(copy) : "memory");
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double median_ms(void (*work)(void))
{
	double times[ROUNDS];

	for (size_t i = 0; i < ROUNDS; i++) {
		clock_t began = clock();

		work();
		times[i] = 1e3 * (clock() - began) / CLOCKS_PER_SEC;
	}

	qsort(times, ROUNDS, sizeof(*times), compare);
	return times[ROUNDS / 2];
}

int main(void)
{
	double vector_ms, plain_ms, copy_ms;

	for (size_t i = 0; i < sizeof(packed); i++)
		((uint8_t *)packed)[i] = i * 2654435761u >> 24;

	vector_ms = median_ms(with_vectors);
	plain_ms = median_ms(plainly);
	if (memcmp(unpacked, copy, sizeof(copy)) != 0) {
		puts("the vector and plain paths disagree");
		return EXIT_FAILURE;
	}
	copy_ms = median_ms(only_copy);

	printf("unpacking %dx%d: %.2f ms, plain path %.2f ms, memcpy %.2f ms, ratio %.2f\n", WIDTH,
	       HEIGHT, vector_ms, plain_ms, copy_ms, vector_ms / copy_ms);
	return EXIT_SUCCESS;
}
