// SPDX-License-Identifier: GPL-2.0-or-later
/* Where a simulated node sends unicast packets. */
#include "sim/internal.h"

/* How each node reaches one address over the fewest working links; kept until anything changes. */
struct reach {
	struct ip_addr destination;
	struct {
		struct sim_port *out, *in;
		bool reached;
	} from[];
};

void sim_routes_init(struct sim *sim)
{
	sim->reach = PATRICIA_OF(struct reach, destination);
}

void sim_routes_forget(struct sim *sim)
{
	patricia_clear(&sim->reach, free);
}

static void search(struct sim *sim, struct reach *reach)
{
	VEC(struct sim_node *) queue = { 0 };
	struct sim_port **in, **out;
	struct sim_node **node;

	vec_for_each(node, &sim->nodes) {
		reach->from[(*node)->index].reached = sim_node_has_addr(*node, &reach->destination);
		if (reach->from[(*node)->index].reached)
			vec_push(&queue, *node);
	}
	for (uint32_t i = 0; i < queue.count; i++) {
		struct sim_node *near = queue.items[i];

		vec_for_each(in, &near->ports) {
			if (!(*in)->wire)
				continue;
			vec_for_each(out, &(*in)->wire->ports) {
				uint32_t far = (*out)->node->index;

				if (reach->from[far].reached || !sim_wire_works(*out, *in))
					continue;
				reach->from[far].reached = true;
				reach->from[far].out = *out;
				reach->from[far].in = *in;
				vec_push(&queue, (*out)->node);
			}
		}
	}
	vec_free(&queue);
}

static struct sim_port *physical_route(struct sim_node *node, const struct ip_addr *destination,
				       struct ip_addr *via)
{
	struct sim *sim = node->sim;
	struct reach *reach = patricia_find(&sim->reach, destination);
	const struct sim_port *in;

	if (!reach) {
		reach = xcalloc(1, sizeof(*reach) + sim->nodes.count * sizeof(reach->from[0]));
		reach->destination = *destination;
		search(sim, reach);
		patricia_insert(&sim->reach, reach);
	}
	in = reach->from[node->index].in;
	if (!in || !in->link.addr_count)
		return NULL;
	*via = in->link.addrs[0].addr;
	return reach->from[node->index].out;
}

static struct sim_port *if_up(struct sim_port *port)
{
	return port && port->link.up ? port : NULL;
}

struct sim_port *sim_route(struct sim_node *node, const struct ip_addr *destination,
			   uint32_t ifindex, struct ip_addr *via)
{
	struct next_hop hop = { 0 };
	struct sim_port **port;

	*via = *destination;
	if (addr_is_link_local(destination))
		return if_up(sim_node_port(node, ifindex));
	if (sim_node_has_addr(node, destination))
		return sim_node_port(node, SIM_LOOPBACK_IFINDEX);
	vec_for_each(port, &node->ports)
		if ((*port)->wire && (*port)->link.up && link_reaches(&(*port)->link, destination))
			return *port;
	if (!node->route)
		return physical_route(node, destination, via);
	if (!node->route(node->context, destination, &hop))
		return NULL;
	if (hop.via.family)
		*via = hop.via;
	return if_up(sim_node_port(node, hop.ifindex));
}

bool sim_trace(struct sim_node *node, const struct ip_addr *destination, uint32_t ifindex,
	       struct sim_path *path)
{
	*path = (struct sim_path){ .end = node, .hop_limit = SIM_MAX_HOP_LIMIT };
	for (; path->hop_limit; path->hop_limit--) {
		struct sim_port *out, *in;
		struct ip_addr via;

		out = sim_route(path->end, destination, ifindex, &via);
		if (!out)
			return false;
		if (!out->wire)
			return sim_node_has_addr(path->end, destination);
		in = sim_wire_neighbor(out, &via);
		if (!in || !sim_wire_carries(out, in))
			return false;
		path->end = in->node;
		path->ifindex = in->link.ifindex;
		path->delay += out->wire->delay;
		if (sim_node_has_addr(in->node, destination))
			return true;
	}
	return false;
}

const struct ip_addr *sim_source_for(const struct sim_port *port, const struct ip_addr *destination)
{
	const struct sim_port *lo = sim_node_port(port->node, SIM_LOOPBACK_IFINDEX);
	bool on_link = addr_is_multicast(destination) ? !addr_is_routable_group(destination) :
							addr_is_link_local(destination);
	const struct ip_addr *source;

	if (on_link && destination->family == IP_V6)
		return link_local_addr(&port->link);
	source = link_global_addr(&port->link, destination->family);
	return source ? source : link_global_addr(&lo->link, destination->family);
}
