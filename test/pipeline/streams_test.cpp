// SPDX-License-Identifier: LGPL-2.1-or-later
#include <poll.h>
#include <signal.h>

#include "rig.h"

using testing::IsEmpty;

namespace
{

uint32_t raw_pixel(const std::vector<uint8_t> &frame, uint32_t stride, uint32_t x, uint32_t y)
{
	size_t bit = x % 25 * 10, byte = y * stride + x / 25 * 32 + bit / 8;

	return (frame.at(byte) | frame.at(byte + 1) << 8) >> bit % 8 & 0x3ff;
}

double raw_mean(const Rig &rig, const ipu3cam_result &result, int stream)
{
	const ipu3cam_stream_config &layout = rig.config.streams[stream];
	std::vector<uint8_t> frame = rig.bytes(result, stream);
	double sum = 0, count = 0;

	for (uint32_t y = 0; y < layout.size.height; y += 7) {
		for (uint32_t x = 0; x < layout.size.width; x += 7, count++)
			sum += raw_pixel(frame, layout.stride, x, y);
	}
	return sum / count;
}

bool all_zero(const std::vector<uint8_t> &bytes)
{
	return bytes == std::vector<uint8_t>(bytes.size());
}

/* Bright and dark by turns, so that a picture tells which frame it is. */
void alternate_exposure(int n, ipu3cam_request &request)
{
	request.controls = manual_exposure(n % 2 ? 2000 : 16000, 1);
}

void expect_alternating_pictures(const Rig &rig, const Results &results, int stream)
{
	for (size_t n = results.size() - 6; n < results.size(); n += 2)
		EXPECT_GT(rig.mean_luma(results[n], stream),
			  rig.mean_luma(results[n + 1], stream) + 15);
}

} // namespace

TEST(Streams, OneStreamShowsTheScene)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	Results results = rig.capture(14);

	EXPECT_TRUE(rig.shows_chart(results.back()));
	EXPECT_EQ(results.front().sequence, 0u);
	EXPECT_EQ(dropped_frames(results), 0u);
	expect_true_metadata(results);
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Streams, UnlistedSizesAreExact)
{
	ON_MACHINE("--machine small");
	Rig rig;

	for (ipu3cam_size size : { ipu3cam_size{ 800, 600 }, { 854, 480 }, { 322, 242 } }) {
		rig.stream(rig.cameras()[0], config_of({ nv12(size.width, size.height) }));
		EXPECT_TRUE(rig.shows_chart(rig.capture(4).back())) << to_text(size);
	}
}

TEST(Streams, TwoPicturesAndRawComeFromOneFrame)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(512, 384), raw(648, 486), nv12(320, 240) }));
	ipu3cam_result settled = rig.capture(10).back();

	EXPECT_TRUE(rig.shows_chart(settled, 0));
	EXPECT_TRUE(rig.shows_chart(settled, 2));

	rig.start();
	Results results = rig.capture(12, alternate_exposure);

	expect_alternating_pictures(rig, results, 0);
	expect_alternating_pictures(rig, results, 2);
	EXPECT_GT(raw_mean(rig, results[10], 1), raw_mean(rig, results[11], 1) + 20);
	EXPECT_EQ(dropped_frames(results), 0u);
	EXPECT_EQ(count_in_trace("imgu.jsonl", "\"pipe\":1"), 0);
}

TEST(Streams, RequestsMayCarryOnlySomeBuffers)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(512, 384), nv12(320, 240), raw(648, 486) }));
	auto carries = [](int n, int stream) { return (n % 7 + 1) >> stream & 1; };
	Results results = rig.capture(8, [&](int n, ipu3cam_request &request) {
		for (int stream = 0; stream < 3; stream++) {
			if (!carries(n, stream))
				request.buffers[stream] = -1;
		}
	});

	for (int n = 0; n < 8; n++) {
		for (int stream = 0; stream < 3; stream++)
			EXPECT_EQ(all_zero(rig.bytes(results[n], stream)), !carries(n, stream))
				<< "request " << n << ", stream " << stream;
	}
	EXPECT_EQ(dropped_frames(results), 0u);
	expect_true_metadata(results);
}

