// SPDX-License-Identifier: LGPL-2.1-or-later

#include "survey.h"

#include <linux/media.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <string.h>

#include <ipu3cam/inspect.h>

#include "../command.h"
#include "../system/sysfs.h"
#include "../text/fields.h"
#include "../text/json_values.h"
#include "members.h"

static void put_ints(struct json_object *object, const char *key, const int32_t *values,
		     size_t count)
{
	struct json_object *array = put_array(object, key);

	for (size_t i = 0; i < count; i++)
		json_object_array_add(array, json_object_new_int(values[i]));
}

static void put_rect(struct json_object *object, const char *key, struct ipu3cam_rect rect)
{
	put_ints(object, key, (int32_t[]){ rect.x, rect.y, rect.width, rect.height }, 4);
}

static void add_control(void *list, const struct ipu3cam_driver_control *control)
{
	struct json_object *object = append_object(list);
	struct json_object *menu;

	put_int(object, "id", control->id);
	put_text(object, "name", control->name);
	put_int(object, "type", control->type);
	put_int(object, "flags", control->flags);
	put_int(object, "min", control->minimum);
	put_int(object, "max", control->maximum);
	put_int(object, "step", control->step);
	put_int(object, "default", control->initial);
	put_int(object, "value", control->value);
	if (!control->menu[0])
		return;

	menu = put_array(object, "menu");
	for (const char *const *item = control->menu; *item; item++)
		json_object_array_add(menu, json_object_new_string(*item));
}

static void add_control_of_mode(void *list, const struct ipu3cam_driver_control *control)
{
	if (control->id == V4L2_CID_EXPOSURE || control->id == V4L2_CID_VBLANK ||
	    control->id == V4L2_CID_HBLANK || control->id == V4L2_CID_LINK_FREQ)
		add_control(list, control);
}

static void describe_mode(struct json_object *mode, const struct ipu3cam_readout *readout)
{
	put_size(mode, "size", readout->size);
	put_rect(mode, "crop", readout->crop);
	put_int(mode, "line_length", readout->line_length);
	put_int(mode, "pixel_rate", readout->pixel_rate);
	put_int(mode, "frame_lines", readout->frame_lines_default);
	put_real(mode, "line_time_ns", readout->line_time_ns, 12);
}

/* Records the Bayer order under each combination of flips, and leaves the flips off. */
static void describe_orders(struct json_object *camera, struct ipu3cam_stepper *stepper,
			    unsigned int mode, bool can_flip)
{
	struct json_object *reported = put_object(camera, "driver_orders");
	struct json_object *believed = put_object(camera, "true_orders");
	struct ipu3cam_readout readout = { .struct_size = sizeof(readout) };

	for (int flips = can_flip ? BOTH_FLIPS : 0; flips >= 0; flips--) {
		if (ipu3cam_stepper_set_mode(stepper, mode, flips, &readout))
			continue;

		put_text(reported, flip_names[flips],
			 name_of(bayer_order_names, readout.driver_order));
		put_text(believed, flip_names[flips],
			 name_of(bayer_order_names, readout.bayer_order));
	}
}

static void describe_sensor_profile(struct json_object *camera,
				    const struct ipu3cam_readout *readout)
{
	struct json_object *delays = put_object(camera, "delays");

	put_int(delays, "exposure", readout->exposure_delay);
	put_int(delays, "gain", readout->gain_delay);
	put_int(delays, "vblank", readout->vblank_delay);
	put_int(camera, "upright_flips", readout->upright_flips);
	put_int(camera, "exposure_margin", readout->exposure_margin_lines);
	put_int(camera, "exposure_steps_per_line", readout->exposure_steps_per_line);
	put_ints(camera, "gain_law", readout->gain_law, ARRAY_SIZE(readout->gain_law));
}

/* Sets each mode, because a driver reports controls and timing for its current mode only. */
static void describe_modes(struct json_object *object, struct ipu3cam_context *context,
			   struct ipu3cam_camera *camera, const struct ipu3cam_camera_info *info)
{
	struct ipu3cam_readout readout = { .struct_size = sizeof(readout) };
	struct json_object *modes = put_array(object, "modes");
	struct ipu3cam_stepper *stepper;
	unsigned int count = 0;

	if (ipu3cam_stepper_new(camera, &stepper))
		return;

	for (; !ipu3cam_stepper_set_mode(stepper, count, 0, &readout); count++) {
		struct json_object *mode = append_object(modes);

		describe_mode(mode, &readout);
		ipu3cam_context_list_controls(context, info->entity, add_control_of_mode,
					      put_array(mode, "controls"));
	}

	if (count) {
		describe_sensor_profile(object, &readout);
		describe_orders(object, stepper, count - 1, info->can_flip);
	}
	ipu3cam_stepper_free(stepper);
}

