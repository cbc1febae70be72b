// SPDX-License-Identifier: LGPL-2.1-or-later
/* Owners' faults. Each is first shown, with its cure switched off by a user's file, then cured. */
#include <linux/intel-ipu3.h>

#include <cmath>

#include "rig.h"

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

namespace
{

void amend(const std::string &file, const std::string &text)
{
	write_user_file(file, "version: 1\n" + text + "\n");
}

ipu3cam_config in_mode(ipu3cam_size mode, uint32_t flags = 0)
{
	ipu3cam_config config = config_of({ nv12(320, 240) }, flags);

	config.sensor_size = mode;
	return config;
}

int width_of(const ipu3cam_result &result)
{
	return truth_at(sensor_truth(), result.timestamp_ns).width;
}

/* Leaves the ov8865 powered, in the mode that makes this size. */
void strand_ov8865(Rig &rig, const ipu3cam_config &config)
{
	rig.stream(rig.find("ov8865"), config);
	rig.capture(1);
	inject("lens-held");
	ipu3cam_camera_stop(rig.camera);
}

} // namespace

TEST(Quirks, Ov8865StallsInItsOldModeWhileItsLensIsHeld)
{
	ON_MACHINE("--machine surface-go-stale --pixels off");
	amend("quirks.yaml", "sensors: {ov8865: {keeps-mode-while-powered: false}}");
	{
		Rig uncured;

		strand_ov8865(uncured, in_mode({ 3264, 2448 }));
		uncured.stream(uncured.camera, config_of({ nv12(640, 480) }));
		EXPECT_EQ(uncured.run(1).front().status, -EIO);
	}

	amend("quirks.yaml", "");
	Rig rig;

	rig.stream(rig.find("ov8865"), config_of({ nv12(640, 480) }));
	Results results = rig.capture(6);

	EXPECT_EQ(width_of(results.back()), 3264);
	expect_true_metadata(results);
	EXPECT_THAT(rig.log(), HasSubstr("holds its lens open"));
}

TEST(Quirks, Ov8865SendsShortFramesInItsOldMode)
{
	ON_MACHINE("--machine surface-go-stale --pixels off");
	ipu3cam_config slow = in_mode({ 3264, 2448 });

	amend("quirks.yaml", "sensors: {ov8865: {keeps-mode-while-powered: false}}");
	{
		Rig uncured;

		strand_ov8865(uncured, config_of({ nv12(640, 480) }));
		uncured.stream(uncured.camera, slow);
		uncured.capture(1);
		EXPECT_GT(count_in_trace("log.txt", "payload length is"), 3);
	}

	amend("quirks.yaml", "");
	Rig rig;

	rig.stream(rig.find("ov8865"), slow);
	Results results = rig.capture(4);

	EXPECT_THAT(rig.log(), HasSubstr("lines a frame, not 2448"));
	expect_true_metadata(results);

	/* A size that the old mode cannot make ends in an error, not in black pictures. */
	rig.stream(rig.camera, config_of({ nv12(3200, 2400) }));
	EXPECT_EQ(rig.run(1).front().status, -EIO);
}

