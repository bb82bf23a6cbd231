// SPDX-License-Identifier: GPL-2.0-or-later
/* Warnings of policies that contradict each other, or that never decide anything. */
#include "policy/internal.h"

#define MAX_COMPARISONS 20000000

struct fate {
	bool decides;
	uint32_t beaten_by; /* a statement that wins where this one applies, plus one */
};

struct checker {
	struct policy *policy;
	struct fate *fates; /* of each statement */
	int64_t budget;
};

/* Warnings are not worth a long wait, but the user must know that some may be missing. */
static bool afford(struct checker *checker, uint32_t statement, uint32_t comparisons)
{
	if (checker->budget >= 0 && (checker->budget -= comparisons) < 0)
		policy_note(
			checker->policy, statement, NOTE_UNCHECKED,
			"there are too many policies to compare; from here on, contradictions and shadows may go unreported");
	if (checker->budget < 0)
		checker->fates[statement].decides = true;
	return checker->budget >= 0;
}

/* The domains of a set, or for any, one that no other policy singles out. */
static struct policy_names domains_of(const struct policy *policy, uint32_t set)
{
	struct policy_names domains = { 0 };

	if (set == POLICY_ANY)
		vec_push(&domains, POLICY_OTHER);
	for (uint32_t i = 0; set != POLICY_ANY && i < policy_set_names(policy, set).count; i++)
		if (policy_is_domain(policy, policy_set_names(policy, set).items[i]))
			vec_push(&domains, policy_set_names(policy, set).items[i]);
	return domains;
}

static const char *domain_text(const struct policy *policy, uint32_t name)
{
	return name == POLICY_OTHER ? "anywhere" : policy_text(policy, name);
}

/* An allowing rule can lose to an equally strong one only by the tie that favours denial. */
static void judge_transit(struct checker *checker, const struct policy_transit *transit,
			  uint32_t from, uint32_t to)
{
	struct policy *policy = checker->policy;
	const struct policy_transit *winner = policy_transit(policy, from, to);
	const struct policy_place *place =
		&policy_statement(policy, winner->instance.statement)->place;
	struct fate *fate = &checker->fates[transit->instance.statement];
	struct transit_rule denial = transit->rule;

	denial.allow = false;
	if (winner->instance.statement == transit->instance.statement)
		fate->decides = true;
	else
		fate->beaten_by = winner->instance.statement + 1;
	if (transit->rule.allow && !transit_compare(&denial, &winner->rule))
		policy_note(
			policy, transit->instance.statement, NOTE_CONTRADICTORY,
			"this allows transit from %s to %s, and %s:%u prohibits it with equal precedence; the prohibition wins unless one states a priority",
			domain_text(policy, from), domain_text(policy, to), place->file,
			place->line);
}

static void check_transit(struct checker *checker, const struct policy_transit *transit, bool tied)
{
	struct policy *policy = checker->policy;
	uint32_t statement = transit->instance.statement;
	struct policy_names sources, destinations;
	bool going = true;

	if (checker->fates[statement].decides && !tied)
		return;
	sources = domains_of(policy, transit->rule.from.set);
	destinations = domains_of(policy, transit->rule.to.set);
	for (uint32_t i = 0; going && i < destinations.count; i++)
		for (uint32_t j = 0; going && j < sources.count; j++) {
			judge_transit(checker, transit, sources.items[j], destinations.items[i]);
			going = (tied || !checker->fates[statement].decides) &&
				afford(checker, statement, 1 + policy->candidates.count);
		}
	vec_free(&sources);
	vec_free(&destinations);
}

static void check_transits(struct checker *checker)
{
	const struct policy_transit *transit, *last_denial = NULL;

	vec_for_each(transit, &checker->policy->transits) {
		struct transit_rule denial = transit->rule;

		denial.allow = false;
		if (!transit->rule.allow)
			last_denial = transit;
		check_transit(checker, transit,
			      transit->rule.allow && last_denial &&
				      !transit_compare(&denial, &last_denial->rule));
	}
}

static void judge_mark(struct checker *checker, const struct route_mark *mark,
		       const struct route_mark *winner, uint32_t to)
{
	struct policy *policy = checker->policy;
	const struct policy_place *place = &policy_statement(policy, winner->statement)->place;
	bool tied = mark->priority == winner->priority && mark->to_size == winner->to_size;
	bool opposed = (mark->level < 0) != (winner->level < 0);
	bool orders = policy_statement(policy, mark->statement)->roles[ROLE_RATHER].given;

	if (winner->statement == mark->statement || (tied && !opposed && orders))
		checker->fates[mark->statement].decides = true;
	else
		checker->fates[mark->statement].beaten_by = winner->statement + 1;
	if (tied && opposed)
		policy_note(
			policy, mark->statement, NOTE_CONTRADICTORY,
			"this prefers routes through %s to %s, and %s:%u avoids them with equal precedence; avoiding wins unless one states a priority",
			policy_text(policy, mark->name), domain_text(policy, to), place->file,
			place->line);
}

