// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ImgU gives each picture one pass after its input. No application may see that. */
#include "rig.h"

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

namespace
{

/* The virtual ImgU's time for a pass, and the sensors' for a frame. */
constexpr double pass_ms = 7, frame_ms = 33.4;

const char missed_exposure[] = "exposure controls missed its frame";

ipu3cam_config video_and_still()
{
	return config_of({ nv12(320, 240), nv12(512, 384) }, IPU3CAM_CONFIG_STILL_PIPE);
}

/* No shift of this pattern matches it, so a picture tells which request it belongs to. */
bool is_marked(int n)
{
	return 0b10100110 >> n % 8 & 1;
}

void redden_marked(int n, ipu3cam_request &request)
{
	GIVE(request.controls, COLOUR_GAINS, colour_gains[0], is_marked(n) ? 3.5F : 1.0F);
	request.controls.colour_gains[1] = 1.5;
}

bool is_red(const Rig &rig, const ipu3cam_result &result, int stream)
{
	Colour neutral = rig.patch(result, 3, 3, stream);

	return neutral.red > neutral.green;
}

void expect_own_pictures(Rig &rig, int depth)
{
	SCOPED_TRACE(std::to_string(depth) + " in flight");
	rig.start();
	Results results = rig.capture(8, redden_marked, depth);

	for (int n = 0; n < 8; n++) {
		EXPECT_EQ(results[n].metadata.colour_gains[0] > 3, is_marked(n)) << n;
		EXPECT_EQ(is_red(rig, results[n], 0), is_marked(n)) << n;
		EXPECT_EQ(is_red(rig, results[n], 1), is_marked(n)) << n;
	}
	EXPECT_EQ(dropped_frames(results), 0u);
	expect_true_metadata(results);
}

int32_t exposure_of(int n)
{
	return 3000 + n * 5 % 7 * 2000;
}

void vary_exposure(int n, ipu3cam_request &request)
{
	request.controls = manual_exposure(exposure_of(n), 1);
}

int wrong_exposures(const Results &results)
{
	int wrong = 0;

	for (size_t n = 0; n < results.size(); n++)
		wrong += std::abs(results[n].metadata.exposure_us - exposure_of(n)) > 30;
	expect_true_metadata(results);
	return wrong;
}

/* For each request, the time from the end of its frame to its completion. */
std::vector<double> delays_ms(Rig &rig, int count, int depth)
{
	std::vector<double> delays;
	uint64_t readout_ns = 0;

	rig.on_complete = [&] {
		uint64_t start_ns = rig.completed.back().timestamp_ns;

		if (!readout_ns)
			readout_ns = truth_at(sensor_truth(), start_ns).end_ns - start_ns;
		delays.push_back((machine_count("time_ns") - start_ns - readout_ns) / 1e6);
	};
	rig.capture(count, nullptr, depth);
	rig.on_complete = nullptr;
	return delays;
}

int64_t passes_for(Rig &rig, int count, const Prepare &prepare, int depth)
{
	int64_t before = machine_count("imgu_frames");

	rig.capture(count, prepare, depth);
	return machine_count("imgu_frames") - before;
}

} // namespace

TEST(Lag, EachPictureIsItsOwnRequestsAtAnyDepth)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[1], video_and_still());
	for (int depth : { 1, 2, 3, 8 })
		expect_own_pictures(rig, depth);
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Lag, AStoredLatencyOfZeroIsObeyed)
{
	ON_MACHINE("--machine small --assume picture-latency=0");
	{
		Rig unaware;

		unaware.stream(unaware.cameras()[1], video_and_still());
		EXPECT_EQ(is_red(unaware, unaware.capture(8, redden_marked)[2], 0), is_marked(3));
	}

	write_user_file("profile.yaml", "version: 1\nimgu: {picture-latency: 0}\n");
	Rig rig;

	rig.stream(rig.cameras()[1], video_and_still());
	for (int depth : { 1, 8 })
		expect_own_pictures(rig, depth);

	rig.stream(rig.camera, config_of({ nv12(320, 240) }));
	EXPECT_THAT(delays_ms(rig, 6, 4), testing::Each(testing::DoubleNear(pass_ms, 1)));
}

