// SPDX-License-Identifier: GPL-2.0-or-later
/* BGP policy as FRR spells it: route maps, with their prefix lists and AS path lists. */
#include "tools/policy/bgp.h"

#define MAX_SEQUENCE 65535
/* Tells an aggregate from a real route to the same prefix. Tags stay within the router. */
#define AGGREGATE_TAG 4200006470U

static const struct family {
	enum ip_family family;
	const char *word, *name;
} families[] = { { IP_V4, "ip", "ipv4" }, { IP_V6, "ipv6", "ipv6" } };

#define for_each_family(at) \
	for (const struct family *at = families; at < families + ARRAY_SIZE(families); at++)

struct route_map {
	FILE *out;
	const char *name;
	uint32_t sequence;
};

static const char *action(bool permit)
{
	return permit ? "permit" : "deny";
}

static void open_entry(struct route_map *map, bool permit)
{
	fprintf(map->out, "route-map %s %s %u\n", map->name, action(permit), ++map->sequence);
}

/* Lists are named after the entry that uses them. Returns whether there is one. */
static bool put_prefix_list(const struct route_map *map, const struct family *family,
			    const struct bgp_ranges *ranges, bool exact)
{
	unsigned int bits = family_bits(family->family), count = 0;
	const struct bgp_range *range;

	vec_for_each(range, &ranges->all) {
		if (range->prefix.addr.family != family->family)
			continue;
		fprintf(map->out, "%s prefix-list %s_%u seq %u %s %s", family->word, map->name,
			map->sequence + 1, ++count, action(range->inside),
			prefix_str(&range->prefix).s);
		if (!exact && range->prefix.len < bits)
			fprintf(map->out, " le %u", bits);
		fputc('\n', map->out);
	}
	return count;
}

/* An entry for each family that the ranges have, which goes on with the lines in @rest. */
static void put_entries(struct route_map *map, bool permit, const struct bgp_ranges *ranges,
			bool exact, const char *rest)
{
	for_each_family(family) {
		if (!put_prefix_list(map, family, ranges, exact))
			continue;
		open_entry(map, permit);
		fprintf(map->out, " match %s address prefix-list %s_%u\n%sexit\n", family->word,
			map->name, map->sequence, rest);
	}
}

static void put_entry(struct route_map *map, bool permit, const char *lines)
{
	open_entry(map, permit);
	fprintf(map->out, "%sexit\n", lines);
}

static void put_path_list(FILE *out, const struct policy *policy, uint32_t number,
			  const struct path_test *path)
{
	const struct path_hop *hop;
	unsigned int sequence = 0;
	const uint32_t *id;

	vec_for_each(id, &path->ids)
		fprintf(out, "bgp as-path access-list mplane_path_%u seq %u permit _%s_\n", number,
			++sequence, policy_text(policy, *id));
	vec_for_each(hop, &path->hops)
		fprintf(out, "bgp as-path access-list mplane_path_%u seq %u permit %s%s%s%s_\n",
			number, ++sequence, hop->near ? "_" : "^",
			hop->near ? policy_text(policy, hop->near) : "", hop->near ? "_" : "",
			policy_text(policy, hop->far));
}

static void put_imports(FILE *out, const struct bgp_policy *bgp)
{
	struct route_map map = { out, "mplane_import", 0 };

	for (uint32_t i = 0; i < bgp->imports.count; i++) {
		const struct bgp_import *import = &bgp->imports.items[i];
		char *lines = xasprintf(" match as-path mplane_path_%u\n set local-preference %u\n",
					i + 1, import->local_pref);

		policy_write_comment(out, '!', "%s:%u", import->place.file, import->place.line);
		put_path_list(out, bgp->policy, i + 1, &import->path);
		if (import->anywhere)
			put_entry(&map, true, lines);
		else
			put_entries(&map, true, &import->to, false, lines);
		free(lines);
	}
	open_entry(&map, true);
	fprintf(out, " set local-preference %u\nexit\n", bgp->usual_local_pref);
}

static void put_export(FILE *out, const struct bgp_policy *bgp, const struct bgp_export *export)
{
	struct route_map map = { out, export->name, 0 };
	struct bgp_ranges aggregates = { 0 };
	const struct ip_prefix *prefix;

	policy_write_comment(out, '!', "To %s",
			     export->neighbour ? policy_text(bgp->policy, export->neighbour) :
						 "any other neighbour");
	vec_for_each(prefix, &export->aggregates.all)
		*vec_add(&aggregates.all) = (struct bgp_range){ *prefix, true };
	put_entries(&map, true, &aggregates, true, "");
	if (bgp->aggregates.all.count) {
		open_entry(&map, false);
		fprintf(out, " match tag %u\nexit\n", AGGREGATE_TAG);
	}
	put_entries(&map, false, &aggregates, false, "");
	put_entry(&map, true, " match as-path mplane_own\n");
	put_entries(&map, !export->usually_allowed, &export->exceptions, false, "");
	put_entry(&map, export->usually_allowed, "");
	vec_free(&aggregates.all);
}

/* The lowest preference lets a real route to the same prefix win, and be passed on as ever. */
static void put_aggregates(FILE *out, const struct bgp_policy *bgp)
{
	const struct ip_prefix *prefix;

	fprintf(out,
		"!\nroute-map mplane_aggregate permit 1\n set tag %u\n set weight 0\n"
		" set local-preference 0\nexit\nrouter bgp%s%s\n",
		AGGREGATE_TAG, bgp->local_as ? " " : "", bgp->local_as ?: "");
	for_each_family(family) {
		fprintf(out, " address-family %s unicast\n", family->name);
		vec_for_each(prefix, &bgp->aggregates.all)
			if (prefix->addr.family == family->family)
				fprintf(out, "  aggregate-address %s route-map mplane_aggregate\n",
					prefix_str(prefix).s);
		fputs(" exit-address-family\n", out);
	}
	fputs("exit\n", out);
}

static void put_all(FILE *out, const struct bgp_policy *bgp)
{
	const struct bgp_export *export;

	policy_write_preamble(out, '!', bgp->policy);
	fputs("bgp as-path access-list mplane_own seq 1 permit ^$\n", out);
	put_imports(out, bgp);
	vec_for_each(export, &bgp->exports)
		put_export(out, bgp, export);
	if (bgp->aggregates.all.count)
		put_aggregates(out, bgp);
}

int policy_write_frr(FILE *out, struct policy *policy, struct error *error)
{
	if (policy->preferences.count * ARRAY_SIZE(families) >= MAX_SEQUENCE)
		return error_set(
			error,
			"%s: %u route policies are more than an FRR route map holds; put domains in sets",
			policy->program.files.items[0], policy->preferences.count);
	return bgp_write(out, policy, put_all, error);
}