TEST(Streams, OneRequestAtATimeIsEnough)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	EXPECT_EQ(dropped_frames(rig.capture(10, nullptr, 1)), 0u);

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240), raw(648, 486) }));
	expect_true_metadata(rig.capture(5, nullptr, 1));
}

TEST(Streams, RawAloneIsMeteredAndLeavesTheImguUntouched)
{
	ON_MACHINE("--machine small --lux 4000");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ raw(648, 486) }));
	Results bright = rig.capture(20);
	double level = raw_mean(rig, bright.back(), 0);

	EXPECT_GT(level, 100);
	EXPECT_LT(level, 400);
	EXPECT_EQ(dropped_frames(bright), 0u);
	expect_true_metadata(bright);

	set_scene("lux=500");
	EXPECT_NEAR(raw_mean(rig, rig.capture(20).back(), 0), level, level * 0.15);
	EXPECT_EQ(count_in_trace("log.txt", "ioctl: ipu3-imgu "), 0);
	EXPECT_GT(count_in_trace("log.txt", "ioctl: ipu3-cio2 "), 0);
}

TEST(Streams, RawAloneWorksWithoutTheImgusDriver)
{
	ON_MACHINE("--machine small --pixels off --fault no-driver=imgu");
	Rig rig;
	ipu3cam_config pictures = config_of({ nv12(640, 480) });

	EXPECT_THAT(rig.log(), testing::HasSubstr("there is no ImgU"));
	EXPECT_EQ(ipu3cam_camera_validate(rig.cameras()[0], &pictures), -ENODEV);

	rig.stream(rig.cameras()[0], config_of({ raw(648, 486) }));
	expect_true_metadata(rig.capture(4));
}

TEST(Streams, InfraredIsGreyWithAutomaticExposure)
{
	ON_MACHINE("--machine surface-go");
	Rig rig;

	rig.stream(rig.find("ov7251"),
		   config_of({ grey(640, 480), raw(640, 480), grey(640, 480) }));
	Results results = rig.capture(20);
	std::vector<uint8_t> picture = rig.bytes(results.back(), 0);
	std::vector<uint8_t> frame = rig.bytes(results.back(), 1);
	double level = rig.mean_luma(results.back());

	for (uint32_t x = 0; x < 640; x++)
		ASSERT_EQ(picture[240 * 640 + x], raw_pixel(frame, 832, x, 240) >> 2) << x;
	EXPECT_TRUE(picture == rig.bytes(results.back(), 2));
	EXPECT_GT(level, 30);
	EXPECT_LT(level, 180);
	expect_true_metadata(results);

	set_scene("lux=3000");
	EXPECT_NEAR(rig.mean_luma(rig.capture(20).back()), level, level * 0.15);
	EXPECT_EQ(machine_count("imgu_frames"), 0);
	EXPECT_THAT(rig.complaints, IsEmpty());
}

TEST(Streams, AThirdPictureIsAStillOnTheSecondPipe)
{
	ON_MACHINE("--machine small");
	Rig rig;

	rig.stream(rig.cameras()[0],
		   config_of({ nv12(640, 480), nv12(1280, 960), nv12(320, 240) }));
	Results results = rig.capture(10, [](int n, ipu3cam_request &request) {
		if (n != 9)
			request.buffers[1] = -1;
	});

	for (int stream = 0; stream < 3; stream++)
		EXPECT_TRUE(rig.shows_chart(results.back(), stream)) << stream;
	EXPECT_EQ(dropped_frames(results), 0u);

	/* Two dummy frames and two start frames, then two passes for the still. */
	EXPECT_EQ(count_in_trace("imgu.jsonl", "\"pipe\":1"), 6) << "it rests between stills";
	EXPECT_GT(count_in_trace("driver-check.txt", " 1 ip3"), 0) << "it is in still mode";
	EXPECT_EQ(count_in_trace("imgu.jsonl",
				 "\"output\":false,\"viewfinder\":true,\"stats\":false"),
		  1)
		<< "the still comes from the viewfinder node";
}

