// SPDX-License-Identifier: LGPL-2.1-or-later

#include <cmath>
#include <cstring>

#include <gtest/gtest.h>

#include "heads.h"

namespace
{

Options with_section(const std::string &section)
{
	Options options;

	options.tuning += section + "\n";
	return options;
}

Options with_another_units_whites()
{
	Options options;

	options.tuning = "version: 2\n"
			 "white_balance:\n"
			 "  spread_stops: 0.12\n"
			 "  white_points:\n"
			 "    - { kelvin: 2700, white: [0.792, 0.41] }\n"
			 "    - { kelvin: 3950, white: [0.626, 0.518] }\n"
			 "    - { kelvin: 6500, white: [0.554, 0.678] }\n";

	return options;
}

/* Between the light and what the gains make white. */
double error_degrees(const Frame &frame, const std::array<double, 2> &white)
{
	double red = 1 / frame.processing.colour_gains[0];
	double blue = 1 / frame.processing.colour_gains[1];
	double cosine = (red * white[0] + 1 + blue * white[1]) / std::hypot(red, 1.0, blue) /
			std::hypot(white[0], 1.0, white[1]);

	return std::acos(std::min(cosine, 1.0)) * 180 / M_PI;
}

/* The display value of a linear one, with the default profile's spacing. */
double tone_at(const Camera &camera, double linear)
{
	double entry = linear < 0.25  ? linear * 512
		       : linear < 0.5 ? 128 + (linear - 0.25) * 256
				      : 192 + (linear - 0.5) * 128;

	return camera.params->acc_param.gamma.gc_lut.lut[std::min(lround(entry), 255L)] / 8191.0;
}

void set_gain(Camera &camera, double gain)
{
	GIVE(camera, EXPOSURE_US, exposure_us, 30000 / gain);
	GIVE(camera, ANALOGUE_GAIN, analogue_gain, gain);
}

TEST(WhiteBalance, FindsEachLightOnGreysAndOnABlankWall)
{
	for (const auto &white : { warm_white, { 0.63, 0.55 }, daylight_white }) {
		for (const Surface &surface : { Surface(greys), flat(0.5) }) {
			Camera camera;

			camera.scene.white = white;
			camera.scene.surface = surface;
			Frame frame = camera.run(25);

			EXPECT_LT(error_degrees(camera.frames[8], white), 1.5) << white[0];
			EXPECT_EQ(frame.measured.awb_state, IPU3CAM_SEARCH_CONVERGED);
		}
	}
}

TEST(WhiteBalance, MakesABlankWallGreyOnAUnitWhoseWhitesAre12PercentOff)
{
	const std::array<double, 2> whites[] = { { 0.792, 0.41 },
						 { 0.626, 0.518 },
						 { 0.554, 0.678 } };
	const std::array<double, 2> errors[] = {
		{ 0.88, 0.88 }, { 0.88, 1.12 }, { 1.12, 0.88 }, { 1.12, 1.12 }
	};

	for (const auto &white : whites) {
		for (const auto &error : errors) {
			Camera camera(with_another_units_whites());

			camera.scene.white = { white[0] * error[0], white[1] * error[1] };
			camera.scene.surface = flat(0.5);
			EXPECT_LT(error_degrees(camera.run(15), camera.scene.white), 1.5)
				<< white[0] << " by " << error[0] << ", " << error[1];
		}
	}
}

TEST(WhiteBalance, AFaceBringsNoCastToAUnitThatIsGreenerThanItsTuning)
{
	Camera camera(with_another_units_whites());
	Head head;

	/* A little more magenta than the average, as much real skin is. */
	head.skin[0] *= 1.05;
	head.skin[2] *= 1.05;
	camera.scene.white = { 0.626 * 0.88, 0.518 * 0.88 };
	camera.scene.surface = head.before(flat(0.3));
	Frame frame = camera.run(30);

	ASSERT_GT(frame.measured.face_scores[0], 0);
	EXPECT_LT(error_degrees(frame, camera.scene.white), 0.7);
}

TEST(WhiteBalance, IsNotDraggedByALargeColouredThing)
{
	for (const Rgb &colour :
	     { Rgb{ 0.6, 0.2, 0.08 }, Rgb{ 0.1, 0.25, 0.06 }, Rgb{ 0.05, 0.1, 0.4 } }) {
		Camera camera;

		camera.scene.surface = [colour](double x, double y) {
			return x < 0.7 ? colour : greys(x, y);
		};
		EXPECT_LT(error_degrees(camera.run(25), daylight_white), 2) << colour[0];
	}
}

TEST(WhiteBalance, GreenWallIsNotMadeGrey)
{
	Camera camera;

	camera.scene.surface = [](double, double) { return Rgb{ 0.1, 0.3, 0.1 }; };
	const float *gains = (camera.run(25), camera.output.processing.colour_gains);

	EXPECT_LT(gains[0] * gains[1], 4);
}

TEST(WhiteBalance, HoldsStillOnANoisyColouredWall)
{
	for (const Rgb &paint : { Rgb{ 0.6, 0.25, 0.15 }, Rgb{ 0.15, 0.3, 0.5 } }) {
		for (double lux : { 100, 400 }) {
			Options options;

			options.config = scaled_camera(324, 244);
			options.tuning = shipped_tuning("generic");
			options.unit = Unit{ { 16, 16, 16 }, { 3.8, 3.3, 3.14 } };
			Camera camera(options);

			camera.scene.lux = lux;
			camera.scene.surface = [paint](double, double y) {
				double light = 1 - 0.3 * y;

				return Rgb{ paint[0] * light, paint[1] * light, paint[2] * light };
			};
			float red = camera.run(60).processing.colour_gains[0];

			for (int i = 0; i < 100; i++)
				ASSERT_NEAR(camera.run(1).processing.colour_gains[0] / red, 1, 0.02)
					<< paint[0] << " at " << lux << " lux";
		}
	}
}

TEST(WhiteBalance, FollowsANewLightSmoothlyAndThenHolds)
{
	Camera camera;

	EXPECT_NEAR(camera.run(25).processing.colour_temperature_k, 6500, 400);
	camera.scene.white = warm_white;
	for (int i = 0; i < 40; i++) {
		float before = camera.output.processing.colour_gains[1];

		camera.run(1);
		ASSERT_NEAR(camera.output.processing.colour_gains[1] / before, 1, 0.12);
	}

	Frame settled = camera.run(1);
	EXPECT_LT(error_degrees(settled, warm_white), 1.5);
	EXPECT_NEAR(settled.processing.colour_temperature_k, 2850, 150);
	EXPECT_EQ(camera.run(60).processing.colour_gains[1], settled.processing.colour_gains[1]);
}

TEST(WhiteBalance, ModesLimitTheTemperature)
{
	const int limits[][3] = {
		{ IPU3CAM_AWB_INCANDESCENT, 2500, 3000 }, { IPU3CAM_AWB_TUNGSTEN, 3000, 3500 },
		{ IPU3CAM_AWB_FLUORESCENT, 4000, 4700 },  { IPU3CAM_AWB_INDOOR, 3000, 5000 },
		{ IPU3CAM_AWB_DAYLIGHT, 5500, 6500 },	  { IPU3CAM_AWB_CLOUDY, 7000, 8500 },
	};
	Camera camera;

	camera.scene.white = { 0.63, 0.55 };
	for (const auto &[mode, lowest, highest] : limits) {
		GIVE(camera, AWB_MODE, awb_mode, mode);
		for (unsigned int frames : { 4, 20 }) {
			int kelvin = camera.run(frames).processing.colour_temperature_k;

			EXPECT_GE(kelvin, lowest);
			EXPECT_LE(kelvin, highest);
		}
	}
}

TEST(WhiteBalance, ManualHoldsThenTakesATemperatureOrGains)
{
	Camera camera;
	float red = camera.run(25).processing.colour_gains[0];

	GIVE(camera, WHITE_BALANCE_MODE, white_balance_mode, IPU3CAM_MODE_MANUAL);
	camera.run(3);
	camera.scene.white = warm_white;
	EXPECT_EQ(camera.run(30).processing.colour_gains[0], red);
	EXPECT_EQ(camera.output.measured.awb_state, IPU3CAM_SEARCH_IDLE);

	GIVE(camera, COLOUR_TEMPERATURE_K, colour_temperature_k, 2850);
	Frame frame = camera.run(4);
	EXPECT_EQ(frame.processing.colour_temperature_k, 2850);
	EXPECT_LT(error_degrees(frame, warm_white), 0.05);

	GIVE(camera, COLOUR_GAINS, colour_gains[0], 1 / daylight_white[0]);
	camera.controls.colour_gains[1] = 1 / daylight_white[1];
	frame = camera.run(4);
	EXPECT_EQ(frame.processing.colour_gains[0], camera.controls.colour_gains[0]);
	EXPECT_NEAR(frame.processing.colour_temperature_k, 6500, 2);
}

TEST(ColourMatrix, IsBlendedByReciprocalTemperature)
{
	Camera camera(with_section("colour_matrix:\n"
				   "  matrices:\n"
				   "    - { kelvin: 3000, matrix: [2, -1, 0, 0, 1, 0, 0, 0, 1] }\n"
				   "    - { kelvin: 6000, matrix: [1, 0, 0, 0, 1, 0, 0, -1, 2] }"));

	for (auto [kelvin, red] : { std::pair(2000, 2.0), { 4000, 1.5 }, { 9000, 1.0 } }) {
		GIVE(camera, COLOUR_TEMPERATURE_K, colour_temperature_k, kelvin);
		EXPECT_NEAR(camera.run(4).processing.colour_matrix[0], red, 1e-4);
		EXPECT_EQ(int(camera.params->acc_param.ccm.coeff_m11), red * 8192);
		EXPECT_EQ(int(camera.params->acc_param.ccm.coeff_m32), (red - 2) * 8192);
	}
}

TEST(ColourMatrix, ManualOneCountsOnlyWithManualWhiteBalance)
{
	Camera camera;

	GIVE(camera, COLOUR_MATRIX, colour_matrix[1], 0.5);
	EXPECT_EQ(camera.run(4).processing.colour_matrix[1], 0);

	GIVE(camera, WHITE_BALANCE_MODE, white_balance_mode, IPU3CAM_MODE_MANUAL);
	EXPECT_EQ(camera.run(4).processing.colour_matrix[1], 0.5);
}

TEST(ColourMatrix, SaturationKeepsGreyAndLuma)
{
	Camera camera;

	for (double saturation : { 0.0, 0.5, 2.0 }) {
		GIVE(camera, SATURATION, saturation, saturation);
		Frame frame = camera.run(4);
		const float *matrix = frame.processing.colour_matrix;

		EXPECT_NEAR(matrix[0] + matrix[1] + matrix[2], 1, 1e-5);
		EXPECT_NEAR(matrix[0] - matrix[3], saturation, 1e-5);
		EXPECT_NEAR(0.2126 * matrix[0] + 0.7152 * matrix[3] + 0.0722 * matrix[6], 0.2126,
			    1e-5);
	}
}

TEST(BlackLevel, FollowsTheGainOfItsOwnFrameAndTheMode)
{
	Options options = with_section("black_level:\n"
				       "  levels:\n"
				       "    - { gain: 1, level: [10, 11, 12, 13] }\n"
				       "    - { gain: 5, level: 20 }\n"
				       "  binned_levels: [{ gain: 1, level: 30 }]");
	Camera camera(options);

	set_gain(camera, 1);
	camera.run(5);
	set_gain(camera, 3);
	EXPECT_EQ(camera.run(3).processing.black_levels[3], 13 * 64);
	EXPECT_EQ(camera.run(1).processing.black_levels[0], 15 * 64);

	ipu3_uapi_obgrid_param black = camera.params->obgrid_param;
	EXPECT_EQ((std::array<int, 4>{ black.r, black.gr, black.gb, black.b }),
		  (std::array<int, 4>{ 30, 31, 32, 33 }));

	options.config.sensor.binned = 1;
	options.config.profile.black_level_bits = 10;
	EXPECT_EQ(int(Camera(options).params->obgrid_param.gr), 30);
}

TEST(Tone, IsSrgbForAnOrdinaryScene)
{
	Camera camera;

	camera.run(20);
	EXPECT_EQ(tone_at(camera, 0), 0);
	EXPECT_NEAR(tone_at(camera, 0.03125), 0.1939, 0.001);
	EXPECT_NEAR(tone_at(camera, 0.25), 0.5371, 0.001);
	EXPECT_NEAR(tone_at(camera, 0.75), 0.8808, 0.001);
	EXPECT_EQ(tone_at(camera, 1), 1);
}

TEST(Tone, AdaptsToHarshAndToFlatScenes)
{
	Camera camera;

	camera.scene.surface = [](double x, double y) {
		return flat(x < 0.3 ? 0.003 : x < 0.85 ? 0.2 : 1.2)(x, y);
	};
	camera.run(30);
	EXPECT_GT(tone_at(camera, 0.03125), 0.22);

	camera.scene.surface = flat(0.2);
	camera.run(80);
	EXPECT_LT(tone_at(camera, 0.03125), 0.19);
	EXPECT_GT(tone_at(camera, 0.5), 0.74);
}

TEST(Tone, ObeysGammaContrastAndBrightness)
{
	Camera camera;

	GIVE(camera, GAMMA, gamma, 2);
	camera.run(4);
	EXPECT_NEAR(tone_at(camera, 0.25), 0.5, 0.001);

	GIVE(camera, BRIGHTNESS, brightness, -0.25);
	camera.run(4);
	EXPECT_NEAR(tone_at(camera, 0.25), 0.25, 0.001);
	EXPECT_EQ(tone_at(camera, 0.03125), 0);

	GIVE(camera, BRIGHTNESS, brightness, 0);
	GIVE(camera, CONTRAST, contrast, 2);
	camera.run(4);
	EXPECT_LT(tone_at(camera, 0.0625), 0.2);
	EXPECT_GT(tone_at(camera, 0.5625), 0.8);

	GIVE(camera, CONTRAST, contrast, 0);
	camera.run(4);
	EXPECT_EQ(tone_at(camera, 0), tone_at(camera, 1));
}

TEST(Tone, TakesTheTuningsCurveOrGamma)
{
	EXPECT_NEAR(tone_at(Camera(with_section("tone: { gamma: 1 }")), 0.25), 0.25, 0.001);
	EXPECT_NEAR(tone_at(Camera(with_section("tone: { curve: [[0, 0], [0.5, 0.8], [1, 1]] }")),
			    0.25),
		    0.4, 0.001);
}

TEST(Denoise, GrowsWithGainAndStaysBelowGhosting)
{
	Camera camera;
	auto feedback = [&] { return uint32_t(camera.params->tnr3_dmem_params.maxfb_y); };

	set_gain(camera, 1);
	camera.run(30);
	EXPECT_EQ(feedback(), 0);

	set_gain(camera, 7.9);
	GIVE(camera, DIGITAL_GAIN, digital_gain, 2);
	camera.run(30);
	EXPECT_EQ(feedback(), 1024);
	EXPECT_EQ(uint32_t(camera.params->xnr3_dmem_params.alpha.u0), 32);
	EXPECT_EQ(uint32_t(camera.params->xnr3_dmem_params.blending.strength), 2048);

	GIVE(camera, NOISE_REDUCTION, noise_reduction, IPU3CAM_NOISE_REDUCTION_HIGH_QUALITY);
	camera.run(4);
	EXPECT_EQ(feedback(), 1280);

	camera.controls.noise_reduction = IPU3CAM_NOISE_REDUCTION_MINIMAL;
	camera.run(4);
	EXPECT_EQ(feedback(), 0);
	EXPECT_EQ(uint32_t(camera.params->xnr3_dmem_params.blending.strength), 2048);

	camera.controls.noise_reduction = IPU3CAM_NOISE_REDUCTION_OFF;
	camera.run(4);
	EXPECT_EQ(uint32_t(camera.params->xnr3_dmem_params.blending.strength), 0);
	EXPECT_FALSE(camera.params->acc_param.iefd.control.denoise_en);
}

TEST(Denoise, StopsBlendingFramesWhileAnythingMoves)
{
	Camera camera;

	camera.scene.lux = 40;
	camera.run(30);
	EXPECT_GT(uint32_t(camera.params->tnr3_dmem_params.maxfb_y), 0);

	camera.scene.surface = [](double x, double y) {
		return std::hypot(x - 0.2, y - 0.8) < 0.05 ? Rgb{ 0.4, 0.4, 0.4 } : greys(x, y);
	};
	camera.run(1);
	EXPECT_EQ(uint32_t(camera.params->tnr3_dmem_params.maxfb_y), 0);
	camera.run(10);
	EXPECT_GT(uint32_t(camera.params->tnr3_dmem_params.maxfb_y), 0);
}

TEST(Sharpen, RunsFromNothingToNineTimesTheDriversDefault)
{
	Camera camera;

	for (auto [sharpness, strength] :
	     { std::pair(0.0, 0.0), { 0.5, 0.5 }, { 1, 1 }, { 1.5, 3 }, { 2, 9 }, { 50, 9 } }) {
		GIVE(camera, SHARPNESS, sharpness, sharpness);
		camera.run(4);
		auto sharp = camera.params->acc_param.iefd.sharp;

		EXPECT_EQ(int(sharp.unshrp_cfg.unsharp_amount), 56 * strength);
		EXPECT_EQ(int(sharp.cfg.nega_lmt_txt), 50 * strength);
		EXPECT_NEAR(int(sharp.cfg.posi_lmt_txt), 511 * strength, 0.5);
		EXPECT_EQ(int(sharp.cfg.nega_lmt_dir), 50 * strength);
		EXPECT_EQ(int(sharp.cfg.posi_lmt_dir), 50 * strength);
		EXPECT_EQ(int(sharp.far_w.dir_shrp), 64 * std::min(strength, 1.0));
	}
}

TEST(TestPattern, PassesWithoutCorrectionAndTeachesNothing)
{
	Options options;

	options.tuning = shipped_tuning("ov8865");
	Camera camera(options);

	/* By then the black level's probe, which shortens a few frames, is over. */
	Frame before = camera.run(60);
	ipu3cam_ipa_state learnt = camera.output.state;

	GIVE(camera, TEST_PATTERN, test_pattern, IPU3CAM_TEST_PATTERN_COLOUR_BARS);
	camera.run(3);
	camera.scene.surface = [](double x, double) { return Rgb{ 9 * x, 1, 0 }; };
	Frame frame = camera.run(20);

	EXPECT_EQ(frame.processing.colour_gains[0], 1);
	EXPECT_EQ(frame.processing.colour_matrix[0], 1);
	EXPECT_EQ(int(camera.params->acc_param.shd.shd_lut.sets[0].r_and_gr[0].r), 0);
	EXPECT_EQ(frame.time_s, before.time_s);
	EXPECT_EQ(memcmp(&camera.output.state, &learnt, sizeof(learnt)), 0);

	camera.controls.test_pattern = IPU3CAM_TEST_PATTERN_OFF;
	frame = camera.run(4);
	EXPECT_EQ(frame.processing.colour_gains[0], before.processing.colour_gains[0]);
	EXPECT_EQ(frame.time_s * frame.gain, before.time_s * before.gain);
	EXPECT_GT(int(camera.params->acc_param.shd.shd_lut.sets[0].r_and_gr[0].r), 0);
}

} /* namespace */
