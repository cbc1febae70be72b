/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An application on the public ABI. What should not fail throws, with the library's log. */
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <ipu3cam/observer.h>

#include <functional>

#include "machine.h"

#define GIVE(controls, NAME, member, ...)                                                          \
	((controls).set |= IPU3CAM_BIT(IPU3CAM_CONTROL_##NAME), (controls).member = __VA_ARGS__)

ipu3cam_stream_config nv12(uint32_t width, uint32_t height);
ipu3cam_stream_config raw(uint32_t width, uint32_t height);
ipu3cam_stream_config grey(uint32_t width, uint32_t height);
ipu3cam_config config_of(const std::vector<ipu3cam_stream_config> &streams, uint32_t flags = 0);
ipu3cam_controls manual_exposure(int32_t exposure_us, float gain);
ipu3cam_controls frame_duration(int32_t duration_us);
ipu3cam_camera_info info_of(const ipu3cam_camera *camera);
ipu3cam_controls highest_of(const ipu3cam_camera *camera);
std::string to_text(ipu3cam_size size);

/* As the trace spells it. */
std::string order_of(const ipu3cam_stream_config &stream);

/* Gives the user a file with these settings, such as "mirror: on", for the nth camera. */
void write_settings(size_t camera, const std::string &settings);

struct Colour {
	double red, green, blue;
};

using Results = std::vector<ipu3cam_result>;

/* Changes the nth request of a run before it is queued. */
using Prepare = std::function<void(int n, ipu3cam_request &request)>;

/* Sees what the IPA was given for a call. The statistics may be null. */
using Watcher = std::function<void(const ipu3cam_ipa_input &, const ipu3_uapi_stats_3a *)>;

class Rig
{
public:
	explicit Rig(uint32_t flags = 0);
	Rig(const Rig &) = delete;
	Rig &operator=(const Rig &) = delete;
	~Rig();

	std::vector<ipu3cam_camera *> cameras() const;
	ipu3cam_camera *find(const std::string &model) const;

	/* Each of these releases or stops what came before. */
	void acquire(ipu3cam_camera *which);
	void configure(const ipu3cam_config &wanted);
	void start(const ipu3cam_controls *controls = nullptr);

	/* All three. */
	void stream(ipu3cam_camera *which, const ipu3cam_config &wanted,
		    const ipu3cam_controls *controls = nullptr);

	/* Call before the camera starts. */
	void watch_ipa(ipu3cam_camera *which, const Watcher &watcher);

	/* The next request, with a buffer for every stream. */
	ipu3cam_request request() const;
	int queue(const ipu3cam_request &request);
	void dispatch();
	void dispatch_for_ms(int milliseconds);

	/* Keeps "depth" in flight until so many have completed, or the camera refuses more. */
	Results run(int count, const Prepare &prepare = nullptr, int depth = buffer_count);

	/* As run(), and each must have succeeded. */
	Results capture(int count, const Prepare &prepare = nullptr, int depth = buffer_count);

	/* These read a completed request's buffer, which must not have been queued again. */
	std::vector<uint8_t> bytes(const ipu3cam_result &result, int stream = 0) const;
	Colour patch(const ipu3cam_result &result, int row, int column, int stream = 0) const;
	double mean_luma(const ipu3cam_result &result, int stream = 0) const;

	/* Whether the chart's red, green, blue and grey patches have their places and colours. */
	testing::AssertionResult shows_chart(const ipu3cam_result &result, int stream = 0) const;

	static constexpr int buffer_count = 8;

	ipu3cam_context *context = nullptr;
	ipu3cam_camera *camera = nullptr;
	ipu3cam_config config = {};
	Results completed;
	std::vector<std::string> complaints; /* warnings and errors */
	std::vector<std::string> notes;	     /* information */
	std::function<void()> on_complete;

	std::string log() const;

	/* Whether a call gave this error, and the log this cause. Forgets the complaints so far. */
	testing::AssertionResult refused(int result, int error, const std::string &cause);

private:
	void check(int ret, const std::string &action) const;
	void free_buffers();

	std::vector<std::vector<int>> buffers_;
	size_t queued_ = 0;
	Watcher watcher_;
};

/* Expects each result's exposure, gain, duration and time to be what the sensor really did. */
void expect_true_metadata(const Results &results);

/* How many frames the sequence numbers skip. */
uint32_t dropped_frames(const Results &results);
