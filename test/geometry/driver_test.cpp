// SPDX-License-Identifier: LGPL-2.1-or-later
/* The planner, judged by the kernel's own ImgU code. */

#include <cstdio>
#include <fstream>
#include <memory>
#include <spawn.h>
#include <sstream>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

#include "folders.h"
#include "planning.h"

namespace
{

struct Case {
	Request request;
	Plan plan;
	std::string verdict;

	bool is_clean() const
	{
		return verdict.rfind("OK ", 0) == 0 && verdict.find("WARN") == std::string::npos;
	}

	/* Its test for an empty left stripe misses a scaled width of 126 that is padded to 128. */
	bool is_usable() const
	{
		return is_clean() && std::stoi(verdict.substr(verdict.find("osysin=") + 7)) >= 64;
	}
};

using Cases = std::vector<Case>;
using File = std::unique_ptr<FILE, int (*)(FILE *)>;

void run_driver_check(FILE *input, FILE *output)
{
	std::string path = driver_check_path();
	/* It allocates megabytes for each case; keeping them makes it three times as fast. */
	std::string tunables = "GLIBC_TUNABLES=glibc.malloc.trim_threshold=1000000000:"
			       "glibc.malloc.mmap_threshold=33000000";
	char *arguments[] = { path.data(), nullptr };
	char *environment[] = { tunables.data(), nullptr };
	posix_spawn_file_actions_t actions;
	int status = -1;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
	if (!posix_spawn(&pid, path.c_str(), &actions, nullptr, arguments, environment))
		waitpid(pid, &status, 0);
	posix_spawn_file_actions_destroy(&actions);

	EXPECT_EQ(status, 0);
}

void judge(Cases &cases)
{
	File input(tmpfile(), fclose);
	File output(tmpfile(), fclose);
	char line[512];

	ASSERT_TRUE(input && output);
	for (const Case &one : cases) {
		const Plan &plan = one.plan;

		for (Size size : { plan.input, size_of(plan.feeder), plan.bds, plan.gdc,
				   plan.output, plan.viewfinder })
			fprintf(input.get(), "%u %u ", size.width, size.height);
		fprintf(input.get(), "%d ip3%c\n", one.request.mode,
			"Grbg"[one.request.bayer_order]);
	}

	rewind(input.get());
	run_driver_check(input.get(), output.get());
	rewind(output.get());

	for (Case &one : cases)
		one.verdict = fgets(line, sizeof(line), output.get()) ? line : "no answer";
}

/* Leaving the shifted row and column out must cost some of the view, or a size. */
bool needs_whole_input(const Case &one)
{
	ipu3cam_bayer_order order = one.request.bayer_order;
	bool across = order == IPU3CAM_BAYER_RGGB || order == IPU3CAM_BAYER_GBRG;
	bool down = order == IPU3CAM_BAYER_BGGR || order == IPU3CAM_BAYER_GBRG;
	Request inside = one.request;

	if (!(across && one.plan.feeder.width == inside.input.width) &&
	    !(down && one.plan.feeder.height == inside.input.height))
		return false;

	inside.bayer_order = IPU3CAM_BAYER_GRBG;
	inside.input.width -= 2 * across;
	inside.input.height -= 2 * down;
	inside.streams[0] = one.plan.streams[0].size;
	inside.streams[1] = one.plan.streams[1].size;

	Plan narrower = plan_for(inside);
	narrower.input = one.plan.input;

	return narrower.limit || view_of(narrower) < view_of(one.plan);
}

/* The driver's feeder origin and crops, which the plan's views rest on. */
bool has_the_drivers_offsets(const Case &one)
{
	const Plan &plan = one.plan;
	std::istringstream details(one.verdict.substr(one.verdict.find("feed=") + 5));
	int x = -1;
	int y = -1;
	char comma;

	details >> x >> comma >> y;
	if (x != plan.feeder.x || y != plan.feeder.y)
		return false;

	return std::all_of(plan.streams, plan.streams + 2, [&](const auto &stream) {
		bool scaled = stream.node == IPU3CAM_NODE_VIEWFINDER;
		const std::string key = scaled ? "vfcrop=" : "maincrop=";

		if (!stream.size.width)
			return true;

		double crop = std::stod(one.verdict.substr(one.verdict.find(key) + key.size()));
		double margin = (plan.bds.width - plan.gdc.width) / 2.0;
		double left = x + margin * plan.feeder.width / plan.bds.width +
			      crop * stream.view.width / stream.size.width;

		return std::abs(left - stream.view.x) < 2 + crop / stream.size.width;
	});
}

testing::AssertionResult is_legal(Case one)
{
	const std::string overrun = " WARN:feeder-outside-input";
	size_t at = one.verdict.find(overrun);
	bool admitted = one.plan.warnings & IPU3CAM_PIPECFG_BAYER_OVERRUN;

	if (admitted && at != std::string::npos && needs_whole_input(one))
		one.verdict.erase(at, overrun.size());
	if (one.is_usable() && admitted == (at != std::string::npos) &&
	    has_the_drivers_offsets(one))
		return testing::AssertionSuccess();

	return testing::AssertionFailure() << one.request << "\n" << one.verdict;
}

class Driver : public testing::Test
{
protected:
	void SetUp() override
	{
		if (access(driver_check_path().c_str(), X_OK))
			GTEST_SKIP() << "driver-check is not built";
	}

