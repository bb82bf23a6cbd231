// SPDX-License-Identifier: GPL-2.0-or-later
/* Building a topology, whatever it is read from. */
#include <math.h>

#include "base/text.h"
#include "tools/topology/formats.h"

struct topology *topology_new(void)
{
	return xnew(struct topology);
}

static void link_release_colors(struct topology_link *link)
{
	char **color;

	vec_for_each(color, &link->colors)
		free(*color);
	vec_free(&link->colors);
}

void topology_free(struct topology *topology)
{
	struct topology_node **node;
	struct topology_link *link;

	if (!topology)
		return;
	vec_for_each(node, &topology->nodes)
		free(*node);
	vec_for_each(link, &topology->links)
		link_release_colors(link);
	vec_free(&topology->nodes);
	vec_free(&topology->links);
	hash_free(&topology->names);
	if (topology->document)
		document_close(topology->document);
	free(topology);
}

static uint32_t hash_name(const char *name)
{
	return hash_bytes(name, strlen(name), 0);
}

int topology_find(const struct topology *topology, const char *name)
{
	for (struct hash_node *at = hash_first_match(&topology->names, hash_name(name)); at;
	     at = hash_next_match(at)) {
		struct topology_node *node = container_of(at, struct topology_node, by_name);

		if (strcmp(node->name, name) == 0)
			return (int)node->index;
	}
	return TOPOLOGY_UNKNOWN;
}

static bool is_printable(const char *name)
{
	for (; *name; name++)
		if ((unsigned char)*name < ' ' || *name == '\x7f')
			return false;
	return true;
}

int topology_add_node(struct topology *topology, const char *name, struct error *error)
{
	int index = topology_find(topology, name);
	size_t len = strlen(name);
	struct topology_node *node;

	if (index != TOPOLOGY_UNKNOWN)
		return index;
	if (!len || len > TOPOLOGY_MAX_NAME || !is_printable(name))
		return error_set(error,
				 "\"%s\" cannot name a router; use 1 to %d bytes of printable text",
				 text_excerpt(name, len).s, TOPOLOGY_MAX_NAME);
	if (topology->nodes.count == TOPOLOGY_MAX_NODES)
		return error_set(error, "more than %d routers", TOPOLOGY_MAX_NODES);
	node = xcalloc(1, sizeof(*node) + len + 1);
	node->index = topology->nodes.count;
	memcpy(node->name, name, len + 1);
	hash_insert(&topology->names, &node->by_name, hash_name(name));
	vec_push(&topology->nodes, node);
	return (int)node->index;
}

int topology_add_distinct(struct topology *topology, const char *label, const char *id,
			  struct error *error)
{
	char *name = xstrdup(label);
	int index;

	while (topology_find(topology, name) != TOPOLOGY_UNKNOWN) {
		char *longer = xasprintf("%s-%s", name, id);

		free(name);
		name = longer;
	}
	index = topology_add_node(topology, name, error);
	free(name);
	return index;
}

struct topology_link *topology_add_link(struct topology *topology, uint32_t a, uint32_t b,
					struct error *error)
{
	struct topology_link *link;

	if (a == b) {
		error_set(error, "the link joins \"%s\" to itself; name two routers",
			  topology_name(topology, a));
		return NULL;
	}
	if (topology->links.count == TOPOLOGY_MAX_LINKS) {
		error_set(error, "more than %d links", TOPOLOGY_MAX_LINKS);
		return NULL;
	}
	link = vec_add(&topology->links);
	link->a = a;
	link->b = b;
	link->delay = TOPOLOGY_UNKNOWN;
	link->bandwidth = TOPOLOGY_UNKNOWN;
	link->flaps = TOPOLOGY_UNKNOWN;
	link->cost = TOPOLOGY_UNKNOWN;
	link->reverse_cost = TOPOLOGY_UNKNOWN;
	return link;
}

struct direction {
	uint64_t ends; /* the same for both directions */
	bool descending;
	uint32_t index;
};

static int compare_directions(const void *left, const void *right)
{
	const struct direction *a = left, *b = right;

	if (a->ends != b->ends)
		return a->ends < b->ends ? -1 : 1;
	if (a->descending != b->descending)
		return a->descending ? 1 : -1;
	return a->index < b->index ? -1 : 1;
}

/* Marks the later of the two for removal by joining its node to itself. */
static void merge(struct topology_link *link, struct topology_link *opposite)
{
	link->delay = MAX(link->delay, opposite->delay);
	if (link->bandwidth == TOPOLOGY_UNKNOWN ||
	    (opposite->bandwidth != TOPOLOGY_UNKNOWN && opposite->bandwidth < link->bandwidth))
		link->bandwidth = opposite->bandwidth;
	if (link->cost != TOPOLOGY_UNKNOWN && opposite->cost != TOPOLOGY_UNKNOWN)
		link->reverse_cost = opposite->cost;
	link_release_colors(opposite);
	opposite->b = opposite->a;
}

/* Among parallel links, the Nth one way goes with the Nth the other way. */
static unsigned int pair_parallel(struct topology_link *links, const struct direction *run,
				  uint32_t count)
{
	uint32_t up = 0, down;

	while (up < count && !run[up].descending)
		up++;
	down = count - up;
	for (uint32_t i = 0; i < MIN(up, down); i++) {
		uint32_t one = run[i].index, other = run[up + i].index;

		merge(&links[MIN(one, other)], &links[MAX(one, other)]);
	}
	if (up == down)
		return 0;
	return links[run[up > down ? up - 1 : count - 1].index].line;
}

unsigned int topology_pair_directions(struct topology *topology)
{
	struct topology_link *links = topology->links.items;
	uint32_t count = topology->links.count, kept = 0;
	struct direction *order = xcalloc(count + 1, sizeof(*order));
	unsigned int unpaired = 0;

	for (uint32_t i = 0; i < count; i++)
		order[i] = (struct direction){
			.ends = (uint64_t)MIN(links[i].a, links[i].b) << 32 |
				MAX(links[i].a, links[i].b),
			.descending = links[i].a > links[i].b,
			.index = i,
		};
	qsort(order, count, sizeof(*order), compare_directions);
	for (uint32_t start = 0, end = 0; start < count; start = end) {
		unsigned int line;

		while (end < count && order[end].ends == order[start].ends)
			end++;
		line = pair_parallel(links, order + start, end - start);
		unpaired = unpaired ? unpaired : line;
	}
	for (uint32_t i = 0; i < count; i++)
		if (links[i].a != links[i].b)
			links[kept++] = links[i];
	topology->links.count = kept;
	free(order);
	return unpaired;
}

bool topology_number(const char *text, double min, double max, double *number)
{
	char *end;

	*number = strtod(text, &end);
	return end != text && !*end && !isnan(*number) && *number >= min && *number <= max;
}

int topology_width(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

int topology_name_width(const struct topology *topology)
{
	int width = 1;

	for (uint32_t i = 0; i < topology->nodes.count; i++)
		width = MAX(width, topology_width(topology_name(topology, i)));
	return width;
}
