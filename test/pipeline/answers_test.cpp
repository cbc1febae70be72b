// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the library makes of odd answers from the kernel, from configuration to streaming. */
#include <cstring>
#include <fcntl.h>
#include <linux/intel-ipu3.h>
#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <ipu3cam/inspect.h>

#include "interposer.h"
#include "rig.h"
#include "scratch.h"

using testing::HasSubstr;

namespace
{

void ignore_result(void *, const ipu3cam_result *) {}

void prepare(Rig &rig)
{
	rig.acquire(rig.cameras()[1]);
	rig.configure(config_of({ nv12(320, 240) }));
}

int try_start(Rig &rig)
{
	return ipu3cam_camera_start(rig.camera, nullptr, ignore_result, nullptr);
}

/* Alters one raw frame in mid-stream. In a raw stream, only the CIO2 has buffers. */
Results capture_altered_frame(Rig &rig, const std::function<void(v4l2_buffer &)> &alter)
{
	rig.stream(rig.cameras()[1], config_of({ raw(648, 486) }));
	return rig.capture(24, [&](int n, ipu3cam_request &) {
		if (n == 12)
			alter_once<v4l2_buffer>(VIDIOC_DQBUF, [&](v4l2_buffer &buffer) {
				alter(buffer);
				return true;
			});
	});
}

/* Alters the statistics of one frame, and its buffer's flags, as the library dequeues them. */
void alter_statistics(const std::function<void(ipu3_uapi_stats_3a &, v4l2_buffer &)> &alter)
{
	intercept(VIDIOC_DQBUF, [=](const Call &call) {
		auto &buffer = *static_cast<v4l2_buffer *>(call.argument);
		int error = call.ask();

		if (error || buffer.type != V4L2_BUF_TYPE_META_CAPTURE)
			return error;

		void *stats = mmap(nullptr, buffer.length, PROT_READ | PROT_WRITE, MAP_SHARED,
				   call.fd, buffer.m.offset);

		alter(*static_cast<ipu3_uapi_stats_3a *>(stats), buffer);
		munmap(stats, buffer.length);
		stop_intercepting();
		return 0;
	});
}

} // namespace

TEST(Answers, AnIommuGroupThatMayNotBeReadIsNotTakenForSafe)
{
	ON_MACHINE("--machine small --pixels off");

	for (const char *step : { "drivers/ipu3-imgu", "iommu_group", "iommu_group/type" }) {
		for (auto [error, verdict] :
		     { std::pair(EACCES, -EPERM), { EMFILE, -EMFILE }, { 0, 0 } }) {
			deny_path(step, error);
			EXPECT_EQ(ipu3cam_check_iommu(nullptr, nullptr), verdict)
				<< step << ": " << strerror(error);
		}
	}
}

TEST(Answers, OnlyAnOverrideOfOneAllowsATranslatingIommu)
{
	ON_MACHINE("--machine small --pixels off --fault iommu-translates");
	Rig rig;
	ipu3cam_config config = config_of({ nv12(320, 240) });

	EXPECT_TRUE(rig.refused(ipu3cam_camera_validate(rig.cameras()[0], &config), -ENODEV,
				"boot with iommu=pt"));
	EXPECT_EQ(ipu3cam_camera_get_sizes(rig.cameras()[0], IPU3CAM_FORMAT_NV12, nullptr, 0), 0);

	for (auto [value, verdict] : { std::pair("", -EPERM), { "0", -EPERM }, { "1", 1 } }) {
		setenv("IPU3CAM_IGNORE_IOMMU", value, 1);
		EXPECT_EQ(ipu3cam_check_iommu(nullptr, nullptr), verdict) << value;
	}
}

TEST(Answers, TheIommuIsCheckedAgainAtEachStart)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	prepare(rig);
	deny_path("iommu_group/type", EACCES);
	EXPECT_EQ(try_start(rig), -EPERM);
	EXPECT_EQ(count_in_trace("log.txt", "STREAMON"), 0);
}

