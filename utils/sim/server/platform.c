// SPDX-License-Identifier: LGPL-2.1-or-later

#include "server/platform.h"

#include <sys/utsname.h>

#include "kernel/util.h"
#include "server/folder.h"

#define IOMMU_GROUP "sys/kernel/iommu_groups/2"
#define PMIC_NAME "i2c-INT3472:05"
#define PMIC I2C_HOST "/i2c-2/" PMIC_NAME

static void add_iommu_group(const struct faults *faults, const struct device *imgu)
{
	char path[FOLDER_PATH_BYTES];

	PRINT(path, PCI_ROOT "/%s", imgu->pci_address);
	folder_write(IOMMU_GROUP, "type", "%s\n", faults->iommu_translates ? "DMA-FQ" : "identity");
	folder_link(path, "iommu_group", IOMMU_GROUP);
}

/* The TPS68470's own driver has bound and made its three cells, whose drivers have not. */
static void add_unbound_pmic(void)
{
	folder_write(PMIC, "name", "INT3472:05\n");
	folder_make("sys/bus/i2c/drivers/int3472-tps68470");
	folder_link(PMIC, "driver", "sys/bus/i2c/drivers/int3472-tps68470");
	folder_link("sys/bus/i2c/devices", PMIC_NAME, PMIC);
	folder_make(PMIC "/tps68470-clk");
	folder_make(PMIC "/tps68470-regulator");
	folder_make(PMIC "/tps68470-gpio");
}

static void list_module(char *list, size_t size, bool built, const char *folder, const char *name)
{
	size_t used = strlen(list);

	if (built)
		snprintf(list + used, size - used, "kernel/drivers/%s/%s.ko.xz:\n", folder, name);
}

static void add_module_index(const struct system *system)
{
	const struct faults *faults = &system->faults;
	bool all = !faults->not_built, pmic = all || !faults->pmic_unbound;
	char list[2048] = "", path[FOLDER_PATH_BYTES];
	struct utsname host;

	list_module(list, sizeof(list), all || !faults->no_cio2_driver, "media/pci/intel/ipu3",
		    "ipu3-cio2");
	list_module(list, sizeof(list), all || !faults->no_imgu_driver, "staging/media/ipu3",
		    "ipu3-imgu");
	list_module(list, sizeof(list), true, "platform/x86/intel/int3472",
		    "intel_skl_int3472_discrete");
	list_module(list, sizeof(list), true, "platform/x86/intel/int3472",
		    "intel_skl_int3472_tps68470");
	list_module(list, sizeof(list), pmic, "clk", "clk-tps68470");
	list_module(list, sizeof(list), pmic, "regulator", "tps68470-regulator");
	list_module(list, sizeof(list), pmic, "gpio", "gpio-tps68470");

	for (unsigned int i = 0; i < system->machine.camera_count; i++) {
		const struct machine_camera *camera = &system->machine.cameras[i];

		list_module(list, sizeof(list), all || camera->binds || faults->pmic_unbound,
			    "media/i2c", camera->sensor.model);
		if (camera->has_lens)
			list_module(list, sizeof(list), all || camera->lens.binds, "media/i2c",
				    camera->lens.driver);
	}

	uname(&host);
	PRINT(path, "lib/modules/%s", host.release);
	folder_write(path, "modules.dep", "%s", list);
	folder_write(path, "modules.builtin", "%s", "");
}

void platform_create(const struct system *system, const struct device *imgu)
{
	if (!system->faults.no_imgu)
		add_iommu_group(&system->faults, imgu);
	if (system->faults.pmic_unbound)
		add_unbound_pmic();
	add_module_index(system);
}
