// SPDX-License-Identifier: LGPL-2.1-or-later

#include <getopt.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <ipu3cam/observer.h>

#include "cli/stream_options.h"
#include "command.h"
#include "picture/shading_map.h"
#include "picture/sink.h"
#include "streaming/stream.h"
#include "streaming/stream_setup.h"
#include "text/fields.h"
#include "text/json_values.h"

#define MAX_SETTLING_FRAMES 90
#define SETTLED_FRAMES_NEEDED 3
#define ZOOM_TOLERANCE 0.9f

static const char help[] =
	"Usage: ipu3cam capture [OPTION]... --output FILE\n\n"
	"Takes pictures. Without --frames, takes one once exposure, colour and focus are at rest.\n\n"
	"  -o, --output FILE     where the pictures go; '-' is standard output\n"
	"  -c, --camera CAMERA   a number from 'ipu3cam list', a model, an id, front, back\n"
	"                        (or rear), or infrared (or ir)\n"
	"  -s, --size WxH        one from 'ipu3cam list', or another even size\n"
	"  -n, --frames N        take the stream's first N frames; a picture file with no '#' in\n"
	"                        its name holds the last, and nv12, grey or raw holds them all\n"
	"  --skip N              let N frames pass first\n"
	"  --format FORMAT       if the output's ending does not tell\n"
	"  --metadata FILE       a line of JSON for each frame\n"
	"  --control NAME=VALUE  as 'ipu3cam list --controls' shows them; may be repeated\n"
	"  --fps N               a fixed frame rate\n"
	"  --zoom FACTOR         zoom in on the centre, from 1\n"
	"  --hflip, --vflip      mirror the picture, left to right or top to bottom\n"
	"  --ycbcr ENCODING      of NV12: bt601 (default), bt709, bt601-full or bt709-full\n"
	"  --progress            count frames on standard error, even if it is no terminal\n\n" SINK_HELP;

struct options {
	struct stream_options stream;
	const char *format, *metadata;
	uint32_t skip, flags;
	float fps, zoom;
	int32_t ycbcr;
	bool progress;
};

struct capture {
	const struct options *options;
	struct ipu3cam_camera_info info;
	struct sink sink;
	struct output_file metadata;
	bool metered_beside;
	struct ipu3cam_ipa_config ipa_config;
	struct shading_map shading;
	uint32_t seen, settled, taken, dropped, last_sequence;
};

static int parse_option(struct options *options, int option, char **argv)
{
	switch (option) {
	case 'k':
		return parse_uint_option("--skip", optarg, 0, INT32_MAX, &options->skip);
	case 'f':
		options->format = optarg;
		return 0;
	case 'm':
		options->metadata = optarg;
		return 0;
	case 'r':
		return parse_float_option("--fps", optarg, 0.1f, 1000, &options->fps);
	case 'z':
		return parse_float_option("--zoom", optarg, 1, 100, &options->zoom);
	case 'H':
		options->flags |= IPU3CAM_CONFIG_HFLIP;
		return 0;
	case 'V':
		options->flags |= IPU3CAM_CONFIG_VFLIP;
		return 0;
	case 'y':
		return parse_name(ycbcr_names, optarg, "--ycbcr", &options->ycbcr);
	case 'p':
		options->progress = true;
		return 0;
	default:
		return parse_stream_option(&options->stream, option, argv);
	}
}

static bool is_wanted(struct capture *capture, const struct ipu3cam_metadata *metadata)
{
	if (capture->seen++ < capture->options->skip)
		return false;
	if (capture->options->stream.frames)
		return true;

	capture->settled = is_at_rest(metadata) ? capture->settled + 1 : 0;
	return capture->settled >= SETTLED_FRAMES_NEEDED || capture->seen >= MAX_SETTLING_FRAMES;
}

static void write_metadata(const struct capture *capture, const struct stream_frame *frame)
{
	const struct ipu3cam_result *result = frame->result;
	struct json_object *line = json_object_new_object();
	const char *order = name_of(bayer_order_names, frame->layout.order);
	struct ipu3cam_metadata metadata = result->metadata;

	/* These would describe the metering stream. */
	if (capture->metered_beside)
		metadata.set &= ~(IPU3CAM_BIT(IPU3CAM_METADATA_SCALER_CROP) |
				  IPU3CAM_BIT(IPU3CAM_METADATA_DIGITAL_GAIN));

	put_int(line, "frame", capture->taken);
	put_int(line, "sequence", result->sequence);
	put_int(line, "timestamp_ns", result->timestamp_ns);
	put_size(line, "size", frame->layout.size);
	if (capture->sink.rotation_degrees)
		put_int(line, "rotation", capture->sink.rotation_degrees);
	if (frame->layout.format == FORMAT_RAW)
		put_text(line, "order", order);
	add_metadata_to_json(line, &metadata);

	fprintf(capture->metadata.stream, "%s\n", json_object_to_json_string(line));
	json_object_put(line);
}

