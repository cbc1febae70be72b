// SPDX-License-Identifier: LGPL-2.1-or-later
/* Face detection: rations the detector's work, and tells the other algorithms what it has found. */
#include "algorithm.h"
#include "search.h"
#include "silhouette.h"
#include "skin.h"
#include "thumbnail.h"
#include "tracker.h"

/*
 * The work budget, in the units of detector.work; a tile costs about TILE_WORK. Each frame adds
 * WORK_PER_FRAME, which bounds the mean CPU time. A still scene is searched seldom, so that work is
 * saved up for when it changes.
 */
#define TILE_WORK 6000
#define WORK_PER_FRAME 2000
#define MAX_SAVED_WORK 500000
#define STILL_SEARCH_INTERVAL 12
#define SECOND_FACE_SEARCH_INTERVAL 5
#define URGENT_FRAMES 120
#define FIRST_SAVED_WORK 150000

/*
 * Once a moving scene has been still for this long, the likeliest faces are searched for again,
 * since someone may have sat down.
 */
#define SETTLING_FRAMES 3

#define SILHOUETTE_INTERVAL 4

/* The first frames search the whole image, so that a stream starts with its faces. */
#define START_FRAMES 12
#define START_WORK_PER_FRAME 130000

#define MAX_CANDIDATES 4

/* The votes that a clear face gets in good light, which score 100. */
#define FULL_VOTES 24

/* A face that is hidden for fewer frames is still reported, and its return is no change. */
#define BLINK_FRAMES 4

/*
 * The weight of a new skin measurement while the face's patch matches poorly. It is small because
 * something may be passing in front of the face.
 */
#define UNCLEAR_SHARE 0.05f

/* The skin of a track, as last seen. */
struct sighting {
	uint32_t id;
	struct skin skin;
	struct thumbnail scene;
	unsigned int hidden_frames;
};

struct face_detection {
	struct face_image image;
	struct detector detector;
	struct search search;
	struct tracker tracker;
	struct sighting sightings[IPU3CAM_MAX_FACES];
	int32_t scores[IPU3CAM_MAX_FACES]; /* of the context's faces */

	unsigned int frames;
	int32_t saved_work;
	unsigned int urgent_frames;
	bool kept_moving; /* the scene has changed again since the search became urgent */
	struct thumbnail searched_scene;

	struct silhouette silhouette;
};

static void search_tile(struct face_detection *detection, const struct context *context,
			const struct zones *zones, struct tile tile)
{
	struct pose candidates[MAX_CANDIDATES];
	unsigned int count = detector_scan(&detection->detector, &detection->image, &tile,
					   candidates, MAX_CANDIDATES);

	for (unsigned int i = 0; i < count; i++) {
		struct skin skin = skin_measure(zones, &detection->image, &candidates[i]);
		float doubt = sensor_is_mono(&context->sensor)
				      ? 0
				      : skin_doubt(&skin, context->processing.colour_gain);

		tracker_offer(&detection->tracker, &detection->detector, &detection->image,
			      candidates[i], doubt);
	}
}

/* A change in the scene makes the search urgent, since it may be someone coming in. */
static void watch_scene(struct face_detection *detection, const struct thumbnail *scene)
{
	if (thumbnails_differ(&detection->searched_scene, scene)) {
		detection->kept_moving = detection->urgent_frames;
		if (!detection->kept_moving)
			search_restart(&detection->search);
		detection->searched_scene = *scene;
		detection->urgent_frames = URGENT_FRAMES;
	} else if (detection->urgent_frames) {
		detection->urgent_frames--;
	}

	if (detection->kept_moving && detection->urgent_frames == URGENT_FRAMES - SETTLING_FRAMES)
		detection->search.is_likely_due = true;
}

/* The search takes whole tiles until this frame's work has reached the allowance. */
static uint32_t search_allowance(const struct face_detection *detection, const struct faces *faces)
{
	unsigned int interval = STILL_SEARCH_INTERVAL;

	if (faces->is_starting)
		return START_WORK_PER_FRAME;

	/* The search stays slow while a face is in view, since that person explains the motion. */
	if (detection->urgent_frames)
		interval =
			faces->count && !faces->face[0].is_hidden ? SECOND_FACE_SEARCH_INTERVAL : 1;
	if (detection->saved_work <= 0 || detection->frames % interval)
		return 0;

	return interval == 1 && detection->saved_work > FIRST_SAVED_WORK / 4 ? TILE_WORK * 3 / 2
									     : TILE_WORK / 2;
}

