// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows a packet across the lab, and judges its path by Bellman-Ford. */
#include "sim/oracle.h"
#include "sim/internal.h"

#define FAR INT64_MAX
#define CHECK_INTERVAL (500 * MSEC)

/* The routing that stands in for a plane where it does not reach. */
static const struct sim_class by_cost = { .metric = SIM_BY_COST };

struct visit {
	const struct sim_port *from; /* the parent's port by which the packet came */
	unsigned int copies;
	bool passed_on;
	unsigned int standby_copies;
	bool serves;			     /* a receiver gets its copy by way of this router */
	int64_t distance, fallback_distance; /* to the root */
};

struct probe {
	struct sim_lab *lab;
	struct sim_flow *flow;
	struct visit *visits; /* by router */
	usec_t busy_until;
	sim_tap_fn *outer_tap;
	sim_stream_tap_fn *outer_stream_tap;
	void *outer_context;
};

static bool is_standby_input(const struct sim_router *router, const struct sim_packet *packet)
{
	const struct sim_entry *ilm = sim_kernel_find(&router->kernel, FIB_ILM,
						      packet->stack.labels);
	const struct fib_nhlfe *nhlfe;

	if (!ilm)
		return false;
	nhlfe = sim_kernel_find(&router->kernel, FIB_NHLFE,
				&((const struct fib_ilm *)ilm->object)->nhlfe)
			->object;
	return nhlfe->guard.mode == FIB_GUARD_STANDBY &&
	       nhlfe->guard.standby_label == packet->stack.labels[0];
}

static bool watch(void *context, struct sim_port *from, struct sim_port *to,
		  const struct sim_packet *packet)
{
	struct probe *probe = context;

	if (probe->outer_tap && !probe->outer_tap(probe->outer_context, from, to, packet))
		return false;
	if (!packet->spared ||
	    (probe->flow->packet && sim_packet_id(packet) != probe->flow->packet))
		return true;
	probe->busy_until = MAX(probe->busy_until, sim_now(probe->lab->sim) + from->wire->delay);
	if (!sim_lab_figures(probe->lab, from->wire))
		return true;
	probe->visits[from->node->index].passed_on = true;
	if (is_standby_input(&probe->lab->routers[to->node->index], packet)) {
		probe->visits[to->node->index].standby_copies++;
	} else {
		probe->visits[to->node->index].from = from;
		probe->visits[to->node->index].copies++;
	}
	return true;
}

static void watch_stream(void *context, struct sim_node *from, const struct ip_addr *to,
			 const void *data, size_t len)
{
	struct probe *probe = context;

	if (probe->outer_stream_tap)
		probe->outer_stream_tap(probe->outer_context, from, to, data, len);
}

static void run_probe(struct probe *probe, struct sim_flow *flow)
{
	struct sim_lab *lab = flow->root->lab;
	struct sim *sim = lab->sim;

	*probe = (struct probe){ .lab = lab,
				 .flow = flow,
				 .visits = xcalloc(lab->count, sizeof(*probe->visits)),
				 .outer_tap = sim->tap,
				 .outer_stream_tap = sim->stream_tap,
				 .outer_context = sim->tap_context };
	sim->tap = watch;
	sim->stream_tap = watch_stream;
	sim->tap_context = probe;
	flow->packet = 0;
	flow->packet = sim_host_send(flow->root->host, &flow->group, flow->class->dscp,
				     SIM_DATA_PORT);
	while (sim_now(sim) < probe->busy_until)
		sim_run(sim, probe->busy_until - sim_now(sim));
	sim->tap = probe->outer_tap;
	sim->stream_tap = probe->outer_stream_tap;
	sim->tap_context = probe->outer_context;
}

static const struct sim_port *far_end(const struct sim_port *port)
{
	const struct sim_link *wire = port->wire;

	return wire->ports.count == 2 ? wire->ports.items[wire->ports.items[0] == port] : NULL;
}

/* OSPF carries bandwidths as single-precision bytes per second, and the rounding decides ties. */
static int64_t as_flooded(int64_t bandwidth)
{
	return (int64_t)(8 * (double)(float)((double)bandwidth / 8));
}

