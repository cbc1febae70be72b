// SPDX-License-Identifier: LGPL-2.1-or-later
/* What differs between sensors' drivers, kernels and machines must not show in the picture. */
#include <cmath>
#include <filesystem>
#include <fstream>

#include "folders.h"
#include "rig.h"
#include "scratch.h"

using testing::IsEmpty;

namespace
{

const ipu3cam_config small = config_of({ nv12(320, 240) });

/* The option for a machine of this description. */
std::string machine(const std::string &text)
{
	std::string name = testing::UnitTest::GetInstance()->current_test_info()->name();
	std::string path = build_path("test/pipeline/" + name.substr(0, name.find('/')) + ".yaml");

	std::ofstream(path) << "version: 1\n" << text << "\n";
	return "--machine " + shell_word(path);
}

/* Gives the user a file as the first release read or wrote it. */
void restore(const std::string &stored, const std::string &name)
{
	const std::string text = contents_of(source_path("test/pipeline/stored/" + stored));

	ASSERT_FALSE(text.empty()) << stored;
	write_user_file(name, text);
}

/* As another program. */
void set_controls(const std::string &model, const std::string &values)
{
	EXPECT_EQ(v4l2_ctl(model, "-c " + values), "");
}

void expect_no_digital_gain()
{
	EXPECT_EQ(count_in_trace("frames.jsonl", "\"digital_gain\":1,"),
		  count_in_trace("frames.jsonl", "\"digital_gain\""));
}

testing::AssertionResult shows_chart(Rig &rig, const std::string &model)
{
	rig.stream(rig.find(model), small);
	return rig.shows_chart(rig.capture(5).back()) << " from the " << model;
}

/* The same chart from a camera that is asked to flip: its red patch has moved, and is still red. */
void expect_flips_to_work(Rig &rig, const std::string &model)
{
	for (uint32_t flips = 1; flips < 4; flips++) {
		rig.stream(rig.find(model), config_of({ nv12(320, 240) }, flips));
		Colour red = rig.patch(rig.capture(3).back(), flips & IPU3CAM_CONFIG_VFLIP ? 1 : 2,
				       flips & IPU3CAM_CONFIG_HFLIP ? 3 : 2);

		EXPECT_GT(red.red, std::max(red.green, red.blue) + 30) << flips;
	}
}

std::vector<ipu3cam_size> modes_of(const std::string &model)
{
	if (model == "ov5693")
		return { { 2592, 1944 }, { 1296, 972 } };
	return { { 3264, 2448 }, { 1632, 1224 } };
}

/* Returns the milliseconds until the sensor started. The binned ov5693 can only be mirrored. */
double start_in_mode(Rig &rig, const std::string &model, ipu3cam_size mode)
{
	ipu3cam_config config = config_of({ nv12(320, 240) }, IPU3CAM_CONFIG_HFLIP);

	if (rig.camera)
		ipu3cam_camera_stop(rig.camera);

	size_t first = sensor_truth().size();
	int64_t asked_ns = machine_count("time_ns");

	config.sensor_size = mode;
	rig.stream(rig.find(model), config);
	rig.capture(1);
	return (sensor_truth().at(first).start_ns - asked_ns) / 1e6;
}

class Drivers : public testing::TestWithParam<std::string>
{
protected:
	std::string kernel() const { return " --kernel " + GetParam(); }
};

} // namespace

TEST_P(Drivers, GiveTheOv5693TheGainThatIsAskedFor)
{
	ON_MACHINE("--machine surface-go --pixels off" + kernel());
	Rig rig;

	for (float gain : { 1.0f, 2.5f, 16.0f }) {
		ipu3cam_controls controls = manual_exposure(10000, gain);

		rig.stream(rig.find("ov5693"), small, &controls);
		expect_true_metadata(rig.capture(1));
		EXPECT_EQ(sensor_truth().back().gain,
			  GetParam() == "next" ? gain : std::floor(gain));
	}
}

