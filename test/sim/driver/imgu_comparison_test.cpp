// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ImgU's rules against the kernel driver's own code. */

#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <sstream>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include "folders.h"
#include "imgu_chain.h"
#include "scratch.h"

using testing::HasSubstr;

namespace
{

/* Most cases are near a legal one, where the limits lie; some are anywhere. */
class Cases
{
public:
	uint32_t between(uint32_t low, uint32_t high) { return low + random() % (high - low + 1); }
	bool one_in(uint32_t count) { return !between(0, count - 1); }

	model_size any_size() { return { between(1, 4400), between(1, 3300) }; }

	model_size near(model_size size, int low, int high)
	{
		auto moved = [&](uint32_t side) {
			return uint32_t(std::max(1, int(side + between(0, high - low)) + low));
		};

		if (one_in(25))
			return any_size();

		return one_in(3) ? size : model_size{ moved(size.width), moved(size.height) };
	}

	Chain chain()
	{
		uint32_t step = one_in(8) ? between(28, 132) : between(32, 80);
		Chain chain;

		chain.bds = { 32 * between(2, 4224 / step), 32 * between(2, 3136 / step) };
		chain.crop = { chain.bds.width * step / 32, chain.bds.height * step / 32 };
		if (one_in(4))
			chain.bds = near(chain.bds, -20, 20);
		chain.input = near(chain.crop, -4, 200);
		chain.gdc = one_in(8) ? near(chain.bds, -900, 10) : near(chain.bds, -60, -2);
		chain.output = one_in(6) ? near(chain.gdc, -2000, 4) : near(chain.gdc, -80, 0);

		uint32_t percent = one_in(4) ? 100 : between(5, 100);
		chain.viewfinder = near({ chain.gdc.width * percent / 100 + 1,
					  chain.gdc.height * percent / 100 + 1 },
					-40, 0);
		if (one_in(10))
			chain.viewfinder.width = chain.gdc.width;
		if (one_in(100))
			chain.viewfinder = {};
		chain.still = one_in(4);
		chain.order = "Ggbr"[between(0, 3)];

		return chain;
	}

	ipu3_uapi_grid_config grid(uint32_t most_rows, uint32_t lines, uint16_t enable)
	{
		ipu3_uapi_grid_config grid = {};

		grid.width = one_in(20) ? 0 : between(1, one_in(8) ? 255 : 80);
		grid.height =
			one_in(4) ? between(most_rows - 2, most_rows + 2) : between(0, most_rows);
		grid.block_width_log2 = between(0, 7);
		grid.block_height_log2 = between(0, 5);
		grid.x_start = between(0, 3000);
		grid.y_start = between(0, 40);

		uint32_t height = grid.height << grid.block_height_log2;
		if (one_in(3) && lines > height + 5)
			grid.y_start = lines - height + 1 - between(0, 6);
		grid.y_start |= one_in(12) ? enable ^ 0x8000 : enable;

		return grid;
	}

