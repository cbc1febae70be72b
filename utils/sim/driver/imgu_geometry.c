// SPDX-License-Identifier: LGPL-2.1-or-later

#include "driver/imgu_geometry.h"

#include "driver/numbers.h"

#define BDS_UNIT 32
#define MIN_MARGIN 4
/* From the firmware's header. */
#define MAX_MARGIN_X 384
#define MAX_MARGIN_Y 216

/* The viewfinder's scaler counts output pixels in 2048ths. */
#define SCALER_UNIT 2048
#define SCALER_MAX_NUDGE 6
/* Its four-tap filter reaches two output pixels to each side, less or plus half of a phase. */
#define SCALER_REACH_LEFT (2 * SCALER_UNIT - 32)
#define SCALER_REACH_RIGHT (2 * SCALER_UNIT + 32)

struct scaler {
	int64_t step; /* of the output, for each input pixel */
	bool bypassed;
	struct model_size size;
};

static struct model_size size_of_format(const struct v4l2_pix_format_mplane *format)
{
	return (struct model_size){ format->width, format->height };
}

/* The driver moves the origin to a green pixel of a red row. */
static enum bayer_order order_of_fourcc(uint32_t fourcc)
{
	switch (fourcc) {
	case V4L2_PIX_FMT_IPU3_SRGGB10:
		return BAYER_RGGB;
	case V4L2_PIX_FMT_IPU3_SBGGR10:
		return BAYER_BGGR;
	case V4L2_PIX_FMT_IPU3_SGBRG10:
		return BAYER_GBRG;
	default:
		return BAYER_GRBG;
	}
}

static unsigned int place_feeder(const struct imgu_setup *setup, struct imgu_geometry *geometry)
{
	enum bayer_order order = order_of_fourcc(setup->formats[IMGU_IMAGE_INPUT].pixelformat);
	int64_t spare_x = (int64_t)geometry->input.width - setup->crop.width;
	int64_t spare_y = (int64_t)geometry->input.height - setup->crop.height;
	struct model_rect *feeder = &geometry->feeder;

	feeder->left = multiple_below(spare_x / 2, 2) + !!(order & BAYER_SWAP_COLUMNS);
	feeder->top = multiple_below(spare_y / 2, 2) + !!(order & BAYER_SWAP_ROWS);
	feeder->width = setup->crop.width;
	feeder->height = setup->crop.height;

	if (spare_x < 0 || spare_y < 0)
		return HAZARD_FEEDER_OUTSIDE_INPUT;

	return feeder->left > spare_x || feeder->top > spare_y ? HAZARD_BAYER_SHIFT_OVERRUN : 0;
}

static unsigned int choose_bds_step(const struct imgu_setup *setup, struct imgu_geometry *geometry)
{
	uint64_t step = (uint64_t)setup->crop.height * BDS_UNIT / setup->compose.height;

	geometry->bds = (struct model_size){ setup->compose.width, setup->compose.height };
	geometry->bds_step = step;

	if (step * setup->compose.width != (uint64_t)setup->crop.width * BDS_UNIT ||
	    step * setup->compose.height != (uint64_t)setup->crop.height * BDS_UNIT)
		return HAZARD_BDS_INEXACT;

	return 0;
}

static unsigned int place_gdc(const struct imgu_setup *setup, struct imgu_geometry *geometry)
{
	int64_t spare_x = (int64_t)setup->compose.width - setup->gdc.width;
	int64_t spare_y = (int64_t)setup->compose.height - setup->gdc.height;
	unsigned int hazards = 0;

	geometry->gdc = (struct model_rect){
		.left = most(spare_x / 2, MIN_MARGIN),
		.top = most(spare_y / 2, MIN_MARGIN),
		.width = setup->gdc.width,
		.height = setup->gdc.height,
	};

	if (spare_x < 0 || spare_y < 0)
		hazards |= HAZARD_GDC_OUTSIDE_BDS;
	else if (least(spare_x, spare_y) / 2 < MIN_MARGIN)
		hazards |= HAZARD_MARGIN_TOO_SMALL;

	if (spare_x / 2 > MAX_MARGIN_X || spare_y / 2 > MAX_MARGIN_Y)
		hazards |= HAZARD_MARGIN_TOO_LARGE;

	return hazards;
}

/* As near to the centre as the output DMA's units allow. Halves go down. */
static int32_t crop_offset(int64_t whole, int64_t part, int unit)
{
	return multiple_below(most(whole - part, 0) / 2 + unit / 2 - 1, unit);
}

