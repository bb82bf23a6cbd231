// SPDX-License-Identifier: GPL-2.0-or-later
/* BGP policy as BIRD 2 spells it: a function for each job, and a filter that calls it. */
#include "tools/policy/bgp.h"

#define ITEMS_PER_LINE 4
#define AGGREGATE_PROTOCOL "mplane_aggregates"

static const char *separator(uint32_t index)
{
	if (!index)
		return "";
	return index % ITEMS_PER_LINE ? ", " : ",\n\t\t";
}

static const char *truth(bool value)
{
	return value ? "true" : "false";
}

static int version_of(enum ip_family family)
{
	return family == IP_V4 ? 4 : 6;
}

/* One set holds one family. A route inside the ranges returns @inside, and any other the opposite. */
static void put_ranges(FILE *out, const struct bgp_ranges *ranges, bool inside)
{
	const struct bgp_range *all = ranges->all.items;

	for (uint32_t first = 0, i = 0; first < ranges->all.count; first = i) {
		enum ip_family family = all[first].prefix.addr.family;

		fprintf(out, "\tif net.type = NET_IP%d && net ~ [ ", version_of(family));
		for (; i < ranges->all.count && all[i].inside == all[first].inside &&
		       all[i].prefix.addr.family == family;
		     i++)
			fprintf(out, "%s%s+", separator(i - first), prefix_str(&all[i].prefix).s);
		fprintf(out, " ] then return %s;\n", truth(all[first].inside == inside));
	}
	fprintf(out, "\treturn %s;\n", truth(!inside));
}

static void put_prefixes(FILE *out, const struct bgp_prefixes *prefixes, const char *suffix,
			 bool result)
{
	const struct ip_prefix *all = prefixes->all.items;

	for (uint32_t first = 0, i = 0; first < prefixes->all.count; first = i) {
		fprintf(out, "\tif net.type = NET_IP%d && net ~ [ ",
			version_of(all[first].addr.family));
		for (; i < prefixes->all.count && all[i].addr.family == all[first].addr.family; i++)
			fprintf(out, "%s%s%s", separator(i - first), prefix_str(&all[i]).s, suffix);
		fprintf(out, " ] then return %s;\n", truth(result));
	}
}

static void put_path(FILE *out, const struct policy *policy, const struct path_test *path)
{
	const struct path_hop *hop;

	fputs("\tif ", out);
	for (uint32_t i = 0; i < path->ids.count; i++)
		fprintf(out, "%s%s%s", i ? separator(i) : "bgp_path ~ [ ",
			policy_text(policy, path->ids.items[i]),
			i + 1 < path->ids.count ? "" : " ]");
	vec_for_each(hop, &path->hops) {
		if (path->ids.count || hop != path->hops.items)
			fputs(" ||\n\t   ", out);
		fprintf(out, "bgp_path ~ [= %s%s%s%s * =]", hop->near ? "* " : "",
			hop->near ? policy_text(policy, hop->near) : "", hop->near ? " " : "",
			policy_text(policy, hop->far));
	}
	fputs(" then ", out);
}

static void put_imports(FILE *out, const struct bgp_policy *bgp)
{
	const struct bgp_import *imports = bgp->imports.items;

	for (uint32_t i = 0; i < bgp->imports.count; i++) {
		if (imports[i].anywhere)
			continue;
		fprintf(out, "\nfunction mplane_destined_%u()\n{\n", i + 1);
		put_ranges(out, &imports[i].to, true);
		fputs("}\n", out);
	}
	fputs("\nfunction mplane_preference()\n{\n", out);
	for (uint32_t i = 0; i < bgp->imports.count; i++) {
		fputc('\t', out);
		policy_write_comment(out, '#', "%s:%u", imports[i].place.file,
				     imports[i].place.line);
		put_path(out, bgp->policy, &imports[i].path);
		if (!imports[i].anywhere)
			fprintf(out, "if mplane_destined_%u() then ", i + 1);
		fprintf(out, "return %u;\n", imports[i].local_pref);
	}
	fprintf(out, "\treturn %u;\n}\n", bgp->usual_local_pref);
	fputs("\nfilter mplane_import { bgp_local_pref = mplane_preference(); accept; }\n", out);
}

/* The lowest preference lets a real route to the same prefix win, and be passed on as ever. */
static void put_aggregates(FILE *out, const struct bgp_prefixes *aggregates)
{
	const struct ip_prefix *all = aggregates->all.items;

	for (uint32_t first = 0, i = 0; first < aggregates->all.count; first = i) {
		int version = version_of(all[first].addr.family);

		fprintf(out, "\nprotocol static " AGGREGATE_PROTOCOL "%d {\n", version);
		fprintf(out, "\tipv%d { preference 1; };\n", version);
		for (; i < aggregates->all.count && version_of(all[i].addr.family) == version; i++)
			fprintf(out, "\troute %s unreachable;\n", prefix_str(&all[i]).s);
		fputs("}\n", out);
	}
}

static void put_export(FILE *out, const struct bgp_policy *bgp, const struct bgp_export *export)
{
	fputc('\n', out);
	policy_write_comment(out, '#', "To %s",
			     export->neighbour ? policy_text(bgp->policy, export->neighbour) :
						 "any other neighbour");
	fprintf(out, "function %s_permits()\n{\n", export->name);
	put_prefixes(out, &export->aggregates, "", true);
	if (bgp->aggregates.all.count)
		fputs("\tif proto ~ \"" AGGREGATE_PROTOCOL "?\" then return false;\n", out);
	put_prefixes(out, &export->aggregates, "+", false);
	fputs("\tif source != RTS_BGP then return source = RTS_STATIC;\n"
	      "\tif bgp_path.len = 0 then return true;\n",
	      out);
	put_ranges(out, &export->exceptions, !export->usually_allowed);
	fprintf(out, "}\nfilter %s { if %s_permits() then accept; reject; }\n", export->name,
		export->name);
}

static void put_all(FILE *out, const struct bgp_policy *bgp)
{
	const struct policy_instance *aggregate;
	const struct bgp_export *export;

	vec_for_each(aggregate, &bgp->policy->aggregates)
		if (bgp->aggregates.all.count)
			policy_note(
				bgp->policy, aggregate->statement, NOTE_INEXACT,
				"BIRD announces an aggregate as a static route, so even while it has no route within it");
	policy_write_preamble(out, '#', bgp->policy);
	put_imports(out, bgp);
	put_aggregates(out, &bgp->aggregates);
	vec_for_each(export, &bgp->exports)
		put_export(out, bgp, export);
}

int policy_write_bird(FILE *out, struct policy *policy, struct error *error)
{
	return bgp_write(out, policy, put_all, error);
}