	/* A refusal comes with a plan for the nearest sizes, which must be legal as well. */
	void ask(const Request &request) { cases_.push_back({ request, plan_for(request), "" }); }

	void expect_all_legal()
	{
		judge(cases_);
		for (const Case &one : cases_)
			ASSERT_TRUE(is_legal(one));
	}

private:
	Cases cases_;
};

TEST_F(Driver, AcceptsCommonSizesInEverySensorMode)
{
	Dice dice(3);

	for (Size input : sensor_sizes) {
		for (Size size : common_sizes) {
			for (Size second : { Size{}, Size{ 320, 240 }, Size{ 640, 360 }, size }) {
				Request request = request_for(input, size, second);

				request.bayer_order =
					static_cast<ipu3cam_bayer_order>(dice.roll(0, 3));
				ask(request);
				request.mode = IPU3CAM_PIPE_STILL;
				ask(request);
			}
		}
	}

	expect_all_legal();
}

TEST_F(Driver, Accepts100000RandomRequests)
{
	Dice dice(4);

	for (int i = 0; i < 100000; i++) {
		Size input = sensor_sizes[dice.roll(0, std::size(sensor_sizes) - 1)];

		if (dice.roll(0, 1))
			input = { dice.even(136, 4224), dice.even(130, 3136) };

		Request request = request_for(input, dice.stream(input));

		if (dice.roll(0, 1))
			request.streams[1] = dice.stream(input);
		if (!dice.roll(0, 3))
			request.zoom = dice.roll(1100, 6000);
		request.flags = dice.roll(0, 7);
		request.bayer_order = static_cast<ipu3cam_bayer_order>(dice.roll(0, 3));
		request.mode = i % 2 ? IPU3CAM_PIPE_STILL : IPU3CAM_PIPE_VIDEO;
		ask(request);
	}

	expect_all_legal();
}

/* The least BDS length, in steps of this much, that gives an exact and even IF length. */
uint32_t least_bds(uint32_t least, uint32_t step, uint32_t ratio)
{
	uint32_t length = (least + step - 1) / step * step;

	while (length * ratio % 64)
		length += step;

	return length;
}

/* Gives a GDC size the highest ratio that the input holds. Lower ones only show less. */
bool complete_chain(Plan &plan, uint32_t min_height)
{
	for (uint32_t ratio = 128; ratio >= 32; ratio--) {
		plan.bds = { least_bds(plan.gdc.width + 8, 4, ratio),
			     least_bds(std::max(plan.gdc.height + 8, min_height), 2, ratio) };
		plan.feeder = { 0, 0, plan.bds.width * ratio / 32, plan.bds.height * ratio / 32 };
		if (plan.feeder.width <= plan.input.width &&
		    plan.feeder.height <= plan.input.height)
			return true;
	}

	return false;
}

/* Every GDC size that holds the streams, with the first on this node. */
void add_all_chains(Cases &cases, const Request &request, ipu3cam_pipe_node node)
{
	const Size *streams = request.streams;
	bool swapped = node == IPU3CAM_NODE_VIEWFINDER;
	Plan plan = {};

	plan.input = request.input;
	plan.streams[0].node = node;
	plan.streams[1].node = swapped ? IPU3CAM_NODE_OUTPUT : IPU3CAM_NODE_VIEWFINDER;
	plan.streams[1].size = streams[1];

	for (uint32_t width = (std::max(streams[0].width, streams[1].width) + 7) & ~7U;
	     width < request.input.width; width += 8) {
		for (uint32_t height = (std::max(streams[0].height, streams[1].height) + 3) & ~3U;
		     height < request.input.height; height += 4) {
			Size other = streams[1].width ? streams[1] : Size{ width, height };

			plan.gdc = { width, height };
			plan.output = swapped ? other : streams[0];
			plan.viewfinder = swapped ? streams[0] : other;
			if (plan.output.width % 8 == 0 && plan.output.height % 4 == 0 &&
			    complete_chain(plan, request.mode == IPU3CAM_PIPE_VIDEO ? 130 : 0))
				cases.push_back({ request, plan, "" });
		}
	}
}

Cases all_chains(const Request &request)
{
	Cases cases;

	add_all_chains(cases, request, IPU3CAM_NODE_OUTPUT);
	if (!request.streams[1].width || !(request.flags & IPU3CAM_PIPECFG_KEEP_ORDER))
		add_all_chains(cases, request, IPU3CAM_NODE_VIEWFINDER);

	return cases;
}

TEST_F(Driver, BruteForceFindsNothingForARefusedRequest)
{
	int refused_with_chains = 0;
	Dice dice(5);
	Cases cases;

	while (cases.size() < 40000) {
		Size input = { dice.even(100, 420), dice.even(100, 260) };
		Request request = request_for(input, dice.stream(input), {}, dice.roll(0, 1));

		if (dice.roll(0, 1))
			request.streams[1] = dice.stream(input);
		request.mode = static_cast<ipu3cam_pipe_mode>(dice.roll(0, 1));
		if (!plan_for(request).limit)
			continue;

		Cases chains = all_chains(request);
		refused_with_chains += !chains.empty();
		cases.insert(cases.end(), chains.begin(), chains.end());
	}

	judge(cases);
	EXPECT_GT(refused_with_chains, 300);
	for (const Case &one : cases)
		ASSERT_FALSE(one.is_usable()) << one.request << "\n" << one.verdict;
}

TEST_F(Driver, BruteForceFindsNoMuchWiderChain)
{
	Dice dice(6);
	Cases wider;

	for (int i = 0; i < 150; i++) {
		Size input = { dice.even(640, 1300), dice.even(360, 980) };
		Size first = { dice.roll(40, input.width / 8 - 2) * 8,
			       dice.roll(60, input.height / 4 - 4) * 4 };
		Size second = { dice.even(160, first.width), dice.even(120, first.height) };
		Request request = i % 3 ? request_for(input, first, second, i % 2)
					: request_for(input, second);
		Plan plan = plan_for(request);

		/* Caution may cost 2%, and the scaler's steps of 1/2048 a little more. */
		for (const Case &one : all_chains(request)) {
			if (view_of(one.plan) * 0.975 > view_of(plan))
				wider.push_back(one);
		}
	}

	judge(wider);
	for (const Case &one : wider)
		ASSERT_FALSE(one.is_usable()) << one.request << "\n" << one.verdict;
}

Cases read_intel_answers(std::istream &file)
{
	std::string line;
	Cases cases;

	std::getline(file, line);
	while (std::getline(file, line)) {
		Plan plan = {};
		Size feeder = {};

		std::replace(line.begin(), line.end(), ',', ' ');
		std::istringstream row(line);
		for (Size *size :
		     { &plan.input, &plan.output, &plan.viewfinder, &feeder, &plan.bds, &plan.gdc })
			row >> size->width >> size->height;

		plan.feeder = { 0, 0, feeder.width, feeder.height };
		cases.push_back({ request_for(plan.input, plan.output, plan.viewfinder,
					      IPU3CAM_PIPECFG_KEEP_ORDER),
				  plan, "" });
	}

	return cases;
}

TEST_F(Driver, TwoStreamsAreAsWideAsIntelsLegalAnswers)
{
	std::ifstream file(outside_path("geometry/pipecfg-answers.csv"));
	int compared = 0;

	if (!file)
		GTEST_SKIP() << "the third-party input pipecfg-answers.csv is absent";

	Cases intel = read_intel_answers(file);
	judge(intel);

	for (const Case &theirs : intel) {
		Plan ours = plan_for(theirs.request);

		ask(theirs.request);
		EXPECT_EQ(ours.limit, IPU3CAM_LIMIT_NONE) << theirs.request;
		if (!theirs.request.streams[1].width || !theirs.is_clean())
			continue;

		compared++;
		for (ipu3cam_pipe_node node : { IPU3CAM_NODE_OUTPUT, IPU3CAM_NODE_VIEWFINDER })
			EXPECT_GE(node_view(ours, node), 0.98 * node_view(theirs.plan, node))
				<< theirs.request;
	}

	EXPECT_GT(compared, 100);
	expect_all_legal();
}

} // namespace
