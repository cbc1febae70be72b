// SPDX-License-Identifier: LGPL-2.1-or-later
/* The built-in scenes, drawn on a field 4 units wide and 3 high. */
#include <math.h>

#include "model/scene.h"
#include "model/vector.h"

#define FIELD_WIDTH 4.0F
#define FIELD_HEIGHT 3.0F

struct rgb {
	float value[COLOURS];
};

struct box {
	float left, top, width, height;
};

/* How much of a pixel a shape covers. Its box spans -1 to 1, and a pixel is "pixel" wide. */
typedef float shape_fn(float x, float y, float pixel);

static const struct box whole_field = { 0, 0, FIELD_WIDTH, FIELD_HEIGHT };

/* Linear sRGB under D65, computed from N. Ohta's reflectances as published by colour-science. */
static const struct rgb chart_patches[24] = {
	{ { 0.176F, 0.078F, 0.050F } }, { { 0.559F, 0.309F, 0.223F } },
	{ { 0.113F, 0.199F, 0.336F } }, { { 0.095F, 0.148F, 0.050F } },
	{ { 0.236F, 0.226F, 0.444F } }, { { 0.134F, 0.517F, 0.403F } },
	{ { 0.701F, 0.199F, 0.023F } }, { { 0.068F, 0.106F, 0.377F } },
	{ { 0.558F, 0.091F, 0.122F } }, { { 0.108F, 0.044F, 0.147F } },
	{ { 0.349F, 0.502F, 0.048F } }, { { 0.792F, 0.365F, 0.027F } },
	{ { 0.027F, 0.048F, 0.309F } }, { { 0.060F, 0.306F, 0.061F } },
	{ { 0.446F, 0.028F, 0.042F } }, { { 0.852F, 0.580F, 0.011F } },
	{ { 0.506F, 0.089F, 0.297F } }, { { -0.033F, 0.249F, 0.385F } },
	{ { 0.887F, 0.889F, 0.875F } }, { { 0.586F, 0.583F, 0.582F } },
	{ { 0.358F, 0.358F, 0.359F } }, { { 0.203F, 0.203F, 0.204F } },
	{ { 0.091F, 0.093F, 0.094F } }, { { 0.033F, 0.034F, 0.035F } },
};

static struct rgb grey(float level)
{
	return (struct rgb){ { level, level, level } };
}

static struct rgb rgb(float red, float green, float blue)
{
	return (struct rgb){ { red, green, blue } };
}

static struct box box(float left, float top, float width, float height)
{
	return (struct box){ left, top, width, height };
}

static struct box around(float x, float y, float half_width, float half_height)
{
	return box(x - half_width, y - half_height, 2 * half_width, 2 * half_height);
}

/* The pixels that a box touches along one axis. */
struct span {
	float from, to;
	int first, end;
};

static struct span span(float start, float length, float field, uint32_t pixels)
{
	float from = start * pixels / field, to = (start + length) * pixels / field;

	return (struct span){ from, to, max_int((int)from, 0), min_int((int)ceilf(to), pixels) };
}

static float overlap(const struct span *span, int pixel)
{
	return min_float(span->to, pixel + 1) - max_float(span->from, pixel);
}

static void fill(struct picture *canvas, struct box area, struct rgb paint)
{
	struct span across = span(area.left, area.width, FIELD_WIDTH, canvas->width);
	struct span down = span(area.top, area.height, FIELD_HEIGHT, canvas->height);

	for (int colour = 0; colour < COLOURS; colour++) {
		for (int y = down.first; y < down.end; y++) {
			float *row = picture_row(canvas, colour, y);
			float share = overlap(&down, y);

			for (int x = across.first; x < across.end; x++)
				row[x] = lerp(row[x], paint.value[colour],
					      share * overlap(&across, x));
		}
	}
}

static void draw(struct picture *canvas, struct box area, shape_fn *shape, struct rgb paint)
{
	struct span across = span(area.left, area.width, FIELD_WIDTH, canvas->width);
	struct span down = span(area.top, area.height, FIELD_HEIGHT, canvas->height);
	float step_x = 2 / (across.to - across.from), step_y = 2 / (down.to - down.from);

	for (int y = down.first; y < down.end; y++) {
		for (int x = across.first; x < across.end; x++) {
			float share = shape((x + 0.5F - across.from) * step_x - 1,
					    (y + 0.5F - down.from) * step_y - 1, step_x);

			for (int colour = 0; colour < COLOURS; colour++) {
				float *pixel = picture_row(canvas, colour, y) + x;

				*pixel = lerp(*pixel, paint.value[colour], share);
			}
		}
	}
}

static float ellipse(float x, float y, float pixel)
{
	return clamp_float((1 - sqrtf(x * x + y * y)) / pixel, 0, 1);
}

/* A Siemens star, fading to grey where its spokes are finer than the pixels. */
static float star(float x, float y, float pixel)
{
	const float spokes = 36;
	float contrast = sqrtf(x * x + y * y) / (spokes * pixel);
	float wave = contrast * contrast * sinf(spokes * atan2f(y, x));

	return ellipse(x, y, pixel) * clamp_float(0.5F + 2 * wave, 0, 1);
}

static void draw_star(struct picture *canvas, float x, float y, float radius)
{
	draw(canvas, around(x, y, radius, radius), ellipse, grey(0.5F));
	draw(canvas, around(x, y, radius, radius), star, grey(0.03F));
}

