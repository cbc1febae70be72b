// SPDX-License-Identifier: LGPL-2.1-or-later
/* Light that flickers with the mains. */

#include <cmath>

#include <gtest/gtest.h>

#include "rooms.h"

namespace
{

double periods(const Frame &frame, double mains_hz)
{
	return frame.time_s * 2 * mains_hz;
}

TEST(Flicker, EitherMainsIsAvoidedAtAnyFrameRate)
{
	for (int duration_us : { 33333, 34900, 40000, 50000 }) {
		for (double mains_hz : { 50, 60 }) {
			SCOPED_TRACE(testing::Message() << duration_us << " us, " << mains_hz);
			Camera camera;

			camera.scene.lux = 1200;
			camera.scene.mains_hz = mains_hz;
			camera.controls.frame_duration_limits_us[0] = duration_us;
			if (duration_us == 50000 && mains_hz == 60)
				GIVE(camera, FLICKER_PERIOD_US, flicker_period_us, 8333);

			EXPECT_NEAR(periods(camera.run(60), mains_hz), 1, 0.005);
			EXPECT_LT(camera.ripple(40), 0.01);
		}
	}
}

TEST(Flicker, IsReportedAndRememberedOnlyWhenSeen)
{
	Camera camera;

	camera.scene.lux = 1200;
	EXPECT_EQ(camera.run(100).measured.flicker_period_us, 0);

	camera.scene.mains_hz = 50.1;
	EXPECT_EQ(camera.run(30).measured.flicker_period_us, 10000);

	Options options;
	options.state = camera.output.state;
	EXPECT_NEAR(periods(Camera(options).run(1), 50), 1, 0.005);
}

TEST(Flicker, MovingThingsAreNotTakenForIt)
{
	Camera camera;

	for (int i = 0; i < 200; i++) {
		camera.scene.surface = [i](double x, double y) { return greys(x, y + i * 0.013); };
		ASSERT_EQ(camera.run(1).measured.flicker_period_us, 0) << i;
	}
}

/* Sways, and nods. */
void move_caller(Camera &camera, const Surface &room, int frame)
{
	Surface surface = with_caller(room, 0.5 + 0.12 * std::sin(frame * 0.21));
	double nod = 0.04 * std::sin(frame * 0.37);

	camera.scene.surface = [=](double x, double y) {
		return surface(x, y + nod) == room(x, y + nod) ? room(x, y) : surface(x, y + nod);
	};
}

TEST(Flicker, IsFoundThoughShallowBehindAMovingCallerAndOnlyThen)
{
	for (int seed = 0; seed < 12; seed++) {
		Random random(seed);
		Surface room = random_room(random);
		Options options;

		options.unit = Unit();
		Camera camera(options);

		camera.scene.lux = random.log_between(50, 1500);
		camera.scene.mains_hz = seed % 2 ? 50 : 0;
		camera.scene.flicker_depth = 0.1;
		for (int frame = 0; frame < (seed % 2 ? 45 : 200); frame++) {
			move_caller(camera, room, frame);
			camera.run(1);
		}

		EXPECT_EQ(camera.output.measured.flicker_period_us, seed % 2 ? 10000 : 0)
			<< "seed " << seed;
	}
}

TEST(Flicker, CanBeSetOrSwitchedOff)
{
	Camera camera;

	camera.scene.lux = 600;
	GIVE(camera, FLICKER_MODE, flicker_mode, IPU3CAM_FLICKER_MANUAL);
	GIVE(camera, FLICKER_PERIOD_US, flicker_period_us, 7000);
	EXPECT_NEAR(camera.run(20).time_s, 0.021, 2e-5);

	camera.controls.flicker_mode = IPU3CAM_FLICKER_OFF;
	Frame frame = camera.run(5);
	EXPECT_EQ(frame.gain, 1);
	EXPECT_GT(frame.time_s, 0.023);
}

TEST(Flicker, DoesNotMakeAShortExposurePulse)
{
	Camera camera;

	camera.scene.lux = 8000;
	camera.scene.mains_hz = 50;
	double exposure_s = camera.run(60).exposure_s();

	for (int i = 0; i < 60; i++)
		ASSERT_EQ(camera.run(1).exposure_s(), exposure_s);
}

} /* namespace */
