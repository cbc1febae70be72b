/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Raw frames, packed bit by bit as the kernel's format description says. */
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

extern "C" {
#include "model/imgu_model.h"
#include "model/sensor_model.h"
}

struct RawFrame {
	RawFrame(int frame_width, int frame_height)
		: width(frame_width), height(frame_height), bytes(packed_stride(width) * height)
	{
	}

	size_t first_bit(int x, int y) const
	{
		return (y * packed_stride(width) + x / 25 * 32) * 8 + x % 25 * 10;
	}

	int at(int x, int y) const
	{
		size_t bit = first_bit(x, y);

		return (bytes[bit / 8] | bytes[bit / 8 + 1] << 8) >> bit % 8 & 1023;
	}

	template <typename Function>
	void fill(Function code_at)
	{
		memset(bytes.data(), 0, bytes.size());
		for (int y = 0; y < height; y++) {
			for (int x = 0; x < width; x++) {
				size_t bit = first_bit(x, y);
				int shifted = code_at(x, y) << bit % 8;

				bytes[bit / 8] |= shifted;
				bytes[bit / 8 + 1] |= shifted >> 8;
			}
		}
	}

	int width, height;
	std::vector<uint8_t> bytes;
};

struct Spread {
	void add(double value)
	{
		count++;
		sum += value;
		squares += value * value;
	}
	double mean() const { return sum / count; }
	double variance() const { return squares / count - mean() * mean(); }

	double count = 0, sum = 0, squares = 0;
};
