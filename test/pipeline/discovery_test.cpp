// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the library makes of an odd media graph or an odd sensor driver, before any stream. */
#include <cstring>
#include <linux/media.h>
#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>

#include <ipu3cam/inspect.h>

#include "interposer.h"
#include "rig.h"

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

namespace
{

/* A loop without a bound gets an error after this many calls, so that its test ends. */
constexpr int patience = 5000;

int try_context()
{
	ipu3cam_context *context;
	int ret = ipu3cam_context_new(nullptr, &context);

	ipu3cam_context_free(context);
	return ret;
}

void alter_controls(const std::vector<uint32_t> &ids,
		    const std::function<void(v4l2_query_ext_ctrl &)> &alter)
{
	alter_each<v4l2_query_ext_ctrl>(VIDIOC_QUERY_EXT_CTRL, [=](v4l2_query_ext_ctrl &control) {
		if (std::count(ids.begin(), ids.end(), control.id))
			alter(control);
	});
}

void disable_controls(const std::vector<uint32_t> &ids)
{
	alter_controls(ids, [](auto &control) { control.flags |= V4L2_CTRL_FLAG_DISABLED; });
}

void list_sizes(const std::vector<ipu3cam_size> &sizes)
{
	intercept(VIDIOC_SUBDEV_ENUM_FRAME_SIZE, [=](const Call &call) {
		auto &entry = *static_cast<v4l2_subdev_frame_size_enum *>(call.argument);

		if (entry.index >= sizes.size())
			return EINVAL;
		entry.max_width = sizes[entry.index].width;
		entry.max_height = sizes[entry.index].height;
		return 0;
	});
}

std::vector<std::string> raw_sizes(const Rig &rig)
{
	ipu3cam_size sizes[64];
	int count = ipu3cam_camera_get_sizes(rig.cameras().at(0), IPU3CAM_FORMAT_RAW, sizes, 64);
	std::vector<std::string> names(count);

	std::transform(sizes, sizes + count, names.begin(), to_text);
	return names;
}

ipu3cam_readout first_readout(const std::string &model = "ov5670")
{
	Rig rig;
	ipu3cam_stepper *stepper;
	ipu3cam_readout readout = {};

	readout.struct_size = sizeof(readout);
	EXPECT_EQ(ipu3cam_stepper_new(rig.find(model), &stepper), 0);
	EXPECT_EQ(ipu3cam_stepper_set_mode(stepper, 0, 0, &readout), 0);
	ipu3cam_stepper_free(stepper);
	return readout;
}

template <typename T>
void alter_graph(__u64 media_v2_topology::*list, __u32 media_v2_topology::*count,
		 const std::function<void(T &)> &alter)
{
	alter_each<media_v2_topology>(MEDIA_IOC_G_TOPOLOGY, [=](media_v2_topology &graph) {
		uint64_t address;
		uint32_t items;

		/* The structure is packed. */
		memcpy(&address, &(graph.*list), sizeof(address));
		memcpy(&items, &(graph.*count), sizeof(items));
		for (uint32_t i = 0; address && i < items; i++)
			alter(reinterpret_cast<T *>(address)[i]);
	});
}

void alter_links(const std::function<void(media_v2_link &)> &alter)
{
	alter_graph(&media_v2_topology::ptr_links, &media_v2_topology::num_links, alter);
}

void alter_entities(const std::function<void(media_v2_entity &)> &alter)
{
	alter_graph(&media_v2_topology::ptr_entities, &media_v2_topology::num_entities, alter);
}

} // namespace

TEST(Discovery, ASensorThatLacksSomethingIsLeftOutAndItIsNamed)
{
	ON_MACHINE("--machine small --pixels off");
	const std::pair<std::string, std::function<void()>> cases[] = {
		{ "10-bit format",
		  [] {
			  alter_each<v4l2_subdev_mbus_code_enum>(
				  VIDIOC_SUBDEV_ENUM_MBUS_CODE,
				  [](auto &entry) { entry.code = MEDIA_BUS_FMT_UYVY8_2X8; });
		  } },
		{ "pixel rate",
		  [] {
			  disable_controls({ V4L2_CID_PIXEL_RATE, V4L2_CID_LINK_FREQ });
		  } },
		{ "exposure control", [] { disable_controls({ V4L2_CID_EXPOSURE }); } },
		{ "gain control", [] { disable_controls({ V4L2_CID_ANALOGUE_GAIN }); } },
		{ "size", [] { list_sizes({}); } },
	};

	for (const auto &[lack, arrange] : cases) {
		arrange();
		Rig rig;

		EXPECT_THAT(rig.cameras(), IsEmpty());
		EXPECT_THAT(rig.log(), HasSubstr("is left out: its driver has no " + lack));
	}
}

