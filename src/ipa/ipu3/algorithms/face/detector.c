// SPDX-License-Identifier: LGPL-2.1-or-later
#include "detector.h"

#include <assert.h>
#include <emmintrin.h>

/*
 * Pixels are integers, and coarse enough for a feature to fit 16 bits. The largest features wrap
 * where their light and dark parts are over four stops apart, which costs only a wrong vote.
 */
#define PIXELS_PER_STOP 32

/* The standard deviation below which a window is blank, in stops. */
#define MIN_CONTRAST 0.14f

/*
 * The scan runs only this many of the cascade's stages. It skips every other row, so its windows
 * lie too far off a face to pass them all.
 */
#define CANDIDATE_STAGES 12

#define VERIFY_COLUMNS 4
#define VERIFY_ROWS 4
#define VERIFY_SIZE_STEP 1.1f

#define MAX_CENTRING_STEPS 3

/*
 * The votes that a new face needs, counting those of its mirror image. FACE_VOTES is low because
 * the cascade gives dark skin fewer votes than light skin.
 */
#define FACE_VOTES 9
#define SMALL_FACE_VOTES 18
#define DOUBTFUL_VOTES 27

/*
 * The cascade's late stages often reject dark skin, whose gloss outweighs its eyes. So a place that
 * is darker than both its sides, as such a head mostly is, gets a second look at lower thresholds.
 */
#define LENIENCY (CASCADE_VOTE / 5)
#define LENIENT_VOTES_PER_VOTE 4
#define OUTLINE_STOPS 0.3f
#define OUTLINE_DISTANCE 0.65f /* from the centre, in shares of the face's size */
#define OUTLINE_POINTS 3

/* Eyes, nose and mouth vary by more than this, in stops. A wall's shading does not. */
#define MIN_FEATURE_CONTRAST 0.18f
#define USUAL_FEATURE_CONTRAST 0.7f /* metal and lettering vary by far more */
#define FEATURE_COLUMNS 6
#define FEATURE_ROWS 10

/* A unit of work is one tree for CASCADE_LANES windows, or the integration of this many pixels. */
#define PIXELS_PER_WORK 3

static_assert(CASCADE_STRIDE >= TILE_SIDE + CASCADE_LANES, "a row's last lanes would wrap");

typedef uint16_t sum_lanes __attribute__((vector_size(sizeof(window_lanes))));

/* The tile's axes in the image, each as long as one of the tile's pixels. */
static struct axes tile_axes(const struct tile *tile)
{
	struct axes axes = axes_of(tile->middle.roll, tile->middle.size / CASCADE_WINDOW);

	if (tile->is_mirrored)
		axes.right = (struct point){ -axes.right.x, -axes.right.y };

	return axes;
}

static struct point window_centre(const struct tile *tile, float column, float row)
{
	return point_along(tile->middle.centre, tile_axes(tile),
			   column - (tile->columns - 1) / 2.0f, row - (tile->rows - 1) / 2.0f);
}

/* Adds a row's running sums to the row of the integral images above it. */
static void integrate_row(struct detector *detector, size_t y, const float *stops, size_t width)
{
	__m128i sum = _mm_setzero_si128(), squares = sum;

	for (size_t x = 0; x < width; x += LANES) {
		size_t above = y * CASCADE_STRIDE + 1 + x, here = above + CASCADE_STRIDE;
		__m128i pixels = _mm_cvtps_epi32(_mm_loadu_ps(stops + x) * PIXELS_PER_STOP);
		__m128i squared = _mm_madd_epi16(pixels, pixels);

		pixels = _mm_packs_epi32(pixels, pixels);
		pixels = _mm_add_epi16(pixels, _mm_slli_epi64(pixels, 16));
		pixels = _mm_add_epi16(pixels, _mm_slli_epi64(pixels, 32));
		sum = _mm_add_epi16(pixels, _mm_shufflelo_epi16(sum, 0xff));
		_mm_storeu_si64(&detector->sums[here],
				_mm_add_epi16(sum, _mm_loadu_si64(&detector->sums[above])));

		squared = _mm_add_epi32(squared, _mm_slli_si128(squared, 4));
		squared = _mm_add_epi32(squared, _mm_slli_si128(squared, 8));
		squares = _mm_add_epi32(squared, _mm_shuffle_epi32(squares, 0xff));
		_mm_storeu_si128(
			(void *)&detector->squares[here],
			_mm_add_epi32(squares, _mm_loadu_si128((void *)&detector->squares[above])));
	}
}

