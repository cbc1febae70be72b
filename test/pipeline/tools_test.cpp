// SPDX-License-Identifier: LGPL-2.1-or-later
/* The refusals and deadlines of the calls for tools: inspection, the stepper and the processor. */
#include <linux/dma-buf.h>
#include <linux/intel-ipu3.h>
#include <linux/videodev2.h>

#include <ipu3cam/inspect.h>
#include <ipu3cam/processor.h>

#include "interposer.h"
#include "rig.h"

namespace
{

template <typename T>
T sized()
{
	T structure = {};

	structure.struct_size = sizeof(T);
	return structure;
}

struct Stepper : Rig {
	Stepper() { EXPECT_EQ(ipu3cam_stepper_new(cameras()[0], &stepper), 0); }
	~Stepper() { ipu3cam_stepper_free(stepper); }

	int set_mode(unsigned int mode, uint32_t flips = 0)
	{
		return ipu3cam_stepper_set_mode(stepper, mode, flips, &readout);
	}

	int begin() const { return ipu3cam_stepper_start(stepper, &settings); }
	int write() { return ipu3cam_stepper_write(stepper, &settings, &frame.sequence); }
	int read() { return ipu3cam_stepper_read(stepper, &frame); }

	ipu3cam_stepper *stepper = nullptr;
	ipu3cam_ipa_settings settings = { 100, 128, 1000, 0 };
	ipu3cam_readout readout = sized<ipu3cam_readout>();
	ipu3cam_raw_frame frame = sized<ipu3cam_raw_frame>();
};

struct Processor : Rig {
	Processor()
	{
		request.input = { 648, 486 };
		request.streams[0] = { 320, 240 };
	}
	~Processor() { ipu3cam_processor_free(processor); }

	int open()
	{
		auto complain = [](void *rig, ipu3cam_log_level, const char *message) {
			static_cast<Rig *>(rig)->complaints.emplace_back(message);
		};

		ipu3cam_processor_free(processor);
		return ipu3cam_processor_new(&request, complain, static_cast<Rig *>(this),
					     &processor);
	}

	int process(const ipu3_uapi_params *params = nullptr)
	{
		return ipu3cam_processor_run(processor, frame.data(), frame.size(), params,
					     &result);
	}

	ipu3cam_processor *processor = nullptr;
	ipu3cam_pipecfg_request request = sized<ipu3cam_pipecfg_request>();
	ipu3cam_processed result = sized<ipu3cam_processed>();
	std::vector<uint8_t> frame = std::vector<uint8_t>(832 * 486);
};

} // namespace

TEST(Tools, InspectionEndsWithTheGraph)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	auto entity = sized<ipu3cam_entity>();
	auto link = sized<ipu3cam_link>();
	unsigned int entities = 0, links = 0;

	while (entities < 100 && !ipu3cam_context_get_entity(rig.context, entities, &entity))
		entities++;
	while (links < 100 && !ipu3cam_context_get_link(rig.context, links, &link))
		links++;

	/* Four ports with two entities each, two sensors, a lens, and two pipes with five nodes. */
	EXPECT_EQ(entities, 8u + 2 + 1 + 12);
	EXPECT_EQ(links, 4u + 2 + 1 + 10);
	EXPECT_TRUE(rig.refused(ipu3cam_context_list_controls(rig.context, "%s", nullptr, nullptr),
				-ENOENT, "there is no entity '%s'"));
}

TEST(Tools, TheStepperRefusesCallsOutOfOrderAndForbiddenModes)
{
	ON_MACHINE("--machine small --pixels off");
	write_user_file("quirks.yaml",
			"version: 2\nsensors: {ov5670: {modes: {1296x972: {forbidden: true}}}}");
	Stepper tool;
	ipu3cam_stepper *second;

	EXPECT_TRUE(
		tool.refused(ipu3cam_stepper_new(tool.cameras()[1], &second), -EBUSY, "is busy"));
	EXPECT_TRUE(tool.refused(tool.begin(), -EACCES, "set a mode first"));
	EXPECT_TRUE(tool.refused(tool.read(), -EACCES, "not started"));
	EXPECT_TRUE(tool.refused(tool.write(), -EACCES, "not started"));
	EXPECT_EQ(tool.set_mode(2), -ENOENT);
	EXPECT_TRUE(tool.refused(tool.set_mode(0, IPU3CAM_CONFIG_HFLIP), -EINVAL, "no such flips"));

	ASSERT_EQ(tool.set_mode(1), 0);
	EXPECT_TRUE(tool.refused(tool.begin(), -EPERM, "the quirks forbid"));

	ipu3cam_stepper_free(tool.stepper);
	ASSERT_EQ(ipu3cam_stepper_new(tool.cameras()[1], &tool.stepper), 0);
	EXPECT_TRUE(tool.refused(tool.set_mode(0, 4), -EINVAL, "no such flips"));
}

