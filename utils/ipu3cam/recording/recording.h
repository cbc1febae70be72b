/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes and reads recordings. docs/recordings.md is the format. */
#pragma once

#include <linux/intel-ipu3.h>

#include <ipu3cam/ipa.h>

#include "../picture/frame.h"
#include "container.h"

#define RECORDING_TYPE "ipu3cam-recording"
#define RECORDING_VERSION 1

/* The kernel's buffers. Each turn stores them as differences from the turn before. */
struct turn_buffers {
	struct ipu3_uapi_stats_3a stats;
	struct ipu3_uapi_params params;
};

/* Zero it, and set the descriptor. Nothing more is written after a failure. */
struct recording_writer {
	int fd;
	int error; /* the first, as a negative errno */
	struct turn_buffers last;
	uint8_t differences[sizeof(struct turn_buffers)];
};

/* In the order of the file. The first takes over the description of the machine. */
void write_header(struct recording_writer *writer, struct json_object *machine);
void write_tuning(struct recording_writer *writer, bool shipped, const void *bytes, size_t size);
void write_begin(struct recording_writer *writer, const struct ipu3cam_ipa_config *config,
		 const struct ipu3cam_ipa_state *state);
void write_turn(struct recording_writer *writer, const struct ipu3cam_ipa_input *input,
		const struct ipu3_uapi_stats_3a *stats, const struct ipu3cam_ipa_output *output,
		const struct ipu3_uapi_params *params);
void write_picture(struct recording_writer *writer, uint32_t sequence,
		   const struct frame_layout *layout, const uint8_t *frame);
void write_end(struct recording_writer *writer);

enum recording_item {
	RECORDING_BEGIN,
	RECORDING_TURN,
	RECORDING_PICTURE,

	/* There is nothing after these. */
	RECORDING_END,
	RECORDING_CUT_SHORT,
	RECORDING_DAMAGED,
	RECORDING_UNREADABLE, /* and said why */
};

/* Each item changes its own part. */
struct recording_reader {
	struct turn_buffers buffers;

	const char *name;
	struct container_reader container;
	struct json_object *header;

	char *tuning; /* NULL if there is none */
	size_t tuning_bytes;

	bool begun;
	struct ipu3cam_ipa_config config;
	struct ipu3cam_ipa_state state;

	struct ipu3cam_ipa_input input;
	struct ipu3cam_ipa_output output;

	struct frame_layout layout;
	const uint8_t *picture; /* valid until the next item */
};

/* Reads the header. Returns NULL after saying why. The file and the name must outlive it. */
struct recording_reader *recording_open(FILE *file, const char *name);
void recording_close(struct recording_reader *reader);

enum recording_item recording_next(struct recording_reader *reader);
