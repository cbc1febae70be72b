// SPDX-License-Identifier: LGPL-2.1-or-later
/* Scenes, scripts, assumptions and the sensor's pixels. */
#include <filesystem>
#include <png.h>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "folders.h"
#include "frames.h"
#include "scratch.h"

using testing::HasSubstr;

class Sensor : public testing::Test
{
protected:
	static constexpr int width = 320, height = 240;

	Sensor()
	{
		sensor_physics_init(&physics, 2560, 1920);
		physics.pedestal = 16;
		for (float &falloff : physics.corner_falloff)
			falloff = 1;
		frame.size = { width, height };
		frame.crop = physics.field;
		frame.line_time_s = 100e-6;
		frame.exposure_s = 0.02;
		frame.analogue_gain = frame.digital_gain = 1;
	}

	~Sensor() override
	{
		sensor_model_destroy(model);
		world_destroy(world);
	}

	void set(const char *key, const std::string &value)
	{
		ASSERT_TRUE(world_set(world, key, value.c_str(), &error)) << error.text;
	}

	std::string refusal(const char *key, const std::string &value)
	{
		return world_set(world, key, value.c_str(), &error) ? "accepted" : error.text;
	}

	std::string script_refusal(const std::string &text)
	{
		bool ok = world_load_script(world, scratch.write("script.yaml", text).c_str(),
					    &error);

		return ok ? "accepted" : error.text;
	}

	/* Black, with a red top left quarter. */
	std::string write_png(const std::string &name)
	{
		uint8_t pixels[8][8][3] = {};
		png_image image = {};

		for (int i = 0; i < 16; i++)
			pixels[i / 4][i % 4][0] = 255;
		image.version = PNG_IMAGE_VERSION;
		image.width = image.height = 8;
		image.format = PNG_FORMAT_RGB;
		png_image_write_to_file(&image, scratch.path(name).c_str(), 0, pixels, 0, nullptr);
		return scratch.path(name);
	}

	void shoot()
	{
		if (!model)
			model = sensor_model_create(&physics, seed, true);
		frame.sequence++;
		frame.start_ns += 33333333;
		world_advance(world, frame.sequence, frame.start_ns);
		ASSERT_EQ(sensor_model_render(model, world, &frame, raw.bytes.data(),
					      raw.bytes.size()),
			  0);
	}

	void replace_sensor()
	{
		sensor_model_destroy(model);
		model = nullptr;
	}

	/* One colour's codes above the pedestal, around a point. */
	Spread patch(colour wanted, int x = width / 2, int y = height / 2, int reach_x = 20,
		     int reach_y = 20)
	{
		Spread spread;

		for (int v = y - reach_y; v < y + reach_y; v++) {
			for (int u = x - reach_x; u < x + reach_x; u++) {
				if (bayer_colour(frame.order, u, v) == wanted)
					spread.add(raw.at(u, v) - 16);
			}
		}
		return spread;
	}

	double shoot_green()
	{
		shoot();
		return patch(GREEN).mean();
	}

	double shoot_banding()
	{
		Spread lines;

		shoot();
		for (int y = 1; y < height; y += 2)
			lines.add(patch(GREEN, width / 2, y, width / 2, 1).mean());
		return sqrt(2 * lines.variance()) / lines.mean();
	}

	/* The white paper at 400 lux, 20 ms and 60 codes a lux second. */
	static constexpr double paper_codes = 0.85 * 400 * 0.02 * 60;

	struct world *world = world_create();
	sensor_physics physics;
	sensor_frame frame = {};
	sensor_model *model = nullptr;
	uint64_t seed = 1;
	RawFrame raw{ width, height };
	model_error error;
	Scratch scratch;
};

TEST(Packing, FollowsTheKernelsDescriptionBothWays)
{
	RawFrame expected(150, 1);
	std::vector<uint16_t> codes(150), unpacked(150);
	std::vector<uint8_t> packed(expected.bytes.size(), 0xff);

	expected.fill([&](int x, int) { return codes[x] = (x * x * 37 + 1023) % 1024; });
	pack_blocks(packed.data(), codes.data(), 6);
	unpack_blocks(unpacked.data(), expected.bytes.data(), 6);
	EXPECT_EQ(packed, expected.bytes);
	EXPECT_EQ(unpacked, codes);
}

