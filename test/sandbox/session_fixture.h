/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <functional>
#include <linux/intel-ipu3.h>
#include <memory>
#include <sys/wait.h>

#include <ipu3cam/ipa_session.h>

#include "fixture.h"
#include "plain_camera.h"

class SessionTest : public SandboxTest
{
protected:
	void TearDown() override
	{
		stop();
		SandboxTest::TearDown();
	}

	/* With no tuning given, the session looks for the sensor's. */
	int start(const std::optional<std::string> &tuning = "behave", uint32_t timeout_ms = 60000)
	{
		ipu3cam_ipa_session_options options = {};

		options.struct_size = sizeof(options);
		options.timeout_ms = timeout_ms;
		options.config = &config;
		options.state = &output.state;
		options.tuning = tuning ? tuning->data() : nullptr;
		options.tuning_bytes = tuning ? tuning->size() : 0;
		options.log = add_to_log;
		options.log_user_data = this;

		stop();
		return ipu3cam_ipa_session_create(&options, &session);
	}

	void stop()
	{
		ipu3cam_ipa_session_destroy(session);
		session = nullptr;
	}

	int run(const ipu3_uapi_stats_3a *stats = nullptr)
	{
		ipu3cam_ipa_input input = plain_input();

		input.flags = stats ? IPU3CAM_IPA_HAS_STATS : IPU3CAM_IPA_SENSOR_STOPPED;
		return ipu3cam_ipa_session_run(session, &input, stats, &output, params.get());
	}

	/* For steps that would change this process for good. */
	void in_child_process(const std::function<void()> &steps)
	{
		int status = -1;

		fflush(stdout);
		pid_t child = fork();
		if (!child) {
			steps();
			stop();
			fflush(stdout);
			_exit(HasFailure());
		}

		waitpid(child, &status, 0);
		EXPECT_EQ(status, 0);
	}

	ipu3cam_ipa_config config = plain_config();
	ipu3cam_ipa_session *session = nullptr;
	ipu3cam_ipa_output output = {};
	std::unique_ptr<ipu3_uapi_params> params = std::make_unique<ipu3_uapi_params>();
};