TEST(Answers, TheStateIsNotWrittenThroughALinkThatCannotBeRemoved)
{
	ON_MACHINE("--machine small --pixels off");
	Scratch scratch;
	const std::string folder = scratch.path("state"), letter = scratch.write("letter", "Dear");

	scratch.set_variable("IPU3CAM_STATE_DIR", folder);
	Rig rig;
	auto stream_once = [&] {
		rig.start();
		rig.capture(1);
		ipu3cam_camera_stop(rig.camera);
	};

	prepare(rig);
	stream_once();
	ASSERT_FALSE(std::filesystem::is_empty(folder));
	std::filesystem::create_symlink(
		letter, std::filesystem::directory_iterator(folder)->path().string() + ".new");
	deny_removals();
	stream_once();

	EXPECT_EQ(contents_of(letter), "Dear");
	EXPECT_THAT(rig.log(), HasSubstr("cannot keep what was learnt"));
}

TEST(Answers, ParametersOrStatisticsOfAnotherSizeAreRefused)
{
	ON_MACHINE("--machine small --pixels off");

	for (uint32_t type : { V4L2_BUF_TYPE_META_OUTPUT, V4L2_BUF_TYPE_META_CAPTURE }) {
		Rig rig;

		prepare(rig);
		alter_once<v4l2_buffer>(VIDIOC_QUERYBUF, [=](v4l2_buffer &buffer) {
			buffer.length += buffer.type == type ? 32 : 0;
			return buffer.type == type;
		});
		EXPECT_EQ(try_start(rig), -EPROTO);
		EXPECT_THAT(rig.log(), HasSubstr("an unknown layout"));
	}
}

TEST(Answers, AFormatThatANodeAdjustsIsRefused)
{
	ON_MACHINE("--machine small --pixels off");

	for (int field = 0; field < 3; field++) {
		Rig rig;

		prepare(rig);
		alter_once<v4l2_format>(VIDIOC_S_FMT, [=](v4l2_format &format) {
			v4l2_pix_format_mplane &pixels = format.fmt.pix_mp;

			pixels.width += field == 0;
			pixels.height += field == 1;
			pixels.pixelformat += field == 2;
			return true;
		});
		EXPECT_EQ(try_start(rig), -EINVAL) << field;
		EXPECT_THAT(rig.log(), HasSubstr("but got"));
	}
}

TEST(Answers, ASensorThatTakesAnotherFormatIsNotConfigured)
{
	ON_MACHINE("--machine small --pixels off");

	for (bool other_size : { true, false }) {
		Rig rig;

		prepare(rig);
		alter_once<v4l2_subdev_format>(VIDIOC_SUBDEV_G_FMT, [=](v4l2_subdev_format &got) {
			if (other_size)
				got.format.height += 2;
			else
				got.format.code = MEDIA_BUS_FMT_UYVY8_2X8;
			return true;
		});
		EXPECT_EQ(ipu3cam_camera_configure(rig.camera, &rig.config), -EINVAL);
		EXPECT_THAT(rig.log(), HasSubstr("but got"));
		EXPECT_EQ(try_start(rig), -EACCES);
	}
}

TEST(Answers, TooFewBuffersAreAShortageOfMemory)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int fds[4];

	prepare(rig);
	alter_once<v4l2_requestbuffers>(VIDIOC_REQBUFS, [](v4l2_requestbuffers &buffers) {
		buffers.count = 3;
		return true;
	});
	EXPECT_EQ(ipu3cam_camera_allocate_buffers(rig.camera, 0, fds, 4), -ENOMEM);
	EXPECT_THAT(rig.log(), HasSubstr("only 3 of 4"));
}

TEST(Answers, ARawFrameWithAnErrorIsDropped)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	Results results = capture_altered_frame(
		rig, [](v4l2_buffer &buffer) { buffer.flags |= V4L2_BUF_FLAG_ERROR; });

	EXPECT_GT(dropped_frames(results), 0u);
	EXPECT_THAT(rig.complaints, testing::ElementsAre(HasSubstr("came back with an error")));
	expect_true_metadata(results);
}