TEST(Lag, FourRequestsWithRawBuffersKeepTheFrameRate)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_controls steady = frame_duration(33333);

	for (int interval : { 1, 7 }) {
		auto raw_now_and_then = [&](int n, ipu3cam_request &request) {
			if (n % interval)
				request.buffers[1] = -1;
		};

		rig.stream(rig.cameras()[0], config_of({ nv12(320, 240), raw(648, 486) }), &steady);
		Results results = rig.capture(20, raw_now_and_then, 4);

		EXPECT_EQ(dropped_frames(results), 0u) << interval;
		expect_true_metadata(results);
	}
}

TEST(Lag, AStillAfterARestIsNotTheStillBefore)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[1], video_and_still());
	for (int depth : { 1, 8 }) {
		for (bool with_video : { true, false }) {
			auto has_still = [](int n) { return n == 0 || n == 2 || n == 3 || n == 7; };
			auto prepare = [&](int n, ipu3cam_request &request) {
				redden_marked(n, request);
				if (!has_still(n) || !with_video)
					request.buffers[!has_still(n)] = -1;
			};
			Results results = rig.capture(8, prepare, depth);

			for (int n : { 0, 2, 3, 7 })
				EXPECT_EQ(is_red(rig, results[n], 1), is_marked(n))
					<< "request " << n << " of " << depth << " in flight";
		}
	}
}

TEST(Lag, NoLeftoversShowAtAStartOrARestart)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[1], video_and_still());
	rig.on_complete = [&] {
		EXPECT_TRUE(rig.shows_chart(rig.completed.back(), 0)) << rig.completed.size();
		EXPECT_TRUE(rig.shows_chart(rig.completed.back(), 1)) << rig.completed.size();
	};
	rig.capture(1);

	for (const char *fault : { "imgu-silent", "sensor-silent", "suspend=800" }) {
		SCOPED_TRACE(fault);
		rig.complaints.clear();
		expect_true_metadata(rig.capture(
			8,
			[&](int n, ipu3cam_request &) {
				if (n == 5)
					inject(fault);
			},
			3));
		EXPECT_THAT(rig.complaints, Not(IsEmpty()));
	}
}

TEST(Lag, ABlankFrameIsDroppedAndNotItsNeighbour)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[1], video_and_still());
	for (int depth : { 1, 8 }) {
		rig.capture(4);
		inject("black-frames=1@" + std::to_string(machine_count("frames") + 4));
		Results results = rig.capture(8, nullptr, depth);

		for (const ipu3cam_result &result : results)
			EXPECT_GT(std::min(rig.mean_luma(result, 0), rig.mean_luma(result, 1)), 40);
		EXPECT_EQ(dropped_frames(results), 1u);
		expect_true_metadata(results);
	}
}

TEST(Lag, ASingleRequestDoesNotWaitForTheNextFrame)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	EXPECT_THAT(delays_ms(rig, 8, 1), testing::Each(testing::DoubleNear(2 * pass_ms, 1)));
	EXPECT_EQ(dropped_frames(rig.completed), 0u);
}

TEST(Lag, OnlyTheFirstPictureOfADeepQueueIsFlushed)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_controls steady = frame_duration(33333);

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &steady);
	std::vector<double> delays = delays_ms(rig, 8, 4);

	EXPECT_NEAR(delays[0], 2 * pass_ms, 1);
	for (int n = 1; n < 8; n++)
		EXPECT_NEAR(delays[n], frame_ms + pass_ms, 1) << n;

	/* The last picture comes out with one frame more. */
	for (int depth : { 2, 4 })
		EXPECT_EQ(passes_for(rig, 20, nullptr, depth), 21) << depth;
}

TEST(Lag, APictureDoesNotWaitForALongExposure)
{
	ON_MACHINE("--machine guide --pixels off");
	Rig rig;
	ipu3cam_controls slow = frame_duration(500000);

	rig.stream(rig.cameras()[0], config_of({ nv12(640, 480) }), &slow);
	EXPECT_THAT(delays_ms(rig, 4, 4), testing::Each(testing::DoubleNear(2 * pass_ms, 1)));
}

