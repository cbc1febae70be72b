// SPDX-License-Identifier: LGPL-2.1-or-later

#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <random>

#include <gmock/gmock.h>

#include "folders.h"
#include "plant.h"

/* The sanitizers bring their own allocator. */
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define COUNTS_ALLOCATIONS

static size_t allocations;

extern "C" void *__libc_malloc(size_t size);
extern "C" void *__libc_calloc(size_t count, size_t size);

extern "C" void *malloc(size_t size)
{
	allocations++;
	return __libc_malloc(size);
}

extern "C" void *calloc(size_t count, size_t size)
{
	allocations++;
	return __libc_calloc(count, size);
}
#endif

namespace
{

using testing::HasSubstr;

const char *const libcamera_header = "%YAML 1.1\n---\nversion: 1\nalgorithms:\n";

void scramble(void *data, size_t size, std::mt19937 &random)
{
	for (size_t i = 0; i + 4 <= size; i += 4) {
		uint32_t word = random();

		memcpy(static_cast<char *>(data) + i, &word, sizeof(word));
	}
}

/* Random bits, but often small numbers, so that modes are valid as well as invalid. */
ipu3cam_controls wild_controls(std::mt19937 &random)
{
	const float reals[] = { 0, 1, -1, 0.3f, 1e30f, NAN, INFINITY, -INFINITY };
	ipu3cam_controls controls;
	auto *bytes = reinterpret_cast<char *>(&controls);

	scramble(&controls, sizeof(controls), random);
	for (size_t i = sizeof(controls.set); i < sizeof(controls); i += 4) {
		uint32_t small = random() % 3;

		if (random() % 2)
			memcpy(bytes + i, &small, 4);
		else if (random() % 2)
			memcpy(bytes + i, &reals[random() % std::size(reals)], 4);
	}

	return controls;
}

void expect_sane(const ipu3cam_ipa_output &output, const ipu3cam_ipa_sensor &sensor)
{
	const ipu3cam_ipa_settings &settings = output.settings;
	const ipu3cam_metadata &processing = output.processing;
	float sum = output.measured.lux + output.measured.sharpness_score +
		    output.measured.lens_dioptres + processing.colour_gains[0] +
		    processing.colour_gains[1];

	for (float value : processing.colour_matrix)
		sum += value;

	EXPECT_TRUE(std::isfinite(sum));
	EXPECT_TRUE(processing.digital_gain >= 1 && processing.digital_gain <= 4);
	EXPECT_GE(settings.exposure_lines, sensor.exposure_lines_min);
	EXPECT_LE(settings.exposure_lines + sensor.exposure_margin_lines, settings.frame_lines);
	EXPECT_GE(settings.frame_lines, sensor.frame_lines_min);
	EXPECT_LE(settings.frame_lines, sensor.frame_lines_max);
	EXPECT_GE(settings.gain_code, sensor.gain_code_min);
	EXPECT_LE(settings.gain_code, sensor.gain_code_max);
	EXPECT_EQ((settings.gain_code - sensor.gain_code_min) % sensor.gain_code_step, 0);
	EXPECT_LE(settings.lens_code, sensor.lens_code_max);
}

TEST(Tuning, EveryShippedFileLoadsQuietlyAndExposes)
{
	size_t count = 0;

	for (const auto &file : std::filesystem::directory_iterator(source_path("data/tuning"))) {
		SCOPED_TRACE(file.path());
		Options options;
		std::string log;

		options.tuning = shipped_tuning(file.path().stem());
		ASSERT_EQ(try_create(options.config, options.tuning, &log), 0) << log;
		EXPECT_EQ(log, "");

		/* The infrared picture is linear, so its tuning aims higher. */
		EXPECT_NEAR(Camera(options).run(15).level,
			    file.path().stem() == "ov7251" ? 0.33 : 0.2, 0.04);
		count++;
	}

	EXPECT_GE(count, 12);
}

TEST(Tuning, MistakesAreNamedByFileLineAndKey)
{
	const char *const mistakes[][2] = {
		{ "exposre: {}", "did you mean 'exposure'" },
		{ "metering: { tagret: 0.2 }", "did you mean 'target'" },
		{ "metering: { target: 7 }", "metering.target" },
		{ "metering: { target: [[2, 0.2], [1, 0.1]] }", "must be higher" },
		{ "flicker: { mains_hz: 55 }", "must be 50, 60" },
		{ "denoise: { temporal: 0.95 }", "denoise.temporal" },
		{ "tone: { gamma: 2, curve: [[0, 0], [1, 1]] }", "either" },
		{ "black_level: { levels: [] }", "black_level.levels" },
		{ "black_level: { levels: [{ gain: 1 }] }", "level" },
		{ "black_level: { levels: [{ gain: 1, level: [1, 2] }] }", "level" },
		{ "focus: { lens: [[0, 100], [5, 300], [10, 200]] }", "all rise" },
		{ "focus: { lens: [[0, 100]] }", "focus.lens" },
		{ "focus: { ranges: { macro: [9, 3] } }", "lower limit" },
		{ "exposure: { modes: { long: [{ time_us: 9, gain: 2 }, { time_us: 8, gain: 2 }] } }",
		  "stage before" },
		{ "colour_matrix: { matrices: [{ kelvin: 5000, matrix: [2, 0, 0, 0, 1, 0, 0, 0, 1] }] }",
		  "row 1 sums to 2" },
		{ "shading: { tables: [{ kelvin: 5000, grid: [3, 3], red: [1], green: [1], blue: [1] }] }",
		  "red" },
		{ "shading: { tables: [{ kelvin: 5000, grid: [3, 900] }] }", "grid" },
		{ "white_balance: { white_points: [{ kelvin: 6500, white: [0.5, 0.7] }, { kelvin: 3000, white: [0.8, 0.4] }] }",
		  "must be higher" },
		{ "white_balance: { white_points: [{ kelvin: 3000, white: [0.5, 0.7] }, { kelvin: 6500, white: [0.8, 0.4] }] }",
		  "more blue" },
		{ "algorithms: 3", "algorithms" },
	};

	for (const auto &[line, message] : mistakes) {
		std::string log;

		EXPECT_EQ(try_create(colour_camera(), std::string("version: 1\n") + line, &log),
			  -EINVAL)
			<< line;
		EXPECT_THAT(log, testing::StartsWith("test.yaml:2:")) << line;
		EXPECT_THAT(log, HasSubstr(message)) << line;
	}
}

TEST(Tuning, NoListIsLongerThanItsTable)
{
	const std::pair<std::string, int> lists[] = {
		{ "algorithms: %", 64 },
		{ "black_level: { levels: % }", 16 },
		{ "colour_matrix: { matrices: % }", 16 },
		{ "exposure: { modes: { long: % } }", 8 },
		{ "metering: { target: % }", 32 },
		{ "shading: { tables: % }", 8 },
		{ "shading: { tables: [{ kelvin: 5000, green: % }] }", 64 },
		{ "white_balance: { white_points: % }", 32 },
		{ "white_balance: { lights: % }", 1024 },
	};

	for (auto [line, most] : lists) {
		std::string list = "[1", log;

		for (int i = 0; i < most; i++)
			list += ",1";
		line.replace(line.find('%'), 1, list + "]");

		EXPECT_EQ(try_create(colour_camera(), "version: 1\n" + line, &log), -EINVAL);
		EXPECT_THAT(log, HasSubstr("expected at most " + std::to_string(most) + " items"));
	}
}

TEST(Tuning, NeedsAVersionThatItKnows)
{
	for (const char *text : { "", "tone: {}", "version: 3", "[1, 2", "- 1" }) {
		std::string log;

		EXPECT_EQ(try_create(colour_camera(), text, &log), -EINVAL) << text;
		EXPECT_THAT(log, HasSubstr("test.yaml"));
	}
}

TEST(Tuning, MissingSectionsComeFromTheShippedFile)
{
	Options options;

	options.base_tuning = shipped_tuning("imx258");
	options.tuning = "version: 1\nabout: { any: [thing] }\nshading:\n";
	Camera camera(options);

	EXPECT_EQ(camera.output.processing.black_levels[0], 64 * 64);
	EXPECT_EQ(int(camera.params->acc_param.shd.shd_lut.sets[0].r_and_gr[0].r), 0);
}

TEST(Tuning, LibcamerasLayoutRunsTheAlgorithmsThatItLists)
{
	Options options;

	options.tuning =
		std::string(libcamera_header) +
		"  - Af:\n  - Agc:\n  - Awb:\n  - BlackLevelCorrection:\n  - ToneMapping:\n...\n";
	ipu3cam_metadata all = Camera(options).run(30).measured;
	EXPECT_EQ(all.ae_state, IPU3CAM_SEARCH_CONVERGED);
	EXPECT_EQ(all.awb_state, IPU3CAM_SEARCH_CONVERGED);
	EXPECT_EQ(all.af_state, IPU3CAM_SEARCH_CONVERGED);

	options.tuning = std::string(libcamera_header) + "  - Agc:\n      maxExposureTime: 5\n";
	ipu3cam_metadata some = Camera(options).run(30).measured;
	EXPECT_EQ(some.ae_state, IPU3CAM_SEARCH_CONVERGED);
	EXPECT_EQ(some.awb_state, IPU3CAM_SEARCH_IDLE);
	EXPECT_EQ(some.af_state, IPU3CAM_SEARCH_IDLE);

	std::string log;
	EXPECT_EQ(try_create(options.config, options.tuning, &log), 0);
	EXPECT_THAT(log, HasSubstr("Agc are ignored"));
}

TEST(Tuning, LibcamerasLuminanceTargetIsPointedToOurs)
{
	Options options;
	std::string log;

	options.tuning =
		std::string(libcamera_header) + "  - Agc:\n      relativeLuminanceTarget: 0.3\n";
	EXPECT_EQ(try_create(options.config, options.tuning, &log), 0);
	EXPECT_THAT(log, HasSubstr("relativeLuminanceTarget, write 'metering: {target: LEVEL}'"));

	const int32_t usual_us = Camera(options).run(30).measured.exposure_us;

	options.tuning += "metering: {target: 0.1}\n";
	EXPECT_LT(Camera(options).run(30).measured.exposure_us, 0.8 * usual_us);
}

TEST(Config, ImpossibleOnesAreRefused)
{
	std::vector<ipu3cam_ipa_config> configs(19, colour_camera());

	configs[0].bds = { 100, 100 };
	configs[1].bds = { 9000, 972 };
	configs[2].sensor.frame_lines_max = 1;
	configs[3].sensor.gain_law[3] = 0;
	configs[4] = {};
	configs[5].bds.width = 136;
	configs[6].bds.height = 130;
	configs[7].bds.height = 3138;
	configs[8].feeder.width = 0;
	configs[9].feeder.height = 0;
	configs[10].gdc.width = 0;
	configs[11].gdc.height = 0;
	configs[12].sensor.size.width = 0;
	configs[13].sensor.size.height = 0;
	configs[14].sensor.exposure_margin_lines = configs[14].sensor.frame_lines_min;
	configs[15].sensor.gain_law[1] = -2;
	configs[16].sensor.gain_law[0] = 0;
	configs[17].sensor.gain_law[0] = -1;
	configs[17].sensor.gain_law[1] = 200;
	configs[18] = configs[17];
	std::swap(configs[18].sensor.gain_code_min, configs[18].sensor.gain_code_max);

	for (const ipu3cam_ipa_config &config : configs) {
		std::string log;

		EXPECT_EQ(try_create(config, plain_tuning, &log), -ERANGE)
			<< &config - configs.data();
		EXPECT_THAT(log, HasSubstr("impossible"));
	}
}

TEST(Config, AnEmptyProfileIsTheUsualOne)
{
	Options usual, empty;

	usual.tuning = empty.tuning = shipped_tuning("ov8865");
	empty.config.profile = {};

	auto params_of = [](const Camera &camera) {
		return std::string(reinterpret_cast<char *>(camera.params.get()),
				   sizeof(*camera.params));
	};
	EXPECT_TRUE(params_of(Camera(usual)) == params_of(Camera(empty)));
}

TEST(Config, SonysGainLawIsInverted)
{
	Options options;
	ipu3cam_ipa_sensor &sensor = options.config.sensor;
	const int32_t law[] = { 0, 512, -1, 512 };

	memcpy(sensor.gain_law, law, sizeof(law));
	sensor.gain_code_min = 0;
	sensor.gain_code_max = 480;

	for (auto [gain, code] : { std::pair(1, 0), { 2, 256 }, { 8, 448 }, { 99, 480 } }) {
		GIVE(options, ANALOGUE_GAIN, analogue_gain, gain);
		EXPECT_EQ(Camera(options).output.settings.gain_code, code);
	}
}

TEST(State, NewStreamStartsWhereTheLastOneSettled)
{
	Camera first;
	Options options;

	first.scene.lux = 25;
	first.scene.white = warm_white;
	Frame settled = first.run(40);

	/* The light changes just before the stream ends, and the next has another mode. */
	first.scene.lux = 200;
	first.run(4);
	options.state = first.output.state;
	options.config = coarse_gain_camera();
	options.config.bds = options.config.gdc = { 648, 486 };

	Camera second(options);
	second.scene.lux = 25;
	Frame frame = second.run(1);
	EXPECT_NEAR(frame.level, settled.level, 0.005);
	EXPECT_NEAR(frame.processing.colour_gains[1], settled.processing.colour_gains[1], 0.02);
}

TEST(State, DamagedOrForeignOneIsACleanStart)
{
	Camera first;
	double cold_s = first.run(1).exposure_s();
	Options damaged, foreign;

	first.scene.lux = 25;
	first.run(40);
	damaged.state = foreign.state = first.output.state;
	damaged.state.bytes[6] ^= 1;
	strcpy(foreign.config.sensor.model, "other");

	EXPECT_EQ(Camera(damaged).run(1).exposure_s(), cold_s);
	EXPECT_EQ(Camera(foreign).run(1).exposure_s(), cold_s);
}

TEST(Module, RepeatsItself)
{
	Camera first, second;

	for (int i = 0; i < 40; i++) {
		first.run(1);
		second.run(1);
		ASSERT_EQ(
			std::string(reinterpret_cast<char *>(&first.output), sizeof(first.output)),
			std::string(reinterpret_cast<char *>(&second.output),
				    sizeof(second.output)));
	}
}

TEST(Module, AllocatesNothingForAFrame)
{
#ifdef COUNTS_ALLOCATIONS
	Options options;

	options.tuning = shipped_tuning("ov8865");
	Camera camera(options);

	for (int i = 0; i < 60; i++) {
		camera.scene.lux = i < 30 ? 5 : 900;
		camera.expose();
		size_t before = allocations;
		camera.call_module();
		ASSERT_EQ(allocations, before);
		camera.finish_turn();
	}
	EXPECT_GT(allocations, 0);
#else
	GTEST_SKIP() << "the allocator is the sanitizer's";
#endif
}

TEST(Module, AnswersSanelyToAnyInputAndThenRecovers)
{
	std::mt19937 random(7);

	for (const auto &config :
	     { colour_camera(), coarse_gain_camera(), raw_camera(), infrared_camera() }) {
		Options options;

		options.config = config;
		options.tuning = shipped_tuning("ov8865");
		Camera camera(options);

		for (int i = 0; i < 500; i++) {
			ipu3cam_ipa_input &input = camera.input;

			if (i % 10 == 0) {
				scramble(camera.stats.get(), sizeof(*camera.stats), random);
				camera.stats->stats_4a_config.awb_config.grid.width %= 90;
				camera.stats->stats_4a_config.awb_config.grid.height %= 70;
			}
			scramble(&input, sizeof(input), random);
			input.line_time_ns >>= random() % 32;
			input.measured.exposure_lines >>= random() % 32;
			input.next_controls = wild_controls(random);
			input.sensor_controls = wild_controls(random);
			camera.call_module();

			expect_sane(camera.output, config.sensor);
			ASSERT_FALSE(HasFailure()) << i;
		}

		camera.input.line_time_ns = line_time_ns;
		EXPECT_NEAR(camera.run(100).level, 0.2, 0.06);
	}
}

} /* namespace */