static void integrate(struct detector *detector, const struct face_image *image,
		      const struct tile *tile)
{
	struct axes axes = tile_axes(tile);
	struct point first =
		window_centre(tile, (1 - CASCADE_WINDOW) / 2.0f, (1 - CASCADE_WINDOW) / 2.0f);
	size_t width = ROUND_UP(tile->columns + CASCADE_WINDOW - 1, LANES);
	size_t height = tile->rows + CASCADE_WINDOW - 1;

	for (size_t y = 0; y < height; y++) {
		float stops[TILE_SIDE];

		face_image_sample(image, point_along(first, axes, 0, y), axes.right, width, stops);
		integrate_row(detector, y, stops, width);
	}

	detector->work += width * height / PIXELS_PER_WORK;
}

static inline sum_lanes rect_sums(const uint16_t *window, const uint16_t corners[4])
{
	sum_lanes at[4];

	for (size_t i = 0; i < 4; i++)
		memcpy(&at[i], window + corners[i], sizeof(at[i]));

	return at[0] - at[1] - at[2] + at[3];
}

/*
 * The standard deviation times the area, within a border of one pixel, as the cascade was trained.
 * The area is summed in two halves, since only that much fits 16 bits.
 */
static window_lanes contrasts(const struct detector *detector, size_t origin)
{
	enum {
		SIDE = CASCADE_WINDOW - 2
	};
	static const uint16_t inner[4] = CASCADE_RECT(1, 1, SIDE, SIDE);
	static const uint16_t upper[4] = CASCADE_RECT(1, 1, SIDE, SIDE / 2);
	static const uint16_t lower[4] = CASCADE_RECT(1, 1 + SIDE / 2, SIDE, SIDE / 2);
	sum_lanes above = rect_sums(&detector->sums[origin], upper);
	sum_lanes below = rect_sums(&detector->sums[origin], lower);
	window_lanes contrast;

	for (size_t i = 0; i < CASCADE_LANES; i++) {
		const uint32_t *at = &detector->squares[origin + i];
		float squares =
			(int32_t)(at[inner[0]] - at[inner[1]] - at[inner[2]] + at[inner[3]]);
		float sum = above[i] + below[i];

		contrast[i] = minf(sqrtf(maxf(SIDE * SIDE * squares - sum * sum, 0)), INT16_MAX);
	}

	return contrast;
}

static inline window_lanes is_above(const struct cascade_feature *feature, const uint16_t *window,
				    window_lanes contrast)
{
	sum_lanes parts = rect_sums(window, feature->parts[0]);

	if (feature->parts[1][3])
		parts += rect_sums(window, feature->parts[1]);

	return (window_lanes)(parts * (sum_lanes)feature->weight -
			      rect_sums(window, feature->whole)) >
	       (window_lanes)_mm_mulhi_epi16((__m128i)contrast, (__m128i)feature->threshold);
}

static inline window_lanes tree_votes(const struct cascade_tree *tree, const uint16_t *window,
				      window_lanes contrast)
{
	return is_above(&tree->first, window, contrast) &
	       (tree->votes + (is_above(&tree->second, window, contrast) & tree->second_votes));
}

static inline bool any_lane(window_lanes mask)
{
	return _mm_movemask_epi8((__m128i)mask);
}

