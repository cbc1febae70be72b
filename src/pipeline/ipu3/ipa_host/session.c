// SPDX-License-Identifier: LGPL-2.1-or-later

#include <errno.h>
#include <sys/mman.h>

#include "launch.h"
#include "pipeline/ipu3/sized.h"

#define FIRST_OPTIONS_SIZE SIZE_THROUGH(struct ipu3cam_ipa_session_options, log_user_data)

struct ipu3cam_ipa_session {
	int timeout_ms;
	struct instance instance;
	struct ipa_plan plan;
};

int ipu3cam_ipa_session_create(const struct ipu3cam_ipa_session_options *options,
			       struct ipu3cam_ipa_session **result)
{
	struct ipu3cam_ipa_session_options known;
	struct ipu3cam_ipa_session *session;
	int error;

	if (!options || !result)
		return -EINVAL;

	error = sized_read(&known, sizeof(known), options, FIRST_OPTIONS_SIZE, "session options",
			   &(struct logger){ 0 });
	if (error)
		return error;
	if (!known.config)
		return -EINVAL;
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
		log_error(&session->plan.log, "the IPA stopped: %s", session->instance.failure);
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
