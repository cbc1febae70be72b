/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Files and environment variables that last as long as a test. */
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <gtest/gtest.h>
#include <map>
#include <optional>
#include <sstream>
#include <string>

class Scratch
{
public:
	Scratch() : folder(testing::TempDir() + "ipu3cam-XXXXXX")
	{
		EXPECT_TRUE(mkdtemp(folder.data()));
	}

	~Scratch()
	{
		std::error_code ignored;

		std::filesystem::remove_all(folder, ignored);
		for (const auto &[name, value] : saved) {
			if (value)
				setenv(name.c_str(), value->c_str(), 1);
			else
				unsetenv(name.c_str());
		}
	}

	std::string path(const std::string &name) const { return folder + "/" + name; }

	std::string write(const std::string &name, const std::string &bytes) const
	{
		std::filesystem::create_directories(
			std::filesystem::path(path(name)).parent_path());
		std::ofstream(path(name), std::ios::binary) << bytes;
		return path(name);
	}

	void set_variable(const std::string &name, const std::string &value)
	{
		const char *old = getenv(name.c_str());

		saved.emplace(name, old ? std::optional<std::string>(old) : std::nullopt);
		setenv(name.c_str(), value.c_str(), 1);
	}

private:
	std::string folder;
	std::map<std::string, std::optional<std::string>> saved;
};

inline std::string contents_of(const std::string &path)
{
	std::ostringstream bytes;

	bytes << std::ifstream(path, std::ios::binary).rdbuf();
	return bytes.str();
}