static void draw_line_pairs(struct picture *canvas, float left, float top)
{
	fill(canvas, box(left, top, 0.64F, 0.64F), grey(0.5F));
	for (int group = 0; group < 4; group++) {
		float period = 0.1F / (1 << group);

		for (int i = 0; i < 6 << group; i++)
			fill(canvas,
			     box(left + 0.03F + i * period, top + 0.03F + group * 0.15F, period / 2,
				 0.13F),
			     grey(0.03F));
	}
}

/* The letter F looks different under every flip and turn. */
static void draw_letter(struct picture *canvas, float left, float top)
{
	fill(canvas, box(left, top, 0.05F, 0.3F), grey(0.03F));
	fill(canvas, box(left, top, 0.2F, 0.05F), grey(0.03F));
	fill(canvas, box(left, top + 0.12F, 0.15F, 0.05F), grey(0.03F));
}

static void draw_chart(struct picture *canvas)
{
	const float pitch = 0.32F;

	fill(canvas, whole_field, grey(0.18F));
	fill(canvas, around(2, 1.5F, 1.02F, 0.70F), grey(0.02F));
	for (int row = 0; row < 4; row++) {
		for (int column = 0; column < 6; column++)
			fill(canvas,
			     around(2 + (column - 2.5F) * pitch, 1.5F + (row - 1.5F) * pitch,
				    0.135F, 0.135F),
			     chart_patches[row * 6 + column]);
	}
	for (int step = 0; step < 16; step++)
		fill(canvas, box(1.04F + step * 0.12F, 2.36F, 0.12F, 0.18F),
		     grey(srgb_to_linear((step + 1) / 17.0F)));

	draw_star(canvas, 0.52F, 1.5F, 0.34F);
	draw_line_pairs(canvas, 3.18F, 1.18F);
	draw_letter(canvas, 1.04F, 0.43F);
}

static void draw_paper(struct picture *canvas)
{
	fill(canvas, whole_field, grey(0.85F));
}

static void draw_covered(struct picture *canvas) {}

static void draw_person(struct picture *canvas)
{
	const struct rgb skin = rgb(0.44F, 0.25F, 0.18F), shade = rgb(0.33F, 0.18F, 0.13F);
	const struct rgb hair = rgb(0.05F, 0.03F, 0.02F);

	draw(canvas, around(2, 3.1F, 1.15F, 0.95F), ellipse, rgb(0.10F, 0.14F, 0.22F));
	draw(canvas, around(2, 2.05F, 0.21F, 0.33F), ellipse, shade);
	draw(canvas, around(2, 1.3F, 0.52F, 0.58F), ellipse, hair);
	draw(canvas, around(2, 1.5F, 0.45F, 0.58F), ellipse, skin);
	for (int side = -1; side <= 1; side += 2) {
		float x = 2 + side * 0.19F;

		draw(canvas, around(x, 1.28F, 0.11F, 0.018F), ellipse, hair);
		draw(canvas, around(x, 1.39F, 0.085F, 0.04F), ellipse, grey(0.65F));
		draw(canvas, around(x, 1.39F, 0.036F, 0.038F), ellipse, hair);
	}
	draw(canvas, around(2, 1.65F, 0.07F, 0.03F), ellipse, shade);
	draw(canvas, around(2, 1.82F, 0.15F, 0.035F), ellipse, rgb(0.33F, 0.09F, 0.08F));
}

static void draw_backlit(struct picture *canvas)
{
	fill(canvas, whole_field, grey(0.3F));
	fill(canvas, box(0.62F, 0.12F, 2.76F, 2.06F), grey(0.6F));
	fill(canvas, box(0.7F, 0.2F, 2.6F, 1.9F), rgb(9, 10, 11));
	for (int i = 0; i < 5; i++)
		fill(canvas,
		     box(0.7F + i * 0.52F, 1.6F + (i % 2) * 0.2F, 0.52F, 0.5F - (i % 2) * 0.2F),
		     grey(3 + i % 3));
	fill(canvas, box(1.97F, 0.2F, 0.06F, 1.9F), grey(0.4F));
	fill(canvas, box(0.7F, 0.7F, 2.6F, 0.05F), grey(0.4F));
	draw_person(canvas);
}

/* Squares of every size on top of each other, which have the spectrum of a natural scene. */
static void draw_focus(struct picture *canvas)
{
	uint64_t random = 0;

	fill(canvas, whole_field, grey(0.18F));
	for (int octave = 0; octave < 6; octave++) {
		float half_side = 0.2F / (1 << octave);

		for (int i = 0; i < 25 << (2 * octave); i++) {
			random = scramble(random);
			fill(canvas,
			     around((random & 0xffff) * FIELD_WIDTH / 0xffff,
				    (random >> 16 & 0xffff) * FIELD_HEIGHT / 0xffff, half_side,
				    half_side),
			     grey(0.03F * (1 << (random >> 32) % 5)));
		}
	}
}

const struct builtin_scene builtin_scenes[] = {
	{ "chart", "a colour chart, a grey scale and fine detail on a grey wall", draw_chart },
	{ "paper", "evenly lit white paper", draw_paper },
	{ "covered", "a covered lens", draw_covered },
	{ "backlit", "a face before a bright window", draw_backlit },
	{ "focus", "grey texture at every scale", draw_focus },
	{ NULL, NULL, NULL },
};
