// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading the keys "symmetric", "fixed", "preferences" and "paths". */
#include "base/suggest.h"
#include "base/text.h"
#include "tools/costs/policy.h"

#define MAX_WEIGHT 1e9

struct reading {
	struct costs_policy *policy;
	const struct topology *topology;
	const struct doc_node *own, *given; /* the roots of the two files; either may be NULL */
	uint32_t *fixed;		    /* by direction */
	const struct doc_node **fixed_by;   /* by link */
	uint32_t *seen_in, path_serial;	    /* by router: the last path that had it */
};

static const struct doc_node *top(const struct reading *reading, const char *key)
{
	const struct doc_node *node = doc_get(reading->given, key);

	return node ? node : doc_get(reading->own, key);
}

static bool failed(const struct reading *reading)
{
	return (reading->own && doc_failed(reading->own)) ||
	       (reading->given && doc_failed(reading->given));
}

static uint32_t read_router(const struct reading *reading, const struct doc_node *node)
{
	const struct topology *topology = reading->topology;
	struct suggestion suggestion = { .typed = doc_string(node, NULL) };
	const char *name = suggestion.typed;
	int index = name ? topology_find(topology, name) : TOPOLOGY_UNKNOWN;

	if (!name || index != TOPOLOGY_UNKNOWN)
		return name ? (uint32_t)index : COSTS_NONE;
	for (uint32_t i = 0; i < topology->nodes.count; i++)
		suggest_offer(&suggestion, topology_name(topology, i));
	if (suggestion.best)
		doc_fail(node, "the topology has no router \"%s\"; did you mean \"%s\"?",
			 text_excerpt(name, strlen(name)).s, suggestion.best);
	else
		doc_fail(node, "the topology has no router \"%s\"; \"mplane topology\" lists them",
			 text_excerpt(name, strlen(name)).s);
	return COSTS_NONE;
}

static void fail_unlinked(const struct reading *reading, const struct doc_node *node, uint32_t a,
			  uint32_t b)
{
	doc_fail(node, "no link joins \"%s\" and \"%s\"; name two neighbours",
		 topology_name(reading->topology, a), topology_name(reading->topology, b));
}

static void fix_link(struct reading *reading, const struct doc_node *item, uint32_t direction)
{
	const struct topology_link *link = &reading->topology->links.items[direction / 2];
	const struct doc_node *given = doc_get(item, "cost");
	int32_t there = direction % 2 ? link->reverse_cost : link->cost;
	int32_t back = direction % 2 ? link->cost : link->reverse_cost;

	if (!given && there == TOPOLOGY_UNKNOWN) {
		doc_fail(item, "the topology gives this link no cost to keep; add cost = N;");
		return;
	}
	there = (int32_t)doc_int(given, 1, TOPOLOGY_MAX_COST, there);
	reading->fixed[direction] = there;
	reading->fixed[costs_opposite(direction)] =
		doc_int(doc_get(item, "reverse-cost"), 1, TOPOLOGY_MAX_COST, given ? there : back);
	reading->fixed_by[direction / 2] = item;
}

static void read_fixed_entry(struct reading *reading, const struct doc_node *item)
{
	const struct topology *topology = reading->topology;
	bool found = false;
	uint32_t a, b;

	doc_keys(item, WORDS("a", "b", "cost", "reverse-cost"));
	a = read_router(reading, doc_require(item, "a"));
	b = read_router(reading, doc_require(item, "b"));
	if (failed(reading))
		return;
	for (uint32_t i = 0; i < topology->links.count; i++) {
		const struct topology_link *link = &topology->links.items[i];

		if (MIN(link->a, link->b) != MIN(a, b) || MAX(link->a, link->b) != MAX(a, b))
			continue;
		if (reading->fixed_by[i])
			doc_fail(item, "line %u fixes this link too; remove one",
				 doc_line(reading->fixed_by[i]));
		fix_link(reading, item, 2 * i + (link->a != a));
		found = true;
	}
	if (!found)
		fail_unlinked(reading, item, a, b);
}

