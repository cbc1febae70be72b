// SPDX-License-Identifier: LGPL-2.1-or-later
#include "machine.h"

#include <gtest/gtest.h>
#include <json.h>
#include <poll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <memory>

#include "folders.h"

namespace fs = std::filesystem;

namespace
{

const char folder_variable[] = "IPU3CAM_TEST_MACHINE_FOLDER";

using Json = std::unique_ptr<json_object, decltype(&json_object_put)>;

std::string in_folder(const std::string &name)
{
	return folder_from(folder_variable, "") + "/" + name;
}

std::vector<std::string> lines_of(const std::string &path)
{
	std::ifstream file(path);
	std::vector<std::string> lines;

	for (std::string line; std::getline(file, line);)
		lines.push_back(line);
	return lines;
}

int run_shell(const std::string &command, std::string &output)
{
	FILE *pipe = popen((command + " 2>&1").c_str(), "r");

	if (!pipe)
		return -1;
	for (int c; (c = fgetc(pipe)) != EOF;)
		output += static_cast<char>(c);
	return pclose(pipe);
}

void judge_with_real_driver(const std::string &trace)
{
	std::vector<std::string> cases = lines_of(trace + "/driver-check.txt");
	std::string answers;

	if (cases.empty())
		return;
	if (!fs::exists(driver_check_path())) {
		std::cout << "driver-check is not built, so the trace is not judged\n";
		return;
	}

	ASSERT_EQ(run_shell("cd " + shell_word(trace) + " && " + shell_word(driver_check_path()) +
				    " <driver-check.txt >answers.txt",
			    answers),
		  0)
		<< answers;

	std::vector<std::string> verdicts = lines_of(trace + "/answers.txt");

	ASSERT_EQ(verdicts.size(), cases.size());
	for (size_t i = 0; i < cases.size(); i++) {
		bool has_params = cases[i].find("file=") != std::string::npos;

		ASSERT_EQ(verdicts[i].substr(0, 3), "OK ") << cases[i] << "\n" << verdicts[i];
		ASSERT_EQ(verdicts[i].find("DONE") != std::string::npos, has_params)
			<< cases[i] << "\n"
			<< verdicts[i];
	}
	testing::Test::RecordProperty("driver_verdicts", static_cast<int>(verdicts.size()));
}

void control(const std::string &line)
{
	std::ofstream("/dev/ipu3cam-sim/control") << line << "\n";

	/* The machine obeys before it answers. */
	lines_of("/dev/ipu3cam-sim/status");
}

Json parse(const std::string &line)
{
	return { json_tokener_parse(line.c_str()), json_object_put };
}

double number(const Json &object, const char *key)
{
	return json_object_get_double(json_object_object_get(object.get(), key));
}

int64_t integer(const Json &object, const char *key)
{
	return json_object_get_int64(json_object_object_get(object.get(), key));
}

std::string text(const Json &object, const char *key)
{
	return json_object_get_string(json_object_object_get(object.get(), key));
}

Json status()
{
	return parse(lines_of("/dev/ipu3cam-sim/status").at(0));
}

} // namespace

std::string shell_word(const std::string &word)
{
	std::string text = "'";

	for (char c : word)
		text += c == '\'' ? std::string("'\\''") : std::string(1, c);
	return text + "'";
}

std::string run_program(const std::string &command)
{
	std::string output;

	EXPECT_EQ(run_shell("(" + command + ")", output), 0) << command << "\n" << output;
	return output;
}

