// SPDX-License-Identifier: LGPL-2.1-or-later

#include <cmath>
#include <cstring>

#include <gtest/gtest.h>

#include "rooms.h"

namespace
{

Options with_config(const ipu3cam_ipa_config &config)
{
	Options options;

	options.config = config;
	return options;
}

void fill_cells(ipu3_uapi_stats_3a &stats, int value)
{
	memset(reinterpret_cast<char *>(&stats), value, sizeof(stats.awb_raw_buffer));
}

double overshoot(const Camera &camera)
{
	double last = camera.frames.back().luma();
	double direction = camera.frames.front().luma() < last ? 1 : -1;
	double most = 0;

	for (const Frame &frame : camera.frames)
		most = std::max(most, direction * (frame.luma() / last - 1));

	return most;
}

/* The sensor's true delays of time and gain, less the ones that the module is told. */
class AnyDelay : public testing::TestWithParam<std::tuple<int, int, bool>>
{
protected:
	std::unique_ptr<Camera> make_camera(double lux)
	{
		bool is_coarse = std::get<2>(GetParam());
		auto camera = std::make_unique<Camera>(
			with_config(is_coarse ? coarse_gain_camera() : colour_camera()));

		camera->time_lag = std::get<0>(GetParam());
		camera->gain_lag = std::get<1>(GetParam());
		camera->scene.lux = lux;
		return camera;
	}