TEST(Discovery, ASensorThatFailsCostsOnlyItsOwnCamera)
{
	ON_MACHINE("--machine small --pixels off");

	for (unsigned long request : { VIDIOC_QUERY_EXT_CTRL, VIDIOC_SUBDEV_G_FMT }) {
		intercept(request, [calls = 0](const Call &call) mutable {
			return calls++ ? call.ask() : EIO;
		});
		Rig rig;

		EXPECT_EQ(rig.cameras().size(), 1u);
		EXPECT_THAT(rig.log(), HasSubstr("cannot examine it"));

		intercept(request, [](const Call &) { return EIO; });
		EXPECT_EQ(try_context(), -EIO);
	}
}

TEST(Discovery, OnlySizesThatTheCio2CanCaptureAreModes)
{
	ON_MACHINE("--machine small --pixels off");
	std::vector<ipu3cam_size> many;

	list_sizes({ { 4226, 486 }, { 648, 3138 }, { 648, 0 }, { 648, 486 }, { 648, 486 } });
	EXPECT_THAT(raw_sizes(Rig()), ElementsAre("648x486"));

	for (uint32_t i = 0; i < 40; i++)
		many.push_back({ 648 + 2 * i, 486 });
	list_sizes(many);
	EXPECT_EQ(raw_sizes(Rig()).size(), 24u);
}

TEST(Discovery, AnActiveAreaSmallerThanAModeIsWidened)
{
	ON_MACHINE("--machine small --pixels off");

	intercept(VIDIOC_SUBDEV_G_SELECTION, [](const Call &call) {
		static_cast<v4l2_subdev_selection *>(call.argument)->r = { 8, 8, 100, 100 };
		return 0;
	});
	Rig rig;
	ipu3cam_camera_info info = info_of(rig.cameras()[0]);

	EXPECT_EQ(to_text({ info.active_area.width, info.active_area.height }), "1296x972");
	EXPECT_EQ(to_text(info.pixel_array), "1304x980");
}

TEST(Discovery, ListsThatNeverEndAreCutShort)
{
	ON_MACHINE("--machine small --pixels off");

	/* Each answer is of no use to the library, so it would ask again. */
	for (auto [request, error] : { std::pair(VIDIOC_SUBDEV_ENUM_MBUS_CODE, 0),
				       { VIDIOC_SUBDEV_ENUM_FRAME_SIZE, 0 },
				       { MEDIA_IOC_G_TOPOLOGY, ENOSPC },
				       { MEDIA_IOC_DEVICE_INFO, EINTR } }) {
		int calls = 0;

		intercept(request, [&, error = error](const Call &) {
			return ++calls < patience ? error : EIO;
		});
		EXPECT_EQ(try_context(), -error) << std::hex << request;
		EXPECT_LT(calls, patience) << std::hex << request;
	}
}

TEST(Discovery, AnInterruptionOrAGraphThatGrewIsTriedAgain)
{
	ON_MACHINE("--machine small --pixels off");

	for (int error : { EINTR, ENOSPC }) {
		intercept(MEDIA_IOC_G_TOPOLOGY, [=, calls = 0](const Call &call) mutable {
			return ++calls == 2 ? error : call.ask();
		});
		EXPECT_EQ(try_context(), 0) << strerror(error);
	}
}

