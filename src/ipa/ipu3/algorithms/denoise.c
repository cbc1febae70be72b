// SPDX-License-Identifier: LGPL-2.1-or-later
/* Noise reduction by gain: temporal (TNR), chroma (XNR) and luma. */
#include "algorithm.h"
#include "curve.h"

#define HIGH_QUALITY_BOOST 1.25f

/* A zone has moved if it changes by this share, and by more than its rounding. */
#define MOVED_SHARE 0.08f
#define MOVED_LEVEL 0.005f
#define MOVING_ZONES 3
#define STILL_FRAMES 4

struct denoise {
	struct curve temporal;
	struct curve chroma;

	unsigned int still_frames;
};

static void denoise_read(void *self, struct yaml_value *section)
{
	struct denoise *denoise = self;

	denoise->temporal = (struct curve){ 3, { 1.5f, 4, 8 }, { 0, 0.3f, 0.5f } };
	denoise->chroma = (struct curve){ 2, { 1, 2 }, { 0.5f, 1 } };

	curve_read(yaml_get(section, "temporal"), 4096, 0, MAX_TEMPORAL_DENOISE,
		   &denoise->temporal);
	curve_read(yaml_get(section, "chroma"), 4096, 0, 1, &denoise->chroma);
}

static void denoise_measure(void *self, struct context *context, const struct frame *frame)
{
	size_t count = lattice_count(&frame->zones->lattice);
	const float *green = frame->zones->mean[GREEN], *last = frame->last_zones->mean[GREEN];
	struct denoise *denoise = self;
	unsigned int moved = 0;

	for (size_t i = 0; i < count; i++)
		moved += fabsf(green[i] - last[i]) > MOVED_SHARE * green[i] + MOVED_LEVEL;

	denoise->still_frames =
		moved >= MOVING_ZONES ? 0 : MIN(denoise->still_frames + 1, STILL_FRAMES);
}

static void denoise_prepare(void *self, struct context *context, const struct frame *frame)
{
	enum ipu3cam_noise_reduction mode = frame->next_controls.noise_reduction;
	struct processing *processing = &context->processing;
	const struct denoise *denoise = self;
	float temporal = curve_at(&denoise->temporal, context->total_gain);
	float chroma = curve_at(&denoise->chroma, context->total_gain);

	if (mode == IPU3CAM_NOISE_REDUCTION_HIGH_QUALITY) {
		temporal = minf(temporal * HIGH_QUALITY_BOOST, MAX_TEMPORAL_DENOISE);
		chroma = minf(chroma * 2, 1);
	}

	/* An owner found that the ImgU leaves ghosts of whatever moves, at any threshold. */
	if (mode == IPU3CAM_NOISE_REDUCTION_OFF || mode == IPU3CAM_NOISE_REDUCTION_MINIMAL ||
	    context->exposure_moving || denoise->still_frames < STILL_FRAMES)
		temporal = 0;

	processing->temporal_denoise = temporal;
	processing->chroma_denoise = mode == IPU3CAM_NOISE_REDUCTION_OFF ? 0 : chroma;
	processing->luma_denoise = mode != IPU3CAM_NOISE_REDUCTION_OFF;
}

const struct algorithm denoise_algorithm = {
	.name = "denoise",
	.size = sizeof(struct denoise),
	.read = denoise_read,
	.measure = denoise_measure,
	.prepare = denoise_prepare,
};
