// SPDX-License-Identifier: LGPL-2.1-or-later
/* Mistakes of the application: each is refused by name, or made harmless. */
#include <cmath>
#include <cstring>
#include <fcntl.h>
#include <sys/mman.h>

#include <ipu3cam/inspect.h>

#include "rig.h"

using testing::HasSubstr;

namespace
{

/* A structure with room for any struct_size. Whatever follows "start" is "fill". */
struct Padded {
	template <typename T>
	Padded(const T &start, uint32_t struct_size, uint8_t fill = 0) : bytes(1 << 17, fill)
	{
		memcpy(bytes.data(), &start, sizeof(start));
		memcpy(bytes.data(), &struct_size, sizeof(struct_size));
	}

	template <typename T>
	T *as()
	{
		return reinterpret_cast<T *>(bytes.data());
	}

	std::vector<uint8_t> bytes;
};

/* "used" is the size that the structure had in the first release, without its padding. */
template <typename T>
void expect_sizes_checked(Rig &rig, const T &good, size_t used, const std::function<int(T *)> &call)
{
	for (uint32_t size : { used - 1, size_t{ 65537 } })
		EXPECT_TRUE(rig.refused(call(Padded(good, size).as<T>()), -EINVAL,
					"has a struct_size of " + std::to_string(size)));
	EXPECT_GE(call(Padded(good, 65536).as<T>()), 0) << rig.log();
}

#define USED(type, last) (offsetof(type, last) + sizeof(type::last))

} // namespace

TEST(Arguments, ContextOptionsAreChecked)
{
	const ipu3cam_context_options good = { sizeof(good), 0, nullptr, nullptr };
	const ipu3cam_context_options flagged = { sizeof(good), 2, nullptr, nullptr };
	ON_MACHINE("--machine small --pixels off");

	for (auto [options, error] : { std::pair(Padded(flagged, sizeof(good)), -EINVAL),
				       { Padded(good, sizeof(good) - 1), -EINVAL },
				       { Padded(good, sizeof(good) + 1, 1), -E2BIG } }) {
		ipu3cam_context *context;

		EXPECT_EQ(ipu3cam_context_new(options.as<ipu3cam_context_options>(), &context),
			  error);
		EXPECT_EQ(context, nullptr);
		ipu3cam_context_free(context);
	}
}

TEST(Arguments, EachStructureMustHaveASizeThatItCanHave)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_camera *camera = rig.cameras()[0];
	const ipu3cam_config config = config_of({ nv12(320, 240) });
	const size_t config_size = USED(ipu3cam_config, sensor_size);
	const ipu3cam_role role = IPU3CAM_ROLE_VIDEO;

	rig.acquire(camera);
	expect_sizes_checked<ipu3cam_camera_info>(
		rig, {}, USED(ipu3cam_camera_info, upright_flips),
		[&](auto *info) { return ipu3cam_camera_get_info(camera, info); });
	expect_sizes_checked<ipu3cam_config>(rig, config, config_size, [&](auto *given) {
		return ipu3cam_camera_default_config(camera, &role, 1, given);
	});
	expect_sizes_checked<ipu3cam_config>(rig, config, config_size, [&](auto *given) {
		return ipu3cam_camera_validate(camera, given);
	});
	expect_sizes_checked<ipu3cam_config>(rig, config, config_size, [&](auto *given) {
		return ipu3cam_camera_configure(camera, given);
	});
	expect_sizes_checked<ipu3cam_observer>(
		rig, {}, USED(ipu3cam_observer, turn),
		[&](auto *observer) { return ipu3cam_camera_set_observer(camera, observer); });
	expect_sizes_checked<ipu3cam_entity>(
		rig, {}, USED(ipu3cam_entity, kernel_version),
		[&](auto *entity) { return ipu3cam_context_get_entity(rig.context, 0, entity); });
	expect_sizes_checked<ipu3cam_link>(rig, {}, USED(ipu3cam_link, sink_pad), [&](auto *link) {
		return ipu3cam_context_get_link(rig.context, 0, link);
	});

	rig.stream(camera, config);
	expect_sizes_checked<ipu3cam_request>(rig, rig.request(), USED(ipu3cam_request, controls),
					      [&](auto *request) { return rig.queue(*request); });
	EXPECT_TRUE(rig.refused(ipu3cam_camera_queue(camera, nullptr), -EINVAL, "request is NULL"));
}