static void detect(struct face_detection *detection, const struct context *context,
		   const struct zones *zones)
{
	const struct faces *faces = &context->faces;
	struct detector *detector = &detection->detector;
	uint32_t allowance;
	struct tile tile;

	detector->work = 0;
	detection->saved_work = MIN(detection->saved_work + WORK_PER_FRAME, MAX_SAVED_WORK);
	allowance = search_allowance(detection, faces);

	/* The tracker may overdraw the budget, so that a busy search never loses a tracked face. */
	if (detection->saved_work > -MAX_SAVED_WORK / 10)
		tracker_check(&detection->tracker, detector, &detection->image);
	if (silhouette_tile(&detection->silhouette, &tile))
		search_tile(detection, context, zones, tile);
	while (detector->work < allowance)
		search_tile(detection, context, zones,
			    search_next_tile(&detection->search, &detection->image,
					     detection->urgent_frames));

	if (!faces->is_starting)
		detection->saved_work -= (int32_t)detector->work;
}

static struct area area_of(const struct pose *pose, const struct face_image *image)
{
	const struct area *view = &image->lattice.area;
	struct point whole = face_image_size(image);
	float left = clampf((pose->centre.x - pose->size / 2) / whole.x, 0, 1);
	float right = clampf((pose->centre.x + pose->size / 2) / whole.x, 0, 1);
	float top = clampf((pose->centre.y - pose->size / 2) / whole.y, 0, 1);
	float bottom = clampf((pose->centre.y + pose->size / 2) / whole.y, 0, 1);

	return (struct area){ view->x + left * view->width, view->y + top * view->height,
			      (right - left) * view->width, (bottom - top) * view->height };
}

/* Estimates a hidden face's skin: its last colour, scaled by the change of light and exposure. */
static struct skin recall_skin(const struct sighting *sighting, const struct thumbnail *scene)
{
	float change = thumbnail_light_change(&sighting->scene, scene) * scene->exposure_s /
		       sighting->scene.exposure_s;
	struct skin skin = sighting->skin;

	for (unsigned int c = 0; c < COLOURS; c++)
		skin.colour[c] *= change;

	return skin;
}

/* Returns whether the track's face has been found, lost or seen again. */
static bool update_sighting(struct sighting *sighting, const struct track *track,
			    const struct face_image *image, const struct zones *zones,
			    const struct thumbnail *scene)
{
	bool is_news = sighting->id != track->id ||
		       (!track->hidden_frames && sighting->hidden_frames >= BLINK_FRAMES);

	if (track->id && !track->hidden_frames) {
		struct skin skin = skin_measure(zones, image, &track->pose);

		if (!is_news && track->match < CLEAR_MATCH) {
			struct skin recalled = recall_skin(sighting, scene);

			skin = skin_blend(&recalled, &skin, UNCLEAR_SHARE);
		}

		sighting->skin = skin;
		sighting->scene = *scene;
	}

	sighting->id = track->id;
	sighting->hidden_frames = track->id ? track->hidden_frames : 0;

	return is_news;
}

/* Returns how many tracks are in use, and gives their indices from the largest face down. */
static unsigned int sort_tracks(const struct track *tracks, unsigned int order[IPU3CAM_MAX_FACES])
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < IPU3CAM_MAX_FACES; i++) {
		unsigned int at = count;

		if (!tracks[i].id)
			continue;

		for (; at && tracks[order[at - 1]].pose.size < tracks[i].pose.size; at--)
			order[at] = order[at - 1];
		order[at] = i;
		count++;
	}

	return count;
}

static void publish(struct face_detection *detection, struct faces *faces,
		    const struct thumbnail *scene)
{
	const struct track *tracks = detection->tracker.tracks;
	unsigned int order[IPU3CAM_MAX_FACES];

	faces->count = sort_tracks(tracks, order);
	for (unsigned int i = 0; i < faces->count; i++) {
		const struct sighting *sighting = &detection->sightings[order[i]];
		const struct track *track = &tracks[order[i]];

		faces->face[i] = (struct face){
			.area = area_of(&track->pose, &detection->image),
			.skin = track->hidden_frames ? recall_skin(sighting, scene)
						     : sighting->skin,
			.weight = rampf(track->pose.size / tracks[order[0]].pose.size, 0.35f, 0.7f),
			.is_hidden = track->hidden_frames,
		};
		detection->scores[i] = track->hidden_frames >= BLINK_FRAMES
					       ? 0
					       : MIN(50 + 50 * track->votes / FULL_VOTES, 100);
	}

	if (faces->count && tracks[order[0]].votes >= FULL_VOTES / 3)
		search_prefer_roll(&detection->search, tracks[order[0]].pose.roll);
}

