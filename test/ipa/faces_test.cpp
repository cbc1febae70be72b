// SPDX-License-Identifier: LGPL-2.1-or-later
/* Face detection, and what AGC, AWB and AF do with a face. */

#include <algorithm>
#include <cmath>
#include <cstring>

#include <gtest/gtest.h>

#include "heads.h"
#include "rooms.h"

namespace
{

Rgb window(double x, double y)
{
	return flat(y < 0.75 && x < 0.8 ? 8 : 0.3)(x, y);
}

Head head_at(double x, Rgb skin = light_skin)
{
	Head head;

	head.x = x;
	head.skin = skin;
	return head;
}

long face_count(const Frame &frame)
{
	return std::count_if(frame.measured.face_scores,
			     frame.measured.face_scores + IPU3CAM_MAX_FACES,
			     [](int32_t score) { return score > 0; });
}

testing::AssertionResult shows(const Frame &frame, const Head &head, unsigned int index = 0)
{
	const ipu3cam_rect &rect = frame.measured.face_rectangles[index];
	double x = (rect.x + rect.width / 2.0) / 2592, y = (rect.y + rect.height / 2.0) / 1944;
	double size = rect.width / 2592.0;

	if (std::hypot(x - head.x, y - head.y) < head.size / 5 &&
	    std::abs(size / head.size - 1) < 0.3)
		return testing::AssertionSuccess();

	return testing::AssertionFailure() << "the face is at " << x << ", " << y << ", " << size;
}

/* The L* of a reflectance in the newest frame, after the tone curve. */
double lightness(const Camera &camera, double reflectance)
{
	double level = reflectance * camera.scene.lux * 0.06 * camera.frames.back().exposure_s();
	double entry = level < 0.25  ? 512 * level
		       : level < 0.5 ? 64 + 256 * level
				     : 128 + 128 * level;
	uint16_t table[IPU3_UAPI_GAMMA_CORR_LUT_ENTRIES];

	/* The block is not aligned as its type claims, so it is read as bytes. */
	memcpy(table,
	       reinterpret_cast<const char *>(camera.params.get()) +
		       offsetof(ipu3_uapi_params, acc_param.gamma.gc_lut),
	       sizeof(table));
	double value = table[std::lround(std::min(entry, 255.0))] / 8191.0;

	return 116 * std::cbrt(std::pow((value + 0.055) / 1.055, 2.4)) - 16;
}

/* Between two frames in a row, in stops. */
double largest_step(const Camera &camera, size_t first)
{
	double largest = 0;

	for (size_t i = first + 1; i < camera.frames.size(); i++)
		largest = std::max(largest, std::abs(std::log2(camera.frames[i].exposure_s() /
							       camera.frames[i - 1].exposure_s())));

	return largest;
}

Options without_faces()
{
	Options options;

	GIVE(options, FACE_DETECT_MODE, face_detect_mode, IPU3CAM_FACE_DETECT_OFF);
	return options;
}

} /* namespace */

TEST(FaceDetection, ReportsAFaceOfAnySkinSizeAndPlaceFromTheStart)
{
	for (Rgb skin : { dark_skin, light_skin }) {
		for (auto [x, size] : { std::pair{ 0.5, 0.5 }, { 0.2, 0.28 }, { 0.8, 0.15 } }) {
			SCOPED_TRACE(testing::Message() << skin[1] << " at " << x);
			Head head = head_at(x, skin);
			Camera camera;

			head.size = size;
			camera.scene.surface = head.before(flat(0.4));
			Frame frame = camera.run(6);

			EXPECT_EQ(face_count(frame), 1);
			EXPECT_TRUE(shows(frame, head));
		}
	}
}

TEST(FaceDetection, FindsAFaceHoweverTheTabletIsHeld)
{
	for (double degrees : { 20, 90, -90, 180 }) {
		SCOPED_TRACE(degrees);
		Head head = head_at(0.4, dark_skin);
		Camera camera;

		head.roll = degrees * M_PI / 180;
		camera.scene.surface = head.before(flat(0.4));
		EXPECT_TRUE(shows(camera.run(14), head));
	}
}

TEST(FaceDetection, FindsSomeoneWhoComesLaterAndFollowsThem)
{
	Head head = head_at(0.25);
	Camera camera;

	camera.scene.surface = flat(0.4);
	camera.run(30);
	camera.scene.surface = head.before(flat(0.4));
	ASSERT_TRUE(shows(camera.run(20), head));

	while ((head.x += 0.015) < 0.75) {
		camera.scene.surface = head.before(flat(0.4));
		ASSERT_TRUE(shows(camera.run(1), head));
	}
}