TEST(Answers, ABufferThatIsNotTheOneDueRestartsTheStream)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	expect_true_metadata(
		capture_altered_frame(rig, [](v4l2_buffer &buffer) { buffer.index ^= 1; }));
	EXPECT_THAT(rig.log(), HasSubstr("out of order"));

	expect_true_metadata(capture_altered_frame(
		rig, [](v4l2_buffer &buffer) { buffer.index = VIDEO_MAX_FRAME; }));
	EXPECT_THAT(rig.log(), HasSubstr("cannot dequeue a buffer"));
}

TEST(Answers, AFrameThatTheImguFailsOnRestartsTheStream)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	prepare(rig);
	rig.start();
	rig.capture(4);
	alter_once<v4l2_buffer>(VIDIOC_DQBUF, [](v4l2_buffer &buffer) {
		bool is_input = buffer.type == V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE;

		buffer.flags |= is_input ? V4L2_BUF_FLAG_ERROR : 0;
		return is_input;
	});
	expect_true_metadata(rig.capture(8));
	EXPECT_THAT(rig.log(), HasSubstr("the ImgU failed on a frame"));
}

TEST(Answers, AFailedExportLeavesNoBufferOpen)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int fds[4];

	prepare(rig);
	intercept(VIDIOC_EXPBUF,
		  [calls = 0](const Call &call) mutable { return calls++ ? EIO : call.ask(); });
	EXPECT_TRUE(rig.refused(ipu3cam_camera_allocate_buffers(rig.camera, 0, fds, 4), -EIO,
				"cannot export"));
	EXPECT_EQ(fcntl(fds[0], F_GETFD), -1);
}

TEST(Answers, ADriverThatGrantsTooFewSlotsEndsTheStream)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	alter_each<v4l2_requestbuffers>(VIDIOC_REQBUFS, [](v4l2_requestbuffers &buffers) {
		if (buffers.memory == V4L2_MEMORY_DMABUF && buffers.count)
			buffers.count = 1;
	});
	prepare(rig);
	rig.start();
	EXPECT_EQ(rig.run(1).at(0).status, -EIO);
	EXPECT_THAT(rig.log(), HasSubstr("its queue is full"));
}

TEST(Answers, SlotsBeyondThoseAskedForAreNotUsed)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	alter_each<v4l2_requestbuffers>(
		VIDIOC_REQBUFS, [](v4l2_requestbuffers &buffers) { buffers.count *= 1000; });
	prepare(rig);
	rig.start();
	rig.capture(4);
	EXPECT_EQ(rig.log(), "");
}

TEST(Answers, RawRequestsBeyondTheListOfFramesWaitTheirTurn)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int fds[32];

	rig.acquire(rig.cameras()[1]);
	rig.configure(config_of({ raw(648, 486) }));
	ASSERT_GE(ipu3cam_camera_allocate_buffers(rig.camera, 0, fds, 32), 0);
	rig.start();

	const Results results = rig.capture(
		64, [&](int n, ipu3cam_request &next) { next.buffers[0] = fds[n % 32]; }, 32);

	EXPECT_EQ(dropped_frames(results), 0u);
	for (int fd : fds)
		close(fd);
}

TEST(Answers, AMetadataBufferThatCannotBeMappedStopsTheStart)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	prepare(rig);
	alter_each<v4l2_buffer>(VIDIOC_QUERYBUF, [](v4l2_buffer &buffer) { buffer.m.offset = 1; });
	EXPECT_TRUE(rig.refused(try_start(rig), -EINVAL, "cannot map its buffer"));
}

/* V4L2 gives an index past the list when it refuses the list as a whole. */
TEST(Answers, RefusedControlsAreNamedByTheFirst)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	prepare(rig);
	intercept(VIDIOC_S_EXT_CTRLS, [](const Call &call) {
		auto &list = *static_cast<v4l2_ext_controls *>(call.argument);

		list.error_idx = list.count;
		return ERANGE;
	});
	EXPECT_TRUE(rig.refused(ipu3cam_camera_configure(rig.camera, &rig.config), -ERANGE,
				"cannot set control 0x980914 "));
}

