// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media.h"

#include <errno.h>
#include <fcntl.h>
#include <libudev.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "topology.h"

static int open_if_model(struct media_device *media, struct udev_device *device, const char *model,
			 const struct logger *log)
{
	const char *listed = udev_device_get_sysattr_value(device, "model");
	const char *path = udev_device_get_devnode(device);
	int ret;

	/* Closing another driver's node would drop any lockf() that this process holds on it. */
	if (!path || (listed && strcmp(listed, model) != 0))
		return -ENOENT;

	snprintf(media->path, sizeof(media->path), "%s", path);
	ret = node_open(&media->node, media->path, model, log);
	if (ret)
		return ret;

	ret = node_call(&media->node, MEDIA_IOC_DEVICE_INFO, &media->info, "identify it");
	if (!ret && strncmp(media->info.model, model, sizeof(media->info.model)) != 0)
		ret = -ENOENT;
	if (ret)
		node_close(&media->node);
	return ret;
}

static int open_listed(struct media_device *media, struct udev *udev, struct udev_enumerate *list,
		       const char *model, const struct logger *log)
{
	struct udev_list_entry *entry;
	int failure = -ENOENT;

	udev_list_entry_foreach(entry, udev_enumerate_get_list_entry(list)) {
		struct udev_device *device =
			udev_device_new_from_syspath(udev, udev_list_entry_get_name(entry));
		int ret = device ? open_if_model(media, device, model, log) : lookup_error();

		if (!device && ret != -ENOENT)
			log_errno(log, ret, "cannot examine a media device");
		udev_device_unref(device);
		if (!ret)
			return topology_read(media, udev);
		if (ret != -ENOENT)
			failure = ret;
	}
	return failure;
}

int media_open(struct media_device *media, const char *model, const struct logger *log)
{
	struct udev *udev = udev_new();
	struct udev_enumerate *list = udev ? udev_enumerate_new(udev) : NULL;
	int ret = list ? udev_enumerate_add_match_subsystem(list, "media") : -ENOMEM;

	if (ret >= 0)
		ret = udev_enumerate_scan_devices(list);
	if (ret >= 0)
		ret = open_listed(media, udev, list, model, log);
	else if (ret != -ENOENT)
		log_errno(log, ret, "cannot list the media devices");

	udev_enumerate_unref(list);
	udev_unref(udev);
	if (ret)
		media_close(media);
	return ret;
}

void media_close(struct media_device *media)
{
	node_close(&media->node);
	free(media->entities);
	free(media->links);
	memset(media, 0, sizeof(*media));
}

const struct media_entity *media_find(const struct media_device *media, const char *format, ...)
{
	char name[sizeof(media->entities->name)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(name, sizeof(name), format, arguments);
	va_end(arguments);

	for (size_t i = 0; i < media->entity_count; i++) {
		if (!strcmp(media->entities[i].name, name))
			return &media->entities[i];
	}
	return NULL;
}

const struct media_link *media_link_of(const struct media_device *media,
				       const struct media_entity *entity)
{
	for (size_t i = 0; i < media->link_count; i++) {
		const struct media_link *link = &media->links[i];

		if (!link->ancillary && (link->source == entity || link->sink == entity))
			return link;
	}
	return NULL;
}

int media_set_link(const struct media_device *media, const struct media_link *link, bool enabled)
{
	struct media_link_desc description = {
		.source = { .entity = link->source->id, .index = link->source_pad },
		.sink = { .entity = link->sink->id, .index = link->sink_pad },
		.flags = (link->flags & ~MEDIA_LNK_FL_ENABLED) |
			 (enabled ? MEDIA_LNK_FL_ENABLED : 0),
	};
	int ret;

	if (link->flags & MEDIA_LNK_FL_IMMUTABLE)
		return 0;

	ret = node_try(&media->node, MEDIA_IOC_SETUP_LINK, &description);
	if (ret)
		log_errno(media->node.log, ret, "cannot switch %s the link from %s to %s",
			  enabled ? "on" : "off", link->source->name, link->sink->name);
	return ret;
}

/* Unlike lockf(), this lock belongs to the open file, so it survives the closing of others. */
static int set_lock(const struct media_device *media, short type)
{
	struct flock whole = { .l_type = type, .l_whence = SEEK_SET };

	return fcntl(media->node.fd, F_OFD_SETLK, &whole) ? -errno : 0;
}

int media_lock(const struct media_device *media)
{
	int ret = set_lock(media, F_WRLCK);

	if (ret == -EAGAIN || ret == -EACCES)
		return -EBUSY;
	if (ret)
		log_errno(media->node.log, ret, "cannot lock %s", media->path);
	return ret;
}

void media_unlock(const struct media_device *media)
{
	set_lock(media, F_UNLCK);
}
