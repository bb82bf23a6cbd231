// SPDX-License-Identifier: GPL-2.0-or-later
/* The strict reading of libconfig's syntax. */
#include <libconfig.h>

#include "base/rng.h"
#include "base/vec.h"
#include "config/document.h"
#include "config/screen.h"
#include "lib/test.h"

static struct error error;

static struct document *parsed(const char *text)
{
	struct document *document = document_parse(text, "f", &error);

	if (!document)
		fail_msg("%s", error.text);
	return document;
}

static const struct doc_node *get(const struct document *document, const char *key)
{
	return doc_get(document_root(document), key);
}

static void check_refused(const char *text, const char *message)
{
	assert_null(document_parse(text, "f", &error));
	assert_contains(error.text, message);
}

static char *repeated(const char *start, const char *format, unsigned int count, const char *end)
{
	char *text = NULL;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	fputs(start, stream);
	for (unsigned int i = 0; i < count; i++)
		for (const char *at = format; *at; at++)
			if (*at == '%')
				fprintf(stream, "%u", i);
			else
				fputc(*at, stream);
	fputs(end, stream);
	fclose(stream);
	return text;
}

static void integers_never_wrap(void **state)
{
	struct document *document =
		parsed("a = 4294967306; b = 0xffffffff; c = -2147483649; d = 010");

	assert_int_equal(doc_int(get(document, "a"), 0, INT64_MAX, 0), 4294967306);
	assert_int_equal(doc_int(get(document, "b"), 0, INT64_MAX, 0), UINT32_MAX);
	assert_int_equal(doc_int(get(document, "c"), INT64_MIN, 0, 0), -2147483649);
	assert_int_equal(doc_int(get(document, "d"), 0, 99, 0), 10);
	assert_int_equal(doc_int(get(document, "a"), 1, 65535, 7), 7);
	assert_int_equal(document_close(document), -1);
	assert_string_equal(error.text,
			    "f:1: a: expected a whole number from 1 to 65535, found 4294967306");
	check_refused("\na = 18446744073709551626;", "f:2: the number 18446744073709551626 is out");
}

static void integers_and_fractions_mix(void **state)
{
	struct document *document = parsed("w = [ 1, 0.5, 2e1, ]; n = 3.0; huge = 1e999;");
	const struct doc_node *item;
	double sum = 0;

	doc_for_each(item, get(document, "w")) sum += doc_real(item, 0, 100, -1000);
	assert_true(sum == 21.5);
	assert_int_equal(doc_int(get(document, "n"), 0, 9, 0), 3);
	assert_false(document_failed(document));
	assert_true(doc_real(get(document, "huge"), 0, 1e308, 1) == 1);
	assert_int_equal(document_close(document), -1);
}

static void harmless_liberties_are_taken(void **state)
{
	struct document *document = parsed(
		"Mode\u00a0: \"FAST\" /* a \" in\na comment */ list = ( { a = 1, }, { a = 2 }, // one\n"
		")\n text = \"a # b\" \" \\\"c\\\\\" on = TRUE # no newline");

	doc_keys(document_root(document), WORDS("mode", "list", "text", "on"));
	assert_int_equal(doc_word(get(document, "mode"), WORDS("slow", "fast"), 0), 1);
	assert_int_equal(doc_count(get(document, "list"), 2), 2);
	assert_string_equal(doc_string(get(document, "text"), ""), "a # b \"c\\");
	assert_true(doc_bool(get(document, "on"), false));
	assert_int_equal(doc_line(get(document, "on")), 4);
	assert_int_equal(document_close(document), 0);
}