TEST(Assumptions, AreParsedOrRefusedWithTheReason)
{
	assumptions assumed;
	model_error error;
	auto answer = [&](const char *setting) {
		return std::string(assumptions_set(&assumed, setting, &error) ? "" : error.text);
	};

	assumptions_init(&assumed);
	EXPECT_EQ(answer("gamma-spacing=even") + answer("pixel-rate-scale=0.5"), "");
	EXPECT_TRUE(assumed.gamma_even);
	EXPECT_EQ(assumed.pixel_rate_scale, 0.5);
	EXPECT_THAT(answer("gamma-spacing=odd"), HasSubstr("uneven or even, not 'odd'"));
	EXPECT_THAT(answer("black-level-bits=10.5"), HasSubstr("whole number from 10 to 11"));
	EXPECT_THAT(answer("gamma=even"), HasSubstr("first-frame"));
	EXPECT_THAT(answer("even"), HasSubstr("KEY=VALUE"));
}

TEST_F(Sensor, IsLinearInLightExposureAndGainUntilItClips)
{
	set("scene", "paper");
	EXPECT_NEAR(shoot_green(), paper_codes, 2);
	set("lux", "50");
	frame.exposure_s *= 2;
	frame.analogue_gain = 2;
	frame.digital_gain = 1.5;
	EXPECT_NEAR(shoot_green(), paper_codes * 6 / 8, 2);
	set("lux", "100000");
	EXPECT_EQ(shoot_green(), 1023 - 16);
}

TEST_F(Sensor, ShowsItsPedestalUnderACover)
{
	physics.pedestal_per_gain = 0.5;
	set("scene", "covered");
	EXPECT_NEAR(shoot_green(), 0, 0.1);
	frame.analogue_gain = 5;
	EXPECT_NEAR(shoot_green(), 2, 0.4);
}

TEST_F(Sensor, PedestalsDifferByColourAndBinningUntilTheGainIsHigh)
{
	physics.pedestal_offsets[RED] = -2;
	physics.binned_pedestal_offsets[RED] = 3;
	set("scene", "covered");
	EXPECT_NEAR(shoot_green(), 0, 0.1);
	EXPECT_NEAR(patch(RED).mean(), 3, 0.2);
	frame.crop = { 0, 0, width, height };
	shoot();
	EXPECT_NEAR(patch(RED).mean(), -2, 0.2);
	frame.analogue_gain = 8;
	shoot();
	EXPECT_NEAR(patch(RED, 160, 120, 100, 100).mean(), 0, 0.2);
}

TEST_F(Sensor, HasShotNoiseThatOnlyTheSeedAndFrameDecide)
{
	set("scene", "paper");
	shoot();
	auto first = raw.bytes;

	EXPECT_NEAR(patch(GREEN, 160, 120, 100, 100).variance(), paper_codes * 1023 / 4500, 5);
	shoot();
	EXPECT_TRUE(raw.bytes != first);

	for (int other_seed : { 1, 2 }) {
		replace_sensor();
		seed = other_seed;
		frame.sequence = 0;
		shoot();
		EXPECT_EQ(raw.bytes == first, other_seed == 1);
	}
}

TEST_F(Sensor, SeesGreyAtItsWhitePointsInEveryOrder)
{
	set("scene", "paper");
	for (bayer_order order : { BAYER_GRBG, BAYER_RGGB, BAYER_BGGR, BAYER_GBRG }) {
		const white_point &white = physics.white_points[order & 1];

		frame.order = order;
		set("cct", std::to_string(white.cct));
		double green = shoot_green();

		EXPECT_NEAR(patch(RED).mean() / green, white.red, 0.01);
		EXPECT_NEAR(patch(BLUE).mean() / green, white.blue, 0.01);
	}
	frame.order = BAYER_MONO;
	EXPECT_NEAR(shoot_green(), paper_codes, 2);
	EXPECT_LT(patch(GREEN).variance(), 120);
}

TEST_F(Sensor, FallsOffByColourTowardsTheCornersOfTheField)
{
	physics.corner_falloff[RED] = 4;
	physics.corner_falloff[GREEN] = 3;
	set("scene", "paper");
	shoot();
	EXPECT_NEAR(patch(RED).mean() / patch(RED, 4, 4, 4, 4).mean(), 3.75, 0.2);
	EXPECT_NEAR(patch(GREEN).mean() / patch(GREEN, 316, 236, 4, 4).mean(), 2.85, 0.15);
	EXPECT_NEAR(patch(BLUE).mean() / patch(BLUE, 4, 4, 4, 4).mean(), 1, 0.04);

	frame.crop = { 1120, 840, 320, 240 };
	shoot();
	EXPECT_NEAR(patch(RED).mean() / patch(RED, 4, 4, 4, 4).mean(), 1.03, 0.04);
}