TEST(Discovery, OnlyTheStartOfALongMenuIsRead)
{
	ON_MACHINE("--machine small --pixels off");
	size_t longest = 0;

	alter_controls({ V4L2_CID_TEST_PATTERN }, [](auto &menu) { menu.maximum = 200; });
	Rig rig;

	EXPECT_EQ(count_in_trace("log.txt", "QUERYMENU"), 2 * 64);
	EXPECT_EQ(ipu3cam_context_list_controls(
			  rig.context, info_of(rig.cameras()[0]).entity,
			  [](void *data, const ipu3cam_driver_control *control) {
				  size_t &most = *static_cast<size_t *>(data);

				  for (size_t i = 0; control->menu[i]; i++)
					  most = std::max(most, i + 1);
			  },
			  &longest),
		  0);
	EXPECT_EQ(longest, 64u);
}

TEST(Discovery, OddRangesOfControlsAreMadeUsable)
{
	ON_MACHINE("--machine small --pixels off");

	alter_controls({ V4L2_CID_ANALOGUE_GAIN }, [](auto &gain) { gain.minimum = -5; });
	EXPECT_EQ(first_readout().gain_code_min, 128u);

	alter_controls({ V4L2_CID_EXPOSURE }, [](auto &exposure) { exposure.minimum = 0; });
	EXPECT_EQ(first_readout().exposure_lines_min, 1u);

	alter_controls({ V4L2_CID_VBLANK }, [](auto &vblank) { vblank.default_value = -1; });
	EXPECT_EQ(first_readout().frame_lines_default, 516u);

	alter_each<v4l2_ext_controls>(VIDIOC_G_EXT_CTRLS, [](v4l2_ext_controls &list) {
		if (list.controls->id == V4L2_CID_PIXEL_RATE)
			list.controls->value64 = 0;
	});
	const ipu3cam_readout guessed = first_readout();

	EXPECT_NEAR(guessed.line_time_ns * guessed.frame_lines_default, 1e9 / 30, 1);

	alter_each<v4l2_ext_controls>(VIDIOC_G_EXT_CTRLS, [](v4l2_ext_controls &list) {
		if (list.controls->id == V4L2_CID_CAMERA_ORIENTATION)
			list.controls->value = 7;
	});
	EXPECT_EQ(info_of(Rig().cameras()[0]).location, IPU3CAM_LOCATION_EXTERNAL);

	write_user_file("quirks.yaml",
			"version: 2\nsensors: {ov5670: {gain-law: [1, 0, 0, 65535]}}");
	alter_controls({ V4L2_CID_ANALOGUE_GAIN }, [](auto &gain) { gain.maximum = INT32_MAX; });
	EXPECT_EQ(first_readout().gain_code_max, 65535u);

	alter_controls({ V4L2_CID_ANALOGUE_GAIN }, [](auto &gain) { gain.step = 0; });
	EXPECT_EQ(first_readout().gain_code_step, 1u);
}

TEST(Discovery, AnUnknownSensorsExposureMarginIsBelievedOnlyIfItIsPlausible)
{
	ON_MACHINE("--machine odd --pixels off");

	/* The driver's true margin is 6 lines, and the usual one is 8. */
	for (auto [claimed, used] : { std::pair(-1, 8u), { 0, 0u }, { 128, 128u }, { 129, 8u } }) {
		alter_controls({ V4L2_CID_EXPOSURE },
			       [excess = claimed - 6](auto &range) { range.maximum -= excess; });
		EXPECT_EQ(first_readout("xy1234").exposure_margin_lines, used) << claimed;
	}
}

TEST(Discovery, ASensorWithNoFormatYetIsTakenToBeInItsLargestMode)
{
	ON_MACHINE("--machine odd --pixels off");
	const int64_t frame_us = highest_of(Rig().find("xy5678")).frame_duration_limits_us[1];

	alter_each<v4l2_subdev_format>(VIDIOC_SUBDEV_G_FMT,
				       [](auto &got) { got.format.width = got.format.height = 0; });
	EXPECT_EQ(highest_of(Rig().find("xy5678")).frame_duration_limits_us[1], frame_us);
}

TEST(Discovery, NoFrameOrExposureIsOfferedThatTheWatchdogWouldNotOutwait)
{
	ON_MACHINE("--machine odd --pixels off");

	alter_controls({ V4L2_CID_VBLANK }, [](auto &vblank) { vblank.maximum = 1 << 30; });
	const ipu3cam_controls highest = highest_of(Rig().find("xy1234"));

	EXPECT_EQ(highest.frame_duration_limits_us[1], 2000000);
	EXPECT_EQ(highest.exposure_us, 2000000);
}