TEST_P(Drivers, ShowAnUnmirroredPictureOnAMachineThatNobodyListed)
{
	ON_MACHINE(machine("base: surface-go\ndmi: {product-name: Unlisted}") + kernel());
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
	EXPECT_TRUE(shows_chart(rig, "ov8865"));
}

TEST_P(Drivers, NameTheTrueBayerOrderWhateverFlipsWereLeft)
{
	ON_MACHINE("--machine surface-book --pixels off" + kernel());

	for (uint32_t flips = 0; flips < 4; flips++) {
		set_controls("ov5693", "horizontal_flip=" + std::to_string(flips & 1) +
					       ",vertical_flip=" + std::to_string(flips >> 1));
		Rig rig;

		rig.stream(rig.find("ov5693"), config_of({ raw(2592, 1944) }));
		rig.capture(1);
		EXPECT_EQ(order_of(rig.config.streams[0]), sensor_truth().back().order);
		EXPECT_EQ(sensor_truth().back().order, "GBRG") << "upright needs one flip";
	}
}

TEST_P(Drivers, GiveTheNewModeStraightAfterAnother)
{
	ON_MACHINE("--machine surface-go --pixels off" + kernel());

	for (const char *model : { "ov5693", "ov8865" }) {
		std::vector<ipu3cam_size> modes = modes_of(model);

		/* Within one context, and then from one to the next. */
		for (int context = 0; context < 2; context++) {
			Rig rig;

			for (ipu3cam_size mode : modes) {
				/* The fixed ov5693 driver's binned mode is not used. */
				if (mode.width == 1296 && GetParam() == "next")
					continue;
				start_in_mode(rig, model, mode);
				EXPECT_EQ(sensor_truth().back().width,
					  static_cast<int>(mode.width));
			}
			EXPECT_THAT(rig.complaints, IsEmpty());
		}
	}
	EXPECT_EQ(count_in_trace("log.txt", "payload length is"), 0);
}

