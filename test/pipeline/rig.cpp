// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rig.h"

#include <poll.h>
#include <sys/mman.h>
#include <sys/timerfd.h>
#include <unistd.h>

namespace
{

/* Only a hang gets near this: the machine's clock is stepped. */
constexpr int give_up_ms = 120000;

ipu3cam_stream_config stream_of(ipu3cam_format format, uint32_t width, uint32_t height)
{
	ipu3cam_stream_config stream = {};

	stream.format = format;
	stream.size = { width, height };
	return stream;
}

size_t number_of(const ipu3cam_result &result)
{
	return reinterpret_cast<size_t>(result.user_data);
}

} // namespace

ipu3cam_stream_config nv12(uint32_t width, uint32_t height)
{
	return stream_of(IPU3CAM_FORMAT_NV12, width, height);
}

ipu3cam_stream_config raw(uint32_t width, uint32_t height)
{
	return stream_of(IPU3CAM_FORMAT_RAW, width, height);
}

ipu3cam_stream_config grey(uint32_t width, uint32_t height)
{
	return stream_of(IPU3CAM_FORMAT_GREY, width, height);
}

ipu3cam_config config_of(const std::vector<ipu3cam_stream_config> &streams, uint32_t flags)
{
	ipu3cam_config config = {};

	config.struct_size = sizeof(config);
	config.flags = flags;
	for (const ipu3cam_stream_config &stream : streams)
		config.streams[config.stream_count++] = stream;
	return config;
}

ipu3cam_controls manual_exposure(int32_t exposure_us, float gain)
{
	ipu3cam_controls controls = {};

	GIVE(controls, EXPOSURE_US, exposure_us, exposure_us);
	GIVE(controls, ANALOGUE_GAIN, analogue_gain, gain);
	return controls;
}

ipu3cam_controls frame_duration(int32_t duration_us)
{
	ipu3cam_controls controls = {};

	GIVE(controls, FRAME_DURATION_LIMITS_US, frame_duration_limits_us[0], duration_us);
	controls.frame_duration_limits_us[1] = duration_us;
	return controls;
}

ipu3cam_camera_info info_of(const ipu3cam_camera *camera)
{
	ipu3cam_camera_info info = {};

	info.struct_size = sizeof(info);
	EXPECT_EQ(ipu3cam_camera_get_info(camera, &info), 0);
	return info;
}

ipu3cam_controls highest_of(const ipu3cam_camera *camera)
{
	ipu3cam_controls highest = {};

	EXPECT_EQ(ipu3cam_camera_get_control_limits(camera, nullptr, &highest, nullptr), 0);
	return highest;
}

std::string to_text(ipu3cam_size size)
{
	return std::to_string(size.width) + "x" + std::to_string(size.height);
}

std::string order_of(const ipu3cam_stream_config &stream)
{
	const char *names[] = { "GRBG", "RGGB", "BGGR", "GBRG", "mono" };

	return names[stream.bayer_order];
}

void write_settings(size_t camera, const std::string &settings)
{
	const Rig rig;
	const ipu3cam_camera_info info = info_of(rig.cameras().at(camera));

	write_user_file("settings.yaml", std::string("version: 1\ncameras:\n  '") + info.model +
						 "@" + info.id + "': {" + settings + "}\n");
}

Rig::Rig(uint32_t flags)
{
	ipu3cam_context_options options = { sizeof(options), flags, nullptr, this };

	options.log = [](void *rig, ipu3cam_log_level level, const char *message) {
		if (level >= IPU3CAM_LOG_WARNING)
			static_cast<Rig *>(rig)->complaints.emplace_back(message);
		if (level == IPU3CAM_LOG_INFO)
			static_cast<Rig *>(rig)->notes.emplace_back(message);
		std::cout << "log: " << message << "\n";
	};
	check(ipu3cam_context_new(&options, &context), "make a context");
}

Rig::~Rig()
{
	on_complete = nullptr;
	ipu3cam_context_free(context);
	free_buffers();
	EXPECT_EQ(completed.size(), queued_) << "each request completes exactly once";
}

std::string Rig::log() const
{
	std::string text;

	for (const std::string &line : complaints)
		text += line + "\n";
	return text;
}

testing::AssertionResult Rig::refused(int result, int error, const std::string &cause)
{
	const std::string text = log();

	complaints.clear();
	return testing::AssertionResult(result == error && text.find(cause) != text.npos)
	       << "expected " << error << " and '" << cause << "', but got " << result << " and:\n"
	       << text;
}

void Rig::check(int ret, const std::string &action) const
{
	if (ret)
		throw std::runtime_error("cannot " + action + ": " + std::to_string(ret) + "\n" +
					 log());
}