static int write_picture(struct capture *capture, const struct stream_frame *frame)
{
	struct raw_details details = {
		.order = frame->layout.order,
		.taken_at = time(NULL),
		.shading = &capture->shading,
	};

	snprintf(details.model, sizeof(details.model), "%s", capture->info.model);
	raw_details_from_metadata(&details, &frame->result->metadata);

	return sink_write_frame(&capture->sink, &frame->layout, frame->data, &details);
}

static void show_progress(const struct capture *capture, const struct stream_frame *frame,
			  uint32_t total)
{
	bool overwrite = isatty(STDERR_FILENO) && capture->taken < total;

	fprintf(stderr, "%ux%u %s: frame %u of %u, %u dropped%c", frame->layout.size.width,
		frame->layout.size.height, capture->info.model, capture->taken, total,
		capture->dropped, overwrite ? '\r' : '\n');
}

static void check_zoom(const struct capture *capture, struct ipu3cam_rect view)
{
	struct ipu3cam_rect whole = capture->info.active_area;
	float zoom = fminf((float)whole.width / view.width, (float)whole.height / view.height);

	if (zoom < ZOOM_TOLERANCE * capture->options->zoom)
		warning("at this size the zoom ends at %.1f, since the ImgU cannot enlarge", zoom);
}

static enum stream_verdict on_frame(void *user_data, const struct stream_frame *frame)
{
	struct capture *capture = user_data;
	uint32_t total = MAX(capture->options->stream.frames, 1);
	bool last = capture->taken + 1 == total;

	if (!capture->seen)
		check_zoom(capture, frame->result->metadata.scaler_crop);
	if (!is_wanted(capture, &frame->result->metadata))
		return STREAM_GO_ON;

	if (capture->options->stream.output && (last || sink_keeps_all(&capture->sink)) &&
	    write_picture(capture, frame)) {
		sink_finish(&capture->sink, EXIT_FAILURE);
		return STREAM_FAILED;
	}
	if (capture->metadata.stream)
		write_metadata(capture, frame);

	if (capture->taken++)
		capture->dropped += frame->result->sequence - capture->last_sequence - 1;
	capture->last_sequence = frame->result->sequence;
	if (capture->options->progress)
		show_progress(capture, frame, total);

	return last ? STREAM_DONE : STREAM_GO_ON;
}

/*
 * Only the ImgU's statistics give focus, and an exposure that allows for shading. So a small
 * stream of the same shape runs beside the raw one, if it can. It needs no buffers.
 */
static bool add_metering_stream(const struct ipu3cam_camera *camera, struct ipu3cam_config *config)
{
	struct ipu3cam_size raw = config->streams[0].size;
	struct ipu3cam_config both = *config;

	both.streams[both.stream_count++] = (struct ipu3cam_stream_config){
		.format = IPU3CAM_FORMAT_NV12,
		.size = { 640, ROUND_DOWN(640 * raw.height / raw.width, 4) },
	};
	if (ipu3cam_camera_validate(camera, &both) < 0 || both.stream_count != 2 ||
	    memcmp(both.streams, config->streams, sizeof(*both.streams)) != 0)
		return false;

	*config = both;
	return true;
}

/* The library makes a half turn by flipping the sensor, where it can. The rest is left to us. */
static int32_t remaining_rotation(const struct ipu3cam_camera_info *info)
{
	return info->rotation_degrees == 180 && info->can_flip ? 0 : info->rotation_degrees;
}

/* The flip options speak of the upright picture, which a quarter turn lays across the sensor. */
static uint32_t sensor_flags(const struct capture *capture)
{
	uint32_t flags = capture->options->flags;
	bool one_flip = (flags & BOTH_FLIPS) && (flags & BOTH_FLIPS) != BOTH_FLIPS;

	return capture->sink.rotation_degrees % 180 && one_flip ? flags ^ BOTH_FLIPS : flags;
}

/* With no usable ImgU, a picture file can still be developed from a raw frame. */
static bool must_develop(const struct capture *capture, const struct ipu3cam_camera *camera)
{
	return capture->options->stream.output && !format_is_bare(capture->sink.format) &&
	       !ipu3cam_camera_get_sizes(camera, IPU3CAM_FORMAT_NV12, NULL, 0);
}

static int make_config(struct capture *capture, const struct ipu3cam_camera *camera,
		       struct ipu3cam_config *config)
{
	const struct options *options = capture->options;
	enum file_format format = options->stream.output ? capture->sink.format : FORMAT_PNG;
	bool mono = capture->info.bayer_order == IPU3CAM_BAYER_MONO;
	bool raw = format_is_raw(format) || (format == FORMAT_PGM && !mono);
	bool develop = !raw && !mono && must_develop(capture, camera);

	if (develop)
		warning("there is no usable ImgU, so the picture is developed from a raw frame, "
			"without shading correction, denoising or autofocus");
	raw |= develop;

