// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Searches for the best chain. A stream's view is its size times the BDS ratio, divided by the
 * viewfinder's scale, so each of the 97 ratios has only a few candidate GDC sizes.
 *
 * The first sweep over the ratios finds the best view. Later sweeps relax the rules one level at a
 * time, and find the chain with the lowest penalty among those that come near that view.
 */

#include "job.h"

/* How much of the best view may be given up for a chain with a lower penalty. */
#define TOLERANCE_PERCENT 2U
#define ZOOM_TOLERANCE_PERCENT 1U
/* The tolerance never takes a single stream's view below 95%. The extra 0.5% is for rounding. */
#define SHARE_PROMISED (SHARE_ONE * 955 / 1000)

#define USUAL_GDC_WIDTH_STEP 64U
#define USUAL_GDC_MIN_WIDTH 320U
#define USUAL_RATIO_MAX 80U
#define USUAL_SCALE_MAX (SCALE_ONE * 25 / 26)

/*
 * Ways in which a chain differs from those known to work: the 213 in Intel's ChromeOS graph
 * settings (ChromiumOS board-overlays, August 2019), and those that libcamera's search gives for
 * the sizes that owners run. A higher bit outweighs all lower ones.
 */
enum penalty {
	PENALTY_UNSEEN_RATIO = 1 << 0,	 /* each ratio has its own filter */
	PENALTY_SLIGHT_SCALING = 1 << 1, /* ChromeOS shrinks by at least 1.04 */
	PENALTY_GDC_WIDTH = 1 << 2,	 /* nearly all are multiples of 64 */
	PENALTY_SCALING = 1 << 3,	 /* owners' chains under libcamera do not scale */
	PENALTY_HIGH_RATIO = 1 << 4,	 /* beyond Intel's and libcamera's searches */
	PENALTY_STILL_RATIO = 1 << 5,	 /* ChromeOS's stills skip BDS, for detail */
	PENALTY_SMALL_GDC = 1 << 6,	 /* narrower than ChromeOS's landscape chains */
	PENALTY_OUTPUT_CROP = 1 << 7,	 /* libcamera's output is as wide as GDC */
	PENALTY_OFF_CENTRE = 1 << 8,	 /* the crop's steps of 64 would show */
	PENALTY_DEEP_SCALING = 1 << 9,	 /* the guide allows 1/12; ChromeOS ships 1/12.8 */
};

/* The ratios of the chains that ChromeOS shipped and that owners ran under libcamera. */
static const bool ratio_was_seen[RATIO_MAX + 1] = {
	[32] = 1, [36] = 1, [37] = 1,  [38] = 1,  [42] = 1,  [44] = 1,	[46] = 1,
	[48] = 1, [50] = 1, [51] = 1,  [54] = 1,  [60] = 1,  [64] = 1,	[68] = 1,
	[72] = 1, [76] = 1, [80] = 1,  [82] = 1,  [84] = 1,  [88] = 1,	[92] = 1,
	[96] = 1, [98] = 1, [100] = 1, [102] = 1, [104] = 1, [128] = 1,
};

struct search {
	const struct pipe_job *job;
	uint32_t wanted_share;
	bool by_view; /* in the first sweep, which ignores penalties */
	uint32_t min_score;
	enum relaxation relaxation;

	/* The ratio that the sweep has reached, and the GDC sizes that it allows. */
	uint32_t ratio;
	struct gdc_limits limits;

	struct chain best;
	uint32_t best_score;
	uint32_t best_penalties;
};

static uint32_t share_at_ratio(const struct search *search, struct ipu3cam_size size)
{
	return size_share(size, search->job->input.size) * search->ratio / RATIO_ONE;
}

static uint32_t window_score(const struct search *search, const struct node_window *window)
{
	uint64_t share = (uint64_t)share_at_ratio(search, window->size) * SCALE_ONE / window->scale;

	return share_score((uint32_t)share, search->wanted_share);
}

/* Two streams are rated by the poorer view. */
static uint32_t stage_score(const struct search *search, const struct node_sizes *nodes,
			    const struct output_stage *stage)
{
	uint32_t output = UINT32_MAX;
	uint32_t viewfinder = UINT32_MAX;

	if (!size_is_empty(nodes->output))
		output = window_score(search, &stage->output);
	if (!size_is_empty(nodes->viewfinder))
		viewfinder = window_score(search, &stage->viewfinder);

	return MIN(output, viewfinder);
}