TEST_F(Sensor, FillsTheFieldWithAPictureAndFollowsFlipsAndMounting)
{
	set("scene", write_png("quarter.png"));
	for (int i = 0; i < 16; i++) {
		replace_sensor();
		frame.hflip = i & 1;
		frame.vflip = i & 2;
		physics.mirrored = i & 4;
		physics.upside_down = i & 8;
		shoot();
		int x = frame.hflip ^ physics.mirrored ^ physics.upside_down ? 280 : 40;
		int y = frame.vflip ^ physics.upside_down ? 200 : 40;

		EXPECT_GT(patch(RED, x, y).mean(), 150) << i;
		EXPECT_NEAR(patch(GREEN, x, y).mean(), 40, 15) << "crosstalk";
		EXPECT_LT(patch(RED, width - x, y).mean() + patch(RED, x, height - y).mean(), 1);
	}
}

TEST_F(Sensor, BandsUnlessTheExposureIsWholeHalfCycles)
{
	set("scene", "paper");
	set("flicker", "50");
	EXPECT_LT(shoot_banding(), 0.005);
	frame.exposure_s = 0.015;
	EXPECT_NEAR(shoot_banding(), 0.5 / (1.5 * M_PI), 0.01);
	set("flicker", "60");
	frame.exposure_s = 2 / 120.0;
	EXPECT_LT(shoot_banding(), 0.005);
}

TEST_F(Sensor, IsSharpestAtTheScenesDistanceOnceTheLensHasArrived)
{
	auto contrast_at = [&](float dioptres, int frames) {
		frame.lens_position = physics.lens_infinity + dioptres / physics.lens_dioptres;
		while (frames--)
			shoot();
		return patch(GREEN, 160, 120, 60, 60).variance();
	};

	physics.has_lens = true;
	set("scene", "focus");
	set("distance", "0.1");
	double too_far = contrast_at(0, 5), on_the_way = contrast_at(10, 1);
	double focused = contrast_at(10, 5), too_near = contrast_at(17, 5);

	EXPECT_LT(too_far, too_near);
	EXPECT_LT(too_near, 0.95 * focused);
	EXPECT_GT(on_the_way, too_near);
	EXPECT_LT(on_the_way, focused);

	frame.lens_written_ns = frame.start_ns + 40000000;
	EXPECT_NEAR(contrast_at(0, 1) / too_near, 1, 0.05) << "the write comes after the exposure";
	frame.lens_written_ns = 0;

	set("defocus", "0");
	EXPECT_NEAR(contrast_at(0, 5) / focused, 1, 0.01);
}

TEST_F(Sensor, DrawsBarsWhateverTheExposureAndStaysInsideAShortBuffer)
{
	frame.pattern = PATTERN_BARS;
	frame.exposure_s = 0;
	shoot();
	EXPECT_EQ(patch(RED, 60).mean() + patch(GREEN, 60).mean(), 2 * 1007) << "yellow";
	EXPECT_EQ(patch(BLUE, 60).mean(), -16);

	frame.content = CONTENT_ZERO;
	sensor_model_render(model, world, &frame, raw.bytes.data(), 2 * packed_stride(width) + 9);
	EXPECT_EQ(raw.at(0, 1), 0);
	EXPECT_EQ(raw.at(0, 2), 1023);
}

TEST_F(Sensor, ExposesARawFrameThatItsNameDescribes)
{
	std::string bytes;

	for (int i = 0; i < 64 * 32; i++)
		bytes += { char(i % 64 < 32 ? 20 : 220), 0 };
	set("scene", scratch.write("edge_64x32_10bit_BGGR.raw", bytes));
	shoot();
	EXPECT_NEAR(patch(GREEN, 60).mean(), 0, 0.5) << "black is found";
	EXPECT_NEAR(patch(GREEN, 260).mean(), 2 * 0.18 * paper_codes / 0.85, 2);

	set("scene", scratch.write("edge_64x32_10bit_BGGR_black0.raw", bytes));
	shoot();
	EXPECT_NEAR(patch(GREEN, 260).mean() / patch(GREEN, 60).mean(), 11, 0.3);
}

TEST_F(Sensor, FindsGreyInARawFrameThatIsHalfGreen)
{
	std::string bytes;

	for (int i = 0; i < 64 * 32; i++) {
		bool green = bayer_colour(BAYER_GRBG, i % 64, i / 64) == GREEN;

		bytes += char(green ? 100 : i % 64 < 32 ? 50 : 20);
	}
	set("scene", scratch.write("lawn_64x32_8bit_GRBG_black0.raw", bytes));
	set("cct", "6500");
	shoot();
	EXPECT_NEAR(patch(RED, 60).mean() / patch(GREEN, 60).mean(), sqrt(0.51 * 0.68), 0.01);
}

