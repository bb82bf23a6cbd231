// SPDX-License-Identifier: GPL-2.0-or-later
/* How the simulated kernel forwards: trees as the module does, and unicast as Linux does. */
#include <mplane.h>
#include <netinet/in.h>

#include "base/hash.h"
#include "sim/kernel.h"

#define MISS_INTERVAL SEC
#define PIPE_TTL 255

/* A copy that has re-entered, and waits for its label to be looked up. */
struct reentry {
	struct sim_packet packet;
	unsigned int depth;
};

/* All that becomes of one arriving packet. */
struct pass {
	struct sim_kernel *kernel;
	unsigned int depth;
	VEC(struct reentry) reentries;
};

static void pop_label(struct label_stack *stack)
{
	memmove(stack->labels, stack->labels + 1, --stack->count * sizeof(stack->labels[0]));
	stack->labels[stack->count] = 0;
}

static bool push_labels(struct label_stack *stack, const struct label_stack *top)
{
	if (stack->count + top->count > LABEL_STACK_MAX)
		return false;
	memmove(stack->labels + top->count, stack->labels, stack->count * sizeof(stack->labels[0]));
	memcpy(stack->labels, top->labels, top->count * sizeof(stack->labels[0]));
	stack->count += top->count;
	return true;
}

static void transmit(struct sim_kernel *kernel, uint32_t ifindex, const struct ip_addr *via,
		     const struct sim_packet *packet)
{
	struct sim_port *port = sim_node_port(kernel->node, ifindex);

	if (port)
		sim_port_transmit(port, via, packet);
}

static void run_branch(struct pass *pass, const struct fib_branch *branch, struct sim_packet copy)
{
	if (!push_labels(&copy.stack, &branch->stack))
		return;
	if (branch->type == FIB_BRANCH_LABEL)
		transmit(pass->kernel, branch->ifindex, &branch->via, &copy);
	else if (branch->type == FIB_BRANCH_POP && !copy.stack.count)
		transmit(pass->kernel, branch->ifindex, NULL, &copy);
	else if (branch->type == FIB_BRANCH_LOCAL && !copy.stack.count)
		pass->kernel->delivered_locally++;
	else if (branch->type == FIB_BRANCH_REENTER && copy.stack.count &&
		 pass->depth < MPLANE_MAX_DEPTH)
		vec_push(&pass->reentries, ((struct reentry){ copy, pass->depth + 1 }));
}

static void replicate(struct pass *pass, const struct fib_nhlfe *nhlfe,
		      const struct sim_packet *packet)
{
	for (uint32_t i = 0; i < nhlfe->branch_count; i++)
		run_branch(pass, &nhlfe->branches[i], *packet);
}

static void switch_tree(struct pass *pass, struct sim_entry *entry, uint32_t ifindex,
			struct sim_packet packet)
{
	const struct fib_ilm *ilm = entry->object;
	struct sim_entry *output = sim_kernel_find(pass->kernel, FIB_NHLFE, &ilm->nhlfe);
	const struct fib_nhlfe *nhlfe = output->object;

	if ((ilm->ifindex && ilm->ifindex != ifindex) || packet.label_ttl <= 1 ||
	    !sim_guard_admits(&output->guard, &nhlfe->guard, ilm->label, &packet,
			      sim_now(pass->kernel->node->sim)))
		return;
	entry->packets++;
	pop_label(&packet.stack);
	packet.label_ttl--;
	if (nhlfe->ttl_mode == FIB_TTL_UNIFORM)
		packet.datagram.hop_limit = packet.label_ttl;
	replicate(pass, nhlfe, &packet);
}

/* One flow keeps to one of the hops that work. */
static const struct fib_hop *choose_hop(const struct sim_kernel *kernel, const struct fib_hop *hops,
					uint32_t count, const struct ip_addr *destination)
{
	uint32_t first = hash_bytes(destination, sizeof(*destination), kernel->node->index) >> 1;

	for (uint32_t i = 0; i < count; i++) {
		const struct fib_hop *hop = &hops[(first + i) % count];
		const struct sim_port *port = sim_node_port(kernel->node, hop->ifindex);

		if (port && port->link.up)
			return hop;
	}
	return NULL;
}