TEST_P(Drivers, KeepAUsersOldMirroredFromFlippingTwice)
{
	ON_MACHINE("--machine surface-go" + kernel());
	restore("quirks.yaml", "quirks.yaml");
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
	EXPECT_TRUE(shows_chart(rig, "ov8865"));
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST_P(Drivers, KeepTheirGainLawUnderACopyOfTheFirstQuirks)
{
	ON_MACHINE("--machine surface-go --pixels off" + kernel());
	restore("quirks.yaml", "quirks.yaml");
	ipu3cam_controls controls = manual_exposure(10000, 2);
	Rig rig;

	rig.stream(rig.find("ov5693"), small, &controls);
	expect_true_metadata(rig.capture(1));
	EXPECT_EQ(sensor_truth().back().gain, 2);
}

INSTANTIATE_TEST_SUITE_P(Linux, Drivers, testing::Values("6.12", "7.2", "next"),
			 [](const auto &test) {
				 std::string name = test.param;

				 std::replace(name.begin(), name.end(), '.', '_');
				 return name;
			 });

TEST(Hardware, AStartWaitsOnlyWhileTheSensorHasPowerInAnotherMode)
{
	ON_MACHINE("--machine surface-go --pixels off");
	const ipu3cam_size full = { 2592, 1944 }, binned = { 1296, 972 };
	int64_t first_start_ns = machine_count("time_ns");
	auto next_program = [](const char *model, ipu3cam_size mode) {
		Rig rig;

		return start_in_mode(rig, model, mode);
	};

	EXPECT_LT(next_program("ov5693", binned), 100);
	EXPECT_LT(next_program("ov5693", binned), 100) << "the same mode";

	double power_left_ms = 1000 - (machine_count("time_ns") - first_start_ns) / 1e6;

	ASSERT_GT(power_left_ms, 200);
	EXPECT_NEAR(next_program("ov5693", full), power_left_ms, 100);
	sleep_ms(1000);
	EXPECT_LT(next_program("ov5693", binned), 100) << "it has powered down";

	EXPECT_LT(next_program("ov8865", { 3264, 2448 }), 100);
	EXPECT_LT(next_program("ov8865", { 1632, 1224 }), 100) << "this kernel has the fix";
}

TEST(Hardware, AModeThatWasConfiguredButNeverStartedMisleadsNobody)
{
	ON_MACHINE("--machine surface-go --pixels off");
	{
		Rig rig;

		start_in_mode(rig, "ov5693", { 1296, 972 });
		rig.configure(config_of({ nv12(2560, 1920) }));
	}
	Rig rig;

	start_in_mode(rig, "ov5693", { 2592, 1944 });
	EXPECT_EQ(sensor_truth().back().width, 2592);
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Hardware, AFixedOv5693DriverFlips)
{
	ON_MACHINE("--machine surface-go --kernel next");
	Rig rig;

	expect_flips_to_work(rig, "ov5693");
}

TEST(Hardware, AnOv5693DriverThatReportsItsTrueOrderIsBelievedWithoutAFlag)
{
	ON_MACHINE(machine("base: surface-go\ncameras:\n"
			   "- {port: 1, mirrored: false,"
			   " sensor: {order: GBRG, flips: {effect: change-code}}}"));
	{
		Rig rig;

		expect_flips_to_work(rig, "ov5693");
		rig.stream(rig.camera, config_of({ nv12(320, 240) }, IPU3CAM_CONFIG_HFLIP));
		rig.capture(1);
	}
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
}

TEST(Hardware, AnOv5693DriverThatFlagsItsFlipsMayStillBeMirrored)
{
	ON_MACHINE(machine(
		"base: surface-go\ncameras:\n"
		"- {port: 1, sensor: {flips: {effect: swap-code-columns, flagged: true}}}"));
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
}

TEST(Hardware, AnOwnerCanDeclareABackportedFlipFix)
{
	ON_MACHINE(machine("base: surface-go\ncameras:\n"
			   "- {port: 0, sensor: {flips: {undoes-mirror: true}}}"));
	write_user_file("quirks.yaml", "version: 2\nsensors: {ov8865: {hflip: corrected}}\n");
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov8865"));
}

TEST(Hardware, AFixedExposureMaximumIsKnownBeforeConfiguring)
{
	ON_MACHINE("--machine pixelbook-go --pixels off");
	Rig rig;

	EXPECT_NEAR(highest_of(rig.find("imx208")).exposure_us, 16538, 10);
}

TEST(Hardware, AFixedExposureMaximumOfAnUnknownSensorLeavesNoBands)
{
	ON_MACHINE(
		machine("cameras: [{port: 0, sensor: {base: imx208, model: xy208,"
			" modes: [{size: 1936x1096, frame-length: 1138, pixel-rate: 153600000}]}}]") +
		" --pixels off --lux 20 --flicker 50");
	Rig rig;
	ipu3cam_controls mains = {};

	GIVE(mains, FLICKER_MODE, flicker_mode, IPU3CAM_FLICKER_MANUAL);
	GIVE(mains, FLICKER_PERIOD_US, flicker_period_us, 10000);
	rig.stream(rig.find("xy208"), small, &mains);
	expect_true_metadata(rig.capture(20));
	EXPECT_NEAR(highest_of(rig.camera).exposure_us, 16538, 10);
	EXPECT_NEAR(sensor_truth().back().exposure_us, 10000, 20);
	EXPECT_EQ(sensor_truth().back().gain, 8);
	EXPECT_NEAR(sensor_truth().back().duration_us, 33333, 50) << "a longer frame gains nothing";
}

TEST(Hardware, AnUnknownSensorThatWasMeasuredNeedsNoAssumption)
{
	ON_MACHINE(machine("cameras: [{port: 0, location: front, rotation: 0,"
			   " sensor: {base: ov5693, model: xy5693}}]"));
	write_user_file("profile.yaml",
			"version: 1\nsensors: {xy5693: {gain-laws: {127: [1, 0, 0, 1]}}}");

	EXPECT_THAT(Rig().complaints,
		    testing::ElementsAre(testing::EndsWith("is not in quirks.yaml")));
}

TEST(Hardware, AMenuOfDigitalGainsIsPutBackToUnity)
{
	ON_MACHINE("--machine pixelbook-go --pixels off");
	set_controls("imx208", "digital_gain=3");
	Rig rig;

	rig.stream(rig.find("imx208"), small);
	rig.capture(1);
	expect_no_digital_gain();
}

TEST(Hardware, TheImx258sDigitalGainIsUnityAndNotItsDefault)
{
	ON_MACHINE("--machine nautilus --pixels off");
	Rig rig;

	rig.stream(rig.find("imx258"), small);
	rig.capture(1);
	expect_no_digital_gain();
}

TEST(Hardware, BinnedModesWithAWrongRateAreRightFromTheFirstFrame)
{
	ON_MACHINE(machine("cameras: [{port: 0, sensor: imx208}, {port: 1, sensor: imx319}]") +
		   " --pixels off");
	ipu3cam_controls controls = manual_exposure(10000, 1);
	Rig rig;

	for (const char *model : { "imx208", "imx319" }) {
		size_t first = sensor_truth().size();

		rig.stream(rig.find(model), config_of({ nv12(640, 360) }), &controls);
		rig.capture(1);
		ipu3cam_camera_stop(rig.camera);
		EXPECT_LT(sensor_truth().at(first).width, 1700);
		EXPECT_NEAR(sensor_truth().at(first).exposure_us, 10000, 30) << model;
	}
}

TEST(Hardware, SensorsWithAPedestalOf64ShowGreyAsGrey)
{
	ON_MACHINE(machine("cameras: [{port: 0, sensor: imx208}, {port: 1, sensor: imx241},"
			   " {port: 2, sensor: ov2740}, {port: 3, sensor: ov8856}]") +
		   " --scene paper");
	Rig rig;

	EXPECT_THAT(rig.log(), testing::Not(testing::HasSubstr("is not in quirks.yaml")));
	for (ipu3cam_camera *camera : rig.cameras()) {
		rig.stream(camera, small);
		Results results = rig.capture(8);
		Colour grey = rig.patch(results.back(), 1, 2);

		SCOPED_TRACE(info_of(camera).model);
		EXPECT_NEAR(grey.red, grey.green, 6);
		EXPECT_NEAR(grey.blue, grey.green, 6);

		/* White balance can make one grey neutral over a wrong black level. */
		for (int level : results.front().metadata.black_levels)
			EXPECT_NEAR(level / 64.0, 64, 2);
		expect_true_metadata(results);
	}
}

TEST(Hardware, ALenovoIsKnownByItsProductVersion)
{
	ON_MACHINE("--machine miix-510 --pixels off");
	Rig rig;

	EXPECT_EQ(info_of(rig.find("ov5648")).location, IPU3CAM_LOCATION_BACK);
	EXPECT_STREQ(info_of(rig.cameras()[0]).model, "ov2680");
}

TEST(Hardware, AnOrderThatDependsOnTheModeIsNamedTruly)
{
	ON_MACHINE(machine("cameras: [{port: 0, sensor: ov8856}]") + " --pixels off");
	Rig rig;

	for (ipu3cam_stream_config stream : { raw(1640, 1232), raw(1632, 1224), raw(3280, 2464) }) {
		rig.stream(rig.find("ov8856"), config_of({ stream }));
		rig.capture(1);
		EXPECT_EQ(sensor_truth().back().order, stream.size.width == 1632 ? "BGGR" : "GRBG");
		EXPECT_EQ(order_of(rig.config.streams[0]), sensor_truth().back().order);
	}
}

TEST(Hardware, TheOv8858sShadingSuitsBothOwnersModules)
{
	ON_MACHINE(machine("base: hp-pro-x2\ncameras: [{port: 1, sensor: ov8858}]") +
		   " --scene paper");
	ipu3cam_controls linear = manual_exposure(10000, 1);
	Rig rig;

	GIVE(linear, GAMMA, gamma, 1);
	for (ipu3cam_camera *camera : rig.cameras()) {
		rig.stream(camera, small, &linear);
		std::vector<uint8_t> picture = rig.bytes(rig.capture(1).back());
		auto level = [&](size_t left, size_t top) {
			double sum = 0;

			for (size_t i = 0; i < 64; i++)
				sum += picture[(top + i / 8) * rig.config.streams[0].stride + left +
					       i % 8] -
				       16;
			return sum;
		};
		double stops = std::log2(level(0, 0) / level(156, 116));

		RecordProperty(info_of(camera).id, std::to_string(stops));
		EXPECT_NEAR(stops, 0, 0.4) << info_of(camera).id;
	}
}

TEST(StoredFiles, AProfileStillSetsItsDelays)
{
	ON_MACHINE("--machine surface-go --assume gain-delay=1");
	restore("profile.yaml", "profile.yaml");
	Rig rig;
	auto vary_gain = [](int n, ipu3cam_request &request) {
		request.controls = manual_exposure(10000, 1 + n % 3);
	};

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
	expect_true_metadata(rig.capture(8, vary_gain));
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(StoredFiles, AProfilesBayerOrdersHoldUnderAFixedDriver)
{
	ON_MACHINE("--machine surface-go --kernel next --assume gain-delay=1");
	restore("profile.yaml", "profile.yaml");
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
	expect_flips_to_work(rig, "ov5693");
}

TEST(StoredFiles, AnOv5693TuningKeepsItsFiguresAtTheSettingsTheyWereMadeFor)
{
	ON_MACHINE("--machine surface-go --pixels off");
	std::filesystem::create_directories(std::string(getenv("XDG_CONFIG_HOME")) +
					    "/ipu3cam/tuning");
	restore("ov5693-tuning.yaml", "tuning/ov5693.yaml");
	ipu3cam_controls controls = manual_exposure(10000, 16);
	Rig rig;

	/* The file says 13.5 at a gain of 1, which was code 16, and 17.5 from 7.94. */
	rig.stream(rig.find("ov5693"), small, &controls);
	EXPECT_NEAR(rig.capture(1).back().metadata.black_levels[0] / 64.0, 13.5, 0.5);
	EXPECT_THAT(rig.notes, testing::Contains(testing::HasSubstr("ipu3cam/tuning/ov5693.yaml")));
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(StoredFiles, MachineAndSensorFilesStillDescribeTheSameCameras)
{
	std::string folder = source_path("test/pipeline/stored/");

	ON_MACHINE(machine("base: '" + folder + "surface-go.yaml'\ncameras: [{port: 0, sensor: '" +
			   folder + "ov8865-sensor.yaml'}]"));
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov5693"));
	EXPECT_TRUE(shows_chart(rig, "ov8865"));
}

TEST(StoredFiles, AnOwnersOwnGainLawStillHolds)
{
	ON_MACHINE("--machine surface-go --pixels off");
	write_user_file("quirks.yaml", "version: 1\nsensors: {ov5693: {gain-law: [1, 0, 0, 4]}}\n");
	ipu3cam_controls controls = manual_exposure(10000, 2);
	Rig rig;

	rig.stream(rig.find("ov5693"), small, &controls);
	rig.capture(1);
	EXPECT_EQ(sensor_truth().back().gain, 8);
}

TEST(StoredFiles, MirroredFalseStillMeansNoFlip)
{
	ON_MACHINE(machine("base: surface-go\ncameras: [{port: 0, mirrored: false}]"));
	write_user_file("quirks.yaml", "version: 1\nmachines:\n"
				       "- {vendor: Microsoft Corporation, products: [Surface Go 2],"
				       " sensors: {ov8865: {mirrored: false}}}\n");
	Rig rig;

	EXPECT_TRUE(shows_chart(rig, "ov8865"));
}