TEST(Tools, TheStepperKeepsToTheQuirksLongestFrame)
{
	ON_MACHINE("--machine small --pixels off");
	write_user_file("quirks.yaml", "version: 2\nsensors: {ov5670: {max-frame-lines: 1032}}");
	Stepper tool;

	tool.settings.frame_lines = 5000;
	ASSERT_EQ(tool.set_mode(0), 0);
	ASSERT_EQ(tool.begin(), 0);
	ASSERT_EQ(tool.read(), 0);
	EXPECT_NEAR(sensor_truth().at(0).duration_us, 1032 * tool.readout.line_time_ns / 1000, 1);
}

TEST(Tools, TheStepperReportsAWriteThatRanIntoTheNextFrame)
{
	ON_MACHINE("--machine small --pixels off");
	Stepper tool;

	ASSERT_EQ(tool.set_mode(0), 0);
	ASSERT_EQ(tool.begin(), 0);
	tool.settings.gain_code = 256;
	EXPECT_EQ(tool.write(), 0);

	intercept(VIDIOC_S_EXT_CTRLS, [](const Call &call) {
		sleep_ms(50);
		return call.ask();
	});
	tool.settings.gain_code = 384;
	EXPECT_EQ(tool.write(), -EAGAIN);
}

TEST(Tools, TheStepperDoesNotWaitForASensorThatIsSilentOrGone)
{
	ON_MACHINE("--machine small --pixels off --fault sensor-silent");
	Stepper tool;

	ASSERT_EQ(tool.set_mode(0), 0);
	ASSERT_EQ(tool.begin(), 0);

	const int64_t before_ns = machine_count("time_ns");

	EXPECT_TRUE(tool.refused(tool.read(), -ETIMEDOUT, "no frame came"));
	EXPECT_TRUE(tool.refused(tool.write(), -ETIMEDOUT, "no frame came"));
	EXPECT_NEAR(machine_count("time_ns") - before_ns, 6e9, 1e8);

	inject("unplug");
	EXPECT_TRUE(tool.refused(tool.read(), -EIO, "no frame came"));
}

TEST(Tools, TheProcessorTakesOnlyWhatThePlannerAllowsAndAFreeImgu)
{
	ON_MACHINE("--machine small --pixels off");
	Processor tool;

	tool.request.bayer_order = IPU3CAM_BAYER_MONO;
	EXPECT_TRUE(tool.refused(tool.open(), -EINVAL, "malformed"));

	tool.request.bayer_order = IPU3CAM_BAYER_GRBG;
	tool.request.streams[1] = { 1280, 720 };
	EXPECT_TRUE(tool.refused(tool.open(), -ERANGE, "cannot enlarge"));

	tool.request.streams[1] = {};
	tool.acquire(tool.cameras()[0]);
	EXPECT_TRUE(tool.refused(tool.open(), -EBUSY, "in use"));

	ipu3cam_camera_release(tool.camera);
	deny_path("iommu_group/type", EACCES);
	EXPECT_TRUE(tool.refused(tool.open(), -EPERM, "iommu=pt"));

	inject("unplug=imgu");
	EXPECT_TRUE(tool.refused(tool.open(), -ENODEV, "there is no ImgU"));
}

TEST(Tools, TheProcessorNamesEachFaultOfAFrame)
{
	ON_UNTRACED_MACHINE("--machine small --pixels off");
	Processor tool;

	ASSERT_EQ(tool.open(), 0) << tool.log();
	tool.frame.push_back(0);
	EXPECT_TRUE(tool.refused(tool.process(), -EINVAL, "has 404352 bytes, not 404353"));
	tool.frame.pop_back();

	inject("refuse-params");
	EXPECT_TRUE(tool.refused(tool.process(std::make_unique<ipu3_uapi_params>().get()), -EINVAL,
				 "refused the parameters"));

	alter_each<v4l2_buffer>(VIDIOC_DQBUF, [](auto &got) { got.flags |= V4L2_BUF_FLAG_ERROR; });
	EXPECT_TRUE(tool.refused(tool.process(), -EIO, "could not process"));

	intercept(DMA_BUF_IOCTL_SYNC, [](const Call &) { return EIO; });
	EXPECT_TRUE(tool.refused(tool.process(), -EIO, "cannot write"));

	stop_intercepting();
	EXPECT_EQ(tool.process(), 0);

	inject("imgu-silent");
	EXPECT_TRUE(tool.refused(tool.process(), -ETIMEDOUT, "nothing for 2 seconds"));
	EXPECT_TRUE(tool.refused(tool.process(), -ETIMEDOUT, "an earlier frame"));
}
