// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each change of the rules is an edition. A receiver joins the planes of a new edition at
 * once, a root classifies by it one delay later, and the receiver leaves the planes of the
 * old one after three. A packet is classified once, so it cannot arrive twice; and none is
 * lost while news and joins cross the network within the delay.
 */
#include "router/flows.h"
#include "router/rules.h"

/* The lowest priority wins, so a rule that the operator adds by hand comes before ours. */
#define FIRST_RULE_PRIORITY 1000000
#define FIRST_COVER_PRIORITY (FIRST_RULE_PRIORITY - PLANE_MAX_RULES)
/* Long enough for the reconciler to have written what lies under the cover. */
#define COVER_TIME (100 * MSEC)
/* For the neighbours to tell a restarted daemon of the other routers' rules. */
#define LEARNING_TIME (10 * SEC)
#define MAX_EDITIONS 32

struct edition {
	struct plane_list planes;
	usec_t since, delay;
};

struct rules {
	struct router *router;
	VEC(struct edition) editions; /* the oldest first; never empty */
	uint32_t applied;	      /* the one that our kernel classifies by */
	uint32_t rule_count, cover_count;
	bool inherited; /* the kernel still classifies by the rules of the last run */
	struct timer timer;
};

static void state_rule(struct router *router, uint32_t priority, const struct plane_match *match,
		       uint8_t plane)
{
	struct fib_rule rule;

	memset(&rule, 0, sizeof(rule));
	rule.priority = priority;
	rule.source = match->source;
	rule.group = match->group;
	rule.dscp = (int16_t)(match->dscp == MATCH_ANY ? FIB_ANY : match->dscp);
	rule.protocol = (int16_t)(match->protocol == MATCH_ANY ? FIB_ANY : match->protocol);
	rule.first_port = match->first_port;
	rule.last_port = match->last_port;
	rule.plane = plane;
	fib_set(&router->fib, FIB_RULE, &rule);
}

static uint32_t state_rules(struct router *router, uint32_t first, const struct plane_list *list)
{
	uint32_t count = 0;

	for (size_t i = 0; i < list->count; i++)
		for (size_t j = 0; j < list->planes[i].match_count; j++)
			state_rule(router, first + count++, &list->planes[i].matches[j],
				   list->planes[i].id);
	return count;
}

/* From the last, so that no rule that an earlier one hides is ever laid bare. */
static void drop_rules(struct router *router, uint32_t first, uint32_t end)
{
	while (end-- > first)
		fib_unset(&router->fib, FIB_RULE, &end);
}

static bool is_a_root(const struct router *router)
{
	return router->fib.tables[FIB_FTN].wanted;
}

/*
 * The kernel takes rules one at a time, and a list that is half rewritten could send a packet
 * to a plane of neither edition. So a copy of the new list, ending in a rule for all the rest,
 * first covers the old: at each step a packet has its old plane or its new one.
 */
static void apply(struct rules *rules, uint32_t index)
{
	static const struct plane_match rest = { .dscp = MATCH_ANY, .protocol = MATCH_ANY };
	const struct plane_list *list = &rules->editions.items[index].planes;
	uint32_t count = plane_rule_count(list), old_count = rules->rule_count;
	struct router *router = rules->router;

	if (is_a_root(router) && old_count && count + MAX(count, old_count) < PLANE_MAX_RULES) {
		rules->cover_count = state_rules(router, FIRST_COVER_PRIORITY, list);
		state_rule(router, FIRST_COVER_PRIORITY + rules->cover_count++, &rest,
			   PLANE_DEFAULT);
	}
	rules->applied = index;
	rules->inherited = false;
	rules->rule_count = state_rules(router, FIRST_RULE_PRIORITY, list);
	drop_rules(router, FIRST_RULE_PRIORITY + count, FIRST_RULE_PRIORITY + old_count);
}

/* Time that is left until @delays of the edition's delays have passed. */
static usec_t time_left(const struct rules *rules, uint32_t index, int delays)
{
	const struct edition *edition = &rules->editions.items[index];

	return edition->since + delays * edition->delay - env_now(rules->router->env);
}

/* With no tree rooted here there is nobody to wait for. */
static uint32_t edition_due(const struct rules *rules)
{
	uint32_t index = rules->applied;

	while (index + 1 < rules->editions.count &&
	       (!is_a_root(rules->router) || time_left(rules, index + 1, 1) <= 0))
		index++;
	return index;
}