/* The lens keeps the sensor powered for a while after it is closed. */
TEST(Quirks, OurOwnLensNeverStrandsTheOv8865)
{
	ON_MACHINE("--machine surface-go-stale --pixels off");
	Rig rig;

	for (ipu3cam_size mode : { ipu3cam_size{ 3264, 2448 }, { 1632, 1224 }, { 3264, 1836 } }) {
		rig.stream(rig.find("ov8865"), in_mode(mode));
		EXPECT_EQ(width_of(rig.capture(2).back()), static_cast<int>(mode.width));
	}
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Quirks, AnOv8865WithAnotherClockIsNotTakenForStranded)
{
	ON_MACHINE("--machine surface-go --pixels off --assume pixel-rate-scale=1");
	Rig rig;

	rig.stream(rig.find("ov8865"), in_mode({ 3264, 2448 }));
	EXPECT_EQ(width_of(rig.capture(4).back()), 3264);
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Quirks, Ov8865FailsWhenItsFrameLengthWraps)
{
	ON_MACHINE("--machine surface-go --pixels off");
	ipu3cam_controls slow = frame_duration(125000);

	amend("quirks.yaml", "sensors: {ov8865: {max-frame-lines: 65535}}");
	{
		Rig uncured;

		uncured.stream(uncured.find("ov8865"), in_mode({ 1632, 1224 }), &slow);
		uncured.run(1);
		EXPECT_TRUE(count_in_trace("frames.jsonl", "\"empty\"") ||
			    !uncured.complaints.empty());
	}

	amend("quirks.yaml", "");
	Rig rig;

	for (ipu3cam_size mode : { ipu3cam_size{ 1632, 1224 }, { 3264, 1836 }, { 3264, 2448 } }) {
		double line_us = mode.width == 1632 ? 1923 / 72.0 : 3888 / 144.0;

		rig.stream(rig.find("ov8865"), in_mode(mode), &slow);
		Results results = rig.capture(4);

		EXPECT_NEAR(highest_of(rig.camera).frame_duration_limits_us[1], 4095 * line_us, 50);
		EXPECT_NEAR(results[0].metadata.frame_duration_us, 4095 * line_us, 50);
		expect_true_metadata(results);
	}
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Quirks, Ov5693IsEmptyWhenBinnedAndFlipped)
{
	ON_MACHINE("--machine surface-go --pixels off");
	amend("quirks.yaml", "sensors: {ov5693: {modes: {1296x972: {no-flips: false}}}}");
	{
		Rig uncured;

		uncured.stream(uncured.find("ov5693"), in_mode({ 1296, 972 }));
		uncured.run(1);
		EXPECT_EQ(sensor_truth().back().content, "empty");
	}

	amend("quirks.yaml", "");
	Rig rig;
	ipu3cam_config config = in_mode({ 1296, 972 });

	EXPECT_EQ(ipu3cam_camera_validate(rig.find("ov5693"), &config), 1);
	EXPECT_EQ(to_text(config.sensor_size), "2592x1944");
	rig.stream(rig.find("ov5693"), config_of({ nv12(320, 240) }));
	expect_true_metadata(rig.capture(2));

	/* The chip reads out mirrored, so a mirrored picture needs no flip. */
	rig.stream(rig.camera, in_mode({ 1296, 972 }, IPU3CAM_CONFIG_HFLIP));
	expect_true_metadata(rig.capture(2));
}

TEST(Quirks, Ov5693ChangesItsBayerOrderSilently)
{
	ON_MACHINE("--machine surface-go");
	ipu3cam_controls daylight = manual_exposure(20000, 2);

	GIVE(daylight, COLOUR_TEMPERATURE_K, colour_temperature_k, 5000);
	amend("profile.yaml", "sensors: {ov5693: {bayer-orders: {hflip: BGGR}}}");
	{
		Rig uncured;

		uncured.stream(uncured.find("ov5693"), config_of({ nv12(320, 240) }), &daylight);
		Colour neutral = uncured.patch(uncured.capture(1).back(), 3, 3);

		EXPECT_GT(std::min(neutral.red, neutral.blue), neutral.green + 20) << "magenta";
	}

	amend("profile.yaml", "");
	Rig rig;

	rig.stream(rig.find("ov5693"), config_of({ nv12(320, 240) }));
	EXPECT_TRUE(rig.shows_chart(rig.capture(5).back()));
}

TEST(Quirks, RawStreamsNameTheirTrueOrderUnderEveryFlip)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;

	for (uint32_t flips = 0; flips < 4; flips++) {
		rig.stream(rig.find("ov5693"), config_of({ raw(2592, 1944) }, flips));
		rig.capture(1);
		EXPECT_EQ(order_of(rig.config.streams[0]), sensor_truth().back().order);
	}
}

TEST(Quirks, SonySensorsChangeTheirCodeWithoutAFlagOnLinux61)
{
	ON_MACHINE("--machine pixel-slate --kernel 6.1 --pixels off");

	for (uint32_t flips = 0; flips < 4; flips++) {
		Rig rig; /* which finds the flips that the last one left */

		rig.stream(rig.find("imx319"), config_of({ raw(1280, 720) }, flips));
		rig.capture(1);
		EXPECT_EQ(order_of(rig.config.streams[0]), sensor_truth().back().order);
		EXPECT_EQ(info_of(rig.camera).bayer_order, IPU3CAM_BAYER_RGGB);
	}
}

