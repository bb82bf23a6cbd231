// SPDX-License-Identifier: GPL-2.0-or-later
/* The LDP engine alone on a simulated node. */
#include <stdio.h>

#include "base/hash.h"
#include "base/wire.h"
#include "lib/test.h"
#include "sim/ldp_lsr.h"

static uint32_t label_alloc(void *context)
{
	struct lsr *lsr = context;
	uint32_t index = lsr->label_used.count;

	if (lsr->labels_in_use >= lsr->label_limit)
		return LABEL_NONE;
	if (lsr->free_labels.count)
		index = lsr->free_labels.items[--lsr->free_labels.count];
	else
		vec_push(&lsr->label_used, false);
	lsr->label_used.items[index] = true;
	lsr->labels_in_use++;
	return LSR_FIRST_LABEL + index;
}

static void label_free(void *context, uint32_t label)
{
	struct lsr *lsr = context;
	uint32_t index = label - LSR_FIRST_LABEL;

	assert_true(index < lsr->label_used.count && lsr->label_used.items[index]);
	lsr->label_used.items[index] = false;
	vec_push(&lsr->free_labels, index);
	lsr->labels_in_use--;
}

static void root_route(void *context, const struct ip_addr *root, uint8_t plane,
		       struct ldp_root_route *route)
{
	struct lsr *lsr = context;

	lsr->route_lookups++;
	route->local = sim_node_has_addr(lsr->node, root);
	if (route->local)
		return;
	if (lsr->route)
		lsr->route(lsr, root, plane);
	route->hops = lsr->hops.items;
	route->hop_count = lsr->hops.count;
}

static void tree_changed(void *context, struct ldp_tree *ldp)
{
	struct ldp_tree_info *info = ldp_tree_info(ldp);
	struct lsr_tree *tree = info->user;
	struct lsr *lsr = context;

	if (!tree) {
		tree = xnew(struct lsr_tree);
		tree->ldp = ldp;
		info->user = tree;
		list_append(&lsr->trees, &tree->node);
		lsr->tree_count++;
	}
	tree->reported = true;
	lsr->tree_reports++;
}

static void tree_freed(void *context, struct ldp_tree *ldp)
{
	struct lsr_tree *tree = ldp_tree_info(ldp)->user;
	struct lsr *lsr = context;

	assert_non_null(tree);
	list_remove(&tree->node);
	free(tree);
	lsr->tree_count--;
}

static void prefix_changed(void *context, const struct ip_prefix *prefix)
{
	struct lsr *lsr = context;

	lsr->prefix_reports++;
}

/* Tests ask ldp_iface_is_synced(). */
static void sync_changed(void *context, uint32_t ifindex)
{
}

static void link_changed(void *context, const struct link *link)
{
	struct lsr *lsr = context;

	if (lsr->ldp)
		ldp_iface_set(lsr->ldp, link, &lsr->iface_config);
}

static void link_removed(void *context, uint32_t ifindex)
{
	struct lsr *lsr = context;

	if (lsr->ldp)
		ldp_iface_remove(lsr->ldp, ifindex);
}

struct lsr *lsr_new(struct sim_node *node)
{
	struct lsr *lsr = xnew(struct lsr);

	lsr->node = node;
	lsr->config.lsr_id = node->id;
	lsr->config.transport_v6 = node->addr6;
	lsr->iface_config.discovery = true;
	lsr->label_limit = UINT32_MAX;
	list_init(&lsr->trees);
	node->context = lsr;
	node->link_changed = link_changed;
	node->link_removed = link_removed;
	return lsr;
}

void lsr_start(struct lsr *lsr)
{
	static const struct ldp_hooks hooks = {
		.label_alloc = label_alloc,
		.label_free = label_free,
		.root_route = root_route,
		.tree_changed = tree_changed,
		.tree_freed = tree_freed,
		.prefix_changed = prefix_changed,
		.sync_changed = sync_changed,
	};

	lsr->ldp = ldp_new(&lsr->node->env, &hooks, lsr);
	ldp_configure(lsr->ldp, &lsr->config);
	sim_node_report_links(lsr->node);
}

void lsr_halt(struct lsr *lsr)
{
	ldp_free(lsr->ldp);
	lsr->ldp = NULL;
	assert_int_equal(lsr->labels_in_use, 0);
	assert_int_equal(lsr->tree_count, 0);
	assert_int_equal(sim_node_sockets(lsr->node), 0);
}

void lsr_free(struct lsr *lsr)
{
	lsr_halt(lsr);
	lsr->node->link_changed = NULL;
	lsr->node->link_removed = NULL;
	vec_free(&lsr->hops);
	vec_free(&lsr->label_used);
	vec_free(&lsr->free_labels);
	free(lsr);
}

struct next_hop lsr_hop_over(const struct sim_port *port)
{
	struct sim_port *const *ends = port->wire->ports.items;
	const struct sim_port *far = ends[0] == port ? ends[1] : ends[0];

	return (struct next_hop){ .ifindex = port->link.ifindex,
				  .via = *link_local_addr(&far->link) };
}

