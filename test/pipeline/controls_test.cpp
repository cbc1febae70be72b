// SPDX-License-Identifier: LGPL-2.1-or-later
#include <cmath>
#include <csignal>

#include "rig.h"

namespace
{

/* No two neighbours alike. Whole gains suit every sensor. */
int32_t exposure_of(int n)
{
	return 3000 + n * 5 % 7 * 2000;
}

float gain_of(int n)
{
	return 1 + n % 3;
}

void vary_exposure(int n, ipu3cam_request &request)
{
	request.controls = manual_exposure(exposure_of(n), gain_of(n));
}

void expect_own_exposures(const Results &results, size_t from = 0)
{
	for (size_t n = from; n < results.size(); n++) {
		EXPECT_NEAR(results[n].metadata.exposure_us, exposure_of(n), 30) << "request " << n;
		EXPECT_NEAR(results[n].metadata.analogue_gain, gain_of(n), 0.02) << "request " << n;
	}
}

void check_every_camera()
{
	Rig rig;

	for (ipu3cam_camera *camera : rig.cameras()) {
		for (ipu3cam_role role : { IPU3CAM_ROLE_VIEWFINDER, IPU3CAM_ROLE_RAW }) {
			ipu3cam_config config = config_of({});

			SCOPED_TRACE(std::string(info_of(camera).model) + ", role " +
				     std::to_string(role));
			ASSERT_EQ(ipu3cam_camera_default_config(camera, &role, 1, &config), 0);
			rig.stream(camera, config);
			Results results = rig.capture(16, vary_exposure);

			expect_own_exposures(results);
			expect_true_metadata(results);
			EXPECT_EQ(dropped_frames(results), 0u);
		}
	}
	EXPECT_THAT(rig.notes, testing::Each(testing::Not(testing::HasSubstr("frame was"))));
}

double brightness(const ipu3cam_metadata &metadata)
{
	return static_cast<double>(metadata.exposure_us) * metadata.analogue_gain *
	       metadata.digital_gain;
}

void check_stability()
{
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	rig.capture(20);
	set_scene("lux=40");
	Results results = rig.capture(60);

	for (size_t n = 40; n < results.size(); n++)
		EXPECT_NEAR(brightness(results[n].metadata) / brightness(results.back().metadata),
			    1, 0.03);
}

void count_af_triggers(Rig &rig, int *triggers)
{
	rig.watch_ipa(rig.cameras()[1], [=](const ipu3cam_ipa_input &input, auto *) {
		if (input.next_controls.set & IPU3CAM_BIT(IPU3CAM_CONTROL_AF_TRIGGER))
			++*triggers;
	});
}

} // namespace

TEST(Controls, EachRequestGetsItsOwnExposureOnASurface)
{
	ON_MACHINE("--machine surface-go --pixels off");
	check_every_camera();
}

TEST(Controls, EachRequestGetsItsOwnExposureOnAPixelSlate)
{
	ON_MACHINE("--machine pixel-slate --pixels off");
	check_every_camera();
}

TEST(Controls, NeedOnlyAFewRequestsInFlight)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	expect_own_exposures(rig.capture(16, vary_exposure, 4));

	auto vary_colour = [](int n, ipu3cam_request &request) {
		GIVE(request.controls, COLOUR_GAINS, colour_gains[0], gain_of(n));
		request.controls.colour_gains[1] = 2;
	};
	Results results = rig.capture(8, vary_colour, 2);

	for (int n = 1; n < 8; n++)
		EXPECT_NEAR(results[n].metadata.colour_gains[0], gain_of(n), 0.01) << n;
}

TEST(Controls, TheProfileSuppliesOtherDelays)
{
	ON_MACHINE("--machine small --pixels off --assume exposure-delay=3 --assume gain-delay=1 "
		   "--assume vblank-delay=1");
	write_user_file("profile.yaml", "version: 1\n"
					"sensors:\n"
					"  ov5670: {delays: {exposure: 3, gain: 1, vblank: 1}}\n");
	check_every_camera();
}