/* Judges neighbouring windows of a tile at once. Returns a mask of those that pass the stages. */
static window_lanes classify(struct detector *detector, const struct tile *tile, size_t column,
			     size_t row, unsigned int stages, int16_t leniency)
{
	const int16_t least_contrast =
		(CASCADE_WINDOW - 2) * (CASCADE_WINDOW - 2) * MIN_CONTRAST * PIXELS_PER_STOP;
	const window_lanes lane_numbers = { 0, 1, 2, 3, 4, 5, 6, 7 };
	const struct cascade_tree *tree = cascade_trees;
	size_t origin = row * CASCADE_STRIDE + column;
	window_lanes contrast = contrasts(detector, origin);
	window_lanes passed =
		(contrast > least_contrast) & (lane_numbers < (int16_t)(tile->columns - column));

	for (unsigned int stage = 0; stage < stages && any_lane(passed); stage++) {
		const struct cascade_tree *end = tree + cascade_stages[stage].trees;
		window_lanes votes = { 0 };

		while (tree < end)
			votes += tree_votes(tree++, &detector->sums[origin], contrast);
		if (stage >= CANDIDATE_STAGES)
			votes += leniency;
		passed &= votes >= cascade_stages[stage].threshold;
	}

	detector->work += 1 + (tree - cascade_trees);
	return passed;
}

static bool is_listed(const struct pose *pose, const struct pose *list, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (hypotf(pose->centre.x - list[i].centre.x, pose->centre.y - list[i].centre.y) <
		    0.15f * pose->size)
			return true;

	return false;
}

unsigned int detector_scan(struct detector *detector, const struct face_image *image,
			   const struct tile *tile, struct pose *candidates, unsigned int capacity)
{
	unsigned int stages = MIN(CANDIDATE_STAGES, cascade_stage_count), count = 0;

	integrate(detector, image, tile);
	for (size_t row = 0; row < tile->rows; row += 2) {
		for (size_t column = 0; column < tile->columns; column += CASCADE_LANES) {
			window_lanes passed = classify(detector, tile, column, row, stages, 0);

			if (!any_lane(passed))
				continue;

			for (size_t i = 0; i < CASCADE_LANES; i++) {
				struct pose pose = tile->middle;

				if (!passed[i] || count == capacity)
					continue;

				pose.centre = window_centre(tile, column + i, row);
				if (!is_listed(&pose, candidates, count))
					candidates[count++] = pose;
			}
		}
	}

	return count;
}

static unsigned int count_votes(struct detector *detector, const struct face_image *image,
				struct pose *pose, bool is_mirrored, int16_t leniency)
{
	struct tile tile = { *pose, VERIFY_COLUMNS, VERIFY_ROWS, is_mirrored };
	struct pose sum = { 0 };
	unsigned int count = 0;

	static_assert(VERIFY_COLUMNS <= CASCADE_LANES, "a row is judged at once");

	for (int size = -1; size <= 1; size++) {
		tile.middle.size = pose->size * powf(VERIFY_SIZE_STEP, size);
		integrate(detector, image, &tile);

		for (size_t row = 0; row < tile.rows; row++) {
			window_lanes passed =
				classify(detector, &tile, 0, row, cascade_stage_count, leniency);

			for (size_t i = 0; i < tile.columns; i++) {
				struct point centre;

				if (!passed[i])
					continue;

				centre = window_centre(&tile, i, row);
				sum.centre.x += centre.x;
				sum.centre.y += centre.y;
				sum.size += tile.middle.size;
				count++;
			}
		}
	}

	if (count) {
		pose->centre = (struct point){ sum.centre.x / count, sum.centre.y / count };
		pose->size = sum.size / count;
	}

	return count;
}

/* The brightness of the part of a face that holds the eyes, nose and mouth, in stops. */
struct middle {
	float mean;
	float variance;
};

static struct middle measure_middle(const struct face_image *image, const struct pose *pose)
{
	struct axes axes = axes_of(pose->roll, 0.08f * pose->size);
	const float count = FEATURE_COLUMNS * FEATURE_ROWS;
	float mean = 0, squares = 0;

