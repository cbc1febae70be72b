// SPDX-License-Identifier: LGPL-2.1-or-later
/* The sensor and lens drivers, through their ioctls, against what owners logged and measured. */

#include <array>
#include <vector>

extern "C" {
#include "model/assume.h"
}

#include "driver/lens.h"
#include "driver/sensor.h"
#include "machines.h"

namespace
{

using Limits = std::array<int64_t, 3>; /* minimum, maximum, default */
using Rect = std::array<int64_t, 4>;

class Sensor : public MachineTest
{
protected:
	Sensor() { assumptions_init(&assumed); }
	~Sensor() override { unplug(); }

	void unplug()
	{
		lens_destroy(focus);
		sensor_destroy(chip);
		focus = nullptr;
		chip = nullptr;
	}

	void plug(const std::string &description, kernel_version kernel = KERNEL_6_12)
	{
		std::string error =
			load_text("version: 1\ncameras:\n  - {port: 0, rotation: 180, "
				  "lens: {driver: dw9719, powers-sensor: true}, sensor: " +
					  description + "}",
				  kernel);

		if (!error.empty())
			throw std::runtime_error(error);

		unplug();
		chip = sensor_create(&on_port(0), &assumed);
		focus = lens_create(&on_port(0), chip);
		sensor_open(chip, &file);
	}

	template <typename T>
	int call(unsigned int request, T &arg)
	{
		return sensor_ioctl(chip, &file, request, &arg);
	}

	int set_size(uint32_t width, uint32_t height, uint32_t which = V4L2_SUBDEV_FORMAT_ACTIVE)
	{
		format = {};
		format.which = which;
		format.format.width = width;
		format.format.height = height;

		return call(VIDIOC_SUBDEV_S_FMT, format);
	}

	Rect selection(uint32_t target, unsigned int request = VIDIOC_SUBDEV_G_SELECTION,
		       v4l2_rect rect = {})
	{
		v4l2_subdev_selection arg = {};

		arg.which = V4L2_SUBDEV_FORMAT_ACTIVE;
		arg.target = target;
		arg.r = rect;
		int ret = call(request, arg);

		return ret ? Rect{ ret } : Rect{ arg.r.left, arg.r.top, arg.r.width, arg.r.height };
	}

	v4l2_query_ext_ctrl query(uint32_t id)
	{
		v4l2_query_ext_ctrl arg = {};

		arg.id = id;

		return call(VIDIOC_QUERY_EXT_CTRL, arg) ? v4l2_query_ext_ctrl{} : arg;
	}

	Limits limits(uint32_t id)
	{
		v4l2_query_ext_ctrl arg = query(id);

		return { arg.minimum, arg.maximum, arg.default_value };
	}

	int get(uint32_t id)
	{
		v4l2_control arg = { id, 0 };

		EXPECT_EQ(call(VIDIOC_G_CTRL, arg), 0);

		return arg.value;
	}

	int set(uint32_t id, int value)
	{
		v4l2_control arg = { id, value };

		return call(VIDIOC_S_CTRL, arg);
	}

	int call_list(unsigned int request, const std::vector<v4l2_control> &values)
	{
		entries.assign(values.size(), {});
		for (size_t i = 0; i < values.size(); i++) {
			entries[i].id = values[i].id;
			entries[i].value = values[i].value;
		}
		list = {};
		list.count = entries.size();
		list.controls = entries.data();

		return call(request, list);
	}

	sensor_output next_frame()
	{
		sensor_output output;

		sensor_begin_frame(chip, &output);

		return output;
	}

	sensor_output first_frame()
	{
		sensor_stop(chip);
		sensor_start(chip);

		sensor_output output = next_frame();
		sensor_stop(chip);

		return output;
	}

	double frame_rate() { return 1e9 / first_frame().duration_ns; }

