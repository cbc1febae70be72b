// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tracker.h"

/* A hidden face keeps its track this long, to outlast a turn of the head or a passing hand. */
#define MAX_HIDDEN_FRAMES 90

/* A track ends unless the detector confirms it, since a patch can match what is not a face. */
#define MAX_UNCONFIRMED_FRAMES 300

#define CLEAR_CHECK_INTERVAL 45
#define SEEN_CHECK_INTERVAL 12
#define NEW_CHECK_INTERVAL 2
#define HIDDEN_CHECK_INTERVAL 3

/* The first detection of a face is often at the wrong size, and the next ones correct it. */
#define NEW_CONFIRMATIONS 3

/* A track with fewer votes may be misplaced or wrongly rolled, so a candidate may replace it. */
#define SURE_VOTES 14

/* The most by which two heads in one picture differ in roll, in radians. */
#define MAX_ROLL_DIFFERENCE 1.2f

static void confirm(struct track *track, const struct face_image *image, const struct pose *pose,
		    unsigned int votes)
{
	*track = (struct track){
		.id = track->id,
		.pose = *pose,
		.match = track->match,
		.votes = votes,
		.confirmations = track->confirmations + 1,
	};
	patch_take(&track->patch, image, pose);
}

void tracker_follow(struct tracker *tracker, const struct face_image *image)
{
	for (size_t i = 0; i < ARRAY_SIZE(tracker->tracks); i++) {
		struct track *track = &tracker->tracks[i];

		if (!track->id)
			continue;

		track->match = patch_follow(&track->patch, image, &track->pose);
		track->hidden_frames = track->match > 0 ? 0 : track->hidden_frames + 1;
		track->unchecked_frames++;
		if (track->hidden_frames > MAX_HIDDEN_FRAMES ||
		    ++track->unconfirmed_frames > MAX_UNCONFIRMED_FRAMES)
			track->id = 0;
	}
}

/* Whether a pose contradicts a visible track: they overlap, or their rolls are too far apart. */
static bool is_rival(const struct track *track, const struct pose *pose)
{
	return track->id && !track->hidden_frames &&
	       (poses_overlap(&track->pose, pose) ||
		cosf(track->pose.roll - pose->roll) < cosf(MAX_ROLL_DIFFERENCE));
}

static struct track *strongest_rival(struct tracker *tracker, const struct pose *pose)
{
	struct track *chosen = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(tracker->tracks); i++) {
		struct track *track = &tracker->tracks[i];

		if (is_rival(track, pose) && (!chosen || track->votes > chosen->votes))
			chosen = track;
	}

	return chosen;
}

static void drop_weaker_rivals(struct tracker *tracker, const struct track *kept)
{
	for (size_t i = 0; i < ARRAY_SIZE(tracker->tracks); i++) {
		struct track *track = &tracker->tracks[i];

		if (track != kept && is_rival(track, &kept->pose) && track->votes <= kept->votes)
			track->id = 0;
	}
}

static unsigned int check_interval(const struct track *track)
{
	if (track->hidden_frames)
		return HIDDEN_CHECK_INTERVAL;
	if (track->confirmations < NEW_CONFIRMATIONS && track->failed_checks < NEW_CONFIRMATIONS)
		return NEW_CHECK_INTERVAL;

	return track->match >= CLEAR_MATCH ? CLEAR_CHECK_INTERVAL : SEEN_CHECK_INTERVAL;
}

static struct track *most_overdue(struct tracker *tracker)
{
	struct track *chosen = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(tracker->tracks); i++) {
		struct track *track = &tracker->tracks[i];

		if (track->id && track->unchecked_frames >= check_interval(track) &&
		    (!chosen || track->unchecked_frames > chosen->unchecked_frames))
			chosen = track;
	}

	return chosen;
}

void tracker_check(struct tracker *tracker, struct detector *detector,
		   const struct face_image *image)
{
	static const float tilts[] = { 0, HEAD_TILT * 0.75f, -HEAD_TILT * 0.75f };
	struct track *track = most_overdue(tracker);
	unsigned int votes;
	struct pose pose;

	if (!track)
		return;

	/* Failed checks are repeated at other rolls, since the head may have tilted. */
	pose = track->pose;
	pose.roll += tilts[track->failed_checks % ARRAY_SIZE(tilts)];
	votes = detector_verify(detector, image, &pose);
	if (!votes) {
		track->failed_checks++;
		track->unchecked_frames = 0;
		return;
	}

	/* A settled track's size is smoothed, so that its skin is sampled in the same places. */
	if (!track->hidden_frames && track->confirmations >= NEW_CONFIRMATIONS)
		pose.size = lerpf(track->pose.size, pose.size, 0.5f);
	confirm(track, image, &pose, votes);
	drop_weaker_rivals(tracker, track);
}

/*
 * Chooses the track for a new face: the nearest hidden one of about its size, since that face has
 * probably moved here; else a free one; else that of a clearly smaller face.
 */
static struct track *track_for(struct tracker *tracker, const struct pose *pose)
{
	struct track *chosen = NULL;
	float lowest = INFINITY;

	for (size_t i = 0; i < ARRAY_SIZE(tracker->tracks); i++) {
		struct track *track = &tracker->tracks[i];
		float ratio = track->pose.size / pose->size;
		float cost = track->id ? ratio : 0;

		if (track->id && track->hidden_frames && ratio > 0.5f && ratio < 2)
			cost = -1 / (1 + hypotf(track->pose.centre.x - pose->centre.x,
						track->pose.centre.y - pose->centre.y));
		if (cost < lowest) {
			lowest = cost;
			chosen = track;
		}
	}

	return lowest < 0.8f ? chosen : NULL;
}

void tracker_offer(struct tracker *tracker, struct detector *detector,
		   const struct face_image *image, struct pose pose, float doubt)
{
	struct track *track = strongest_rival(tracker, &pose);
	unsigned int votes;

	if (track && track->votes >= SURE_VOTES)
		return;

	votes = detector_examine(detector, image, &pose, doubt);
	track = strongest_rival(tracker, &pose);
	if (votes <= (track ? track->votes : 0))
		return;

	if (!track || !poses_overlap(&track->pose, &pose)) {
		track = track_for(tracker, &pose);
		if (!track)
			return;

		tracker->last_id = MAX(tracker->last_id + 1, 1);
		track->id = tracker->last_id;
		track->confirmations = 0;
	}

	confirm(track, image, &pose, votes);
	drop_weaker_rivals(tracker, track);
}
