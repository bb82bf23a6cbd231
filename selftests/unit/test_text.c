// SPDX-License-Identifier: GPL-2.0-or-later
/* Decoding of text, against the C library's iconv, and suggestions for mistyped words. */
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "base/rng.h"
#include "base/suggest.h"
#include "base/text.h"
#include "lib/test.h"

#define BOM "\xef\xbb\xbf"

static size_t convert(const char *text, const char *encoding, char *out, size_t size)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t in_left = strlen(text), out_left = size;
	char *in = (char *)text;

	assert_int_not_equal(iconv(converter, &in, &in_left, &out, &out_left), (size_t)-1);
	iconv_close(converter);
	return size - out_left;
}

static void check_decodes(const char *bytes, size_t len, const char *expected)
{
	struct error error;
	char *text = text_decode(bytes, len, "f", &error);

	assert_non_null(text);
	assert_string_equal(text, expected);
	free(text);
}

static void check_saved_as(const char *saved, const char *encoding, const char *expected)
{
	char bytes[256];

	check_decodes(bytes, convert(saved, encoding, bytes, sizeof(bytes)), expected);
}

static void check_refused(const char *bytes, size_t len, const char *message)
{
	struct error error;

	assert_null(text_decode(bytes, len, "f", &error));
	assert_contains(error.text, message);
}

static void every_way_of_saving_gives_the_same_text(void **state)
{
	static const char clean[] = "# Z\u00fcrich\n\ndelay = \"2\u00b5s\";\n";
	static const char *const saved[] = {
		"# Z\u00fcrich\n\ndelay = \"2\u00b5s\";\n",
		"# Z\u00fcrich\r\n\r\ndelay = \"2\u00b5s\";\r\n",
		"# Z\u00fcrich\r\rdelay = \"2\u00b5s\";\r",
		"# Z\u00fcrich\n\r\ndelay = \"2\u00b5s\";",
		"# Z\u00fcrich\r\n\r\ndelay = \"2\u00b5s\";\r\n\x1a",
	};
	static const char *const unicode[] = { "UTF-8", "UTF-16LE", "UTF-16BE" };

	for (size_t i = 0; i < ARRAY_SIZE(saved); i++) {
		char *marked = xasprintf(BOM "%s", saved[i]);

		check_saved_as(saved[i], "ISO-8859-1", clean);
		for (size_t j = 0; j < ARRAY_SIZE(unicode); j++) {
			check_saved_as(saved[i], unicode[j], clean);
			check_saved_as(marked, unicode[j], clean);
		}
		free(marked);
	}
}

static void characters_of_every_length_survive(void **state)
{
	static const char text[] = "key = \u00e9 \u6771\u4eac \u4e00 \U0001f680\n";

	check_saved_as(text, "UTF-8", text);
	check_saved_as(text, "UTF-16LE", text);
	check_saved_as(text, "UTF-16BE", text);
}

static void what_windows_adds_to_latin_1_survives(void **state)
{
	static const char text[] =
		"\u20ac\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\u017d\u2018"
		"\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\u017e\u0178\n";

	check_saved_as(text, "CP1252", text);
}

static void odd_but_harmless_input_is_taken(void **state)
{
	check_decodes("", 0, "");
	check_decodes(BOM, 3, "");
	check_decodes("a\n" BOM "b", 6, "a\nb\n");
	check_decodes("\xc3\xa9 \xe9", 4, "\u00e9 \u00e9\n");
	/* An overlong slash and an encoded surrogate are not UTF-8, so they are Latin-1. */
	check_decodes("\xc0\xaf", 2, "\u00c0\u00af\n");
	check_decodes("\xed\xa0\xbf", 3, "\u00ed\u00a0\u00bf\n");
}

static void what_is_not_text_is_refused_with_its_line(void **state)
{
	check_refused("one line\nand another\0 one\n", 26, "f:2: byte 0x00 is not text");
	check_refused("\x1f\x8b\x08", 3, "f:1: byte 0x1f is not text");
	check_refused("\xff\xfe\x61\0\n\0b", 7, "f:2: the UTF-16 text is cut short");
	check_refused("\xfe\xff\xd8\x3d\0a", 6, "f:1: the UTF-16 text is cut short or damaged");
	check_refused("\xff\xfe\0\0a\0\0\0", 8, "expected a text file in UTF-8, UTF-16 or Latin-1");
}

static void whatever_is_accepted_is_valid_utf8(void **state)
{
	struct rng rng = { 1 };
	unsigned int accepted = 0;

	for (int round = 0; round < 5000; round++) {
		char bytes[12], wide[256], *text;
		size_t len = rng_below(&rng, sizeof(bytes) + 1);
		struct error error;

		for (size_t i = 0; i < len; i++)
			bytes[i] = (char)(0x70 + rng_below(&rng, 0x90));
		convert(text_excerpt(bytes, len).s, "UTF-16LE", wide, sizeof(wide));
		text = text_decode(bytes, len, "f", &error);
		if (text)
			convert(text, "UTF-16LE", wide, sizeof(wide));
		accepted += text != NULL;
		free(text);
	}
	assert_true(accepted > 4900);
}

static void excerpts_are_short_and_hold_no_control_character(void **state)
{
	char many[200];

	memset(many, 'x', sizeof(many));
	assert_string_equal(text_excerpt("a\n\x1b[2J\u00e9", 8).s, "a??[2J\u00e9");
	assert_contains(text_excerpt(many, sizeof(many)).s, "xxx...");
}

static void the_nearest_word_is_suggested(void **state)
{
	static const char *const words[] = { "name", "cost", "colors", "hello-interval", NULL };

	assert_string_equal(suggest_nearest("nmae", words), "name");
	assert_string_equal(suggest_nearest("COLOURS", words), "colors");
	assert_string_equal(suggest_nearest("hello_interval", words), "hello-interval");
	assert_string_equal(suggest_nearest("hello", words), "hello-interval");
	assert_null(suggest_nearest("mtu", words));
	assert_null(suggest_nearest("", words));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_way_of_saving_gives_the_same_text),
		cmocka_unit_test(characters_of_every_length_survive),
		cmocka_unit_test(what_windows_adds_to_latin_1_survives),
		cmocka_unit_test(odd_but_harmless_input_is_taken),
		cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
		cmocka_unit_test(whatever_is_accepted_is_valid_utf8),
		cmocka_unit_test(excerpts_are_short_and_hold_no_control_character),
		cmocka_unit_test(the_nearest_word_is_suggested),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
