// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the few transit policies that could decide about two names, for transit.h to judge. */
#include "policy/internal.h"

struct ends {
	const struct policy *policy;
	uint32_t names[2];
};

static int compare_transits(const void *left, const void *right)
{
	const struct policy_transit *a = left, *b = right;

	return transit_compare(&a->rule, &b->rule)			     ?:
		       COMPARE(a->instance.statement, b->instance.statement) ?:
		       COMPARE(b->instance.frame, a->instance.frame);
}

static void mention(struct policy *policy, enum transit_side side, uint32_t name, uint32_t index,
		    bool alone)
{
	uint32_t *slot = pair_map_at(&policy->mention_map, side + 1, name);
	struct policy_mention *at;

	if (!*slot) {
		vec_add(&policy->mentions);
		*slot = policy->mentions.count;
	}
	at = &policy->mentions.items[*slot - 1];
	if (!alone)
		vec_push(&at->paired, index);
	else if (!at->alone)
		at->alone = index + 1;
}

static void index_end(struct policy *policy, enum transit_side side, uint32_t set, uint32_t index,
		      bool alone)
{
	struct policy_names names;
	const uint32_t *name;

	if (set == POLICY_ANY)
		return;
	names = policy_set_names(policy, set);
	if (closure_spend(&policy->inference.closure, names.count))
		vec_for_each(name, &names)
			mention(policy, side, *name, index, alone);
}

void policy_index_transits(struct policy *policy)
{
	vec_sort(&policy->transits, compare_transits);
	for (uint32_t i = 0; i < policy->transits.count; i++) {
		uint32_t from = policy->transits.items[i].rule.from.set;
		uint32_t to = policy->transits.items[i].rule.to.set;

		index_end(policy, TRANSIT_FROM, from, i, to == POLICY_ANY);
		index_end(policy, TRANSIT_TO, to, i, from == POLICY_ANY);
		/* One that leaves both ends out is kept where no name is. */
		if (from == POLICY_ANY && to == POLICY_ANY)
			mention(policy, TRANSIT_TO, POLICY_OTHER, i, true);
		else if (to == POLICY_ANY)
			vec_push(&policy->by_source_alone[policy->transits.items[i].rule.allow], i);
	}
}

static const struct policy_mention *policy_mention(const struct policy *policy,
						   enum transit_side side, uint32_t name)
{
	uint32_t index = pair_map_get(&policy->mention_map, side + 1, name);

	return index ? &policy->mentions.items[index - 1] : NULL;
}

static void add_candidate(struct policy *policy, uint32_t index)
{
	vec_push(&policy->candidates, policy->transits.items[index].rule);
	vec_push(&policy->candidate_indexes, index);
}

static bool within(const void *context, enum transit_side side, uint32_t set)
{
	const struct ends *ends = context;

	return policy_set_has(ends->policy, set, ends->names[side]);
}

const struct policy_transit *policy_transit(struct policy *policy, uint32_t from, uint32_t to)
{
	const struct ends ends = { policy, { [TRANSIT_FROM] = from, [TRANSIT_TO] = to } };
	const struct policy_mention *found[] = {
		policy_mention(policy, TRANSIT_FROM, from),
		policy_mention(policy, TRANSIT_TO, to),
		policy_mention(policy, TRANSIT_TO, POLICY_OTHER),
	};
	const struct transit_rule *rule;
	const uint32_t *index;

	policy->candidates.count = policy->candidate_indexes.count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(found); i++)
		if (found[i] && found[i]->alone)
			add_candidate(policy, found[i]->alone - 1);
	if (found[0] && found[1])
		vec_for_each(index, &found[found[1]->paired.count < found[0]->paired.count]->paired)
			add_candidate(policy, *index);
	rule = transit_decide(policy->candidates.items, policy->candidates.count,
			      &(struct transit_traffic){ within, &ends });
	if (!rule)
		return NULL;
	index = &policy->candidate_indexes.items[rule - policy->candidates.items];
	return &policy->transits.items[*index];
}

bool policy_transit_allows(struct policy *policy, uint32_t from, uint32_t to)
{
	const struct policy_transit *transit = policy_transit(policy, from, to);

	return !transit || transit->rule.allow || policy_set_has(policy, policy->local, from) ||
	       policy_set_has(policy, policy->local, to);
}

static void add_sources(struct policy *policy, uint32_t index, struct policy_names *sources)
{
	struct policy_names names = policy_set_names(policy,
						     policy->transits.items[index].rule.from.set);
	const uint32_t *name;

	if (closure_spend(&policy->inference.closure, names.count))
		vec_for_each(name, &names)
			vec_push(sources, *name);
}

struct policy_names policy_special_sources(struct policy *policy, uint32_t to)
{
	const struct policy_transit *usual = policy_transit(policy, POLICY_OTHER, to);
	const struct policy_mention *mentioned = policy_mention(policy, TRANSIT_TO, to);
	struct policy_names sources = { 0 };
	const uint32_t *index;

	vec_for_each(index, &policy->by_source_alone[usual && !usual->rule.allow]) {
		if (usual && &policy->transits.items[*index] > usual)
			break;
		add_sources(policy, *index, &sources);
	}
	if (mentioned)
		vec_for_each(index, &mentioned->paired)
			add_sources(policy, *index, &sources);
	policy_names_settle(&sources);
	return sources;
}