static void send_to_hop(struct sim_kernel *kernel, const struct fib_hop *hop,
			struct sim_packet *packet)
{
	if (push_labels(&packet->stack, &hop->stack))
		transmit(kernel, hop->ifindex,
			 hop->via.family ? &hop->via : &packet->datagram.destination, packet);
}

static void switch_unicast(struct sim_kernel *kernel, struct sim_packet packet)
{
	static const struct fib_hop to_self = { .ifindex = SIM_LOOPBACK_IFINDEX };
	uint32_t label = packet.stack.labels[0];
	struct sim_entry *entry = sim_kernel_find(kernel, FIB_LSP, &label);
	const struct fib_hop *hop = NULL;

	if (entry) {
		const struct fib_lsp *lsp = entry->object;

		entry->packets++;
		hop = choose_hop(kernel, lsp->hops, lsp->hop_count, &packet.datagram.destination);
	} else if (label == LABEL_IPV4_EXPLICIT_NULL || label == LABEL_IPV6_EXPLICIT_NULL) {
		hop = &to_self;
	}
	if (!hop || !(kernel->features & KERNEL_MPLS) || packet.label_ttl <= 1)
		return;
	pop_label(&packet.stack);
	packet.datagram.hop_limit = --packet.label_ttl;
	send_to_hop(kernel, hop, &packet);
}

static void switch_label(struct pass *pass, uint32_t ifindex, const struct sim_packet *packet)
{
	struct sim_entry *ilm = sim_kernel_find(pass->kernel, FIB_ILM, &packet->stack.labels[0]);

	if (ilm)
		switch_tree(pass, ilm, ifindex, *packet);
	else
		switch_unicast(pass->kernel, *packet);
}

static bool rule_matches(const struct fib_rule *rule, const struct sim_packet *packet)
{
	const struct datagram *ip = &packet->datagram;

	return (!rule->source.addr.family || prefix_contains(&rule->source, &ip->source)) &&
	       (!rule->group.addr.family || prefix_contains(&rule->group, &ip->destination)) &&
	       (rule->dscp == FIB_ANY || rule->dscp == packet->dscp) &&
	       (rule->protocol == FIB_ANY || rule->protocol == packet->protocol) &&
	       (!rule->last_port ||
		(packet->protocol == IPPROTO_UDP && ip->destination_port >= rule->first_port &&
		 ip->destination_port <= rule->last_port));
}

static uint8_t classify(const struct sim_kernel *kernel, const struct sim_packet *packet)
{
	const struct fib_rule *best = NULL;
	const struct sim_entry *entry;

	patricia_for_each(entry, &kernel->tables[FIB_RULE]) {
		const struct fib_rule *rule = entry->object;

		if (rule_matches(rule, packet) && (!best || rule->priority < best->priority))
			best = rule;
	}
	return best ? best->plane : 0;
}

static void report_miss(struct sim_kernel *kernel, const struct flow_key *flow, uint32_t ifindex)
{
	usec_t now = sim_now(kernel->node->sim);
	struct sim_miss_key key = { .flow = *flow };
	struct sim_miss *miss;

	memcpy(key.ifindex, &ifindex, sizeof(ifindex));
	miss = patricia_find(&kernel->misses, &key);
	if (miss && now - miss->at < MISS_INTERVAL)
		return;
	if (!miss) {
		miss = xnew(struct sim_miss);
		miss->key = key;
		patricia_insert(&kernel->misses, miss);
	}
	miss->at = now;
	if (kernel->missed)
		kernel->missed(kernel->context, flow, ifindex);
}