	assumptions assumed = {};
	sensor *chip = nullptr;
	lens *focus = nullptr;
	sensor_file file = {};
	v4l2_subdev_format format = {};
	std::vector<v4l2_ext_control> entries;
	v4l2_ext_controls list = {};
};

TEST_F(Sensor, Ov5693ShowsTheLoggedRangesWhenBinned)
{
	plug("ov5693");
	ASSERT_EQ(set_size(1280, 720), 0);

	EXPECT_EQ(format.format.width, 1296u);
	EXPECT_EQ(format.format.height, 972u);
	EXPECT_EQ(limits(V4L2_CID_EXPOSURE), (Limits{ 1, 1030, 1030 }));
	EXPECT_EQ(limits(V4L2_CID_ANALOGUE_GAIN), (Limits{ 1, 127, 8 }));
	EXPECT_EQ(limits(V4L2_CID_VBLANK), (Limits{ 4, 64563, 66 }));
	EXPECT_EQ(get(V4L2_CID_HBLANK), 1392);
	EXPECT_EQ(selection(V4L2_SEL_TGT_CROP_BOUNDS), (Rect{ 16, 6, 2592, 1944 }));
}

TEST_F(Sensor, Ov8865ShowsTheLoggedRangesAndRoundsItsGain)
{
	plug("ov8865");

	EXPECT_EQ(limits(V4L2_CID_EXPOSURE), (Limits{ 2, 2462, 32 }));
	EXPECT_EQ(limits(V4L2_CID_VBLANK), (Limits{ 4, 63087, 22 }));
	EXPECT_EQ(get(V4L2_CID_HBLANK), 624);

	ASSERT_EQ(set(V4L2_CID_ANALOGUE_GAIN, 191), 0);
	EXPECT_EQ(first_frame().frame.analogue_gain, 1);
	ASSERT_EQ(set(V4L2_CID_ANALOGUE_GAIN, 192), 0);
	EXPECT_EQ(first_frame().frame.analogue_gain, 2);
}

TEST_F(Sensor, FramesComeAtTheRatesThatOwnersMeasured)
{
	const struct {
		const char *model;
		uint32_t width, height;
		double rate;
	} measured[] = {
		{ "ov5693", 2592, 1944, 28.6 },	 { "ov5693", 1296, 972, 57.3 },
		{ "ov8865", 3264, 2448, 15.0 },	 { "ov8865", 1632, 1224, 30.0 },
		{ "ov7251", 640, 480, 30.0 },	 { "ov5670", 2592, 1944, 30.17 },
		{ "imx258", 4208, 3120, 30.05 },
	};

	for (const auto &mode : measured) {
		plug(mode.model);
		set_size(mode.width, mode.height);
		EXPECT_NEAR(frame_rate(), mode.rate, 0.06) << mode.model;
	}

	assumed.pixel_rate_scale = 0.5;
	plug("ov5670");
	EXPECT_NEAR(frame_rate(), 15.08, 0.01);
}

TEST_F(Sensor, EachControlShowsAfterItsOwnDelay)
{
	for (int gain_delay : { ASSUME_FROM_MACHINE, 1, 3 }) {
		assumed.gain_delay = gain_delay;
		plug("ov5670");
		sensor_start(chip);

		sensor_output before = next_frame();
		set(V4L2_CID_VBLANK, 1000);
		set(V4L2_CID_EXPOSURE, 100);
		set(V4L2_CID_ANALOGUE_GAIN, 256);

		for (int later = 1; later <= 4; later++) {
			sensor_output now = next_frame();

			EXPECT_EQ(now.frame.exposure_s != before.frame.exposure_s, later >= 2);
			EXPECT_EQ(now.duration_ns != before.duration_ns, later >= 2);
			EXPECT_EQ(now.frame.analogue_gain == 2,
				  later >= (gain_delay > 0 ? gain_delay : 2));
		}
	}
}

TEST_F(Sensor, OneCallChecksExposureAgainstTheOldLimit)
{
	plug("ov5670");

	ASSERT_EQ(call_list(VIDIOC_S_EXT_CTRLS,
			    { { V4L2_CID_VBLANK, 2000 }, { V4L2_CID_EXPOSURE, 3000 } }),
		  0);
	EXPECT_EQ(int(entries[1].value), 2048);

	set(V4L2_CID_EXPOSURE, 3000);
	EXPECT_EQ(get(V4L2_CID_EXPOSURE), 3000);
	set(V4L2_CID_VBLANK, 200);
	EXPECT_EQ(get(V4L2_CID_EXPOSURE), 1944 + 200 - 8);
}

TEST_F(Sensor, AListWithABadEntryChangesNothing)
{
	const std::vector<v4l2_control> values = { { V4L2_CID_EXPOSURE, 10 },
						   { V4L2_CID_TEST_PATTERN, 9 } };

	plug("ov5670");

	EXPECT_EQ(call_list(VIDIOC_TRY_EXT_CTRLS, values), -ERANGE);
	EXPECT_EQ(list.error_idx, 1u);
	EXPECT_EQ(call_list(VIDIOC_S_EXT_CTRLS, values), -ERANGE);
	EXPECT_EQ(list.error_idx, 2u);
	EXPECT_EQ(get(V4L2_CID_EXPOSURE), 2048);
	EXPECT_EQ(set(V4L2_CID_HBLANK, 1), -EACCES);
	EXPECT_EQ(set(V4L2_CID_HFLIP, 1), -EINVAL);
}

TEST_F(Sensor, AnActiveFormatResetsTheBlankingAndATriedOneDoesNot)
{
	plug("ov13858");
	set(V4L2_CID_VBLANK, 5000);

	ASSERT_EQ(set_size(2000, 1200, V4L2_SUBDEV_FORMAT_TRY), 0);
	EXPECT_EQ(format.format.height, 1188u);
	EXPECT_EQ(sensor_format(chip).height, 3136u);
	EXPECT_EQ(get(V4L2_CID_VBLANK), 5000);

	ASSERT_EQ(set_size(2000, 1200), 0);
	EXPECT_EQ(get(V4L2_CID_VBLANK), 3214 - 1188);
	EXPECT_EQ(get(V4L2_CID_LINK_FREQ), 1);
	EXPECT_EQ(limits(V4L2_CID_PIXEL_RATE)[2], 216000000);
	EXPECT_EQ(selection(V4L2_SEL_TGT_CROP), Rect{ -ENOTTY });
}

TEST_F(Sensor, AChangeOfLimitsSendsAnEvent)
{
	std::vector<v4l2_event> events;

	plug("ov5670");
	sensor_controls(chip)->node = &events;
	sensor_controls(chip)->notify = [](void *node, const v4l2_event *event, const void *) {
		static_cast<std::vector<v4l2_event> *>(node)->push_back(*event);
	};

	set(V4L2_CID_VBLANK, 1000);
	set(V4L2_CID_VBLANK, 1000);

	ASSERT_EQ(events.size(), 2u);
	EXPECT_EQ(events[0].u.ctrl.changes, uint32_t(V4L2_EVENT_CTRL_CH_RANGE));
	EXPECT_EQ(events[0].u.ctrl.maximum, 1944 + 1000 - 8);
	EXPECT_EQ(events[1].u.ctrl.value, 1000);
}

TEST_F(Sensor, AnOldOv8865DriverKeepsItsModeWhileTheLensIsOpen)
{
	plug("{base: ov8865, quirks: {stale-mode: true}}");
	lens_open(focus);
	set_size(1632, 1224);
	EXPECT_EQ(first_frame().frame.size.width, 3264u);

	lens_close(focus);
	EXPECT_EQ(first_frame().frame.size.width, 1632u);

	plug("ov8865");
	lens_open(focus);
	set_size(1632, 1224);
	EXPECT_EQ(first_frame().frame.size.width, 1632u);
}

TEST_F(Sensor, Ov8865MisreportsItsBinnedMode)
{
	plug("ov8865");
	lens_open(focus);
	set(V4L2_CID_VBLANK, 2400);
	set_size(1632, 1224);

	EXPECT_EQ(get(V4L2_CID_VBLANK), 2400);
	EXPECT_EQ(get(V4L2_CID_HBLANK), 624);
	EXPECT_EQ(limits(V4L2_CID_HBLANK), (Limits{ 291, 291, 291 }));
	EXPECT_EQ(selection(V4L2_SEL_TGT_CROP), (Rect{ 832, 652, 1632, 1224 }));
	EXPECT_EQ(first_frame().frame.crop.width, 3264u);

	/* Only 12 bits of the frame length are written. */
	set(V4L2_CID_VBLANK, 4095 - 1224);
	EXPECT_FALSE(first_frame().empty);
	set(V4L2_CID_VBLANK, 4096 - 1224);
	EXPECT_TRUE(first_frame().empty);

	sensor_start(chip);
	EXPECT_EQ(set_size(3264, 2448), -EBUSY);
}

TEST_F(Sensor, Ov5693ChangesItsOrderWithoutSaying)
{
	assumed.vflip_swaps_columns = 0;
	plug("ov5693");
	set(V4L2_CID_HFLIP, 1);
	EXPECT_EQ(sensor_format(chip).code, uint32_t(MEDIA_BUS_FMT_SBGGR10_1X10));
	EXPECT_EQ(first_frame().frame.order, BAYER_GBRG);
	set(V4L2_CID_VFLIP, 1);
	EXPECT_EQ(first_frame().frame.order, BAYER_BGGR);
	set(V4L2_CID_HFLIP, 0);
	EXPECT_EQ(first_frame().frame.order, BAYER_GRBG);

	assumed.vflip_swaps_columns = 1;
	plug("ov5693");
	set(V4L2_CID_VFLIP, 1);
	EXPECT_EQ(first_frame().frame.order, BAYER_GBRG);
}

TEST_F(Sensor, Ov5693SendsEmptyFramesWhenBinnedAndFlipped)
{
	plug("ov5693");
	set(V4L2_CID_HFLIP, 1);
	EXPECT_FALSE(first_frame().empty);
	set_size(1296, 972);
	EXPECT_TRUE(first_frame().empty);
	set(V4L2_CID_HFLIP, 0);
	EXPECT_FALSE(first_frame().empty);
}

TEST_F(Sensor, TheFirstCapturedFramesAreBad)
{
	auto frames_1_to_3 = [&] {
		sensor_stop(chip);
		sensor_start(chip);
		next_frame();
		return std::vector{ next_frame().frame.content, next_frame().frame.content,
				    next_frame().frame.content };
	};

	plug("ov5693");
	EXPECT_EQ(frames_1_to_3(), (std::vector{ CONTENT_ZERO, CONTENT_PICTURE, CONTENT_PICTURE }));
	set_size(1296, 972);
	EXPECT_EQ(frames_1_to_3(), (std::vector{ CONTENT_GARBAGE, CONTENT_ZERO, CONTENT_PICTURE }));
}

TEST_F(Sensor, ASettableCropDecidesTheSizeAndTheView)
{
	plug("ov5693");
	EXPECT_EQ(selection(V4L2_SEL_TGT_CROP, VIDIOC_SUBDEV_S_SELECTION, { 15, 250, 9000, 1456 }),
		  (Rect{ 16, 250, 2608, 1456 }));
	set_size(2608, 700);
	EXPECT_EQ(format.format.height, 728u);
	EXPECT_EQ(first_frame().frame.crop.top, 250);

	plug("ov2680");
	set_size(640, 480);
	EXPECT_EQ(format.format.width, 640u);
	EXPECT_EQ(first_frame().frame.crop.width, 1280u);
}

TEST_F(Sensor, SonyFlipsChangeTheCode)
{
	plug("imx355");
	EXPECT_TRUE(query(V4L2_CID_HFLIP).flags & V4L2_CTRL_FLAG_MODIFY_LAYOUT);
	set(V4L2_CID_HFLIP, 1);
	set(V4L2_CID_ANALOGUE_GAIN, 768);
	EXPECT_EQ(sensor_format(chip).code, uint32_t(MEDIA_BUS_FMT_SGRBG10_1X10));
	EXPECT_EQ(first_frame().frame.order, BAYER_GRBG);
	EXPECT_EQ(first_frame().frame.analogue_gain, 4);

	sensor_start(chip);
	EXPECT_EQ(set(V4L2_CID_VFLIP, 1), -EBUSY);

	plug("imx355", KERNEL_6_1);
	EXPECT_FALSE(query(V4L2_CID_HFLIP).flags & V4L2_CTRL_FLAG_MODIFY_LAYOUT);
}

TEST_F(Sensor, Imx258DiffersInLinux61)
{
	plug("imx258");
	EXPECT_EQ(sensor_format(chip).code, uint32_t(MEDIA_BUS_FMT_SBGGR10_1X10));
	EXPECT_EQ(get(V4L2_CID_CAMERA_SENSOR_ROTATION), 180);

	plug("imx258", KERNEL_6_1);
	EXPECT_EQ(sensor_format(chip).code, uint32_t(MEDIA_BUS_FMT_SGRBG10_1X10));
	EXPECT_EQ(sensor_format(chip).height, 3118u);
	EXPECT_EQ(query(V4L2_CID_CAMERA_SENSOR_ROTATION).id, 0u);
	EXPECT_EQ(set(V4L2_CID_VBLANK, 100), -EACCES);
	set(V4L2_CID_EXPOSURE, 6294);
	EXPECT_NEAR(frame_rate(), 15.02, 0.01);

	plug("ov2680", KERNEL_6_1);
	EXPECT_EQ(sensor_check_link_rate(chip), -ENOENT);
}

TEST_F(Sensor, Ov7251HasPlainGainAndListedIntervals)
{
	v4l2_subdev_frame_interval interval = {};

	interval.interval = { 1, 60 };
	plug("ov7251");
	EXPECT_EQ(limits(V4L2_CID_EXPOSURE)[1], 1704);
	set(V4L2_CID_GAIN, 64);
	set(V4L2_CID_EXPOSURE, 420);
	EXPECT_NEAR(first_frame().frame.exposure_s, 8.1e-3, 0.05e-3);
	EXPECT_EQ(first_frame().frame.analogue_gain, 4);

	ASSERT_EQ(call(VIDIOC_SUBDEV_S_FRAME_INTERVAL, interval), 0);
	EXPECT_EQ(interval.interval.denominator, 6014u);
	EXPECT_EQ(limits(V4L2_CID_EXPOSURE)[1], 840);
	EXPECT_EQ(get(V4L2_CID_GAIN), 16);
}

TEST_F(Sensor, TheLastCloseParksTheLensAndAnOpenRestoresIt)
{
	v4l2_control position = { V4L2_CID_FOCUS_ABSOLUTE, 5000 };

	plug("ov8865");
	lens_open(focus);
	lens_open(focus);
	ASSERT_EQ(lens_ioctl(focus, nullptr, VIDIOC_S_CTRL, &position), 0);
	EXPECT_EQ(position.value, 1023);

	lens_close(focus);
	EXPECT_EQ(first_frame().frame.lens_position, 1);
	lens_close(focus);
	EXPECT_EQ(first_frame().frame.lens_position, 0);
	lens_open(focus);
	EXPECT_EQ(first_frame().frame.lens_position, 1);
}

} /* namespace */
