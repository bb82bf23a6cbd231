// SPDX-License-Identifier: GPL-2.0-or-later
/* The listing of trees. */
#include "router/flows.h"
#include "router/planes.h"
#include "router/ports.h"
#include "router/sources.h"
#include "router/trees.h"

static json_t *json_label_branch(const struct router *router, uint8_t plane,
				 const struct ldp_tree_label *branch)
{
	const struct ldp_peer_link *link = planes_link_to(router, plane, branch->peer);
	json_t *row = json_pack("{ss so so si so sb}", "type", link ? "label" : "reenter", "dev",
				port_json_name(router, link ? link->ifindex : 0), "via",
				link ? json_addr(&link->addr) : json_null(), "label", branch->label,
				"lsr-id", json_id(ldp_peer_id(branch->peer)), "standby",
				branch->standby);

	if (!link) {
		uint32_t tunnel = ldp_peer_tunnel(branch->peer);

		json_object_set_new(row, "tunnel-label",
				    tunnel == LABEL_NONE ? json_null() : json_integer(tunnel));
	}
	if (branch->stale)
		json_object_set_new(row, "stale", json_true());
	return row;
}

static json_t *json_branches(const struct router *router, const struct tree *tree)
{
	size_t count;
	const struct ldp_tree_label *labels = ldp_tree_branches(tree->ldp, &count);
	json_t *branches = json_array();
	const uint32_t *ifindex;

	for (size_t i = 0; i < count; i++)
		json_array_append_new(branches,
				      json_label_branch(router, tree_plane(tree), &labels[i]));
	if (!tree->flow || !ldp_tree_is_leaf(tree->ldp))
		return branches;
	vec_for_each(ifindex, &tree->flow->ports)
		json_array_append_new(branches, json_pack("{ss so}", "type", "pop", "dev",
							  port_json_name(router, *ifindex)));
	return branches;
}

static json_t *json_hex(const uint8_t *bytes, size_t len)
{
	static const char digits[] = "0123456789abcdef";
	char *text = xcalloc(len + 1, 2);
	json_t *json;

	for (size_t i = 0; i < len; i++) {
		text[2 * i] = digits[bytes[i] >> 4];
		text[2 * i + 1] = digits[bytes[i] & 0xf];
	}
	json = json_string(text);
	free(text);
	return json;
}

static const char *problem_of(const struct tree *tree)
{
	if (!ldp_tree_is_root(tree->ldp))
		return ldp_tree_problem(tree->ldp);
	if (tree->relay)
		return NULL;
	if (!tree->flow)
		return "the opaque value names no source and group";
	return tree->flow->source->root.family == IP_NONE ? "no route to the source" : NULL;
}

static void set(json_t *row, const char *key, json_t *value)
{
	json_object_set_new(row, key, value ? value : json_null());
}

static const char *state_of(const struct ldp_tree_feed *feed, const struct ldp_tree_label *upstream)
{
	static const char *const names[] = {
		[LDP_STEADY] = "steady",     [LDP_PRIMING] = "priming",
		[LDP_MERGING] = "merging",   [LDP_DRAINING] = "draining",
		[LDP_SWITCHED] = "switched", [LDP_REPAIRING] = "repairing",
	};

	return feed->phase == LDP_STEADY && upstream->standby ? "standby" : names[feed->phase];
}

static void set_feed(json_t *row, const struct tree *tree, const struct ldp_tree_label *upstream)
{
	struct ldp_tree_feed feed = ldp_tree_feed(tree->ldp);
	const struct ldp_tree_label *standby = feed.phase == LDP_STEADY ? feed.second : NULL;

	set(row, "state", json_string(state_of(&feed, upstream)));
	set(row, "standby", standby ? json_id(ldp_peer_id(standby->peer)) : NULL);
	set(row, "standby-label", standby ? json_integer(standby->label) : NULL);
	if (feed.second && !standby)
		set(row, "next-upstream", json_id(ldp_peer_id(feed.second->peer)));
}

json_t *tree_json(const struct router *router, const struct tree *tree)
{
	const struct ldp_tree_info *info = ldp_tree_info(tree->ldp);
	struct ip_addr source = { 0 }, group = { 0 };
	bool names_flow = ldp_tree_flow(tree->ldp, &source, &group);
	size_t inputs;
	const struct ldp_tree_label *upstream = ldp_tree_upstreams(tree->ldp, &inputs);
	json_t *row = json_object();

	set(row, "plane", json_integer(info->plane));
	set(row, "plane-name", planes_json_name(router, info->plane));
	set(row, "source", names_flow ? json_addr(&source) : NULL);
	set(row, "group", names_flow ? json_addr(&group) : NULL);
	if (!names_flow)
		set(row, "opaque", json_hex(info->opaque, info->opaque_len));
	set(row, "root", json_addr(&info->root));
	set(row, "upstream", inputs ? json_id(ldp_peer_id(upstream->peer)) : NULL);
	set(row, "in-label", inputs ? json_integer(upstream->label) : NULL);
	set_feed(row, tree, upstream);
	set(row, "nhlfe", tree->nhlfe ? json_integer(tree->nhlfe) : NULL);
	set(row, "branches", json_branches(router, tree));
	set(row, "problem", json_string(problem_of(tree)));
	return row;
}

static struct tree *resume(const struct router *router, const struct show *show)
{
	return show->resumed ? patricia_after(&router->trees, show->cursor) :
			       patricia_first(&router->trees);
}

void trees_show(struct router *router, struct show *show)
{
	for (struct tree *tree = resume(router, show); tree;
	     tree = patricia_next(&router->trees, tree)) {
		show_add(show, tree_json(router, tree));
		if (show_pause(show, tree->serial, sizeof(tree->serial)))
			return;
	}
}

struct search {
	struct flow_key flow;
	struct tree *found;
};

/* Of a tree and those that are spliced onto it, the one that forwards is the leaf. */
static void consider_tree(void *item, void *context)
{
	struct search *search = context;
	struct tree *tree = item;
	struct ip_addr source, group;

	if (tree_plane(tree) == search->flow.plane && ldp_tree_flow(tree->ldp, &source, &group) &&
	    addr_equal(&source, &search->flow.source) && addr_equal(&group, &search->flow.group) &&
	    (!search->found || ldp_tree_is_leaf(tree->ldp)))
		search->found = tree;
}

const struct tree *trees_find(const struct router *router, const struct flow_key *flow)
{
	struct search search = { .flow = *flow };

	patricia_walk(&router->trees, consider_tree, &search);
	return search.found;
}