static bool enter_tree(struct pass *pass, uint32_t ifindex, struct sim_packet packet)
{
	struct datagram *ip = &packet.datagram;
	struct flow_key flow = { ip->destination, ip->source, classify(pass->kernel, &packet) };
	struct sim_entry *entry = sim_kernel_find(pass->kernel, FIB_FTN, &flow);
	const struct fib_nhlfe *nhlfe;
	const struct fib_ftn *ftn;

	if (ip->hop_limit <= 1)
		return false;
	ftn = entry ? entry->object : NULL;
	if (!ftn || (ftn->ifindex && ftn->ifindex != ifindex)) {
		report_miss(pass->kernel, &flow, ifindex);
		return false;
	}
	entry->packets++;
	nhlfe = sim_kernel_find(pass->kernel, FIB_NHLFE, &ftn->nhlfe)->object;
	ip->hop_limit--;
	packet.label_ttl = nhlfe->ttl_mode == FIB_TTL_PIPE ? PIPE_TTL : ip->hop_limit;
	replicate(pass, nhlfe, &packet);
	return true;
}

static const struct fib_route *find_route(const struct sim_kernel *kernel,
					  const struct ip_addr *destination)
{
	for (int len = (int)family_bits(destination->family); len >= 0; len--) {
		struct ip_prefix prefix;
		const struct sim_entry *entry;

		if (!kernel->route_lengths[len])
			continue;
		prefix = prefix_make(destination, len);
		entry = sim_kernel_find(kernel, FIB_ROUTE, &prefix);
		if (entry)
			return entry->object;
	}
	return NULL;
}

static const struct fib_hop *route_hop(const struct sim_kernel *kernel,
				       const struct ip_addr *destination)
{
	const struct fib_route *route = find_route(kernel, destination);

	return route ? choose_hop(kernel, route->hops, route->hop_count, destination) : NULL;
}

bool sim_kernel_route(struct sim_kernel *kernel, const struct ip_addr *destination,
		      struct next_hop *hop)
{
	const struct fib_hop *chosen = route_hop(kernel, destination);

	if (chosen)
		*hop = (struct next_hop){ .ifindex = chosen->ifindex, .via = chosen->via };
	return chosen;
}

static bool is_on_link(const struct sim_node *node, const struct ip_addr *destination)
{
	struct sim_port **port;

	vec_for_each(port, &node->ports)
		if ((*port)->link.up && link_reaches(&(*port)->link, destination))
			return true;
	return false;
}

/* What needs no label is left to the node's plain IP forwarding. */
static bool enter_lsp(struct sim_kernel *kernel, struct sim_packet packet)
{
	struct datagram *ip = &packet.datagram;
	const struct fib_hop *hop;

	if (ip->hop_limit <= 1 || sim_node_has_addr(kernel->node, &ip->destination) ||
	    is_on_link(kernel->node, &ip->destination))
		return false;
	hop = route_hop(kernel, &ip->destination);
	if (!hop || !hop->stack.count)
		return false;
	packet.label_ttl = --ip->hop_limit;
	send_to_hop(kernel, hop, &packet);
	return true;
}

static bool has_role(const struct sim_kernel *kernel, uint32_t ifindex, enum fib_role role)
{
	const struct sim_entry *entry = sim_kernel_find(kernel, FIB_PORT, &ifindex);

	return entry && ((const struct fib_port *)entry->object)->role == role;
}

bool sim_kernel_ingress(struct sim_kernel *kernel, struct sim_port *port,
			const struct sim_packet *packet)
{
	const struct ip_addr *destination = &packet->datagram.destination;
	uint32_t ifindex = port->link.ifindex;
	struct pass pass = { .kernel = kernel };
	bool taken = true;

	if (packet->stack.count && has_role(kernel, ifindex, FIB_ROLE_CORE))
		switch_label(&pass, ifindex, packet);
	else if (packet->stack.count)
		switch_unicast(kernel, *packet);
	else if (!addr_is_multicast(destination))
		taken = enter_lsp(kernel, *packet);
	else
		taken = addr_is_routable_group(destination) &&
			has_role(kernel, ifindex, FIB_ROLE_EDGE) &&
			enter_tree(&pass, ifindex, *packet);
	for (uint32_t i = 0; i < pass.reentries.count; i++) {
		struct reentry reentry = pass.reentries.items[i];

		pass.depth = reentry.depth;
		switch_label(&pass, 0, &reentry.packet);
	}
	vec_free(&pass.reentries);
	return taken;
}
