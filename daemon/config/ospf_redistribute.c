// SPDX-License-Identifier: GPL-2.0-or-later
/* What the section "ospf" says of redistribution and the default route. */
#include "config/sections.h"

#define MAX_RULES 256
#define MAX_PREFIXES 4096
#define DEFAULT_LIMIT 10000
#define MAX_LIMIT 1000000
#define DEFAULT_METRIC 20
#define DEFAULT_ROUTE_METRIC 1
#define METRIC_KEYS "metric", "metric-type", "tag"

static struct ospf_external read_metrics(const struct doc_node *group, uint32_t metric)
{
	return (struct ospf_external){
		.metric = doc_int(doc_get(group, "metric"), 0, OSPF_INFINITY - 1, metric),
		.type_2 = doc_int(doc_get(group, "metric-type"), 1, 2, 2) == 2,
		.tag = doc_int(doc_get(group, "tag"), 0, UINT32_MAX, 0),
	};
}

static int compare_prefixes(const void *left, const void *right)
{
	const struct ip_prefix *a = left, *b = right;

	return addr_cmp(&a->addr, &b->addr) ?: a->len - b->len;
}

static void keep_outermost(struct prefix_set *set)
{
	size_t kept = 0;

	qsort(set->prefixes, set->count, sizeof(*set->prefixes), compare_prefixes);
	for (size_t i = 0; i < set->count; i++)
		if (!kept || !prefix_covers(&set->prefixes[kept - 1], &set->prefixes[i]))
			set->prefixes[kept++] = set->prefixes[i];
	set->count = kept;
}

static struct prefix_set read_prefixes(const struct doc_node *list)
{
	size_t count = doc_count(list, MAX_PREFIXES);
	struct prefix_set set = { xcalloc(count, sizeof(*set.prefixes)), 0 };
	const struct doc_node *item;

	if (!count)
		doc_fail(list, "the list is empty; name a prefix, or remove the key");
	doc_for_each(item, list)
	{
		set.prefixes[set.count++] = doc_prefix(item);
	}
	keep_outermost(&set);
	return set;
}

static enum route_origin read_origin(const struct doc_node *node)
{
	static const enum route_origin origins[] = { ORIGIN_CONNECTED, ORIGIN_STATIC,
						     ORIGIN_KERNEL };

	return origins[doc_word(node, WORDS("connected", "static", "kernel"), 0)];
}

/* A word alone stands for a group with that source. */
static struct redistribution read_rule(const struct doc_node *node)
{
	const struct doc_node *group = doc_is_string(node) ? NULL : node;
	int64_t longest = family_bits(IP_V6);
	struct redistribution rule = { 0 };

	doc_keys(group,
		 WORDS("source", "prefixes", "except", "min-length", "max-length", METRIC_KEYS));
	rule.origin = read_origin(group ? doc_require(group, "source") : node);
	rule.within = read_prefixes(doc_get(group, "prefixes"));
	rule.except = read_prefixes(doc_get(group, "except"));
	rule.min_len = doc_int(doc_get(group, "min-length"), 1, longest, 1);
	rule.max_len = doc_int(doc_get(group, "max-length"), rule.min_len, longest, longest);
	rule.as = read_metrics(group, DEFAULT_METRIC);
	return rule;
}

static void read_default_route(struct redistribute_config *config, const struct doc_node *node)
{
	const struct doc_node *group = doc_is_bool(node) ? NULL : node;

	if (!group && !doc_bool(node, false))
		return;
	doc_keys(group, WORDS("always", METRIC_KEYS));
	config->default_policy = doc_bool(doc_get(group, "always"), false) ?
					 DEFAULT_ROUTE_ALWAYS :
					 DEFAULT_ROUTE_IF_PRESENT;
	config->default_as = read_metrics(group, DEFAULT_ROUTE_METRIC);
}

void config_read_redistribution(struct redistribute_config *config, const struct doc_node *section)
{
	const struct doc_node *list = doc_get(section, "redistribute"), *item;

	config->rules = xcalloc(doc_count(list, MAX_RULES), sizeof(*config->rules));
	doc_for_each(item, list)
	{
		config->rules[config->rule_count++] = read_rule(item);
	}
	config->limit = doc_int(doc_get(section, "redistribute-limit"), 1, MAX_LIMIT,
				DEFAULT_LIMIT);
	read_default_route(config, doc_get(section, "default-route"));
}