TEST(FaceDetection, FindsAFaceInTheNoiseOfADarkRoom)
{
	Head head = head_at(0.4, dark_skin);
	Options options;

	options.unit = Unit{};
	Camera camera(options);

	camera.scene.lux = 8;
	camera.scene.surface = head.before(flat(0.4));
	EXPECT_TRUE(shows(camera.run(20), head));
}

TEST(FaceDetection, RoomsWithNobodyInThemAreFilmedAsIfItWereOff)
{
	Random random(15);

	for (int room = 0; room < 20; room++) {
		SCOPED_TRACE(room);
		Camera on, off(without_faces());

		on.scene.surface = off.scene.surface = random_room(random);
		Frame frame = on.run(16), plain = off.run(16);

		EXPECT_EQ(face_count(frame), 0);
		EXPECT_EQ(frame.exposure_s(), plain.exposure_s());
		EXPECT_EQ(frame.processing.colour_gains[0], plain.processing.colour_gains[0]);
	}
}

TEST(FaceDetection, SwitchedOffItNeitherReportsNorUsesAFace)
{
	Camera camera, off(without_faces());

	camera.scene.surface = off.scene.surface = head_at(0.2).before(flat(0.8));
	double plain_s = off.run(20).exposure_s();
	EXPECT_GT(camera.run(20).exposure_s(), 1.5 * plain_s);

	GIVE(camera, FACE_DETECT_MODE, face_detect_mode, IPU3CAM_FACE_DETECT_OFF);
	Frame frame = camera.run(50);
	EXPECT_FALSE(HAS(frame.measured, FACE_RECTANGLES));
	EXPECT_NEAR(frame.exposure_s() / plain_s, 1, 0.1);
}

TEST(FaceDetection, AModeHoldsFromTheFrameThatItIsGivenFor)
{
	/* Controls go with the frame whose exposure is being set. */
	const unsigned int sensor_delay = 3;
	Camera camera;

	camera.run(3);
	GIVE(camera, FACE_DETECT_MODE, face_detect_mode, IPU3CAM_FACE_DETECT_OFF);
	EXPECT_TRUE(HAS(camera.run(sensor_delay).measured, FACE_RECTANGLES));
	EXPECT_FALSE(HAS(camera.run(1).measured, FACE_RECTANGLES));

	GIVE(camera, FACE_DETECT_MODE, face_detect_mode, IPU3CAM_FACE_DETECT_SIMPLE);
	EXPECT_FALSE(HAS(camera.run(sensor_delay).measured, FACE_RECTANGLES));
	EXPECT_TRUE(HAS(camera.run(1).measured, FACE_RECTANGLES));
}

TEST(FaceExposure, InEvenLightSkinKeepsItsOwnLightness)
{
	for (auto [skin, truth] : { std::pair{ dark_skin, 38 }, { light_skin, 72 } }) {
		Camera camera;

		camera.scene.surface = head_at(0.5, skin).before(flat(0.7));
		EXPECT_LT(camera.run(25).clipped_share, 0.1);
		EXPECT_NEAR(lightness(camera, skin[1]), truth, 10);
	}
}

TEST(FaceExposure, ALitFaceInADimRoomDoesNotClip)
{
	Camera camera;

	camera.scene.surface = head_at(0.25).before(flat(0.01));
	EXPECT_EQ(camera.run(25).clipped_share, 0);
	EXPECT_NEAR(lightness(camera, light_skin[1]), 68, 8);
}

TEST(FaceExposure, BacklitFacesAreLiftedAnywhereAndDarkerSkinStaysDarker)
{
	for (auto [x, lux] : { std::pair{ 0.5, 15 }, { 0.2, 200 }, { 0.65, 1000 } }) {
		SCOPED_TRACE(lux);
		std::vector<double> seen;

		for (Rgb skin : { dark_skin, light_skin }) {
			Camera camera;

			camera.scene.lux = lux;
			camera.scene.surface = head_at(x, skin).before(window);
			camera.run(40);
			seen.push_back(lightness(camera, skin[1]));
		}

		EXPECT_NEAR(seen[0], 42, 7);
		EXPECT_GT(seen[1], seen[0] + 1.5);
		EXPECT_LT(seen[1], 60);
	}
}

TEST(FaceExposure, TheToneCurveDoesPartOfALift)
{
	Camera camera;

	camera.scene.surface = head_at(0.3).before(window);
	double level = light_skin[1] * camera.scene.lux * 0.06 * camera.run(30).exposure_s();

	EXPECT_GT(lightness(camera, light_skin[1]), 116 * std::cbrt(2 * level) - 16);
}