/* The driver crops in steps of 64 columns. An offset above 2% of the width is visible. */
static bool is_off_centre(const struct node_window *window, uint32_t gdc_width)
{
	int scaled_width = (int)(gdc_width * window->scale / SCALE_ONE);
	int imbalance = scaled_width - (int)(2 * window->left + window->size.width);

	return (uint32_t)abs(imbalance) * 25 > window->size.width;
}

static uint32_t ratio_penalties(const struct search *search)
{
	bool still = search->job->input.mode == IPU3CAM_PIPE_STILL;

	return (search->ratio > USUAL_RATIO_MAX ? PENALTY_HIGH_RATIO : 0) |
	       (ratio_was_seen[search->ratio] ? 0 : PENALTY_UNSEEN_RATIO) |
	       (still && search->ratio != RATIO_ONE ? PENALTY_STILL_RATIO : 0);
}

static uint32_t stage_penalties(const struct node_sizes *nodes, const struct output_stage *stage)
{
	uint32_t width = stage->gdc.width;
	uint32_t penalties = (width % USUAL_GDC_WIDTH_STEP ? PENALTY_GDC_WIDTH : 0) |
			     (width < USUAL_GDC_MIN_WIDTH ? PENALTY_SMALL_GDC : 0) |
			     (stage->output.size.width < width ? PENALTY_OUTPUT_CROP : 0) |
			     (is_off_centre(&stage->output, width) ? PENALTY_OFF_CENTRE : 0);

	if (size_is_empty(nodes->viewfinder) || size_equal(nodes->viewfinder, stage->gdc))
		return penalties;

	return penalties | PENALTY_SCALING |
	       (stage->viewfinder.scale > USUAL_SCALE_MAX ? PENALTY_SLIGHT_SCALING : 0) |
	       (stage->viewfinder.scale < SCALE_DOCUMENTED_MIN ? PENALTY_DEEP_SCALING : 0) |
	       (is_off_centre(&stage->viewfinder, width) ? PENALTY_OFF_CENTRE : 0);
}

/* Ratios are tried in falling order. On a tie the higher stays: the ImgU has less to process. */
static bool is_preferred(const struct search *search, uint32_t penalties, uint32_t score)
{
	if (penalties != search->best_penalties)
		return penalties < search->best_penalties;

	return search->ratio == search->best.ratio && score > search->best_score;
}

static void consider(struct search *search, const struct placement *placement,
		     const struct output_stage *stage)
{
	uint32_t score = stage_score(search, &placement->nodes, stage);

	if (score < search->min_score)
		return;

	if (search->by_view) {
		search->min_score = score + 1;
	} else {
		uint32_t penalties =
			ratio_penalties(search) | stage_penalties(&placement->nodes, stage);

		if (!is_preferred(search, penalties, score))
			return;
		search->best_penalties = penalties;
	}

	search->best = (struct chain){ placement->first_node, search->ratio, .stage = *stage };
	search->best_score = score;
}

/* Returns whether the size is legal. */
static bool consider_gdc(struct search *search, const struct placement *placement,
			 struct ipu3cam_size gdc)
{
	const struct node_sizes *nodes = &placement->nodes;
	struct output_stage stage;

	gdc = size_max(size_min(gdc, search->limits.largest), nodes->output);

	/*
	 * The driver derives the scale from the widths alone, so GDC must be wide enough for one
	 * column less to cover the viewfinder's height.
	 */
	if (gdc.height > nodes->viewfinder.height) {
		uint32_t spare = gdc.height - nodes->viewfinder.height;

		if (gdc.width * spare < gdc.height)
			gdc.width = ROUND_UP(DIV_ROUND_UP(gdc.height, spare), GDC_WIDTH_STEP);
	}

	if (!output_stage_init(&stage, nodes, gdc, &search->limits))
		return false;

	consider(search, placement, &stage);
	return true;
}

static bool consider_width(struct search *search, const struct placement *placement,
			   struct ipu3cam_size shape, uint32_t width)
{
	uint32_t height = DIV_ROUND_UP(width * shape.height, shape.width);

	return consider_gdc(search, placement,
			    (struct ipu3cam_size){ width, ROUND_UP(height, GDC_HEIGHT_STEP) });
}

