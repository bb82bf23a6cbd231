// SPDX-License-Identifier: GPL-2.0-or-later
/* The domains that a name stands for: all that is_a it or is a member of it, to any depth. */
#include "policy/internal.h"

#define LIST_START UINT32_MAX

static int compare_names(const void *a, const void *b)
{
	return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

void policy_names_settle(struct policy_names *names)
{
	uint32_t kept = 0;

	vec_sort(names, compare_names);
	for (uint32_t i = 0; i < names->count; i++)
		if (!kept || names->items[i] != names->items[kept - 1])
			names->items[kept++] = names->items[i];
	names->count = kept;
}

static bool has_subs(const struct closure *closure, uint32_t term)
{
	return term < closure->nodes.count && closure->nodes.items[term].edges[ISA_DOWN];
}

bool policy_is_domain(const struct policy *policy, uint32_t name)
{
	const struct closure *closure = &policy->inference.closure;
	const struct term *term = term_at(closure->terms, name);

	return term->kind == TERM_NAME && !term->is_set && !has_subs(closure, name) &&
	       !has_subs(closure, term_find_of(closure->terms, NAME_MEMBER, name));
}

static void visit(struct policy *policy, struct walk *walk, struct walk_step step)
{
	if (!closure_spend(&policy->inference.closure, 1) || !step.term ||
	    policy->visits.items[step.term] == policy->walks)
		return;
	policy->visits.items[step.term] = policy->walks;
	vec_push(&walk->steps, step);
}

static void descend(struct policy *policy, struct walk *walk, uint32_t index)
{
	struct closure *closure = &policy->inference.closure;
	struct walk_step step = walk->steps.items[index];
	uint32_t table;

	closure_for_each_edge(edge, closure, ISA_DOWN, step.term)
		visit(policy, walk,
		      (struct walk_step){ closure->edges.items[edge].end[ISA_DOWN], index, edge,
					  0 });
	visit(policy, walk,
	      (struct walk_step){ term_find_of(closure->terms, NAME_MEMBER, step.term), index, 0,
				  0 });
	/* What "member of x" inherits is found from x, and what an entry does, from its table. */
	if (term_at(closure->terms, step.term)->kind != TERM_OF ||
	    (!step.edge && step.parent != index))
		return;
	table = closure_table(closure, ISA_DOWN, step.term);
	closure_for_each_entry(entry, closure, table)
		visit(policy, walk,
		      (struct walk_step){ closure->entries.items[entry].term, index, 0, entry });
}

void policy_walk(struct policy *policy, const uint32_t *terms, uint32_t count, struct walk *walk)
{
	closure_update(&policy->inference.closure);
	while (policy->visits.count < policy->program.terms.all.count)
		vec_add(&policy->visits);
	policy->walks++;
	for (uint32_t i = 0; i < count; i++)
		visit(policy, walk, (struct walk_step){ terms[i], walk->steps.count, 0, 0 });
	for (uint32_t i = 0; i < walk->steps.count; i++)
		descend(policy, walk, i);
}

static uint32_t make_set(struct policy *policy, const uint32_t *terms, uint32_t count)
{
	struct policy_set *set = vec_add(&policy->sets);
	const struct walk_step *step;
	struct walk walk = { 0 };

	policy_walk(policy, terms, count, &walk);
	vec_for_each(step, &walk.steps) {
		enum term_kind kind = term_at(&policy->program.terms, step->term)->kind;

		if (kind == TERM_OF)
			continue;
		vec_push(&set->names, step->term);
		set->domains += policy_is_domain(policy, step->term);
		set->circuits += kind == TERM_CIRCUIT;
	}
	policy_names_settle(&set->names);
	vec_free(&walk.steps);
	return policy->sets.count - 1;
}

uint32_t policy_set_of(struct policy *policy, const uint32_t *terms, uint32_t count)
{
	uint32_t list = LIST_START, *slot;

	/* Each list gets a number from that of its beginning and its last term. */
	for (uint32_t i = 0; i < count; i++) {
		slot = pair_map_at(&policy->set_map, list, terms[i]);
		if (!*slot)
			*slot = policy->set_map.count;
		list = *slot;
	}
	slot = pair_map_at(&policy->set_map, list, 0);
	if (!*slot)
		*slot = make_set(policy, terms, count) + 1;
	return *slot - 1;
}

bool policy_set_has(const struct policy *policy, uint32_t set, uint32_t name)
{
	struct policy_names names;

	if (set == POLICY_ANY)
		return true;
	names = policy_set_names(policy, set);
	return names.count &&
	       bsearch(&name, names.items, names.count, sizeof(name), compare_names) != NULL;
}
