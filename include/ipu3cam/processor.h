/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ImgU on its own: raw frames from memory in, pictures and statistics out. */
#pragma once

#include <stddef.h>

#include <ipu3cam/pipecfg.h>
#include <ipu3cam/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* From <linux/intel-ipu3.h>. */
struct ipu3_uapi_params;
struct ipu3_uapi_stats_3a;

struct ipu3cam_processor;

/*
 * Takes the ImgU and starts it, with the driver's default parameters, in the geometry that
 * ipu3cam_pipecfg_plan() gives for the request. Returns -ENODEV where there is no ImgU, -EBUSY
 * while a camera has it, and -ERANGE for sizes that cannot be met. The log may be NULL.
 */
int ipu3cam_processor_new(const struct ipu3cam_pipecfg_request *request, ipu3cam_log_fn log,
			  void *log_user_data, struct ipu3cam_processor **processor);

/* Accepts NULL. */
void ipu3cam_processor_free(struct ipu3cam_processor *processor);

/* The memory belongs to the processor, and is valid until its next call. */
struct ipu3cam_processed {
	uint32_t struct_size;
	uint32_t strides[2];
	const uint8_t *pictures[2];		/* NV12, for each stream of the request */
	const struct ipu3_uapi_stats_3a *stats; /* NULL in still mode */
};

/*
 * Passes one packed frame through, waiting at most two seconds. Parameters hold from this frame
 * on, and may be NULL. The picture is what the hardware gave: see picture_latency in profile.h.
 * Returns -EINVAL for a wrong length or refused parameters. After -ETIMEDOUT it can only be freed.
 */
int ipu3cam_processor_run(struct ipu3cam_processor *processor, const void *raw, size_t raw_bytes,
			  const struct ipu3_uapi_params *params, struct ipu3cam_processed *result);

#ifdef __cplusplus
}
#endif
