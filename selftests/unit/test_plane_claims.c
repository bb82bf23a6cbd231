// SPDX-License-Identifier: GPL-2.0-or-later
/* What routers say of planes: its bytes, and how the claims of several are merged. */
#include "base/rng.h"
#include "config/config.h"
#include "lib/test.h"
#include "plane/merge.h"
#include "sim/ldp_puppet.h"

#define ROOM (128 << 10)
#define PLANES(list) "planes = ( " list " );"

static const char sample[] = "0001{000007d0 00}"
			     "0002{80 0f c8 00 04 6c697665}"
			     "0003{00 00 01 08 e8000000 002e 0011 1388 13eb}"
			     "0004{03 01 78}";

static struct plane_claims claims_of(uint32_t origin, const char *settings, struct writer *writer)
{
	char *text = xasprintf("router-id = 1; %s", settings);
	struct error error;
	struct router_config *config = config_parse(text, "f", &error);
	struct plane_claims claims = { 0 };

	if (!config)
		fail_msg("%s", error.text);
	claims.change_delay = config->plane_change_delay;
	claims.planes = config->planes;
	claims.colors = config->colors;
	writer->len = 0;
	claims_write(writer, &claims);
	assert_true(claims_read(reader_of(writer->data, writer->len), &claims));
	claims.origin = origin;
	config_free(config);
	free(text);
	return claims;
}

/* Of a router 2 and a router 1. */
static struct plane_merger merged(const char *high, const char *low)
{
	struct writer writer = writer_of(xmalloc(ROOM), ROOM);
	struct plane_claims first = claims_of(2, high, &writer),
			    second = claims_of(1, low, &writer);
	struct plane_merger merger;

	planes_merge(&merger, (const struct plane_claims *[]){ &first, &second }, 2);
	claims_release(&first);
	claims_release(&second);
	free(writer.data);
	return merger;
}

static void check_conflict(struct plane_merger *merger, uint8_t plane, const char *kind,
			   uint32_t router)
{
	assert_int_equal(merger->conflicts.count, 1);
	assert_int_equal(merger->conflicts.items->plane, plane);
	assert_string_equal(conflict_name(merger->conflicts.items->kind), kind);
	assert_int_equal(merger->conflicts.items->router, router);
	merger_release(merger);
}

static void the_bytes_are_as_documented(void **state)
{
	uint8_t bytes[256];
	struct writer writer = writer_of(bytes, sizeof(bytes));
	struct plane_claims claims = claims_of(
		1,
		"colors = { x = 3; };" PLANES(
			"{ name = \"live\"; id = 128; priority = 200; fallback = \"drop\"; match = ( {"
			"group = \"232.0.0.0/8\"; dscp = 46; protocol = 17; port = \"5000-5099\"; } ); }"),
		&writer);

	hex_check(bytes, writer.len, sample);
	writer.len = 0;
	claims_write(&writer, &claims);
	hex_check(bytes, writer.len, sample);
	claims_release(&claims);
}

static bool reads(const char *hex)
{
	struct plane_claims claims;
	uint8_t bytes[256];
	bool sound = claims_read(reader_of(bytes, hex_bytes(hex, bytes, sizeof(bytes))), &claims);

	claims_release(&claims);
	return sound;
}

static void what_is_unknown_is_skipped_and_what_is_unsound_refused(void **state)
{
	assert_true(reads("0063{ffff} 0002{80 01 80 00 01 61 eeee}"));
	assert_false(reads("0002{05 00 80 00 01 61}"));
	assert_false(reads("0002{80 00 80 00 01 1b}"));
	assert_false(reads("0002{80 00 80 00 02 61}"));
	assert_false(reads("0002{80 00 80 00 01 61} 0002{80 00 80 00 01 62}"));
	assert_false(reads("0003{0000 0000 ffff ffff 0000 0000}"));
	assert_false(reads("0002{80 01 80 00 01 61} 0003{0000 0000 0040 ffff 0000 0000}"));
	assert_false(reads("0002{80 01 80 00 01 61} 0003{0121 0a000000 0000 ffff ffff 0000 0000}"));
	assert_false(reads("0004{40 01 61}"));
}

