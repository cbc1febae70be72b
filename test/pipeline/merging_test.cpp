// SPDX-License-Identifier: LGPL-2.1-or-later
/* How the owner's settings and the requests' controls add up to what the IPA is given. */
#include <cstring>

#include "rig.h"

using testing::HasSubstr;

namespace
{

/* Streams the camera that has a lens, and keeps the controls of the IPA's latest turn. */
class WatchedRig : public Rig
{
public:
	WatchedRig()
	{
		watch_ipa(cameras()[1],
			  [this](auto &input, auto *) { in_force = input.next_controls; });
		stream(cameras()[1], config_of({ nv12(320, 240) }));
		EXPECT_EQ(ipu3cam_camera_get_control_limits(camera, &lowest, &highest, &usual), 0);
	}

	/* Gives one request these controls, and returns the metadata of a later one. */
	ipu3cam_metadata give(const ipu3cam_controls &controls)
	{
		auto in_first = [&](int n, ipu3cam_request &request) {
			if (!n)
				request.controls = controls;
		};

		return capture(6, in_first).back().metadata;
	}

	ipu3cam_controls in_force = {}, lowest = {}, highest = {}, usual = {};
};

ipu3cam_controls filled_with(int byte)
{
	ipu3cam_controls controls;

	memset(&controls, byte, sizeof(controls));
	controls.set = UINT64_MAX;
	return controls;
}

/* All values but the rectangles, whose limits are bounds. */
std::vector<uint32_t> numbers_of(ipu3cam_controls controls)
{
	std::vector<uint32_t> words(sizeof(controls) / sizeof(uint32_t));

	controls.set = 0;
	controls.scaler_crop = {};
	memset(controls.af_windows, 0, sizeof(controls.af_windows));
	memcpy(words.data(), &controls, sizeof(controls));
	return words;
}

std::vector<int64_t> place_of(const ipu3cam_rect &rect)
{
	return { rect.x, rect.y, rect.width, rect.height };
}

ipu3cam_controls white_balance(ipu3cam_mode mode)
{
	ipu3cam_controls controls = {};

	GIVE(controls, WHITE_BALANCE_MODE, white_balance_mode, mode);
	return controls;
}

} // namespace

TEST(Merging, EveryControlArrivesAndIsHeldToBothItsLimits)
{
	ON_MACHINE("--machine small --pixels off");
	WatchedRig rig;

	/* These bytes make huge numbers of either sign, as integers and as floats. */
	rig.give(filled_with(0xfe));
	EXPECT_EQ(numbers_of(rig.in_force), numbers_of(rig.lowest));
	rig.give(filled_with(0x7f));
	EXPECT_EQ(numbers_of(rig.in_force), numbers_of(rig.highest));
}

TEST(Merging, NotANumberIsTheDefault)
{
	ON_MACHINE("--machine small --pixels off");
	WatchedRig rig;

	rig.give(filled_with(0xff));
	EXPECT_EQ(rig.in_force.contrast, 1);
	EXPECT_EQ(rig.in_force.exposure_value, 0);
	EXPECT_EQ(rig.in_force.colour_matrix[8], 1);
}

TEST(Merging, WindowsAreCutToTheActiveArea)
{
	ON_MACHINE("--machine small --pixels off");
	WatchedRig rig;
	ipu3cam_rect area = info_of(rig.camera).active_area;
	ipu3cam_controls controls = {};

	GIVE(controls, AF_WINDOWS, af_windows[0], { -10, -20, 40, 60 });
	controls.af_windows[1] = { 100, 200, UINT32_MAX, UINT32_MAX };
	rig.give(controls);
	EXPECT_EQ(place_of(rig.in_force.af_windows[0]), place_of({ 0, 0, 30, 40 }));
	EXPECT_EQ(place_of(rig.in_force.af_windows[1]),
		  place_of({ 100, 200, area.width - 100, area.height - 200 }));
}

TEST(Merging, TheLaterOfTemperatureAndGainsWins)
{
	ON_MACHINE("--machine small --pixels off");
	WatchedRig rig;
	ipu3cam_controls gains = {}, temperature = {};

	GIVE(gains, COLOUR_GAINS, colour_gains[0], 4);
	gains.colour_gains[1] = 0.5;
	GIVE(temperature, COLOUR_TEMPERATURE_K, colour_temperature_k, 2850);

	EXPECT_EQ(rig.give(gains).colour_gains[0], 4);
	EXPECT_EQ(rig.give(temperature).colour_temperature_k, 2850);
	EXPECT_EQ(rig.give(gains).colour_gains[0], 4);
	EXPECT_FALSE(rig.in_force.set & temperature.set);
}

TEST(Merging, AutomaticWhiteBalanceEndsAManualMatrixForGood)
{
	ON_MACHINE("--machine small --pixels off");
	WatchedRig rig;
	ipu3cam_controls matrix = white_balance(IPU3CAM_MODE_MANUAL);

	GIVE(matrix, COLOUR_MATRIX, colour_matrix[1], 3);
	EXPECT_EQ(rig.give(matrix).colour_matrix[1], 3);
	rig.give(white_balance(IPU3CAM_MODE_AUTO));
	EXPECT_LT(rig.give(white_balance(IPU3CAM_MODE_MANUAL)).colour_matrix[1], 1);
}

TEST(Merging, AResultHasEveryItemOfMetadata)
{
	ON_MACHINE("--machine small");
	WatchedRig rig;
	ipu3cam_controls controls = manual_exposure(10000, 2);

	GIVE(controls, DIGITAL_GAIN, digital_gain, 1.25);
	ipu3cam_metadata metadata = rig.give(controls);

	EXPECT_EQ(metadata.set, IPU3CAM_BIT(IPU3CAM_METADATA_FACE_SCORES + 1) - 1);
	EXPECT_EQ(metadata.digital_gain, 1.25);
	EXPECT_GT(metadata.lux, 0);
	EXPECT_GT(metadata.sharpness_score, 0);
	EXPECT_THAT(metadata.black_levels, testing::Each(testing::Gt(0)));
}

TEST(Merging, TheMainsSettingGivesThePeriodOfTheLight)
{
	ON_MACHINE("--machine small --pixels off");

	for (int hertz : { 50, 60 }) {
		write_settings(1, "mains: " + std::to_string(hertz));
		WatchedRig rig;

		EXPECT_EQ(rig.usual.flicker_period_us, 1000000 / (2 * hertz));
		rig.give({});
		EXPECT_EQ(rig.in_force.flicker_mode, IPU3CAM_FLICKER_MANUAL);
		EXPECT_EQ(rig.in_force.flicker_period_us, 1000000 / (2 * hertz));
	}
}

TEST(Merging, NoPartOfAFaultySettingsFileCounts)
{
	ON_MACHINE("--machine small --pixels off");

	write_settings(1, "exposure: -1");
	EXPECT_EQ(WatchedRig().usual.exposure_value, -1);

	write_settings(1, "exposure: -1, face-detection: perhaps");
	WatchedRig rig;

	EXPECT_EQ(rig.usual.exposure_value, 0);
	EXPECT_THAT(rig.log(), HasSubstr("the file is ignored"));
}
