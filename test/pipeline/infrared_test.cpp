// SPDX-License-Identifier: LGPL-2.1-or-later
/* The infrared camera's mounting, and its emitter, which lights every other frame. */
#include "rig.h"

namespace
{

int count_lit(const Results &results)
{
	std::vector<Truth> truth = sensor_truth();

	return std::count_if(results.begin(), results.end(), [&](const ipu3cam_result &result) {
		return truth_at(truth, result.timestamp_ns).lit;
	});
}

std::string strobe_control()
{
	return v4l2_ctl("ov7251", "-C strobe_output_enable");
}

} // namespace

TEST(Infrared, TheBooksCameraIsKnownToBeTurned)
{
	ON_MACHINE("--machine surface-book --pixels off");

	EXPECT_EQ(info_of(Rig().find("ov7251")).rotation_degrees, 90);
}

TEST(Infrared, EveryLitFrameIsDeliveredInTheDarkAndNoOther)
{
	ON_MACHINE("--machine surface-book --kernel next --lux 0");
	Rig rig;

	rig.stream(rig.find("ov7251"), config_of({ grey(640, 480) }));
	Results results = rig.capture(12);

	EXPECT_EQ(count_lit(results), 12);
	EXPECT_EQ(dropped_frames(results), 11u);
	EXPECT_NEAR(rig.mean_luma(results.back()), 80, 40);
	expect_true_metadata(results);
	EXPECT_THAT(rig.complaints, testing::IsEmpty());

	EXPECT_EQ(strobe_control(), "strobe_output_enable: 1\n");
	ipu3cam_camera_stop(rig.camera);
	EXPECT_EQ(strobe_control(), "strobe_output_enable: 0\n");
}

TEST(Infrared, RawBuffersGetTheLitFramesEvenAfterALoss)
{
	ON_MACHINE("--machine surface-book --kernel next --lux 0");
	Rig rig;

	rig.stream(rig.find("ov7251"), config_of({ raw(640, 480) }));
	EXPECT_EQ(count_lit(rig.capture(6)), 6);
	inject("drop-frames=1");
	EXPECT_EQ(count_lit(rig.capture(6)), 6);
	EXPECT_EQ(count_lit(rig.capture(3, nullptr, 1)), 3);
}

TEST(Infrared, GreyAndRawTogetherGetEveryLitFrameInALitRoom)
{
	ON_MACHINE("--machine surface-book --kernel next");
	Rig rig;

	rig.stream(rig.find("ov7251"), config_of({ grey(640, 480), raw(640, 480) }));
	Results results = rig.capture(9);

	EXPECT_EQ(count_lit(results), 9);

	/* A raw stream misses three lit frames after its first. */
	EXPECT_LE(results[1].sequence, 8u);
	results.erase(results.begin());
	EXPECT_EQ(dropped_frames(results), 7u);
}

TEST(Infrared, EachRequestGetsItsExposureOnALitFrame)
{
	ON_MACHINE("--machine surface-book --kernel next --lux 0");
	ipu3cam_controls first = manual_exposure(2000, 1);
	Rig rig;

	rig.stream(rig.find("ov7251"), config_of({ grey(640, 480) }), &first);
	rig.capture(2);
	Results results = rig.capture(12, [](int n, ipu3cam_request &request) {
		request.controls = manual_exposure(2000 + 1000 * (n % 3), 1);
	});

	EXPECT_EQ(count_lit(results), 12);
	for (size_t n = 3; n < results.size(); n++)
		EXPECT_NEAR(results[n].metadata.exposure_us, 2000 + 1000 * (n % 3), 20) << n;
}

TEST(Infrared, NoFrameIsHeldBackWhileTheEmitterMakesNoDifference)
{
	ON_MACHINE("--machine surface-book --kernel next --lux 40000");
	Rig rig;

	rig.stream(rig.find("ov7251"), config_of({ grey(640, 480) }));
	EXPECT_EQ(dropped_frames(rig.capture(20)), 0u);

	set_scene("lux=100");
	rig.capture(12);
	EXPECT_EQ(count_lit(rig.capture(6)), 6);
}