TEST(FaceExposure, ASilhouetteIsLiftedUntilItsFaceShowsWithoutAJump)
{
	Head head = head_at(0.25, dark_skin);
	Camera camera;

	camera.scene.surface = flat(40);
	camera.run(20);
	camera.scene.surface = head.before(flat(40));

	EXPECT_TRUE(shows(camera.run(130), head));
	EXPECT_NEAR(lightness(camera, dark_skin[1]), 42, 7);
	EXPECT_LT(largest_step(camera, 20), 0.2);
}

TEST(FaceExposure, ALitFaceThatComesIntoADimRoomIsFoundThoughItClipsAllOver)
{
	Head head = head_at(0.25);
	Camera camera;

	head.size = 0.2;
	camera.scene.lux = 200;
	camera.scene.surface = flat(0.01);
	camera.run(20);
	camera.scene.surface = head.before(flat(0.01));

	EXPECT_TRUE(shows(camera.run(130), head));
	EXPECT_EQ(camera.frames.back().clipped_share, 0);
}

TEST(FaceExposure, ASilhouetteThatShowsNoFaceIsGivenUpForGood)
{
	Head bust = head_at(0.25);
	Camera camera, off(without_faces());

	bust.is_turned_away = true;
	camera.scene.surface = off.scene.surface = bust.before(flat(10));
	double plain_s = off.run(20).exposure_s();

	ASSERT_GT(camera.run(20).exposure_s(), 2 * plain_s);
	camera.run(130);
	for (int frame = 0; frame < 300; frame++)
		ASSERT_NEAR(camera.run(1).exposure_s() / plain_s, 1, 0.1) << frame;
}

TEST(FaceExposure, TwoPeopleAreBothReportedAndBothWithinTheirLimits)
{
	Head near = head_at(0.25), far = head_at(0.72, dark_skin);
	Camera camera;

	far.size = 0.22;
	camera.scene.surface = near.before(far.before(flat(3)));
	Frame frame = camera.run(30);

	EXPECT_TRUE(shows(frame, near, 0));
	EXPECT_TRUE(shows(frame, far, 1));
	EXPECT_GT(lightness(camera, dark_skin[1]), 33);
	EXPECT_LT(lightness(camera, light_skin[1]), 76);
}

TEST(FaceExposure, HoldsWhileAHeadTurnsOrAHandPassesAndGlidesOnceItIsGone)
{
	Head head = head_at(0.25, dark_skin), turned = head;
	Surface facing = head.before(window);
	Camera camera;

	camera.scene.surface = facing;
	Frame before = camera.run(40);

	turned.is_turned_away = true;
	camera.scene.surface = turned.before(window);
	EXPECT_EQ(face_count(camera.run(60)), 0);
	camera.scene.surface = facing;
	EXPECT_TRUE(shows(camera.run(10), head));

	for (double hand = 0; hand < 0.55; hand += 0.025) {
		camera.scene.surface = [=](double x, double y) {
			return std::abs(x - hand) < 0.09 && y > 0.25 ? light_skin : facing(x, y);
		};
		camera.run(1);
	}
	camera.scene.surface = facing;
	EXPECT_TRUE(shows(camera.run(10), head));
	for (size_t i = 40; i < camera.frames.size(); i++) {
		const Frame &frame = camera.frames[i];

		ASSERT_NEAR(frame.exposure_s() / before.exposure_s(), 1, 0.15) << i;
		ASSERT_NEAR(frame.processing.colour_gains[1] / before.processing.colour_gains[1], 1,
			    0.05)
			<< i;
	}

	camera.scene.surface = window;
	EXPECT_LT(camera.run(150).exposure_s(), before.exposure_s() / 2);
	EXPECT_LT(largest_step(camera, 40), 0.2);
}

TEST(FaceExposure, HoldsWhileOneOfTwoPeopleTurnsAwayAndTheOtherLeansBack)
{
	Head staying = head_at(0.25), turning = head_at(0.72, { 0.32, 0.26, 0.215 });
	Camera camera;

	staying.size = 0.32;
	camera.scene.surface = staying.before(turning.before(flat(1.1)));
	Frame before = camera.run(30);
	double before_lightness = lightness(camera, light_skin[1]);

	ASSERT_TRUE(shows(before, staying, 0));
	ASSERT_TRUE(shows(before, turning, 1));

	turning.is_turned_away = true;
	for (int frame = 0; frame < 85; frame++) {
		staying.size = std::max(staying.size - 0.003, 0.21);
		camera.scene.surface = staying.before(turning.before(flat(1.1)));
		camera.run(1);
		ASSERT_NEAR(lightness(camera, light_skin[1]), before_lightness, 3) << frame;
	}

	/* The hidden face has become the larger one. */
	EXPECT_LT(camera.frames.back().measured.face_rectangles[0].width,
		  before.measured.face_rectangles[1].width);
}