	for (unsigned int row = 0; row < FEATURE_ROWS; row++) {
		float stops[FEATURE_COLUMNS];

		face_image_sample(image,
				  point_along(pose->centre, axes, (1 - FEATURE_COLUMNS) / 2.0f,
					      row + (1 - FEATURE_ROWS) / 2.0f),
				  axes.right, FEATURE_COLUMNS, stops);
		for (size_t i = 0; i < FEATURE_COLUMNS; i++) {
			mean += stops[i] / count;
			squares += stops[i] * stops[i] / count;
		}
	}

	return (struct middle){ mean, squares - mean * mean };
}

static bool has_features(struct middle middle)
{
	/* FACE_IMAGE_BLACK flattens contrast near black, so the threshold falls with it. */
	float least = MIN_FEATURE_CONTRAST * (1 - exp2f(-middle.mean));

	return middle.variance > least * least;
}

static bool deserves_leniency(const struct face_image *image, const struct pose *pose)
{
	struct middle middle = measure_middle(image, pose);
	struct axes axes = axes_of(pose->roll, pose->size);
	struct point step = axes_of(pose->roll, pose->size / 4).down;

	for (int side = -1; side <= 1; side += 2) {
		struct point temple =
			point_along(pose->centre, axes, side * OUTLINE_DISTANCE, -0.2f);
		float stops[OUTLINE_POINTS];

		face_image_sample(image, temple, step, OUTLINE_POINTS, stops);
		for (size_t i = 0; i < OUTLINE_POINTS; i++)
			if (stops[i] < middle.mean + OUTLINE_STOPS)
				return false;
	}

	return has_features(middle);
}

unsigned int detector_verify(struct detector *detector, const struct face_image *image,
			     struct pose *pose)
{
	unsigned int votes = count_votes(detector, image, pose, false, 0);

	if (votes || !deserves_leniency(image, pose))
		return votes;

	votes = count_votes(detector, image, pose, false, LENIENCY);
	return DIV_ROUND_UP(votes, LENIENT_VOTES_PER_VOTE);
}

static unsigned int examine(struct detector *detector, const struct face_image *image,
			    struct pose *pose, float doubt, int16_t leniency)
{
	unsigned int best = 0, needed;
	struct middle middle;
	struct pose mirrored;

	for (unsigned int step = 0; step < MAX_CENTRING_STEPS; step++) {
		unsigned int votes = count_votes(detector, image, pose, false, leniency);

		if (votes <= best)
			break;
		best = votes;
	}

	if (!best)
		return 0;

	middle = measure_middle(image, pose);
	if (!has_features(middle))
		return 0;

	/*
	 * False detections are mostly small and seldom survive mirroring, so a small face needs
	 * more votes, and those of the mirror image count.
	 */
	doubt = maxf(doubt, rampf(sqrtf(middle.variance) / USUAL_FEATURE_CONTRAST, 1, 1.3f));
	needed = lroundf(lerpf(lerpf(SMALL_FACE_VOTES, FACE_VOTES, rampf(pose->size, 11, 16)),
			       DOUBTFUL_VOTES, doubt));
	mirrored = *pose;
	if (best < needed &&
	    best + count_votes(detector, image, &mirrored, true, leniency) < needed)
		return 0;

	return best;
}

unsigned int detector_examine(struct detector *detector, const struct face_image *image,
			      struct pose *pose, float doubt)
{
	const struct pose candidate = *pose;
	unsigned int votes;

	if (!has_features(measure_middle(image, pose)))
		return 0;

	votes = examine(detector, image, pose, doubt, 0);
	if (votes || doubt == 1 || !deserves_leniency(image, &candidate))
		return votes;

	*pose = candidate;
	votes = examine(detector, image, pose, doubt, LENIENCY);
	return DIV_ROUND_UP(votes, LENIENT_VOTES_PER_VOTE);
}
