// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A policy in BGP's terms. Route policy becomes LOCAL_PREF by AS path and prefix. Transit policy
 * becomes withholding: a neighbour that is not told of a route does not send along it.
 */
#include "tools/policy/bgp.h"
#include "tools/policy/regions.h"

#define DEFAULT_LOCAL_PREF 100

struct translator {
	struct bgp_policy *bgp;
	struct policy *policy;
	struct policy_namer namer;
	struct regions regions;
	struct policy_names transit_regions;
	struct boundaries *aggregated; /* for each of the policy's aggregates */
	uint32_t neighbour;	       /* whose export is being made */
};

static struct bgp_ranges ranges_of(const struct translator *translator,
				   struct boundaries boundaries, uint32_t outside)
{
	struct bgp_ranges ranges = { 0 };
	const struct boundary *boundary;

	vec_for_each(boundary, &boundaries.all)
		*vec_add(&ranges.all) =
			(struct bgp_range){ translator->regions.all.items[boundary->region].prefix,
					    boundary->value != outside };
	vec_free(&boundaries.all);
	return ranges;
}

static void add_import(struct translator *translator, const struct policy_preference *preference)
{
	struct bgp_import import = {
		.place = policy_statement(translator->policy, preference->statement)->place,
		.path = path_test_of(&translator->namer, preference),
		.anywhere = preference->to == POLICY_ANY,
		.local_pref = translator->bgp->usual_local_pref + preference->step,
	};

	if (!import.anywhere)
		import.to = ranges_of(translator,
				      regions_of_set(&translator->regions, preference->to,
						     preference->statement),
				      false);
	if ((import.path.ids.count || import.path.hops.count) &&
	    (import.anywhere || import.to.all.count)) {
		vec_push(&translator->bgp->imports, import);
	} else {
		path_test_free(&import.path);
		vec_free(&import.to.all);
	}
}

static void add_imports(struct translator *translator)
{
	const struct policy_preference *preference;
	int32_t usual = DEFAULT_LOCAL_PREF;

	vec_for_each(preference, &translator->policy->preferences)
		usual = MAX(usual, 1 - preference->step);
	translator->bgp->usual_local_pref = usual;
	vec_for_each(preference, &translator->policy->preferences)
		add_import(translator, preference);
}

static int compare_prefixes(const void *a, const void *b)
{
	return prefix_cmp(a, b);
}

static void settle_prefixes(struct bgp_prefixes *prefixes)
{
	struct ip_prefix *all = prefixes->all.items;
	uint32_t kept = 0;

	vec_sort(&prefixes->all, compare_prefixes);
	for (uint32_t i = 0; i < prefixes->all.count; i++)
		if (!kept || !prefix_equal(&all[i], &all[kept - 1]))
			all[kept++] = all[i];
	prefixes->all.count = kept;
}

/* Appends a prefix above those from index @first on, joining two halves into their whole. */
static void append_joined(struct bgp_prefixes *prefixes, uint32_t first, struct ip_prefix prefix)
{
	while (prefixes->all.count > first && prefix.len) {
		const struct ip_prefix *last = &prefixes->all.items[prefixes->all.count - 1];
		struct ip_prefix whole = prefix_make(&prefix.addr, prefix.len - 1);

		if (last->len != prefix.len || !prefix_covers(&whole, last))
			break;
		prefixes->all.count--;
		prefix = whole;
	}
	vec_push(&prefixes->all, prefix);
}

static uint32_t is_allowed(void *context, uint32_t to)
{
	struct translator *translator = context;

	return policy_transit_allows(translator->policy, translator->neighbour, to);
}

static void add_aggregate(struct translator *translator, struct bgp_export *export, uint32_t index)
{
	struct policy *policy = translator->policy;
	const struct policy_instance *aggregate = &policy->aggregates.items[index];
	uint32_t first = export->aggregates.all.count, statement = aggregate->statement;
	const struct boundary *boundary;

	if (!closure_spend(&policy->inference.closure, 1) ||
	    !policy_set_has(policy, aggregate->sets[ROLE_FROM], export->neighbour))
		return;
	vec_for_each(boundary, &translator->aggregated[index].all) {
		const struct region *region = &translator->regions.all.items[boundary->region];

		if (boundary->depth)
			continue;
		if (is_allowed(translator, region->owner))
			append_joined(&export->aggregates, first, region->prefix);
		else if (export->neighbour != POLICY_OTHER ||
			 !policy->sets.items[policy->adjacent].domains)
			policy_note(
				policy, statement, NOTE_INEXACT,
				"%s leaves out the aggregate %s, since transit to it is prohibited; if it is this domain's own, say so with local_domain",
				export->name, region->text);
	}
}

