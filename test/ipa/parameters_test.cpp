// SPDX-License-Identifier: LGPL-2.1-or-later

#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <sstream>

#include <gmock/gmock.h>

#include "folders.h"
#include "plant.h"
#include "scratch.h"

namespace
{

using Use = std::array<uint32_t, 3>;

Use use_of(const Camera &camera)
{
	Use use;

	memcpy(use.data(), camera.params.get(), sizeof(use));
	return use;
}

/* The gain that the table gives at one of its points. */
double shading_at(const Camera &camera, unsigned int column, unsigned int row, bool blue = false)
{
	const ipu3_uapi_params &params = *camera.params;
	unsigned int width = params.acc_param.shd.shd.grid.width;
	unsigned int rows = 146 / width, index = row % rows * width + column;
	unsigned int entry = blue ? params.acc_param.shd.shd_lut.sets[row / rows].gb_and_b[index].b
				  : params.acc_param.shd.shd_lut.sets[row / rows].r_and_gr[index].r;

	EXPECT_LE(entry, 4095);
	return 1 + (entry << params.acc_param.shd.shd.general.gain_factor) / 1024.0;
}

Options with_shading(const std::string &tables)
{
	Options options;

	/* Points 32 apart, from edge to edge. */
	options.config = scaled_camera(1280, 960);
	options.tuning += "shading: { tables: [" + tables + "] }\n";
	return options;
}

const char *const sloping_table = "{ kelvin: 5000, grid: [2, 2], red: [1, 2, 3, 4],"
				  " green: [1, 1, 1, 1], blue: [2, 2, 2, 2] }";

std::vector<ipu3cam_ipa_config> many_geometries()
{
	std::vector<ipu3cam_ipa_config> configs = { scaled_camera(168, 132),
						    scaled_camera(4224, 3136),
						    scaled_camera(4224, 132),
						    scaled_camera(168, 3136) };
	std::mt19937 random(5);

	for (uint32_t width = 172; width < 4224; width += width < 700 ? 4 : 4 + random() % 8 * 4) {
		uint32_t height =
			std::clamp<uint32_t>(width * (40 + random() % 60) / 200 * 2, 132, 3136);
		ipu3cam_ipa_config config = scaled_camera(width, height);

		if (random() % 2 && width > 600) {
			config.gdc.width -= random() % std::min(90U, width / 24) * 8;
			config.gdc.height -= random() % std::min(100U, height / 12) * 4;
		}
		configs.push_back(config);
	}

	return configs;
}

void expect_documented(const ipu3_uapi_grid_config &grid, ipu3cam_size bds, ipu3cam_size most_cells,
		       ipu3cam_size border)
{
	using testing::AllOf, testing::Ge, testing::Le;
	unsigned int x = grid.x_start, y = grid.y_start & 0xfff;

	EXPECT_THAT(unsigned(grid.width), AllOf(Ge(16), Le(most_cells.width)));
	EXPECT_THAT(unsigned(grid.height), AllOf(Ge(16), Le(most_cells.height)));
	EXPECT_THAT(unsigned(grid.block_width_log2), AllOf(Ge(3), Le(6)));
	EXPECT_THAT(unsigned(grid.block_height_log2), AllOf(Ge(3), Le(6)));
	EXPECT_EQ((x | y) % 2, 0);
	EXPECT_GE(x, border.width);
	EXPECT_LE(x + (grid.width << grid.block_width_log2) + border.width,
		  std::min(bds.width, 4096U));
	EXPECT_LE(y + (grid.height << grid.block_height_log2) + border.height, bds.height);
}

TEST(Grids, KeepToTheDocumentedLimitsAndCoverThePicture)
{
	for (const ipu3cam_ipa_config &config : many_geometries()) {
		SCOPED_TRACE(testing::Message() << config.bds.width << "x" << config.bds.height);
		Options options;

		options.config = config;
		Camera camera(options);
		ipu3_uapi_grid_config colour = camera.params->acc_param.awb.config.grid;
		ipu3_uapi_grid_config focus = camera.params->acc_param.af.grid_cfg;
		ipu3_uapi_shd_grid_config shading = camera.params->acc_param.shd.shd.grid;

		expect_documented(colour, config.bds, { 80, 60 }, { 0, 0 });
		expect_documented(focus, config.bds, { 32, 24 }, { 10, 4 });
		EXPECT_GT(colour.width << colour.block_width_log2, 0.9 * config.gdc.width);
		EXPECT_GT(colour.height << colour.block_height_log2, 0.9 * config.gdc.height);
		EXPECT_LT(focus.x_start + 0.0, config.bds.width * 0.4);
		EXPECT_GT(focus.x_end + 0.0, config.bds.width * 0.6);

		EXPECT_GE((shading.width - 1U) << shading.block_width_log2, config.bds.width);
		EXPECT_GE((shading.height - 1U) << shading.block_height_log2, config.bds.height);
		EXPECT_LE(shading.height + 0, 28 * (146 / shading.width));
		ASSERT_FALSE(HasFailure());
	}
}

/* The plant pads each stripe, so a misread layout would bring in empty cells. */
TEST(Grids, AreReadBackWholeAtEverySize)
{
	for (const ipu3cam_ipa_config &config : many_geometries()) {
		SCOPED_TRACE(testing::Message() << config.bds.width << "x" << config.bds.height);
		Options options;

		options.config = config;
		options.tuning += "lux: { lux_seconds: 16.667 }\n";
		Camera camera(options);

		camera.scene.surface = flat(0.18);
		camera.scene.lux = 2000;
		camera.scene.detail_noise = 0;
		camera.scene.sharp_at = [&](double, double) {
			return camera.output.settings.lens_code;
		};
		Frame frame = camera.run(1);

		ASSERT_NEAR(frame.measured.lux, 2000, 12);
		ASSERT_NEAR(frame.measured.sharpness_score,
			    1000 * 2000 / 65535.0 * (1 + 0.1 * std::sqrt(frame.gain)) * 4 /
				    (2 + daylight_white[0] + daylight_white[1]),
			    0.3);
	}
}

TEST(Grids, AreAcceptedByTheRealDriver)
{
	if (!std::filesystem::exists(driver_check_path()))
		GTEST_SKIP() << "driver-check is not built";

	Scratch scratch;
	std::ofstream cases(scratch.path("cases"));
	size_t count = 0;

	for (const ipu3cam_ipa_config &config : many_geometries()) {
		std::string path = scratch.path(std::to_string(count++));
		Options options;

		options.config = config;
		options.tuning = shipped_tuning("ov5693");
		std::ofstream(path).write(reinterpret_cast<char *>(Camera(options).params.get()),
					  sizeof(ipu3_uapi_params));

		for (int i = 0; i < 6; i++) {
			ipu3cam_size size = i < 3 ? config.bds : config.gdc;

			cases << size.width << " " << size.height << " ";
		}
		cases << "0 file=" << path << "\n";
	}
	cases.close();

	std::string command = "'" + driver_check_path() + "' <" + scratch.path("cases") + " >" +
			      scratch.path("out");
	EXPECT_EQ(system(command.c_str()), 0);

	std::ifstream answers(scratch.path("out"));
	for (std::string line; std::getline(answers, line); count--) {
		EXPECT_THAT(line, testing::StartsWith("OK"));
		EXPECT_THAT(line, testing::HasSubstr("DONE"));
	}

	EXPECT_EQ(count, 0);
}

TEST(Blocks, AreSentOnlyWhenTheyChange)
{
	Camera camera;

	camera.run(60);
	uint32_t id = camera.output.params_id;
	for (int i = 0; i < 20; i++) {
		camera.run(1);
		ASSERT_EQ(use_of(camera), Use{});
	}
	EXPECT_EQ(camera.output.params_id, id);

	GIVE(camera, SATURATION, saturation, 0.5);
	camera.run(3);
	EXPECT_NE(camera.output.params_id, id);
	EXPECT_TRUE(camera.params->use.acc_ccm);
	camera.params->use.acc_ccm = 0;
	EXPECT_EQ(use_of(camera), Use{});
}

TEST(Blocks, AreAllSentAgainOnRequest)
{
	Camera camera;
	Use all = use_of(camera);

	camera.run(60);
	auto before = std::make_unique<ipu3_uapi_params>(*camera.params);

	camera.flags |= IPU3CAM_IPA_RESEND;
	camera.expose();
	*camera.params = {};
	camera.call_module();

	EXPECT_EQ(use_of(camera), all);
	before->use = camera.params->use;
	EXPECT_EQ(std::string(reinterpret_cast<char *>(before.get()), sizeof(*before)),
		  std::string(reinterpret_cast<char *>(camera.params.get()), sizeof(*before)));
}

TEST(Blocks, AreAllSentAgainWhenTheDriversDefaultGridComesBack)
{
	Camera camera;
	Use all = use_of(camera);

	camera.run(30);
	camera.spoil = [](ipu3_uapi_stats_3a &stats) {
		stats.stats_4a_config.awb_config.grid = { 16, 16, 3, 3, 1, 0, 0, 127, 127 };
	};

	EXPECT_FALSE(HAS(camera.run(1).measured, LUX));
	EXPECT_EQ(use_of(camera), all);
}

TEST(Blocks, KeepTheBayerDenoiserAsOwnersRunItUnlessItIsTurnedOff)
{
	Options options;
	ipu3_uapi_bnr_static_config usual = Camera(options).params->acc_param.bnr;

	GIVE(options, NOISE_REDUCTION, noise_reduction, IPU3CAM_NOISE_REDUCTION_OFF);
	ipu3_uapi_bnr_static_config off = Camera(options).params->acc_param.bnr;

	EXPECT_EQ(usual.thr_coeffs.cf + 0, 1700);
	EXPECT_TRUE(usual.dn_detect_ctrl.bnr_enable);
	EXPECT_FALSE(off.dn_detect_ctrl.bnr_enable);
	EXPECT_TRUE(off.dn_detect_ctrl.ff_enable && off.dn_detect_ctrl.bpc_enable);
}

TEST(Gains, KeepTheirRatiosAndNeverWrap)
{
	std::mt19937 random(1);
	std::uniform_real_distribution<double> stops(-1.5, 1.5);
	Camera camera;

	camera.flags = 0;
	GIVE(camera, EXPOSURE_US, exposure_us, 1000);
	GIVE(camera, ANALOGUE_GAIN, analogue_gain, 1);

	for (int i = 0; i < 100; i++) {
		double red = std::exp2(stops(random)), blue = std::exp2(stops(random));

		GIVE(camera, COLOUR_GAINS, colour_gains[0], red);
		camera.controls.colour_gains[1] = blue;
		GIVE(camera, DIGITAL_GAIN, digital_gain, std::exp2(1 + stops(random)));
		double digital = camera.run(4).processing.digital_gain;

		auto gains = camera.params->acc_param.bnr.wb_gains;
		double green = 8192.0 + gains.gr;
		ASSERT_NEAR((8192 + gains.r) / green, red, 0.001);
		ASSERT_NEAR((8192 + gains.b) / green, blue, 0.001);
		ASSERT_NEAR(green / 8192 * std::min({ red, 1.0, blue }), digital, 0.02 * digital);
	}
}

TEST(Gains, BringTheSensorsClippedWhiteToFullScale)
{
	Options options;

	options.tuning = shipped_tuning("imx258");
	GIVE(options, EXPOSURE_US, exposure_us, 1000);
	GIVE(options, ANALOGUE_GAIN, analogue_gain, 1);

	EXPECT_NEAR((1 + Camera(options).params->acc_param.bnr.wb_gains.gr / 8192.0) * (1024 - 64),
		    1024, 0.5);
}

TEST(Matrix, IsRoundedOrClampedInAnyUnit)
{
	std::mt19937 random(2);
	std::uniform_real_distribution<float> values(-6, 6);

	for (uint32_t unit : { 1024, 8192, 16384 }) {
		for (int i = 0; i < 30; i++) {
			Options options;
			float value = values(random);

			options.config.profile.matrix_unit = unit;
			GIVE(options, WHITE_BALANCE_MODE, white_balance_mode, IPU3CAM_MODE_MANUAL);
			GIVE(options, COLOUR_MATRIX, colour_matrix[5], value);

			ASSERT_NEAR(Camera(options).params->acc_param.ccm.coeff_m23 + 0,
				    std::clamp(std::clamp(value, -3.99f, 3.99f) * unit, -32768.f,
					       32767.f),
				    0.51);
		}
	}
}

TEST(Gamma, FollowsTheProfilesSpacing)
{
	Options options;

	GIVE(options, GAMMA, gamma, 1);
	Camera uneven(options);
	options.config.profile.gamma_spacing = IPU3CAM_GAMMA_EVEN;
	Camera even(options);

	for (int i = 0; i < 255; i++) {
		int input = i <= 128 ? 16 * i : i <= 192 ? 32 * i - 2048 : 64 * i - 8192;

		ASSERT_NEAR(uneven.params->acc_param.gamma.gc_lut.lut[i] + 0, input, 1.5);
		ASSERT_NEAR(even.params->acc_param.gamma.gc_lut.lut[i] + 0, 32 * i, 1.5);
	}
}

TEST(Gamma, NeverFallsOrWraps)
{
	std::mt19937 random(3);
	std::uniform_real_distribution<float> values(-2, 5);

	for (int i = 0; i < 100; i++) {
		Options options;

		GIVE(options, GAMMA, gamma, values(random));
		GIVE(options, CONTRAST, contrast, values(random));
		GIVE(options, BRIGHTNESS, brightness, values(random) / 3);
		Camera camera(options);
		int last = 0;

		for (int entry = 0; entry < 256; entry++) {
			int value = camera.params->acc_param.gamma.gc_lut.lut[entry];

			ASSERT_TRUE(value >= last && value <= 8191) << i << ", " << entry;
			last = value;
		}
	}
}

TEST(Ycbcr, GivesTheStandardsCodesForRedAndWhite)
{
	const int reds[][4] = { { IPU3CAM_YCBCR_BT601_LIMITED, 81, 90, 240 },
				{ IPU3CAM_YCBCR_BT601_FULL, 76, 85, 255 },
				{ IPU3CAM_YCBCR_BT709_LIMITED, 63, 102, 240 },
				{ IPU3CAM_YCBCR_BT709_FULL, 54, 99, 255 } };

	for (const auto &[ycbcr, y, cb, cr] : reds) {
		Options options;

		options.config.ycbcr = ycbcr;
		ipu3_uapi_csc_mat_config csc = Camera(options).params->acc_param.csc;
		const double code = 255 / 16384.0;
		int luma_sum = csc.coeff_c11 + csc.coeff_c12 + csc.coeff_c13;

		EXPECT_NEAR(csc.coeff_c11 * code + csc.coeff_b1 / 32.0, y, 0.6);
		EXPECT_NEAR(csc.coeff_c21 * code + 128, cb, 0.6);
		EXPECT_NEAR(csc.coeff_c31 * code + 128, cr, 0.6);
		EXPECT_NEAR(luma_sum * code + csc.coeff_b1 / 32.0, cr == 255 ? 255 : 235, 0.1);
		EXPECT_EQ(csc.coeff_c21 + csc.coeff_c22 + csc.coeff_c23, 0);
		EXPECT_EQ(csc.coeff_c31 + csc.coeff_c32 + csc.coeff_c33, 0);
	}
}

TEST(Shading, GridLiesOnTheActiveAreaThroughFlipsAndCrops)
{
	Options options = with_shading(sloping_table);
	Camera whole(options);

	for (unsigned int row = 0; row <= 30; row++)
		for (unsigned int column = 0; column <= 40; column++)
			ASSERT_NEAR(shading_at(whole, column, row), 1 + column / 40.0 + row / 15.0,
				    0.001);
	EXPECT_EQ(shading_at(whole, 7, 7, true), 2);

	options.config.sensor.hflip = 1;
	EXPECT_NEAR(shading_at(Camera(options), 0, 0), 2, 0.001);
	options.config.sensor.vflip = 1;
	EXPECT_NEAR(shading_at(Camera(options), 0, 0), 4, 0.001);

	/* The mode sees the middle half, and the feeder the middle half of that. */
	options = with_shading(sloping_table);
	options.config.sensor.active_size = { 5120, 3840 };
	options.config.sensor.view = { 1280, 960, 2560, 1920 };
	options.config.sensor.size = { 2560, 1920 };
	EXPECT_NEAR(shading_at(Camera(options), 0, 0), 1 + 3 * 0.375, 0.001);
}

TEST(Shading, RadialTablesAreBlendedByTemperature)
{
	Camera camera(with_shading("{ kelvin: 3000, red: [1, 4], green: [1, 3], blue: [1, 3] },"
				   "{ kelvin: 6000, red: [1, 2], green: [1, 3], blue: [1, 3] }"));

	GIVE(camera, COLOUR_TEMPERATURE_K, colour_temperature_k, 4000);
	camera.run(4);

	EXPECT_NEAR(shading_at(camera, 20, 15), 1, 0.001);
	EXPECT_NEAR(shading_at(camera, 40, 15), 2.6, 0.002);
	EXPECT_NEAR(shading_at(camera, 0, 30), 3, 0.002);
}

TEST(Shading, HighGainsUseTheFactorAndNeverWrap)
{
	for (double gain : { 4.99, 5.1, 9.5, 16.0 }) {
		std::string values = "[1, " + std::to_string(gain) + "]";
		Camera camera(with_shading("{ kelvin: 5000, red: " + values +
					   ", green: [1, 1], blue: [1, 0.5] }"));

		EXPECT_NEAR(shading_at(camera, 0, 0), gain, 0.003);
		EXPECT_EQ(shading_at(camera, 0, 0, true), 1);
		EXPECT_EQ(camera.params->acc_param.shd.shd.general.gain_factor == 0, gain < 5);
	}
}

TEST(Shading, IsAppliedToStatisticsThatTheImguTakesBeforeIt)
{
	Options options = with_shading(
		"{ kelvin: 5000, grid: [2, 2], red: [1, 4, 1, 4], green: [1, 3, 1, 3], blue: [1, 3, 1, 3] }");

	options.config.profile.stats_tap = IPU3CAM_STATS_BEFORE_SHADING;
	Camera shaded(options), even;

	even.scene.surface = flat(0.18);
	shaded.scene.surface = [](double x, double) {
		return Rgb{ 0.18 / (1 + 3 * x), 0.18 / (1 + 2 * x), 0.18 / (1 + 2 * x) };
	};
	Frame expected = even.run(20), frame = shaded.run(20);

	EXPECT_NEAR(frame.exposure_s() / expected.exposure_s(), 1, 0.04);
	EXPECT_NEAR(frame.processing.colour_gains[0], expected.processing.colour_gains[0], 0.05);
}

TEST(Shading, EasesOffInTheDarkButKeepsTheColour)
{
	Camera camera(with_shading("{ kelvin: 5000, red: [1, 4], green: [1, 3], blue: [1, 3] }"));

	camera.scene.lux = 3;
	camera.run(30);

	EXPECT_NEAR(shading_at(camera, 0, 0, true), 2.4, 0.06);
	EXPECT_NEAR(shading_at(camera, 0, 0) / shading_at(camera, 0, 0, true), 4 / 3.0, 0.002);
}

} /* namespace */
