/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loads machines for the tests, by name or from text. */
#pragma once

#include <string>

#include <gtest/gtest.h>

#include "driver/machine.h"
#include "folders.h"
#include "scratch.h"

class MachineTest : public testing::Test
{
protected:
	/* Both return the error, or an empty string. */
	std::string load(const std::string &name, kernel_version kernel = KERNEL_6_12)
	{
		std::string folder = source_path("utils/sim/machines");
		char error[MACHINE_ERROR_BYTES] = "";

		return machine_load(&loaded, name.c_str(), folder.c_str(), kernel, error) ? error
											  : "";
	}

	std::string load_text(const std::string &text, kernel_version kernel = KERNEL_6_12)
	{
		return load(scratch.write("machine.yaml", text), kernel);
	}

	const machine_camera &on_port(int port)
	{
		for (unsigned int i = 0; i < loaded.camera_count; i++)
			if (loaded.cameras[i].port == port)
				return loaded.cameras[i];

		throw std::runtime_error("no camera on port " + std::to_string(port));
	}

	Scratch scratch;
	const std::string path = scratch.path("machine.yaml");
	machine loaded = {};
};