/* A withheld route stops nothing while a wider one is announced. */
static void check_covered(struct translator *translator, const struct bgp_export *export,
			  const struct region *region)
{
	const struct region *all = translator->regions.all.items;
	const struct ip_prefix *wider = NULL, *aggregate;
	struct policy *policy = translator->policy;

	if (region->parent != NO_REGION)
		wider = &all[region->parent].prefix;
	if (!wider && closure_spend(&policy->inference.closure, export->aggregates.all.count / 8))
		vec_for_each(aggregate, &export->aggregates.all)
			if (prefix_covers(aggregate, &region->prefix))
				wider = aggregate;
	if (wider)
		policy_note(policy,
			    policy_transit(policy, export->neighbour, region->owner)
				    ->instance.statement,
			    NOTE_INEXACT,
			    "%s withholds %s, but a route to %s would still draw its traffic",
			    export->name, region->text, prefix_str(wider).s);
}

static void add_export(struct translator *translator, uint32_t neighbour, char *name)
{
	struct bgp_export *export = vec_add(&translator->bgp->exports);
	const struct boundary *boundary;
	const struct ip_prefix *prefix;
	struct boundaries allowed;

	export->name = name;
	export->neighbour = translator->neighbour = neighbour;
	for (uint32_t i = 0; i < translator->policy->aggregates.count; i++)
		add_aggregate(translator, export, i);
	settle_prefixes(&export->aggregates);
	vec_for_each(prefix, &export->aggregates.all)
		vec_push(&translator->bgp->aggregates.all, *prefix);

	export->usually_allowed = is_allowed(translator, POLICY_OTHER);
	allowed = regions_divide(&translator->regions, translator->transit_regions, is_allowed,
				 translator);
	vec_for_each(boundary, &allowed.all)
		if (!boundary->value)
			check_covered(translator, export,
				      &translator->regions.all.items[boundary->region]);
	export->exceptions = ranges_of(translator, allowed, export->usually_allowed);
}

/* Adds the neighbours among the sources of a policy, and notes the sources that are none. */
static void add_sources(struct translator *translator, const struct policy_instance *instance,
			struct policy_names *neighbours)
{
	struct policy *policy = translator->policy;
	bool listed = policy->sets.items[policy->adjacent].domains;
	struct policy_names names, adjacent = { 0 };
	const uint32_t *name;

	if (instance->sets[ROLE_FROM] == POLICY_ANY)
		return;
	names = policy_set_names(policy, instance->sets[ROLE_FROM]);
	vec_for_each(name, &names) {
		bool domain = policy_is_domain(policy, *name);

		if (policy_set_has(policy, policy->local, *name))
			continue;
		if (!listed)
			vec_push(neighbours, *name);
		if (!listed || policy_set_has(policy, policy->adjacent, *name))
			vec_push(&adjacent, *name);
		else if (domain)
			policy_note(
				policy, instance->statement, NOTE_INEXACT,
				"BGP can single out only neighbours, so this is not enforced for %s, which is no adjacent_domain",
				policy_text(policy, *name));
	}
	free(policy_identify_all(&translator->namer, adjacent, instance->statement).items);
	if (adjacent.count && policy_statement(policy, instance->statement)->verb != VERB_AGGREGATE)
		policy_note(
			policy, instance->statement, NOTE_INEXACT,
			"BGP cannot see a packet's source, so \"from\" covers all that a neighbour hands over, and none of its traffic that comes by another");
	vec_free(&adjacent);
}

static struct policy_names list_neighbours(struct translator *translator)
{
	struct policy *policy = translator->policy;
	struct policy_names adjacent = policy_set_names(policy, policy->adjacent),
			    neighbours = { 0 };
	const struct policy_instance *aggregate;
	const struct policy_transit *transit;
	const uint32_t *name;

