// SPDX-License-Identifier: LGPL-2.1-or-later

#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "picture/sink.h"
#include "support/fields.h"
#include "support/stream.h"

#define MAX_SETTLING_FRAMES 90
#define SETTLED_FRAMES_NEEDED 3
#define EXIT_SIGNAL_BASE 128

static const char help[] =
	"Usage: ipu3cam capture [OPTION]... --output FILE\n\n"
	"Takes pictures. Without --frames, takes one once exposure, colour and focus are at rest.\n\n"
	"  -o, --output FILE     where the pictures go; '-' is standard output\n"
	"  -c, --camera CAMERA   a number from 'ipu3cam list', a model, an id, front or back\n"
	"  -s, --size WxH\n"
	"  -n, --frames N        take the stream's first N frames; a picture file with no '#' in\n"
	"                        its name holds the last, and nv12, grey or raw holds them all\n"
	"  --skip N              let N frames pass first\n"
	"  --format FORMAT       if the output's ending does not tell\n"
	"  --metadata FILE       a line of JSON for each frame\n"
	"  --control NAME=VALUE  as 'ipu3cam list --controls' shows them; may be repeated\n"
	"  --fps N               a fixed frame rate\n"
	"  --zoom FACTOR\n"
	"  --hflip, --vflip\n"
	"  --ycbcr ENCODING      of NV12: bt601 (default), bt709, bt601-full or bt709-full\n"
	"  --progress            count frames on standard error, even if it is no terminal\n\n" SINK_HELP;

struct options {
	const char *output, *format, *metadata, *camera;
	struct ipu3cam_size size;
	uint32_t frames, skip, flags;
	float fps, zoom;
	int32_t ycbcr;
	bool progress;
	struct ipu3cam_controls controls;
};

struct capture {
	const struct options *options;
	struct ipu3cam_camera_info info;
	struct sink sink;
	struct output_file metadata;
	uint32_t seen, settled, taken, dropped, last_sequence;
};

static int parse_option(struct options *options, int option, char **argv)
{
	switch (option) {
	case 'o':
		options->output = optarg;
		return 0;
	case 'c':
		options->camera = optarg;
		return 0;
	case 's':
		return parse_size_option("--size", optarg, &options->size);
	case 'n':
		return parse_uint_option("--frames", optarg, 1, INT32_MAX, &options->frames);
	case 'k':
		return parse_uint_option("--skip", optarg, 0, INT32_MAX, &options->skip);
	case 'f':
		options->format = optarg;
		return 0;
	case 'm':
		options->metadata = optarg;
		return 0;
	case 'C':
		return parse_control(optarg, &options->controls);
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
		return fail_option(option, argv);
	}
}

static bool is_wanted(struct capture *capture, const struct ipu3cam_metadata *metadata)
{
	if (capture->seen++ < capture->options->skip)
		return false;
	if (capture->options->frames)
		return true;

	capture->settled = is_at_rest(metadata) ? capture->settled + 1 : 0;
	return capture->settled >= SETTLED_FRAMES_NEEDED || capture->seen >= MAX_SETTLING_FRAMES;
}

static void write_metadata(const struct capture *capture, const struct stream_frame *frame)
{
	const struct ipu3cam_result *result = frame->result;
	struct json_object *line = json_object_new_object();
	const char *order = name_of(bayer_order_names, frame->layout.order);

	json_object_object_add(line, "frame", json_object_new_int64(capture->taken));
	json_object_object_add(line, "sequence", json_object_new_int64(result->sequence));
	json_object_object_add(line, "timestamp_ns", json_object_new_uint64(result->timestamp_ns));
	json_object_object_add(line, "size", size_to_json(frame->layout.size));
	if (frame->layout.format == FORMAT_RAW)
		json_object_object_add(line, "order", json_object_new_string(order));
	add_metadata_to_json(line, &result->metadata);

	fprintf(capture->metadata.stream, "%s\n", json_object_to_json_string(line));
	json_object_put(line);
}

