// SPDX-License-Identifier: LGPL-2.1-or-later

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <ipu3cam/observer.h>
#include <ipu3cam/processor.h>

#include "command.h"
#include "picture/sink.h"
#include "picture/source.h"
#include "process/file_ipa.h"
#include "system/signals.h"
#include "text/fields.h"

#define MAX_PASSES 40
#define MIN_PASSES 3
#define DEFAULT_BORDER 16

static const char help[] =
	"Usage: ipu3cam process [OPTION]... INPUT...\n\n"
	"Passes raw frames, all of one size, through the ImgU. The IPA looks at each until it has\n"
	"settled.\n\n"
	"  -o, --output FILE   where the main pictures go\n"
	"  --main WxH          their size; by default nearly the input's\n"
	"  --viewfinder FILE   where the viewfinder's pictures go\n"
	"  --vf WxH            their size; by default the main one's\n"
	"  --stats FILE        a struct ipu3_uapi_stats_3a for each frame; video mode only\n"
	"  --mode MODE         video (default) or still\n"
	"  --sensor MODEL      whose tuning to use; by default the one that a DNG names\n"
	"  --tuning FILE       use this tuning in place of the sensor's\n"
	"  --control NAME=VALUE\n"
	"                      as for capture\n"
	"  --no-ipa            use the driver's default parameters; its YUV is not standard\n"
	"  --params FILE       use this struct ipu3_uapi_params, and no IPA\n" SOURCE_HELP
	"\n" SINK_HELP;

enum {
	MAIN,
	VIEWFINDER
};

struct job {
	struct file_ipa ipa; /* first, for its alignment */

	struct source_options source;
	struct file_ipa_options ipa_options;
	struct ipu3cam_pipecfg_request request;
	const char *picture_names[2], *stats_name, *params_name;
	bool no_ipa;

	struct sink sinks[2];
	struct output_file stats;
	const struct ipu3_uapi_params *params;
	struct ipu3cam_processor *processor;
	enum ipu3cam_pipe_mode processor_mode;
};

static int parse_option(struct job *job, int option, char **argv)
{
	static const char *const modes[] = { "video", "still", NULL };

	switch (option) {
	case 'o':
		job->picture_names[MAIN] = optarg;
		return 0;
	case 'v':
		job->picture_names[VIEWFINDER] = optarg;
		return 0;
	case 'M':
		return parse_size_option("--main", optarg, &job->request.streams[MAIN]);
	case 'V':
		return parse_size_option("--vf", optarg, &job->request.streams[VIEWFINDER]);
	case 's':
		job->stats_name = optarg;
		return 0;
	case 'm':
		return parse_name(modes, optarg, "--mode", (int32_t *)&job->request.mode);
	case 'S':
		job->ipa_options.sensor = optarg;
		return 0;
	case 't':
		job->ipa_options.tuning = optarg;
		return 0;
	case 'C':
		return parse_control(optarg, &job->ipa_options.controls);
	case 'p':
		job->params_name = optarg;
		/* fall through */
	case 'n':
		job->no_ipa = true;
		return 0;
	default:
		return source_parse_option(&job->source, option, argv);
	}
}

static int check_options(const struct job *job)
{
	const struct file_ipa_options *ipa = &job->ipa_options;

	if (!job->picture_names[MAIN] && !job->picture_names[VIEWFINDER] && !job->stats_name)
		return fail_usage("give --output, --viewfinder or --stats");
	if (job->stats_name && job->request.mode == IPU3CAM_PIPE_STILL)
		return fail_usage("the ImgU makes no statistics in still mode");
	if (job->no_ipa && (ipa->sensor || ipa->tuning || ipa->controls.set))
		return fail_usage("--sensor, --tuning and --control need the IPA");

	return 0;
}

static int check_names(const struct job *job, char **inputs)
{
	const char *outputs[] = { job->picture_names[MAIN], job->picture_names[VIEWFINDER],
				  job->stats_name };
	const char *settings[] = { job->params_name ?: job->ipa_options.tuning, NULL };

	return check_output_names(outputs, ARRAY_SIZE(outputs), (const char *const *)inputs) ||
	       check_output_names(outputs, ARRAY_SIZE(outputs), settings);
}