TEST(Quirks, SurfaceGoCamerasAreMirrored)
{
	ON_MACHINE("--machine surface-go");
	amend("quirks.yaml", "machines:\n"
			     "  - vendor: Microsoft Corporation\n"
			     "    products: [Surface Go 2]\n"
			     "    sensors: {ov8865: {mirrored: false}}");
	{
		Rig uncured;

		uncured.stream(uncured.find("ov8865"), config_of({ nv12(320, 240) }));
		ipu3cam_result result = uncured.capture(3).back();

		EXPECT_LT(uncured.patch(result, 3, 0).green + 50, uncured.patch(result, 3, 5).green)
			<< "white and black have changed places";
	}

	amend("quirks.yaml", "");
	Rig rig;

	rig.stream(rig.find("ov8865"), config_of({ nv12(320, 240) }));
	EXPECT_TRUE(rig.shows_chart(rig.capture(5).back()));
}

TEST(Quirks, AnUpsideDownSensorIsTurnedUpright)
{
	ON_MACHINE("--machine pixel-slate");
	Rig rig;

	EXPECT_EQ(info_of(rig.find("imx319")).rotation_degrees, 180);
	rig.stream(rig.find("imx319"), in_mode({ 1640, 1232 }));
	EXPECT_TRUE(rig.shows_chart(rig.capture(5).back()));
}

TEST(Quirks, FlipsTurnThePicture)
{
	ON_MACHINE("--machine small");
	Rig rig;

	for (uint32_t flips = 0; flips < 4; flips++) {
		rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }, flips));
		Colour red = rig.patch(rig.capture(4).back(), flips & IPU3CAM_CONFIG_VFLIP ? 1 : 2,
				       flips & IPU3CAM_CONFIG_HFLIP ? 3 : 2);

		EXPECT_GT(red.red, std::max(red.green, red.blue) + 30) << flips;
	}

	ipu3cam_config unflippable = config_of({ nv12(320, 240) }, IPU3CAM_CONFIG_HFLIP);

	EXPECT_EQ(ipu3cam_camera_validate(rig.cameras()[0], &unflippable), 1);
	EXPECT_EQ(unflippable.flags, 0u);
}

TEST(Quirks, AWrongPixelRateIsMeasured)
{
	ON_MACHINE("--machine small --pixels off --assume pixel-rate-scale=0.5");
	Rig rig;
	ipu3cam_controls controls = manual_exposure(10000, 1);

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &controls);
	Results results = rig.capture(12);

	EXPECT_NEAR(sensor_truth().front().exposure_us, 20000, 50) << "by the driver's rate";
	EXPECT_NEAR(sensor_truth().back().exposure_us, 10000, 50);
	EXPECT_NEAR(sensor_truth().back().duration_us, 33333, 50);
	expect_true_metadata(results);
}

TEST(Quirks, KnownPixelRatesAreRightFromTheFirstFrame)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;
	ipu3cam_controls controls = manual_exposure(10000, 1);

	rig.stream(rig.find("ov8865"), in_mode({ 1632, 1224 }), &controls);
	rig.capture(1);
	EXPECT_NEAR(sensor_truth().front().exposure_us, 10000, 30);
}

TEST(Quirks, StartFramesAreGarbage)
{
	ON_MACHINE("--machine surface-go --pixels off");
	ipu3cam_controls controls = manual_exposure(10000, 1);
	Rig cured;

	amend("profile.yaml", "sensors: {default: {start-frames: 0}}");
	Rig uncured;

	for (Rig *rig : { &uncured, &cured }) {
		int bad = 0;

		for (ipu3cam_size mode : { ipu3cam_size{ 3264, 2448 }, { 1632, 1224 } }) {
			rig->stream(rig->find("ov8865"), in_mode(mode), &controls);
			uint64_t first_ns = rig->capture(1).front().timestamp_ns;

			bad += truth_at(sensor_truth(), first_ns).content != "picture";
		}
		ipu3cam_camera_release(rig->camera);
		EXPECT_EQ(bad > 0, rig == &uncured);
	}
}

