/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives a recording's turns to the IPA, and compares its answers with the recorded ones. */
#pragma once

#include <ipu3cam/ipa_session.h>

#include "recording.h"

/* Zero it. The functions return 0, or EXIT_FAILURE after saying why. */
struct player {
	const char *tuning_path; /* NULL for the recorded tuning */
	struct ipu3cam_ipa_session *session;

	/* The last answer. The parameters hold every block so far. */
	struct ipu3cam_ipa_output output;
	struct ipu3_uapi_params params;

	uint32_t turns;
	uint32_t differing_turns;
	uint32_t first_differing_turn;
	char first_difference[320];
};

int player_begin(struct player *player, const struct recording_reader *reader);
int player_turn(struct player *player, const struct recording_reader *reader);
void player_end(struct player *player);