/* The sanitizers judge; the counts show that both outcomes were met. */
static void damaged_claims_are_read_safely(void **state)
{
	struct rng rng = { 1 };
	unsigned int sound = 0;

	for (int round = 0; round < 5000; round++) {
		uint8_t bytes[256];
		size_t len = hex_bytes(sample, bytes, sizeof(bytes));
		struct plane_claims claims;
		struct plane_merger merger;

		bytes[rng_below(&rng, len)] = rng_next(&rng);
		if (!claims_read(reader_of(bytes, len - rng_below(&rng, 4) / 3), &claims))
			continue;
		sound++;
		planes_merge(&merger, (const struct plane_claims *[]){ &claims }, 1);
		merger_release(&merger);
		claims_release(&claims);
	}
	assert_in_range(sound, 500, 4500);
}

static void each_part_may_come_from_another_router(void **state)
{
	struct plane_merger merger =
		merged(PLANES("{ name = \"a\"; id = 128; metric = \"delay\"; }"),
		       PLANES("{ name = \"A\"; id = 128; match = ( {} ); fallback = \"drop\"; }"));

	assert_int_equal(merger.planes.count, 1);
	assert_string_equal(merger.planes.planes->name, "a");
	assert_true(merger.planes.planes->drops && merger.planes.planes->match_count == 1);
	assert_int_equal(merger.conflicts.count, 0);
	merger_release(&merger);
}

static void an_entry_that_only_names_a_plane_yields(void **state)
{
	struct plane_merger merger = merged(PLANES("{ name = \"a\"; id = 128; }"),
					    PLANES("{ name = \"b\"; id = 128; priority = 0; }"));

	assert_string_equal(merger.planes.planes->name, "b");
	check_conflict(&merger, 128, "name", 2);
}

static void a_circle_of_fallbacks_is_broken(void **state)
{
	struct plane_merger merger = merged(PLANES("{ name = \"a\"; id = 128; fallback = 129; }"),
					    PLANES("{ name = \"b\"; id = 129; fallback = 128; }"));

	assert_int_equal(plane_find(&merger.planes, 129)->fallback, PLANE_DEFAULT);
	check_conflict(&merger, 129, "fallback-circle", 1);
}

static void one_name_for_two_planes_shows(void **state)
{
	struct plane_merger merger = merged(PLANES("{ name = \"a\"; id = 130; }"),
					    PLANES("{ name = \"A\"; id = 129; }"));

	check_conflict(&merger, 129, "name-taken", 1);
}

static void rules_past_the_limit_are_left_out(void **state)
{
	char rules[3 * 600 + 1] = "", *files[2];
	struct plane_merger merger;

	for (size_t i = 0; i + 1 < sizeof(rules); i++)
		rules[i] = "{},"[i % 3];
	for (int i = 0; i < 2; i++)
		files[i] = xasprintf(PLANES("{ name = \"p%d\"; id = %d; match = ( %s ); }"), i,
				     128 + i, rules);
	merger = merged(files[0], files[1]);
	assert_int_equal(plane_rule_count(&merger.planes), 600);
	check_conflict(&merger, 129, "rule-limit", 1);
	free(files[0]);
	free(files[1]);
}

static bool colors_clash(const char *high, const char *low)
{
	struct plane_merger merger = merged(high, low);
	bool clash = merger.colors.items->clashes;

	merger_release(&merger);
	return clash;
}

#define USES(color) "interfaces = ( { name = \"eth0\"; colors = [ \"" color "\" ]; } );"

static void two_names_that_derive_one_number_clash(void **state)
{
	assert_true(colors_clash(USES("silver"), USES("radio")));
	assert_false(colors_clash(USES("silver"), USES("SILVER")));
	assert_false(colors_clash(USES("silver"), USES("gold")));
	assert_false(colors_clash("colors = { a = 1; b = 1; };", "colors = { a = 1; b = 1; };"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_bytes_are_as_documented),
		cmocka_unit_test(what_is_unknown_is_skipped_and_what_is_unsound_refused),
		cmocka_unit_test(damaged_claims_are_read_safely),
		cmocka_unit_test(each_part_may_come_from_another_router),
		cmocka_unit_test(an_entry_that_only_names_a_plane_yields),
		cmocka_unit_test(a_circle_of_fallbacks_is_broken),
		cmocka_unit_test(one_name_for_two_planes_shows),
		cmocka_unit_test(rules_past_the_limit_are_left_out),
		cmocka_unit_test(two_names_that_derive_one_number_clash),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
