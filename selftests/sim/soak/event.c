// SPDX-License-Identifier: GPL-2.0-or-later
/* Each kind of event: how it is drawn, begun and ended. */
#include <stdarg.h>

#include "sim/soak/event.h"

/* Durations spread evenly over the powers of two up to this, which is 33 s. */
#define LONGEST_POWER 15
#define MODULES (KERNEL_MODULE | KERNEL_MPLS)

struct event_kind {
	const char *name;
	uint32_t weight;
	/* Says whether the oracle can judge the trees while it stands. */
	bool (*draw)(struct event *event);
	void (*act)(struct event *event, bool on);
};

static PRINTF_LIKE(2, 3) void describe(struct event *event, const char *format, ...)
{
	size_t len = strlen(event->text);
	va_list args;

	va_start(args, format);
	vsnprintf(event->text + len, sizeof(event->text) - len, format, args);
	va_end(args);
}

static struct sim_router *router_of(const struct event *event)
{
	return &event->world->lab->routers[event->router];
}

static bool is_core(const struct event *event)
{
	return sim_lab_figures(event->world->lab, event->link);
}

/* Links and ports. Most are drawn from the core, and the rest from all. */

static void pick_link(struct event *event, bool core)
{
	const struct sim *sim = event->world->sim;

	do
		event->link = sim->links.items[world_draw(event->world, sim->links.count)];
	while (core && !is_core(event));
	event->subject = event->link;
	describe(event, " link %u", event->link->index);
}

static bool draw_link(struct event *event)
{
	pick_link(event, world_draw(event->world, 2));
	return is_core(event);
}

static bool draw_passing_link(struct event *event)
{
	draw_link(event);
	return false;
}

static bool draw_port(struct event *event)
{
	bool core = draw_link(event);

	event->port = event->link->ports.items[world_draw(event->world, event->link->ports.count)];
	describe(event, " at %s", event->port->node->name);
	return core;
}

static bool draw_router_port(struct event *event)
{
	draw_port(event);
	return sim_lab_router_at(event->world->lab, event->port);
}

static void cut(struct event *event, bool on)
{
	sim_link_cut(event->link, on);
}

static void silence(struct event *event, bool on)
{
	sim_link_silence(event->link, on);
}

static void impair(struct event *event, bool on)
{
	event->link->loss = on ? 0.3 : 0;
	event->link->duplication = on ? 0.1 : 0;
	event->link->jitter = on ? 30 * MSEC : 0;
}

static void mute(struct event *event, bool on)
{
	event->port->loss = on;
}

static void take_down(struct event *event, bool on)
{
	sim_port_set_up(event->port, !on);
}

/* A host stays with the first router on its link. */
static bool is_apart(const struct event *event, const struct sim_port *port)
{
	if (!sim_lab_router_at(event->world->lab, port))
		port = port->wire->ports.items[0];
	return event->mask >> port->node->index & 1;
}

/* A router that is parted from a host, with carrier, still claims to reach it. */
static bool draw_partition(struct event *event)
{
	const struct sim_lab *lab = event->world->lab;
	bool parts_a_host = false;
	struct sim_host **host;
	struct sim_port **port;

	event->mask = 1 + world_draw(event->world, (1U << lab->count) - 2);
	event->subject = lab->sim;
	for (uint32_t i = 0; i < lab->count; i++)
		if (event->mask >> i & 1)
			describe(event, " %s", lab->routers[i].node->name);
	vec_for_each(host, &lab->hosts)
		vec_for_each(port, &(*host)->port->wire->ports)
			parts_a_host |= is_apart(event, *port) != is_apart(event, (*host)->port);
	return !parts_a_host;
}

static void partition(struct event *event, bool on)
{
	struct sim *sim = event->world->sim;
	VEC(struct sim_node *) apart = { 0 };
	struct sim_node **node;

	vec_for_each(node, &sim->nodes)
		if (on && is_apart(event, (*node)->ports.items[1]))
			vec_push(&apart, *node);
	sim_partition(sim, apart.items, apart.count);
	vec_free(&apart);
}

/* Routers */

static bool draw_router(struct event *event)
{
	event->router = world_draw(event->world, event->world->lab->count);
	event->subject = router_of(event);
	describe(event, " %s", router_of(event)->node->name);
	return true;
}

static bool draw_passing_router(struct event *event)
{
	return !draw_router(event);
}

static bool draw_kernel(struct event *event)
{
	draw_router(event);
	event->subject = &router_of(event)->kernel;
	return false;
}

static void end_or_start(struct event *event, bool on, void (*end)(struct sim_router *router))
{
	if (on)
		end(router_of(event));
	else
		world_start(event->world, event->router);
}

static void stop(struct event *event, bool on)
{
	end_or_start(event, on, sim_router_stop);
}

static void crash(struct event *event, bool on)
{
	end_or_start(event, on, sim_router_kill);
}

static void cut_power(struct event *event, bool on)
{
	end_or_start(event, on, sim_router_cut_power);
}

/* As "mplane restart" does, however many of the neighbours have heard by then. */
static void restart(struct event *event, bool on)
{
	struct error refusal;

	if (on) {
		event->mask = !router_prepare_restart(router_of(event)->router, &refusal);
	} else if (event->mask) {
		sim_router_kill(router_of(event));
		world_start(event->world, event->router);
	}
}

static bool draw_restart(struct event *event)
{
	event->duration = MIN(event->duration, 6 * SEC);
	return draw_passing_router(event);
}

static void unload(struct event *event, bool on)
{
	sim_router_set_features(router_of(event), on ? KERNEL_MPLS : MODULES);
}

static void starve(struct event *event, bool on)
{
	router_of(event)->kernel.failure = on ? 0.3 : 0;
}