	vec_for_each(name, &adjacent)
		vec_push(&neighbours, *name);
	vec_for_each(transit, &policy->transits)
		add_sources(translator, &transit->instance, &neighbours);
	vec_for_each(aggregate, &policy->aggregates)
		add_sources(translator, aggregate, &neighbours);
	policy_sort_by_text(policy, &neighbours);
	return neighbours;
}

/* A set may repeat the AS number of a domain in it, but one filter cannot serve two domains. */
static void add_exports_of(struct translator *translator, uint32_t neighbour,
			   struct pair_map *holders)
{
	struct policy *policy = translator->policy;
	struct policy_names numbers = { 0 };
	const uint32_t *number;

	policy_identify(&translator->namer, neighbour, &numbers);
	policy_sort_by_text(policy, &numbers);
	vec_for_each(number, &numbers) {
		uint32_t *holder = pair_map_at(holders, *number, 0);
		const char *text = policy_text(policy, *number);

		if (!*holder) {
			*holder = neighbour;
			add_export(translator, neighbour, xasprintf("mplane_export_AS%s", text));
		} else if (policy_is_domain(policy, neighbour) && !translator->namer.failed) {
			translator->namer.failed = true;
			error_set(
				translator->namer.error,
				"%s: the neighbours %s and %s are both AS %s; give each its own asn, or make them one domain",
				policy->program.files.items[0], policy_text(policy, *holder),
				policy_text(policy, neighbour), text);
		}
	}
	vec_free(&numbers);
}

static void add_exports(struct translator *translator)
{
	struct policy *policy = translator->policy;
	struct policy_names neighbours = list_neighbours(translator);
	const struct policy_instance *aggregates = policy->aggregates.items;
	struct pair_map holders = { 0 };
	const uint32_t *name;

	translator->transit_regions = regions_of_transit(&translator->regions);
	translator->aggregated = xcalloc(policy->aggregates.count + 1, sizeof(struct boundaries));
	for (uint32_t i = 0; i < policy->aggregates.count; i++)
		translator->aggregated[i] = regions_of_set(&translator->regions,
							   aggregates[i].sets[ROLE_TO],
							   aggregates[i].statement);

	for (int sets = 0; sets < 2; sets++)
		vec_for_each(name, &neighbours)
			if (policy_is_domain(policy, *name) != sets)
				add_exports_of(translator, *name, &holders);
	add_export(translator, POLICY_OTHER, xstrdup("mplane_export"));
	settle_prefixes(&translator->bgp->aggregates);

	for (uint32_t i = 0; i < policy->aggregates.count; i++)
		vec_free(&translator->aggregated[i].all);
	free(translator->aggregated);
	vec_free(&translator->transit_regions);
	vec_free(&neighbours);
	pair_map_free(&holders);
}

static void find_local_as(struct translator *translator)
{
	struct policy *policy = translator->policy;
	struct policy_names local = policy_set_names(policy, policy->local), numbers = { 0 };
	const uint32_t *name;

	vec_for_each(name, &local)
		policy_identify(&translator->namer, *name, &numbers);
	policy_names_settle(&numbers);
	if (numbers.count == 1)
		translator->bgp->local_as = policy_text(policy, numbers.items[0]);
	vec_free(&numbers);
}

static void bgp_free(struct bgp_policy *bgp)
{
	struct bgp_import *import;
	struct bgp_export *export;

	vec_for_each(import, &bgp->imports) {
		path_test_free(&import->path);
		vec_free(&import->to.all);
	}
	vec_for_each(export, &bgp->exports) {
		free(export->name);
		vec_free(&export->aggregates.all);
		vec_free(&export->exceptions.all);
	}
	vec_free(&bgp->imports);
	vec_free(&bgp->exports);
	vec_free(&bgp->aggregates.all);
}

int bgp_write(FILE *out, struct policy *policy, void (*write)(FILE *, const struct bgp_policy *),
	      struct error *error)
{
	struct bgp_policy bgp = { .policy = policy };
	struct translator translator = {
		.bgp = &bgp,
		.policy = policy,
		.namer = { .policy = policy, .attribute = NAME_ASN, .error = error },
	};
	int result = regions_load(&translator.regions, policy, true, error);

	if (!result) {
		find_local_as(&translator);
		add_imports(&translator);
		add_exports(&translator);
		result = translator.namer.failed ? -1 : 0;
	}
	if (!result)
		write(out, &bgp);
	bgp_free(&bgp);
	regions_free(&translator.regions);
	return result;
}
