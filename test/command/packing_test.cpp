// SPDX-License-Identifier: LGPL-2.1-or-later

#include <random>
#include <vector>

#include <gtest/gtest.h>

#include "packing.h"

TEST(Packing, LinesHaveTheLengthsSeenOnHardware)
{
	EXPECT_EQ(packed_line_bytes(640), 832u);
	EXPECT_EQ(packed_line_bytes(1632), 2112u);
	EXPECT_EQ(packed_line_bytes(3264), 4224u);
}

TEST(Packing, EachPixelHasItsOwnTenBits)
{
	for (uint32_t x = 0; x < 100; x++) {
		std::vector<uint16_t> pixels(100);
		std::vector<uint8_t> line(packed_line_bytes(100), 0xaa);
		const size_t first = x / 25 * 256 + x % 25 * 10;

		pixels[x] = 0xffff;
		pack_line(line.data(), pixels.data(), 100);

		for (size_t bit = 0; bit < line.size() * 8; bit++)
			ASSERT_EQ(line[bit / 8] >> bit % 8 & 1, bit >= first && bit < first + 10)
				<< "pixel " << x << ", bit " << bit;
	}
}

TEST(Packing, UnpackingUndoesPackingAtEveryWidth)
{
	std::mt19937 random(1);

	for (uint32_t width = 1; width <= 600; width++) {
		std::vector<uint16_t> pixels(width), unpacked(width);
		std::vector<uint8_t> line(packed_line_bytes(width));

		for (uint16_t &pixel : pixels)
			pixel = random() % 1024;

		pack_line(line.data(), pixels.data(), width);
		unpack_line(unpacked.data(), line.data(), width);
		ASSERT_EQ(unpacked, pixels) << "width " << width;
	}
}

TEST(Packing, VectorCodeAgreesWithPlainCodeWhateverIsInThePadding)
{
	std::mt19937 random(2);

	for (uint32_t width = 1; width <= 4224; width += 1 + width / 50) {
		std::vector<uint16_t> fast(width + 1, 0xdead), plain(width + 1, 0xdead);
		std::vector<uint8_t> line(packed_line_bytes(width));

		for (uint8_t &byte : line)
			byte = random();

		unpack_line(fast.data(), line.data(), width);
		unpack_line_plain(plain.data(), line.data(), width);
		ASSERT_EQ(fast, plain) << "width " << width;
		ASSERT_EQ(fast[width], 0xdead);
	}
}
