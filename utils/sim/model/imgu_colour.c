// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/imgu_colour.h"

#include <string.h>

#define CSC_UNIT 16384.0f
#define CSC_BIAS_PER_LEVEL 32.0f
#define CHROMA_MIDDLE 128
#define FEEDBACK_UNIT 2048.0f

/* Quads worked on at a time, so that the intermediate results stay in the first-level cache. */
#define BATCH 64
#define BATCH_PIXELS (CHANNELS * BATCH)

static int gamma_input(int entry, bool even)
{
	if (even)
		return 32 * entry;
	if (entry <= 128)
		return 16 * entry;
	return entry <= 192 ? 2048 + 32 * (entry - 128) : 4096 + 64 * (entry - 192);
}

static void read_gamma(struct colour_stage *stage, const struct imgu_job *job)
{
	const int last = IPU3_UAPI_GAMMA_CORR_LUT_ENTRIES - 1;
	struct ipu3_uapi_gamma_corr_lut table = job->params->acc_param.gamma.gc_lut;
	bool enabled = job->params->acc_param.gamma.gc_ctrl.enable;

	if (stage->gamma_known && enabled == stage->gamma_enabled &&
	    !memcmp(&table, &stage->gamma_entries, sizeof(table)))
		return;
	stage->gamma_known = true;
	stage->gamma_enabled = enabled;
	stage->gamma_entries = table;

	for (int entry = 0; entry <= last; entry++) {
		int from = gamma_input(entry, job->assumptions->gamma_even);
		int to = gamma_input(entry + 1, job->assumptions->gamma_even);
		float low = table.lut[entry] % GAMMA_INPUTS;
		float high = table.lut[min_int(entry + 1, last)] % GAMMA_INPUTS;

		for (int x = from; x < to; x++)
			stage->gamma[x] =
				enabled ? lerp(low, high, (float)(x - from) / (to - from)) : x;
	}
}

static void read_matrices(struct colour_stage *stage, const struct imgu_job *job)
{
	struct ipu3_uapi_ccm_mat_config ccm_config = job->params->acc_param.ccm;
	struct ipu3_uapi_csc_mat_config csc_config = job->params->acc_param.csc;
	bool converts = job->params->acc_param.cds.csc_en;
	int16_t ccm[COLOURS][4], csc[COLOURS][4];

	memcpy(ccm, &ccm_config, sizeof(ccm));
	memcpy(csc, &csc_config, sizeof(csc));

	for (int i = 0; i < COLOURS; i++) {
		for (int j = 0; j < COLOURS; j++) {
			stage->ccm[i][j] = (float)ccm[i][j] / job->assumptions->matrix_unit;
			stage->csc[i][j] =
				(converts ? csc[i][j] / CSC_UNIT : i == j) * 255 / SIGNAL_MAX;
		}
		stage->ccm[i][3] = ccm[i][3] + 0.5f;
		stage->csc[i][3] =
			converts ? csc[i][3] / CSC_BIAS_PER_LEVEL + (i ? CHROMA_MIDDLE : 0) : 0;
	}
}

void colour_begin(struct colour_stage *stage, const struct imgu_job *job, bool have_reference)
{
	const float limits[] = { job->params->tnr3_dmem_params.maxfb_y,
				 job->params->tnr3_dmem_params.maxfb_u,
				 job->params->tnr3_dmem_params.maxfb_v };

	read_matrices(stage, job);
	read_gamma(stage, job);
	for (int i = 0; i < COLOURS; i++)
		stage->feedback[i] = have_reference && !job->geometry->still
					     ? min_float(limits[i] / FEEDBACK_UNIT, 1)
					     : 0;
}

/* Each colour holds a batch of top left pixels, then top right, bottom left and bottom right. */
struct batch {
	float colours[COLOURS][BATCH_PIXELS];
} __attribute__((aligned(64)));

