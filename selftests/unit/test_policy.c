// SPDX-License-Identifier: GPL-2.0-or-later
/* The policy language: its errors, its limits, its warnings, and the ranking of routes. */
#include <stdio.h>

#include "base/rng.h"
#include "config/policy.h"
#include "lib/test.h"
#include "tools/policy/formats.h"
#include "unit/policy_text.h"

static void assert_refused(const char *text, const char *const *files, const char *message)
{
	struct error error;

	if (policy_from_text(text, files, &error))
		fail_msg("accepted: %s", text);
	assert_contains(error.text, message);
}

static struct policy *compile(const char *text, const char *const *files)
{
	struct error error;
	struct policy *policy = policy_from_text(text, files, &error);

	if (!policy)
		fail_msg("%s", error.text);
	return policy;
}

static void errors_give_the_place_and_what_was_expected(void **state)
{
	static const char *const cases[][2] = {
		{ "a is_a b\nc is_a d.", "p:2:1: expected \".\", found \"c\"" },
		{ "a is_a b\n\n", "p:1:9: expected \".\", found the end" },
		{ "東京 is_a [大阪 京都].", "p:1:13: expected \",\" or \"]\", found \"京都\"" },
		{ "a isa b.", "p:1:3: expected \"is_a\", found \"isa\"; did you mean is_a?" },
		{ "a is_not_a b.", "p:1:3: expected \"is_a\" (only a condition can be negative)" },
		{ "a is_a [b,].", "p:1:11: expected a name" },
		{ "prefer_route_thru a.", "p:1:1: expected a fact or a policy" },
		{ "/* a\n */ a is_a b. /* c", "p:2:15: expected \"*/\"" },
		{ "a is_a 'b.\n'", "p:1:8: expected a closing '" },
		{ "address of a is_a [10.0.0.0/8].", "an address goes in quotes" },
		{ "a-b-c is_a d.", "p:1:4: expected \"is_a\"" },
		{ "if X is_a b c is_a d.", "p:1:13: expected \",\" or \"then\"" },
		{ "aggregate_route a.", "p:1:17: expected \"destined_to\"" },
		{ "allow_transit_packet for a.", "p:1:22: expected \"from\", \"to\"" },
		{ "allow_transit_packet to a to b.", "p:1:27: expected each clause once" },
		{ "allow_transit_packet priority 99999999999999999999.",
		  "expected a priority from" },
		{ "prohibit_transit_packet from X.",
		  "p:1:30: expected a name, found the variable X" },
		{ "if X is_a a then Y is_a b.", "p:1:1: nothing gives the variable Y a value" },
		{ "if X is_not_a a then X is_a b.", "nothing gives the variable X a value" },
		{ "if X is_a a, Y is_a a then X-Y is_a a.", "expected names at both ends" },
		{ "\n include 'gone'.", "p:2:2: gone: no such file" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_refused(cases[i][0], NULL, cases[i][1]);
}

static void negation_through_a_cycle_names_its_rules(void **state)
{
	assert_refused("if X is_a a, X is_not_a b then X is_a c.\n"
		       "if X is_a a then X is_a e.\n"
		       "if X is_a a, X is_not_a c then X is_a b.",
		       NULL, "the cycle has the rules at p:1, p:3");
	assert_refused("c is_a b.\nif X is_a a, X is_not_a b then X is_a c.", NULL,
		       "p:2: negation through a cycle");
	/* Only running the rules shows that the second closes a cycle. */
	assert_refused("x is_a a. b is_a goal of x.\nif X is_a a, X is_not_a b then X is_a c.\n"
		       "if X is_a c, Y is_a goal of X then X is_a Y.",
		       NULL, "the cycle has the rules at p:2, p:3");
	assert_refused("if X is_a a, X is_not_a b then X is_a c.\n"
		       "if X is_a a, X is_not_a d then X is_a b.\n"
		       "if X is_a c, Y is_a goal then X is_a Y.\nx is_a a. d is_a goal.",
		       NULL, "negation through a cycle");
}

static void includes_are_read_once_and_cycles_refused(void **state)
{
	const char *const *diamond = WORDS("l", "include 'c'", "r", "include 'c'.", "c",
					   "a is_a b.");
	struct policy *policy = compile("include 'l' include 'r'", diamond);

	assert_int_equal(policy->program.facts.count, 1);
	policy_free(policy);
	assert_refused("include 'q'.", WORDS("q", "\ninclude 'p'."), "q:2:1: include cycle: p");
	assert_refused("include 'q'.", WORDS("q", "a is_a ."), "q:1:8: expected a name");
}

static void excess_is_refused(void **state)
{
	char texts[2 * (POLICY_MAX_NESTING + 1)][32];
	const char *files[ARRAY_SIZE(texts) + 1] = { NULL };
	struct policy_draft nested = { 0 }, conditions = { 0 }, name = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		snprintf(texts[i], sizeof(texts[i]), i % 2 ? "include '%zu'" : "%zu", (i + 1) / 2);
		files[i] = texts[i];
	}
	assert_refused("include '0'", files, "includes are nested too deeply; the limit is 32");
	for (int i = 0; i < 300; i++) {
		policy_draft_add(&nested, "a of ");
		policy_draft_add(&conditions, "%s X is_a a", i ? "," : "if");
		policy_draft_add(&name, "a");
	}
	assert_refused(nested.text, NULL, "\"of\" is nested too deeply");
	assert_refused(conditions.text, NULL, "expected at most 32 conditions");
	assert_refused(name.text, NULL, "expected a name of at most 255 bytes");
}

static void assert_notes(const char *text, const char *expected)
{
	struct policy *policy = compile(text, NULL);
	struct policy_draft notes = { 0 };
	const struct policy_note *note;

	vec_for_each(note, &policy->notes)
		policy_draft_add(&notes, "%s%u %s", notes.len ? ", " : "", note->place.line,
				 policy_note_kind_name(note->kind));
	assert_string_equal(notes.text, expected);
	policy_free(policy);
}

static void doubtful_policies_get_warnings(void **state)
{
	assert_notes("prohibit_transit_packet to [a, b].\nallow_transit_packet from c to b.", "");
	assert_notes("allow_transit_packet to [a, b].\nprohibit_transit_packet to [b, c].",
		     "1 contradictory");
	assert_notes("allow_transit_packet to a.\nprohibit_transit_packet to b.", "");
	assert_notes("allow_transit_packet to a.\nprohibit_transit_packet priority 1.",
		     "1 shadowed");
	assert_notes("prefer_route_through [a, b].\navoid_route_through a.", "1 contradictory");
	assert_notes("prefer_route_through a destined_to d.\navoid_route_through a.", "");
	assert_notes("prefer_route_through a destined_to d.\navoid_route_through a priority 1.",
		     "1 shadowed");
	assert_notes("prefer_route_through a rather_than_through b.\n"
		     "prefer_route_through b rather_than_through a.",
		     "1 contradictory, 2 contradictory");
	assert_notes("aggregate_route_to a for b.\naggregate_route destined_to a.", "1 shadowed");
	assert_notes("member of s is_a [].\navoid_route_through s.", "2 empty");
	assert_notes("if X is_a rival then prohibit_transit_packet to X.", "1 empty");
	assert_notes("acme is_a rival.\nprohibit_transit_packet to rivl.", "2 unknown");
}

/* @path has a letter for each domain that the route crosses. */
static int32_t rank_of(struct policy *policy, const char *path, size_t len, const char *to)
{
	const struct policy_preference *preference;
	const uint32_t *name;

	vec_for_each(preference, &policy->preferences)
		vec_for_each(name, &preference->through)
			if (policy_set_has(policy, preference->to, policy_name(policy, to)) &&
			    memchr(path, *policy_text(policy, *name), len))
				return preference->step;
	return 0;
}

/* @order is like "a>n=bc": routes from the best to the worst. */
static void assert_ranking(const char *text, const char *to, const char *order)
{
	struct policy *policy = compile(text, NULL);

	for (size_t len; order[len = strcspn(order, ">=")]; order += len + 1) {
		const char *next = order + len + 1;
		int32_t a = rank_of(policy, order, len, to);
		int32_t b = rank_of(policy, next, strcspn(next, ">="), to);

		if (order[len] == '>' ? a <= b : a != b)
			fail_msg("%s\ngives %d and %d at %s", text, a, b, order);
	}
	policy_free(policy);
}

static void routes_rank_as_the_paper_says(void **state)
{
	const char *exception = "avoid_route_through a. prefer_route_through a destined_to z.";
	const char *papers = "prefer_route_through [c, d] rather_than_through b destined_to z.";

	assert_ranking("prefer_route_through a. avoid_route_through b.", "z", "a>n>b=ab");
	assert_ranking(exception, "z", "a>n");
	assert_ranking(exception, "y", "n>a");
	assert_ranking(papers, "z", "c=d>n>b=bc");
	assert_ranking(papers, "y", "c=n=b");
	assert_ranking("avoid_route_through a rather_than_through b.", "z", "n=b>a");
	assert_ranking("avoid_route_through a rather_than_through b. avoid_route_through b.", "z",
		       "n>b>a");
	assert_ranking("prefer_route_through a rather_than_through b. "
		       "prefer_route_through b rather_than_through c. "
		       "prefer_route_through c rather_than_through d.",
		       "z", "a>b>c>n>d");
	assert_ranking("prefer_route_through [a, b] rather_than_through b.", "z", "a>n>b");
	assert_ranking("prefer_route_through a priority 1. avoid_route_through b destined_to z. "
		       "prefer_route_through c. avoid_route_through d priority -1.",
		       "z", "a=ab>c=cd>n>d>b=bc");
}

static void try_formats(struct policy *policy)
{
	int (*const writers[])(FILE *, struct policy *,
			       struct error *) = { policy_write_idrp, policy_write_bird,
						   policy_write_frr, policy_write_mplane };
	FILE *out = fopen("/dev/null", "w");
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(writers); i++)
		if (writers[i](out, policy, &error))
			assert_memory_equal(error.text, "p:", 2);
	fclose(out);
}

