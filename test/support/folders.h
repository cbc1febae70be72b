/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the tests find things. Meson sets the variables; the defaults suit the source root. */
#pragma once

#include <cstdlib>
#include <string>

inline std::string folder_from(const char *variable, const std::string &fallback)
{
	const char *value = getenv(variable);

	return value ? value : fallback;
}

inline std::string source_path(const std::string &name)
{
	return folder_from("IPU3CAM_TEST_SOURCE", ".") + "/" + name;
}

inline std::string build_path(const std::string &name)
{
	return folder_from("IPU3CAM_TEST_BUILD", "build") + "/" + name;
}

/* Third-party inputs. Skip the test if the file is absent. */
inline std::string outside_path(const std::string &name)
{
	return folder_from("IPU3CAM_TEST_OUTSIDE", "../shared") + "/data/" + name;
}

/* The kernel's own ImgU code as a program, which utils/check builds. Skip if it is absent. */
inline std::string driver_check_path()
{
	return folder_from("HOME", "") + "/.cache/ipu3-driver-check/driver-check";
}