/* Of leaving by @port; FAR unless it leads to a running router over a link of the plane. */
static int64_t weight(const struct sim_lab *lab, const struct sim_class *class,
		      const struct sim_port *port)
{
	const struct topology_link *link = sim_lab_figures(lab, port->wire);
	const struct sim_port *other = link ? far_end(port) : NULL;
	char **color;

	if (!other || !sim_wire_works(port, other) || port->loss >= 1 || other->loss >= 1 ||
	    !lab->routers[link->a].router || !lab->routers[link->b].router)
		return FAR;
	vec_for_each(color, &link->colors)
		if (class->exclude && strcmp(*color, class->exclude) == 0)
			return FAR;
	if (class->metric == SIM_BY_DELAY)
		return link->delay;
	if (class->metric == SIM_BY_BANDWIDTH)
		return MAX(as_flooded(class->reference_bandwidth) / as_flooded(link->bandwidth), 1);
	return port->node->index == link->a ? link->cost : link->reverse_cost;
}

static int64_t *distance_of(const struct probe *probe, const struct sim_class *class,
			    const struct sim_node *node)
{
	struct visit *visit = &probe->visits[node->index];

	return class == &by_cost ? &visit->fallback_distance : &visit->distance;
}

/* To the root, by way of @port. */
static int64_t distance_by(const struct probe *probe, const struct sim_class *class,
			   const struct sim_port *port)
{
	int64_t first = weight(probe->lab, class, port);
	int64_t rest = first == FAR ? FAR : *distance_of(probe, class, far_end(port)->node);

	return rest == FAR ? FAR : first + rest;
}

/* A tree is built from its leaves up, so the costs that count are those towards the root. */
static void find_distances(const struct probe *probe, const struct sim_class *class)
{
	const struct sim_lab *lab = probe->lab;
	bool improved = true;
	struct sim_port **port;

	for (uint32_t i = 0; i < lab->count; i++)
		*distance_of(probe, class, lab->routers[i].node) = FAR;
	if (probe->flow->root->router)
		*distance_of(probe, class, probe->flow->root->node) = 0;
	while (improved) {
		improved = false;
		for (uint32_t i = 0; i < lab->count; i++) {
			int64_t *distance = distance_of(probe, class, lab->routers[i].node);

			vec_for_each(port, &lab->routers[i].node->ports) {
				int64_t candidate = distance_by(probe, class, *port);

				improved |= candidate < *distance;
				*distance = MIN(*distance, candidate);
			}
		}
	}
}

/* The routing that a router must follow, or NULL if the root is out of its reach. */
static const struct sim_class *class_at(const struct probe *probe, const struct sim_node *node)
{
	const struct sim_class *class = probe->flow->class;

	if (*distance_of(probe, class, node) != FAR)
		return class;
	return !class->drops && *distance_of(probe, &by_cost, node) != FAR ? &by_cost : NULL;
}

/* The child chooses the parent; then the parent chooses among any parallel links. */
static int check_parent(const struct probe *probe, const struct sim_node *node,
			const struct sim_port *from, struct error *error)
{
	const struct sim_class *class = class_at(probe, node);
	int64_t by_parent = FAR, best_down = FAR;
	struct sim_port **port;

	vec_for_each(port, &node->ports) {
		if (!class || weight(probe->lab, class, *port) == FAR ||
		    far_end(*port)->node != from->node)
			continue;
		by_parent = MIN(by_parent, distance_by(probe, class, *port));
		best_down = MIN(best_down, weight(probe->lab, class, far_end(*port)));
	}
	if (!class || by_parent != *distance_of(probe, class, node))
		return error_set(error, "%s got it from %s, which is on no shortest path",
				 node->name, from->node->name);
	if (weight(probe->lab, class, from) != best_down)
		return error_set(error, "%s sent it to %s by %s, though a better link joins them",
				 from->node->name, node->name, from->link.name);
	return 0;
}

static int check_router(const struct probe *probe, const struct sim_router *router,
			struct error *error)
{
	const struct visit *visit = &probe->visits[router->node->index];
	struct sim_flow *flow = probe->flow;
	const struct ip_addr *source = sim_host_addr(flow->root->host, flow->group.family);
	unsigned int copies = sim_host_receipt(router->host, flow->packet).copies;
	bool due = router != flow->root && router->edge->link.up && class_at(probe, router->node) &&
		   sim_host_wants(router->host, source, &flow->group);