static struct imgu_picture crop_picture(const struct v4l2_pix_format_mplane *format,
					struct model_size scaled)
{
	return (struct imgu_picture){
		.size = size_of_format(format),
		.stride = format->plane_fmt[0].bytesperline,
		.scaled = scaled,
		.left = crop_offset(scaled.width, format->width, 64),
		.top = crop_offset(scaled.height, format->height, 4),
	};
}

static uint32_t scaled_length(int64_t length, int64_t step)
{
	return multiple_below((length - 1) * step / SCALER_UNIT + 1, 2);
}

/* One ratio for both axes: the larger of the two, nudged up until the picture is covered. */
static struct scaler choose_scaler(struct model_size from, struct model_size to)
{
	int64_t width = most(to.width, divide_up((int64_t)to.height * from.width, from.height));
	struct scaler scaler = { .step = SCALER_UNIT, .bypassed = true, .size = from };

	if (width == from.width)
		return scaler;

	scaler.bypassed = false;
	for (int nudge = 0; nudge <= SCALER_MAX_NUDGE; nudge++) {
		scaler.step = width * SCALER_UNIT / from.width + nudge;
		scaler.size.width = scaled_length(from.width, scaler.step);
		scaler.size.height = scaled_length(from.height, scaler.step);
		if (scaler.size.width >= width && scaler.size.height >= to.height)
			break;
	}

	return scaler;
}

/* The columns that the two stripes deliver between them. The filter swallows three. */
static int64_t delivered_width(const struct scaler *scaler, int64_t input_width)
{
	int64_t span = input_width * scaler->step;

	if (!scaler->bypassed)
		span += multiple_below(SCALER_REACH_RIGHT - 1, scaler->step) + SCALER_REACH_LEFT;

	return multiple_below(span / SCALER_UNIT - 3, 2);
}

/* The right stripe begins half way through the scaler's output, for both pictures. */
static unsigned int check_stripes(const struct scaler *scaler, const struct imgu_geometry *geometry)
{
	int64_t scaled_seam = multiple_below(scaler->size.width / 2, 64);
	int64_t reach = scaler->bypassed ? 0 : SCALER_REACH_LEFT;
	int64_t seam =
		multiple_below(divide_up(scaled_seam * SCALER_UNIT - reach, scaler->step), 128);

	/* The driver's crop wraps round if the scaler falls short. */
	if (scaler->size.width < geometry->viewfinder.size.width)
		return HAZARD_STRIPE_OFFSET_NEGATIVE | HAZARD_VIEWFINDER_SHORT;

	if (seam < geometry->output.left || scaled_seam < geometry->viewfinder.left)
		return HAZARD_STRIPE_OFFSET_NEGATIVE;

	return 0;
}

static unsigned int check_viewfinder(const struct scaler *scaler,
				     const struct imgu_geometry *geometry)
{
	const struct imgu_picture *picture = &geometry->viewfinder;
	const struct model_rect *gdc = &geometry->gdc;
	bool scaled = picture->size.width != gdc->width || picture->size.height != gdc->height;
	int64_t width = scaled ? delivered_width(scaler, gdc->width) : gdc->width;
	unsigned int hazards = 0;

	if (picture->size.width > gdc->width || picture->size.height > gdc->height)
		hazards |= HAZARD_VIEWFINDER_UPSCALED;
	if (scaled && scaler->bypassed)
		hazards |= HAZARD_VIEWFINDER_BYPASSED;
	if (picture->left + picture->size.width > width ||
	    picture->top + picture->size.height > picture->scaled.height)
		hazards |= HAZARD_VIEWFINDER_SHORT;
	if (width < 128)
		hazards |= HAZARD_VIEWFINDER_STRIPE_EMPTY;

	return hazards;
}

unsigned int imgu_derive_geometry(const struct imgu_setup *setup, struct imgu_geometry *geometry)
{
	const struct v4l2_pix_format_mplane *viewfinder = &setup->formats[IMGU_IMAGE_VIEWFINDER];
	struct model_size gdc = { setup->gdc.width, setup->gdc.height };
	struct scaler scaler = choose_scaler(gdc, size_of_format(viewfinder));
	unsigned int hazards;

	*geometry = (struct imgu_geometry){
		.still = setup->still,
		.input = size_of_format(&setup->formats[IMGU_IMAGE_INPUT]),
		.output = crop_picture(&setup->formats[IMGU_IMAGE_OUTPUT], gdc),
		.viewfinder = crop_picture(viewfinder, scaler.size),
	};

	hazards = place_feeder(setup, geometry);
	hazards |= choose_bds_step(setup, geometry);
	hazards |= place_gdc(setup, geometry);

	return hazards | check_stripes(&scaler, geometry) | check_viewfinder(&scaler, geometry);
}