	if ((raw || mono) && options->zoom > 1)
		return fail("only pictures from the ImgU can be zoomed, not raw or infrared ones");
	if (default_stream(camera, raw ? IPU3CAM_ROLE_RAW : IPU3CAM_ROLE_VIDEO, config))
		return EXIT_FAILURE;

	config->streams[0].ycbcr = options->ycbcr;
	capture->sink.rotation_degrees = remaining_rotation(&capture->info);
	config->flags = sensor_flags(capture);
	config->zoom = options->zoom;
	config->frame_duration_us = options->fps ? 1e6f / options->fps : 0;

	if (demand_size(camera, options->stream.size, config))
		return EXIT_FAILURE;
	if (options->flags && !capture->info.can_flip)
		return fail("the %s cannot flip this picture", capture->info.model);

	if (raw && !mono && !develop && !options->stream.frames)
		capture->metered_beside = add_metering_stream(camera, config);

	return 0;
}

static void note_ipa_config(void *user_data, const struct ipu3cam_ipa_config *config,
			    const struct ipu3cam_ipa_state *state)
{
	struct capture *capture = user_data;

	capture->ipa_config = *config;
}

static void note_shading(void *user_data, const struct ipu3cam_ipa_input *input,
			 const struct ipu3_uapi_stats_3a *stats,
			 const struct ipu3cam_ipa_output *output,
			 const struct ipu3_uapi_params *params)
{
	struct capture *capture = user_data;

	shading_map_from_params(&capture->shading, &capture->ipa_config, params);
}

static int capture_from(struct capture *capture, struct ipu3cam_context *context)
{
	struct ipu3cam_camera *camera = find_camera(context, capture->options->stream.camera);
	struct ipu3cam_config config = { .struct_size = sizeof(config) };
	struct ipu3cam_controls controls = capture->options->stream.controls;
	const struct ipu3cam_observer observer = { sizeof(observer), capture, note_ipa_config,
						   note_shading };

	capture->info.struct_size = sizeof(capture->info);
	if (!camera || ipu3cam_camera_get_info(camera, &capture->info) ||
	    make_config(capture, camera, &config))
		return EXIT_FAILURE;
	if (capture->metered_beside && ipu3cam_camera_set_observer(camera, &observer))
		return EXIT_FAILURE;

	if (capture->options->fps) {
		controls.set |= IPU3CAM_BIT(IPU3CAM_CONTROL_FRAME_DURATION_LIMITS_US);
		controls.frame_duration_limits_us[0] = 1e6f / capture->options->fps;
		controls.frame_duration_limits_us[1] = controls.frame_duration_limits_us[0];
	}

	return stream_run(context, camera, &config, &controls, on_frame, capture);
}

static int capture_with(const struct options *options)
{
	struct capture capture = { .options = options };
	struct ipu3cam_context *context = NULL;
	int status = 0, saved;

	if (options->stream.output)
		status = sink_open(&capture.sink, options->stream.output, options->format,
				   "--format");
	if (!status && options->metadata)
		status = output_open(&capture.metadata, options->metadata);
	capture.sink.ycbcr = options->ycbcr;

	if (!status) {
		context = open_context();
		status = context ? capture_from(&capture, context) : EXIT_FAILURE;
	}
	ipu3cam_context_free(context);

	/* What was taken before a fault or a signal is whole, and worth keeping. */
	saved = sink_finish(&capture.sink, 0);
	saved |= output_finish(&capture.metadata, !capture.taken);

	if (caught_signal()) {
		fail("stopped by a signal after %u frames", capture.taken);
		return EXIT_SIGNAL_BASE + caught_signal();
	}

	return status ? status : saved;
}

int command_capture(int argc, char **argv)
{
	static const struct option known[] = {
		STREAM_LONG_OPTIONS,
		{ "skip", required_argument, NULL, 'k' },
		{ "format", required_argument, NULL, 'f' },
		{ "metadata", required_argument, NULL, 'm' },
		{ "fps", required_argument, NULL, 'r' },
		{ "zoom", required_argument, NULL, 'z' },
		{ "hflip", no_argument, NULL, 'H' },
		{ "vflip", no_argument, NULL, 'V' },
		{ "ycbcr", required_argument, NULL, 'y' },
		{ "progress", no_argument, NULL, 'p' },
		{ 0 },
	};
	struct options options = { .progress = isatty(STDERR_FILENO) };
	int option;

	while ((option = getopt_long(argc, argv, STREAM_SHORT_OPTIONS, known, NULL)) != -1) {
		if (option == 'h')
			return fputs(help, stdout) < 0;
		if (parse_option(&options, option, argv))
			return EXIT_USAGE;
	}

	if (optind < argc)
		return fail_usage("unexpected argument '%s'", argv[optind]);
	if (!options.stream.output && !options.metadata)
		return fail_usage("give --output FILE, or --metadata FILE");
	if (options.stream.output && options.metadata &&
	    is_same_file(options.stream.output, options.metadata))
		return fail_usage("--output and --metadata need different files");

	return capture_with(&options);
}
