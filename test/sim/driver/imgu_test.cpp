// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ImgU's rules, by example and against the kernel driver's own code. */

#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <sstream>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include "driver/imgu_pipe.h"
#include "folders.h"

using testing::HasSubstr;

namespace
{

struct Chain {
	model_size input, crop, bds, gdc, output, viewfinder; /* a viewfinder of 0 is not linked */
	bool still = false;
	char order = 'G';
};

const Chain hd = { { 2592, 1944 }, { 2592, 1464 }, { 1296, 732 },
		   { 1280, 720 },  { 1280, 720 },  { 640, 360 } };

imgu_setup set_up(const Chain &chain)
{
	const model_size sizes[] = { chain.input, chain.output, chain.viewfinder };
	imgu_setup setup;

	imgu_setup_init(&setup);
	setup.crop = { 0, 0, chain.crop.width, chain.crop.height };
	setup.compose = { 0, 0, chain.bds.width, chain.bds.height };
	setup.still = chain.still;
	setup.viewfinder_linked = chain.viewfinder.width;

	for (int image = 0; image < IMGU_IMAGE_COUNT; image++) {
		v4l2_pix_format_mplane format = {};

		format.width = sizes[image].width;
		format.height = sizes[image].height;
		format.pixelformat = v4l2_fourcc('i', 'p', '3', chain.order);
		imgu_set_format(&setup, imgu_image(image), &format, chain.gdc.width,
				chain.gdc.height);
	}

	return setup;
}

class Imgu : public testing::Test
{
protected:
	imgu_verdict start(const Chain &chain, kernel_version kernel = KERNEL_6_12)
	{
		imgu_setup setup = set_up(chain);

		return imgu_pipe_start(&pipe, &setup, kernel);
	}

	int set_awb_grid(uint8_t width, uint8_t height)
	{
		params.use.acc_awb = 1;
		params.acc_param.awb.config.rgbs_thr_b = IPU3_UAPI_AWB_RGBS_THR_B_EN;
		params.acc_param.awb.config.grid = { width, height, 3, 3, 0, 0, 0, 0, 0 };

		return imgu_pipe_set_params(&pipe, &params);
	}

