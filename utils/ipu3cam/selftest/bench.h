/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ImgU, fed with made-up grey frames. The functions return 0 or a negative errno. */
#pragma once

#include <linux/intel-ipu3.h>

#include <ipu3cam/processor.h>

/* Owners have seen the ImgU work with each stage that the planner makes of these sizes. */
#define BENCH_WIDTH 1296
#define BENCH_HEIGHT 972
#define BENCH_PICTURE_WIDTH 1280
#define BENCH_PICTURE_HEIGHT 960

struct bench {
	struct ipu3cam_processor *processor;
	struct ipu3cam_pipecfg plan;
	struct ipu3cam_processed last;
	uint8_t *frame;
};

/* The frame starts black. */
int bench_new(ipu3cam_log_fn log, void *log_user_data, struct bench **bench);
void bench_free(struct bench *bench);

/* Gives each pixel the code of its column plus that of its row. */
void bench_paint(struct bench *bench, const uint16_t columns[BENCH_WIDTH],
		 const uint16_t rows[BENCH_HEIGHT]);

/* Passes the frame through so many times. The parameters, unless NULL, go with the first. */
int bench_run(struct bench *bench, const struct ipu3_uapi_params *params, unsigned int times);

/* The mean luma that the last picture has for a part of the frame, away from its edges. */
double bench_luma(const struct bench *bench, struct ipu3cam_rect area);