TEST(Answers, AFrameFromThePastRestartsTheStream)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	dropped_frames(capture_altered_frame(rig, [](v4l2_buffer &buffer) { buffer.sequence--; }));
	EXPECT_THAT(rig.log(), HasSubstr("the stream was suspended"));
}

/* The library counts frames one by one in places. The limit on CPU time ends an endless count. */
TEST(Answers, AFrameNumberOrTimeFarAheadDoesNotHoldUpTheStream)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	const rlimit cpu_seconds = { 10, 10 };
	const ipu3cam_controls steady = frame_duration(33333);

	ASSERT_EQ(setrlimit(RLIMIT_CPU, &cpu_seconds), 0);
	rig.stream(rig.cameras()[1], config_of({ raw(648, 486) }), &steady);
	rig.capture(12);
	alter_once<v4l2_buffer>(VIDIOC_DQBUF, [](v4l2_buffer &buffer) {
		buffer.sequence = UINT32_MAX;
		return true;
	});
	rig.capture(12);

	for (bool in_time : { true, false }) {
		bool was_altered = false;

		alter_once<v4l2_event>(VIDIOC_DQEVENT, [&](v4l2_event &event) {
			if (in_time)
				event.timestamp.tv_sec += 10000000000;
			else
				event.u.frame_sync.frame_sequence += 4000000000;
			return was_altered = true;
		});
		rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
		rig.capture(24);
		EXPECT_TRUE(was_altered);
	}
}

TEST(Answers, TimestampsRiseEvenIfTheDriversDoNot)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	rig.stream(rig.cameras()[1], config_of({ raw(648, 486) }));
	sleep_ms(2000);
	rig.capture(12);
	alter_each<v4l2_buffer>(VIDIOC_DQBUF, [](auto &buffer) { buffer.timestamp.tv_sec -= 1; });
	rig.capture(4);
	dropped_frames(rig.completed);
}

TEST(Answers, ANodeThatStopsStreamingRestartsTheStream)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int statistics = -1, type = V4L2_BUF_TYPE_META_CAPTURE;

	prepare(rig);
	intercept(VIDIOC_STREAMON, [&](const Call &call) {
		if (*static_cast<int *>(call.argument) == type)
			statistics = call.fd;
		return call.ask();
	});
	rig.start();
	rig.capture(4);
	ASSERT_EQ((Call{ statistics, VIDIOC_STREAMOFF, &type }.ask()), 0);
	rig.capture(4);
	EXPECT_THAT(rig.log(), HasSubstr("a driver has stopped streaming"));
}

TEST(Answers, StatisticsWithAnErrorDoNotReachTheIpa)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	int unmeasured = 0;

	prepare(rig);
	rig.watch_ipa(rig.camera, [&](auto &, auto *stats) { unmeasured += !stats; });
	rig.start();
	rig.capture(4);

	unmeasured = 0;
	alter_statistics([](auto &, v4l2_buffer &buffer) { buffer.flags |= V4L2_BUF_FLAG_ERROR; });
	rig.capture(4);
	EXPECT_EQ(unmeasured, 1);
}

/* Only what follows the cells is lit, so a reader that runs past them finds no blank frame. */
TEST(Answers, AGridLargerThanItsBufferIsReadOnlyToTheBuffersEnd)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;

	prepare(rig);
	rig.start();
	rig.capture(4);
	alter_statistics([](ipu3_uapi_stats_3a &stats, auto &) {
		memset(&stats.awb_raw_buffer, 0, sizeof(stats.awb_raw_buffer));
		memset(&stats.ae_raw_buffer, 0xff, sizeof(stats.ae_raw_buffer));
		stats.stats_4a_config.awb_config.grid.width = 255;
		stats.stats_4a_config.awb_config.grid.height = 255;
	});
	rig.capture(4);
	EXPECT_THAT(rig.notes, testing::Contains(HasSubstr("dropped as blank")));
}
