// SPDX-License-Identifier: GPL-2.0-or-later
/* Topologies in our own format. */
#include "tools/topology/formats.h"

static int read_end(struct topology *topology, const struct doc_node *item, const char *key)
{
	const struct doc_node *end = doc_require(item, key);
	const char *name = doc_string(end, NULL);
	struct error why;
	int index;

	if (!name)
		return -1;
	index = topology_add_node(topology, name, &why);
	if (index < 0)
		doc_fail(end, "%s", why.text);
	return index;
}

static void read_costs(struct topology_link *link, const struct doc_node *item)
{
	const struct doc_node *reverse = doc_get(item, "reverse-cost");

	link->cost = (int32_t)doc_int(doc_get(item, "cost"), 1, TOPOLOGY_MAX_COST, link->cost);
	link->reverse_cost = (int32_t)doc_int(reverse, 1, TOPOLOGY_MAX_COST, link->cost);
	if (reverse && link->cost == TOPOLOGY_UNKNOWN)
		doc_fail(reverse, "needs a cost beside it, for the way from a to b");
	link->fixed = doc_bool(doc_get(item, "fixed"), false);
	if (link->fixed && link->cost == TOPOLOGY_UNKNOWN)
		doc_fail(doc_get(item, "fixed"), "needs a cost beside it, which is to stay");
}

static void read_interface(struct topology_interface *interface, const struct doc_node *node)
{
	if (doc_is_string(node)) {
		doc_copy(node, interface->name, sizeof(interface->name));
	} else if (node) {
		interface->id = (uint32_t)doc_int(node, 0, UINT32_MAX, 0);
		interface->has_id = true;
	}
}

static void read_colors(struct topology_link *link, const struct doc_node *list)
{
	char name[TOPOLOGY_MAX_NAME + 1] = "";
	const struct doc_node *color;

	doc_count(list, TOPOLOGY_MAX_COLORS);
	doc_for_each(color, list)
	{
		doc_copy(color, name, sizeof(name));
		vec_push(&link->colors, xstrdup(name));
	}
}

static void read_link(struct topology *topology, const struct doc_node *item)
{
	const struct doc_node *bandwidth;
	struct topology_link *link;
	struct error why;
	int a, b;

	doc_keys(item, WORDS("a", "b", "delay", "bandwidth", "flaps", "cost", "reverse-cost",
			     "fixed", "colors", "a-interface", "b-interface"));
	a = read_end(topology, item, "a");
	b = read_end(topology, item, "b");
	if (a < 0 || b < 0)
		return;
	link = topology_add_link(topology, a, b, &why);
	if (!link) {
		doc_fail(item, "%s", why.text);
		return;
	}
	link->line = doc_line(item);
	link->delay = doc_duration(doc_get(item, "delay"), 0, 0, TOPOLOGY_MAX_DELAY, link->delay);
	bandwidth = doc_get(item, "bandwidth");
	if (bandwidth)
		link->bandwidth = (int64_t)doc_bandwidth(bandwidth, 1, TOPOLOGY_MAX_BANDWIDTH, 1);
	link->flaps = doc_int(doc_get(item, "flaps"), 0, INT32_MAX, link->flaps);
	read_costs(link, item);
	read_interface(&link->interfaces[0], doc_get(item, "a-interface"));
	read_interface(&link->interfaces[1], doc_get(item, "b-interface"));
	read_colors(link, doc_get(item, "colors"));
}

int native_read(struct topology *topology, const char *text, const char *name, struct error *error)
{
	const struct doc_node *root, *links, *item;

	topology->document = document_parse(text, name, error);
	if (!topology->document)
		return -1;
	root = document_root(topology->document);
	doc_keys(root, TOPOLOGY_KEYS);
	links = doc_require(root, "links");
	doc_count(links, TOPOLOGY_MAX_LINKS);
	doc_for_each(item, links) read_link(topology, item);
	return document_failed(topology->document) ? -1 : 0;
}