bool enter_machine(const std::string &options, bool traced)
{
	if (getenv(folder_variable))
		return true;

	const testing::TestInfo *test = testing::UnitTest::GetInstance()->current_test_info();
	std::string folder = fs::temp_directory_path() / "ipu3cam-pipeline-XXXXXX";
	std::string output;

	if (!mkdtemp(folder.data()))
		throw std::runtime_error("cannot make " + folder);

	int status = run_shell(
		std::string("env -u GTEST_OUTPUT -u IPU3CAM_PROFILE ") + folder_variable + "=" +
			shell_word(folder) + " XDG_CONFIG_HOME=" + shell_word(folder) + " " +
			shell_word(build_path("ipu3cam")) + " sim --clock stepped " +
			(traced ? "--trace " + shell_word(folder + "/trace") + " " : "") + options +
			" -- " + shell_word(fs::read_symlink("/proc/self/exe")) +
			" --gtest_filter=" + test->test_suite_name() + "." + test->name(),
		output);

	EXPECT_EQ(status, 0) << output;
	judge_with_real_driver(folder + "/trace");
	if (getenv("IPU3CAM_TEST_KEEP"))
		std::cout << output << "The trace is in " << folder << "\n";
	else
		fs::remove_all(folder);
	return false;
}

void inject(const std::string &fault)
{
	control("fault " + fault);
}

void set_scene(const std::string &setting)
{
	control("set " + setting);
}

std::string v4l2_ctl(const std::string &model, const std::string &options)
{
	return run_program("name=$(grep -l " + model + " /sys/class/video4linux/*/name); " +
			   "v4l2-ctl -d /dev/$(basename ${name%/name}) " + options + " 2>&1");
}

void write_user_file(const std::string &name, const std::string &text)
{
	fs::create_directories(in_folder("ipu3cam"));
	std::ofstream(in_folder("ipu3cam/" + name)) << text;
}

std::vector<Truth> sensor_truth()
{
	std::vector<Truth> frames;

	for (const std::string &line : lines_of(in_folder("trace/frames.jsonl"))) {
		Json frame = parse(line);

		frames.push_back({ static_cast<uint64_t>(integer(frame, "start_ns")),
				   static_cast<uint64_t>(integer(frame, "end_ns")),
				   static_cast<uint32_t>(integer(frame, "sequence")),
				   number(frame, "duration_ns") / 1000,
				   number(frame, "exposure_us"), number(frame, "analogue_gain"),
				   number(frame, "lens"), static_cast<int>(integer(frame, "width")),
				   integer(frame, "test_pattern") != 0, text(frame, "content"),
				   text(frame, "order"), integer(frame, "lit") != 0 });
	}
	return frames;
}

const Truth &truth_at(const std::vector<Truth> &frames, uint64_t start_ns)
{
	for (const Truth &frame : frames) {
		if (std::llabs(static_cast<int64_t>(frame.start_ns - start_ns)) < 1000000)
			return frame;
	}
	throw std::runtime_error("no frame began at " + std::to_string(start_ns));
}

int count_in_trace(const std::string &file, const std::string &text)
{
	int count = 0;

	for (const std::string &line : lines_of(in_folder("trace/" + file)))
		count += line.find(text) != std::string::npos;
	return count;
}

int64_t machine_count(const std::string &key)
{
	return integer(status(), key.c_str());
}

bool node_is_open(const std::string &name)
{
	return text(status(), "open").find(name) != std::string::npos;
}

void sleep_ms(int milliseconds)
{
	itimerspec delay = { {}, { milliseconds / 1000, milliseconds % 1000 * 1000000L } };
	pollfd timer = { timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), POLLIN, 0 };

	timerfd_settime(timer.fd, 0, &delay, nullptr);
	EXPECT_EQ(poll(&timer, 1, 120000), 1);
	close(timer.fd);
}

std::vector<int> child_processes()
{
	std::vector<int> children;

	for (const auto &entry : fs::directory_iterator("/proc")) {
		std::string name = entry.path().filename();
		std::vector<std::string> stat = isdigit(name[0]) ? lines_of(entry.path() / "stat")
								 : std::vector<std::string>();

		/* "pid (name) S parent ..." */
		if (!stat.empty() && std::stoi(stat[0].substr(stat[0].rfind(')') + 4)) == getpid())
			children.push_back(std::stoi(name));
	}
	return children;
}