TEST(Lag, AFlushNeverDelaysAFrame)
{
	ON_MACHINE("--machine small --pixels off --fault imgu-time=20");
	Rig rig;
	ipu3cam_controls steady = frame_duration(33333);

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &steady);
	rig.capture(2);
	EXPECT_EQ(passes_for(rig, 6, nullptr, 1), 12) << "one for each frame, of which half serve";
	EXPECT_THAT(delays_ms(rig, 4, 1), testing::Each(testing::DoubleNear(frame_ms + 20, 1)));
}

TEST(Lag, FourInFlightGetTheirExposuresEvenWithNoTimeToFlush)
{
	ON_MACHINE("--machine small --pixels off");
	for (const char *fault : { "imgu-time=7", "imgu-time=20" }) {
		Rig rig;

		SCOPED_TRACE(fault);
		inject(fault);
		rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));

		EXPECT_EQ(wrong_exposures(rig.capture(40, vary_exposure, 4)), 0);
		EXPECT_EQ(dropped_frames(rig.completed), 0u);
		EXPECT_THAT(rig.notes, Not(Contains(HasSubstr(missed_exposure))));
	}
}

TEST(Lag, ADeepQueueGetsItsExposuresWithoutFlushing)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));

	/* The start costs some passes, and so does the end, where few requests are left. */
	EXPECT_LE(passes_for(rig, 40, vary_exposure, 5), 52);
	EXPECT_EQ(wrong_exposures(rig.completed), 0);
}

TEST(Lag, ALoneChangeOfExposureFindsItsFrameWithFourInFlight)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	Results results = rig.capture(
		20,
		[](int n, ipu3cam_request &request) {
			if (n == 15)
				request.controls = manual_exposure(700, 3);
		},
		4);

	EXPECT_GT(results[14].metadata.exposure_us, 2000);
	EXPECT_NEAR(results[15].metadata.exposure_us, 700, 30);
	EXPECT_NEAR(results[15].metadata.analogue_gain, 3, 0.02);
	expect_true_metadata(results);
}

TEST(Lag, ThreeInFlightGetTheirExposuresByFlushing)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	EXPECT_EQ(wrong_exposures(rig.capture(20, vary_exposure, 3)), 0);
}

TEST(Lag, FourInFlightGetTheirExposuresThoughQueuedLate)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_controls steady = frame_duration(33333);

	/* It holds each buffer from its completion until just before the next one's. */
	auto queue_late = [&](int n, ipu3cam_request &request) {
		if (n >= 8)
			rig.dispatch_for_ms(32);
		vary_exposure(n, request);
	};

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &steady);
	EXPECT_EQ(wrong_exposures(rig.capture(40, queue_late, 4)), 0);
	EXPECT_THAT(rig.notes, Not(Contains(HasSubstr(missed_exposure))));

	inject("imgu-time=20");
	EXPECT_GT(wrong_exposures(rig.capture(20, queue_late, 4)), 0);
	EXPECT_THAT(rig.notes, Contains(HasSubstr(missed_exposure)).Times(1));
}

TEST(Lag, TooFewRequestsForTheirExposuresAreToldHowMany)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	EXPECT_GT(wrong_exposures(rig.capture(10, vary_exposure, 1)), 0);
	EXPECT_THAT(rig.notes, Contains(HasSubstr("they need 5 requests in flight")).Times(1));
}

TEST(Lag, ControlsThatChangeNothingCostNothing)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int calls = 0;
	auto repeat = [](int, ipu3cam_request &request) {
		request.controls = manual_exposure(10000, 2);
		GIVE(request.controls, SATURATION, saturation, 1.5F);
	};

	rig.watch_ipa(rig.cameras()[0], [&](auto &, auto *) { calls++; });
	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	rig.capture(8, repeat);

	calls = 0;
	EXPECT_EQ(passes_for(rig, 20, repeat, 2), 21);
	EXPECT_LE(calls, 22);
}
