// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Two nearby zones of one surface differ only by the lens's fall-off and by the slope of the light.
 * So the fit regresses such differences, in stops, on those of a radial profile. A surface's own
 * colour cancels, and pairs that straddle an edge are reweighted away.
 *
 * A lens looks the same in every direction, and a sunset or a face does not. The standard error is
 * therefore taken from how far parts of the frame disagree: each of sixteen blocks with the rest,
 * rows with columns, and the middle with the border.
 */
#include "falloff_fit.h"

#include "maths.h"

/* The profile is that of a lens whose corners need this gain. */
#define TYPICAL_CORNER_GAIN 3.3f

#define PAIR_DISTANCE 4
#define SIDE 4
#define BLOCKS (SIDE * SIDE)
#define ALL_BLOCKS 0xffffU
#define MIDDLE_BLOCKS 0x0660U

/* The range of usable zones, and the errors of their means, with 1 for full scale. */
#define MIN_LEVEL 0.012f
#define MAX_LEVEL 0.9f
#define ROUNDING_ERROR 0.001f
#define BLACK_ERROR 0.001f

/* How much two zones of one surface may differ in colour and in brightness, in stops. */
#define COOL_TOLERANCE 0.025f
#define TINT_TOLERANCE 0.02f
#define BRIGHTNESS_TOLERANCE 0.25f

/* A frame with few usable pairs gets less weight: half, when they weigh this much in all. */
#define FEW_PAIRS 20

enum direction {
	ACROSS,
	DOWN,
	DIRECTIONS,
};

/*
 * The standard error is sqrt(least^2 + (factor * disagreement)^2), in stops. Both are fitted to the
 * errors on some of Gehler and Shi's photographs. Mixed light varies more in coolness than in tint.
 */
static const struct {
	float least;
	float factor;
} error_model[FALLOFF_AXES] = {
	[FALLOFF_GREEN] = { 0.1f, 3 },
	[FALLOFF_COOL] = { 0.03f, 2 },
	[FALLOFF_TINT] = { 0.018f, 1.4f },
};

/* Weighted sums over pairs. "x" is the profile's difference, and "y" each colour's. */
struct sums {
	float w;
	float wx;
	float wxx;
	float wy[FALLOFF_AXES];
	float wxy[FALLOFF_AXES];
};

/*
 * The colour tolerances start wide, to find large errors, and narrow as the strictness rises to 1.
 * The early passes only steer the later ones, so they skip rows, and sum the frame as one block.
 */
static const struct pass {
	float strictness;
	unsigned int row_step;
	unsigned int side; /* in blocks */
} passes[] = { { 0.01f, 2, 1 }, { 0.05f, 2, 1 }, { 0.25f, 2, 1 }, { 1, 1, 1 }, { 1, 1, SIDE } };

struct fit {
	size_t width;
	size_t height;
	const float *profile;
	float stops[FALLOFF_AXES][ZONES_MAX];
	float usable[ZONES_MAX];
	float rounding[ZONES_MAX]; /* the stops of colour that one step of the means can make */

	const struct pass *pass;
	float excess[FALLOFF_AXES]; /* at the corners */
	struct sums blocks[DIRECTIONS][BLOCKS];
};

/* A slope's numerators and its denominator. */
struct regression {
	float xy[FALLOFF_AXES];
	float xx;
};

float falloff_profile(struct ipu3cam_size active_size, float x, float y)
{
	float width = active_size.width, height = active_size.height;
	float across = (2 * x - 1) * width, down = (2 * y - 1) * height;
	float square = (across * across + down * down) / (width * width + height * height);
	float share = 0.75f * square + 0.25f * square * square;

	return TYPICAL_CORNER_GAIN * share / (1 + (TYPICAL_CORNER_GAIN - 1) * share);
}

static void take_logarithms(struct fit *restrict fit, const struct zones *zones)
{
	for (size_t i = 0; i < fit->width * fit->height; i++) {
		float red = zones->mean[RED][i], blue = zones->mean[BLUE][i];
		float green = zones->mean[GREEN][i];
		float lowest = minf(minf(red, blue), green), highest = maxf(maxf(red, blue), green);
		float log_red = fast_log2(red), log_blue = fast_log2(blue);
		float log_green = fast_log2(green);

		fit->stops[FALLOFF_GREEN][i] = log_green;
		fit->stops[FALLOFF_COOL][i] = (log_blue - log_red) / 2;
		fit->stops[FALLOFF_TINT][i] = (log_blue + log_red) / 2 - log_green;
		fit->rounding[i] = ROUNDING_ERROR / maxf(lowest, MIN_LEVEL);
		fit->usable[i] = rampf(lowest, MIN_LEVEL, 3 * MIN_LEVEL) * (highest < MAX_LEVEL) *
				 (zones->clipped[i] == 0);
	}
}