TEST(Controls, ASlowImguDoesNotShiftThem)
{
	ON_MACHINE("--machine small --pixels off --fault imgu-time=31");
	check_every_camera();
}

TEST(Controls, LostFrameSyncDoesNotShiftThem)
{
	ON_MACHINE("--machine guide --pixels off --fault lose-sync=1000");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(2560, 1920) }));
	Results results = rig.capture(16, vary_exposure);

	expect_own_exposures(results);
	expect_true_metadata(results);
	EXPECT_THAT(rig.notes, testing::Contains(testing::HasSubstr("without a frame-sync event")));
}

TEST(Controls, MetadataStaysTrueAcrossDroppedFrames)
{
	ON_MACHINE("--machine small --pixels off --fault drop-frames=2@9 --fault drop-frames=1@14");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	Results results = rig.capture(24, vary_exposure);
	std::vector<Truth> frames = sensor_truth();

	EXPECT_EQ(dropped_frames(results), 3u);
	expect_true_metadata(results);
	expect_own_exposures(results, 14);
	for (const ipu3cam_result &result : results)
		EXPECT_EQ(truth_at(frames, result.timestamp_ns).sequence - result.sequence,
			  truth_at(frames, results[0].timestamp_ns).sequence);
}

TEST(Controls, FirstRequestsCountEvenIfTheyComeLate)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	while (machine_count("frames") < 10)
		rig.dispatch();
	expect_own_exposures(rig.capture(8, vary_exposure));
}

TEST(Controls, StartControlsHoldFromTheFirstFrameAndEndAtStop)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_controls controls = manual_exposure(1234, 3);

	GIVE(controls, COLOUR_GAINS, colour_gains[0], 1.25);
	controls.colour_gains[1] = 2.5;
	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &controls);
	for (const ipu3cam_result &result : rig.capture(6)) {
		EXPECT_NEAR(result.metadata.exposure_us, 1234, 17);
		EXPECT_NEAR(result.metadata.analogue_gain, 3, 0.01);
		EXPECT_NEAR(result.metadata.colour_gains[1], 2.5, 0.01);
	}

	rig.start();
	EXPECT_GT(rig.capture(12).back().metadata.exposure_us, 3000);
}

TEST(Controls, ManualHoldsTheLastAutomaticValue)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_controls controls = manual_exposure(500, 1);

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &controls);
	Results results = rig.capture(45, [](int n, ipu3cam_request &request) {
		ipu3cam_mode mode = n == 2 ? IPU3CAM_MODE_AUTO : IPU3CAM_MODE_MANUAL;

		if (n == 2 || n == 25) {
			GIVE(request.controls, EXPOSURE_TIME_MODE, exposure_time_mode, mode);
			GIVE(request.controls, ANALOGUE_GAIN_MODE, analogue_gain_mode, mode);
		}
		if (n == 36)
			set_scene("lux=5000");
	});

	EXPECT_GT(results[24].metadata.exposure_us, 3000);
	EXPECT_NEAR(results[44].metadata.exposure_us, results[24].metadata.exposure_us, 100);
}

TEST(Controls, ProcessingChangesOnTheRequestsOwnPicture)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
	Results results = rig.capture(8, [](int n, ipu3cam_request &request) {
		GIVE(request.controls, COLOUR_GAINS, colour_gains[0], n % 2 ? 3.5F : 1.0F);
		request.controls.colour_gains[1] = 1.5;
	});

	for (int n = 0; n < 8; n++) {
		Colour neutral = rig.patch(results[n], 3, 3);

		EXPECT_NEAR(results[n].metadata.colour_gains[0], n % 2 ? 3.5 : 1, 0.01) << n;
		EXPECT_EQ(neutral.red > neutral.green, n % 2 == 1) << n;
	}
}

