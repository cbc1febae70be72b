// SPDX-License-Identifier: LGPL-2.1-or-later
/* The control ioctls. */

#include <errno.h>
#include <string.h>

#include "driver/controls_private.h"

static bool is_wide(const struct control *control)
{
	return control->type == V4L2_CTRL_TYPE_INTEGER64;
}

static struct control *find_next(struct control_handler *handler, uint32_t after)
{
	struct control *next = NULL;

	for (unsigned int i = 0; i < handler->count; i++) {
		struct control *control = &handler->controls[i];

		if (control->id > after && (!next || control->id < next->id))
			next = control;
	}

	return next;
}

/* Old programs count a driver's own user controls from V4L2_CID_PRIVATE_BASE. */
static struct control *find_by_any_id(struct control_handler *handler, uint32_t id)
{
	struct control *control;

	id &= V4L2_CTRL_ID_MASK;
	if (id < V4L2_CID_PRIVATE_BASE)
		return controls_find(handler, id);

	control = find_next(handler, V4L2_CTRL_CLASS_USER | 0xfff);
	for (; control && id > V4L2_CID_PRIVATE_BASE; id--)
		control = find_next(handler, control->id);

	return control && V4L2_CTRL_ID2WHICH(control->id) == V4L2_CTRL_CLASS_USER ? control : NULL;
}

static int query_extended(struct control_handler *handler, struct v4l2_query_ext_ctrl *query)
{
	uint32_t id = query->id & V4L2_CTRL_ID_MASK;
	const struct control *control;

	if (query->id & V4L2_CTRL_FLAG_NEXT_CTRL)
		control = find_next(handler, id);
	else if (query->id & V4L2_CTRL_FLAG_NEXT_COMPOUND)
		control = NULL;
	else
		control = find_by_any_id(handler, id);
	if (!control)
		return -EINVAL;

	*query = (struct v4l2_query_ext_ctrl){
		.id = id >= V4L2_CID_PRIVATE_BASE ? id : control->id,
		.type = control->type,
		.minimum = control->range.min,
		.maximum = control->range.max,
		.step = control->range.step,
		.default_value = control->range.def,
		.flags = control->flags,
		.elem_size = is_wide(control) ? sizeof(int64_t) : sizeof(int32_t),
		.elems = 1,
	};
	memcpy(query->name, control->name, sizeof(query->name));

	return 0;
}

static int query_plain(struct control_handler *handler, struct v4l2_queryctrl *query)
{
	struct v4l2_query_ext_ctrl extended = { .id = query->id };
	int ret = query_extended(handler, &extended);

	if (ret)
		return ret;

	*query = (struct v4l2_queryctrl){
		.id = extended.id,
		.type = extended.type,
		.flags = extended.flags,
	};
	memcpy(query->name, extended.name, sizeof(query->name));

	if (extended.type != V4L2_CTRL_TYPE_INTEGER64) {
		query->minimum = extended.minimum;
		query->maximum = extended.maximum;
		query->step = extended.step;
		query->default_value = extended.default_value;
	}

	return 0;
}

static int query_menu(struct control_handler *handler, struct v4l2_querymenu *query)
{
	const struct control *control = find_by_any_id(handler, query->id);

	if (!control || !control_is_menu(control) || query->index < control->range.min ||
	    query->index > control->range.max)
		return -EINVAL;

	query->reserved = 0;
	if (control->type == V4L2_CTRL_TYPE_MENU)
		memcpy(query->name, control->menu[query->index], sizeof(query->name));
	else
		query->value = control->integer_menu[query->index];

	return 0;
}

static int check_write(const struct control *control, bool for_real, int64_t *value)
{
	if (control->flags & V4L2_CTRL_FLAG_READ_ONLY)
		return -EACCES;
	if (for_real && control->flags & V4L2_CTRL_FLAG_GRABBED)
		return -EBUSY;

	return control_adjust(control, value);
}

static int get_one(struct control_handler *handler, struct v4l2_control *request)
{
	const struct control *control = find_by_any_id(handler, request->id);

	if (!control || is_wide(control))
		return -EINVAL;
	if (control->flags & V4L2_CTRL_FLAG_WRITE_ONLY)
		return -EACCES;

	request->value = control->value;

	return 0;
}

static int set_one(struct control_handler *handler, const void *file, struct v4l2_control *request)
{
	struct control *control = find_by_any_id(handler, request->id);
	int64_t value = request->value;
	int ret;

	if (!control || is_wide(control))
		return -EINVAL;

	ret = check_write(control, true, &value);
	if (ret)
		return ret;

	request->value = value;

	return control_store(handler, control, value, file);
}

