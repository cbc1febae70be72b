// SPDX-License-Identifier: LGPL-2.1-or-later
#include "memory.h"

#include <assert.h>
#include <string.h>

#define MEMORY_VERSION 1

struct saved_memory {
	uint32_t checksum;
	struct memory memory;
};

static_assert(sizeof(struct saved_memory) <= IPU3CAM_IPA_STATE_BYTES, "the state has grown");

static uint32_t fnv1a(uint32_t hash, const void *data, size_t size)
{
	const uint8_t *bytes = data;

	for (size_t i = 0; i < size; i++)
		hash = (hash ^ bytes[i]) * 16777619;

	return hash;
}

static uint32_t checksum(const struct memory *memory, const struct ipu3cam_ipa_sensor *sensor)
{
	size_t length = strnlen(sensor->model, sizeof(sensor->model));

	return fnv1a(fnv1a(MEMORY_VERSION, sensor->model, length), memory, sizeof(*memory));
}

void memory_load(struct memory *memory, const struct ipu3cam_ipa_state *state,
		 const struct ipu3cam_ipa_sensor *sensor)
{
	struct saved_memory saved;

	memset(memory, 0, sizeof(*memory));
	if (!state)
		return;

	memcpy(&saved, state->bytes, sizeof(saved));
	if (saved.checksum == checksum(&saved.memory, sensor))
		*memory = saved.memory;
}

void memory_save(const struct memory *memory, struct ipu3cam_ipa_state *state,
		 const struct ipu3cam_ipa_sensor *sensor)
{
	struct saved_memory saved = { checksum(memory, sensor), *memory };

	memset(state, 0, sizeof(*state));
	memcpy(state->bytes, &saved, sizeof(saved));
}