static void stall(struct event *event, bool on)
{
	sim_node_stall(router_of(event)->node, on);
}

/* Reloads */

static bool draw_option(struct event *event)
{
	draw_router(event);
	event->subject = NULL;
	event->mask = world_draw_option(event->world);
	describe(event, ", bit %d", __builtin_ctz(event->mask));
	return true;
}

static void toggle_option(struct event *event, bool on)
{
	event->world->routers[event->router].options ^= event->mask;
	world_reload(event->world, event->router);
}

static bool draw_figures(struct event *event)
{
	pick_link(event, true);
	event->subject = sim_lab_figures(event->world->lab, event->link);
	event->figures = *sim_lab_figures(event->world->lab, event->link);
	world_draw_figures(event->world, &event->figures);
	describe(event, " to cost %d and %d, %jd us, %jd bit/s", event->figures.cost,
		 event->figures.reverse_cost, (intmax_t)event->figures.delay,
		 (intmax_t)event->figures.bandwidth);
	return true;
}

static void swap_figures(struct event *event, bool on)
{
	struct topology_link *link = sim_lab_figures(event->world->lab, event->link);
	struct topology_link old = *link;
	struct sim_port **port;

	*link = event->figures;
	event->figures = old;
	vec_for_each(port, &event->link->ports)
		world_reload(event->world, (*port)->node->index);
}

static bool draw_plane(struct event *event)
{
	const struct sim_class *class = &event->plane.class;

	event->slot = world_draw(event->world, WORLD_PLANES);
	event->plane = world_draw_plane(event->world, event->slot);
	event->mask = world_draw(event->world, 1U << WORLD_MAX_ROUTERS);
	describe(event, " p%u", event->slot);
	if (event->plane.exists)
		describe(event, " to metric %d%s%s", class->metric,
			 class->exclude ? ", excluding" : "", class->drops ? ", dropping" : "");
	else
		describe(event, " away");
	return false;
}

/* Some routers get the new file at the start, and the rest at the end. The change stays. */
static void change_plane(struct event *event, bool on)
{
	struct world *world = event->world;

	if (on)
		world->planes[event->slot] = event->plane;
	for (uint32_t i = 0; i < world->lab->count; i++)
		if ((event->mask >> i & 1) == on && world->routers[i].lists_planes)
			world_reload(world, i);
}

/* Hosts. A join or a leave stays. */

static bool draw_member(struct event *event)
{
	struct world *world = event->world;
	const struct world_channel *channel;

	event->host = world->lab->hosts.items[world_draw(world, world->lab->hosts.count)];
	event->slot = world_draw(world, WORLD_CHANNELS);
	channel = &world->channels[event->slot];
	event->mask = (world_draw(world, 3) || event->host->old_version) &&
		      !addr_is_source_specific(&channel->group);
	event->duration = 0;
	describe(event, " %s, channel %u%s", event->host->node->name, event->slot,
		 event->mask ? ", any source" : "");
	return false;
}

static void join(struct event *event, bool on)
{
	const struct world_channel *channel = &event->world->channels[event->slot];
	const struct ip_addr *source = sim_host_addr(channel->source, channel->group.family);

	if (on && (event->mask || !event->host->old_version))
		sim_host_join(event->host, event->mask ? NULL : source, &channel->group);
}

static void leave(struct event *event, bool on)
{
	const struct world_channel *channel = &event->world->channels[event->slot];

	if (!on)
		return;
	sim_host_leave(event->host, sim_host_addr(channel->source, channel->group.family),
		       &channel->group);
	sim_host_leave(event->host, NULL, &channel->group);
}

static const struct event_kind kinds[] = {
	{ "join:", 6, draw_member, join },
	{ "leave:", 6, draw_member, leave },
	{ "cut", 6, draw_link, cut },
	{ "silence", 2, draw_link, silence },
	{ "impair", 2, draw_passing_link, impair },
	{ "mute", 3, draw_port, mute },
	{ "take down", 2, draw_router_port, take_down },
	{ "part", 2, draw_partition, partition },
	{ "stop", 2, draw_router, stop },
	{ "kill", 3, draw_passing_router, crash },
	{ "cut the power of", 2, draw_router, cut_power },
	{ "restart", 2, draw_restart, restart },
	{ "unload the module of", 1, draw_kernel, unload },
	{ "starve the kernel of", 1, draw_kernel, starve },
	{ "stall the streams of", 1, draw_kernel, stall },
	{ "toggle an option of", 2, draw_option, toggle_option },
	{ "change", 3, draw_figures, swap_figures },
	{ "change plane", 3, draw_plane, change_plane },
};

static void draw_as(struct event *event, struct world *world, const struct event_kind *kind,
		    usec_t span)
{
	bool may_last;

	*event = (struct event){ .kind = kind, .world = world };
	event->start = world_draw(world, span);
	event->duration = MSEC << world_draw(world, LONGEST_POWER);
	event->duration += world_draw(world, event->duration);
	describe(event, "%s", kind->name);
	may_last = kind->draw(event);
	event->lasts = !world_draw(world, 4) && may_last && world->faults_last;
}

void event_draw(struct event *event, struct world *world, usec_t span)
{
	const struct event_kind *kind = kinds;
	uint32_t total = 0;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		total += kinds[i].weight;
	for (uint32_t lot = world_draw(world, total); lot >= kind->weight; kind++)
		lot -= kind->weight;
	draw_as(event, world, kind, span);
}

void event_draw_join(struct event *event, struct world *world)
{
	draw_as(event, world, kinds, 0);
}

void event_act(struct event *event, bool on)
{
	event->kind->act(event, on);
}
