// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeded transit policies against brute force: the language's own answers, its warnings, the
 * rules that mplaned is given, and the DIST statements, read back as an IDRP router would.
 */
#include <stdio.h>

#include "base/rng.h"
#include "config/policy.h"
#include "lib/test.h"
#include "tools/policy/formats.h"
#include "unit/policy_text.h"

#define DOMAINS 8
#define OUTSIDER DOMAINS /* a domain that no policy mentions */
#define ANY 0x1ffU
#define MAX_RULES 8
#define FIRST_RULE_LINE 2

/* Each domain's address lies within that of the one before, or beside it. */
static const char *const addresses[] = { "1", "11", "111", "1111", "12", "2", "21", "3", "9" };

static const struct {
	const char *name;
	unsigned int members;
} sets[] = { { "low", 0x0f }, { "pair", 0x03 }, { "odd", 0xaa }, { "mixed", 0xc3 } };

#define KNOWLEDGE                                                                            \
	"member of low is_a [pair, d2, d3]. member of pair is_a [d0, d1]. "                  \
	"odd is_a [d1, d3, d5, d7]. mixed is_a [pair, late]. member of late is_a [d6, d7]. " \
	"domain_address of pair is_a low.pair. "

struct rule {
	unsigned int from, to; /* a bit for each domain */
	int priority;
	bool allow;
};

struct sample {
	struct rule rules[MAX_RULES];
	int count;
	struct policy_draft draft;
};

static struct sd_name address_of(int domain)
{
	struct sd_name name;

	snprintf(name.s, sizeof(name.s), "%s.d%d", domain < 2 ? "low.pair" : "rest", domain);
	return name;
}

static unsigned int random_end(struct rng *rng, struct policy_draft *draft, const char *word)
{
	unsigned int members = 0, count = rng_below(rng, 3);

	if (!count)
		return ANY;
	policy_draft_add(draft, " %s [", word);
	while (count--) {
		unsigned int dice = rng_below(rng, DOMAINS + ARRAY_SIZE(sets));

		if (dice < DOMAINS)
			policy_draft_add(draft, "d%u", dice);
		else
			policy_draft_add(draft, "%s", sets[dice - DOMAINS].name);
		members |= dice < DOMAINS ? 1U << dice : sets[dice - DOMAINS].members;
		policy_draft_add(draft, count ? ", " : "]");
	}
	return members;
}

static void make_sample(struct sample *sample, unsigned int seed)
{
	struct policy_draft *draft = &sample->draft;
	struct rng rng = { seed };

	*sample = (struct sample){ .count = 1 + rng_below(&rng, MAX_RULES) };
	policy_draft_add(draft, KNOWLEDGE);
	for (int i = 0; i < DOMAINS; i++)
		policy_draft_add(
			draft,
			"domain_address of d%d is_a %s. rdi of d%d is_a r%d. address of d%d is_a ['%s*']. ",
			i, address_of(i).s, i, i, i, addresses[i]);
	for (struct rule *rule = sample->rules; rule < sample->rules + sample->count; rule++) {
		rule->allow = rng_below(&rng, 2);
		rule->priority = rng_below(&rng, 4) ? 0 : (int)rng_below(&rng, 3) - 1;
		policy_draft_add(draft, "\n%s_transit_packet", rule->allow ? "allow" : "prohibit");
		rule->from = random_end(&rng, draft, "from");
		rule->to = random_end(&rng, draft, "to");
		policy_draft_add(draft, " priority %d.", rule->priority);
	}
}

static int strength(const struct rule *rule)
{
	return 10000 * rule->priority - 200 * __builtin_popcount(rule->to) -
	       2 * __builtin_popcount(rule->from) - rule->allow;
}

static int winner(const struct sample *sample, int from, int to)
{
	const struct rule *rules = sample->rules;
	int best = -1;

	for (int i = 0; i < sample->count; i++)
		if (rules[i].from >> from & rules[i].to >> to & 1 &&
		    (best < 0 || strength(&rules[i]) > strength(&rules[best])))
			best = i;
	return best;
}

static bool idrp_distributes(const char *statements, int from, int to)
{
	for (const char *at = statements; (at = strstr(at, "DIST{")); at++) {
		const char *nlri = at + strlen("DIST{"), *end = strchr(at, '\n');
		const char *listed = strstr(at, (char[]){ 'r', '0' + from, '\0' });

		if (*nlri != 'n' && strncmp(nlri, addresses[to], strcspn(nlri, "*")) != 0)
			continue;
		if (memmem(at, end - at, "internal_bis", strlen("internal_bis")))
			return false;
		return (listed && listed < end) == !!memmem(at, end - at, "allow", strlen("allow"));
	}
	fail_msg("no DIST matches in\n%s", statements);
	return false;
}

static char *idrp_of(struct policy *policy)
{
	struct error error;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	assert_int_equal(policy_write_idrp(out, policy, &error), 0);
	fclose(out);
	return text;
}

static unsigned int unshadowed(const struct sample *sample, const struct policy *policy)
{
	unsigned int rules = (1U << sample->count) - 1;
	const struct policy_note *note;

	vec_for_each(note, &policy->notes) {
		assert_int_not_equal(note->kind, NOTE_INEXACT);
		if (note->kind == NOTE_SHADOWED)
			rules &= ~(1U << (note->place.line - FIRST_RULE_LINE));
	}
	return rules;
}

static void check_sample(const struct sample *sample, struct policy *policy)
{
	struct sd_source_policy source = { 0 };
	struct sd_policy daemon = { 0 };
	char *idrp = idrp_of(policy);
	unsigned int winners = 0;
	struct error error;

	assert_int_equal(config_apply_policy(policy, &daemon, &source, &error), 0);
	for (int pair = 0; pair < (OUTSIDER + 1) * (OUTSIDER + 1); pair++) {
		int from = pair / (OUTSIDER + 1), to = pair % (OUTSIDER + 1);
		int best = winner(sample, from, to);
		bool allowed = best < 0 || sample->rules[best].allow;
		const struct policy_transit *transit =
			policy_transit(policy,
				       policy_name(policy, (char[]){ 'd', '0' + from, '\0' }),
				       policy_name(policy, (char[]){ 'd', '0' + to, '\0' }));

		if ((transit ? (int)transit->instance.statement : -1) != best ||
		    !sd_policy_denial(&daemon, address_of(from).s, address_of(to).s) != allowed ||
		    idrp_distributes(idrp, from, to) != allowed)
			fail_msg("from d%d to d%d rule %d should win in\n%s\n%s", from, to, best,
				 sample->draft.text, idrp);
		winners |= best < 0 ? 0 : 1U << best;
	}
	assert_int_equal(unshadowed(sample, policy), winners);
	sd_source_policy_free(&source);
	sd_policy_free(&daemon);
	free(idrp);
}

static void random_transit_policies_agree_with_brute_force(void **state)
{
	for (unsigned int seed = policy_case_count(1000); seed--;) {
		struct policy *policy;
		struct sample sample;
		struct error error;

		make_sample(&sample, seed);
		policy = policy_from_text(sample.draft.text, NULL, &error);
		assert_non_null(policy);
		check_sample(&sample, policy);
		policy_free(policy);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(random_transit_policies_agree_with_brute_force),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