/*
 * Gives skin-coloured zones little weight, except near the corners. A close face is round and
 * reddens towards its outline, so the fit would take it for the lens's fall-off.
 */
static void discount_skin(struct fit *restrict fit, const float colour_gain[COLOURS])
{
	float white = log2f(colour_gain[RED] / colour_gain[BLUE]) / 2;

	for (size_t i = 0; i < fit->width * fit->height; i++)
		fit->usable[i] *=
			1 - 0.9f * rampf(white - fit->stops[FALLOFF_COOL][i], 0.15f, 0.3f) *
				    rampf(fit->profile[i], 0.75f, 0.55f);
}

/*
 * A pair's squared error, in tolerances. One step of rounding is forgiven, because 8 bits turn a
 * gentle slope into steps that would pass for edges.
 */
static inline float misfit(float error, float rounding, float tolerance)
{
	float ratio = maxf(fabsf(error) - rounding, 0) * (1 / tolerance);

	return ratio * ratio;
}

static void add_pairs(const struct fit *fit, size_t first, size_t end, size_t step,
		      struct sums *sums)
{
	float w = 0, wx = 0, wxx = 0, wc = 0, wg = 0, wt = 0, wxc = 0, wxg = 0, wxt = 0;
	const float *excess = fit->excess;

	for (size_t i = first; i < end; i++) {
		float x = fit->profile[i + step] - fit->profile[i];
		float cool = fit->stops[FALLOFF_COOL][i + step] - fit->stops[FALLOFF_COOL][i];
		float green = fit->stops[FALLOFF_GREEN][i + step] - fit->stops[FALLOFF_GREEN][i];
		float tint = fit->stops[FALLOFF_TINT][i + step] - fit->stops[FALLOFF_TINT][i];
		float colour_misfit =
			misfit(cool - excess[FALLOFF_COOL] * x, fit->rounding[i], COOL_TOLERANCE) +
			misfit(tint - excess[FALLOFF_TINT] * x, fit->rounding[i], TINT_TOLERANCE);
		float cost = 1 + fit->pass->strictness * colour_misfit +
			     misfit(green - excess[FALLOFF_GREEN] * x, 0, BRIGHTNESS_TOLERANCE);
		float weight = fit->usable[i] * fit->usable[i + step] / (cost * cost);

		w += weight;
		wx += weight * x;
		wxx += weight * x * x;
		wc += weight * cool;
		wg += weight * green;
		wt += weight * tint;
		wxc += weight * x * cool;
		wxg += weight * x * green;
		wxt += weight * x * tint;
	}

	sums->w += w;
	sums->wx += wx;
	sums->wxx += wxx;
	sums->wy[FALLOFF_GREEN] += wg;
	sums->wy[FALLOFF_COOL] += wc;
	sums->wy[FALLOFF_TINT] += wt;
	sums->wxy[FALLOFF_GREEN] += wxg;
	sums->wxy[FALLOFF_COOL] += wxc;
	sums->wxy[FALLOFF_TINT] += wxt;
}

static void sum_blocks(struct fit *fit, enum direction direction)
{
	size_t columns = fit->width - (direction == ACROSS ? PAIR_DISTANCE : 0);
	size_t rows = fit->height - (direction == DOWN ? PAIR_DISTANCE : 0);
	size_t step = PAIR_DISTANCE * (direction == ACROSS ? 1 : fit->width);
	struct sums *blocks = fit->blocks[direction];
	size_t side = fit->pass->side;

	memset(blocks, 0, sizeof(fit->blocks[direction]));
	for (size_t row = 0; row < rows; row += fit->pass->row_step)
		for (size_t block = 0; block < side; block++)
			add_pairs(fit, row * fit->width + block * columns / side,
				  row * fit->width + (block + 1) * columns / side, step,
				  &blocks[row * side / rows * side + block]);
}

/* Subtracting the means takes out any slope of the light in this direction. */
static void add_regression(struct regression *regression, const struct sums blocks[BLOCKS],
			   unsigned int chosen)
{
	struct sums all = { .w = 1e-6f };

	for (unsigned int i = 0; i < BLOCKS; i++) {
		if (!(chosen >> i & 1))
			continue;

		all.w += blocks[i].w;
		all.wx += blocks[i].wx;
		all.wxx += blocks[i].wxx;
		for (unsigned int axis = 0; axis < FALLOFF_AXES; axis++) {
			all.wy[axis] += blocks[i].wy[axis];
			all.wxy[axis] += blocks[i].wxy[axis];
		}
	}

	regression->xx += all.wxx - all.wx * all.wx / all.w;
	for (unsigned int axis = 0; axis < FALLOFF_AXES; axis++)
		regression->xy[axis] += all.wxy[axis] - all.wx * all.wy[axis] / all.w;
}