/* Bilinear. It always makes a whole batch: the rows have room for that. */
INLINE void demosaic(struct batch *restrict batch, const struct quad_row *const rows[3], int first)
{
	const float *up_b = read_channel(rows[0], B) + first;
	const float *up_gb = read_channel(rows[0], GB) + first;
	const float *gr = read_channel(rows[1], GR) + first, *r = read_channel(rows[1], R) + first;
	const float *b = read_channel(rows[1], B) + first, *gb = read_channel(rows[1], GB) + first;
	const float *down_gr = read_channel(rows[2], GR) + first;
	const float *down_r = read_channel(rows[2], R) + first;
	float *red = batch->colours[RED], *green = batch->colours[GREEN];
	float *blue = batch->colours[BLUE];

	INDEPENDENT
	for (int x = 0; x < BATCH; x++) {
		red[GR * BATCH + x] = (r[x - 1] + r[x]) / 2;
		red[R * BATCH + x] = r[x];
		red[B * BATCH + x] = ((r[x - 1] + r[x]) + (down_r[x - 1] + down_r[x])) / 4;
		red[GB * BATCH + x] = (r[x] + down_r[x]) / 2;

		green[GR * BATCH + x] = gr[x];
		green[R * BATCH + x] = ((gr[x] + gb[x]) + (gr[x + 1] + up_gb[x])) / 4;
		green[B * BATCH + x] = ((gr[x] + gb[x]) + (gb[x - 1] + down_gr[x])) / 4;
		green[GB * BATCH + x] = gb[x];

		blue[GR * BATCH + x] = (up_b[x] + b[x]) / 2;
		blue[R * BATCH + x] = ((up_b[x] + b[x]) + (up_b[x + 1] + b[x + 1])) / 4;
		blue[B * BATCH + x] = b[x];
		blue[GB * BATCH + x] = (b[x] + b[x + 1]) / 2;
	}
}

INLINE float weigh(const float weights[4], float red, float green, float blue)
{
	return (weights[RED] * red + weights[3]) + (weights[GREEN] * green + weights[BLUE] * blue);
}

INLINE void correct(struct batch *restrict batch, const struct colour_stage *restrict stage)
{
	INDEPENDENT
	for (int i = 0; i < BATCH_PIXELS; i++) {
		float red = batch->colours[RED][i], green = batch->colours[GREEN][i];
		float blue = batch->colours[BLUE][i];

		for (int colour = 0; colour < COLOURS; colour++) {
			int input = (int)weigh(stage->ccm[colour], red, green, blue);

			batch->colours[colour][i] =
				stage->gamma[clamp_int(input, 0, GAMMA_INPUTS - 1)];
		}
	}
}

/* Writes pairs of bytes. TNR is a recursive mean, which fits an owner's noise measurements. */
INLINE void store_pairs(uint8_t *line, const float *firsts, const float *seconds, int count,
			float first_feedback, float second_feedback)
{
	bool filtered = first_feedback > 0 || second_feedback > 0;

	INDEPENDENT
	for (size_t x = 0; x < (size_t)count; x++) {
		float first = firsts[x], second = seconds[x];
		uint16_t pair;

		if (filtered) {
			memcpy(&pair, line + 2 * x, sizeof(pair));
			first = lerp(first, pair & 0xff, first_feedback);
			second = lerp(second, pair >> 8, second_feedback);
		}
		pair = clamp_int((int)(first + 0.5f), 0, 255) |
		       clamp_int((int)(second + 0.5f), 0, 255) << 8;
		memcpy(line + 2 * x, &pair, sizeof(pair));
	}
}

INLINE void encode(const struct batch *restrict batch, const struct colour_stage *restrict stage,
		   int count, uint8_t *const lines[3], int offset)
{
	const float *feedback = stage->feedback;
	float luma[CHANNELS][BATCH], u[BATCH], v[BATCH];

	for (int x = 0; x < BATCH; x++) {
		float red = 0, green = 0, blue = 0;

		for (int pixel = 0; pixel < CHANNELS; pixel++) {
			int i = pixel * BATCH + x;

			luma[pixel][x] = weigh(stage->csc[0], batch->colours[RED][i],
					       batch->colours[GREEN][i], batch->colours[BLUE][i]);
			red += batch->colours[RED][i];
			green += batch->colours[GREEN][i];
			blue += batch->colours[BLUE][i];
		}
		u[x] = weigh(stage->csc[1], red / 4, green / 4, blue / 4);
		v[x] = weigh(stage->csc[2], red / 4, green / 4, blue / 4);
	}

	store_pairs(lines[0] + offset, luma[GR], luma[R], count, feedback[0], feedback[0]);
	store_pairs(lines[1] + offset, luma[B], luma[GB], count, feedback[0], feedback[0]);
	store_pairs(lines[2] + offset, u, v, count, feedback[1], feedback[2]);
}

VECTORISED void colour_convert(const struct colour_stage *stage,
			       const struct quad_row *const rows[3], int first, int count,
			       uint8_t *const lines[3])
{
	struct batch batch;

	for (int x = first; x < first + count; x += BATCH) {
		demosaic(&batch, rows, x);
		correct(&batch, stage);
		encode(&batch, stage, min_int(BATCH, first + count - x), lines, 2 * x);
	}
}