TEST(Discovery, TheIpaGetsNoNegativePartOfTheLensRange)
{
	ON_MACHINE("--machine small --pixels off");
	ipu3cam_ipa_sensor told = {};
	ipu3cam_observer observer = { sizeof(observer), &told, nullptr, nullptr };

	observer.begin = [](void *sensor, const ipu3cam_ipa_config *config,
			    const ipu3cam_ipa_state *) {
		*static_cast<ipu3cam_ipa_sensor *>(sensor) = config->sensor;
	};
	for (auto [maximum, usable] : { std::pair(511, 511u), { -1, 0u } }) {
		Rig rig;

		alter_controls({ V4L2_CID_FOCUS_ABSOLUTE }, [maximum = maximum](auto &range) {
			range.minimum = -512;
			range.maximum = maximum;
		});
		rig.acquire(rig.cameras()[1]);
		rig.configure(config_of({ nv12(320, 240) }));
		ASSERT_EQ(ipu3cam_camera_set_observer(rig.camera, &observer), 0);
		rig.start();
		rig.capture(2);

		EXPECT_EQ(told.lens_code_min, 0u);
		EXPECT_EQ(told.lens_code_max, usable);
	}
}

TEST(Discovery, AMediaDeviceOfAnotherModelIsNoIpu3)
{
	ON_MACHINE("--machine small --pixels off");

	alter_each<media_device_info>(MEDIA_IOC_DEVICE_INFO, [](auto &info) { info.model[0]++; });
	EXPECT_EQ(try_context(), -ENODEV);
}

TEST(Discovery, LinksThatLeadNowhereAreDropped)
{
	ON_MACHINE("--machine small --pixels off");
	ipu3cam_link link = {};

	link.struct_size = sizeof(link);
	for (bool at_source : { true, false }) {
		alter_links([=](media_v2_link &each) {
			each.sink_id ^= at_source ? 0 : 0xffff;
			each.source_id ^= at_source ? 0xffff : 0;
		});
		Rig rig;

		EXPECT_THAT(rig.cameras(), IsEmpty());
		EXPECT_EQ(ipu3cam_context_get_link(rig.context, 0, &link), -ENOENT);
	}
}

TEST(Discovery, AnImguThatLacksAPartDoesNotStart)
{
	ON_MACHINE("--machine small --pixels off");

	for (auto [part, cause] : { std::pair("ipu3-imgu 0 3a stat", "pipe 0 has no 3a stat node"),
				    { "ipu3-imgu 0", "the ImgU has no pipe 0" } }) {
		alter_entities([part = part](media_v2_entity &entity) {
			if (!strcmp(entity.name, part))
				memset(entity.name, 'x', sizeof(entity.name));
		});
		Rig rig;

		EXPECT_ANY_THROW(rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) })));
		EXPECT_THAT(rig.log(), HasSubstr(cause));
	}
}

TEST(Discovery, ALensThatCannotBeUsedLeavesTheFocusFixed)
{
	ON_MACHINE("--machine small --pixels off");
	auto complaints = [] {
		Rig rig;

		rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
		rig.capture(2);
		return rig.complaints;
	};
	uint32_t lens = 0;

	disable_controls({ V4L2_CID_FOCUS_ABSOLUTE });
	EXPECT_THAT(complaints(), ElementsAre(HasSubstr("the focus is fixed")));

	alter_entities([&](media_v2_entity &entity) {
		if (entity.function == MEDIA_ENT_F_LENS)
			lens = entity.id;
	});
	ASSERT_EQ(try_context(), 0);
	alter_links([&](media_v2_link &link) {
		if (link.sink_id == lens && link.flags & MEDIA_LNK_FL_INTERFACE_LINK)
			link.sink_id = 0;
	});
	EXPECT_THAT(complaints(), testing::Contains(HasSubstr("has no device node")));
}

TEST(Discovery, AShippedFileThatCannotBeReadIsFatal)
{
	ON_MACHINE("--machine small --pixels off");

	for (const char *file : { "data/profile.yaml", "data/quirks.yaml" }) {
		deny_path(file, EIO);
		EXPECT_EQ(try_context(), -EIO) << file;
	}
}
