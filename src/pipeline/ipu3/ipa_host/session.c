// SPDX-License-Identifier: LGPL-2.1-or-later

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "launch.h"

/* The size of the options in their first release. */
#define FIRST_OPTIONS_SIZE                                                                         \
	(offsetof(struct ipu3cam_ipa_session_options, log_user_data) + sizeof(void *))

struct ipu3cam_ipa_session {
	int timeout_ms;
	struct instance instance;
	struct ipa_plan plan;
};

int ipu3cam_ipa_session_create(const struct ipu3cam_ipa_session_options *options,
			       struct ipu3cam_ipa_session **result)
{
	struct ipu3cam_ipa_session_options known = { 0 };
	struct ipu3cam_ipa_session *session;
	int error;

	if (!options || !result || options->struct_size < FIRST_OPTIONS_SIZE || !options->config)
		return -EINVAL;

	memcpy(&known, options, MIN(options->struct_size, sizeof(known)));
	if (!known.timeout_ms)
		known.timeout_ms = LAUNCH_TIMEOUT_MS;

	session = allocate_zeroed_pages(sizeof(*session));
	if (!session)
		return -ENOMEM;
	session->timeout_ms = MIN(known.timeout_ms, INT_MAX);

	error = launch(&session->plan, &session->instance, &known, NULL);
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

	launch_undo(&session->plan, &session->instance);
	munmap(session, sizeof(*session));
}

int ipu3cam_ipa_session_run(struct ipu3cam_ipa_session *session,
			    const struct ipu3cam_ipa_input *input,
			    const struct ipu3_uapi_stats_3a *stats,
			    struct ipu3cam_ipa_output *output, struct ipu3_uapi_params *params)
{
	int error;

	if (!session || !input || !output || (input->flags & IPU3CAM_IPA_HAS_STATS && !stats))
		return -EINVAL;
	if (session->instance.phase != INSTANCE_IDLE)
		return -EPIPE;

	session->plan.reply.input = *input;
	instance_post(&session->instance, stats);

	error = instance_wait(&session->instance, session->timeout_ms);
	if (error) {
		ipa_log(&session->plan.log, IPU3CAM_LOG_ERROR, "the IPA stopped: %s",
			session->instance.failure);
		instance_stop(&session->instance);
		return error;
	}

	*output = session->plan.reply.output;
	if (params)
		ipa_params_copy_used(params, &session->plan.params);

	return 0;
}

const char *ipu3cam_ipa_session_tuning(const struct ipu3cam_ipa_session *session)
{
	return session->plan.tuning_name;
}