static struct regression regress(const struct fit *fit, unsigned int across, unsigned int down)
{
	struct regression regression = { .xx = 1e-4f };

	add_regression(&regression, fit->blocks[ACROSS], across);
	add_regression(&regression, fit->blocks[DOWN], down);
	return regression;
}

/* Adds the square of how far a part of the frame is from the whole. */
static void add_disagreement(const struct fit *fit, struct regression part, float share,
			     float variance[FALLOFF_AXES])
{
	for (unsigned int axis = 0; axis < FALLOFF_AXES; axis++) {
		float difference = part.xy[axis] / part.xx - fit->excess[axis];

		variance[axis] += share * difference * difference;
	}
}

/*
 * The colour variance that a wrong black level causes. Shading gains multiply the leftover
 * pedestal, which tints the corners, and most where red or blue is weak.
 */
static float black_error_variance(const struct zones *zones)
{
	float stops = BLACK_ERROR / maxf(minf(zones->red_level, zones->blue_level), 1e-6f);

	return stops * stops;
}

/* Iteratively reweighted least squares. */
static void solve(struct fit *fit)
{
	memset(fit->excess, 0, sizeof(fit->excess));
	for (size_t i = 0; i < ARRAY_SIZE(passes); i++) {
		struct regression whole;

		fit->pass = &passes[i];
		sum_blocks(fit, ACROSS);
		sum_blocks(fit, DOWN);
		whole = regress(fit, ALL_BLOCKS, ALL_BLOCKS);
		for (unsigned int axis = 0; axis < FALLOFF_AXES; axis++)
			fit->excess[axis] = whole.xy[axis] / whole.xx;
	}
}

/* A jackknife over the blocks; then rows against columns, and the border against the whole. */
static void find_disagreement(const struct fit *fit, float variance[FALLOFF_AXES])
{
	const unsigned int border = ALL_BLOCKS & ~MIDDLE_BLOCKS;

	for (unsigned int i = 0; i < BLOCKS; i++) {
		unsigned int others = ALL_BLOCKS & ~(1U << i);

		add_disagreement(fit, regress(fit, others, others), 1, variance);
	}

	add_disagreement(fit, regress(fit, ALL_BLOCKS, 0), 0.5f, variance);
	add_disagreement(fit, regress(fit, 0, ALL_BLOCKS), 0.5f, variance);
	add_disagreement(fit, regress(fit, border, border), 1, variance);
}

void falloff_fit(const struct zones *zones, const float *profile, const float colour_gain[COLOURS],
		 struct evidence lack[FALLOFF_AXES])
{
	float disagreement[FALLOFF_AXES] = { 0 }, pairs = 0, black_variance, doubt;
	struct fit fit = { 0 };

	memset(lack, 0, FALLOFF_AXES * sizeof(*lack));
	fit.width = zones->lattice.width;
	fit.height = zones->lattice.height;
	if (MIN(fit.width, fit.height) < 2 * SIDE + PAIR_DISTANCE)
		return;

	fit.profile = profile;
	take_logarithms(&fit, zones);
	discount_skin(&fit, colour_gain);
	solve(&fit);
	find_disagreement(&fit, disagreement);
	black_variance = black_error_variance(zones);

	for (unsigned int i = 0; i < BLOCKS; i++)
		pairs += fit.blocks[ACROSS][i].w + fit.blocks[DOWN][i].w;

	for (unsigned int axis = 0; axis < FALLOFF_AXES; axis++) {
		float least = error_model[axis].least, factor = error_model[axis].factor;
		float variance = least * least + factor * factor * disagreement[axis] +
				 (axis == FALLOFF_GREEN ? 0 : black_variance);

		lack[axis].mean = -fit.excess[axis];
		lack[axis].weight = pairs / (pairs + FEW_PAIRS) / variance;
	}

	/*
	 * Uneven light looks like fall-off in brightness, so that estimate shrinks towards 0 by as
	 * much as the parts of the frame disagree.
	 */
	doubt = sqrtf(disagreement[FALLOFF_GREEN]);
	lack[FALLOFF_GREEN].mean -= clampf(lack[FALLOFF_GREEN].mean, -doubt, doubt);
}
