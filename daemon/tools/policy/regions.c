// SPDX-License-Identifier: GPL-2.0-or-later
/* The address space, divided among the domains. */
#include <ctype.h>

#include "policy/identity.h"
#include "tools/policy/regions.h"

static char *key_of_prefix(const struct ip_prefix *prefix)
{
	char *key = xcalloc(prefix->len + 2, 1);

	key[0] = prefix->addr.family == IP_V4 ? '4' : '6';
	for (unsigned int bit = 0; bit < prefix->len; bit++)
		key[bit + 1] = prefix->addr.bytes[bit / 8] & 0x80 >> bit % 8 ? '1' : '0';
	return key;
}

/* NSAP prefixes nest digit by digit: XX:WW:5:* holds XX:WW:51:*. NULL if it is not one. */
static char *key_of_nsap(const char *text)
{
	char *key = xcalloc(strlen(text) + 2, 1), *end = key;

	*end++ = 'n';
	for (; isalnum((unsigned char)*text) || *text == ':' || *text == '.'; text++)
		if (isalnum((unsigned char)*text))
			*end++ = tolower((unsigned char)*text);
	if (!*text || !strcmp(text, "*"))
		return key;
	free(key);
	return NULL;
}

static int add_region(struct regions *regions, uint32_t owner, const struct policy_value *value,
		      bool ip_only, struct error *error)
{
	struct region region = { .text = policy_text(regions->policy, value->term),
				 .owner = owner };
	bool is_ip = prefix_parse(region.text, &region.prefix) == 0;

	region.key = is_ip ? key_of_prefix(&region.prefix) : key_of_nsap(region.text);
	if (!region.key) {
		struct policy_place place = policy_edge_place(regions->policy, value->edge);

		return error_set(
			error,
			"%s:%u: '%s' is not an address; expected an IP prefix with no host bits, such as '192.0.2.0/24', or an NSAP prefix, such as '47:0005:*'",
			place.file, place.line, region.text);
	}
	if (is_ip || !ip_only)
		vec_push(&regions->all, region);
	else
		free(region.key);
	return 0;
}

/* Of the owners of one prefix the first decides, so a domain goes before a set. */
static int compare_regions(const void *left, const void *right, void *policy)
{
	const struct region *a = left, *b = right;

	return strcmp(a->key, b->key) ?:
		       COMPARE(policy_is_domain(policy, b->owner), policy_is_domain(policy, a->owner)) ?:
		       COMPARE(b->owner, a->owner);
}

static bool holds(const struct region *outer, const struct region *inner)
{
	return !strncmp(outer->key, inner->key, strlen(outer->key));
}

static void nest(struct regions *regions)
{
	struct region *all = regions->all.items;
	struct pair_map counts = { 0 };
	uint32_t kept = 0;

	for (uint32_t i = 0; i < regions->all.count; i++) {
		uint32_t owner = all[i].owner, parent = kept ? kept - 1 : NO_REGION;

		if (kept && !strcmp(all[i].key, all[kept - 1].key)) {
			free(all[i].key);
		} else {
			while (parent != NO_REGION && !holds(&all[parent], &all[i]))
				parent = all[parent].parent;
			all[kept] = all[i];
			all[kept].parent = parent;
			for (uint32_t at = kept++; at != NO_REGION; at = all[at].parent)
				all[at].end = kept;
		}
		*pair_map_at(&regions->owned, owner, (*pair_map_at(&counts, owner, 0))++) = kept;
	}
	regions->all.count = kept;
	pair_map_free(&counts);
}

int regions_load(struct regions *regions, struct policy *policy, bool ip_only, struct error *error)
{
	struct policy_values values = { 0 };
	const struct policy_value *value;
	const struct term *term;
	int result = 0;

	*regions = (struct regions){ .policy = policy };
	vec_for_each(term, &policy->program.terms.all) {
		if (term->kind != TERM_OF || term->left != NAME_ADDRESS)
			continue;
		policy_values_of(policy, NAME_ADDRESS, term->right, &values);
		vec_for_each(value, &values.all)
			result = result ?: add_region(regions, term->right, value, ip_only, error);
	}
	vec_free(&values.all);
	if (regions->all.count)
		qsort_r(regions->all.items, regions->all.count, sizeof(struct region),
			compare_regions, policy);
	nest(regions);
	return result;
}

void regions_free(struct regions *regions)
{
	struct region *region;

	vec_for_each(region, &regions->all)
		free(region->key);
	vec_free(&regions->all);
	pair_map_free(&regions->owned);
}