/* Each mark in turn claims the destinations that no stronger one on its name has. */
static void check_mark(struct checker *checker, const struct route_marks *marks, uint32_t index,
		       struct pair_map *claims)
{
	const struct route_mark *mark = &marks->all.items[index];
	uint32_t everywhere = pair_map_get(claims, mark->name, POLICY_OTHER);
	struct policy_names destinations;
	const uint32_t *to;

	/* A claim is kept, so it costs more than a comparison. */
	if (!afford(checker, mark->statement, mark->to == POLICY_ANY ? 1 : 4 * mark->to_size))
		return;
	destinations = domains_of(checker->policy, mark->to);
	vec_for_each(to, &destinations) {
		uint32_t *claim = pair_map_at(claims, mark->name, *to);

		if (!*claim)
			*claim = everywhere ?: index + 1;
		judge_mark(checker, mark, &marks->all.items[*claim - 1], *to);
	}
	vec_free(&destinations);
}

static void check_routes(struct checker *checker, const struct route_marks *marks)
{
	struct pair_map claims = { 0 }, counts = { 0 };
	const struct terms *terms = &checker->policy->program.terms;
	const struct route_mark *mark;

	vec_for_each(mark, &marks->all)
		++*pair_map_at(&counts, mark->name, 0);
	vec_for_each(mark, &marks->all) {
		if (term_at(terms, mark->name)->kind != TERM_CIRCUIT &&
		    !policy_is_domain(checker->policy, mark->name))
			continue;
		if (pair_map_get(&counts, mark->name, 0) == 1)
			checker->fates[mark->statement].decides = true;
		else
			check_mark(checker, marks, mark - marks->all.items, &claims);
	}
	pair_map_free(&claims);
	pair_map_free(&counts);
}

static void claim_aggregate(struct checker *checker, const struct policy_instance *aggregate,
			    struct pair_map *claims)
{
	struct policy_names neighbours = domains_of(checker->policy, aggregate->sets[ROLE_FROM]);
	uint32_t to = aggregate->sets[ROLE_TO] + 1, own = aggregate->statement + 1;
	struct fate *fate = &checker->fates[aggregate->statement];

	if (!afford(checker, aggregate->statement, neighbours.count))
		neighbours.count = 0;
	for (uint32_t i = 0; i < neighbours.count; i++) {
		uint32_t for_all = pair_map_get(claims, to, POLICY_OTHER);
		uint32_t *claim = pair_map_at(claims, to, neighbours.items[i]);

		if (!*claim)
			*claim = for_all ?: own;
		fate->decides |= *claim == own;
		fate->beaten_by = *claim;
	}
	vec_free(&neighbours);
}

static void check_aggregates(struct checker *checker)
{
	const struct policy_instance *aggregate;
	struct pair_map claims = { 0 };

	vec_for_each(aggregate, &checker->policy->aggregates)
		if (aggregate->sets[ROLE_FROM] == POLICY_ANY)
			claim_aggregate(checker, aggregate, &claims);
	vec_for_each(aggregate, &checker->policy->aggregates)
		if (aggregate->sets[ROLE_FROM] != POLICY_ANY)
			claim_aggregate(checker, aggregate, &claims);
	pair_map_free(&claims);
}

void policy_check(struct policy *policy, const struct route_marks *marks)
{
	uint32_t count = policy->program.statements.count;
	struct checker checker = { policy, xcalloc(count + 1, sizeof(struct fate)),
				   MAX_COMPARISONS };

	check_transits(&checker);
	check_routes(&checker, marks);
	check_aggregates(&checker);
	for (uint32_t i = 0; i < count; i++) {
		const struct policy_place *place;

		if (checker.fates[i].decides || !checker.fates[i].beaten_by)
			continue;
		place = &policy_statement(policy, checker.fates[i].beaten_by - 1)->place;
		policy_note(
			policy, i, NOTE_SHADOWED,
			"this policy never decides anything; wherever it applies another wins, such as %s:%u",
			place->file, place->line);
	}
	free(checker.fates);
}
