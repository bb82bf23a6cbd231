// SPDX-License-Identifier: GPL-2.0-or-later
/* Turning links into arcs, and finding which of them must have the same cost. */
#include "tools/costs/net.h"

uint32_t costs_origin(const struct costs_net *net, uint32_t direction)
{
	return direction % 2 ? costs_link(net, direction)->b : costs_link(net, direction)->a;
}

const struct topology_interface *costs_interface(const struct costs_net *net, uint32_t direction)
{
	return &costs_link(net, direction)->interfaces[direction % 2];
}

uint32_t costs_today(const struct costs_net *net, uint32_t direction)
{
	const struct topology_link *link = costs_link(net, direction);

	return link->cost == TOPOLOGY_UNKNOWN ? 0 : direction % 2 ? link->reverse_cost : link->cost;
}

/* What is needed only while a net is built. The arrays are by direction. */
struct builder {
	struct costs_net *net;
	const uint32_t *fixed;
	uint32_t
		*tied_to; /* a forest: each tree is one variable, with its first direction on top */
	bool *on_lan;
};

static uint32_t leader(struct builder *builder, uint32_t direction)
{
	uint32_t *up = builder->tied_to;

	for (; up[direction] != direction; direction = up[direction])
		up[direction] = up[up[direction]];
	return direction;
}

static void tie(struct builder *builder, uint32_t one, uint32_t other)
{
	uint32_t a = leader(builder, one), b = leader(builder, other);

	builder->tied_to[MAX(a, b)] = MIN(a, b);
}

static int compare_interfaces(const struct costs_net *net, uint32_t one, uint32_t other)
{
	const struct topology_interface *a = costs_interface(net, one);
	const struct topology_interface *b = costs_interface(net, other);

	if (costs_origin(net, one) != costs_origin(net, other))
		return costs_origin(net, one) < costs_origin(net, other) ? -1 : 1;
	if (a->id != b->id)
		return a->id < b->id ? -1 : 1;
	return strcmp(a->name, b->name);
}

static int compare_directions(const void *left, const void *right, void *net)
{
	uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
	int order = compare_interfaces(net, a, b);

	return order ? order : (a > b) - (a < b);
}

static void find_lans(struct builder *builder)
{
	struct costs_net *net = builder->net;
	uint32_t *named = xcalloc(net->direction_count, sizeof(*named)), count = 0;

	for (uint32_t i = 0; i < net->direction_count; i++)
		if (*costs_interface(net, i)->name || costs_interface(net, i)->has_id)
			named[count++] = i;
	qsort_r(named, count, sizeof(*named), compare_directions, net);
	for (uint32_t i = 1; i < count; i++) {
		if (compare_interfaces(net, named[i - 1], named[i]))
			continue;
		net->interface_of[named[i]] = net->interface_of[named[i - 1]];
		builder->on_lan[named[i - 1]] = true;
		builder->on_lan[named[i]] = true;
		tie(builder, named[i - 1], named[i]);
	}
	free(named);
}

static bool same_end(const struct builder *builder, uint32_t one, uint32_t other)
{
	return !builder->on_lan[one] && !builder->on_lan[other] &&
	       builder->fixed[one] == builder->fixed[other] &&
	       costs_today(builder->net, one) == costs_today(builder->net, other);
}

static bool are_twins(const struct builder *builder, uint32_t one, uint32_t other)
{
	const struct topology_link *a = costs_link(builder->net, one);
	const struct topology_link *b = costs_link(builder->net, other);

	return a->delay == b->delay && a->bandwidth == b->bandwidth && a->flaps == b->flaps &&
	       same_end(builder, one, other) &&
	       same_end(builder, costs_opposite(one), costs_opposite(other));
}

static void add_arc(struct costs_net *net, uint32_t direction)
{
	struct costs_arc arc = { .from = costs_origin(net, direction),
				 .to = costs_origin(net, costs_opposite(direction)),
				 .direction = direction };

	vec_push(&net->nodes[arc.from].arcs, net->arcs.count);
	vec_push(&net->arcs, arc);
}

static void add_link(struct builder *builder, uint32_t direction)
{
	struct costs_net *net = builder->net;
	const uint32_t *index;

	vec_for_each(index, &net->nodes[costs_origin(net, direction)].arcs) {
		const struct costs_arc *arc = costs_arc(net, *index);

		if (arc->to != costs_origin(net, costs_opposite(direction)))
			continue;
		if (are_twins(builder, direction, arc->direction)) {
			tie(builder, direction, arc->direction);
			tie(builder, costs_opposite(direction), costs_opposite(arc->direction));
			return;
		}
		net->parallel = true;
	}
	add_arc(net, direction);
	add_arc(net, costs_opposite(direction));
}