	imgu_pipe pipe = {};
	ipu3_uapi_params params = {};
};

TEST_F(Imgu, CentresTheCropAndShiftsItToAGreenPixel)
{
	Chain chain = hd;

	chain.order = 'b';
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_EQ(pipe.geometry.feeder.left, 0);
	EXPECT_EQ(pipe.geometry.feeder.top, 241);
	EXPECT_EQ(pipe.geometry.bds_step, 64u);
	EXPECT_EQ(pipe.geometry.gdc.left, 8);
	EXPECT_EQ(pipe.geometry.gdc.top, 6);
	EXPECT_STREQ(pipe.violation, "");
	EXPECT_STREQ(pipe.warning, "");
}

TEST_F(Imgu, ForgivesTheOverrunOfTheBayerShiftAlone)
{
	Chain chain = hd;

	chain.order = 'r';
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_EQ(pipe.hazards, HAZARD_BAYER_SHIFT_OVERRUN);
	EXPECT_STREQ(pipe.violation, "");

	chain.input.width -= 2;
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_THAT(pipe.violation, HasSubstr("IF is larger than the input"));
}

TEST_F(Imgu, TellsViolationsFromWarnings)
{
	Chain chain = hd;

	chain.gdc.height = 732;
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_STREQ(pipe.violation, "");
	EXPECT_THAT(pipe.warning, HasSubstr("less than 8 larger"));

	chain.gdc.height = 736;
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_THAT(pipe.violation, HasSubstr("GDC is larger than BDS"));

	chain.gdc.height = 716;
	EXPECT_EQ(start(chain), IMGU_REFUSED);
	EXPECT_THAT(pipe.violation, HasSubstr("output is larger than GDC"));

	chain.viewfinder = {};
	EXPECT_EQ(start(chain), IMGU_OOPS);
	EXPECT_THAT(pipe.violation, HasSubstr("viewfinder link is off"));
}

TEST_F(Imgu, EmptyRectanglesTakeTheSizesOfTheFormats)
{
	imgu_setup setup = set_up(hd);
	v4l2_pix_format_mplane format = setup.formats[IMGU_IMAGE_INPUT];

	setup.crop = setup.compose = { 8, 8, 0, 0 };
	imgu_set_format(&setup, IMGU_IMAGE_INPUT, &format, 0, 0);

	EXPECT_EQ(setup.crop.left, 0);
	EXPECT_EQ(setup.crop.width, 2592u);
	EXPECT_EQ(setup.compose.height, 720u);
	EXPECT_EQ(setup.gdc.width, 1280u);
}

TEST_F(Imgu, ReplacesOnlyTheBlocksInUseUntilTheNextReset)
{
	ASSERT_EQ(start(hd), IMGU_STARTS);
	params.use.acc_ccm = 1;
	params.acc_param.ccm.coeff_m11 = 8192;
	params.obgrid_param.r = 32;

	ASSERT_EQ(imgu_pipe_set_params(&pipe, &params), 0);
	EXPECT_EQ(int(pipe.params.acc_param.ccm.coeff_m11), 8192);
	EXPECT_EQ(int(pipe.params.acc_param.ccm.coeff_m22), 0);
	EXPECT_EQ(int(pipe.params.obgrid_param.r), 0);
	EXPECT_EQ(int(pipe.params.acc_param.gamma.gc_lut.lut[255]), 8191);

	imgu_pipe_reset_params(&pipe);
	EXPECT_EQ(int(pipe.params.acc_param.ccm.coeff_m11), 9775);
}

TEST_F(Imgu, AppliesNothingOfARefusedBuffer)
{
	ASSERT_EQ(start(hd), IMGU_STARTS);
	params.use.obgrid_param = 1;
	params.obgrid_param.r = 32;

	EXPECT_EQ(set_awb_grid(16, 92), -EINVAL);
	EXPECT_THAT(pipe.warning, HasSubstr("AWB grid ends at line 736"));
	EXPECT_EQ(int(pipe.params.obgrid_param.r), 0);
}

TEST_F(Imgu, ReportsGridsThatTheDriverShouldHaveRefused)
{
	ASSERT_EQ(start(hd), IMGU_STARTS);

	EXPECT_EQ(set_awb_grid(163, 16), 0);
	EXPECT_THAT(pipe.warning, HasSubstr("beyond the BDS width"));
	EXPECT_STREQ(pipe.violation, "");

	EXPECT_EQ(set_awb_grid(162, 67), 0);
	EXPECT_THAT(pipe.violation, HasSubstr("overruns"));
}

TEST_F(Imgu, Linux61TakesMoreRowsInAGridWithinOneStripe)
{
	ASSERT_EQ(start(hd, KERNEL_6_12), IMGU_STARTS);
	EXPECT_EQ(set_awb_grid(80, 90), -EINVAL);

	ASSERT_EQ(start(hd, KERNEL_6_1), IMGU_STARTS);
	EXPECT_EQ(set_awb_grid(80, 90), 0);
	EXPECT_EQ(set_awb_grid(120, 90), -EINVAL);
}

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

class AgainstTheDriver : public Imgu
{
protected:
	void SetUp() override
	{
		std::string name = testing::TempDir() + "imgu-rules-XXXXXX";

		if (access(driver_check_path().c_str(), X_OK))
			GTEST_SKIP() << "driver-check is not built";
		ASSERT_TRUE(mkdtemp(name.data()));
		folder = name;
	}

	void TearDown() override
	{
		if (!folder.empty())
			std::filesystem::remove_all(folder);
	}

	void add_buffer(Answer &answer, const std::string &name)
	{
		cases.fill(params, pipe.geometry.bds.height);
		std::ofstream(folder / name)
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

	void judge(const std::vector<Answer> &answers)
	{
		std::string command = "cd \"$FOLDER\" && \"$JUDGE\" <requests >answers";
		std::ofstream requests(folder / "requests");
		std::string line;

		for (const Answer &answer : answers)
			requests << answer.request << '\n';
		requests.close();

		setenv("FOLDER", folder.c_str(), 1);
		setenv("JUDGE", driver_check_path().c_str(), 1);
		ASSERT_EQ(system(command.c_str()), 0);

		std::ifstream lines(folder / "answers");
		for (const Answer &answer : answers) {
			ASSERT_TRUE(std::getline(lines, line));
			compare(answer, line);
			for (std::istringstream words(line); words >> line;)
				if (isupper(line[0]))
					seen[line]++;
		}
	}

	std::filesystem::path folder;
	std::map<std::string, int> seen;
	Cases cases;
};

TEST_F(AgainstTheDriver, AgreesOn5000GeometriesAndTheirParameters)
{
	const int batch = 250;

	for (int done = 0; done < 5000 && !HasFailure(); done += batch) {
		std::vector<Answer> answers(batch);

		for (int i = 0; i < batch; i++)
			answers[i] = next_case(i);
		judge(answers);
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
