/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Short ways to ask the planner, and to measure its answers without trusting it. */
#pragma once

#include <algorithm>
#include <cerrno>
#include <ostream>
#include <random>

#include <gtest/gtest.h>

#include <ipu3cam/pipecfg.h>

#include "sensor_sizes.h"

using Size = ipu3cam_size;
using Request = ipu3cam_pipecfg_request;
using Plan = ipu3cam_pipecfg;

inline bool operator==(const Size &a, const Size &b)
{
	return a.width == b.width && a.height == b.height;
}

inline std::ostream &operator<<(std::ostream &out, const Size &size)
{
	return out << size.width << "x" << size.height;
}

inline std::ostream &operator<<(std::ostream &out, const Request &request)
{
	return out << "input=" << request.input << " main=" << request.streams[0]
		   << " vf=" << request.streams[1] << " order " << request.bayer_order << " mode "
		   << request.mode << " zoom " << request.zoom << " flags " << request.flags;
}

inline Size size_of(const ipu3cam_rect &rect)
{
	return { rect.width, rect.height };
}

inline Request request_for(Size input, Size first, Size second = {}, uint32_t flags = 0)
{
	Request request = {};

	request.struct_size = sizeof(request);
	request.flags = flags;
	request.input = input;
	request.streams[0] = first;
	request.streams[1] = second;

	return request;
}

inline Plan empty_plan()
{
	Plan plan = {};

	plan.struct_size = sizeof(plan);
	return plan;
}

inline Plan plan_for(const Request &request)
{
	Plan plan = empty_plan();
	int result = ipu3cam_pipecfg_plan(&request, &plan);

	EXPECT_EQ(result, plan.limit == IPU3CAM_LIMIT_NONE ? 0 : -ERANGE) << request;
	return plan;
}

/* How much of the input a node shows on its limiting axis, from the sizes of the chain alone. */
inline double node_view(const Plan &plan, ipu3cam_pipe_node node)
{
	Size size = node == IPU3CAM_NODE_OUTPUT ? plan.output : plan.viewfinder;
	double pixel = 1.0 * plan.feeder.width / plan.bds.width;

	if (node == IPU3CAM_NODE_VIEWFINDER)
		pixel *= std::min(1.0 * plan.gdc.width / size.width,
				  1.0 * plan.gdc.height / size.height);

	return pixel *
	       std::max(1.0 * size.width / plan.input.width, 1.0 * size.height / plan.input.height);
}

/* That of the stream that shows less. */
inline double view_of(const Plan &plan)
{
	double first = node_view(plan, plan.streams[0].node);

	if (!plan.streams[1].size.width)
		return first;

	return std::min(first, node_view(plan, plan.streams[1].node));
}

/* The same numbers with every standard library. */
class Dice
{
public:
	explicit Dice(uint32_t seed) : engine_(seed) {}

	uint32_t roll(uint32_t lowest, uint32_t highest)
	{
		return lowest + engine_() % (highest - lowest + 1);
	}

	uint32_t even(uint32_t lowest, uint32_t highest)
	{
		return 2 * roll(lowest / 2, highest / 2);
	}

	/* Often tiny or next to the input, where the limits are; often fit for the output node. */
	Size stream(Size input)
	{
		uint32_t width = length(input.width);
		uint32_t height = length(input.height);

		return roll(0, 1) ? Size{ width, height } : Size{ width & ~7U, height & ~3U };
	}

private:
	uint32_t length(uint32_t input)
	{
		switch (roll(0, 7)) {
		case 0:
			return even(32, 200);
		case 1:
			return input - even(6, 24);
		default:
			return even(32, input - 8);
		}
	}

	std::mt19937 engine_;
};