void lsr_route_via(struct lsr *lsr, const struct sim_node *neighbor)
{
	lsr->hops.count = 0;
	if (neighbor)
		vec_push(&lsr->hops, lsr_hop_over(sim_port_towards(lsr->node, neighbor)));
	ldp_routes_changed(lsr->ldp);
}

struct ldp_tree *lsr_join(struct lsr *lsr, const struct sim_node *root, uint8_t plane,
			  uint32_t group)
{
	struct ip_addr source = sim_addr("2001:db8:100::1"), addr = sim_addr("ff3e::");

	store_be32(addr.bytes + IP6_SIZE - sizeof(group), group);
	return ldp_tree_join(lsr->ldp, &root->addr6, plane, &source, &addr);
}

struct ldp_tree *lsr_only_tree(const struct lsr *lsr)
{
	assert_int_equal(lsr->tree_count, 1);
	return container_of(lsr->trees.next, struct lsr_tree, node)->ldp;
}

size_t lsr_branch_count(const struct ldp_tree *tree)
{
	size_t count;

	ldp_tree_branches(tree, &count);
	return count;
}

uint32_t lsr_upstream(const struct ldp_tree *tree)
{
	size_t count;
	const struct ldp_tree_label *upstream = ldp_tree_upstreams(tree, &count);

	return count ? ldp_peer_id(upstream->peer) : 0;
}

/* A sum, since the order of branches means nothing. */
static uint64_t digest_labels(const struct ldp_tree_label *labels, size_t count)
{
	uint64_t digest = 0;

	for (size_t i = 0; i < count; i++) {
		size_t link_count;
		const struct ldp_peer_link *links = ldp_peer_links(labels[i].peer, &link_count);
		uint64_t seed = (uint64_t)ldp_peer_id(labels[i].peer) << 32 | labels[i].label;

		assert_true(link_count > 0);
		for (size_t j = 0; j < link_count; j++)
			digest += hash_bytes(&links[j].addr, sizeof(links[j].addr),
					     rng_mix(seed) + links[j].ifindex);
	}
	return digest;
}

void lsr_check_reports(struct lsr *lsr)
{
	struct lsr_tree *tree;

	list_for_each_entry(tree, &lsr->trees, node) {
		size_t inputs, outputs;
		const struct ldp_tree_label *upstreams = ldp_tree_upstreams(tree->ldp, &inputs);
		const struct ldp_tree_label *branches = ldp_tree_branches(tree->ldp, &outputs);
		uint64_t digest = rng_mix(digest_labels(upstreams, inputs)) +
				  digest_labels(branches, outputs) + ldp_tree_is_leaf(tree->ldp) +
				  2ULL * ldp_tree_is_root(tree->ldp);

		assert_true(tree->reported || tree->digest == digest);
		tree->digest = digest;
		tree->reported = false;
	}
}

static void list_neighbors(void *ldp, struct show *show)
{
	ldp_show_neighbors(ldp, show);
}

static void list_bindings(void *ldp, struct show *show)
{
	ldp_show_bindings(ldp, show);
}

static void list_counters(void *ldp, struct show *show)
{
	ldp_show_counters(ldp, show);
}

static json_t *find_row(json_t *rows, const char *key, const char *value)
{
	size_t index;
	json_t *row;

	json_array_foreach(rows, index, row)
		if (!strcmp(json_string_value(json_object_get(row, key)) ?: "", value))
			return row;
	return NULL;
}

const char *lsr_neighbor(struct lsr *lsr, uint32_t id, const char *key)
{
	static char text[256];
	json_t *rows = show_all(list_neighbors, lsr->ldp);
	json_t *value = json_object_get(find_row(rows, "lsr-id", id_str(id).s), key);

	memset(text, 0, sizeof(text));
	if (json_is_string(value))
		snprintf(text, sizeof(text), "%s", json_string_value(value));
	else if (value && !json_is_null(value))
		json_dumpb(value, text, sizeof(text) - 1, JSON_COMPACT | JSON_ENCODE_ANY);
	json_decref(rows);
	return text;
}

bool lsr_is_up(struct lsr *lsr, uint32_t id)
{
	return !strcmp(lsr_neighbor(lsr, id, "state"), "operational");
}

uint64_t lsr_counter(struct lsr *lsr, const char *name)
{
	json_t *rows = show_all(list_counters, lsr->ldp);
	json_t *row = find_row(rows, "counter", name);
	uint64_t value = json_integer_value(json_object_get(row, "value"));

	assert_non_null(row);
	json_decref(rows);
	return value;
}

json_t *lsr_bindings(struct lsr *lsr)
{
	return show_all(list_bindings, lsr->ldp);
}

void lsr_check_bindings(struct lsr *lsr, const char *expected)
{
	json_t *rows = lsr_bindings(lsr);
	char *text = json_dumps(rows, JSON_COMPACT);

	for (char *quote = text; (quote = strchr(quote, '"'));)
		*quote = '\'';
	assert_string_equal(text, expected);
	free(text);
	json_decref(rows);
}

struct ip_prefix lsr_prefix(const char *text)
{
	struct ip_prefix prefix;

	assert_int_equal(prefix_parse(text, &prefix), 0);
	return prefix;
}