static void watch_silhouette(struct face_detection *detection, struct context *context,
			     const struct zones *zones)
{
	/* The rolls to try, from that of the last face. A new scene gets the first at once. */
	static const int quarter_turns[] = { 0, 1, -1, 0, 2 };
	struct silhouette *silhouette = &detection->silhouette;
	struct faces *faces = &context->faces;
	unsigned int interval = faces->is_starting ? 1 : SILHOUETTE_INTERVAL;
	bool is_new_scene = detection->urgent_frames == URGENT_FRAMES && !detection->kept_moving;
	size_t turn = is_new_scene ? 0 : detection->frames / interval % ARRAY_SIZE(quarter_turns);
	bool had_one = faces->silhouette_level > 0, has_one;

	/* A still white shape is more likely a lamp. Infrared metering itself stops clipping. */
	bool may_be_white = detection->urgent_frames && !sensor_is_mono(&context->sensor);

	if (faces->count)
		silhouette->state = SILHOUETTE_NONE;
	else if (is_new_scene || detection->frames % interval == 0)
		silhouette_find(silhouette, &detection->image,
				detection->search.roll + QUARTER_TURN * quarter_turns[turn],
				zones->level, context->lux, may_be_white);
	silhouette_follow(silhouette, &detection->image, zones->level);

	has_one = silhouette->state == SILHOUETTE_ON_TRIAL;
	faces->silhouette_level = has_one ? silhouette->level : 0;
	faces->is_silhouette_white = silhouette->is_white;
	faces->revision += had_one != has_one;
}

static void forget(struct face_detection *detection, struct faces *faces)
{
	detection->silhouette.state = SILHOUETTE_NONE;
	if (!faces->count && faces->silhouette_level == 0)
		return;

	detection->tracker = (struct tracker){ 0 };
	memset(detection->sightings, 0, sizeof(detection->sightings));
	*faces = (struct faces){ .revision = faces->revision + 1 };
}

static void face_start(void *self, struct context *context)
{
	struct face_detection *detection = self;

	detection->saved_work = FIRST_SAVED_WORK;
}

static void face_measure(void *self, struct context *context, const struct frame *frame)
{
	const struct lattice *lattice = &frame->luma->lattice;
	struct face_detection *detection = self;
	struct faces *faces = &context->faces;
	struct thumbnail scene;

	/*
	 * Tracks are measured in cells, so they end if the grid changes. It can in a raw-only
	 * stream, whose statistics state their own grid.
	 */
	if (!frame->finds_faces || lattice->width != detection->image.lattice.width ||
	    lattice->height != detection->image.lattice.height)
		forget(detection, faces);

	if (!frame->zones->blank && !frame->zones->saturated)
		detection->frames++;
	faces->is_starting = detection->frames <= START_FRAMES;
	if (!frame->finds_faces)
		return;

	face_image_fill(&detection->image, frame->luma, context->sensor.mode.active_size);
	thumbnail_take(&scene, &detection->image, shot_total_s(frame->measured));
	tracker_follow(&detection->tracker, &detection->image);
	if (faces->is_starting)
		detection->searched_scene = scene;
	if (!frame->zones->blank && !frame->zones->saturated) {
		watch_scene(detection, &scene);
		detect(detection, context, frame->zones);
	}

	for (size_t i = 0; i < IPU3CAM_MAX_FACES; i++)
		faces->revision +=
			update_sighting(&detection->sightings[i], &detection->tracker.tracks[i],
					&detection->image, frame->zones, &scene);
	publish(detection, faces, &scene);
	watch_silhouette(detection, context, frame->zones);
}

static void face_prepare(void *self, struct context *context, const struct frame *frame)
{
	struct ipu3cam_size active = context->sensor.mode.active_size;
	struct ipu3cam_metadata *metadata = &frame->output->measured;
	const struct face_detection *detection = self;
	unsigned int reported = 0;

	if (!frame->finds_faces)
		return;

	metadata->set |= IPU3CAM_BIT(IPU3CAM_METADATA_FACE_RECTANGLES) |
			 IPU3CAM_BIT(IPU3CAM_METADATA_FACE_SCORES);

	for (unsigned int i = 0; i < context->faces.count; i++) {
		if (!detection->scores[i])
			continue;

		metadata->face_scores[reported] = detection->scores[i];
		metadata->face_rectangles[reported++] =
			area_to_rect(&context->faces.face[i].area, active);
	}
}

const struct algorithm face_algorithm = {
	.name = "faces",
	.size = sizeof(struct face_detection),
	.start = face_start,
	.measure = face_measure,
	.prepare = face_prepare,
};