static void describe_camera(struct json_object *object, struct ipu3cam_context *context,
			    struct ipu3cam_camera *camera)
{
	struct ipu3cam_camera_info info = { .struct_size = sizeof(info) };

	ipu3cam_camera_get_info(camera, &info);
	put_text(object, "id", info.id);
	put_text(object, "model", info.model);
	put_text(object, "entity", info.entity);
	put_size(object, "pixel_array", info.pixel_array);
	put_rect(object, "active_area", info.active_area);
	put_int(object, "rotation", info.rotation_degrees);
	describe_modes(object, context, camera, &info);
}

static void describe_graph(struct json_object *machine, struct ipu3cam_context *context)
{
	struct ipu3cam_entity entity = { .struct_size = sizeof(entity) };
	struct ipu3cam_link link = { .struct_size = sizeof(link) };
	struct json_object *entities = put_array(machine, "entities");
	struct json_object *links = put_array(machine, "links");

	for (unsigned int i = 0; !ipu3cam_context_get_entity(context, i, &entity); i++) {
		struct json_object *object = append_object(entities);

		put_text(object, "name", entity.name);
		put_int(object, "function", entity.function);
		put_text(object, "node", entity.node);
		put_text(object, "media", entity.media);
		put_text(object, "media_node", entity.media_node);
		if (entity.function != MEDIA_ENT_F_IO_V4L && *entity.node)
			ipu3cam_context_list_controls(context, entity.name, add_control,
						      put_array(object, "controls"));
	}

	for (unsigned int i = 0; !ipu3cam_context_get_link(context, i, &link); i++) {
		struct json_object *object = append_object(links);

		put_text(object, "source", link.source);
		put_int(object, "source_pad", link.source_pad);
		put_text(object, "sink", link.sink);
		put_int(object, "sink_pad", link.sink_pad);
		put_int(object, "flags", link.flags);
	}
}

static void describe_stream(struct json_object *stream, const struct ipu3cam_camera *camera,
			    const struct ipu3cam_config *config)
{
	struct ipu3cam_camera_info info = { .struct_size = sizeof(info) };
	struct ipu3cam_controls lowest, highest, defaults;

	ipu3cam_camera_get_info(camera, &info);
	put_text(stream, "entity", info.entity);
	put_size(stream, "size", config->streams[0].size);
	if (ipu3cam_camera_get_control_limits(camera, &lowest, &highest, &defaults))
		return;

	json_object_object_add(stream, "lowest", controls_to_json(&lowest));
	json_object_object_add(stream, "highest", controls_to_json(&highest));
	json_object_object_add(stream, "defaults", controls_to_json(&defaults));
}

/* The DMI fields that name the model. Serial numbers and the UUID are never read. */
static void describe_computer(struct json_object *machine, struct ipu3cam_context *context)
{
	static const char *const names[] = { "sys_vendor", "product_name", "product_version",
					     "board_name" };
	struct json_object *dmi = put_object(machine, "dmi");
	struct ipu3cam_entity entity = { .struct_size = sizeof(entity) };
	char text[128];

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		read_attribute("/sys/class/dmi/id", names[i], text, sizeof(text));
		put_text(dmi, names[i], text);
	}

	/* The media device's version, because uname() can give away a personal name. */
	ipu3cam_context_get_entity(context, 0, &entity);
	snprintf(text, sizeof(text), "%u.%u.%u", entity.kernel_version >> 16,
		 entity.kernel_version >> 8 & 0xff, entity.kernel_version & 0xff);
	put_text(machine, "kernel", text);
}

struct json_object *survey_machine(struct ipu3cam_context *context, struct ipu3cam_camera *recorded,
				   const struct ipu3cam_config *config)
{
	struct json_object *machine, *cameras;
	struct ipu3cam_camera *camera;
	int ret;

	if (ipu3cam_context_is_in_use(context)) {
		fail("a camera is in use, and the IPU3 can run only one at a time");
		return NULL;
	}

	machine = json_object_new_object();
	describe_computer(machine, context);
	cameras = put_array(machine, "cameras");
	for (unsigned int i = 0; (camera = ipu3cam_context_get_camera(context, i)); i++)
		describe_camera(append_object(cameras), context, camera);

	/* Querying a lens powers its sensor up, and some sensors then keep their current mode. */
	ret = ipu3cam_camera_acquire(recorded);
	if (!ret)
		ret = ipu3cam_camera_configure(recorded, config);
	if (!ret) {
		describe_graph(machine, context);
		describe_stream(put_object(machine, "stream"), recorded, config);
	}
	ipu3cam_camera_release(recorded);
	if (!ret)
		return machine;

	fail("cannot set up the camera: %s", strerror(-ret));
	json_object_put(machine);
	return NULL;
}