std::vector<ipu3cam_camera *> Rig::cameras() const
{
	std::vector<ipu3cam_camera *> list;

	while (ipu3cam_camera *next = ipu3cam_context_get_camera(context, list.size()))
		list.push_back(next);
	return list;
}

ipu3cam_camera *Rig::find(const std::string &model) const
{
	for (ipu3cam_camera *candidate : cameras()) {
		if (info_of(candidate).model == model)
			return candidate;
	}
	throw std::runtime_error("there is no " + model + "\n" + log());
}

void Rig::free_buffers()
{
	for (const std::vector<int> &stream : buffers_) {
		for (int fd : stream)
			close(fd);
	}
	buffers_.clear();
}

void Rig::acquire(ipu3cam_camera *which)
{
	if (camera)
		ipu3cam_camera_release(camera);
	camera = which;
	check(ipu3cam_camera_acquire(camera), "acquire");
}

void Rig::configure(const ipu3cam_config &wanted)
{
	ipu3cam_camera_stop(camera);
	free_buffers();

	config = wanted;
	check(ipu3cam_camera_validate(camera, &config), "have this configuration exactly");
	check(ipu3cam_camera_configure(camera, &config), "configure");
	for (uint32_t i = 0; i < config.stream_count; i++) {
		std::vector<int> fds(buffer_count);

		check(ipu3cam_camera_allocate_buffers(camera, i, fds.data(), fds.size()),
		      "allocate");
		buffers_.push_back(fds);
	}
}

void Rig::start(const ipu3cam_controls *controls)
{
	auto complete = [](void *data, const ipu3cam_result *result) {
		Rig *rig = static_cast<Rig *>(data);

		EXPECT_EQ(number_of(*result), rig->completed.size())
			<< "requests complete in order";
		rig->completed.push_back(*result);
		if (rig->on_complete)
			rig->on_complete();
	};

	ipu3cam_camera_stop(camera);
	check(ipu3cam_camera_start(camera, controls, complete, this), "start");
}

void Rig::stream(ipu3cam_camera *which, const ipu3cam_config &wanted,
		 const ipu3cam_controls *controls)
{
	acquire(which);
	configure(wanted);
	start(controls);
}

void Rig::watch_ipa(ipu3cam_camera *which, const Watcher &watcher)
{
	ipu3cam_observer observer = { sizeof(observer), this, nullptr, nullptr };

	observer.turn = [](void *rig, const ipu3cam_ipa_input *input,
			   const ipu3_uapi_stats_3a *stats, const ipu3cam_ipa_output *,
			   const ipu3_uapi_params *) {
		static_cast<Rig *>(rig)->watcher_(*input, stats);
	};
	watcher_ = watcher;
	check(ipu3cam_camera_set_observer(which, &observer), "watch the IPA");
}

ipu3cam_request Rig::request() const
{
	ipu3cam_request request = {};

	request.struct_size = sizeof(request);
	request.user_data = reinterpret_cast<void *>(queued_);
	for (size_t i = 0; i < IPU3CAM_MAX_STREAMS; i++)
		request.buffers[i] = i < buffers_.size() ? buffers_[i][queued_ % buffer_count] : -1;
	return request;
}

int Rig::queue(const ipu3cam_request &request)
{
	int ret = ipu3cam_camera_queue(camera, &request);

	queued_ += !ret;
	return ret;
}

void Rig::dispatch()
{
	pollfd work = { ipu3cam_context_get_fd(context), POLLIN, 0 };

	check(poll(&work, 1, give_up_ms) - 1, "wait any longer");
	check(ipu3cam_context_dispatch(context), "dispatch");
}

void Rig::dispatch_for_ms(int milliseconds)
{
	itimerspec delay = { {}, { milliseconds / 1000, milliseconds % 1000 * 1000000L } };
	pollfd ready[] = { { timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), POLLIN, 0 },
			   { ipu3cam_context_get_fd(context), POLLIN, 0 } };

	timerfd_settime(ready[0].fd, 0, &delay, nullptr);
	while (poll(ready, 2, give_up_ms) > 0 && !ready[0].revents)
		check(ipu3cam_context_dispatch(context), "dispatch");
	close(ready[0].fd);
}

Results Rig::run(int count, const Prepare &prepare, int depth)
{
	size_t first = queued_;

	for (int n = 0; n < count; n++) {
		while (queued_ - completed.size() >= static_cast<size_t>(depth))
			dispatch();

		ipu3cam_request next = request();

		if (prepare)
			prepare(n, next);
		if (queue(next))
			break;
	}
	while (completed.size() < queued_)
		dispatch();
	return { completed.begin() + first, completed.end() };
}