TEST(Streams, TheStillPipeGetsTheShadingAtItsOwnScale)
{
	ON_MACHINE("--machine surface-go --scene paper");
	Rig rig;

	rig.stream(rig.find("ov5693"),
		   config_of({ nv12(640, 360), nv12(2560, 1920) }, IPU3CAM_CONFIG_STILL_PIPE));
	ipu3cam_result result = rig.capture(5, [](int n, ipu3cam_request &request) {
					   if (n != 4)
						   request.buffers[1] = -1;
				   }).back();
	std::vector<uint8_t> still = rig.bytes(result, 1);
	auto luma = [&](size_t x, size_t y) {
		double sum = 0;

		for (size_t i = 0; i < 256; i++)
			sum += still[(y + i / 16) * 2560 + x + i % 16];
		return sum / 256;
	};

	EXPECT_NEAR(rig.mean_luma(result, 1), rig.mean_luma(result, 0), 6);
	for (size_t x : { 16, 2528 }) {
		for (size_t y : { 16, 952, 1888 })
			EXPECT_NEAR(luma(x, y), luma(1272, 952), luma(1272, 952) * 0.12)
				<< x << "," << y;
	}
}

TEST(Streams, TheImguMayFinishItsBuffersOneByOne)
{
	ON_MACHINE("--machine small");
	for (const char *fault : { "stagger-stats=first", "stagger-stats=last" }) {
		Rig rig;

		SCOPED_TRACE(fault);
		inject(fault);
		rig.stream(rig.cameras()[1], config_of({ nv12(320, 240), nv12(512, 384) },
						       IPU3CAM_CONFIG_STILL_PIPE));
		Results results = rig.capture(8, alternate_exposure);

		expect_alternating_pictures(rig, results, 0);
		expect_alternating_pictures(rig, results, 1);
		EXPECT_EQ(dropped_frames(results), 0u);
		EXPECT_THAT(rig.complaints, IsEmpty());
	}
}

TEST(Streams, ZoomAndCropNarrowTheView)
{
	ON_MACHINE("--machine small");
	Rig rig;
	ipu3cam_config config = config_of({ nv12(320, 240) });
	uint32_t whole = info_of(rig.cameras()[0]).active_area.width;

	config.zoom = 1.5;
	rig.stream(rig.cameras()[0], config);
	ipu3cam_result zoomed = rig.capture(6).back();
	ipu3cam_rect view = zoomed.metadata.scaler_crop;

	EXPECT_NEAR(view.width, whole / 1.5, whole * 0.03);
	EXPECT_NEAR(view.x + view.width / 2.0, whole / 2.0, whole * 0.01);
	EXPECT_TRUE(rig.shows_chart(zoomed));

	ipu3cam_controls crop = {};

	GIVE(crop, SCALER_CROP, scaler_crop, { 0, 0, 1500, 1125 });
	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &crop);
	ipu3cam_result cropped = rig.capture(4).back();

	EXPECT_NEAR(cropped.metadata.scaler_crop.width, 1500, whole * 0.03);
	EXPECT_TRUE(rig.shows_chart(cropped));
}

TEST(Streams, ANewStreamStartsWhereTheLastSettled)
{
	ON_MACHINE("--machine small --pixels off --lux 8000");
	Rig rig;

	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	ipu3cam_metadata settled = rig.capture(30).back().metadata;

	rig.stream(rig.cameras()[0], config_of({ nv12(1280, 720) }));
	ipu3cam_metadata first = rig.capture(1).front().metadata;
	double exposure = settled.exposure_us * settled.analogue_gain;

	EXPECT_NEAR(first.exposure_us * first.analogue_gain, exposure, exposure * 0.15);
}