static void drop_oldest(struct rules *rules)
{
	struct edition *editions = rules->editions.items;

	plane_list_release(&editions->planes);
	memmove(editions, editions + 1, --rules->editions.count * sizeof(*editions));
	rules->applied--;
	flows_changed(rules->router);
}

static void advance(struct rules *rules)
{
	uint32_t due = edition_due(rules);

	if ((due != rules->applied || rules->inherited) && !rules->cover_count)
		apply(rules, due);
	while (rules->applied && time_left(rules, 1, RULES_LEAVE_DELAYS) <= 0)
		drop_oldest(rules);
	if (rules->cover_count) {
		timer_hasten(&rules->timer, COVER_TIME);
		return;
	}
	timer_stop(&rules->timer);
	if (rules->applied)
		timer_hasten(&rules->timer, time_left(rules, 1, RULES_LEAVE_DELAYS));
	if (rules->applied + 1 < rules->editions.count)
		timer_hasten(&rules->timer, time_left(rules, rules->applied + 1, 1));
}

static void step_due(struct timer *timer)
{
	struct rules *rules = container_of(timer, struct rules, timer);

	/* Another edition must wait for this cover to be gone from the kernel too. */
	if (rules->cover_count) {
		drop_rules(rules->router, FIRST_COVER_PRIORITY,
			   FIRST_COVER_PRIORITY + rules->cover_count);
		rules->cover_count = 0;
		timer_start(timer, COVER_TIME);
		return;
	}
	advance(rules);
}

static struct edition *latest(const struct rules *rules)
{
	return &rules->editions.items[rules->editions.count - 1];
}

/* It may stand in for @edition if it classifies alike and takes no plane away. */
static bool only_amends(const struct plane_list *planes, const struct edition *edition)
{
	for (size_t i = 0; i < edition->planes.count; i++)
		if (!plane_find(planes, edition->planes.planes[i].id))
			return false;
	return plane_lists_classify_alike(planes, &edition->planes);
}

void rules_change(struct router *router, const struct plane_list *planes, usec_t delay)
{
	struct rules *rules = router->rules;
	struct edition *edition = latest(rules);
	bool is_new = !only_amends(planes, edition);

	if (is_new && rules->editions.count == MAX_EDITIONS) {
		if (!rules->applied)
			apply(rules, 1);
		drop_oldest(rules);
	}
	if (is_new) {
		edition = vec_add(&rules->editions);
		edition->since = env_now(router->env);
		edition->delay = delay;
	}
	plane_list_release(&edition->planes);
	for (size_t i = 0; i < planes->count; i++)
		plane_list_add(&edition->planes, &planes->planes[i]);
	if (!is_new)
		return;
	flows_changed(router);
	advance(rules);
}

struct plane_set rules_candidates(const struct router *router, const struct ip_addr *source,
				  const struct ip_addr *group)
{
	const struct edition *edition;
	struct plane_set all = { 0 };

	vec_for_each(edition, &router->rules->editions) {
		struct plane_set set = plane_candidates(&edition->planes, source, group);

		for (size_t i = 0; i < ARRAY_SIZE(all.words); i++)
			all.words[i] |= set.words[i];
	}
	return all;
}

const struct plane *rules_find_plane(const struct router *router, uint8_t id)
{
	const struct rules *rules = router->rules;
	const struct plane *plane = NULL;

	for (uint32_t i = rules->editions.count; !plane && i--;)
		plane = plane_find(&rules->editions.items[i].planes, id);
	return plane;
}

bool rules_settled(const struct router *router)
{
	return router->rules->editions.count == 1 && !router->rules->cover_count;
}

/* The first edition is our own file's: where all files agree, a start is no change. */
void rules_init(struct router *router)
{
	const struct plane_list *planes = &router->config->planes;
	struct rules *rules = xnew(struct rules);
	struct edition *edition = vec_add(&rules->editions);

	rules->router = router;
	timer_init(&rules->timer, router->env->timers, step_due);
	router->rules = rules;
	for (size_t i = 0; i < planes->count; i++)
		plane_list_add(&edition->planes, &planes->planes[i]);
	rules->inherited = router->fib.inherited[FIB_RULE];
	if (rules->inherited)
		timer_start(&rules->timer, MIN(LEARNING_TIME, router->config->sweep_delay / 2));
	else
		apply(rules, 0);
}

void rules_free(struct router *router)
{
	struct rules *rules = router->rules;
	struct edition *edition;

	vec_for_each(edition, &rules->editions)
		plane_list_release(&edition->planes);
	vec_free(&rules->editions);
	timer_stop(&rules->timer);
	free(rules);
}