static void read_net(struct reading *reading)
{
	const struct topology *topology = reading->topology;
	const struct doc_node *list = top(reading, "fixed"), *item;
	bool symmetric = doc_bool(top(reading, "symmetric"), true);
	uint32_t clash;

	for (uint32_t i = 0; i < topology->links.count; i++) {
		if (topology->links.items[i].fixed) {
			reading->fixed[2 * i] = topology->links.items[i].cost;
			reading->fixed[2 * i + 1] = topology->links.items[i].reverse_cost;
		}
	}
	doc_count(list, COSTS_MAX_LINKS);
	doc_for_each(item, list) read_fixed_entry(reading, item);
	if (failed(reading))
		return;
	clash = costs_net_init(&reading->policy->net, topology, symmetric, reading->fixed);
	if (clash == COSTS_NONE)
		return;
	item = reading->fixed_by[clash / 2];
	doc_fail(item ? item : doc_item(doc_get(reading->own, "links"), clash / 2),
		 "the fixed cost %u differs from another %s", reading->fixed[clash],
		 symmetric ? "of this link or its LAN; make them equal, or set symmetric = false;" :
			     "of the same interface; make them equal");
}

static struct costs_weights read_weights(const struct doc_node *group)
{
	const char *const *keys = WORDS("delay", "bandwidth", "stability");
	struct costs_weights weights = { .given = group };
	bool weighs = false;

	doc_keys(group, keys);
	for (size_t term = 0; term < COSTS_TERM_COUNT; term++) {
		weights.of[term] = doc_real(doc_get(group, keys[term]), 0, MAX_WEIGHT, 0);
		weighs |= weights.of[term] > 0;
	}
	if (group && !weighs)
		doc_fail(group, "a preference needs a weight above 0, such as { delay = 1.0; }");
	return weights;
}

static void read_pair(struct reading *reading, const struct doc_node *item)
{
	struct costs_pair *pair = vec_add(&reading->policy->pairs);

	doc_keys(item, WORDS("from", "to", "primary", "secondary"));
	pair->from = read_router(reading, doc_require(item, "from"));
	pair->to = read_router(reading, doc_require(item, "to"));
	pair->primary = read_weights(doc_get(item, "primary"));
	pair->secondary = read_weights(doc_get(item, "secondary"));
	if (pair->from == pair->to)
		doc_fail(item, "\"from\" and \"to\" are the same router; name two");
	if (!pair->primary.given && !pair->secondary.given)
		doc_fail(item, "nothing is preferred; add, say, primary = { delay = 1.0; };");
	if (!pair->primary.given && !reading->policy->primary.given)
		doc_fail(item,
			 "a secondary needs a primary; add a preference for it, here or globally");
}

static void read_preferences(struct reading *reading)
{
	const struct doc_node *group = top(reading, "preferences"), *pairs, *item;

	doc_keys(group, WORDS("primary", "secondary", "pairs"));
	reading->policy->primary = read_weights(doc_get(group, "primary"));
	reading->policy->secondary = read_weights(doc_get(group, "secondary"));
	pairs = doc_get(group, "pairs");
	doc_count(pairs, COSTS_MAX_STATED);
	doc_for_each(item, pairs) read_pair(reading, item);
}

static struct costs_path read_path(struct reading *reading, const struct doc_node *list)
{
	size_t count = doc_count(list, COSTS_MAX_ROUTERS);
	struct costs_path path = { xcalloc(count, sizeof(*path.arcs)), 0 };
	uint32_t last = COSTS_NONE;
	const struct doc_node *item;

	if (count < 2)
		doc_fail(list, "a path needs two routers or more, as in [ \"r1\", \"r2\" ]");
	reading->path_serial++;
	doc_for_each(item, list)
	{
		uint32_t router = read_router(reading, item);

		if (router == COSTS_NONE)
			break;
		if (reading->seen_in[router] == reading->path_serial)
			doc_fail(list, "the path visits \"%s\" twice; remove the loop",
				 topology_name(reading->topology, router));
		reading->seen_in[router] = reading->path_serial;
		if (last != COSTS_NONE) {
			path.arcs[path.length] = costs_arc_between(&reading->policy->net, last,
								   router);
			if (path.arcs[path.length++] == COSTS_NONE)
				fail_unlinked(reading, list, last, router);
		}
		last = router;
	}
	return path;
}