static int compare_boundaries(const void *left, const void *right)
{
	const struct boundary *a = left, *b = right;

	return COMPARE(b->depth, a->depth) ?: COMPARE(a->region, b->region);
}

struct boundaries regions_divide(const struct regions *regions, struct policy_names candidates,
				 uint32_t (*value)(void *context, uint32_t owner), void *context)
{
	uint32_t outside = value(context, POLICY_OTHER);
	struct boundaries found = { 0 }, around = { 0 };
	const struct region *all = regions->all.items;
	const uint32_t *index;

	if (!closure_spend(&regions->policy->inference.closure, candidates.count))
		return found;
	vec_for_each(index, &candidates) {
		struct boundary boundary = { *index, value(context, all[*index].owner),
					     around.all.count };

		while (boundary.depth &&
		       all[around.all.items[boundary.depth - 1].region].end <= *index)
			boundary.depth--;
		around.all.count = boundary.depth;
		if (boundary.value ==
		    (boundary.depth ? around.all.items[boundary.depth - 1].value : outside))
			continue;
		vec_push(&around.all, boundary);
		vec_push(&found.all, boundary);
	}
	vec_free(&around.all);
	vec_sort(&found.all, compare_boundaries);
	return found;
}

struct membership_test {
	const struct policy *policy;
	uint32_t set;
};

static uint32_t is_member(void *context, uint32_t owner)
{
	const struct membership_test *test = context;

	return policy_set_has(test->policy, test->set, owner);
}

static bool has_address(void *regions, uint32_t name)
{
	return pair_map_get(&((struct regions *)regions)->owned, name, 0);
}

static void add_with_children(struct regions *regions, uint32_t index, struct policy_names *list)
{
	const struct region *all = regions->all.items;

	vec_push(list, index);
	for (uint32_t child = index + 1; child < all[index].end; child = all[child].end)
		vec_push(list, child);
}

static void check_sharing(struct regions *regions, const struct region *region, uint32_t name,
			  uint32_t set, uint32_t statement)
{
	struct policy *policy = regions->policy;
	bool shared = region->owner != name && !policy_set_has(policy, set, region->owner);

	if (shared && statement != NO_STATEMENT)
		policy_note(policy, statement, NOTE_INEXACT,
			    "%s and %s both have the address %s, which is taken to be the latter's",
			    policy_text(policy, name), policy_text(policy, region->owner),
			    region->text);
}

struct boundaries regions_of_set(struct regions *regions, uint32_t set, uint32_t statement)
{
	struct policy_names names = policy_set_names(regions->policy, set), candidates = { 0 };
	struct membership_test test = { regions->policy, set };
	struct boundaries boundaries;
	const uint32_t *name;
	uint32_t owned;

	if (!closure_spend(&regions->policy->inference.closure, names.count))
		return (struct boundaries){ 0 };
	if (statement != NO_STATEMENT)
		policy_note_lacking(regions->policy, names, statement, NAME_ADDRESS, has_address,
				    regions);
	vec_for_each(name, &names)
		for (uint32_t i = 0; (owned = pair_map_get(&regions->owned, *name, i)); i++) {
			check_sharing(regions, &regions->all.items[owned - 1], *name, set,
				      statement);
			add_with_children(regions, owned - 1, &candidates);
		}
	policy_names_settle(&candidates);
	boundaries = regions_divide(regions, candidates, is_member, &test);
	vec_free(&candidates);
	return boundaries;
}

static void add_boundaries(struct policy_names *list, struct boundaries boundaries)
{
	const struct boundary *boundary;

	vec_for_each(boundary, &boundaries.all)
		vec_push(list, boundary->region);
	vec_free(&boundaries.all);
}

struct policy_names regions_of_transit(struct regions *regions)
{
	const struct policy_transit *transit;
	struct policy_names list = { 0 };
	struct pair_map done = { 0 };

	add_boundaries(&list, regions_of_set(regions, regions->policy->local, NO_STATEMENT));
	vec_for_each(transit, &regions->policy->transits) {
		uint32_t set = transit->rule.to.set, statement = transit->instance.statement;

		if (set != POLICY_ANY && pair_map_add(&done, statement + 1, set))
			add_boundaries(&list, regions_of_set(regions, set, statement));
	}
	pair_map_free(&done);
	policy_names_settle(&list);
	return list;
}
