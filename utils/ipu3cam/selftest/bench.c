// SPDX-License-Identifier: LGPL-2.1-or-later

#include "bench.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../picture/packing.h"

int bench_new(ipu3cam_log_fn log, void *log_user_data, struct bench **result)
{
	const struct ipu3cam_pipecfg_request request = {
		.struct_size = sizeof(request),
		.input = { BENCH_WIDTH, BENCH_HEIGHT },
		.streams = { { BENCH_PICTURE_WIDTH, BENCH_PICTURE_HEIGHT } },
	};
	struct bench *bench = calloc(1, sizeof(*bench));
	int ret;

	*result = NULL;
	if (!bench)
		return -ENOMEM;

	bench->plan.struct_size = sizeof(bench->plan);
	bench->last.struct_size = sizeof(bench->last);
	bench->frame = calloc(BENCH_HEIGHT, packed_line_bytes(BENCH_WIDTH));

	ret = bench->frame ? ipu3cam_pipecfg_plan(&request, &bench->plan) : -ENOMEM;
	if (!ret)
		ret = ipu3cam_processor_new(&request, log, log_user_data, &bench->processor);
	if (ret)
		bench_free(bench);
	else
		*result = bench;

	return ret;
}

void bench_free(struct bench *bench)
{
	if (!bench)
		return;

	ipu3cam_processor_free(bench->processor);
	free(bench->frame);
	free(bench);
}

void bench_paint(struct bench *bench, const uint16_t columns[BENCH_WIDTH],
		 const uint16_t rows[BENCH_HEIGHT])
{
	size_t stride = packed_line_bytes(BENCH_WIDTH);
	uint8_t *line = bench->frame;
	uint16_t pixels[BENCH_WIDTH];

	for (size_t y = 0; y < BENCH_HEIGHT; y++, line += stride) {
		if (y && rows[y] == rows[y - 1]) {
			memcpy(line, line - stride, stride);
			continue;
		}

		for (size_t x = 0; x < BENCH_WIDTH; x++)
			pixels[x] = columns[x] + rows[y];
		pack_line(line, pixels, BENCH_WIDTH);
	}
}

int bench_run(struct bench *bench, const struct ipu3_uapi_params *params, unsigned int times)
{
	size_t bytes = packed_line_bytes(BENCH_WIDTH) * BENCH_HEIGHT;
	int ret = 0;

	for (unsigned int i = 0; !ret && i < times; i++)
		ret = ipu3cam_processor_run(bench->processor, bench->frame, bytes,
					    i ? NULL : params, &bench->last);

	return ret;
}

double bench_luma(const struct bench *bench, struct ipu3cam_rect area)
{
	const struct ipu3cam_rect *view = &bench->plan.streams[0].view;
	uint32_t left = (area.x - view->x) * BENCH_PICTURE_WIDTH / view->width;
	uint32_t top = (area.y - view->y) * BENCH_PICTURE_HEIGHT / view->height;
	uint32_t width = area.width * BENCH_PICTURE_WIDTH / view->width;
	uint32_t height = area.height * BENCH_PICTURE_HEIGHT / view->height;
	uint64_t sum = 0;

	for (size_t y = top; y < top + height; y++) {
		const uint8_t *line = bench->last.pictures[0] + y * bench->last.strides[0];

		for (size_t x = left; x < left + width; x++)
			sum += line[x];
	}

	return (double)sum / (width * height);
}
