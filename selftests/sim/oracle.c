// SPDX-License-Identifier: GPL-2.0-or-later
/* Judges where a packet went by where it should have gone. */
#include "sim/oracle.h"
#include "sim/paths.h"
#include "sim/trail.h"

#define CHECK_INTERVAL (500 * MSEC)

struct trial {
	struct sim_lab *lab;
	struct sim_flow *flow;
	struct sim_host *source;
	struct sim_trail trail;
	struct sim_paths *paths;
};

static struct sim_host *source_of(const struct sim_flow *flow)
{
	return flow->source ? flow->source : flow->root->host;
}

static bool is_between_routers(const struct trial *trial, const struct sim_hop *hop)
{
	return hop && sim_lab_figures(trial->lab, hop->from->wire);
}

/*
 * A link has one forwarder for all flows. So where only some of its routers can reach the source,
 * the host is owed nothing, but may get a copy.
 */
static int check_host(const struct trial *trial, const struct sim_host *host, struct error *error)
{
	const struct ip_addr *group = &trial->flow->group;
	bool wants = host != trial->source &&
		     sim_host_wants(host, sim_host_addr(trial->source, group->family), group);
	unsigned int copies = sim_host_receipt(host, trial->trail.packet).copies;
	bool some = false, all = true;
	struct sim_port **port;

	vec_for_each(port, &host->port->wire->ports) {
		const struct sim_router *router = sim_lab_router_at(trial->lab, *port);
		bool reached;

		if (!wants || !router || !router->router || !(*port)->link.up)
			continue;
		reached = sim_paths_reach(trial->paths, router);
		some |= reached;
		all &= reached;
	}
	if (copies > some || copies < (some && all))
		return error_set(error, "%s got %u copies, not %d", host->node->name, copies, some);
	trial->flow->receivers += copies;
	return 0;
}

static int check_hosts(const struct trial *trial, struct error *error)
{
	struct sim_host **host;

	vec_for_each(host, &trial->lab->hosts)
		if (check_host(trial, *host, error))
			return -1;
	return 0;
}

/* Follows a copy back to the source: up the tree of @root, and then up that which its root joins. */
static int check_way(const struct trial *trial, const struct sim_hop *last,
		     const struct sim_router *root, struct error *error)
{
	const struct sim_router *router = sim_lab_router_at(trial->lab, last->from);
	struct sim_hop *hop = sim_trail_cause(&trial->trail, last);

	for (;; hop = sim_trail_cause(&trial->trail, hop)) {
		if (router == root)
			root = sim_paths_root(trial->paths, router);
		if (!root || !is_between_routers(trial, hop))
			break;
		if (hop->root && hop->root != root)
			return error_set(error, "%s feeds a tree of %s from one of %s",
					 router->node->name, root->node->name,
					 hop->root->node->name);
		if (!hop->root && sim_paths_check(trial->paths, root, hop->from, hop->to, error))
			return -1;
		hop->root = root;
		hop->serves |= !last->standby;
		router = sim_lab_router_at(trial->lab, hop->from);
	}
	if (router != root || !hop || hop->from != trial->source->port)
		return error_set(error, "%s sent it, though the root is %s", router->node->name,
				 root ? root->node->name : "out of reach");
	return 0;
}

/* Its tree is that of the input which it stands in for. */
static int check_standby(const struct trial *trial, struct sim_hop *standby, struct error *error)
{
	const struct sim_router *router = sim_lab_router_at(trial->lab, standby->to);
	const struct sim_entry *own = sim_kernel_find(&router->kernel, FIB_ILM, &standby->label);
	const struct sim_hop *hop;

	vec_for_each(hop, &trial->trail.hops) {
		const struct sim_entry *ilm = sim_kernel_find(&router->kernel, FIB_ILM,
							      &hop->label);

		if (hop->to->node != router->node || !hop->serves || !ilm || !own ||
		    ((const struct fib_ilm *)ilm->object)->nhlfe !=
			    ((const struct fib_ilm *)own->object)->nhlfe)
			continue;
		standby->root = hop->root;
		return check_way(trial, standby, hop->root, error);
	}
	return error_set(error, "%s has a standby that serves no receiver", router->node->name);
}

