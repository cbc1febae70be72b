/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The geometry planner: the sizes of an ImgU pipe, and the sensor mode to feed it.
 *
 *     input -> IF (crop) -> BDS (downscale) -> GDC (crop) -> output (crop)
 *                                                         -> viewfinder (downscale, crop)
 *
 * These functions are pure and reentrant: they open no device and allocate nothing.
 */
#pragma once

#include <stdint.h>

#include <ipu3cam/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Zoom factors are in thousandths. */
#define IPU3CAM_ZOOM_ONE 1000

/* The values of the driver's mode control. */
enum ipu3cam_pipe_mode {
	IPU3CAM_PIPE_VIDEO,
	IPU3CAM_PIPE_STILL,
};

enum ipu3cam_pipe_node {
	IPU3CAM_NODE_OUTPUT,
	IPU3CAM_NODE_VIEWFINDER,
};

enum ipu3cam_pipecfg_flags {
	/* Of two streams, the first must be on the output node and the second on the viewfinder. */
	IPU3CAM_PIPECFG_KEEP_ORDER = 1 << 0,
	/* Refuse to scale the viewfinder below 1/16, beyond the range of the driver's filter. */
	IPU3CAM_PIPECFG_LIMIT_SCALER = 1 << 1,
	/*
	 * Unless the order is kept, sooner change a size than crop one stream from the middle of
	 * another that is over 4 times as wide and as high.
	 */
	IPU3CAM_PIPECFG_LIMIT_CROP = 1 << 2,
};

/* What a plan does only because the request leaves no other way. The driver accepts both. */
enum ipu3cam_pipecfg_warnings {
	/* The Bayer shift takes IF one row or column past the input. */
	IPU3CAM_PIPECFG_BAYER_OVERRUN = 1 << 0,
	/* The viewfinder is below the 1/12 of GDC that the kernel's guide allows. */
	IPU3CAM_PIPECFG_DEEP_SCALING = 1 << 1,
};

/* Why a request cannot be met. */
enum ipu3cam_pipecfg_limit {
	IPU3CAM_LIMIT_NONE,
	IPU3CAM_LIMIT_INPUT_SIZE,
	IPU3CAM_LIMIT_ODD_SIZE,
	IPU3CAM_LIMIT_TOO_SMALL,
	IPU3CAM_LIMIT_TOO_LARGE,
	IPU3CAM_LIMIT_OUTPUT_ALIGNMENT,
	IPU3CAM_LIMIT_SCALER_RANGE,
	IPU3CAM_LIMIT_OUTPUT_CROP,
};

struct ipu3cam_pipecfg_request {
	uint32_t struct_size;
	uint32_t flags;
	struct ipu3cam_size input;
	struct ipu3cam_size streams[2]; /* NV12; the second is 0x0 for one stream */
	enum ipu3cam_bayer_order bayer_order;
	enum ipu3cam_pipe_mode mode;
	uint32_t zoom; /* centred, and met as nearly as the sizes allow; 0 for the whole view */
};

struct ipu3cam_pipecfg_stream {
	struct ipu3cam_size size; /* 0x0 if there is no such stream */
	enum ipu3cam_pipe_node node;
	struct ipu3cam_rect view; /* what the stream shows, in input pixels */
	uint32_t reserved[4];
};

struct ipu3cam_pipecfg {
	uint32_t struct_size;
	enum ipu3cam_pipecfg_limit limit;
	struct ipu3cam_size input;
	struct ipu3cam_rect feeder; /* IF: pad 0's crop; x and y are where the driver puts it */
	struct ipu3cam_size bds;    /* pad 0's compose */
	struct ipu3cam_size gdc;    /* pad 0's format */
	/* The nodes' formats. Both must be set and streamed, even one that carries no stream. */
	struct ipu3cam_size output;
	struct ipu3cam_size viewfinder;
	struct ipu3cam_pipecfg_stream streams[2]; /* in the order of the request */
	uint32_t zoom;				  /* as achieved, against the whole input */
	uint32_t warnings;
};

/*
 * Plans one pipe. Returns 0 if the streams are met exactly. Returns -ERANGE if they cannot be:
 * plan->limit says why, and the rest is a working plan for the nearest sizes, which are in
 * plan->streams (all 0 if the input allows no stream at all). -EINVAL is a malformed request.
 */
int ipu3cam_pipecfg_plan(const struct ipu3cam_pipecfg_request *request,
			 struct ipu3cam_pipecfg *plan);

/* A static phrase that states the limit, such as "widths and heights must be even". */
const char *ipu3cam_pipecfg_limit_text(enum ipu3cam_pipecfg_limit limit);

enum ipu3cam_sensor_mode_flags {
	IPU3CAM_SENSOR_MODE_FORBIDDEN = 1 << 0,
};

struct ipu3cam_sensor_mode {
	struct ipu3cam_size size;
	struct ipu3cam_size field;	/* the active area covered, in unbinned pixels */
	uint32_t min_frame_duration_us; /* 0 if unknown, which counts as fast enough */
	uint32_t flags;
	uint32_t reserved[4];
};

struct ipu3cam_mode_request {
	uint32_t struct_size;
	uint32_t n_modes;
	const struct ipu3cam_sensor_mode *modes;
	struct ipu3cam_size
		streams[2]; /* on the first pipe, in video mode; the second may be 0x0 */
	struct ipu3cam_size still_stream; /* alone on the second pipe, in still mode; may be 0x0 */
	enum ipu3cam_bayer_order bayer_order;
	uint32_t zoom;		    /* against the largest field of any mode */
	uint32_t frame_duration_us; /* the wanted one; 0 for any */
};

/*
 * Returns the index of the mode that meets the sizes, then reaches the frame duration and keeps
 * the view, and fills in the plans of the pipes; still may be NULL if there is no still stream.
 * If no mode meets the sizes it is the mode that comes nearest, and a plan's limit is set.
 * The plans keep to both IPU3CAM_PIPECFG_LIMIT_ flags.
 * Returns -ENOENT if every mode is forbidden or unusable, -EINVAL for a malformed request.
 */
int ipu3cam_pipecfg_choose_mode(const struct ipu3cam_mode_request *request,
				struct ipu3cam_pipecfg *video, struct ipu3cam_pipecfg *still);

#ifdef __cplusplus
}
#endif
