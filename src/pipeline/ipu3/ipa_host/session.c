// SPDX-License-Identifier: LGPL-2.1-or-later
/* The blocking interface of <ipu3cam/ipa_session.h>, on the state machine that streams use. */

#include <errno.h>
#include <sys/mman.h>

#include "launch.h"
#include "pipeline/ipu3/sized.h"

#define FIRST_OPTIONS_SIZE SIZE_THROUGH(struct ipu3cam_ipa_session_options, log_user_data)

struct ipu3cam_ipa_session {
	struct launch launch;
};

int ipu3cam_ipa_session_create(const struct ipu3cam_ipa_session_options *options,
			       struct ipu3cam_ipa_session **result)
{
	struct ipu3cam_ipa_session_options known;
	struct ipu3cam_ipa_session *session;
	int error;

	if (!result)
		return -EINVAL;

	error = sized_read(&known, sizeof(known), options, FIRST_OPTIONS_SIZE, "session options",
			   &(struct logger){ 0 });
	if (error)
		return error;
	if (!known.config)
		return -EINVAL;

	session = allocate_zeroed_pages(sizeof(*session));
	if (!session)
		return -ENOMEM;

	error = launch_start(&session->launch,
			     &(struct launch_options){ .choices = &known, .epoll_fd = -1 });
	if (!error)
		error = launch_wait(&session->launch);
	if (error) {
		ipu3cam_ipa_session_destroy(session);
		return error;
	}

	*result = session;
	return 0;
}

void ipu3cam_ipa_session_destroy(struct ipu3cam_ipa_session *session)
{
	if (!session)
		return;

	launch_close(&session->launch);
	munmap(session, sizeof(*session));
}

static int time_left_ms(int64_t deadline_ms)
{
	int64_t left_ms = deadline_ms - monotonic_ms();

	return MAX(left_ms, 1);
}

static int call(struct launch *launch, const struct ipu3cam_ipa_input *input, uint32_t more_flags,
		const struct ipu3_uapi_stats_3a *stats, int timeout_ms)
{
	launch->runtime.reply.input = *input;
	launch->runtime.reply.input.flags |= more_flags;
	instance_post(&launch->instance, stats, true);

	return instance_wait(&launch->instance, timeout_ms);
}

/* A daemon's worker dies with its first process. Another resumes from the last state. */
static int replace_worker(struct launch *launch, int timeout_ms)
{
	int error;

	instance_stop(&launch->instance);
	error = launch_restart(launch, timeout_ms);
	return error ? error : launch_wait(launch);
}

int ipu3cam_ipa_session_run(struct ipu3cam_ipa_session *session,
			    const struct ipu3cam_ipa_input *input,
			    const struct ipu3_uapi_stats_3a *stats,
			    struct ipu3cam_ipa_output *output, struct ipu3_uapi_params *params)
{
	int64_t deadline_ms;
	int error;

	if (!session || !input || !output || (input->flags & IPU3CAM_IPA_HAS_STATS && !stats))
		return -EINVAL;
	if (session->launch.instance.phase != INSTANCE_IDLE)
		return -EPIPE;

	deadline_ms = monotonic_ms() + session->launch.timeout_ms;
	error = call(&session->launch, input, 0, stats, session->launch.timeout_ms);
	if (error == -EPIPE && instance_is_inherited(&session->launch.instance)) {
		error = replace_worker(&session->launch, time_left_ms(deadline_ms));
		if (!error)
			error = call(&session->launch, input, IPU3CAM_IPA_RESEND, stats,
				     time_left_ms(deadline_ms));
	}
	if (error) {
		log_error(&session->launch.runtime.log, "the IPA stopped: %s",
			  session->launch.instance.failure);
		instance_stop(&session->launch.instance);
		return error;
	}

	*output = session->launch.runtime.reply.output;
	if (params)
		params_copy_used(params, &session->launch.runtime.params);

	return 0;
}

const char *ipu3cam_ipa_session_tuning(const struct ipu3cam_ipa_session *session)
{
	return session->launch.runtime.tuning_name;
}
