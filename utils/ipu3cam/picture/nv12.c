// SPDX-License-Identifier: LGPL-2.1-or-later

#include "nv12.h"

#include "common/util.h"

struct encoding {
	float red, green, blue; /* their shares of luma */
	float luma_offset, luma_scale;
	float cb_scale, cr_scale; /* from B - Y and R - Y to codes */
};

static struct encoding encoding_of(int32_t ycbcr)
{
	bool bt709 = ycbcr == IPU3CAM_YCBCR_BT709_LIMITED || ycbcr == IPU3CAM_YCBCR_BT709_FULL;
	bool full = ycbcr == IPU3CAM_YCBCR_BT601_FULL || ycbcr == IPU3CAM_YCBCR_BT709_FULL;
	float red = bt709 ? 0.2126f : 0.299f, blue = bt709 ? 0.0722f : 0.114f;
	float chroma_scale = full ? 1 : 224 / 255.0f;

	return (struct encoding){
		.red = red,
		.green = 1 - red - blue,
		.blue = blue,
		.luma_offset = full ? 0 : 16,
		.luma_scale = full ? 1 : 219 / 255.0f,
		.cb_scale = chroma_scale / (2 * (1 - blue)),
		.cr_scale = chroma_scale / (2 * (1 - red)),
	};
}

static uint8_t to_byte(float value)
{
	return CLAMP(value + 0.5f, 0, 255);
}

void nv12_decode(struct picture *rgb, const uint8_t *frame, size_t stride, int32_t ycbcr)
{
	const struct encoding e = encoding_of(ycbcr);

	for (uint32_t y = 0; y < rgb->size.height; y++) {
		const uint8_t *lumas = frame + y * stride;
		const uint8_t *chromas = frame + (rgb->size.height + y / 2) * stride;
		uint16_t *sample = picture_row(rgb, y);

		for (uint32_t x = 0; x < rgb->size.width; x++) {
			float luma = (lumas[x] - e.luma_offset) / e.luma_scale;
			float blue = luma + (chromas[x & ~1u] - 128) / e.cb_scale;
			float red = luma + (chromas[x | 1u] - 128) / e.cr_scale;

			*sample++ = to_byte(red);
			*sample++ = to_byte((luma - e.red * red - e.blue * blue) / e.green);
			*sample++ = to_byte(blue);
		}
	}
}

/* Writes the luma of one pixel, and adds its colour differences to "chroma". */
static void encode_pixel(const struct encoding *e, uint8_t *frame, const struct picture *picture,
			 size_t index, float chroma[2])
{
	size_t step = picture->kind == PICTURE_RGB;
	const uint16_t *sample = picture->samples + index * (1 + 2 * step);
	float red = sample[0], green = sample[step], blue = sample[2 * step];
	float luma = e->red * red + e->green * green + e->blue * blue;

	frame[index] = to_byte(e->luma_offset + luma * e->luma_scale);
	chroma[0] += (blue - luma) * e->cb_scale;
	chroma[1] += (red - luma) * e->cr_scale;
}

void nv12_encode(uint8_t *frame, const struct picture *picture, int32_t ycbcr)
{
	const struct encoding e = encoding_of(ycbcr);
	size_t width = picture->size.width, height = picture->size.height;
	uint8_t *chromas = frame + width * height;

	for (size_t y = 0; y < height; y += 2) {
		for (size_t x = 0; x < width; x += 2) {
			float chroma[2] = { 0 };

			for (size_t i = 0; i < 4; i++)
				encode_pixel(&e, frame, picture, (y + i / 2) * width + x + i % 2,
					     chroma);

			*chromas++ = to_byte(128 + chroma[0] / 4);
			*chromas++ = to_byte(128 + chroma[1] / 4);
		}
	}
}