static struct control *control_at(struct control_handler *handler,
				  const struct v4l2_ext_controls *list, uint32_t index)
{
	return controls_find(handler, list->controls[index].id & V4L2_CTRL_ID_MASK);
}

static int64_t read_entry(const struct control *control, const struct v4l2_ext_control *entry)
{
	return is_wide(control) ? entry->value64 : entry->value;
}

static void write_entry(const struct control *control, struct v4l2_ext_control *entry,
			int64_t value)
{
	entry->reserved2[0] = 0;
	if (is_wide(control))
		entry->value64 = value;
	else
		entry->value = value;
}

/* Leaves error_idx on an entry that is unknown or of the wrong class. */
static int check_list(struct control_handler *handler, struct v4l2_ext_controls *list)
{
	bool one_class;

	list->which = V4L2_CTRL_ID2WHICH(list->which);
	list->error_idx = list->count;
	list->reserved[0] = 0;

	if (list->which == V4L2_CTRL_WHICH_REQUEST_VAL)
		return list->request_fd < 0 ? -EINVAL : -EBADR;

	one_class = list->which && list->which != V4L2_CTRL_WHICH_DEF_VAL;
	if (!list->count && one_class && !controls_find(handler, list->which | 1))
		return -EINVAL;

	for (uint32_t i = 0; i < list->count; i++) {
		const struct control *control = control_at(handler, list, i);

		if (!control || (one_class && V4L2_CTRL_ID2WHICH(control->id) != list->which)) {
			list->error_idx = i;
			return -EINVAL;
		}
	}

	return 0;
}

static int get_list(struct control_handler *handler, struct v4l2_ext_controls *list)
{
	int ret = check_list(handler, list);

	list->error_idx = list->count;
	if (ret)
		return ret;

	for (uint32_t i = 0; i < list->count; i++)
		if (control_at(handler, list, i)->flags & V4L2_CTRL_FLAG_WRITE_ONLY)
			return -EACCES;

	for (uint32_t i = 0; i < list->count; i++) {
		const struct control *control = control_at(handler, list, i);
		bool defaults = list->which == V4L2_CTRL_WHICH_DEF_VAL;

		write_entry(control, &list->controls[i],
			    defaults ? control->range.def : control->value);
	}

	return 0;
}

static int try_list(struct control_handler *handler, struct v4l2_ext_controls *list, bool for_real)
{
	int ret;

	list->error_idx = list->count;
	if (list->which == V4L2_CTRL_WHICH_DEF_VAL)
		return -EINVAL;

	ret = check_list(handler, list);
	if (ret)
		return ret;

	for (uint32_t i = 0; i < list->count; i++) {
		const struct control *control = control_at(handler, list, i);
		int64_t value = read_entry(control, &list->controls[i]);

		ret = check_write(control, for_real, &value);
		if (ret) {
			list->error_idx = i;
			return ret;
		}
		write_entry(control, &list->controls[i], value);
	}

	return 0;
}

/* All values are checked before any is set, so each is held to the range from before the call. */
static int set_list(struct control_handler *handler, const void *file,
		    struct v4l2_ext_controls *list)
{
	int ret = try_list(handler, list, true);

	list->error_idx = list->count;

	for (uint32_t i = 0; !ret && i < list->count; i++) {
		struct control *control = control_at(handler, list, i);

		ret = control_store(handler, control, read_entry(control, &list->controls[i]),
				    file);
		if (ret)
			list->error_idx = i;
	}

	return ret;
}

int controls_ioctl(struct control_handler *handler, const void *file, unsigned int request,
		   void *arg)
{
	switch (request) {
	case VIDIOC_QUERYCTRL:
		return query_plain(handler, arg);
	case VIDIOC_QUERY_EXT_CTRL:
		return query_extended(handler, arg);
	case VIDIOC_QUERYMENU:
		return query_menu(handler, arg);
	case VIDIOC_G_CTRL:
		return get_one(handler, arg);
	case VIDIOC_S_CTRL:
		return set_one(handler, file, arg);
	case VIDIOC_G_EXT_CTRLS:
		return get_list(handler, arg);
	case VIDIOC_TRY_EXT_CTRLS:
		return try_list(handler, arg, false);
	case VIDIOC_S_EXT_CTRLS:
		return set_list(handler, file, arg);
	default:
		return -ENOTTY;
	}
}
