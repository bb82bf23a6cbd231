// SPDX-License-Identifier: GPL-2.0-or-later
/* Which planes a flow can be in. */
#include <stdio.h>

#include "lib/test.h"
#include "plane/plane.h"

static struct plane_match match_of(const char *source, const char *group, int16_t dscp)
{
	struct plane_match match = { .dscp = dscp, .protocol = MATCH_ANY };

	assert_true(!source || prefix_parse(source, &match.source) == 0);
	assert_true(!group || prefix_parse(group, &match.group) == 0);
	return match;
}

static void expect(const struct plane_list *list, const char *from, const char *to,
		   const char *planes)
{
	struct ip_addr source, group;
	struct plane_set set;
	char text[64] = "";

	assert_int_equal(addr_parse(from, &source), 0);
	assert_int_equal(addr_parse(to, &group), 0);
	set = plane_candidates(list, &source, &group);
	for (unsigned int id = 0; (id = plane_set_next(&set, id)) < PLANE_COUNT; id++)
		snprintf(text + strlen(text), sizeof(text) - strlen(text), " %u", id);
	assert_string_equal(text + 1, planes);
}

static void a_rule_on_addresses_alone_hides_the_later_ones(void **state)
{
	struct plane_match live = match_of(NULL, NULL, 46);
	struct plane_match bulk = match_of(NULL, "ff3e::8000:0/112", MATCH_ANY);
	struct plane_match lab = match_of("10.0.0.0/8", NULL, 10);
	struct plane planes[] = {
		{ .id = 128, .matches = &live, .match_count = 1 },
		{ .id = 191, .matches = &bulk, .match_count = 1 },
		{ .id = 255, .matches = &lab, .match_count = 1 },
	};
	struct plane_list list = { planes, ARRAY_SIZE(planes) };

	expect(&list, "2001:db8::1", "ff3e::1", "0 128");
	expect(&list, "2001:db8::1", "ff3e::8000:1", "128 191");
	expect(&list, "10.1.1.1", "232.1.1.1", "0 128 255");
	expect(&list, "a01:101::", "ff3e::1", "0 128");
	expect(&(struct plane_list){ 0 }, "10.1.1.1", "232.1.1.1", "0");
}

static void fallbacks_end_at_the_default_plane_or_at_a_drop(void **state)
{
	struct plane planes[] = {
		{ .id = 128, .fallback = 129 },
		{ .id = 129, .drops = true },
	};
	struct plane_list list = { planes, ARRAY_SIZE(planes) };
	uint8_t id = 128, unlisted = 200;

	assert_true(plane_fall_back(&list, &id));
	assert_int_equal(id, 129);
	assert_false(plane_fall_back(&list, &id));
	assert_true(plane_fall_back(&list, &unlisted));
	assert_int_equal(unlisted, PLANE_DEFAULT);
	assert_false(plane_fall_back(&list, &unlisted));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_rule_on_addresses_alone_hides_the_later_ones),
		cmocka_unit_test(fallbacks_end_at_the_default_plane_or_at_a_drop),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