/* @path must be another way between the ends of the entry's paths. */
static void check_alternative(const struct reading *reading, const struct doc_node *list,
			      const struct costs_explicit *entry, struct costs_path path)
{
	const struct costs_net *net = &reading->policy->net;
	const struct costs_path *other;

	if (failed(reading))
		return;
	vec_for_each(other, &entry->shortest) {
		uint32_t from = costs_path_node(net, *other, 0);
		uint32_t to = costs_path_node(net, *other, other->length);

		if (costs_path_node(net, path, 0) != from ||
		    costs_path_node(net, path, path.length) != to)
			doc_fail(list,
				 "the path must lead from \"%s\" to \"%s\", as the first does",
				 topology_name(net->topology, from),
				 topology_name(net->topology, to));
		if (costs_path_equal(path, *other))
			doc_fail(list, "this repeats a path of the same entry; give another way");
	}
}

static void read_equal(struct reading *reading, struct costs_explicit *entry,
		       const struct doc_node *lists)
{
	const struct doc_node *list;

	if (!doc_count(lists, COSTS_MAX_EQUAL))
		doc_fail(lists, "no paths; list those that are to share the traffic");
	doc_for_each(list, lists)
	{
		struct costs_path path = read_path(reading, list);

		check_alternative(reading, list, entry, path);
		vec_push(&entry->shortest, path);
	}
}

static void read_explicit(struct reading *reading, const struct doc_node *item)
{
	struct costs_explicit *entry = vec_add(&reading->policy->paths);
	const struct doc_node *primary, *secondary, *equal;

	doc_keys(item, WORDS("primary", "secondary", "equal"));
	primary = doc_get(item, "primary");
	secondary = doc_get(item, "secondary");
	equal = doc_get(item, "equal");
	if (!primary == !equal)
		doc_fail(item, "an entry needs either \"primary\" or \"equal\"");
	else if (primary)
		vec_push(&entry->shortest, read_path(reading, primary));
	else
		read_equal(reading, entry, equal);
	if (secondary) {
		entry->secondary = read_path(reading, secondary);
		check_alternative(reading, secondary, entry, entry->secondary);
	}
}

static void read_all(struct reading *reading)
{
	const struct doc_node *paths, *item;

	doc_keys(reading->given, TOPOLOGY_KEYS);
	if (!failed(reading))
		read_net(reading);
	if (!failed(reading))
		read_preferences(reading);
	if (failed(reading))
		return;
	paths = top(reading, "paths");
	doc_count(paths, COSTS_MAX_STATED);
	doc_for_each(item, paths) read_explicit(reading, item);
}

int costs_policy_read(struct costs_policy *policy, const struct topology *topology,
		      const char *name, const struct document *document, struct error *error)
{
	struct reading reading = {
		.policy = policy,
		.topology = topology,
		.own = topology->document ? document_root(topology->document) : NULL,
		.given = document ? document_root(document) : NULL,
	};
	uint32_t routers = topology->nodes.count, links = topology->links.count;

	*policy = (struct costs_policy){ 0 };
	if (routers > COSTS_MAX_ROUTERS || links > COSTS_MAX_LINKS || !links)
		return error_set(
			error,
			"%s:1: %u routers and %u links; costs are found for up to %d routers and 1 to %d links",
			name, routers, links, COSTS_MAX_ROUTERS, COSTS_MAX_LINKS);
	reading.fixed = xcalloc(2 * links, sizeof(*reading.fixed));
	reading.fixed_by = xcalloc(links, sizeof(*reading.fixed_by));
	reading.seen_in = xcalloc(routers, sizeof(*reading.seen_in));
	read_all(&reading);
	free(reading.fixed);
	free(reading.fixed_by);
	free(reading.seen_in);
	if (failed(&reading))
		return -1;
	policy->assumed = !policy->primary.given && !policy->pairs.count && !policy->paths.count;
	if (policy->assumed)
		policy->primary = (struct costs_weights){ .given = true, .of[COSTS_DELAY] = 1 };
	if (policy->primary.given && routers > COSTS_MAX_GLOBAL_ROUTERS)
		return error_set(
			error,
			"%s:1: %u routers; a global preference serves up to %d, so state pairs or paths instead",
			name, routers, COSTS_MAX_GLOBAL_ROUTERS);
	return 0;
}

void costs_policy_free(struct costs_policy *policy)
{
	struct costs_explicit *entry;
	struct costs_path *path;

	vec_for_each(entry, &policy->paths) {
		vec_for_each(path, &entry->shortest)
			free(path->arcs);
		vec_free(&entry->shortest);
		free(entry->secondary.arcs);
	}
	vec_free(&policy->paths);
	vec_free(&policy->pairs);
	costs_net_free(&policy->net);
}