Results Rig::capture(int count, const Prepare &prepare, int depth)
{
	Results results = run(count, prepare, depth);

	for (const ipu3cam_result &result : results)
		check(result.status, "capture a frame");
	check(count - results.size(), "queue them all");
	return results;
}

std::vector<uint8_t> Rig::bytes(const ipu3cam_result &result, int stream) const
{
	size_t length = config.streams[stream].frame_bytes;
	int fd = buffers_.at(stream)[number_of(result) % buffer_count];
	auto *data = static_cast<uint8_t *>(mmap(nullptr, length, PROT_READ, MAP_SHARED, fd, 0));

	check(data == MAP_FAILED, "map a buffer");

	std::vector<uint8_t> copy(data, data + length);

	munmap(data, length);
	return copy;
}

double Rig::mean_luma(const ipu3cam_result &result, int stream) const
{
	const ipu3cam_stream_config &layout = config.streams[stream];
	std::vector<uint8_t> picture = bytes(result, stream);
	double sum = 0, count = 0;

	for (uint32_t y = 0; y < layout.size.height; y += 5) {
		for (uint32_t x = 0; x < layout.size.width; x += 5, count++)
			sum += picture[y * layout.stride + x];
	}
	return sum / count;
}

/* The scene is 4 units wide, with patches 0.32 apart around its centre. */
Colour Rig::patch(const ipu3cam_result &result, int row, int column, int stream) const
{
	const ipu3cam_stream_config &layout = config.streams[stream];
	std::vector<uint8_t> picture = bytes(result, stream);
	double pitch = 0.08 * info_of(camera).active_area.width * layout.size.width /
		       result.metadata.scaler_crop.width;
	size_t left = std::lround(layout.size.width / 2.0 + (column - 2.5) * pitch - 2) & ~1;
	size_t top = std::lround(layout.size.height / 2.0 + (row - 1.5) * pitch - 2) & ~1;
	double luma = 0, cb = 0, cr = 0;

	for (size_t y = top; y < top + 4; y++) {
		for (size_t x = left; x < left + 4; x++) {
			size_t chroma = (layout.size.height + y / 2) * layout.stride + (x & ~1);

			luma += (picture.at(y * layout.stride + x) - 16) * 255.0 / 219 / 16;
			cb += (picture.at(chroma) - 128) * 255.0 / 224 / 16;
			cr += (picture.at(chroma + 1) - 128) * 255.0 / 224 / 16;
		}
	}
	return { luma + 1.402 * cr, luma - 0.344 * cb - 0.714 * cr, luma + 1.772 * cb };
}

testing::AssertionResult Rig::shows_chart(const ipu3cam_result &result, int stream) const
{
	const double clearly = 12, nearly = 30;
	Colour blue = patch(result, 2, 0, stream), green = patch(result, 2, 1, stream);
	Colour red = patch(result, 2, 2, stream), neutral = patch(result, 3, 2, stream);
	bool right = blue.blue > std::max(blue.red, blue.green) + clearly &&
		     green.green > std::max(green.red, green.blue) + clearly &&
		     red.red > std::max(red.green, red.blue) + clearly &&
		     std::abs(neutral.red - neutral.green) < nearly &&
		     std::abs(neutral.blue - neutral.green) < nearly;
	testing::AssertionResult answer(right);

	for (const Colour &colour : { blue, green, red, neutral })
		answer << "(" << std::lround(colour.red) << " " << std::lround(colour.green) << " "
		       << std::lround(colour.blue) << ") ";
	return answer << "should be blue, green, red and grey";
}

void expect_true_metadata(const Results &results)
{
	std::vector<Truth> frames = sensor_truth();

	for (const ipu3cam_result &result : results) {
		const Truth &truth = truth_at(frames, result.timestamp_ns);
		const ipu3cam_metadata &said = result.metadata;

		SCOPED_TRACE("sequence " + std::to_string(result.sequence));
		EXPECT_EQ(truth.content, "picture");
		EXPECT_NEAR(said.exposure_us, truth.exposure_us, 1 + truth.exposure_us * 0.001);
		EXPECT_NEAR(said.analogue_gain, truth.gain, truth.gain * 0.001);
		EXPECT_NEAR(said.frame_duration_us, truth.duration_us, truth.duration_us * 0.001);
	}
}

uint32_t dropped_frames(const Results &results)
{
	for (size_t i = 1; i < results.size(); i++) {
		EXPECT_GT(results[i].sequence, results[i - 1].sequence);
		EXPECT_GT(results[i].timestamp_ns, results[i - 1].timestamp_ns);
	}
	return results.back().sequence - results.front().sequence + 1 - results.size();
}
