// SPDX-License-Identifier: LGPL-2.1-or-later

#include "player.h"

#include <stdlib.h>
#include <string.h>

#include "../command.h"
#include "../text/json_values.h"
#include "members.h"

void player_end(struct player *player)
{
	ipu3cam_ipa_session_destroy(player->session);
	player->session = NULL;
}

static int start(struct player *player, const struct recording_reader *reader)
{
	struct ipu3cam_ipa_session_options options = {
		.struct_size = sizeof(options),
		.config = &reader->config,
		.state = &player->output.state,
		.tuning_path = player->tuning_path,
		.log = log_to_stderr,
	};
	int ret;

	if (!player->tuning_path && reader->tuning) {
		options.tuning_path = "the recorded tuning";
		options.tuning = reader->tuning;
		options.tuning_bytes = reader->tuning_bytes;
	}

	player_end(player);
	ret = ipu3cam_ipa_session_create(&options, &player->session);

	return ret ? fail("the IPA did not start: %s", strerror(-ret)) : 0;
}

int player_begin(struct player *player, const struct recording_reader *reader)
{
	memset(&player->params, 0, sizeof(player->params));
	player->output.state = reader->state;
	return start(player, reader);
}

static const char *text_of(struct json_object *value)
{
	return value ? json_object_to_json_string_ext(value, JSON_C_TO_STRING_PLAIN) : "0";
}

/* Looks at the keys of one object only. Returns whether a value differs, and describes it. */
static bool find_difference(struct json_object *keys, struct json_object *recorded,
			    struct json_object *replayed, char *text, size_t size)
{
	json_object_object_foreach(keys, key, value) {
		struct json_object *was = member_of(recorded, key), *is = member_of(replayed, key);

		if (json_object_equal(was, is))
			continue;
		if (json_object_is_type(value, json_type_object))
			return find_difference(was, was, is, text, size) ||
			       find_difference(is, was, is, text, size);

		snprintf(text, size, "%s was %.120s, and is %.120s", key, text_of(was),
			 text_of(is));
		return true;
	}

	return false;
}

static bool outputs_differ(const struct ipu3cam_ipa_output *recorded,
			   const struct ipu3cam_ipa_output *replayed, char *text, size_t size)
{
	struct json_object *was = output_to_json(recorded), *is = output_to_json(replayed);
	bool differ = find_difference(was, was, is, text, size) ||
		      find_difference(is, was, is, text, size);

	json_object_put(was);
	json_object_put(is);
	return differ;
}

static bool params_differ(const struct ipu3_uapi_params *recorded,
			  const struct ipu3_uapi_params *replayed, char *text, size_t size)
{
	const uint8_t *was = (const uint8_t *)recorded, *is = (const uint8_t *)replayed;

	for (size_t i = 0; i < sizeof(*recorded); i++) {
		if (was[i] != is[i]) {
			snprintf(text, size, "byte %zu of the parameters was %u, and is %u", i,
				 was[i], is[i]);
			return true;
		}
	}

	return false;
}

int player_call(struct player *player, const struct recording_reader *reader)
{
	char difference[sizeof(player->first_difference)];
	int ret;

	/* IPU3CAM_IPA_RESEND marks the first call after a restart, so the replay restarts too. */
	if (reader->input.flags & IPU3CAM_IPA_RESEND && start(player, reader))
		return EXIT_FAILURE;

	ret = ipu3cam_ipa_session_run(player->session, &reader->input, &reader->buffers.stats,
				      &player->output, &player->params);
	if (ret)
		return fail("the IPA failed at frame %u: %s", player->calls, strerror(-ret));

	if ((outputs_differ(&reader->output, &player->output, difference, sizeof(difference)) ||
	     params_differ(&reader->buffers.params, &player->params, difference,
			   sizeof(difference))) &&
	    !player->differing_calls++) {
		player->first_differing_call = player->calls;
		memcpy(player->first_difference, difference, sizeof(difference));
	}

	player->calls++;
	return 0;
}