TEST(Arguments, NothingIsWrittenOrReadPastItsEnd)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	const size_t size = sizeof(ipu3cam_camera_info) + 8;
	Padded newer(ipu3cam_camera_info{}, size, 0xff);

	ASSERT_EQ(ipu3cam_camera_get_info(rig.cameras()[0], newer.as<ipu3cam_camera_info>()), 0);
	EXPECT_EQ(newer.bytes[size - 1], 0) << "a field that this release lacks";
	EXPECT_EQ(newer.bytes[size], 0xff);
	EXPECT_EQ(ipu3cam_context_get_camera(rig.context, 4), nullptr);

	for (ipu3cam_format format : { IPU3CAM_FORMAT_NV12, IPU3CAM_FORMAT_RAW }) {
		ipu3cam_size sizes[32] = {};

		EXPECT_GT(ipu3cam_camera_get_sizes(rig.cameras()[0], format, sizes, 1), 1);
		EXPECT_NE(sizes[0].width, 0u);
		EXPECT_EQ(sizes[1].width, 0u);
	}
}

TEST(Arguments, RolesThatCannotBeMetAreRefused)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	const std::pair<std::vector<int>, const char *> cases[] = {
		{ std::vector<int>(IPU3CAM_MAX_STREAMS + 1), "roles are too many" },
		{ { IPU3CAM_ROLE_RAW + 1 }, "there is no role" },
		{ { -1 }, "there is no role" },
		{ std::vector<int>(4, IPU3CAM_ROLE_VIDEO), "no stream for each" },
	};

	for (const auto &[roles, cause] : cases) {
		ipu3cam_config config = config_of({});
		int ret = ipu3cam_camera_default_config(
			rig.cameras()[0], reinterpret_cast<const ipu3cam_role *>(roles.data()),
			roles.size(), &config);

		EXPECT_TRUE(rig.refused(ret, -EINVAL, cause));
	}
}

TEST(Arguments, ValidationBringsEachFieldIntoRange)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_config config = config_of({ raw(648, 486), nv12(320, 240) }, 1u << 31);

	config.streams[1].buffer_count = 1000;
	config.streams[1].ycbcr = IPU3CAM_YCBCR_BT709_FULL + 1;
	config.zoom = 1e9;
	ASSERT_EQ(ipu3cam_camera_validate(rig.cameras()[1], &config), 1);
	EXPECT_EQ(config.flags, 0u);
	EXPECT_EQ(config.streams[1].buffer_count, 32u);
	EXPECT_EQ(config.streams[1].ycbcr, IPU3CAM_YCBCR_BT601_LIMITED);
	EXPECT_EQ(config.zoom, 16);

	config.zoom = NAN;
	config.stream_count = UINT32_MAX;
	ASSERT_EQ(ipu3cam_camera_validate(rig.cameras()[1], &config), 1);
	EXPECT_EQ(config.zoom, 1);
	EXPECT_EQ(config.stream_count, 4u);

	config.stream_count = 0;
	EXPECT_TRUE(rig.refused(ipu3cam_camera_validate(rig.cameras()[1], &config), -EINVAL,
				"has no stream"));
}

TEST(Arguments, StreamsThatNoAllowedModeCanMakeAreRefused)
{
	ON_MACHINE("--machine small --pixels off");
	write_user_file("quirks.yaml",
			"version: 2\nsensors: {ov5670: {modes: {648x486: {forbidden: true}}}}");
	Rig rig;

	for (ipu3cam_config config :
	     { config_of({ raw(648, 486) }), config_of({ nv12(320, 240) }) })
		EXPECT_TRUE(rig.refused(ipu3cam_camera_validate(rig.cameras()[1], &config), -EINVAL,
					"no mode of the sensor"));
}