	if (visit->copies > (router != flow->root))
		return error_set(error, "%s got it %u times from other routers", router->node->name,
				 visit->copies);
	if (copies != due)
		return error_set(error, "%s got %u copies, not %d", router->host->node->name,
				 copies, due);
	if (visit->copies && !visit->passed_on && !due)
		return error_set(error, "%s got it and had no use for it", router->node->name);
	if (visit->standby_copies > (visit->serves && visit->copies))
		return error_set(error, "%s has a standby that serves no receiver",
				 router->node->name);
	flow->links += visit->copies;
	flow->standbys += visit->standby_copies;
	flow->receivers += due;
	return visit->copies ? check_parent(probe, router->node, visit->from, error) : 0;
}

static void mark_servers(const struct probe *probe)
{
	for (uint32_t i = 0; i < probe->lab->count; i++) {
		struct visit *visit = &probe->visits[i];

		if (!sim_host_receipt(probe->lab->routers[i].host, probe->flow->packet).copies)
			continue;
		for (; visit && !visit->serves;
		     visit = visit->from ? &probe->visits[visit->from->node->index] : NULL)
			visit->serves = true;
	}
}

int sim_check_flow(struct sim_flow *flow, struct error *error)
{
	struct probe probe;
	int result = 0;

	run_probe(&probe, flow);
	find_distances(&probe, flow->class);
	find_distances(&probe, &by_cost);
	mark_servers(&probe);
	flow->links = 0;
	flow->standbys = 0;
	flow->receivers = 0;
	for (uint32_t i = 0; i < probe.lab->count && !result; i++)
		result = check_router(&probe, &probe.lab->routers[i], error);
	free(probe.visits);
	if (!result)
		return 0;
	return error_prefix(error, "at %.3f s, from %s to %s with DSCP %u",
			    (double)sim_now(probe.lab->sim) / SEC, flow->root->node->name,
			    addr_str(&flow->group).s, flow->class->dscp);
}

static int check_count(const struct sim_lab *lab, enum fib_kind kind, const char *name,
		       uint64_t needed, struct error *error)
{
	uint64_t held = sim_lab_count(lab, kind);

	if (held == needed)
		return 0;
	return error_set(error, "at %.3f s the kernels hold %ju %ss, and the trees need %ju",
			 (double)sim_now(lab->sim) / SEC, (uintmax_t)held, name, (uintmax_t)needed);
}

int sim_check_flows(struct sim_flow *flows, size_t count, struct error *error)
{
	const struct sim_lab *lab = flows->root->lab;
	uint64_t links = 0, standbys = 0, trees = 0;

	for (size_t i = 0; i < count; i++) {
		if (sim_check_flow(&flows[i], error))
			return -1;
		links += flows[i].links;
		standbys += flows[i].standbys;
		trees += flows[i].receivers != 0;
	}
	if (check_count(lab, FIB_ILM, "ILM", links + standbys, error) ||
	    check_count(lab, FIB_FTN, "FTN", trees, error))
		return -1;
	return check_count(lab, FIB_NHLFE, "NHLFE", links + trees, error);
}

int sim_await_flows(struct sim_flow *flows, size_t count, usec_t limit, struct error *error)
{
	struct sim *sim = flows->root->lab->sim;
	usec_t deadline = sim_now(sim) + limit;

	while (sim_check_flows(flows, count, error)) {
		if (sim_now(sim) >= deadline)
			return -1;
		sim_run(sim, MIN(CHECK_INTERVAL, deadline - sim_now(sim)));
	}
	return 0;
}

char *sim_trace_flow(struct sim_flow *flow, const struct sim_router *receiver)
{
	const struct sim_node *node = receiver->node;
	char *path = xstrdup(node->name);
	struct probe probe;

	run_probe(&probe, flow);
	for (uint32_t i = 0; i < probe.lab->count && probe.visits[node->index].from; i++) {
		char *rest = path;

		node = probe.visits[node->index].from->node;
		path = xasprintf("%s-%s", node->name, rest);
		free(rest);
	}
	free(probe.visits);
	return path;
}
