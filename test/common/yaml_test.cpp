// SPDX-License-Identifier: LGPL-2.1-or-later

#include <array>
#include <clocale>
#include <gmock/gmock.h>
#include <sys/stat.h>

#include "common/yaml/reader.h"
#include "scratch.h"

using namespace std::string_literals;
using testing::HasSubstr;

namespace
{

struct Settings {
	float target = -1;
	uint32_t zones = 0;
	bool enabled = false;
	int32_t mode = -1;
	std::array<float, 4> matrix = {};
	std::string name;
	int status = 0;
	std::string error;
};

Settings read(yaml_file *file)
{
	static const char *const modes[] = { "spot", "matrix", nullptr };
	yaml_value *agc = yaml_get(yaml_root(file), "agc");
	Settings settings;
	yaml_error error;

	yaml_check_version(file, 1);
	yaml_float(yaml_get(agc, "target"), 0, 0.1f, &settings.target);
	yaml_uint(yaml_require(agc, "zones"), 1, 1000, &settings.zones);
	yaml_bool(yaml_get(agc, "enabled"), &settings.enabled);
	yaml_enum(yaml_get(agc, "mode"), modes, &settings.mode);
	yaml_floats(yaml_get(yaml_root(file), "matrix"), -8, 8, settings.matrix.data(), 4);
	if (const char *name = yaml_text(yaml_get(yaml_root(file), "name")))
		settings.name = name;
	yaml_ignore(yaml_get(yaml_root(file), "notes"));

	settings.status = yaml_close(file, &error);
	settings.error = error.text;
	return settings;
}

Settings read(const std::string &bytes)
{
	return read(yaml_open_bytes("t.yaml", bytes.data(), bytes.size()));
}

const std::u32string clean = U"version: 1\n"
			     "agc:\n"
			     "  target: 0.001\n"
			     "  zones: 100\n"
			     "  enabled: true\n"
			     "  mode: matrix\n"
			     "matrix: [1.5, -0.5, 0, 1]\n"
			     "name: caf\u00e9\U0001f4f7\n";
const std::string clean_utf8 = "version: 1\n"
			       "agc:\n"
			       "  target: 0.001\n"
			       "  zones: 100\n"
			       "  enabled: true\n"
			       "  mode: matrix\n"
			       "matrix: [1.5, -0.5, 0, 1]\n"
			       "name: caf\u00e9\U0001f4f7\n";

void expect_clean(const std::string &bytes)
{
	SCOPED_TRACE(testing::PrintToString(bytes));
	Settings settings = read(bytes);

	EXPECT_EQ(settings.status, 0) << settings.error;
	EXPECT_EQ(settings.target, 0.001f);
	EXPECT_EQ(settings.zones, 100u);
	EXPECT_TRUE(settings.enabled);
	EXPECT_EQ(settings.mode, 1);
	EXPECT_EQ(settings.matrix, (std::array<float, 4>{ 1.5, -0.5, 0, 1 }));
	EXPECT_EQ(settings.name, "caf\u00e9\U0001f4f7");
}

std::string with(const std::string &from, const std::string &to)
{
	std::string text = clean_utf8;

	for (size_t at = 0; (at = text.find(from, at)) != text.npos; at += to.size())
		text.replace(at, from.size(), to);

	return text;
}

std::string encode(const std::u32string &text, int unit_bytes, bool big_endian)
{
	std::string bytes;
	auto put = [&](uint32_t unit) {
		for (int i = 0; i < unit_bytes; i++)
			bytes += char(unit >> 8 * (big_endian ? unit_bytes - 1 - i : i));
	};

	for (char32_t code : text) {
		if (unit_bytes == 2 && code > 0xffff) {
			put(0xd800 + ((code - 0x10000) >> 10));
			code = 0xdc00 + (code & 0x3ff);
		}
		put(code);
	}

	return bytes;
}

std::string repeat(const std::string &text, int count)
{
	std::string result;

	while (count--)
		result += text;

	return result;
}

std::string error_of(const std::string &bytes)
{
	Settings settings = read(bytes);

	EXPECT_EQ(settings.status, -EINVAL);
	return settings.error;
}

TEST(Yaml, ReadsEveryUnicodeEncoding)
{
	expect_clean(clean_utf8);
	expect_clean("\xef\xbb\xbf" + clean_utf8);

	for (int unit_bytes : { 2, 4 }) {
		for (bool big_endian : { false, true }) {
			expect_clean(encode(clean, unit_bytes, big_endian));
			expect_clean(encode(U"\ufeff" + clean, unit_bytes, big_endian));
		}
	}
}

TEST(Yaml, ReadsWhatEditorsLeaveBehind)
{
	expect_clean(with("\n", "\r\n"));
	expect_clean(with("\n", "\r"));
	expect_clean(with("\n", "  \n\n"));
	expect_clean(with("  ", "\u00a0\u00a0"));
	expect_clean(clean_utf8 + "\x1a");
	expect_clean("# 45\xb0 in Windows-1252\n" + clean_utf8);
	expect_clean("%YAML 1.1\n---\n" + clean_utf8 + "...\n");
	expect_clean(clean_utf8 + "---\n");
}

TEST(Yaml, ReadsEverySpellingOfAValue)
{
	for (const char *number : { "1e-3", "1E-03", ".001", "+0.001", "'0.001'", "\" 1e-3 \"" })
		expect_clean(with("0.001", number));
	for (const char *number : { "\"100\"", "1e2", "100.0", "0x64", "0100" })
		expect_clean(with("100", number));
	for (const char *truth : { "True", "yes", "ON", "'true'", "1" })
		expect_clean(with("true", truth));

	expect_clean(with("mode: matrix", "mode: Matrix"));
	expect_clean(with("[1.5, -0.5, 0, 1]", "[[1.5, -0.5], [0, 1]]"));
	expect_clean("notes: &m [1.5, -0.5, 0, 1]\n" + with("[1.5, -0.5, 0, 1]", "*m"));
}

TEST(Yaml, IgnoresTheDecimalCommaOfTheHost)
{
	Scratch scratch;
	std::string charmap = scratch.write("charmap", "<code_set_name> ASCII\n<escape_char> /\n"
						       "CHARMAP\n<U002C> /x2c\nEND CHARMAP\n");
	std::string source =
		scratch.write("source", "LC_NUMERIC\ndecimal_point \",\"\n"
					"thousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n");

	/* It ends with 1 for the categories that are left out. */
	ASSERT_NE(system(("localedef -c --quiet -f " + charmap + " -i " + source + " " +
			  scratch.path("comma"))
				 .c_str()),
		  -1);
	scratch.set_variable("LOCPATH", scratch.path(""));
	ASSERT_TRUE(setlocale(LC_NUMERIC, "comma"));
	EXPECT_EQ(strtod("0,5", nullptr), 0.5);

	expect_clean(clean_utf8);
	EXPECT_THAT(error_of(with("0.001", "0.2")), HasSubstr("range 0 to 0.1"));

	EXPECT_EQ(strtod("0,5", nullptr), 0.5);
	setlocale(LC_NUMERIC, "C");
}

TEST(Yaml, KeepsDefaultsAndIncludesLimits)
{
	Settings settings = read("version: 1\nagc: {zones: 1000, target: 0.1}");

	EXPECT_EQ(settings.status, 0) << settings.error;
	EXPECT_EQ(settings.target, 0.1f);
	EXPECT_EQ(settings.mode, -1);
	EXPECT_EQ(read(with("0.001", "7")).target, -1);
}

TEST(Yaml, NamesFileLineAndKeyOfAMistake)
{
	const std::array<std::string, 3> cases[] = {
		{ "target", "tagret", "3: agc.tagret: unknown key; did you mean 'target'?" },
		{ "zones", "zone", "4: agc.zone: unknown key; did you mean 'zones'?" },
		{ "agc", "AGC", "2: AGC: unknown key; did you mean 'agc'?" },
		{ "enabled", "speed",
		  "5: agc.speed: unknown key; the keys here are target, zones, enabled, mode" },
		{ "  zones: 100\n", "", "2: agc: the key 'zones' is missing" },
		{ "enabled: true", "zones: 3", "5: agc.zones: already given on line 4" },
		{ "0.001", "0.2", "3: agc.target: 0.2 is outside the range 0 to 0.1" },
		{ "0.001", "0,001", "3: agc.target: '0,001' has a comma; write numbers as 1234.5" },
		{ "0.001", "nan", "3: agc.target: 'nan' is not a number" },
		{ "0.001", "", "3: agc.target: has no value" },
		{ "0.001", "[1]", "3: agc.target: expected a single value, not a list" },
		{ "0.001", "inf", "3: agc.target: 'inf' is not a number" },
		{ "0.001", std::string(128, '0'),
		  "3: agc.target: '" + std::string(64, '0') + "' is not a number" },
		{ "0.001", "-1", "3: agc.target: -1 is outside the range 0 to 0.1" },
		{ "100", "-1", "4: agc.zones: -1 is outside the range 1 to 1000" },
		{ "100", "4294967297", "4: agc.zones: 4294967297 is outside the range 1 to 1000" },
		{ "100", "1.5", "4: agc.zones: 1.5 is not a whole number" },
		{ "100", "100px", "4: agc.zones: '100px' is not a number" },
		{ "true", "\"\\e[2J\"", "5: agc.enabled: '?[2J' is neither true nor false" },
		{ "mode: matrix", "mode: spto",
		  "6: agc.mode: 'spto' is not one of spot, matrix; did you mean 'spot'?" },
		{ "-0.5", "x", "7: matrix[1]: 'x' is not a number" },
		{ "1.5", "1,5", "7: matrix: expected 4 numbers, found 5" },
		{ "[1.5, -0.5, 0, 1]", "[[1, 2], [3]]", "7: matrix[1]: expected 2 items, found 1" },
		{ "[1.5, -0.5, 0, 1]", "{a: 1}", "7: matrix: expected a list" },
		{ "agc:", "agc: [1]\nnotes:", "2: agc: expected 'key: value' entries" },
		{ "name:", "[name]:", "8: a key must be a word" },
		{ "matrix\n", "\"spot\\0\"\n", "6: agc.mode: the text holds a NUL character" },
		{ "\u00e9\U0001f4f7", "\xe9",
		  "8: 'caf\ufffd' is in an unknown encoding; save the file as UTF-8" },
		{ "version: 1", "version: 2",
		  "1: version: 2 is too new; this release reads up to version 1" },
		{ "version", "```yaml\nversion",
		  "1: a backquote; remove any ``` lines that came with pasted text" },
		{ "  zones", "\tzones", "4: YAML is indented with spaces, not tabs" },
		{ "name", "---\nname", "9: a second document; the file may hold only one" },
		{ "name", "\0name"s, "8: control character 0x00; this is not a text file" },
	};

	for (const auto &[from, to, message] : cases)
		EXPECT_EQ(error_of(with(from, to)), "t.yaml:" + message);

	EXPECT_EQ(error_of(""), "t.yaml:1: the key 'version' is missing");
	EXPECT_THAT(error_of(with("0, 1]", "0, 1")), HasSubstr("starts on line 7"));
}

TEST(Yaml, TakesNoMalformedCharacterForText)
{
	/* A bad continuation, an overlong form, a surrogate, a control, and two that are no
	 * character. */
	for (const char *bytes : { "\xc3(", "\xe0\x81\x81", "\xed\xa0\x80", "\xc2\x9b",
				   "\xef\xbf\xbf", "\xf4\x90\x80\x80" })
		EXPECT_THAT(error_of(with("caf", bytes)), HasSubstr("unknown encoding"));

	EXPECT_THAT(error_of(encode(U"a: \xd800z", 2, false)), HasSubstr("unknown encoding"));
	EXPECT_THAT(error_of(encode(clean, 2, false) + "x"), HasSubstr("not a text file"));
}

TEST(Yaml, RefusesWhatIsBeyondItsLimits)
{
	std::string bomb = "notes:\n- &a0 [x, x, x, x, x, x, x, x]\n", keys;

	for (int i = 1; i < 8; i++)
		bomb += "- &a" + std::to_string(i) + " [" +
			repeat("*a" + std::to_string(i - 1) + ",", 8) + "]\n";
	for (int i = 0; i <= YAML_MAX_KEYS; i++)
		keys += std::to_string(i) + ": 0\n";

	EXPECT_THAT(error_of(bomb), HasSubstr("limit of 200000 values"));
	EXPECT_THAT(error_of(keys), HasSubstr("limit of 256 keys"));
	EXPECT_THAT(error_of(repeat("#", YAML_MAX_BYTES + 1)), HasSubstr("limit of 1048576 bytes"));
	EXPECT_THAT(error_of(repeat("[", YAML_MAX_BYTES)), HasSubstr("limit of 16 levels"));
	EXPECT_THAT(error_of("[&a x," + repeat("*a,", 65) + "]"), HasSubstr("limit of 64 aliases"));
	EXPECT_THAT(error_of("[" + repeat("&a x,", 65) + "]"), HasSubstr("limit of 64 anchors"));
	EXPECT_THAT(error_of("[&a " + repeat("[", 15) + repeat("]", 15) + ", [*a]]"),
		    HasSubstr("limit of 16 levels"));
	EXPECT_THAT(error_of(repeat("k", 129) + ": 0"), HasSubstr("limit of 128 bytes in a key"));
	EXPECT_THAT(error_of(clean_utf8 + repeat("k", 128) + ": 0"), HasSubstr("unknown key"));
	EXPECT_THAT(error_of("notes: &a [*a]"), HasSubstr("no complete anchor"));
	EXPECT_THAT(error_of(repeat("%TAG ! a\n", 99)), HasSubstr("%TAG directives"));

	expect_clean(clean_utf8 + "notes: " + repeat("[", 15) + repeat("]", 15));
	expect_clean(clean_utf8 + repeat("#", YAML_MAX_BYTES - clean_utf8.size()));
}

TEST(Yaml, ReadsOnlyRegularFiles)
{
	Scratch scratch;
	auto read_path = [](const std::string &path) { return read(yaml_open_path(path.c_str())); };

	ASSERT_EQ(mkfifo(scratch.path("pipe").c_str(), 0600), 0);

	EXPECT_EQ(read_path(scratch.write("good", clean_utf8)).zones, 100u);
	EXPECT_EQ(read_path(scratch.path("absent")).status, -ENOENT);
	EXPECT_EQ(read_path(scratch.path("pipe")).error,
		  scratch.path("pipe") + ": not a regular file");
	EXPECT_THAT(read_path(scratch.write("big", repeat("#", 2 * YAML_MAX_BYTES))).error,
		    HasSubstr("larger than the limit"));
}

TEST(Yaml, WalksListsAndMappingsOfData)
{
	const std::string text = "ov5693: [18446744073709551615]\nov8865: []\n";
	yaml_file *file = yaml_open_bytes("t.yaml", text.data(), text.size());
	const char *key = nullptr;
	yaml_value *first = yaml_entry(yaml_root(file), 0, &key);
	uint64_t rate = 0;
	yaml_error error;

	EXPECT_STREQ(key, "ov5693");
	EXPECT_EQ(yaml_length(first, 1, 2), 1u);
	EXPECT_TRUE(yaml_uint64(yaml_item(first, 0), 0, UINT64_MAX, &rate));
	EXPECT_EQ(rate, UINT64_MAX);
	EXPECT_FALSE(yaml_item(first, 1));
	EXPECT_FALSE(yaml_entry(yaml_root(file), 2, &key));

	EXPECT_EQ(yaml_length(yaml_entry(yaml_root(file), 1, &key), 1, 2), 0u);
	yaml_fail(first, "a later mistake");
	EXPECT_EQ(yaml_close(file, &error), -EINVAL);
	EXPECT_STREQ(error.text, "t.yaml:2: ov8865: expected at least 1 items, found 0");
}

} /* namespace */