TEST(Streams, EitherFirstFrameWillDo)
{
	ON_MACHINE("--machine surface-go --pixels off --assume first-frame=2");
	Rig rig;

	rig.stream(rig.find("ov8865"), config_of({ nv12(640, 480) }));
	Results results = rig.capture(8, alternate_exposure);

	EXPECT_EQ(results[0].sequence, 0u);
	EXPECT_NEAR(results[0].metadata.exposure_us, 16000, 30);
	EXPECT_NEAR(results[1].metadata.exposure_us, 2000, 30);
	expect_true_metadata(results);
}

/* Streams until the IPA's answers only repeat the sensor's settings, and goes on counting them. */
static void settle(Rig &rig, int &turns)
{
	ipu3cam_controls fixed = manual_exposure(10000, 2);

	rig.watch_ipa(rig.cameras()[0], [&](auto &, auto *) { turns++; });
	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }), &fixed);
	rig.capture(30);
	turns = 0;
}

TEST(SteadyState, EachFrameCostsOneTurnAndFewCalls)
{
	ON_MACHINE("--machine small --pixels off");
	int turns = 0;
	Rig rig;

	settle(rig, turns);
	int64_t ioctls = machine_count("ioctls");

	/* The last picture comes out with one frame more. */
	rig.capture(49);
	EXPECT_EQ(turns, 50);

	/* Two each for the CIO2, and for the ImgU's input, picture, statistics and parameters. */
	EXPECT_LE(machine_count("ioctls") - ioctls, 50 * 10);
}

TEST(SteadyState, OnlyTheCio2AndTheImguWakeTheApplication)
{
	ON_MACHINE("--machine small --pixels off");
	int turns = 0;
	Rig rig;

	settle(rig, turns);
	for (int i = 0; i < 2 * 20; i++)
		rig.dispatch();

	EXPECT_EQ(turns, 20);
}

TEST(SteadyState, AnAnswerWakesTheFrameThatWaitsForIt)
{
	ON_MACHINE("--machine small --pixels off");
	int turns = 0;
	Rig rig;

	settle(rig, turns);
	const pid_t worker = child_processes().at(0);

	/* The end of a frame, that of its pass, and that of the next frame. */
	rig.dispatch();
	kill(worker, SIGSTOP);
	rig.dispatch();
	rig.dispatch();
	ASSERT_EQ(turns, 1);
	const int64_t frame_end_ns = machine_count("time_ns");

	kill(worker, SIGCONT);
	rig.dispatch();
	EXPECT_EQ(turns, 2);
	EXPECT_EQ(machine_count("time_ns"), frame_end_ns);
}

TEST(SteadyState, ANewExposureReachesTheIpaBeforeTheNextFrame)
{
	ON_MACHINE("--machine small --pixels off");
	int turns = 0;
	Rig rig;

	settle(rig, turns);
	const int64_t pass_end_ns = machine_count("time_ns");
	ipu3cam_request request = rig.request();

	request.controls = manual_exposure(5000, 2);
	ASSERT_EQ(rig.queue(request), 0);

	/* The answer for the last frame, and that for the request. */
	for (int i = 0; i < 10 && turns < 2; i++)
		rig.dispatch();
	EXPECT_EQ(turns, 2);
	EXPECT_EQ(machine_count("time_ns"), pass_end_ns);
}

TEST(SteadyState, AStoppedCameraHoldsNothingAndWakesNobody)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	pollfd work = { ipu3cam_context_get_fd(rig.context), POLLIN, 0 };

	EXPECT_FALSE(node_is_open("dw9714"));
	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
	rig.capture(3);
	EXPECT_TRUE(node_is_open("dw9714"));
	EXPECT_EQ(child_processes().size(), 1u);

	/* The killed worker is collected by a dispatch. */
	ipu3cam_camera_stop(rig.camera);
	rig.dispatch_for_ms(100);
	sleep_ms(10000);
	EXPECT_EQ(poll(&work, 1, 0), 0);
	EXPECT_FALSE(node_is_open("dw9714"));
	EXPECT_FALSE(node_is_open("ipu3-imgu 0"));
	EXPECT_THAT(child_processes(), IsEmpty());
}