	void fill(ipu3_uapi_params &params, uint32_t lines)
	{
		const uint32_t use[] = { uint32_t(random()), uint32_t(random()),
					 uint32_t(random()) };

		memcpy(&params.use, use, sizeof(use));
		params.use.acc_dpc = one_in(20);
		params.acc_param.awb.config.grid = grid(68, lines, 0);
		params.acc_param.af.grid_cfg = grid(30, lines, 0x8000);
		params.acc_param.awb_fr.grid_cfg = grid(30, lines, 0x8000);
		params.acc_param.ae.grid_cfg.width = between(0, 255);
		params.acc_param.ae.grid_cfg.height = between(0, 255);
		params.acc_param.shd.shd.grid.width = between(0, one_in(4) ? 160 : 73);
		params.acc_param.shd.shd.grid.block_height_log2 = between(one_in(4) ? 0 : 4, 7);
		params.acc_param.shd.shd.grid.y_start =
			one_in(2) ? 0 : int(between(0, 4200)) - 4096;
	}

private:
	std::mt19937 random{ 1919 };
};

std::string sizes_of(const Chain &chain)
{
	std::ostringstream text;

	for (model_size size :
	     { chain.input, chain.crop, chain.bds, chain.gdc, chain.output, chain.viewfinder })
		text << size.width << ' ' << size.height << ' ';
	text << chain.still;

	return text.str();
}

Chain rounded(Chain chain, const imgu_setup &setup)
{
	auto size = [](const auto &from) { return model_size{ from.width, from.height }; };

	chain.input = size(setup.formats[IMGU_IMAGE_INPUT]);
	chain.crop = size(setup.crop);
	chain.bds = size(setup.compose);
	chain.gdc = size(setup.gdc);
	chain.output = size(setup.formats[IMGU_IMAGE_OUTPUT]);
	if (setup.viewfinder_linked)
		chain.viewfinder = size(setup.formats[IMGU_IMAGE_VIEWFINDER]);

	return chain;
}

const std::pair<unsigned int, const char *> warnings[] = {
	{ HAZARD_FEEDER_OUTSIDE_INPUT | HAZARD_BAYER_SHIFT_OVERRUN, "feeder-outside-input" },
	{ HAZARD_BDS_INEXACT, "bds-inexact" },
	{ HAZARD_MARGIN_TOO_SMALL | HAZARD_GDC_OUTSIDE_BDS, "envelope-under-4" },
	{ HAZARD_VIEWFINDER_SHORT, "vf-short" },
	{ HAZARD_VIEWFINDER_UPSCALED, "vf-upscale" },
	{ HAZARD_VIEWFINDER_BYPASSED, "vf-scaled-in-bypass" },
	{ HAZARD_STRIPE_OFFSET_NEGATIVE, "stripe-offset-negative" },
	{ HAZARD_VIEWFINDER_STRIPE_EMPTY, "vf-stripe-empty" },
	/* The margin wraps round when GDC is the larger. */
	{ HAZARD_MARGIN_TOO_LARGE | HAZARD_GDC_OUTSIDE_BDS, "envelope-over-firmware-max" },
};

/* What we expect the driver's code to answer. */
struct Answer {
	std::string request, verdict, warnings, buffers;
	std::vector<std::string> details;
	bool scaler_overflows = false;
};

void add_details(Answer &answer, const imgu_pipe &pipe, const imgu_setup &setup)
{
	const imgu_geometry &geometry = pipe.geometry;
	const imgu_picture &viewfinder = geometry.viewfinder;
	auto pair = [](int a, int b) { return std::to_string(a) + "," + std::to_string(b); };

	/* Beyond a ratio of 2 upwards, the driver's arithmetic wraps round. */
	answer.scaler_overflows = viewfinder.scaled.width >= 2 * geometry.gdc.width;

	answer.details = {
		"k=" + std::to_string(geometry.bds_step) + " ",
		"maincrop=" + pair(geometry.output.left, geometry.output.top) + " ",
		"stride=" +
			pair(setup.formats[0].plane_fmt[0].bytesperline, geometry.output.stride) +
			"," + std::to_string(viewfinder.stride),
	};
	if (!(pipe.hazards & HAZARD_FEEDER_OUTSIDE_INPUT))
		answer.details.push_back("feed=" + pair(geometry.feeder.left, geometry.feeder.top) +
					 " ");
	if (!(pipe.hazards & HAZARD_GDC_OUTSIDE_BDS))
		answer.details.push_back("env=" + pair(geometry.gdc.left, geometry.gdc.top) + " ");
	if (!answer.scaler_overflows && viewfinder.scaled.width >= viewfinder.size.width &&
	    viewfinder.scaled.height >= viewfinder.size.height)
		answer.details.push_back("x" + std::to_string(viewfinder.scaled.height) +
					 " vfcrop=" + pair(viewfinder.left, viewfinder.top) + " ");

	for (const auto &[hazards, name] : warnings)
		if (pipe.hazards & hazards)
			answer.warnings += std::string(" WARN:") + name;
}

void compare(const Answer &ours, const std::string &line)
{
	std::string warned, buffers, word;
	std::istringstream words(line);

	SCOPED_TRACE(ours.request + "\n" + line);
	while (words >> word) {
		if (word.rfind("WARN:", 0) == 0)
			warned += " " + word;
		if (word == "DONE" || word == "ERROR")
			buffers += " " + word;
	}

	EXPECT_EQ(ours.verdict, line.substr(0, line.find(" |")));
	EXPECT_EQ(ours.buffers, buffers);
	EXPECT_TRUE(ours.scaler_overflows || ours.warnings == warned) << ours.warnings;
	for (const std::string &detail : ours.details)
		EXPECT_THAT(line, HasSubstr(detail));
}

/* The part of the driver's answer that a program can see. */
std::string seen_through_nodes(const std::string &line)
{
	std::istringstream words(line);
	std::string verdict, word, text;

	words >> verdict;
	for (int i = 0; i < 12 && words >> word; i++)
		if (i / 2 != 3) /* GDC */
			text += word + " ";

	text += verdict == "OK" || verdict == "ADJUSTED" ? "STARTS" : verdict;
	while (words >> word)
		if (word == "DONE" || word == "ERROR")
			text += " " + word;

	return text;
}

class AgainstTheDriver : public testing::Test
{
protected:
	void SetUp() override
	{
		if (access(driver_check_path().c_str(), X_OK))
			GTEST_SKIP() << "driver-check is not built";

		scratch.set_variable("FOLDER", scratch.path("."));
		scratch.set_variable("JUDGE", driver_check_path());
		scratch.set_variable("BUILD", std::filesystem::absolute(build_path("")));
	}