TEST(Controls, FrameDurationLimitsSetTheFrameRate)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;
	auto duration_of = [](int n) { return n < 5 ? 33400 : n < 10 ? 90000 : 50000; };

	for (const char *model : { "ov5693", "ov8865" }) {
		SCOPED_TRACE(model);
		rig.stream(rig.find(model), config_of({ nv12(640, 480) }));
		Results results = rig.capture(15, [&](int n, ipu3cam_request &request) {
			request.controls = frame_duration(duration_of(n));
		});

		for (int n = 0; n < 14; n++)
			EXPECT_NEAR((results[n + 1].timestamp_ns - results[n].timestamp_ns) / 1e3,
				    duration_of(n), 60)
				<< n;
		expect_true_metadata(results);
	}
}

TEST(Controls, AFrameDurationLimitOfZeroIsNoLimit)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;

	rig.stream(rig.find("ov5693"), config_of({ nv12(640, 480) }));
	Results results = rig.capture(12, [](int n, ipu3cam_request &request) {
		request.controls = frame_duration(0);
		GIVE(request.controls, EXPOSURE_US, exposure_us, n < 6 ? 200000 : 10000);
	});

	EXPECT_NEAR(results[5].metadata.exposure_us, 200000, 20);
	EXPECT_LT(results[11].metadata.frame_duration_us, 34000);
	expect_true_metadata(results);
}

TEST(Controls, AWantedFrameRateChoosesTheSensorMode)
{
	ON_MACHINE("--machine guide --pixels off");
	Rig rig;
	ipu3cam_config config = config_of({ nv12(640, 480) });

	config.frame_duration_us = 16667;
	rig.stream(rig.cameras()[0], config);
	Results results = rig.capture(12);

	EXPECT_NEAR(results.back().metadata.frame_duration_us, 16667, 20);
	EXPECT_EQ(dropped_frames(results), 0u);
	expect_true_metadata(results);
}

TEST(Controls, ALongExposureDoesNotAlarmTheWatchdog)
{
	ON_MACHINE("--machine guide --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(640, 480) }));
	Results results = rig.capture(12, [](int n, ipu3cam_request &request) {
		bool slow = n >= 4 && n < 8;

		request.controls = frame_duration(slow ? 1000000 : 33333);
		GIVE(request.controls, EXPOSURE_US, exposure_us, slow ? 900000 : 10000);
	});

	EXPECT_NEAR(results[4].metadata.exposure_us, 900000, 20);
	EXPECT_NEAR(results[8].metadata.exposure_us, 10000, 20);
	expect_true_metadata(results);
	EXPECT_THAT(rig.complaints, testing::IsEmpty());
}

TEST(Controls, WildValuesAreClamped)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;
	ipu3cam_controls lowest, highest;

	rig.stream(rig.find("ov8865"), config_of({ nv12(640, 480) }));
	ASSERT_EQ(ipu3cam_camera_get_control_limits(rig.camera, &lowest, &highest, nullptr), 0);
	Results results = rig.capture(12, [](int n, ipu3cam_request &request) {
		if (n < 2)
			request.controls = manual_exposure(n ? INT32_MAX : -5, n ? INFINITY : NAN);
		else
			memset(&request.controls, n % 2 ? 0xff : 0x7f, sizeof(request.controls));
	});

	EXPECT_NEAR(results[0].metadata.exposure_us, lowest.exposure_us, 30);
	EXPECT_EQ(results[0].metadata.analogue_gain, lowest.analogue_gain);
	EXPECT_LE(results[1].metadata.exposure_us, highest.exposure_us);
	EXPECT_EQ(results[1].metadata.analogue_gain, highest.analogue_gain);
	EXPECT_THAT(rig.complaints, testing::IsEmpty());
}

TEST(Controls, ATestPatternComesAndGoesWithItsRequests)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;

	EXPECT_EQ(info_of(rig.find("ov5693")).test_patterns,
		  1u << IPU3CAM_TEST_PATTERN_OFF | 1u << IPU3CAM_TEST_PATTERN_COLOUR_BARS);
	rig.stream(rig.find("ov5693"), config_of({ nv12(640, 480) }));
	Results results = rig.capture(12, [](int n, ipu3cam_request &request) {
		if (n == 5 || n == 8)
			GIVE(request.controls, TEST_PATTERN, test_pattern,
			     n == 5 ? IPU3CAM_TEST_PATTERN_COLOUR_BARS : IPU3CAM_TEST_PATTERN_OFF);
	});
	std::vector<Truth> frames = sensor_truth();

	for (int n = 0; n < 12; n++) {
		bool wanted = n >= 5 && n < 8;

		EXPECT_EQ(truth_at(frames, results[n].timestamp_ns).test_pattern, wanted) << n;
		EXPECT_EQ(results[n].metadata.test_pattern != 0, wanted) << n;
	}
}