/* The examples with a few words swapped about: many still compile, to something odd. */
static void damaged_policies_compile_or_name_a_place(void **state)
{
	const char *const *names = WORDS("network.knowledge", "border.policy",
					 "superdomain.policy");
	unsigned int cases = policy_case_count(1500), compiled = 0;
	struct policy_draft whole = { 0 };
	VEC(const char *) words = { 0 };
	struct error error;

	for (; *names; names++) {
		char *name = xasprintf("Documentation/examples/%s", *names);
		char *text = file_read_text(source_path(name), MIB, &error);

		for (char *line = strtok(text, "\n"); line; line = strtok(NULL, "\n"))
			if (*line != '%' && !strstr(line, "include"))
				policy_draft_add(&whole, "%s ", line);
		free(text);
		free(name);
	}
	for (char *word = strtok(whole.text, " "); word; word = strtok(NULL, " "))
		vec_push(&words, word);
	for (unsigned int seed = 0; seed < cases; seed++) {
		struct policy_draft draft = { 0 };
		struct rng rng = { seed };
		struct policy *policy;

		for (uint32_t i = 0; i < words.count; i++)
			policy_draft_add(
				&draft, "%s ",
				words.items[rng_below(&rng, 200) ? i :
								   rng_below(&rng, words.count)]);
		policy = policy_from_text(draft.text, NULL, &error);
		if (policy)
			try_formats(policy);
		else
			assert_memory_equal(error.text, "p:1:", 4);
		compiled += policy != NULL;
		policy_free(policy);
	}
	assert_in_range(compiled, cases / 10, cases - cases / 10);
	vec_free(&words);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(errors_give_the_place_and_what_was_expected),
		cmocka_unit_test(negation_through_a_cycle_names_its_rules),
		cmocka_unit_test(includes_are_read_once_and_cycles_refused),
		cmocka_unit_test(excess_is_refused),
		cmocka_unit_test(doubtful_policies_get_warnings),
		cmocka_unit_test(routes_rank_as_the_paper_says),
		cmocka_unit_test(damaged_policies_compile_or_name_a_place),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
