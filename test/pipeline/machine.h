/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts a test on a virtual IPU3, and lets it disturb and question that machine. */
#pragma once

#include <cstdint>
#include <string>
#include <vector>

/*
 * Runs the rest of the test in a process of its own, under "ipu3cam sim" with these options and the
 * stepped clock. It fails on any violation, and on any geometry or parameters buffer that the real
 * driver's code refuses; the test RealDriver.JudgesTheTraces is skipped where that is not built.
 */
#define ON_MACHINE(options)                                                                        \
	if (!enter_machine(options))                                                               \
	return

/* Likewise, for runs too long to trace. Nothing that reads the trace works. */
#define ON_UNTRACED_MACHINE(options)                                                               \
	if (!enter_machine(options, false))                                                        \
	return

bool enter_machine(const std::string &options, bool traced = true);

/* Runs a shell command as another program on the machine, and returns what it printed. */
std::string run_program(const std::string &command);

/* Runs v4l2-ctl on a sensor's node, and returns its output and its errors. */
std::string v4l2_ctl(const std::string &model, const std::string &options);

/* Quotes a path for the options of ON_MACHINE(). */
std::string shell_word(const std::string &word);

void inject(const std::string &fault);
void set_scene(const std::string &setting);

/* Writes a file of the user's, such as "quirks.yaml", for the contexts that are made afterwards. */
void write_user_file(const std::string &name, const std::string &text);

/* What the sensor really did for one frame. */
struct Truth {
	uint64_t start_ns;
	uint64_t end_ns;
	uint32_t sequence;
	double duration_us;
	double exposure_us;
	double gain;
	double lens;
	int width;
	bool test_pattern;
	std::string content;
	std::string order;
	bool lit;
};

std::vector<Truth> sensor_truth();

/* The frame that began within a millisecond of this time. Throws if there is none. */
const Truth &truth_at(const std::vector<Truth> &frames, uint64_t start_ns);

/* How many lines of one of the trace's files hold a text. */
int count_in_trace(const std::string &file, const std::string &text);

/* A number or flag from the machine's status, such as "time_ns", "ioctls" or "imgu_running". */
int64_t machine_count(const std::string &key);

/* Whether any process has a node open whose name holds this text. */
bool node_is_open(const std::string &text);

/* Sleeps on the machine's clock. */
void sleep_ms(int milliseconds);

/* The IPA's workers, and any other children of this process. */
std::vector<int> child_processes();
