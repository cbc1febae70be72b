// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * For targets that read text. Changing bytes nearly always breaks the syntax, so half of the time
 * this swaps one number for an extreme one, which reaches the code behind the parser.
 */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed);

static const char *const extremes[] = {
	"0",	      "1",   "-1",   "2",    "4",     "8",	 "16",
	"64",	      "255", "1023", "4096", "65535", "1000000", "2147483647",
	"4294967295", "0.5", "0.1",  "0.01", "0.001", "1e-30",	 "1e30",
};

static int is_numeral(uint8_t byte)
{
	return isdigit(byte) || byte == '.';
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed)
{
	const char *extreme = extremes[rand_r(&seed) % ARRAY_SIZE(extremes)];
	size_t start = rand_r(&seed) % (size + 1), length = strlen(extreme), end;

	while (start < size && !isdigit(data[start]))
		start++;
	if (start == size || size + length > max_size || rand_r(&seed) % 2)
		return LLVMFuzzerMutate(data, size, max_size);

	while (start && is_numeral(data[start - 1]))
		start--;
	for (end = start; end < size && is_numeral(data[end]);)
		end++;

	memmove(data + start + length, data + end, size - end);
	for (size_t i = 0; i < length; i++)
		data[start + i] = extreme[i];

	return start + length + size - end;
}
