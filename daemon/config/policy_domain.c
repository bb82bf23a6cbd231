// SPDX-License-Identifier: GPL-2.0-or-later
/* What the superdomain engine makes of a policy: rules and wishes over domain addresses. */
#include "config/policy.h"
#include "policy/identity.h"

#define MAX_WISHES 65536 /* addresses to avoid or prefer, for all destinations together */

struct applier {
	struct policy *policy;
	struct policy_namer namer;
	struct pair_map owners;	      /* a name that has each address */
	struct policy_names *through; /* the addresses of each preference */
	uint32_t wishes;
};

static uint32_t outer_address(struct policy *policy, uint32_t address, unsigned int depth)
{
	struct sd_name outer = sd_name_cut(policy_text(policy, address), depth);

	return term_name(&policy->program.terms, outer.s, strlen(outer.s));
}

/* The value in @map of the nearest address around @address, or 0. */
static uint32_t find_around(struct policy *policy, const struct pair_map *map, uint32_t address)
{
	uint32_t value = 0;

	for (unsigned int depth = sd_name_depth(policy_text(policy, address)); !value && --depth;)
		value = pair_map_get(map, outer_address(policy, address, depth), 0);
	return value;
}

/* Every address that a policy uses is noted, so that the nesting of all of them is known. */
static void add_owners(struct applier *applier, struct policy_names names)
{
	struct policy_names addresses = { 0 };
	const uint32_t *name, *address;

	if (!closure_spend(&applier->policy->inference.closure, names.count))
		return;
	vec_for_each(name, &names) {
		addresses.count = 0;
		policy_identify(&applier->namer, *name, &addresses);
		vec_for_each(address, &addresses)
			*pair_map_at(&applier->owners, *address, 0) = *name;
	}
	vec_free(&addresses);
}

/* The language knows what a set holds from its facts, and the daemon from its address. */
static void check_nesting(struct applier *applier, uint32_t address, uint32_t statement)
{
	struct policy *policy = applier->policy;
	uint32_t outer = find_around(policy, &applier->owners, address);
	uint32_t inner = pair_map_get(&applier->owners, address, 0);

	if (outer && !policy_set_has(policy, policy_set_of(policy, &outer, 1), inner))
		policy_note(
			policy, statement, NOTE_INEXACT,
			"by their addresses %s lies in %s, so mplaned applies that one's policies to it; say that it is a member",
			policy_text(policy, inner), policy_text(policy, outer));
}

/* The fewest addresses that cover @names. */
static struct policy_names addresses_of(struct applier *applier, struct policy_names names,
					uint32_t statement)
{
	struct policy_names all = policy_identify_all(&applier->namer, names, statement);
	struct pair_map present = { 0 };
	uint32_t kept = 0;

	for (uint32_t i = 0; i < all.count; i++)
		pair_map_add(&present, all.items[i], 0);
	for (uint32_t i = 0; i < all.count; i++) {
		if (find_around(applier->policy, &present, all.items[i]))
			continue;
		check_nesting(applier, all.items[i], statement);
		all.items[kept++] = all.items[i];
	}
	all.count = kept;
	pair_map_free(&present);
	return all;
}

static struct policy_names addresses_of_set(struct applier *applier, uint32_t set,
					    uint32_t statement)
{
	struct policy_names any = { 0 };

	if (set != POLICY_ANY)
		return addresses_of(applier, policy_set_names(applier->policy, set), statement);
	vec_push(&any, term_name(&applier->policy->program.terms, "", 0));
	return any;
}

static void fail(struct applier *applier, uint32_t statement, const char *what, int limit)
{
	const struct policy_place *place = &policy_statement(applier->policy, statement)->place;

	if (!applier->namer.failed)
		error_set(
			applier->namer.error,
			"%s:%u: this makes too many %s; the limit is %d, so give sets a domain_address of their own",
			place->file, place->line, what, limit);
	applier->namer.failed = true;
}

static void add_transit(struct applier *applier, const struct policy_transit *transit,
			int32_t priority, struct sd_policy *rules)
{
	uint32_t statement = transit->instance.statement;
	struct policy_names sources = addresses_of_set(applier, transit->rule.from.set, statement);
	struct policy_names destinations = addresses_of_set(applier, transit->rule.to.set,
							    statement);
	const uint32_t *from, *to;

	if (rules->rules.count + (uint64_t)sources.count * destinations.count > SD_MAX_RULES)
		fail(applier, statement, "transit rules", SD_MAX_RULES);
	else
		vec_for_each(from, &sources)
			vec_for_each(to, &destinations)
				sd_policy_add(rules, policy_text(applier->policy, *from),
					      policy_text(applier->policy, *to), priority,
					      transit->rule.allow);
	vec_free(&sources);
	vec_free(&destinations);
}

/* Other routers cannot count the domains of our sets, so precedence travels as a priority. */
static void add_transits(struct applier *applier, struct sd_policy *rules)
{
	const struct policy_transit *all = applier->policy->transits.items;
	uint32_t count = applier->policy->transits.count;
	int32_t priority = 1;

	for (uint32_t i = 1; i < count; i++)
		priority += transit_compare(&all[i - 1].rule, &all[i].rule) != 0;
	for (uint32_t i = 0; i < count && !applier->namer.failed; i++) {
		priority -= i && transit_compare(&all[i - 1].rule, &all[i].rule);
		add_transit(applier, &all[i], priority, rules);
	}
}

/* The preferences for one destination, as they are taken in turn. */
struct wishing {
	struct sd_source_policy *wishes;
	struct pair_map settled;	 /* addresses that a stronger preference has spoken of */
	struct pair_map favoured_within; /* addresses around one that is preferred */
	int32_t preferred_step;
};