TEST(Controls, TheLensFollowsItsControlOverItsWholeRange)
{
	ON_MACHINE("--machine pixel-slate --pixels off");
	Rig rig;

	rig.stream(rig.find("imx355"), config_of({ nv12(640, 480) }));
	Results results = rig.capture(16, [](int n, ipu3cam_request &request) {
		GIVE(request.controls, LENS_DIOPTRES, lens_dioptres, n < 8 ? 0.0F : 8.0F);
	});
	std::vector<Truth> frames = sensor_truth();

	EXPECT_GT(truth_at(frames, results[15].timestamp_ns).lens,
		  truth_at(frames, results[6].timestamp_ns).lens + 0.1);
	EXPECT_NEAR(results[7].metadata.lens_dioptres, 0, 0.1);
	EXPECT_NEAR(results[8].metadata.lens_dioptres, 8, 0.1);
}

TEST(Controls, AnEventReachesTheIpaOnce)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int triggers = 0;

	count_af_triggers(rig, &triggers);
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));

	auto trigger = [](int n, ipu3cam_request &request) {
		GIVE(request.controls, AF_MODE, af_mode, IPU3CAM_AF_TRIGGERED);
		if (n == 3)
			GIVE(request.controls, AF_TRIGGER, af_trigger, IPU3CAM_AF_TRIGGER_START);
	};

	EXPECT_EQ(rig.capture(8, trigger)[5].metadata.af_state, IPU3CAM_SEARCH_SEARCHING);
	EXPECT_EQ(triggers, 1);
	rig.capture(8, trigger, 1);
	EXPECT_EQ(triggers, 2);
}

TEST(Controls, AnEventAmongTheStartControlsReachesTheIpaOnce)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int triggers = 0;
	ipu3cam_controls controls = {};

	GIVE(controls, AF_MODE, af_mode, IPU3CAM_AF_TRIGGERED);
	GIVE(controls, AF_TRIGGER, af_trigger, IPU3CAM_AF_TRIGGER_START);
	count_af_triggers(rig, &triggers);
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }), &controls);

	EXPECT_EQ(rig.capture(4)[1].metadata.af_state, IPU3CAM_SEARCH_SEARCHING);
	EXPECT_EQ(triggers, 1);
}

TEST(Controls, AnEventOutlivesItsRequestWhileTheIpaIsLate)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int triggers = 0;

	count_af_triggers(rig, &triggers);
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
	rig.capture(4);

	const int worker = child_processes().at(0);

	kill(worker, SIGSTOP);
	rig.capture(2);
	rig.capture(1, [](int, ipu3cam_request &request) {
		GIVE(request.controls, AF_MODE, af_mode, IPU3CAM_AF_TRIGGERED);
		GIVE(request.controls, AF_TRIGGER, af_trigger, IPU3CAM_AF_TRIGGER_START);
	});
	EXPECT_EQ(triggers, 0);

	kill(worker, SIGCONT);
	EXPECT_EQ(rig.capture(4).back().metadata.af_state, IPU3CAM_SEARCH_SEARCHING);
	EXPECT_EQ(triggers, 1);
}

TEST(Controls, ExposureSettlesWhenTheDelaysAreLongerThanWeThink)
{
	ON_MACHINE("--machine small --pixels off --assume exposure-delay=3 --assume gain-delay=3 "
		   "--assume vblank-delay=3");
	check_stability();
}

TEST(Controls, ExposureSettlesWhenTheDelaysAreShorterThanWeThink)
{
	ON_MACHINE("--machine small --pixels off --assume exposure-delay=1 --assume gain-delay=1 "
		   "--assume vblank-delay=1");
	check_stability();
}
