// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/pattern.h"

#include <string.h>

#include "model/vector.h"

#define BARS 8
#define ROLL_PERIOD_FRAMES 64

/* White, yellow, cyan, green, magenta, red, blue, black: a bit for each enum colour. */
static const uint8_t bar_colours[BARS] = { 7, 3, 6, 2, 5, 1, 4, 0 };

static int bar_code(const struct sensor_frame *frame, struct model_size size, uint32_t bar,
		    enum colour colour, uint32_t y)
{
	uint32_t band = y * ROLL_PERIOD_FRAMES / size.height;
	bool rolling =
		frame->pattern == PATTERN_ROLLING_BARS || frame->pattern == PATTERN_ROLLING_SQUARES;
	int code;

	if (frame->content == CONTENT_GARBAGE)
		return colour == GREEN ? CODE_MAX / 16 : CODE_MAX >> (band & 1);
	if (frame->pattern == PATTERN_SOLID)
		return CODE_MAX / 2;
	if (frame->pattern == PATTERN_SQUARES || frame->pattern == PATTERN_ROLLING_SQUARES)
		bar = (bar + y * BARS / size.width) % BARS;

	code = (bar_colours[bar] >> colour & 1) * CODE_MAX;
	if (frame->pattern == PATTERN_FADING_BARS)
		return code * (size.height - y) / size.height;
	if (rolling && band == frame->sequence % ROLL_PERIOD_FRAMES)
		return CODE_MAX - code;
	return code;
}

void pattern_line(uint16_t *codes, const struct sensor_frame *frame, struct model_size size,
		  uint32_t y)
{
	if (frame->content == CONTENT_ZERO) {
		memset(codes, 0, size.width * sizeof(*codes));
		return;
	}

	if (frame->content == CONTENT_PICTURE && frame->pattern == PATTERN_RANDOM) {
		uint64_t start = ((uint64_t)frame->sequence << 32) + (uint64_t)y * size.width;

		for (uint32_t x = 0; x < size.width; x++)
			codes[x] = scramble(start + x) & CODE_MAX;
		return;
	}

	for (uint32_t bar = 0, x = 0; bar < BARS; bar++) {
		uint16_t even = bar_code(frame, size, bar, bayer_colour(frame->order, 0, y), y);
		uint16_t odd = bar_code(frame, size, bar, bayer_colour(frame->order, 1, y), y);

		for (uint32_t end = (bar + 1) * size.width / BARS; x < end; x++)
			codes[x] = x & 1 ? odd : even;
	}
}