static int read_params(struct job *job)
{
	struct ipu3_uapi_params *params = &job->ipa.params;
	FILE *file = fopen(job->params_name, "re");
	bool whole;

	if (!file)
		return fail("cannot read %s: %s", job->params_name, strerror(errno));

	whole = fread(params, sizeof(*params), 1, file) == 1 && getc(file) == EOF;
	fclose(file);
	job->params = params;

	return whole ? 0
		     : fail("%s must have exactly %zu bytes", job->params_name, sizeof(*params));
}

static int set_up(struct job *job, const struct picture *first)
{
	struct ipu3cam_pipecfg plan = { .struct_size = sizeof(plan) };
	struct ipu3cam_pipecfg_request *request = &job->request;
	struct ipu3cam_size *sizes = request->streams;
	int ret;

	if (first->raw.order == IPU3CAM_BAYER_MONO)
		return fail("the ImgU takes no monochrome frames; use 'ipu3cam convert'");

	request->input = first->size;
	request->bayer_order = first->raw.order;
	if (!sizes[MAIN].width) {
		sizes[MAIN].width = ROUND_DOWN(MAX(first->size.width, 80) - DEFAULT_BORDER, 64);
		sizes[MAIN].height = ROUND_DOWN(MAX(first->size.height, 48) - DEFAULT_BORDER, 8);
	}
	if (job->picture_names[VIEWFINDER] && !sizes[VIEWFINDER].width)
		sizes[VIEWFINDER] = sizes[MAIN];

	ret = ipu3cam_pipecfg_plan(request, &plan);
	if (ret)
		return fail("the ImgU cannot make these sizes from %ux%u: %s. 'ipu3cam pipecfg' "
			    "shows the nearest",
			    first->size.width, first->size.height,
			    ret == -ERANGE ? ipu3cam_pipecfg_limit_text(plan.limit)
					   : strerror(-ret));
	if (job->no_ipa)
		return 0;

	job->params = &job->ipa.params;
	return file_ipa_start(&job->ipa, &job->ipa_options, &plan, &first->raw);
}

static int pass(struct job *job, enum ipu3cam_pipe_mode mode, const uint8_t *frame, size_t bytes,
		struct ipu3cam_processed *processed)
{
	struct ipu3cam_pipecfg_request request = job->request;
	int ret = 0;

	if (!job->processor || job->processor_mode != mode) {
		ipu3cam_processor_free(job->processor);
		job->processor_mode = request.mode = mode;
		ret = ipu3cam_processor_new(&request, log_to_stderr, NULL, &job->processor);
	}
	if (!ret)
		ret = ipu3cam_processor_run(job->processor, frame, bytes, job->params, processed);

	return ret ? fail("cannot process the frame: %s", strerror(-ret)) : 0;
}

/* Always in video mode, since only that has statistics. */
static int settle(struct job *job, const uint8_t *frame, size_t bytes)
{
	struct ipu3cam_processed processed = { .struct_size = sizeof(processed) };

	for (int passes = 1; passes <= MAX_PASSES; passes++) {
		if (pass(job, IPU3CAM_PIPE_VIDEO, frame, bytes, &processed) ||
		    file_ipa_measure(&job->ipa, processed.stats))
			return EXIT_FAILURE;
		if (passes >= MIN_PASSES && is_at_rest(&job->ipa.output.measured))
			break;
	}

	return 0;
}

static int write_results(struct job *job, const struct ipu3cam_processed *processed,
			 int32_t rotation_degrees)
{
	for (int i = MAIN; i <= VIEWFINDER; i++) {
		const struct frame_layout layout = {
			.format = FORMAT_NV12,
			.size = job->request.streams[i],
			.stride = processed->strides[i],
			.ycbcr = job->source.ycbcr,
		};

		if (!job->picture_names[i])
			continue;
		job->sinks[i].rotation_degrees = rotation_degrees;
		if (sink_write_frame(&job->sinks[i], &layout, processed->pictures[i], NULL))
			return EXIT_FAILURE;
	}

	if (job->stats_name)
		fwrite(processed->stats, sizeof(*processed->stats), 1, job->stats.stream);

	return 0;
}