static uint32_t make_variables(struct builder *builder)
{
	struct costs_net *net = builder->net;
	struct costs_arc *arc;

	for (uint32_t i = 0; i < net->direction_count; i++) {
		uint32_t first = leader(builder, i), fixed = builder->fixed[i];
		struct costs_variable *variable;

		net->variable_of[i] = first == i ? net->variables.count : net->variable_of[first];
		variable = first == i ? vec_add(&net->variables) :
					&net->variables.items[net->variable_of[i]];
		if (fixed && variable->fixed && fixed != variable->fixed)
			return i;
		variable->fixed = MAX(variable->fixed, fixed);
		variable->directions++;
		if (!variable->today)
			variable->today = costs_today(net, i);
	}
	vec_for_each(arc, &net->arcs)
		arc->variable = net->variable_of[arc->direction];
	return COSTS_NONE;
}

uint32_t costs_net_init(struct costs_net *net, const struct topology *topology, bool symmetric,
			const uint32_t *fixed)
{
	uint32_t count = 2 * topology->links.count, clash;
	struct builder builder = { net, fixed, xcalloc(count, sizeof(uint32_t)),
				   xcalloc(count, sizeof(bool)) };

	*net = (struct costs_net){
		.topology = topology,
		.symmetric = symmetric,
		.node_count = topology->nodes.count,
		.direction_count = count,
		.nodes = xcalloc(topology->nodes.count, sizeof(*net->nodes)),
		.variable_of = xcalloc(count, sizeof(*net->variable_of)),
		.interface_of = xcalloc(count, sizeof(*net->interface_of)),
	};
	for (uint32_t i = 0; i < count; i++) {
		net->interface_of[i] = i;
		builder.tied_to[i] = symmetric ? MIN(i, costs_opposite(i)) : i;
	}
	find_lans(&builder);
	for (uint32_t i = 0; i < count; i += 2)
		add_link(&builder, i);
	clash = make_variables(&builder);
	free(builder.tied_to);
	free(builder.on_lan);
	return clash;
}

void costs_net_free(struct costs_net *net)
{
	for (uint32_t i = 0; i < net->node_count; i++)
		vec_free(&net->nodes[i].arcs);
	free(net->nodes);
	vec_free(&net->arcs);
	vec_free(&net->variables);
	free(net->variable_of);
	free(net->interface_of);
}

static uint32_t known_cost(const struct costs_net *net, const struct costs_arc *arc)
{
	const struct costs_variable *variable = &net->variables.items[arc->variable];

	return variable->fixed ? variable->fixed : variable->today;
}

static bool is_better(const struct costs_net *net, const struct costs_arc *one,
		      const struct costs_arc *other)
{
	const struct topology_link *a = costs_link(net, one->direction);
	const struct topology_link *b = costs_link(net, other->direction);

	if (known_cost(net, one) != known_cost(net, other))
		return known_cost(net, one) < known_cost(net, other);
	return a->bandwidth != b->bandwidth ? a->bandwidth > b->bandwidth : a->delay < b->delay;
}

uint32_t costs_arc_between(const struct costs_net *net, uint32_t from, uint32_t to)
{
	uint32_t best = COSTS_NONE;
	const uint32_t *arc;

	vec_for_each(arc, &net->nodes[from].arcs)
		if (costs_arc(net, *arc)->to == to &&
		    (best == COSTS_NONE ||
		     is_better(net, costs_arc(net, *arc), costs_arc(net, best))))
			best = *arc;
	return best;
}

uint32_t costs_path_node(const struct costs_net *net, struct costs_path path, uint32_t place)
{
	return place ? costs_arc(net, path.arcs[place - 1])->to :
		       costs_arc(net, path.arcs[0])->from;
}

struct costs_path costs_path_copy(struct costs_path path, bool reversed)
{
	struct costs_path copy = { xcalloc(path.length, sizeof(*path.arcs)), path.length };

	for (uint32_t i = 0; i < path.length; i++)
		copy.arcs[i] = reversed ? costs_opposite(path.arcs[path.length - 1 - i]) :
					  path.arcs[i];
	return copy;
}

uint32_t costs_path_common(struct costs_path a, struct costs_path b)
{
	uint32_t count = 0;

	while (count < a.length && count < b.length && a.arcs[count] == b.arcs[count])
		count++;
	return count;
}

bool costs_path_equal(struct costs_path a, struct costs_path b)
{
	return a.length == b.length && costs_path_common(a, b) == a.length;
}