static void faults_of_syntax_are_explained(void **state)
{
	static const char *const cases[][2] = {
		{ "a = 1;\n/* b = 2;\nc = 3;", "f:2: this comment never ends" },
		{ "a = \"x;\nb = 2;", "f:1: this string does not end" },
		{ "a = [ \"x\"\n \"y\" ];",
		  "f:2: expected ',' or the ']' that closes the list of line 1" },
		{ "a = ( { b = 1; }\n { b = 2; } );", "f:2: expected ',' or the ')'" },
		{ "a = ( 1,, 2 );", "f:1: expected a value or the ')'" },
		{ "@include \"other\"", "f:1: @include is not supported" },
		{ "a = 1;\nA = 2;", "f:2: 'A' is set a second time" },
		{ "a = 2ms;", "as text, write \"2ms\"" },
		{ "a = 2 ms;", "as text, write \"2 ms\"" },
		{ "a = 1,000;", "f:1: the number has a comma" },
		{ "a = 192.0.2.1;", "as text, write \"192.0.2.1\"" },
		{ "a = 2001:db8::/32;", "as text, write \"2001:db8::/32\"" },
		{ "a = \u201cx\u201d;", "plain double quotes" },
		{ "a = .;", "plain double quotes" },
		{ "a 1;", "f:1: expected '=' after 'a', found '1'" },
		{ "a = ;", "f:1: expected a value for 'a', found ';'" },
		{ "a =\n\n", "f:1: expected a value for 'a', found the end of the file" },
		{ "x = 1;\na = (\n{ b = 1; }\n", "f:2: this '(' is never closed" },
		{ "a = ( { b = 1;\n);", "f:2: found ')' while the '{' of line 1 is open" },
		{ "a = ( b = 1; );", "the setting 'b' is in the list of line 1" },
		{ "a = 1; }", "expected a setting such as 'key = value;', found '}'" },
		{ "a = \"x\\x00y\";", "\\x00 is not text" },
		{ "a = \"\\xe9\";", "\\xe9 is not text" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		check_refused(cases[i][0], cases[i][1]);
}

static void limits_refuse_quickly(void **state)
{
	char *deep = repeated("a = ", "(", 100000, ""),
	     *wide = repeated("", "k% = 1;\n", 100000, "");
	char big[64] = "a = 1;";
	FILE *stream = fmemopen(big, sizeof(big), "r");

	check_refused(deep, "f:1: brackets nest too deeply; the limit is 16");
	check_refused(wide, "f:129: too many keys in one group");
	assert_null(file_read_stream(stream, "f", sizeof(big) - 1, &error));
	assert_string_equal(error.text, "f: the file is too large; the limit is 63 bytes");
	assert_null(document_load("/dev/zero", &error));
	assert_contains(error.text, "the limit is 16 MiB");
	fclose(stream);
	free(deep);
	free(wide);
}

static void unreadable_files_are_named(void **state)
{
	assert_null(document_load(source_path("no-such-file"), &error));
	assert_contains(error.text, "no-such-file: cannot open it: No such file");
	assert_null(document_load(source_path("daemon"), &error));
	assert_contains(error.text, "daemon: cannot read it: Is a directory");
}

static void lines_are_counted_past_16_bits(void **state)
{
	char *text = repeated("", "\n", 70000, "cots = 1;");
	struct document *document = parsed(text);

	doc_keys(document_root(document), WORDS("name", "cost"));
	assert_int_equal(document_close(document), -1);
	assert_string_equal(error.text, "f:70001: unknown key \"cots\"; did you mean \"cost\"?");
	free(text);
}

static void a_string_in_a_list_has_its_own_line(void **state)
{
	struct document *document =
		parsed("l = [ \"1\"\n, \"2\" # x\n\n];\nm = ( [ \"5\",\n]\n, \"7\",\n);");
	const struct doc_node *l = get(document, "l"), *m = get(document, "m");

	assert_int_equal(doc_line(doc_item(l, 0)), 1);
	assert_int_equal(doc_line(doc_item(l, 1)), 2);
	assert_int_equal(doc_line(m), 5);
	assert_int_equal(doc_line(doc_item(doc_item(m, 0), 0)), 5);
	assert_int_equal(doc_line(doc_item(m, 1)), 7);
	assert_int_equal(document_close(document), 0);
}

static void the_first_fault_stays_and_ends_loops(void **state)
{
	struct document *document = parsed("l = (\n1,\ntrue,\n3 );\nb = 1;");
	const struct doc_node *item;
	unsigned int seen = 0;

	doc_for_each(item, get(document, "l"))
	{
		doc_int(item, 0, 9, 0);
		seen++;
	}
	assert_int_equal(seen, 2);
	assert_true(doc_bool(get(document, "b"), true));
	assert_int_equal(document_close(document), -1);
	assert_string_equal(error.text, "f:3: l: expected a whole number from 0 to 9, found true");
}

/* libconfig must take whatever passes the screen: it explains nothing, and leaks when it refuses. */
static void libconfig_takes_all_that_the_screen_passes(void **state)
{
	static const char *const tokens[] = {
		"a=",	 "b = ", "c:", "true", "1",   "-0x1F", "2L", "1.5", "1e3", "+.5",     "1.",
		"\"s\"", "(",	 ")",  "[",    "]",   "{",     "}",  ",",   ";",   " ",	      "\n",
		"#x\n",	 "/**/", "e",  "-",    "d-1", "=",     "\"", "\\",  "@",   "\"\\n\"",
	};
	unsigned int passed = 0;
	struct rng rng = { 1 };

	for (int round = 0; round < 60000; round++) {
		char text[256] = "k=", *screened;
		config_t config;

		for (uint64_t count = rng_below(&rng, 7); count; count--)
			snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s",
				 tokens[rng_below(&rng, ARRAY_SIZE(tokens))]);
		screened = screen_document(text, "f", &error);
		if (!screened)
			continue;
		config_init(&config);
		if (!config_read_string(&config, screened))
			fail_msg("'%s' became '%s': %s", text, screened,
				 config_error_text(&config));
		config_destroy(&config);
		free(screened);
		passed++;
	}
	assert_true(passed > 1000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(integers_never_wrap),
		cmocka_unit_test(integers_and_fractions_mix),
		cmocka_unit_test(harmless_liberties_are_taken),
		cmocka_unit_test(faults_of_syntax_are_explained),
		cmocka_unit_test(limits_refuse_quickly),
		cmocka_unit_test(unreadable_files_are_named),
		cmocka_unit_test(lines_are_counted_past_16_bits),
		cmocka_unit_test(a_string_in_a_list_has_its_own_line),
		cmocka_unit_test(the_first_fault_stays_and_ends_loops),
		cmocka_unit_test(libconfig_takes_all_that_the_screen_passes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