static int process_picture(struct job *job, const struct source *source, struct picture *picture)
{
	struct ipu3cam_processed processed = { .struct_size = sizeof(processed) };
	struct frame_layout layout = { .format = FORMAT_RAW };
	struct ipu3cam_size size = job->request.input;
	bool black_is_known = job->source.has_black || picture->kind == PICTURE_RGB ||
			      source->layout.format == FORMAT_DNG;
	uint8_t *frame;
	int status = 0;

	if (size.width && (memcmp(&size, &picture->size, sizeof(size)) != 0 ||
			   picture->raw.order != (int32_t)job->request.bayer_order))
		return fail("%s differs from the first input in size or Bayer order", source->name);
	if (picture_make_raw(picture) || (!size.width && set_up(job, picture)))
		return EXIT_FAILURE;

	if (!job->no_ipa && black_is_known)
		file_ipa_match_black(&job->ipa, picture);
	if (frame_from_picture(&layout, picture, &frame))
		return EXIT_FAILURE;

	if (!job->no_ipa)
		status = settle(job, frame, frame_bytes(&layout));

	/* Where the picture lags its input, the frame's own comes out of a second pass. */
	for (uint32_t i = 0; !status && i <= job->ipa_options.profile.picture_latency; i++)
		status = pass(job, job->request.mode, frame, frame_bytes(&layout), &processed);

	free(frame);
	return status || write_results(job, &processed, picture->rotation_degrees);
}

static int process_file(struct job *job, const char *name, bool only_file)
{
	struct source source;
	int status = source_open(&source, name, &job->source);

	for (int i = MAIN; i <= VIEWFINDER && !status; i++) {
		if (job->picture_names[i] && !sink_keeps_all(&job->sinks[i]) &&
		    (!only_file || source.frame_count > 1))
			status = fail("there are several frames; put a '#' in %s to number them",
				      job->picture_names[i]);
	}

	for (size_t i = 0; !status && source_has_more(&source, i); i++) {
		struct picture picture;

		status = source_read(&source, &picture) || process_picture(job, &source, &picture);
		picture_free(&picture);
	}

	source_close(&source);
	return status;
}

static int prepare(struct job *job)
{
	struct ipu3cam_context *context = open_context();

	if (!context)
		return EXIT_FAILURE;

	ipu3cam_context_get_imgu_profile(context, &job->ipa_options.profile);
	ipu3cam_context_free(context);
	job->ipa_options.ycbcr = job->source.ycbcr;

	for (int i = MAIN; i <= VIEWFINDER; i++) {
		const char *name = job->picture_names[i];
		int status;

		if (!name)
			continue;

		/* A name with no ending gets what the ImgU makes. */
		status = sink_open(&job->sinks[i], name,
				   strchr(basename(name), '.') ? NULL : "nv12", "the format");
		if (status)
			return status;
		job->sinks[i].ycbcr = job->source.ycbcr;
	}

	return (job->params_name && read_params(job)) ||
	       (job->stats_name && output_open(&job->stats, job->stats_name));
}

int command_process(int argc, char **argv)
{
	static const struct option known[] = {
		SOURCE_OPTIONS,
		{ "output", required_argument, NULL, 'o' },
		{ "main", required_argument, NULL, 'M' },
		{ "viewfinder", required_argument, NULL, 'v' },
		{ "vf", required_argument, NULL, 'V' },
		{ "stats", required_argument, NULL, 's' },
		{ "mode", required_argument, NULL, 'm' },
		{ "sensor", required_argument, NULL, 'S' },
		{ "tuning", required_argument, NULL, 't' },
		{ "control", required_argument, NULL, 'C' },
		{ "no-ipa", no_argument, NULL, 'n' },
		{ "params", required_argument, NULL, 'p' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct job job = { .request = { .struct_size = sizeof(job.request) } };
	int option, status;

	while ((option = getopt_long(argc, argv, ":ho:", known, NULL)) != -1) {
		if (option == 'h')
			return fputs(help, stdout) < 0;
		if (parse_option(&job, option, argv))
			return EXIT_USAGE;
	}

	if (optind == argc)
		return fail_usage("give a raw file to process");
	if (check_options(&job) || check_names(&job, argv + optind))
		return EXIT_USAGE;

	status = prepare(&job);
	for (int i = optind; i < argc && !status && !caught_signal(); i++)
		status = process_file(&job, argv[i], argc - optind == 1);

	ipu3cam_processor_free(job.processor);
	file_ipa_stop(&job.ipa);

	status = sink_finish(&job.sinks[MAIN], status);
	status = sink_finish(&job.sinks[VIEWFINDER], status);
	status = output_finish(&job.stats, status);
	return caught_signal() ? EXIT_SIGNAL_BASE + caught_signal() : status;
}
