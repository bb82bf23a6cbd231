// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From avoid and prefer policies to one list, in which the first match gives a route its rank.
 *
 * Policies of one priority and destination form a group, in which each domain gets a level:
 * -1 if avoided, 1 if preferred, and further from 0 where rather_than_through demands it. A
 * route through several takes the lowest, so avoiding beats preferring (the paper's 3.2.1).
 */
#include "policy/internal.h"

#define MAX_ROUNDS 256

struct group {
	struct policy *policy;
	const struct policy_instance *first, *end;
	struct pair_map levels; /* of each name, as int32_t */
};

static int32_t priority_of(const struct policy *policy, const struct policy_instance *route)
{
	return policy_statement(policy, route->statement)->priority;
}

static bool avoids(const struct policy *policy, const struct policy_instance *route)
{
	return policy_statement(policy, route->statement)->verb == VERB_AVOID;
}

static int compare_routes(const void *left, const void *right, void *policy)
{
	const struct policy_instance *a = left, *b = right;

	return COMPARE(priority_of(policy, a), priority_of(policy, b)) ?:
		       COMPARE(a->sets[ROLE_TO], b->sets[ROLE_TO])     ?:
		       COMPARE(a->statement, b->statement);
}

static int32_t level_of(const struct group *group, uint32_t name)
{
	return (int32_t)pair_map_get(&group->levels, name, 0);
}

static void set_level(struct group *group, uint32_t name, int32_t level)
{
	*pair_map_at(&group->levels, name, 0) = (uint32_t)level;
}

/* A name that is on both sides counts for the smaller. */
static bool takes_side(const struct policy *policy, uint32_t name, uint32_t side, uint32_t other)
{
	return other == POLICY_ANY || !policy_set_has(policy, other, name) ||
	       policy_set_names(policy, side).count <= policy_set_names(policy, other).count;
}

static struct policy_names side_of(struct group *group, uint32_t side, uint32_t other)
{
	struct policy_names all = policy_set_names(group->policy, side), names = { 0 };
	const uint32_t *name;

	if (closure_spend(&group->policy->inference.closure, all.count))
		vec_for_each(name, &all)
			if (takes_side(group->policy, *name, side, other))
				vec_push(&names, *name);
	return names;
}

static void add_marks(struct group *group, const struct policy_instance *route, bool implied,
		      struct route_marks *marks)
{
	uint32_t side = route->sets[implied ? ROLE_RATHER : ROLE_THROUGH];
	uint32_t other = route->sets[implied ? ROLE_THROUGH : ROLE_RATHER];
	struct policy_names names = side_of(group, side, other);
	struct route_mark mark = {
		.statement = route->statement,
		.priority = priority_of(group->policy, route),
		.to = route->sets[ROLE_TO],
		.to_size = policy_end(group->policy, route->sets[ROLE_TO]).size,
		.level = implied || avoids(group->policy, route) ? -1 : 1,
		.implied = implied,
	};

	for (uint32_t i = 0; i < names.count; i++) {
		int32_t level = level_of(group, names.items[i]);

		mark.name = names.items[i];
		if (implied && level)
			continue;
		if (level >= 0)
			set_level(group, mark.name, mark.level);
		vec_push(&marks->all, mark);
	}
	vec_free(&names);
}

/* Returns whether the winners were not yet all above the losers, and parts them if it can. */
static bool part(struct group *group, const struct policy_instance *route)
{
	uint32_t winning = route->sets[avoids(group->policy, route) ? ROLE_RATHER : ROLE_THROUGH];
	uint32_t losing = route->sets[avoids(group->policy, route) ? ROLE_THROUGH : ROLE_RATHER];
	struct policy_names winners = side_of(group, winning, losing);
	struct policy_names losers = side_of(group, losing, winning);
	int32_t lowest = INT32_MAX, highest = INT32_MIN;
	const uint32_t *name;

	vec_for_each(name, &winners)
		lowest = MIN(lowest, level_of(group, *name));
	vec_for_each(name, &losers)
		highest = MAX(highest, level_of(group, *name));
	vec_for_each(name, &winners)
		if (level_of(group, *name) > 0 && level_of(group, *name) <= highest)
			set_level(group, *name, highest + 1);
	vec_for_each(name, &losers)
		if (level_of(group, *name) < 0 && level_of(group, *name) >= lowest)
			set_level(group, *name, lowest - 1);
	vec_free(&winners);
	vec_free(&losers);
	return lowest <= highest;
}

/* A chain settles in as many rounds as it has links; what moves after that never will. */
static void settle_levels(struct group *group)
{
	const struct policy_instance *route;
	uint32_t rounds = 0;
	bool moved = true;

	for (route = group->first; route < group->end; route++)
		rounds += route->sets[ROLE_RATHER] != POLICY_ANY && rounds < MAX_ROUNDS;
	for (uint32_t round = 0; moved && round <= rounds; round++) {
		moved = false;
		for (route = group->first; route < group->end; route++) {
			if (route->sets[ROLE_RATHER] == POLICY_ANY || !part(group, route))
				continue;
			moved = true;
			if (round == rounds)
				policy_note(
					group->policy, route->statement, NOTE_CONTRADICTORY,
					"this rather_than_through and the other policies for its destination cannot all be met");
		}
	}
}

static void rank_group(struct group *group, struct route_marks *marks)
{
	const struct policy_instance *route;
	uint32_t first_mark = marks->all.count;

	for (route = group->first; route < group->end; route++)
		add_marks(group, route, false, marks);
	for (route = group->first; route < group->end; route++)
		if (route->sets[ROLE_RATHER] != POLICY_ANY && !avoids(group->policy, route))
			add_marks(group, route, true, marks);
	settle_levels(group);
	for (uint32_t i = first_mark; i < marks->all.count; i++) {
		struct route_mark *mark = &marks->all.items[i];

		if ((mark->level < 0) == (level_of(group, mark->name) < 0))
			mark->level = level_of(group, mark->name);
	}
	pair_map_free(&group->levels);
}

static int compare_ranks(const struct route_mark *a, const struct route_mark *b)
{
	return COMPARE(b->priority, a->priority) ?: COMPARE(a->to_size, b->to_size);
}

static int compare_preferences(const struct route_mark *a, const struct route_mark *b)
{
	return compare_ranks(a, b)			   ?:
		       COMPARE(a->level, b->level)	   ?:
		       COMPARE(a->statement, b->statement) ?:
		       COMPARE(a->to, b->to)		   ?:
							     COMPARE(a->implied, b->implied);
}

static int compare_marks(const void *left, const void *right)
{
	const struct route_mark *a = left, *b = right;

	return compare_preferences(a, b) ?: COMPARE(a->name, b->name);
}

/* From the weakest rank up, each takes the steps beyond those of the ranks before it. */
static void make_preferences(struct policy *policy, const struct route_marks *marks)
{
	const struct route_mark *all = marks->all.items;
	int32_t below = 0, above = 0, lowest = 0, highest = 0;
	uint32_t count;

	for (uint32_t i = marks->all.count; i--;) {
		const struct route_mark *mark = &all[i];
		bool last = i + 1 == marks->all.count;
		struct policy_preference *preference;

		if (last || compare_ranks(mark, mark + 1)) {
			below = lowest;
			above = highest;
		}
		if (last || compare_preferences(mark, mark + 1))
			*vec_add(&policy->preferences) = (struct policy_preference){
				.statement = mark->statement,
				.to = mark->to,
				.step = mark->level + (mark->level < 0 ? below : above),
				.implied = mark->implied,
			};
		preference = &policy->preferences.items[policy->preferences.count - 1];
		vec_push(&preference->through, mark->name);
		lowest = MIN(lowest, preference->step);
		highest = MAX(highest, preference->step);
	}
	count = policy->preferences.count;
	for (uint32_t i = 0; i < count / 2; i++) {
		struct policy_preference first = policy->preferences.items[i];

		policy->preferences.items[i] = policy->preferences.items[count - 1 - i];
		policy->preferences.items[count - 1 - i] = first;
	}
	for (uint32_t i = 0; i < count; i++)
		policy_names_settle(&policy->preferences.items[i].through);
}

void policy_rank_routes(struct policy *policy, struct route_marks *marks)
{
	struct group group = { .policy = policy, .end = policy->routes.items };
	const struct policy_instance *end;

	if (!policy->routes.count)
		return;
	end = policy->routes.items + policy->routes.count;
	qsort_r(policy->routes.items, policy->routes.count, sizeof(*end), compare_routes, policy);
	while (group.end < end) {
		group.first = group.end;
		while (group.end < end && group.end->sets[ROLE_TO] == group.first->sets[ROLE_TO] &&
		       priority_of(policy, group.end) == priority_of(policy, group.first))
			group.end++;
		rank_group(&group, marks);
	}
	vec_sort(&marks->all, compare_marks);
	make_preferences(policy, marks);
}
