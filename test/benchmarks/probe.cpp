// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Watches cam from inside, whichever handler it runs on. It is preloaded ahead of libcamera and the
 * virtual IPU3, and leaves probe.json in the working directory for comparison/runs.py.
 *
 * BENCHMARK_FIRST and BENCHMARK_LAST are the completed requests between which costs are counted.
 * BENCHMARK_SLICE has the CPU clocks noted every so many requests in between. BENCHMARK_TIMES and
 * BENCHMARK_LUMA have each frame's times and brightness noted, which takes memory.
 * BENCHMARK_IDLE_MS adds a pause once the camera has stopped. BENCHMARK_BUSY has the whole
 * machine's work noted, which needs root.
 */

#include <chrono>
#include <cstdarg>
#include <dlfcn.h>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <thread>
#include <unistd.h>
#include <utility>
#include <vector>

#include <libcamera/camera.h>
#include <libcamera/control_ids.h>
#include <libcamera/framebuffer.h>
#include <linux/videodev2.h>

#include "counters.h"

using namespace libcamera;
namespace fs = std::filesystem;

namespace
{

using Numbers = std::vector<int64_t>;
using Snapshot = std::map<std::string, int64_t>;

constexpr int validations = 101;

/* Out of step with any line length, so that the samples cover the picture. */
constexpr size_t luma_step_bytes = 101;

struct Findings {
	Numbers validate_ns, frame_end_ns, frame_sequences;
	Numbers sensor_timestamp_ns, completed_ns, luma_thousandths;
	Numbers client_ns, worker_ns, stand_in_ns; /* at the ends of the slices */
	int64_t start_ns = 0;
	std::stringstream timer_lists;
	std::map<std::string, Snapshot> snapshots;
} findings;

size_t requests, first_request, last_request, slice_requests;
bool notes_times, notes_luma, notes_busy;
int cio2_fd = -1;
int64_t ioctls;

size_t setting(const char *name)
{
	const char *text = getenv(name);

	return text ? strtoul(text, nullptr, 10) : 0;
}

int64_t now_ns(clockid_t clock = CLOCK_MONOTONIC)
{
	timespec now = {};

	clock_gettime(clock, &now);
	return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

template <typename Function>
Function *hidden_function(const char *symbol)
{
	return reinterpret_cast<Function *>(dlsym(RTLD_NEXT, symbol));
}

fs::directory_iterator threads_of(pid_t process)
{
	return fs::directory_iterator("/proc/" + std::to_string(process) + "/task");
}

std::vector<pid_t> workers()
{
	std::vector<pid_t> found;

	for (const fs::directory_entry &thread : threads_of(getpid())) {
		std::ifstream children(thread.path() / "children");

		for (pid_t child; children >> child;)
			found.push_back(child);
	}

	return found;
}

int64_t sleeps_of(pid_t process)
{
	int64_t sleeps = 0;

	for (const fs::directory_entry &thread : threads_of(process)) {
		std::ifstream status(thread.path() / "status");

		for (std::string word; status >> word;) {
			if (word == "voluntary_ctxt_switches:" && status >> word)
				sleeps += std::stoll(word);
		}
	}

	return sleeps;
}

/* A worker's clock is read while it lives, so it does not matter who reaps it, or how it ends. */
void note_processes(Snapshot &snapshot)
{
	snapshot = {
		{ "workers", 0 }, { "worker_ids", 0 }, { "worker_ns", 0 }, { "worker_sleeps", 0 }
	};

	for (pid_t worker : workers()) {
		clockid_t clock;

		if (clock_getcpuclockid(worker, &clock))
			continue;

		snapshot["workers"]++;
		snapshot["worker_ids"] += worker;
		snapshot["worker_ns"] += now_ns(clock);
		snapshot["worker_sleeps"] += sleeps_of(worker);
	}
	snapshot["client_sleeps"] = sleeps_of(getpid());
}

void note_slice_end()
{
	static const std::vector<clockid_t> worker_clocks = [] {
		std::vector<clockid_t> clocks;
		clockid_t clock;

		for (pid_t worker : workers()) {
			if (!clock_getcpuclockid(worker, &clock))
				clocks.push_back(clock);
		}
		return clocks;
	}();
	const counters seen = counters_read();
	int64_t worker_ns = 0;

	for (clockid_t clock : worker_clocks)
		worker_ns += now_ns(clock);

	findings.client_ns.push_back(now_ns(CLOCK_PROCESS_CPUTIME_ID) - seen.meter_ns);
	findings.worker_ns.push_back(worker_ns);
	findings.stand_in_ns.push_back(seen.stand_in_ns);
}

bool ends_slice()
{
	return slice_requests && requests >= first_request && requests <= last_request &&
	       (requests == last_request || (requests - first_request) % slice_requests == 0);
}

/* It tells how long the processor has been idle, to the nanosecond. */
void note_timer_list()
{
	if (notes_busy)
		findings.timer_lists << std::ifstream("/proc/timer_list").rdbuf() << '\f';
}

/* Gives -1 if this libcamera has no such metadata. */
int64_t face_count(const ControlList &metadata)
{
	for (const auto &[number, id] : controls::controls) {
		if (id->name() == "FaceDetectFaceScores")
			return metadata.contains(number) ? metadata.get(number).numElements() : 0;
	}

	return -1;
}

Snapshot own_counts()
{
	const int64_t cpu_ns = now_ns(CLOCK_PROCESS_CPUTIME_ID);
	const counters seen = counters_read();

	return {
		{ "client_ns", cpu_ns },
		{ "ioctls", ioctls },
		{ "allocations", seen.allocations },
		{ "stand_in_calls", seen.stand_in_calls },
		{ "stand_in_sleeps", seen.stand_in_sleeps },
	};
}

void save_memory_maps()
{
	std::vector<pid_t> processes = workers();
	std::ofstream maps("smaps");

	processes.push_back(getpid());
	for (pid_t process : processes)
		maps << std::ifstream("/proc/" + std::to_string(process) + "/smaps").rdbuf();
}

/* Reading /proc is dear, so it stays outside the window. access() marks strace's log. */
void open_window()
{
	Snapshot &snapshot = findings.snapshots["first"];

	note_processes(snapshot);
	note_timer_list();
	snapshot.merge(own_counts());
	(void)access("window-opens", F_OK);
}

void close_window(const ControlList &metadata)
{
	(void)access("window-closes", F_OK);

	Snapshot own = own_counts();
	Snapshot &snapshot = findings.snapshots["last"];

	note_timer_list();
	note_processes(snapshot);
	snapshot.merge(own);
	snapshot["faces"] = face_count(metadata);
	save_memory_maps();
}

int64_t mean_luma_thousandths(const FrameBuffer &buffer)
{
	const FrameBuffer::Plane &plane = buffer.planes()[0];
	void *mapping = mmap(nullptr, plane.length, PROT_READ, MAP_SHARED, plane.fd.get(), 0);
	int64_t sum = 0, count = 0;

	if (mapping == MAP_FAILED)
		return 0;

	for (size_t i = 0; i < plane.length; i += luma_step_bytes, count++)
		sum += static_cast<const uint8_t *>(mapping)[i];
	munmap(mapping, plane.length);

	return count ? 1000 * sum / count : 0;
}

void note_request(Request *request)
{
	if (request->status() != Request::RequestComplete)
		return;

	if (notes_times) {
		findings.completed_ns.push_back(now_ns());
		findings.sensor_timestamp_ns.push_back(
			request->metadata().get(controls::SensorTimestamp).value_or(0));
	}
	if (notes_luma)
		findings.luma_thousandths.push_back(
			mean_luma_thousandths(*request->buffers().begin()->second));

	if (++requests == first_request)
		open_window();
	if (ends_slice())
		note_slice_end();
	if (requests == last_request)
		close_window(request->metadata());
}

/* The CIO2 is the one capture node whose format is not NV12. It stamps the end of a frame. */
void note_ioctl(int fd, uint32_t request, const void *argument)
{
	if (request == VIDIOC_S_FMT) {
		const auto *format = static_cast<const v4l2_format *>(argument);

		if (format->type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE &&
		    format->fmt.pix_mp.pixelformat != V4L2_PIX_FMT_NV12)
			cio2_fd = fd;
	} else if (request == VIDIOC_DQBUF && fd == cio2_fd && notes_times) {
		const auto *buffer = static_cast<const v4l2_buffer *>(argument);
		const timeval &end = buffer->timestamp;

		findings.frame_sequences.push_back(buffer->sequence);
		findings.frame_end_ns.push_back((end.tv_sec * INT64_C(1000000) + end.tv_usec) *
						1000);
	}
}

void write_list(std::ostream &out, const char *name, const Numbers &numbers)
{
	out << '"' << name << "\": [";
	for (size_t i = 0; i < numbers.size(); i++)
		out << (i ? ", " : "") << numbers[i];
	out << "],\n";
}

void write_findings()
{
	std::ofstream out("probe.json");

	std::ofstream("timer_lists") << findings.timer_lists.str();

	out << "{\n";
	write_list(out, "validate_ns", findings.validate_ns);
	write_list(out, "frame_end_ns", findings.frame_end_ns);
	write_list(out, "frame_sequences", findings.frame_sequences);
	write_list(out, "sensor_timestamp_ns", findings.sensor_timestamp_ns);
	write_list(out, "completed_ns", findings.completed_ns);
	write_list(out, "luma_thousandths", findings.luma_thousandths);
	write_list(out, "client_ns", findings.client_ns);
	write_list(out, "worker_ns", findings.worker_ns);
	write_list(out, "stand_in_ns", findings.stand_in_ns);

	for (const auto &[name, snapshot] : findings.snapshots) {
		const char *separator = "";

		out << '"' << name << "\": {";
		for (const auto &[key, value] : snapshot)
			out << std::exchange(separator, ", ") << '"' << key << "\": " << value;
		out << "},\n";
	}
	out << "\"start_ns\": " << findings.start_ns << "\n}\n";
}

} /* namespace */

extern "C" int ioctl(int fd, unsigned long request, ...) noexcept
{
	static auto *next = hidden_function<int(int, unsigned long, ...)>("ioctl");
	va_list arguments;

	va_start(arguments, request);
	void *argument = va_arg(arguments, void *);
	va_end(arguments);

	const int result = next(fd, request, argument);

	ioctls++;
	if (!result)
		note_ioctl(fd, request, argument);

	return result;
}

int Camera::configure(CameraConfiguration *config)
{
	first_request = setting("BENCHMARK_FIRST");
	last_request = setting("BENCHMARK_LAST");
	slice_requests = setting("BENCHMARK_SLICE");
	notes_times = setting("BENCHMARK_TIMES");
	notes_luma = setting("BENCHMARK_LUMA");
	notes_busy = setting("BENCHMARK_BUSY");
	for (Numbers *list : { &findings.frame_end_ns, &findings.frame_sequences,
			       &findings.sensor_timestamp_ns, &findings.completed_ns })
		list->reserve(2 * last_request);

	for (int i = 0; i < validations; i++) {
		const int64_t before_ns = now_ns();

		config->validate();
		findings.validate_ns.push_back(now_ns() - before_ns);
	}

	requestCompleted.connect(note_request);

	return hidden_function<int(Camera *, CameraConfiguration *)>(
		"_ZN9libcamera6Camera9configureEPNS_19CameraConfigurationE")(this, config);
}

int Camera::start(const ControlList *controls)
{
	findings.start_ns = now_ns();

	return hidden_function<int(Camera *, const ControlList *)>(
		"_ZN9libcamera6Camera5startEPKNS_11ControlListE")(this, controls);
}

int Camera::stop()
{
	const std::chrono::milliseconds pause(setting("BENCHMARK_IDLE_MS"));
	const int result = hidden_function<int(Camera *)>("_ZN9libcamera6Camera4stopEv")(this);

	if (pause.count()) {
		/* The other threads are still on their way to sleep. */
		std::this_thread::sleep_for(pause / 10);
		note_processes(findings.snapshots["stopped"]);
		std::this_thread::sleep_for(pause);
		note_processes(findings.snapshots["rested"]);
	}
	write_findings();

	return result;
}
