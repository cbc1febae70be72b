// SPDX-License-Identifier: LGPL-2.1-or-later

#include "desktop.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/paths.h"
#include "pipeline/ipu3/libcamera/loader.h"

const char *const desktop_units[] = { "pipewire.service", "wireplumber.service", NULL };

/*
 * Two rules for WirePlumber. The first stops an unused camera at once: 0.4 would let it stream for
 * five more seconds, in which the IPU3's other cameras are busy. The second hides the fourteen raw
 * V4L2 devices, which give no picture, by the card names that the kernel's drivers report.
 */
const char desktop_rules_lua[] =
	"-- " DESKTOP_FILE_NOTICE "if libcamera_monitor and libcamera_monitor.rules then\n"
	"  table.insert(libcamera_monitor.rules, {\n"
	"    matches = { { { \"node.name\", \"matches\", \"libcamera_input.*\" } } },\n"
	"    apply_properties = { [\"node.pause-on-idle\"] = true },\n"
	"  })\n"
	"end\n"
	"if v4l2_monitor and v4l2_monitor.rules then\n"
	"  table.insert(v4l2_monitor.rules, {\n"
	"    matches = {\n"
	"      { { \"device.product.name\", \"equals\", \"Intel IPU3 CIO2\" } },\n"
	"      { { \"device.product.name\", \"equals\", \"ipu3-imgu\" } },\n"
	"    },\n"
	"    apply_properties = { [\"device.disabled\"] = true },\n"
	"  })\n"
	"end\n";

const char desktop_rules[] = "# " DESKTOP_FILE_NOTICE "monitor.libcamera.rules = [\n"
			     "  {\n"
			     "    matches = [ { node.name = \"~libcamera_input.*\" } ]\n"
			     "    actions = { update-props = { node.pause-on-idle = true } }\n"
			     "  }\n"
			     "]\n"
			     "monitor.v4l2.rules = [\n"
			     "  {\n"
			     "    matches = [\n"
			     "      { device.product.name = \"Intel IPU3 CIO2\" }\n"
			     "      { device.product.name = \"ipu3-imgu\" }\n"
			     "    ]\n"
			     "    actions = { update-props = { device.disabled = true } }\n"
			     "  }\n"
			     "]\n";

int desktop_find_preload(struct preload *preload)
{
	char path[PATH_MAX];

	if (path_of(PATH_ADAPTER, LOADER_FILE, path) || access(path, R_OK))
		return -ENOENT;

	/* The dynamic linker has no quoting. Spaces split LD_PRELOAD, but not LD_LIBRARY_PATH. */
	if (strpbrk(path, ":\n") || (strchr(path, ' ') && strchr(path, ';')))
		return -EINVAL;

	if (strchr(path, ' ')) {
		*strrchr(path, '/') = '\0';
		memcpy(preload->ld_library_path, path, sizeof(path));
		snprintf(preload->ld_preload, PATH_MAX, LOADER_FILE);
	} else {
		preload->ld_library_path[0] = '\0';
		memcpy(preload->ld_preload, path, sizeof(path));
	}

	return 0;
}

const char *desktop_preload_problem(int error)
{
	if (error == -ENOENT)
		return "the libcamera adapter is not built or not installed";

	return "LD_PRELOAD cannot name a folder with ':', ';' or a line break in its path; move or install ipu3cam";
}

int desktop_config_path(const char *name, char path[PATH_MAX])
{
	char config[PATH_MAX];
	int ret = path_of(PATH_USER_CONFIG, "", config);

	if (ret)
		return ret;

	/* From CONFIG/ipu3cam/ up to CONFIG. */
	*strrchr(config, '/') = '\0';
	*strrchr(config, '/') = '\0';

	return snprintf(path, PATH_MAX, "%s/%s", config, name) < PATH_MAX ? 0 : -ENAMETOOLONG;
}

int desktop_drop_in_path(const char *unit, char path[PATH_MAX])
{
	char name[NAME_MAX];

	snprintf(name, sizeof(name), "systemd/user/%s.d/ipu3cam.conf", unit);

	return desktop_config_path(name, path);
}

/* Quotes as systemd.syntax(7) requires, and escapes % specifiers. */
static void write_assignment(FILE *to, const char *name, const char *value)
{
	fprintf(to, "Environment=\"%s=", name);
	for (const char *c = value; *c; c++) {
		if (*c == '%')
			fputs("%%", to);
		else if (*c == '"' || *c == '\\' || (unsigned char)*c < ' ')
			fprintf(to, "\\x%02x", *c);
		else
			fputc(*c, to);
	}
	fputs("\"\n", to);
}

char *desktop_drop_in_text(const struct preload *preload)
{
	char *text = NULL;
	size_t length;
	FILE *to = open_memstream(&text, &length);

	if (!to)
		return NULL;

	fputs("# " DESKTOP_FILE_NOTICE "[Service]\n", to);
	write_assignment(to, "LD_PRELOAD", preload->ld_preload);
	if (*preload->ld_library_path)
		write_assignment(to, "LD_LIBRARY_PATH", preload->ld_library_path);

	if (fclose(to)) {
		free(text);
		return NULL;
	}

	return text;
}

static bool file_holds(const char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	bool same;

	if (!file)
		return false;

	while (*text && fgetc(file) == (unsigned char)*text)
		text++;
	same = !*text && fgetc(file) == EOF;
	fclose(file);

	return same;
}

bool desktop_has_rules(void)
{
	char path[PATH_MAX];

	return !desktop_config_path(DESKTOP_RULES, path) && file_holds(path, desktop_rules);
}

enum desktop_state desktop_get_state(void)
{
	struct preload preload;
	char *text = desktop_find_preload(&preload) ? NULL : desktop_drop_in_text(&preload);
	bool any = false, all = true;

	for (const char *const *unit = desktop_units; *unit; unit++) {
		char path[PATH_MAX];
		bool present = !desktop_drop_in_path(*unit, path) && !access(path, F_OK);

		any = any || present;
		all = all && present && text && file_holds(path, text);
	}
	free(text);

	if (!any)
		return DESKTOP_DISABLED;

	return all ? DESKTOP_ENABLED : DESKTOP_STALE;
}