static void add_wish(struct applier *applier, struct wishing *wishing,
		     const struct policy_preference *preference, uint32_t address)
{
	struct policy *policy = applier->policy;
	const char *text = policy_text(policy, address);

	if (++applier->wishes > MAX_WISHES)
		fail(applier, preference->statement, "domains to avoid or prefer", MAX_WISHES);
	if (preference->step < 0) {
		vec_push(&wishing->wishes->avoid, sd_name_of(text));
		if (pair_map_get(&wishing->favoured_within, address, 0))
			policy_note(policy, preference->statement, NOTE_INEXACT,
				    "mplaned avoids all of %s, even the part that is preferred",
				    text);
		return;
	}
	vec_push(&wishing->wishes->prefer, sd_name_of(text));
	for (unsigned int depth = sd_name_depth(text); --depth;)
		pair_map_add(&wishing->favoured_within, outer_address(policy, address, depth), 0);
	if (wishing->preferred_step && wishing->preferred_step != preference->step)
		policy_note(
			policy, preference->statement, NOTE_INEXACT,
			"mplaned has one degree of preference, so %s ranks with the other preferred domains",
			text);
	wishing->preferred_step = preference->step;
}

static void add_wishes(struct applier *applier, uint32_t to, struct sd_source_policy *wishes)
{
	struct wishing wishing = { .wishes = wishes };
	struct policy *policy = applier->policy;
	const uint32_t *address;

	for (uint32_t i = 0; i < policy->preferences.count && !applier->namer.failed; i++) {
		const struct policy_preference *preference = &policy->preferences.items[i];

		if (!closure_spend(&policy->inference.closure, 1) ||
		    !policy_set_has(policy, preference->to, to))
			continue;
		vec_for_each(address, &applier->through[i])
			if (!find_around(policy, &wishing.settled, *address) &&
			    pair_map_add(&wishing.settled, *address, 0))
				add_wish(applier, &wishing, preference, *address);
	}
	pair_map_free(&wishing.settled);
	pair_map_free(&wishing.favoured_within);
}

/* To mplaned, avoiding is refusing, which is too much for a domain that is merely second best. */
static struct policy_names through_of(struct applier *applier,
				      const struct policy_preference *preference)
{
	struct policy *policy = applier->policy;
	const uint32_t *name;

	vec_for_each(name, &preference->through)
		if (term_at(&policy->program.terms, *name)->kind == TERM_CIRCUIT)
			policy_note(policy, preference->statement, NOTE_INEXACT,
				    "mplaned cannot single out a circuit, so %s is left out",
				    policy_text(policy, *name));
	if (!preference->implied)
		return addresses_of(applier, preference->through, preference->statement);
	policy_note(policy, preference->statement, NOTE_INEXACT,
		    "mplaned does not rank what follows rather_than_through below other domains");
	return (struct policy_names){ 0 };
}

static void add_source_policy(struct applier *applier, struct sd_source_policy *source)
{
	struct policy *policy = applier->policy;
	struct policy_names destinations = { 0 };
	const uint32_t *address;

	applier->through = xcalloc(policy->preferences.count + 1, sizeof(*applier->through));
	for (uint32_t i = 0; i < policy->preferences.count; i++) {
		const struct policy_preference *preference = &policy->preferences.items[i];
		struct policy_names addresses;

		applier->through[i] = through_of(applier, preference);
		if (!applier->through[i].count || preference->to == POLICY_ANY)
			continue;
		addresses = addresses_of_set(applier, preference->to, preference->statement);
		vec_for_each(address, &addresses)
			vec_push(&destinations, *address);
		vec_free(&addresses);
	}
	policy_sort_by_text(policy, &destinations);
	add_wishes(applier, POLICY_OTHER, source);
	vec_for_each(address, &destinations) {
		struct sd_source_policy *scope = vec_add(&source->towards);

		scope->to = sd_name_of(policy_text(policy, *address));
		add_wishes(applier, pair_map_get(&applier->owners, *address, 0), scope);
	}
	for (uint32_t i = 0; i < policy->preferences.count; i++)
		vec_free(&applier->through[i]);
	free(applier->through);
	vec_free(&destinations);
}

static void add_owners_of(struct applier *applier, const struct policy_instance *instance,
			  struct pair_map *done)
{
	for (int role = 0; role < ROLE_COUNT; role++)
		if (instance->sets[role] != POLICY_ANY &&
		    pair_map_add(done, 1, instance->sets[role]))
			add_owners(applier,
				   policy_set_names(applier->policy, instance->sets[role]));
}

int config_apply_policy(struct policy *policy, struct sd_policy *transit,
			struct sd_source_policy *source, struct error *error)
{
	struct applier applier = {
		.policy = policy,
		.namer = { policy, NAME_DOMAIN_ADDRESS, sd_name_fault, error, false },
	};
	struct policy_place start = { policy->program.files.items[0], 1, 1 };
	const struct policy_instance *instance;
	const struct policy_transit *rule;
	struct pair_map done = { 0 };

	vec_for_each(rule, &policy->transits)
		add_owners_of(&applier, &rule->instance, &done);
	vec_for_each(instance, &policy->routes)
		add_owners_of(&applier, instance, &done);
	add_transits(&applier, transit);
	add_source_policy(&applier, source);
	vec_for_each(instance, &policy->aggregates)
		policy_note(
			policy, instance->statement, NOTE_INEXACT,
			"mplaned aggregates by its hierarchy of superdomains, and leaves this policy out");
	pair_map_free(&done);
	pair_map_free(&applier.owners);
	return applier.namer.failed ? -1 : inference_check_limit(&policy->inference, &start, error);
}
