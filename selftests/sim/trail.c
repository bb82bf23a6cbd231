// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows a packet across the lab by watching every link. */
#include "sim/trail.h"

struct probe {
	struct sim_lab *lab;
	struct sim_trail trail;
	usec_t busy_until;
	sim_tap_fn *outer_tap;
	sim_stream_tap_fn *outer_stream_tap;
	void *outer_context;
};

static bool is_standby_input(const struct sim_router *router, uint32_t label)
{
	const struct sim_entry *ilm = sim_kernel_find(&router->kernel, FIB_ILM, &label);
	const struct fib_nhlfe *nhlfe;

	if (!ilm)
		return false;
	nhlfe = sim_kernel_find(&router->kernel, FIB_NHLFE,
				&((const struct fib_ilm *)ilm->object)->nhlfe)
			->object;
	return nhlfe->guard.mode == FIB_GUARD_STANDBY && nhlfe->guard.standby_label == label;
}

/* A kernel sends all its copies while it deals with the packet that has just arrived. */
static int32_t find_cause(const struct sim_trail *trail, const struct sim_router *sender)
{
	for (int32_t i = (int32_t)trail->hops.count - 1; sender && i >= 0; i--)
		if (trail->hops.items[i].to == sender->arrival.port &&
		    trail->hops.items[i].label == sender->arrival.label)
			return i;
	return SIM_NO_CAUSE;
}

static bool watch(void *context, struct sim_port *from, struct sim_port *to,
		  const struct sim_packet *packet)
{
	struct probe *probe = context;
	const struct sim_router *receiver = sim_lab_router_at(probe->lab, to);
	struct sim_hop hop = { .from = from, .to = to, .label = packet->stack.labels[0] };

	if (probe->outer_tap && !probe->outer_tap(probe->outer_context, from, to, packet))
		return false;
	if (!packet->spared ||
	    (probe->trail.packet && sim_packet_id(packet) != probe->trail.packet))
		return true;
	probe->busy_until = MAX(probe->busy_until, sim_now(probe->lab->sim) + from->wire->delay);
	hop.cause = find_cause(&probe->trail, sim_lab_router_at(probe->lab, from));
	hop.standby = receiver && packet->stack.count && is_standby_input(receiver, hop.label);
	vec_push(&probe->trail.hops, hop);
	return true;
}

static void watch_stream(void *context, struct sim_node *from, const struct ip_addr *to,
			 const void *data, size_t len)
{
	struct probe *probe = context;

	if (probe->outer_stream_tap)
		probe->outer_stream_tap(probe->outer_context, from, to, data, len);
}

struct sim_trail sim_trail_follow(struct sim_lab *lab, struct sim_host *source,
				  const struct ip_addr *group, uint8_t dscp)
{
	struct sim *sim = lab->sim;
	struct probe probe = { .lab = lab,
			       .outer_tap = sim->tap,
			       .outer_stream_tap = sim->stream_tap,
			       .outer_context = sim->tap_context };

	sim->tap = watch;
	sim->stream_tap = watch_stream;
	sim->tap_context = &probe;
	probe.trail.packet = sim_host_send(source, group, dscp, SIM_DATA_PORT);
	while (sim_now(sim) < probe.busy_until)
		sim_run(sim, probe.busy_until - sim_now(sim));
	sim->tap = probe.outer_tap;
	sim->stream_tap = probe.outer_stream_tap;
	sim->tap_context = probe.outer_context;
	return probe.trail;
}
