// SPDX-License-Identifier: LGPL-2.1-or-later
#include "model/imgu_output.h"

#include <stdlib.h>
#include <string.h>

#include "model/imgu_quads.h"
#include "model/resample.h"

#define WIDTH_MAX (2 * QUADS_MAX)

/* Luma, or chroma with its two bytes to a sample. */
struct plane {
	const uint8_t *source; /* at the corner of the GDC crop */
	int source_bytes;      /* in a line of that crop */
	struct resampler across, down;
};

struct output {
	struct imgu_picture picture;
	size_t source_stride;
	bool cropped_only;
	struct plane luma, chroma;

	/* The horizontal filter takes four lines of luma at once, or two of chroma. */
	float sums[LANES][WIDTH_MAX];
	lanes gathered[WIDTH_MAX], scaled[WIDTH_MAX];
	uint8_t lines[LANES][WIDTH_MAX];
};

static bool init_axis(struct resampler *axis, uint32_t count, uint32_t source_count, double step,
		      double skipped)
{
	double origin = (skipped + 0.5) * step - 0.5;

	return resampler_init(axis, count, max_int(source_count, 1), step,
			      (double[]){ origin, origin, origin, origin });
}

static bool init_plane(struct plane *plane, const struct model_rect *gdc,
		       const struct imgu_picture *picture, int shift)
{
	double across = (double)gdc->width / max_int(picture->scaled.width, 1);
	double down = (double)gdc->height / max_int(picture->scaled.height, 1);

	plane->source_bytes = gdc->width;
	return init_axis(&plane->across, picture->size.width >> shift, gdc->width >> shift, across,
			 (double)picture->left / (1 << shift)) &&
	       init_axis(&plane->down, picture->size.height >> shift, gdc->height >> shift, down,
			 (double)picture->top / (1 << shift));
}

struct output *output_create(const struct yuv_frame *frame, const struct model_rect *gdc,
			     const struct imgu_picture *picture)
{
	struct output *output = calloc(1, sizeof(*output));

	if (!output)
		return NULL;
	output->picture = *picture;
	output->source_stride = frame->width;
	output->luma.source = frame->luma + (size_t)gdc->top * frame->width + gdc->left;
	output->chroma.source =
		frame->chroma + (size_t)gdc->top / 2 * frame->width + (gdc->left & ~1);
	output->cropped_only = picture->scaled.width == gdc->width &&
			       picture->scaled.height == gdc->height && picture->left >= 0 &&
			       picture->top >= 0 &&
			       picture->left + (int64_t)picture->size.width <= gdc->width &&
			       picture->top + (int64_t)picture->size.height <= gdc->height;

	if (output->cropped_only || (init_plane(&output->luma, gdc, picture, 0) &&
				     init_plane(&output->chroma, gdc, picture, 1)))
		return output;
	output_destroy(output);
	return NULL;
}

void output_destroy(struct output *output)
{
	if (!output)
		return;
	resampler_free(&output->luma.across);
	resampler_free(&output->luma.down);
	resampler_free(&output->chroma.across);
	resampler_free(&output->chroma.down);
	free(output);
}

static void copy_lines(const struct output *output, uint8_t *out, const uint8_t *source,
		       uint32_t count)
{
	for (size_t y = 0; y < count; y++)
		memcpy(out + y * output->picture.stride, source + y * output->source_stride,
		       output->picture.size.width);
}

INLINE void scale_down(const struct output *output, const struct plane *plane, int y,
		       float *restrict sums)
{
	const struct resampler *down = &plane->down;
	int count = plane->source_bytes;
	bool started = false;

	for (int tap = 0; tap < down->taps; tap++) {
		const uint8_t *line =
			plane->source + (down->firsts[y] + tap) * output->source_stride;
		float weight = down->weights[y * down->taps + tap][0];

		if (weight == 0)
			continue;
		for (int x = 0; x < count; x++)
			sums[x] = started ? sums[x] + weight * line[x] : weight * line[x];
		started = true;
	}
}

INLINE void scale_across(struct output *output, const struct plane *plane, size_t sample_bytes)
{
	const float *scaled = (const float *)output->scaled;
	float *gathered = (float *)output->gathered;

	INDEPENDENT
	for (size_t x = 0, count = plane->source_bytes / sample_bytes; x < count; x++) {
		for (size_t lane = 0; lane < LANES; lane++)
			gathered[LANES * x + lane] =
				output->sums[lane / sample_bytes]
					    [sample_bytes * x + lane % sample_bytes];
	}
	resample_lanes(&plane->across, output->scaled, output->gathered);

	INDEPENDENT
	for (size_t x = 0, count = plane->across.count; x < count; x++) {
		for (size_t lane = 0; lane < LANES; lane++)
			output->lines[lane / sample_bytes][sample_bytes * x + lane % sample_bytes] =
				(uint8_t)(int)(scaled[LANES * x + lane] + 0.5f);
	}
}

INLINE void scale_plane(struct output *output, const struct plane *plane, uint8_t *out,
			int sample_bytes)
{
	for (int top = 0; top < plane->down.count; top += LANES / sample_bytes) {
		int count = min_int(LANES / sample_bytes, plane->down.count - top);

		for (int i = 0; i < count; i++)
			scale_down(output, plane, top + i, output->sums[i]);
		scale_across(output, plane, sample_bytes);
		for (int i = 0; i < count; i++)
			memcpy(out + (size_t)(top + i) * output->picture.stride, output->lines[i],
			       output->picture.size.width);
	}
}

VECTORISED void output_write(struct output *output, uint8_t *buffer)
{
	const struct imgu_picture *picture = &output->picture;
	uint8_t *chroma = buffer + (size_t)picture->stride * picture->size.height;
	size_t stride = output->source_stride;

	if (!output->cropped_only) {
		scale_plane(output, &output->luma, buffer, 1);
		scale_plane(output, &output->chroma, chroma, 2);
		return;
	}
	copy_lines(output, buffer, output->luma.source + picture->top * stride + picture->left,
		   picture->size.height);
	copy_lines(output, chroma,
		   output->chroma.source + picture->top / 2 * stride + (picture->left & ~1),
		   picture->size.height / 2);
}