TEST_F(Sensor, KeepsTheRangeOfARadiancePicture)
{
	/* Two pixels, 1/16 and 1, whose geometric mean of 1/4 becomes 0.18. */
	set("scene", scratch.write("two.hdr", "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n"
					      "\x80\x80\x80\x7d\x80\x80\x80\x81"));
	shoot();
	EXPECT_NEAR(patch(GREEN, 30).mean(), 480 * 0.18 / 4, 1);
	EXPECT_NEAR(patch(GREEN, 290).mean(), 480 * 0.18 * 4, 2);
}

TEST_F(Sensor, SaysWhatIsWrongWithASceneAndKeepsTheOldOne)
{
	std::string png = write_png("short.png");
	std::string header = "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 8 +X 8\n";

	set("scene", "paper");
	std::filesystem::resize_file(png, std::filesystem::file_size(png) - 25);
	EXPECT_THAT(refusal("scene", png), HasSubstr("short.png: damaged PNG"));
	EXPECT_THAT(
		refusal("scene", scratch.write("a.hdr", header + std::string("\2\2\0\10\3", 5))),
		HasSubstr("ends early"));
	EXPECT_THAT(refusal("scene", scratch.write("b.hdr", header + "abcd")),
		    HasSubstr("ends early"));
	EXPECT_THAT(refusal("scene", scratch.write("empty.png", "")), HasSubstr("is not a PNG"));
	EXPECT_THAT(refusal("scene", scratch.path(".")), HasSubstr("not a regular file"));
	EXPECT_THAT(refusal("scene", "chrat"), HasSubstr("built-in scenes are chart, paper"));
	EXPECT_THAT(refusal("scene", scratch.write("a.raw", "x")),
		    HasSubstr("NAME_2592x1536_8bit_GRBG"));
	EXPECT_THAT(refusal("scene", scratch.write("a_32x16_12bit_RGGB.raw", "x")),
		    HasSubstr("has 1 bytes; 32x16 at 12 bits needs 1024"));
	EXPECT_THAT(refusal("lux", "nan"), HasSubstr("lux is a number from 0"));
	EXPECT_THAT(refusal("cct", "50"), HasSubstr("from 1800 to 15000, not '50'"));
	EXPECT_NEAR(shoot_green(), paper_codes, 2);
}

TEST_F(Sensor, FollowsAScriptByFrameAndByTime)
{
	write_png("beside the script.png");
	ASSERT_EQ(script_refusal("\xef\xbb\xbfversion: 1\r\nsteps:\r\n"
				 "- { scene: paper, lux: 2e2 }\r\n"
				 "- { time: 0.09, scene: beside the script.png }\r\n"
				 "- { frame: 2, lux: '400' }\r\n"),
		  "accepted");
	EXPECT_NEAR(shoot_green(), paper_codes / 2, 2);
	EXPECT_NEAR(shoot_green(), paper_codes, 2);
	shoot();
	EXPECT_NEAR(patch(GREEN, 280, 200).mean(), 0, 1);
}

TEST_F(Sensor, NamesTheLineOfAMistakeInAScript)
{
	const std::string start = "version: 1\nsteps:\n- { scene: covered }\n";

	EXPECT_THAT(script_refusal(start + "- { frame: 3, luxx: 1 }"),
		    HasSubstr("script.yaml:4: unknown key 'luxx'"));
	EXPECT_THAT(script_refusal(start + "- { frame: 1.5 }"), HasSubstr(":4: frame is a whole"));
	EXPECT_THAT(script_refusal(start + "- { frame: 9, scene: gone.png }"),
		    HasSubstr("gone.png: No such file"));
	EXPECT_THAT(script_refusal(start + "- { lux"), HasSubstr("script.yaml:"));
	EXPECT_THAT(script_refusal("version: 2\nsteps: []"),
		    HasSubstr(":1: only scripts of version"));
	EXPECT_THAT(script_refusal(""), HasSubstr("version and steps"));
	EXPECT_GT(shoot_green(), 50) << "no step was applied";
}

TEST_F(Sensor, ReadsRealPicturesAndFrames)
{
	for (const char *name : { "scenes/astronaut.png", "scenes/interior.hdr",
				  "raw/Indoor1_2592x1536_8bit_GRBG.raw" }) {
		if (!std::filesystem::exists(outside_path(name)))
			GTEST_SKIP() << name << " is absent";
		set("scene", outside_path(name));
		shoot();
		Spread all = patch(GREEN, 160, 120, 160, 120);

		EXPECT_NEAR(all.mean(), 120, 60) << name;
		EXPECT_GT(sqrt(all.variance()), 40) << name;
	}
}