	void add_buffer(Answer &answer, const std::string &name)
	{
		cases.fill(params, pipe.geometry.bds.height);
		std::ofstream(scratch.path(name))
			.write(reinterpret_cast<char *>(&params), sizeof(params));
		answer.request += " file=" + name;
		answer.buffers += imgu_pipe_set_params(&pipe, &params) ? " ERROR" : " DONE";
	}

	Answer next_case(int index)
	{
		Chain any = cases.chain();
		Chain chain = cases.one_in(2) ? rounded(any, set_up(any)) : any;
		imgu_setup setup = set_up(chain);
		imgu_verdict verdict = imgu_pipe_start(&pipe, &setup, KERNEL_6_12);
		std::string sizes = sizes_of(rounded(chain, setup));
		Answer answer;

		answer.request = sizes_of(chain) + " ip3" + chain.order;
		if (verdict != IMGU_STARTS) {
			answer.verdict = (verdict == IMGU_OOPS ? "OOPS " : "REJECT_START ") + sizes;
			return answer;
		}

		answer.verdict = (sizes == sizes_of(chain) ? "OK " : "ADJUSTED ") + sizes;
		add_details(answer, pipe, setup);
		add_buffer(answer, std::to_string(index) + "a");
		add_buffer(answer, std::to_string(index) + "b");

		return answer;
	}

	/* Gives the requests to a command, and returns its line for each. */
	std::vector<std::string> ask(const std::string &command, const std::vector<Answer> &answers,
				     int expected_status = 0)
	{
		std::string script =
			"cd \"$FOLDER\" && " + command + " <requests >answers 2>errors";
		std::ofstream requests(scratch.path("requests"));
		std::vector<std::string> lines(answers.size());

		for (const Answer &answer : answers)
			requests << answer.request << '\n';
		requests.close();

		int status = system(script.c_str());

		last_errors = contents_of(scratch.path("errors"));
		EXPECT_EQ(WEXITSTATUS(status), expected_status) << last_errors;

		std::ifstream replies(scratch.path("answers"));
		for (std::string &line : lines)
			std::getline(replies, line);

		return lines;
	}

	std::vector<Answer> next_batch()
	{
		std::vector<Answer> answers(batch);

		for (int i = 0; i < batch; i++)
			answers[i] = next_case(i);

		return answers;
	}

	void count_verdicts(std::string line)
	{
		for (std::istringstream words(line); words >> line;)
			if (isupper(line[0]))
				seen[line]++;
	}

	static constexpr int batch = 250;
	Scratch scratch;
	std::map<std::string, int> seen;
	std::string last_errors;
	Cases cases;
	imgu_pipe pipe = {};
	ipu3_uapi_params params = {};
};

TEST_F(AgainstTheDriver, AgreesOn5000GeometriesAndTheirParameters)
{
	const char *client = "\"$BUILD/utils/sim/ipu3cam-sim\" --machine guide --clock stepped "
			     "--pixels off -- \"$BUILD/test/sim/driver/imgu-nodes\"";
	const int violations_happened = 70;

	for (int done = 0; done < 5000 && !HasFailure(); done += batch) {
		std::vector<Answer> answers = next_batch();
		std::vector<std::string> driver = ask("\"$JUDGE\"", answers);
		std::vector<std::string> nodes = ask(client, answers, violations_happened);

		for (int i = 0; i < batch; i++) {
			compare(answers[i], driver[i]);
			ASSERT_EQ(nodes[i], seen_through_nodes(driver[i]))
				<< answers[i].request << "\n"
				<< last_errors;
			count_verdicts(driver[i]);
		}
	}

	for (const char *verdict : { "OK", "ADJUSTED", "REJECT_START", "OOPS" })
		EXPECT_GE(seen[verdict], 20) << verdict;
	for (const auto &warning : warnings)
		EXPECT_GE(seen[std::string("WARN:") + warning.second], 20) << warning.second;
	EXPECT_GE(seen["DONE"], 2000);
	EXPECT_GE(seen["ERROR"], 2000);
	EXPECT_GE(seen["DONE"] + seen["ERROR"], 5000);

	for (const auto &[word, count] : seen)
		RecordProperty(word.substr(word.find(':') + 1), count);
}

} /* namespace */
