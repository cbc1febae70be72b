// SPDX-License-Identifier: LGPL-2.1-or-later
/* The planner's CPU time for one call, over the common sizes in every sensor mode. */

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <ipu3cam/pipecfg.h>

#include "common/util.h"
#include "sensor_sizes.h"

#define REPEATS 50
#define MAX_SAMPLES (ARRAY_SIZE(sensor_sizes) * ARRAY_SIZE(common_sizes) * ARRAY_SIZE(common_sizes))

struct samples {
	double times_us[MAX_SAMPLES];
	size_t count;
};

/* The imx355 has the most modes. */
static const struct ipu3cam_sensor_mode imx355_modes[] = {
	{ .size = { 3280, 2464 }, .field = { 3280, 2464 } },
	{ .size = { 3268, 2448 }, .field = { 3268, 2448 } },
	{ .size = { 3264, 2448 }, .field = { 3264, 2448 } },
	{ .size = { 1940, 1096 }, .field = { 1940, 1096 } },
	{ .size = { 1936, 1096 }, .field = { 1936, 1096 } },
	{ .size = { 1924, 1080 }, .field = { 1924, 1080 } },
	{ .size = { 1920, 1080 }, .field = { 1920, 1080 } },
	{ .size = { 1640, 1232 }, .field = { 3280, 2464 } },
	{ .size = { 1640, 922 }, .field = { 3280, 1844 } },
	{ .size = { 1300, 736 }, .field = { 2600, 1472 } },
	{ .size = { 1296, 736 }, .field = { 2592, 1472 } },
	{ .size = { 1284, 720 }, .field = { 2568, 1440 } },
	{ .size = { 1280, 720 }, .field = { 2560, 1440 } },
	{ .size = { 820, 616 }, .field = { 3280, 2464 } },
};

static double cpu_time_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static void time_plans(struct samples *samples, struct ipu3cam_size first,
		       struct ipu3cam_size second)
{
	struct ipu3cam_pipecfg_request request = { .struct_size = sizeof(request),
						   .streams = { first, second } };
	struct ipu3cam_pipecfg plan = { .struct_size = sizeof(plan) };

	for (size_t i = 0; i < ARRAY_SIZE(sensor_sizes); i++) {
		double start_us;

		request.input = sensor_sizes[i];
		if (ipu3cam_pipecfg_plan(&request, &plan))
			continue;

		start_us = cpu_time_us();
		for (int repeat = 0; repeat < REPEATS; repeat++)
			ipu3cam_pipecfg_plan(&request, &plan);
		samples->times_us[samples->count++] = (cpu_time_us() - start_us) / REPEATS;
	}
}

static void time_mode_choice(struct samples *samples, struct ipu3cam_size first,
			     struct ipu3cam_size second)
{
	struct ipu3cam_mode_request request = { .struct_size = sizeof(request),
						.n_modes = ARRAY_SIZE(imx355_modes),
						.modes = imx355_modes,
						.streams = { first, second } };
	struct ipu3cam_pipecfg plan = { .struct_size = sizeof(plan) };
	double start_us = cpu_time_us();

	for (int repeat = 0; repeat < REPEATS; repeat++)
		ipu3cam_pipecfg_choose_mode(&request, &plan, NULL);
	samples->times_us[samples->count++] = (cpu_time_us() - start_us) / REPEATS;
}

static int compare_times(const void *a, const void *b)
{
	double difference = *(const double *)a - *(const double *)b;

	return (difference > 0) - (difference < 0);
}

static void report(const char *name, struct samples *samples)
{
	qsort(samples->times_us, samples->count, sizeof(double), compare_times);
	printf("%-26s median %5.1f us, slowest %6.1f us, %zu requests\n", name,
	       samples->times_us[samples->count / 2], samples->times_us[samples->count - 1],
	       samples->count);
}

int main(void)
{
	static struct samples single, pair, single_mode, pair_mode;
	const struct ipu3cam_size none = { 0, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(common_sizes); i++) {
		time_plans(&single, common_sizes[i], none);
		time_mode_choice(&single_mode, common_sizes[i], none);
		for (size_t j = 0; j <= i; j++) {
			time_plans(&pair, common_sizes[i], common_sizes[j]);
			time_mode_choice(&pair_mode, common_sizes[i], common_sizes[j]);
		}
	}

	report("plan, one stream", &single);
	report("plan, two streams", &pair);
	report("mode choice, one stream", &single_mode);
	report("mode choice, two streams", &pair_mode);

	return 0;
}