TEST(FaceExposure, AnApplicationsMeteringModeWins)
{
	for (auto mode : { IPU3CAM_METERING_SPOT, IPU3CAM_METERING_MATRIX }) {
		Options with, without = without_faces();

		GIVE(with, METERING_MODE, metering_mode, mode);
		GIVE(without, METERING_MODE, metering_mode, mode);
		Camera on(with), off(without);

		on.scene.surface = off.scene.surface = head_at(0.2).before(window);
		Frame frame = on.run(20);

		EXPECT_EQ(face_count(frame), 1);
		EXPECT_NEAR(frame.exposure_s() / off.run(20).exposure_s(), 1, 0.1);
	}
}

TEST(FaceExposure, AnInfraredFaceAtTheSideDoesNotClip)
{
	Head head = head_at(0.2);
	Options options;

	options.config = infrared_camera();
	Camera camera(options);

	camera.scene.surface = head.before(flat(0.005));
	Frame frame = camera.run(30);

	EXPECT_TRUE(shows(frame, head));
	EXPECT_NEAR(light_skin[1] * camera.scene.lux * 0.06 * frame.exposure_s(), 0.21, 0.05);
}

TEST(FaceColour, TheLightOnTheFaceCountsMoreThanTheLampBehindIt)
{
	const Rgb lamp = { 0.3 * warm_white[0] / daylight_white[0], 0.3,
			   0.3 * warm_white[1] / daylight_white[1] };

	for (Rgb skin : { dark_skin, light_skin }) {
		Camera camera;

		camera.scene.surface =
			head_at(0.4, skin).before([&](double, double) { return lamp; });
		Frame frame = camera.run(25);
		const float *gains = frame.processing.colour_gains;

		EXPECT_NEAR(gains[0] * daylight_white[0] / (gains[1] * daylight_white[1]), 1, 0.25);
	}
}

TEST(FaceFocus, TheLensGoesToTheFaceUnlessTheApplicationHasWindows)
{
	Head head = head_at(0.25);
	Camera camera;

	camera.scene.surface = head.before(flat(0.3));
	camera.scene.sharp_at = [&](double x, double y) { return head.covers(x, y) ? 520 : 250; };
	EXPECT_NEAR(camera.run(50).settings.lens_code, 520, 30);

	GIVE(camera, AF_METERING, af_metering, IPU3CAM_AF_METERING_WINDOWS);
	GIVE(camera, AF_WINDOWS, af_windows[0], { 1600, 600, 500, 500 });
	EXPECT_NEAR(camera.run(50).settings.lens_code, 250, 30);
}

TEST(FaceFocus, TheLensRestsWhileACallerSways)
{
	Head head = head_at(0.5);
	Camera camera;

	camera.scene.sharp_at = [&](double x, double y) { return head.covers(x, y) ? 520 : 250; };
	for (int frame = -50; frame < 90; frame++) {
		head.x = 0.5 + 0.1 * std::sin(2 * M_PI * std::max(frame, 0) / 90);
		camera.scene.surface = head.before(flat(0.3));
		camera.run(1);
	}

	EXPECT_EQ(camera.lens_moves(50), 0u);
}

TEST(FaceFocus, TheLensFollowsAFaceThatMovesAsAScanEnds)
{
	Head head = head_at(0.4);

	for (int frames = 10; frames < 26; frames++) {
		SCOPED_TRACE(frames);
		Camera camera;
		double sharp_code = 300;

		camera.scene.surface = head.before(flat(0.3));
		camera.scene.sharp_at = [&](double, double) { return sharp_code; };
		camera.run(frames);
		sharp_code = 360;
		EXPECT_NEAR(camera.run(50).settings.lens_code, 360, 15);
	}
}

TEST(FaceExposure, CompensationIsInStopsWithOrWithoutAFace)
{
	for (auto [name, surface] : { std::pair{ "wall", flat(0.4) },
				      { "dark skin", head_at(0.4, dark_skin).before(flat(0.3)) },
				      { "dim room", head_at(0.4).before(flat(0.01)) },
				      { "window", head_at(0.3).before(window) } }) {
		SCOPED_TRACE(name);
		Camera plain;

		plain.scene.lux = 150;
		plain.scene.surface = surface;
		double plain_s = plain.run(30).exposure_s();

		for (double stops : { -2.0, -1.0, 0.5 }) {
			Options options;

			GIVE(options, EXPOSURE_VALUE, exposure_value, stops);
			Camera camera(options);

			camera.scene = plain.scene;
			EXPECT_NEAR(std::log2(camera.run(30).exposure_s() / plain_s), stops, 0.2);
		}
	}
}