TEST(Quirks, AStrayBlackFrameIsDroppedButDarknessIsNot)
{
	ON_MACHINE("--machine small");
	Rig rig;
	ipu3cam_controls manual = manual_exposure(10000, 2);
	auto black_out = [](int n, ipu3cam_request &) {
		if (!n)
			inject("black-frames=1");
	};

	/* With a manual exposure, black may be what was wanted. */
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }), &manual);
	rig.capture(1);
	Results uncured = rig.capture(4, black_out, 1);

	EXPECT_EQ(std::count_if(uncured.begin(), uncured.end(),
				[&](const auto &result) { return rig.mean_luma(result) < 17; }),
		  1);

	/* One comes after the start frames, and one in the stream. */
	rig.start();
	for (int frame : { 4, 9 })
		inject("black-frames=1@" + std::to_string(machine_count("frames") + frame));
	Results results = rig.capture(8);

	for (const ipu3cam_result &result : results)
		EXPECT_GT(rig.mean_luma(result), 40);
	EXPECT_EQ(dropped_frames(results), 1u);
	EXPECT_THAT(rig.notes, Contains(HasSubstr("dropped as blank")));

	inject("black-frames=1000");
	EXPECT_LE(dropped_frames(rig.capture(10)), 1u);
	rig.start();
	EXPECT_EQ(dropped_frames(rig.capture(3)), 0u);
}

TEST(Quirks, ATestPatternMayBeBlack)
{
	ON_MACHINE("--machine small");
	Rig rig;
	ipu3cam_controls controls = {};

	GIVE(controls, TEST_PATTERN, test_pattern, IPU3CAM_TEST_PATTERN_COLOUR_BARS);
	inject("black-frames=100");
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }), &controls);

	EXPECT_LT(rig.mean_luma(rig.capture(2).back()), 17);
	EXPECT_THAT(rig.notes, testing::Not(Contains(HasSubstr("dropped as blank"))));
}

TEST(Quirks, NearDarknessCostsNoFrames)
{
	ON_MACHINE("--machine small --pixels off --lux 2");
	Rig rig;
	uint8_t peak = 0;

	rig.watch_ipa(rig.cameras()[1], [&](auto &, const ipu3_uapi_stats_3a *stats) {
		for (size_t i = 0; stats && i < std::size(stats->awb_raw_buffer.meta_data); i++)
			peak = std::max(peak, stats->awb_raw_buffer.meta_data[i].Gr_avg);
	});
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
	rig.capture(20);

	/* Just enough light to show in the statistics, which then come out as zero by turns. */
	for (int step = 1; peak > 1 && step < 40; step++) {
		set_scene("lux=" + std::to_string(2 * std::pow(0.7, step)));
		rig.capture(3);
		peak = 0;
		rig.capture(1);
	}
	ASSERT_EQ(peak, 1);
	for (int frame = 2; frame < 20; frame += 2)
		inject("zero-stats=1@" + std::to_string(machine_count("frames") + frame));
	EXPECT_EQ(dropped_frames(rig.capture(20)), 0u);
}

TEST(Quirks, UnknownSensorsWorkWithOneWarningEach)
{
	ON_MACHINE("--machine odd");
	Rig rig;

	ASSERT_EQ(rig.complaints.size(), 2u) << rig.log();
	EXPECT_THAT(rig.complaints,
		    Contains(testing::AllOf(HasSubstr("xy1234"), HasSubstr("mounted upright"))));

	for (const char *model : { "xy1234", "xy5678" }) {
		SCOPED_TRACE(model);
		rig.stream(rig.find(model), config_of({ nv12(320, 240) }));
		Results results = rig.capture(20);

		EXPECT_TRUE(rig.shows_chart(results.back()));
		expect_true_metadata({ results.end() - 5, results.end() });
	}
	EXPECT_EQ(rig.complaints.size(), 2u) << rig.log();
}
