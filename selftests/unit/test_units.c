// SPDX-License-Identifier: GPL-2.0-or-later
/* Durations and bandwidths. */
#include "base/rng.h"
#include "base/units.h"
#include "lib/test.h"

struct spelling {
	const char *text;
	int64_t value;
};

struct refusal {
	const char *text, *why;
};

static void durations_are_read_in_every_spelling(void **state)
{
	static const struct spelling spellings[] = {
		{ "2ms", 2000 },
		{ "2 ms", 2000 },
		{ " 2\u00a0MS ", 2000 },
		{ "1.6MS", 1600 },
		{ "1.001ms", 1001 },
		{ ".5s", 500000 },
		{ "7\u00b5s", 7 },
		{ "7 usec", 7 },
		{ "1499ns", 1 },
		{ "1500ns", 2 },
		{ "1.5 min", 90 * SEC },
		{ "2 Hours", 7200 * SEC },
		{ "0", 0 },
		{ "113.2ms", 113200 },
		{ "0.29999999999999999999999s", 300000 },
	};
	struct error error;
	usec_t value;

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
		assert_int_equal(duration_parse(spellings[i].text, 0, &value, &error), 0);
		assert_int_equal(value, spellings[i].value);
	}
	assert_int_equal(duration_parse("2.5", SEC, &value, &error), 0);
	assert_int_equal(value, 2500 * MSEC);
}

static void doubtful_durations_are_refused_with_the_cause(void **state)
{
	static const struct refusal refusals[] = {
		{ "2", "has no unit" },
		{ "2m", "unknown unit" },
		{ "1 000 ms", "unknown unit" },
		{ "1,6ms", "comma" },
		{ "-1ms", "negative" },
		{ "ms", "does not start with a number" },
		{ "", "does not start with a number" },
		{ "9999999999h", "too large" },
		{ "18446744073709551617us", "too large" },
	};
	struct error error;
	usec_t value = 5;

	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++) {
		assert_int_equal(duration_parse(refusals[i].text, 0, &value, &error), -1);
		assert_contains(error.text, refusals[i].why);
		assert_int_equal(value, 5);
	}
}

static void bandwidths_are_read_in_every_spelling(void **state)
{
	static const char *const ten_gigabits[] = {
		"10G",	    "10g",     "10Gbit", "10 Gb/s", "10GBIT/S",	  "10 gbps",
		"10 G bit", "10000 M", "10000m", "0.01T",   "10000000 k", "10000000000",
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(ten_gigabits); i++) {
		uint64_t value = 0;

		assert_int_equal(bandwidth_parse(ten_gigabits[i], &value, &error), 0);
		assert_int_equal(value, UINT64_C(10000000000));
	}
}

static void doubtful_bandwidths_are_refused_with_the_cause(void **state)
{
	static const struct refusal refusals[] = {
		{ "10GB/s", "bytes or bits" }, { "10GB", "bytes or bits" },
		{ "10Gi", "unknown unit" },    { "1,000M", "comma" },
		{ "fast", "a number" },	       { "99999999T", "too large" },
	};
	struct error error;
	uint64_t value;

	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++) {
		assert_int_equal(bandwidth_parse(refusals[i].text, &value, &error), -1);
		assert_contains(error.text, refusals[i].why);
	}
}

static void what_is_written_reads_back_exactly(void **state)
{
	struct rng rng = { 1 };
	struct error error;

	assert_string_equal(duration_str(1600).s, "1.6ms");
	assert_string_equal(duration_str(125 * SEC).s, "125s");
	assert_string_equal(bandwidth_str(2500000000).s, "2.5G");
	for (unsigned int round = 0; round < 10000; round++) {
		uint64_t value = rng_next(&rng) >> (11 + round % 53), bandwidth;
		usec_t duration;

		assert_int_equal(
			duration_parse(duration_str((usec_t)value).s, 0, &duration, &error), 0);
		assert_int_equal(duration, value);
		assert_int_equal(bandwidth_parse(bandwidth_str(value).s, &bandwidth, &error), 0);
		assert_int_equal(bandwidth, value);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(durations_are_read_in_every_spelling),
		cmocka_unit_test(doubtful_durations_are_refused_with_the_cause),
		cmocka_unit_test(bandwidths_are_read_in_every_spelling),
		cmocka_unit_test(doubtful_bandwidths_are_refused_with_the_cause),
		cmocka_unit_test(what_is_written_reads_back_exactly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