static int write_picture(struct capture *capture, const struct stream_frame *frame)
{
	struct raw_details details = { .order = frame->layout.order };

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

static enum stream_verdict on_frame(void *user_data, const struct stream_frame *frame)
{
	struct capture *capture = user_data;
	uint32_t total = MAX(capture->options->frames, 1);
	bool last = capture->taken + 1 == total;

	if (!is_wanted(capture, &frame->result->metadata))
		return STREAM_GO_ON;

	if (capture->options->output && (last || sink_keeps_all(&capture->sink)) &&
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

static int make_config(const struct capture *capture, const struct ipu3cam_camera *camera,
		       struct ipu3cam_config *config)
{
	const struct options *options = capture->options;
	enum file_format format = options->output ? capture->sink.format : FORMAT_PNG;
	bool mono = capture->info.bayer_order == IPU3CAM_BAYER_MONO;
	bool raw = format_is_raw(format) || (format == FORMAT_PGM && !mono);
	enum ipu3cam_role role = raw ? IPU3CAM_ROLE_RAW : IPU3CAM_ROLE_VIDEO;
	struct ipu3cam_stream_config *stream = &config->streams[0];
	int ret = ipu3cam_camera_default_config(camera, &role, 1, config);

	if (ret < 0)
		return fail("the camera has no such stream: %s", strerror(-ret));

	if (options->size.width)
		stream->size = options->size;
	stream->ycbcr = options->ycbcr;
	config->flags = options->flags;
	config->zoom = options->zoom;
	config->frame_duration_us = options->fps ? 1e6f / options->fps : 0;

	ret = ipu3cam_camera_validate(camera, config);
	if (ret < 0)
		return fail("the camera cannot be set up like that: %s", strerror(-ret));
	if (options->size.width && memcmp(&stream->size, &options->size, sizeof(stream->size)))
		return fail("the %s cannot give %s%ux%u; the nearest size is %ux%u",
			    capture->info.model, raw ? "raw " : "", options->size.width,
			    options->size.height, stream->size.width, stream->size.height);
	if ((config->flags & options->flags) != options->flags)
		return fail("the %s cannot flip this picture", capture->info.model);

	return 0;
}

static int check_controls(const struct capture *capture, const struct ipu3cam_camera *camera)
{
	struct ipu3cam_controls lowest, highest, defaults;

	if (ipu3cam_camera_get_control_limits(camera, &lowest, &highest, &defaults))
		return 0;

	for (const struct field *field = control_fields; field->name; field++) {
		if (capture->options->controls.set & ~lowest.set & IPU3CAM_BIT(field->bit))
			return fail("the %s has no control %s", capture->info.model, field->name);
	}

	return 0;
}

static int capture_from(struct capture *capture, struct ipu3cam_context *context)
{
	struct ipu3cam_camera *camera = find_camera(context, capture->options->camera);
	struct ipu3cam_config config = { .struct_size = sizeof(config) };
	struct ipu3cam_controls controls = capture->options->controls;

	capture->info.struct_size = sizeof(capture->info);
	if (!camera || ipu3cam_camera_get_info(camera, &capture->info) ||
	    make_config(capture, camera, &config) || check_controls(capture, camera))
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

	if (options->output)
		status = sink_open(&capture.sink, options->output, options->format, "--format");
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

	if (stream_interrupted()) {
		fail("stopped by a signal after %u frames", capture.taken);
		return EXIT_SIGNAL_BASE + stream_interrupted();
	}

	return status ? status : saved;
}

int command_capture(int argc, char **argv)
{
	static const struct option known[] = {
		{ "output", required_argument, NULL, 'o' },
		{ "camera", required_argument, NULL, 'c' },
		{ "size", required_argument, NULL, 's' },
		{ "frames", required_argument, NULL, 'n' },
		{ "skip", required_argument, NULL, 'k' },
		{ "format", required_argument, NULL, 'f' },
		{ "metadata", required_argument, NULL, 'm' },
		{ "control", required_argument, NULL, 'C' },
		{ "fps", required_argument, NULL, 'r' },
		{ "zoom", required_argument, NULL, 'z' },
		{ "hflip", no_argument, NULL, 'H' },
		{ "vflip", no_argument, NULL, 'V' },
		{ "ycbcr", required_argument, NULL, 'y' },
		{ "progress", no_argument, NULL, 'p' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct options options = { .progress = isatty(STDERR_FILENO) };
	int option;

	while ((option = getopt_long(argc, argv, ":ho:c:s:n:", known, NULL)) != -1) {
		if (option == 'h')
			return fputs(help, stdout) < 0;
		if (parse_option(&options, option, argv))
			return EXIT_USAGE;
	}

	if (optind < argc)
		return fail_usage("unexpected argument '%s'", argv[optind]);
	if (!options.output && !options.metadata)
		return fail_usage("give --output FILE, or --metadata FILE");
	if (options.output && options.metadata && !strcmp(options.output, options.metadata))
		return fail_usage("--output and --metadata need different files");

	return capture_with(&options);
}
