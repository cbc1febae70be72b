/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the parts of "ipu3cam pipecfg" share. */
#pragma once

#include <stddef.h>

#include <ipu3cam/pipecfg.h>

#define REFUSAL_LENGTH 320

/* States the limit that the plan hit, and the nearest request that works. */
void pipecfg_describe_refusal(const struct ipu3cam_pipecfg *plan, char text[REFUSAL_LENGTH]);

void pipecfg_print_text(const struct ipu3cam_pipecfg *plan);
void pipecfg_print_json(const struct ipu3cam_pipecfg_request *request,
			const struct ipu3cam_pipecfg *plan);
void pipecfg_print_commands(const struct ipu3cam_pipecfg_request *request,
			    const struct ipu3cam_pipecfg *plan, unsigned int pipe);

/* Plans each row with the request's settings. Output may be NULL. Returns the exit status. */
int pipecfg_run_sheet(const char *path, const char *output,
		      const struct ipu3cam_pipecfg_request *settings);
