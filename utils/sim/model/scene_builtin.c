// SPDX-License-Identifier: LGPL-2.1-or-later
/* The built-in scenes, drawn on a field 4 units wide and 3 high. */
#include <math.h>

#include "model/scene.h"
#include "model/vector.h"

#define FIELD_WIDTH 4.0f
#define FIELD_HEIGHT 3.0f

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
	{ { 0.176f, 0.078f, 0.050f } }, { { 0.559f, 0.309f, 0.223f } },
	{ { 0.113f, 0.199f, 0.336f } }, { { 0.095f, 0.148f, 0.050f } },
	{ { 0.236f, 0.226f, 0.444f } }, { { 0.134f, 0.517f, 0.403f } },
	{ { 0.701f, 0.199f, 0.023f } }, { { 0.068f, 0.106f, 0.377f } },
	{ { 0.558f, 0.091f, 0.122f } }, { { 0.108f, 0.044f, 0.147f } },
	{ { 0.349f, 0.502f, 0.048f } }, { { 0.792f, 0.365f, 0.027f } },
	{ { 0.027f, 0.048f, 0.309f } }, { { 0.060f, 0.306f, 0.061f } },
	{ { 0.446f, 0.028f, 0.042f } }, { { 0.852f, 0.580f, 0.011f } },
	{ { 0.506f, 0.089f, 0.297f } }, { { -0.033f, 0.249f, 0.385f } },
	{ { 0.887f, 0.889f, 0.875f } }, { { 0.586f, 0.583f, 0.582f } },
	{ { 0.358f, 0.358f, 0.359f } }, { { 0.203f, 0.203f, 0.204f } },
	{ { 0.091f, 0.093f, 0.094f } }, { { 0.033f, 0.034f, 0.035f } },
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
			float share = shape((x + 0.5f - across.from) * step_x - 1,
					    (y + 0.5f - down.from) * step_y - 1, step_x);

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

	return ellipse(x, y, pixel) * clamp_float(0.5f + 2 * wave, 0, 1);
}

static void draw_star(struct picture *canvas, float x, float y, float radius)
{
	draw(canvas, around(x, y, radius, radius), ellipse, grey(0.5f));
	draw(canvas, around(x, y, radius, radius), star, grey(0.03f));
}

static void draw_line_pairs(struct picture *canvas, float left, float top)
{
	fill(canvas, box(left, top, 0.64f, 0.64f), grey(0.5f));
	for (int group = 0; group < 4; group++) {
		float period = 0.1f / (1 << group);

		for (int i = 0; i < 6 << group; i++)
			fill(canvas,
			     box(left + 0.03f + i * period, top + 0.03f + group * 0.15f, period / 2,
				 0.13f),
			     grey(0.03f));
	}
}

/* The letter F looks different under every flip and turn. */
static void draw_letter(struct picture *canvas, float left, float top)
{
	fill(canvas, box(left, top, 0.05f, 0.3f), grey(0.03f));
	fill(canvas, box(left, top, 0.2f, 0.05f), grey(0.03f));
	fill(canvas, box(left, top + 0.12f, 0.15f, 0.05f), grey(0.03f));
}

static void draw_chart(struct picture *canvas)
{
	const float pitch = 0.32f;

	fill(canvas, whole_field, grey(0.18f));
	fill(canvas, around(2, 1.5f, 1.02f, 0.70f), grey(0.02f));
	for (int row = 0; row < 4; row++) {
		for (int column = 0; column < 6; column++)
			fill(canvas,
			     around(2 + (column - 2.5f) * pitch, 1.5f + (row - 1.5f) * pitch,
				    0.135f, 0.135f),
			     chart_patches[row * 6 + column]);
	}
	for (int step = 0; step < 16; step++)
		fill(canvas, box(1.04f + step * 0.12f, 2.36f, 0.12f, 0.18f),
		     grey(srgb_to_linear((step + 1) / 17.0f)));

	draw_star(canvas, 0.52f, 1.5f, 0.34f);
	draw_line_pairs(canvas, 3.18f, 1.18f);
	draw_letter(canvas, 1.04f, 0.43f);
}

static void draw_paper(struct picture *canvas)
{
	fill(canvas, whole_field, grey(0.85f));
}

static void draw_covered(struct picture *canvas) {}

static void draw_person(struct picture *canvas)
{
	const struct rgb skin = rgb(0.44f, 0.25f, 0.18f), shade = rgb(0.33f, 0.18f, 0.13f);
	const struct rgb hair = rgb(0.05f, 0.03f, 0.02f);

	draw(canvas, around(2, 3.1f, 1.15f, 0.95f), ellipse, rgb(0.10f, 0.14f, 0.22f));
	draw(canvas, around(2, 2.05f, 0.21f, 0.33f), ellipse, shade);
	draw(canvas, around(2, 1.3f, 0.52f, 0.58f), ellipse, hair);
	draw(canvas, around(2, 1.5f, 0.45f, 0.58f), ellipse, skin);
	for (int side = -1; side <= 1; side += 2) {
		float x = 2 + side * 0.19f;

		draw(canvas, around(x, 1.28f, 0.11f, 0.018f), ellipse, hair);
		draw(canvas, around(x, 1.39f, 0.085f, 0.04f), ellipse, grey(0.65f));
		draw(canvas, around(x, 1.39f, 0.036f, 0.038f), ellipse, hair);
	}
	draw(canvas, around(2, 1.65f, 0.07f, 0.03f), ellipse, shade);
	draw(canvas, around(2, 1.82f, 0.15f, 0.035f), ellipse, rgb(0.33f, 0.09f, 0.08f));
}

static void draw_backlit(struct picture *canvas)
{
	fill(canvas, whole_field, grey(0.3f));
	fill(canvas, box(0.62f, 0.12f, 2.76f, 2.06f), grey(0.6f));
	fill(canvas, box(0.7f, 0.2f, 2.6f, 1.9f), rgb(9, 10, 11));
	for (int i = 0; i < 5; i++)
		fill(canvas,
		     box(0.7f + i * 0.52f, 1.6f + (i % 2) * 0.2f, 0.52f, 0.5f - (i % 2) * 0.2f),
		     grey(3 + i % 3));
	fill(canvas, box(1.97f, 0.2f, 0.06f, 1.9f), grey(0.4f));
	fill(canvas, box(0.7f, 0.7f, 2.6f, 0.05f), grey(0.4f));
	draw_person(canvas);
}

/* Squares of every size on top of each other, which have the spectrum of a natural scene. */
static void draw_focus(struct picture *canvas)
{
	uint64_t random = 0;

	fill(canvas, whole_field, grey(0.18f));
	for (int octave = 0; octave < 6; octave++) {
		float half_side = 0.2f / (1 << octave);

		for (int i = 0; i < 25 << (2 * octave); i++) {
			random = scramble(random);
			fill(canvas,
			     around((random & 0xffff) * FIELD_WIDTH / 0xffff,
				    (random >> 16 & 0xffff) * FIELD_HEIGHT / 0xffff, half_side,
				    half_side),
			     grey(0.03f * (1 << (random >> 32) % 5)));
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