	bool delays_are_right() { return !std::get<0>(GetParam()) && !std::get<1>(GetParam()); }
};

INSTANTIATE_TEST_SUITE_P(Exposure, AnyDelay,
			 testing::Combine(testing::Range(-1, 2), testing::Range(-1, 2),
					  testing::Bool()));

TEST_P(AnyDelay, ColdStartSettlesAndHolds)
{
	for (double lux : { 10, 30, 100, 300, 1000, 3000, 10000 }) {
		SCOPED_TRACE(lux);
		auto camera = make_camera(lux);
		Frame last = camera->run(50);

		EXPECT_NEAR(last.level, 0.2, 0.03);
		EXPECT_EQ(last.measured.ae_state, IPU3CAM_SEARCH_CONVERGED);
		/* With a late sensor, the second correction cannot show before the ninth frame. */
		EXPECT_LE(camera->frames_to_settle(0),
			  camera->time_lag > 0 || camera->gain_lag > 0 ? 9 : 8);
		EXPECT_LT(camera->ripple(25), 0.01);
		if (delays_are_right()) {
			EXPECT_LT(overshoot(*camera), 0.1);
		}
	}
}

TEST_P(AnyDelay, FollowsEightfoldSteps)
{
	for (double lux : { 50, 1000 }) {
		auto camera = make_camera(lux);
		double level = camera->run(20).level;

		for (double factor : { 8, 1 }) {
			SCOPED_TRACE(testing::Message() << "to " << lux * factor);
			size_t first = camera->frames.size();

			camera->scene.lux = lux * factor;
			EXPECT_NEAR(camera->run(35).level, level, level * 0.1);

			/* An early gain can dim one frame, where the time takes its last step. */
			EXPECT_LE(camera->frames_to_settle(first), camera->gain_lag < 0 ? 14 : 12);
			EXPECT_LT(camera->ripple(first + 25), 0.01);
		}
	}
}

TEST(Exposure, DigitalGainLiftsTheFramesThatAStartHasBegun)
{
	Camera camera;

	camera.scene.lux = 200;
	Frame last = camera.run(20);

	ASSERT_LT(camera.frames[0].level, 0.7 * last.level);
	for (size_t i : { 1, 2 }) {
		EXPECT_EQ(camera.frames[i].time_s, camera.frames[0].time_s);
		EXPECT_NEAR(camera.frames[i].level, last.level, 0.2 * last.level);
	}
}

/* An ov8865 behind its lens, whose tuning subtracts 17 codes. */
std::unique_ptr<Camera> dim_start(const Surface &surface, double lux, double pedestal)
{
	Options options = with_config(coarse_gain_camera());

	options.config.bds = { 324, 244 };
	options.config.gdc = { 320, 240 };
	options.tuning = shipped_tuning("ov8865");
	options.unit = Unit{ { pedestal, pedestal, pedestal }, { 4.46, 4.03, 3.87 } };

	auto camera = std::make_unique<Camera>(options);

	camera->scene.surface = surface;
	camera->scene.lux = lux;
	camera->run(12);
	return camera;
}

TEST(Exposure, DimStartTakesOneCorrection)
{
	for (int seed = 100; seed < 120; seed++) {
		Random random(seed);
		auto camera = dim_start(random_room(random), random.log_between(60, 150), 17);

		EXPECT_LE(camera->frames_to_settle(0), 4) << "seed " << seed;
		EXPECT_LT(overshoot(*camera), 0.1) << "seed " << seed;
	}
}

TEST(Exposure, DimStartDoesNotOvershootWhereTooMuchBlackIsSubtracted)
{
	for (int seed = 100; seed < 120; seed++) {
		Random random(seed);
		auto camera = dim_start(random_room(random), random.log_between(60, 150), 9);

		EXPECT_LE(camera->frames_to_settle(0), 8) << "seed " << seed;
		EXPECT_LT(overshoot(*camera), 0.1) << "seed " << seed;
	}
}

/* The first step is short, as the wall might be grey under too high a black level. */
TEST(Exposure, DigitalGainEndsADimStartOnceCoarseGainIsSeenNotToBeEarly)
{
	auto camera = dim_start([](double, double) { return Rgb{ 0.2, 0.27, 0.2 }; }, 80, 17);

	EXPECT_EQ(camera->frames_to_settle(0), 5);
}

TEST(Exposure, StartThatNeedsOnlyDigitalGainDoesNotDip)
{
	auto camera = dim_start(greys, 440, 17);

	ASSERT_EQ(camera->frames[3].time_s, camera->frames[0].time_s);
	ASSERT_LT(camera->frames[0].level, 0.8 * camera->frames[3].level);
	for (size_t i : { 1, 2 })
		EXPECT_NEAR(camera->frames[i].level / camera->frames[3].level, 1, 0.03) << i;
}

TEST(Exposure, DigitalGainFillsWholeGainSteps)
{
	Camera camera(with_config(coarse_gain_camera()));

	camera.scene.lux = 500;
	camera.run(20);
	while (camera.scene.lux > 100) {
		camera.scene.lux *= 0.99;
		Frame frame = camera.run(1);

		ASSERT_NEAR(frame.level, 0.195, 0.03) << camera.scene.lux;
	}
	EXPECT_GE(camera.frames.back().gain, 3);
}

TEST(Exposure, DarknessSlowsTheFramesAndThenTakesDigitalGain)
{
	Camera camera;

	GIVE(camera, FLICKER_MODE, flicker_mode, IPU3CAM_FLICKER_OFF);
	camera.scene.lux = 45;
	Frame dim = camera.run(20);
	EXPECT_GT(dim.measured.frame_duration_us, 34000);
	EXPECT_LT(dim.processing.digital_gain, 1.1);

	camera.scene.lux = 3;
	Frame dark = camera.run(40);
	EXPECT_NEAR(dark.measured.frame_duration_us, 66667, 40);
	EXPECT_FLOAT_EQ(dark.measured.analogue_gain, 127 / 16.0);
	EXPECT_NEAR(dark.processing.digital_gain, 3, 0.07);
	EXPECT_EQ(dark.measured.ae_state, IPU3CAM_SEARCH_CONVERGED);
}

TEST(Exposure, KeepsTheFrameRateWhileTheSensorHasGain)
{
	for (double mains_hz : { 0, 50, 60 }) {
		SCOPED_TRACE(mains_hz);
		Camera camera(with_config(coarse_gain_camera()));

		camera.scene.lux = 45;
		camera.scene.mains_hz = mains_hz;
		Frame frame = camera.run(40);
		EXPECT_NEAR(frame.measured.frame_duration_us, 33333, 17);
		EXPECT_NEAR(frame.level, 0.2, 0.03);

		camera.scene.lux = 15;
		EXPECT_GT(camera.run(30).measured.frame_duration_us, 50000);
	}
}

TEST(Exposure, SlowFramesAreFilledWithTimeBeforeHighGain)
{
	Camera camera(with_config(coarse_gain_camera()));

	camera.scene.lux = 45;
	camera.controls.frame_duration_limits_us[0] = 66667;
	EXPECT_LE(camera.run(30).gain, 6);
}

TEST(Exposure, FrameDurationLimitsHold)
{
	Camera camera;

	GIVE(camera, FRAME_DURATION_LIMITS_US, frame_duration_limits_us[0], 50000);
	camera.controls.frame_duration_limits_us[1] = 50000;
	for (double lux : { 5000, 5 }) {
		camera.scene.lux = lux;
		EXPECT_NEAR(camera.run(20).measured.frame_duration_us, 50000, 17);
	}

	GIVE(camera, EXPOSURE_US, exposure_us, 200000);
	EXPECT_LT(camera.run(4).measured.exposure_us, 50000);

	camera.controls.frame_duration_limits_us[0] = camera.controls.frame_duration_limits_us[1] =
		1;
	EXPECT_EQ(camera.run(4).settings.frame_lines, 1984);
}

TEST(Exposure, ManualValuesReachTheirOwnFrame)
{
	Camera camera;

	camera.run(10);
	GIVE(camera, EXPOSURE_US, exposure_us, 100000);
	GIVE(camera, ANALOGUE_GAIN, analogue_gain, 2.5);
	GIVE(camera, DIGITAL_GAIN, digital_gain, 1.5);

	Frame before = camera.run(3);
	EXPECT_LT(before.measured.exposure_us, 34000);
	EXPECT_LT(before.processing.digital_gain, 1.1);

	Frame frame = camera.run(1);
	EXPECT_NEAR(frame.measured.exposure_us, 100000, 9);
	EXPECT_FLOAT_EQ(frame.measured.analogue_gain, 2.5);
	EXPECT_FLOAT_EQ(frame.processing.digital_gain, 1.5);
	EXPECT_EQ(frame.measured.ae_state, IPU3CAM_SEARCH_IDLE);
}

TEST(Exposure, LockingHoldsTheLastAutomaticValues)
{
	Camera camera(with_config(coarse_gain_camera()));
	double exposure_s = camera.run(20).exposure_s();

	GIVE(camera, EXPOSURE_TIME_MODE, exposure_time_mode, IPU3CAM_MODE_MANUAL);
	GIVE(camera, ANALOGUE_GAIN_MODE, analogue_gain_mode, IPU3CAM_MODE_MANUAL);
	camera.scene.lux *= 3;
	EXPECT_DOUBLE_EQ(camera.run(30).exposure_s(), exposure_s);

	camera.controls.exposure_time_mode = camera.controls.analogue_gain_mode = IPU3CAM_MODE_AUTO;
	EXPECT_NEAR(camera.run(8).exposure_s(), exposure_s / 3, exposure_s / 30);
}

TEST(Exposure, OneManualValueLeavesTheOtherToMeter)
{
	Camera by_gain, by_time;

	GIVE(by_gain, EXPOSURE_US, exposure_us, 8000);
	Frame frame = by_gain.run(30);
	EXPECT_NEAR(frame.time_s, 0.008, 1e-5);
	EXPECT_NEAR(frame.level, 0.2, 0.03);

	GIVE(by_time, ANALOGUE_GAIN, analogue_gain, 6);
	frame = by_time.run(30);
	EXPECT_EQ(frame.gain, 6);
	EXPECT_NEAR(frame.level, 0.2, 0.03);
}

TEST(Exposure, CompensationIsInStopsAndDoesNotRunAway)
{
	Camera camera;

	camera.scene.lux = 3000;
	double exposure_s = camera.run(20).exposure_s();

	for (double stops : { -2.0, 0.5, 1.0 }) {
		GIVE(camera, EXPOSURE_VALUE, exposure_value, stops);
		EXPECT_NEAR(std::log2(camera.run(30).exposure_s() / exposure_s), stops, 0.1);
	}

	GIVE(camera, EXPOSURE_VALUE, exposure_value, 4);
	EXPECT_NEAR(std::log2(camera.run(100).exposure_s() / exposure_s), 3.5, 0.8);
	EXPECT_LT(camera.ripple(camera.frames.size() - 30), 0.01);
}

TEST(Exposure, ModesTradeTimeForGain)
{
	Camera camera;

	camera.scene.lux = 250;
	Frame normal = camera.run(20);
	GIVE(camera, EXPOSURE_MODE, exposure_mode, IPU3CAM_EXPOSURE_SHORT);
	Frame brief = camera.run(10);
	GIVE(camera, EXPOSURE_MODE, exposure_mode, IPU3CAM_EXPOSURE_LONG);
	Frame slow = camera.run(10);

	EXPECT_LT(brief.time_s, normal.time_s / 2);
	EXPECT_GT(slow.time_s, normal.time_s * 1.5);
	EXPECT_LT(camera.ripple(15), 0.01);
}

TEST(Metering, BacklitFaceIsLiftedUnlessHighlightsMatterMore)
{
	Camera camera;

	camera.scene.surface = backlit_face;
	EXPECT_NEAR(camera.run(40).centre_level, 0.2, 0.1);
	EXPECT_LT(camera.ripple(20), 0.01);

	GIVE(camera, CONSTRAINT_MODE, constraint_mode, IPU3CAM_CONSTRAINT_HIGHLIGHT);
	EXPECT_EQ(camera.run(40).clipped_share, 0);
}

TEST(Metering, BacklitStartDoesNotDipOnItsWayDown)
{
	for (double lux : { 600, 1000, 2000, 10000 }) {
		SCOPED_TRACE(lux);
		Camera camera;

		camera.scene.surface = backlit_face;
		camera.scene.lux = lux;
		double level = camera.run(25).centre_level;

		for (const Frame &frame : camera.frames)
			ASSERT_GT(frame.centre_level, 0.8 * level);
	}
}

TEST(Metering, BlackThingDoesNotBurnOutTheSceneAroundIt)
{
	for (auto [lux, radius] : { std::pair{ 50, 0.27 }, { 400, 0.27 }, { 5000, 0.17 } }) {
		SCOPED_TRACE(lux);
		Camera camera;

		camera.scene.lux = lux;
		camera.scene.surface = [radius = radius](double x, double y) {
			return std::hypot(x - 0.5, y - 0.5) < radius ? flat(0.01)(x, y)
								     : greys(x, y);
		};

		EXPECT_LT(camera.run(40).clipped_share, 0.15);
		EXPECT_LT(camera.ripple(20), 0.01);
	}
}

TEST(Metering, PersonIsLiftedThoughDaylightFillsTheRestOfTheFrame)
{
	for (double lux : { 100, 1000 }) {
		SCOPED_TRACE(lux);
		Camera camera;

		camera.scene.lux = lux;
		camera.scene.surface = [](double x, double y) {
			bool is_head = std::hypot((x - 0.5) / 0.13, (y - 0.5) / 0.24) < 1;
			bool is_body = y > 0.74 && std::abs(x - 0.5) < 0.25;

			return flat(is_head || is_body ? 0.25 : 10)(x, y);
		};

		EXPECT_NEAR(camera.run(40).centre_level, 0.15, 0.04);
		EXPECT_LT(camera.ripple(20), 0.01);
	}
}

TEST(Metering, ShadowsModeLiftsTheDarkPart)
{
	Camera camera;

	camera.scene.surface = [](double x, double y) { return flat(x < 0.35 ? 0.02 : 0.4)(x, y); };
	double exposure_s = camera.run(20).exposure_s();

	GIVE(camera, CONSTRAINT_MODE, constraint_mode, IPU3CAM_CONSTRAINT_SHADOWS);
	EXPECT_GT(camera.run(30).exposure_s(), 2 * exposure_s);
}

TEST(Metering, ModesWeighTheCentreMoreOrLess)
{
	Camera camera;

	camera.scene.surface = [](double x, double y) {
		return flat(std::hypot(x - 0.5, y - 0.5) < 0.2 ? 0.4 : 0.1)(x, y);
	};
	double centre_weighted = camera.run(30).centre_level;
	GIVE(camera, METERING_MODE, metering_mode, IPU3CAM_METERING_MATRIX);
	double matrix = camera.run(30).centre_level;
	GIVE(camera, METERING_MODE, metering_mode, IPU3CAM_METERING_SPOT);
	double spot = camera.run(30).centre_level;

	EXPECT_NEAR(spot, 0.19, 0.02);
	EXPECT_GT(centre_weighted, 1.5 * spot);
	EXPECT_GT(matrix, 1.1 * centre_weighted);
}

TEST(Metering, SeesLightMoveThoughTheFramesLevelStaysTheSame)
{
	Camera camera;
	auto lit_left_of = [](double edge, double width) {
		return [=](double x, double y) {
			return flat(x < edge && x > edge - width ? 0.4 : 0.1)(x, y);
		};
	};

	/* Each is eight zones wide. */
	camera.scene.surface = lit_left_of(256 / 1296.0, 256 / 1296.0);
	double exposure_s = camera.run(30).exposure_s();
	float lux = camera.output.measured.lux;

	camera.scene.surface = lit_left_of(768 / 1296.0, 256 / 1296.0);
	ASSERT_NEAR(camera.run(1).measured.lux, lux, 0.005 * lux);
	EXPECT_LT(camera.run(15).exposure_s(), 0.9 * exposure_s);
}

TEST(Metering, LuxFollowsTheLightAndNotTheExposure)
{
	Options options;

	options.tuning += "lux: { lux_seconds: 16.7 }\n";
	Camera camera(options);

	camera.scene.surface = flat(0.18);
	for (double lux : { 30, 400, 9000 }) {
		camera.scene.lux = lux;
		EXPECT_NEAR(camera.run(25).measured.lux, lux, lux * 0.05);
	}
}

TEST(BadStatistics, OneOddFrameOrMissingOnesChangeNothing)
{
	Camera camera;

	camera.run(20);
	for (int value : { 0, 20, 255 }) {
		camera.spoil = [value](ipu3_uapi_stats_3a &stats) { fill_cells(stats, value); };
		camera.run(1);
		camera.spoil = nullptr;
		camera.run(5);
	}

	camera.spoil = [](ipu3_uapi_stats_3a &stats) { stats = {}; };
	camera.run(50);
	camera.flags = 0;
	camera.run(50);

	EXPECT_EQ(camera.ripple(19), 0);
}

TEST(BadStatistics, StuckOnesLeadToNoExtremeAndAreRecoveredFrom)
{
	for (int value : { 0, 255 }) {
		SCOPED_TRACE(value);
		Camera camera;
		Frame good = camera.run(20);

		camera.spoil = [value](ipu3_uapi_stats_3a &stats) { fill_cells(stats, value); };
		EXPECT_NEAR(std::log2(camera.run(20).exposure_s() / good.exposure_s()), 0, 3.01);

		Frame stuck = camera.run(100);
		EXPECT_GT(stuck.time_s, 4e-4);
		EXPECT_LT(stuck.gain, 5);
		EXPECT_EQ(stuck.processing.colour_gains[0], good.processing.colour_gains[0]);

		camera.spoil = nullptr;
		EXPECT_NEAR(camera.run(25).level, good.level, 0.02);
	}
}

TEST(BadStatistics, RealDarknessAndSunlightAreStillReached)
{
	Camera camera;

	for (double lux : { 100000, 10, 100000 }) {
		camera.scene.lux = lux;
		EXPECT_NEAR(camera.run(70).level, 0.2, 0.03) << lux;
	}
}

TEST(NoImgu, RawIsExposedByTheSensorAlone)
{
	for (double lux : { 40, 130, 300, 5000 }) {
		Camera camera(with_config(raw_camera()));

		GIVE(camera, FLICKER_MODE, flicker_mode, IPU3CAM_FLICKER_OFF);
		camera.scene.lux = lux;
		Frame frame = camera.run(30);

		EXPECT_NEAR(frame.level, 0.2, 0.02) << lux;
		EXPECT_EQ(frame.gain == 1, lux > 600);
		EXPECT_EQ(frame.processing.digital_gain, 1);
		EXPECT_NEAR(frame.processing.colour_gains[0], 1 / daylight_white[0], 0.08);
		EXPECT_FALSE(camera.params->use.acc_bnr);
	}
}

TEST(NoImgu, InfraredMetersTheFaceAndGuardsItFromBurning)
{
	Options options = with_config(infrared_camera());

	options.tuning = shipped_tuning("ov7251");
	for (double radius : { 0.08, 0.15, 0.3 }) {
		SCOPED_TRACE(radius);
		Camera camera(options);

		camera.scene.lux = 1500;
		camera.scene.surface = [radius](double x, double y) {
			double distance = std::hypot(x - 0.5, (y - 0.5) * 0.75) / radius;

			return flat(distance < 1 ? 0.6 - 0.3 * distance * distance : 0.002)(x, y);
		};
		Frame frame = camera.run(80);

		EXPECT_GT(frame.centre_level, 0.3);
		EXPECT_LT(frame.centre_level, 1.1);
		EXPECT_LT(camera.ripple(40), 0.01);
		EXPECT_FALSE(HAS(frame.processing, COLOUR_GAINS));
		EXPECT_FALSE(HAS(frame.measured, AF_STATE));
	}
}

} /* namespace */
