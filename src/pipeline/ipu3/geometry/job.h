/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A request for one pipe, and the steps that turn it into a plan. */
#pragma once

#include <ipu3cam/pipecfg.h>

#include "bds_stage.h"
#include "output_stage.h"

/* The kernel's guide lets the viewfinder go down to 1/12. */
#define SCALE_DOCUMENTED_MIN (SCALE_ONE / 12)

/* A way to put the streams on the nodes that is known to work. */
struct placement {
	enum ipu3cam_pipe_node first_node; /* the second stream has the other */
	struct node_sizes nodes;
	struct output_stage narrowest;
};

struct pipe_job {
	struct pipe_input input;
	struct gdc_limits limits;
	enum ipu3cam_pipecfg_limit limit;
	struct ipu3cam_size streams[2]; /* as they can be delivered */
	struct placement placements[2];
	unsigned int n_placements;
};

struct chain {
	enum ipu3cam_pipe_node first_node;
	uint32_t ratio;
	struct ipu3cam_size bds;
	struct output_stage stage;
};

/*
 * Finds the placements, changing the sizes to the nearest that have one if it must. This is cheap.
 * Returns false if the input allows no stream.
 */
bool job_init(struct pipe_job *job, const struct ipu3cam_pipecfg_request *request);

/* The share of the input that a zoom factor asks for. */
uint32_t share_for_zoom(uint32_t zoom);

/* The most familiar of the chains that come near the wanted share of the input. */
struct chain job_search(const struct pipe_job *job, uint32_t wanted_share);

/* Searches, and fills in all of the plan but its struct_size. */
void job_plan(const struct pipe_job *job, uint32_t zoom, struct ipu3cam_pipecfg *plan);

bool request_is_valid(const struct ipu3cam_pipecfg_request *request);
