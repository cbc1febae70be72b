// SPDX-License-Identifier: LGPL-2.1-or-later
/* BLC, black level correction: the sensor's pedestal, which may move with the gain and the mode. */
#include "curve.h"
#include "pedestal.h"

#define MAX_ENTRIES 16
#define CODES 1024

struct levels {
	unsigned int count;
	float gain[MAX_ENTRIES];
	float codes[MAX_ENTRIES][4];
};

struct black_level {
	struct levels full;
	struct levels binned;
	bool learns;
	struct pedestal pedestal;
};

static void read_codes(struct yaml_value *value, float codes[4])
{
	if (yaml_is_list(value))
		yaml_floats(value, 0, 256, codes, 4);
	else if (yaml_float(value, 0, 256, &codes[0]))
		codes[1] = codes[2] = codes[3] = codes[0];
}

static void read_levels(struct yaml_value *list, struct levels *levels)
{
	if (!list)
		return;

	levels->count = yaml_length(list, 1, MAX_ENTRIES);
	for (unsigned int i = 0; i < levels->count; i++) {
		struct yaml_value *item = yaml_item(list, i);

		read_rising_key(item, "gain", 0.1, 1024, levels->gain, i);
		read_codes(yaml_require(item, "level"), levels->codes[i]);
	}
}

static void black_level_read(void *self, struct yaml_value *section)
{
	struct black_level *black = self;

	/* The default is the lowest usual pedestal, as subtracting too little does less harm. */
	black->full = (struct levels){ 1, { 1 }, { { 16, 16, 16, 16 } } };
	read_levels(yaml_get(section, "levels"), &black->full);

	black->binned = black->full;
	read_levels(yaml_get(section, "binned_levels"), &black->binned);
	yaml_bool(yaml_get(section, "learn"), &black->learns);
}

static void set_black(const struct black_level *black, struct context *context, float gain)
{
	static const enum colour colours[4] = { RED, GREEN, GREEN, BLUE };
	const struct levels *levels = context->sensor.mode.binned ? &black->binned : &black->full;
	struct blend blend = blend_at(levels->gain, levels->count, gain);
	const float *from = levels->codes[blend.from];
	const float *to = levels->codes[blend.to];

	for (unsigned int i = 0; i < 4; i++) {
		float codes =
			lerpf(from[i], to[i], blend.share) + black->pedestal.offset[colours[i]];

		context->processing.black[i] = maxf(codes / CODES - context->black_reduction, 0);
	}
}

static void forget_if_retuned(const struct black_level *black, struct context *context)
{
	struct learnt *learnt = &context->memory.learnt;
	uint32_t hash = memory_hash(context->profile_hash, &black->full, sizeof(black->full));

	hash = memory_hash(hash, &black->binned, sizeof(black->binned));
	if (learnt->black_hash != hash || !black->learns)
		memset(learnt->black, 0, sizeof(learnt->black));
	learnt->black_hash = hash;
}

static void black_level_start(void *self, struct context *context)
{
	struct black_level *black = self;

	forget_if_retuned(black, context);
	if (black->learns)
		pedestal_start(&black->pedestal, context);
	set_black(black, context, 1);
}

static void black_level_measure(void *self, struct context *context, const struct frame *frame)
{
	struct black_level *black = self;

	if (black->learns)
		pedestal_measure(&black->pedestal, context, frame);
}

static void black_level_prepare(void *self, struct context *context, const struct frame *frame)
{
	uint32_t code = frame_next_settings(frame)->gain_code;
	struct black_level *black = self;

	pedestal_prepare(&black->pedestal, context, frame);
	set_black(black, context, sensor_gain(&context->sensor, code));
}

const struct algorithm black_level_algorithm = {
	.name = "black_level",
	.size = sizeof(struct black_level),
	.read = black_level_read,
	.start = black_level_start,
	.measure = black_level_measure,
	.prepare = black_level_prepare,
};