/* The area that the viewfinder should show: that of the output stream, or else that of the zoom. */
static struct ipu3cam_size viewfinder_box(const struct search *search,
					  const struct node_sizes *nodes)
{
	struct ipu3cam_size input = search->job->input.size;
	uint32_t share = size_is_empty(nodes->output)
				 ? search->wanted_share * RATIO_ONE / search->ratio
				 : size_share(nodes->output, input);
	struct ipu3cam_size box = {
		ROUND_UP(DIV_ROUND_UP(input.width * share, SHARE_ONE), GDC_WIDTH_STEP),
		ROUND_UP(DIV_ROUND_UP(input.height * share, SHARE_ONE), GDC_HEIGHT_STEP),
	};

	return size_min(box, search->limits.largest);
}

/* Tries the ways of rounding the largest GDC size that has the viewfinder's shape. */
static void consider_scaling(struct search *search, const struct placement *placement)
{
	const struct node_sizes *nodes = &placement->nodes;
	struct ipu3cam_size shape = { MAX(nodes->viewfinder.width, SCALED_MIN_WIDTH),
				      nodes->viewfinder.height };
	struct ipu3cam_size fit = size_inscribe(shape, viewfinder_box(search, nodes));
	struct ipu3cam_size aligned = output_size_align(fit);

	if (!size_is_empty(nodes->output))
		consider_width(search, placement, shape, nodes->output.width);
	else if (share_at_ratio(search, fit) < search->min_score)
		return;

	if (!size_fits(shape, fit))
		return;

	consider_width(search, placement, shape, ROUND_DOWN(fit.width, USUAL_GDC_WIDTH_STEP));
	/* The output's crop may fall across the seam at one width, and not at the next. */
	for (uint32_t width = aligned.width; width >= MAX(shape.width, nodes->output.width);
	     width -= GDC_WIDTH_STEP) {
		if (consider_width(search, placement, shape, width))
			break;
	}
	if (aligned.width != fit.width)
		consider_gdc(
			search, placement,
			(struct ipu3cam_size){ aligned.width + GDC_WIDTH_STEP, aligned.height });
}

static void consider_placement(struct search *search, const struct placement *placement)
{
	const struct node_sizes *nodes = &placement->nodes;

	if (!size_fits(size_max(nodes->output, nodes->viewfinder), search->limits.largest))
		return;

	/* The output node does not scale, so its view is the same at every GDC size. */
	if (!size_is_empty(nodes->output) &&
	    window_score(search, &placement->narrowest.output) < search->min_score)
		return;

	if (size_fits(placement->narrowest.gdc, search->limits.largest))
		consider(search, placement, &placement->narrowest);
	if (!size_is_empty(nodes->viewfinder))
		consider_scaling(search, placement);
}

static void consider_ratio(struct search *search, uint32_t ratio)
{
	const struct pipe_job *job = search->job;

	search->ratio = ratio;
	if (ratio_penalties(search) >= search->best_penalties)
		return;

	search->limits.largest = bds_largest_gdc(&job->input, ratio, search->relaxation);
	for (unsigned int i = 0; i < job->n_placements; i++)
		consider_placement(search, &job->placements[i]);
}

static void sweep(struct search *search, enum relaxation relaxation)
{
	search->relaxation = relaxation;
	for (uint32_t ratio = RATIO_MAX; ratio >= RATIO_ONE; ratio--)
		consider_ratio(search, ratio);
}

static uint32_t acceptable_score(const struct search *search)
{
	bool zoomed = search->wanted_share < SHARE_ONE;
	uint32_t percent = 100 - (zoomed ? ZOOM_TOLERANCE_PERCENT : TOLERANCE_PERCENT);
	uint32_t score = DIV_ROUND_UP(search->best_score * percent, 100);

	if (size_is_empty(search->job->streams[1]) && search->best_score >= SHARE_PROMISED)
		return MAX(score, SHARE_PROMISED);

	return score;
}

struct chain job_search(const struct pipe_job *job, uint32_t wanted_share)
{
	struct search search = {
		.job = job,
		.wanted_share = wanted_share,
		.by_view = true,
		.relaxation = RELAXATION_BAYER_OVERRUN,
		.limits = job->limits,
		.best_penalties = UINT32_MAX,
	};

	/* Ratio 1 has the finest size steps and usually the best view, so it prunes the sweep. */
	consider_ratio(&search, RATIO_ONE);
	sweep(&search, RELAXATION_BAYER_OVERRUN);

	search.by_view = false;
	search.min_score = acceptable_score(&search);
	for (int relaxation = 0; relaxation < RELAXATIONS && search.best_penalties == UINT32_MAX;
	     relaxation++)
		sweep(&search, relaxation);

	search.best.bds = bds_for_gdc(&job->input, search.best.ratio, search.relaxation,
				      search.best.stage.gdc);

	return search.best;
}