static bool is_delivery(const struct trial *trial, const struct sim_hop *hop)
{
	struct sim_host **host;

	vec_for_each(host, &trial->lab->hosts)
		if (hop->to == (*host)->port)
			return true;
	return false;
}

static int check_ways(const struct trial *trial, struct error *error)
{
	struct sim_hop *hop;

	vec_for_each(hop, &trial->trail.hops)
		if (is_delivery(trial, hop) &&
		    check_way(trial, hop, sim_lab_router_at(trial->lab, hop->from), error))
			return -1;
	vec_for_each(hop, &trial->trail.hops)
		if (hop->standby && check_standby(trial, hop, error))
			return -1;
	return 0;
}

/* A router may be on the trees of several roots, but on each only once. */
static int check_use(const struct trial *trial, const struct sim_hop *hop, struct error *error)
{
	if (!hop->root)
		return error_set(error, "%s got it and had no use for it", hop->to->node->name);
	for (const struct sim_hop *other = trial->trail.hops.items; other < hop; other++)
		if (other->to->node == hop->to->node && other->root == hop->root &&
		    other->standby == hop->standby)
			return error_set(error, "%s got it twice from other routers",
					 hop->to->node->name);
	return 0;
}

static bool is_passed_on(const struct trial *trial, const struct sim_hop *cause)
{
	const struct sim_hop *hop;

	vec_for_each(hop, &trial->trail.hops)
		if (sim_trail_cause(&trial->trail, hop) == cause)
			return true;
	return false;
}

static int check_copies(const struct trial *trial, struct error *error)
{
	struct sim_flow *flow = trial->flow;
	const struct sim_hop *hop;

	vec_for_each(hop, &trial->trail.hops) {
		flow->roots += hop->from == trial->source->port && is_passed_on(trial, hop);
		if (!is_between_routers(trial, hop))
			continue;
		if (check_use(trial, hop, error))
			return -1;
		flow->links += !hop->standby;
		flow->standbys += hop->standby;
	}
	return 0;
}

int sim_check_flow(struct sim_flow *flow, struct error *error)
{
	struct trial trial = { .lab = flow->root->lab, .flow = flow, .source = source_of(flow) };
	bool failed;

	trial.trail = sim_trail_follow(trial.lab, trial.source, &flow->group, flow->class->dscp);
	trial.paths = sim_paths_new(trial.lab, trial.source, flow->class);
	flow->packet = trial.trail.packet;
	flow->roots = 0;
	flow->links = 0;
	flow->standbys = 0;
	flow->receivers = 0;
	failed = check_hosts(&trial, error) || check_ways(&trial, error) ||
		 check_copies(&trial, error);
	sim_paths_free(trial.paths);
	vec_free(&trial.trail.hops);
	if (!failed)
		return 0;
	return error_prefix(error, "at %.3f s, from %s to %s with DSCP %u",
			    (double)sim_now(trial.lab->sim) / SEC, trial.source->node->name,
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
		trees += flows[i].roots;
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
	struct trial trial = { .lab = flow->root->lab };
	const struct sim_hop *hop, *last = NULL;
	char *path = xstrdup(receiver->node->name);

	trial.trail = sim_trail_follow(trial.lab, source_of(flow), &flow->group, flow->class->dscp);
	flow->packet = trial.trail.packet;
	vec_for_each(hop, &trial.trail.hops)
		if (hop->to->node == receiver->node && !hop->standby &&
		    is_between_routers(&trial, hop))
			last = hop;
	for (; is_between_routers(&trial, last); last = sim_trail_cause(&trial.trail, last)) {
		char *rest = path;

		path = xasprintf("%s-%s", last->from->node->name, rest);
		free(rest);
	}
	vec_free(&trial.trail.hops);
	return path;
}
