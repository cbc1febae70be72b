// SPDX-License-Identifier: LGPL-2.1-or-later

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "text/fields.h"
#include "text/json_values.h"

#define MAX_SIZES 64
#define JSON_STYLE (JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE)

static const char help[] = "Usage: ipu3cam list [--controls] [--json]\n\n"
			   "Lists the cameras, front ones first, with their sizes.\n\n"
			   "  --controls   also each control, with its range and default\n"
			   "  --json       all of it, as an array with an object for each camera\n";

static const char *const format_names[] = {
	[IPU3CAM_FORMAT_NV12] = "nv12",
	[IPU3CAM_FORMAT_RAW] = "raw",
	[IPU3CAM_FORMAT_GREY] = "grey",
};

static struct json_object *describe_sizes(const struct ipu3cam_camera *camera)
{
	struct json_object *formats = json_object_new_object();

	for (size_t format = 0; format < ARRAY_SIZE(format_names); format++) {
		struct ipu3cam_size sizes[MAX_SIZES];
		int count = ipu3cam_camera_get_sizes(camera, format, sizes, MAX_SIZES);
		struct json_object *array;

		if (count <= 0)
			continue;

		array = put_array(formats, format_names[format]);
		for (int i = 0; i < MIN(count, MAX_SIZES); i++)
			json_object_array_add(array, size_to_json(sizes[i]));
	}

	return formats;
}

static struct json_object *describe_choices(const struct field *field, uint32_t offered)
{
	struct json_object *array = json_object_new_array();

	for (unsigned int i = 0; field->choices[i]; i++) {
		if (offered & 1u << i)
			json_object_array_add(array, json_object_new_string(field->choices[i]));
	}

	return array;
}

static struct json_object *describe_controls(const struct ipu3cam_camera *camera,
					     const struct ipu3cam_camera_info *info)
{
	struct json_object *controls = json_object_new_object();
	struct ipu3cam_controls lowest, highest, defaults;

	if (ipu3cam_camera_get_control_limits(camera, &lowest, &highest, &defaults))
		return controls;

	for (const struct field *field = control_fields; field->name; field++) {
		bool is_pattern = field->bit == IPU3CAM_CONTROL_TEST_PATTERN;
		struct json_object *control;

		if (!(lowest.set & IPU3CAM_BIT(field->bit)))
			continue;

		control = put_object(controls, field->name);
		if (field->choices) {
			json_object_object_add(
				control, "choices",
				describe_choices(field, is_pattern ? info->test_patterns : ~0u));
		} else {
			json_object_object_add(control, "min", field_to_json(field, &lowest));
			json_object_object_add(control, "max", field_to_json(field, &highest));
		}
		if (defaults.set & IPU3CAM_BIT(field->bit))
			json_object_object_add(control, "default", field_to_json(field, &defaults));
	}

	return controls;
}

static struct json_object *describe_camera(const struct ipu3cam_camera *camera, unsigned int number)
{
	struct ipu3cam_camera_info info = { .struct_size = sizeof(info) };
	struct json_object *object = json_object_new_object();

	ipu3cam_camera_get_info(camera, &info);

	put_int(object, "number", number);
	put_text(object, "id", info.id);
	put_text(object, "model", info.model);
	put_text(object, "entity", info.entity);
	put_text(object, "location", name_of(location_names, info.location));
	put_int(object, "rotation", info.rotation_degrees);
	put_text(object, "lens", info.lens);
	put_text(object, "order", name_of(bayer_order_names, info.bayer_order));
	put_text(object, "sensor_flips", flip_names[info.upright_flips & BOTH_FLIPS]);
	put_size(object, "pixel_array", info.pixel_array);
	json_object_object_add(object, "sizes", describe_sizes(camera));
	json_object_object_add(object, "controls", describe_controls(camera, &info));

	return object;
}

/* Prints a value as --control takes it, with commas between the elements of an array. */
static void print_value(const char *before, struct json_object *value)
{
	if (!value)
		return;

	fputs(before, stdout);
	if (!json_object_is_type(value, json_type_array)) {
		fputs(json_object_get_string(value), stdout);
		return;
	}

	for (size_t i = 0; i < length_of(value); i++)
		printf("%s%s", i ? "," : "", json_object_get_string(item_of(value, i)));
}

static void print_controls(struct json_object *controls)
{
	json_object_object_foreach(controls, name, control) {
		printf("   %-25s", name);
		print_value(" ", member_of(control, "choices"));
		print_value(" ", member_of(control, "min"));
		print_value(" to ", member_of(control, "max"));
		print_value("; default ", member_of(control, "default"));
		putchar('\n');
	}
}

static void print_camera(struct json_object *camera, bool with_controls)
{
	const char *lens = text_at(camera, "lens");

	printf("%d: %s, %s, %s%s (%s)\n", (int)int_at(camera, "number"), text_at(camera, "model"),
	       text_at(camera, "location"), *lens ? "lens " : "fixed focus", lens,
	       text_at(camera, "id"));

	json_object_object_foreach(member_of(camera, "sizes"), format, sizes) {
		printf("   %-5s", format);
		for (size_t i = 0; i < length_of(sizes); i++) {
			struct json_object *size = item_of(sizes, i);

			printf("%s %dx%d", i && i % 8 == 0 ? "\n        " : "",
			       json_object_get_int(item_of(size, 0)),
			       json_object_get_int(item_of(size, 1)));
		}
		putchar('\n');
	}

	if (with_controls)
		print_controls(member_of(camera, "controls"));
}

static void list(struct ipu3cam_context *context, bool json, bool with_controls)
{
	struct json_object *cameras = json_object_new_array();
	const struct ipu3cam_camera *camera;

	for (unsigned int i = 0; (camera = ipu3cam_context_get_camera(context, i)); i++) {
		struct json_object *description = describe_camera(camera, i + 1);

		if (!json)
			print_camera(description, with_controls);
		json_object_array_add(cameras, description);
	}

	if (json)
		puts(json_object_to_json_string_ext(cameras, JSON_STYLE));
	json_object_put(cameras);
}

int command_list(int argc, char **argv)
{
	static const struct option known[] = {
		{ "controls", no_argument, NULL, 'c' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	bool json = false, with_controls = false;
	struct ipu3cam_context *context;
	int option, status;

	while ((option = getopt_long(argc, argv, ":h", known, NULL)) != -1) {
		if (option == 'h')
			return fputs(help, stdout) < 0;
		if (option == 'c')
			with_controls = true;
		else if (option == 'j')
			json = true;
		else
			return fail_option(option, argv);
	}

	if (optind < argc)
		return fail_usage("unexpected argument '%s'", argv[optind]);

	context = open_context();
	if (!context)
		return EXIT_FAILURE;

	list(context, json, with_controls);
	status = find_camera(context, NULL) ? EXIT_SUCCESS : EXIT_FAILURE;

	ipu3cam_context_free(context);
	return status;
}