TEST(Arguments, CallsThatWouldDisturbAStreamAreRefused)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_camera *camera = rig.cameras()[0];
	int fds[33];

	rig.acquire(camera);
	rig.configure(config_of({ nv12(320, 240), nv12(320, 240) }));
	for (size_t count : { 0, 33 })
		EXPECT_TRUE(rig.refused(ipu3cam_camera_allocate_buffers(camera, 0, fds, count),
					-EINVAL, "1 to 32 at a time"));
	ASSERT_TRUE(rig.refused(ipu3cam_camera_start(camera, nullptr, nullptr, nullptr), -EINVAL,
				"needs a callback"));

	rig.start();
	EXPECT_TRUE(rig.refused(ipu3cam_camera_set_observer(camera, nullptr), -EBUSY,
				"while it is started"));

	ipu3cam_request request = rig.request();

	request.buffers[1] = request.buffers[0];
	EXPECT_TRUE(rig.refused(rig.queue(request), -EINVAL, "have the same buffer"));

	ipu3cam_camera_release(rig.cameras()[1]);
	rig.on_complete = [&] { ipu3cam_context_free(rig.context); };
	rig.capture(1);
	EXPECT_THAT(rig.log(), HasSubstr("may not free the context"));
}

TEST(Arguments, ABufferThatTheCpuCannotWriteFailsOnlyItsRequest)
{
	ON_MACHINE("--machine surface-go --pixels off");
	Rig rig;
	int file = memfd_create("picture", MFD_CLOEXEC);
	int read_only = open(("/proc/self/fd/" + std::to_string(file)).c_str(), O_RDONLY);

	ASSERT_EQ(ftruncate(file, 640 * 480), 0);
	rig.stream(rig.find("ov7251"), config_of({ grey(640, 480) }));
	for (auto [fd, cause] :
	     { std::pair(read_only, "Permission denied"), { INT32_MAX, "Bad file descriptor" } }) {
		Results results = rig.run(1, [fd = fd](int, auto &next) { next.buffers[0] = fd; });

		EXPECT_TRUE(rig.refused(results.at(0).status, -EINVAL, cause));
	}
	rig.capture(1);
}

TEST(Arguments, AShortBufferIsNotMirroredByTheCpu)
{
	ON_MACHINE("--machine small --pixels off");
	write_settings(0, "mirror: on");
	Rig rig;
	int tiny = memfd_create("tiny", MFD_CLOEXEC);

	ASSERT_EQ(ftruncate(tiny, 4096), 0);
	rig.stream(rig.cameras()[0], config_of({ nv12(320, 240) }));
	EXPECT_TRUE(
		rig.refused(rig.run(1, [&](int, auto &next) { next.buffers[0] = tiny; })[0].status,
			    -EINVAL, "cannot write 115200 bytes"));
	rig.capture(1);
}

TEST(Arguments, ControlsThatTheCameraCannotMeetChangeNothing)
{
	ON_MACHINE("--machine small --pixels off");
	Rig rig;
	ipu3cam_controls controls = {};

	rig.stream(rig.cameras()[1], config_of({ nv12(320, 240) }));
	const uint32_t whole_width = rig.capture(1)[0].metadata.scaler_crop.width;

	/* The sensor has colour bars, whose number is higher, but not this. */
	GIVE(controls, TEST_PATTERN, test_pattern, IPU3CAM_TEST_PATTERN_SOLID_COLOUR);
	GIVE(controls, SCALER_CROP, scaler_crop, { 0, 0, 0, 100 });
	rig.start(&controls);

	const ipu3cam_metadata metadata = rig.capture(1)[0].metadata;

	EXPECT_EQ(metadata.test_pattern, IPU3CAM_TEST_PATTERN_OFF);
	EXPECT_EQ(metadata.scaler_crop.width, whole_width);
	EXPECT_EQ(rig.log(), "");
}
