// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds a simulated network of routers from a topology. */
#include "sim/lab.h"
#include "sim/internal.h"

#define DEFAULT_DELAY MSEC
#define DEFAULT_BANDWIDTH 1000000000
#define DEFAULT_COST 10

static struct topology *or_end(struct topology *topology, const struct error *error)
{
	if (!topology)
		sim_misuse("%s", error->text);
	/* It holds on to @error, and a lab has no use for it. */
	if (topology->document)
		document_close(topology->document);
	topology->document = NULL;
	return topology;
}

struct topology *sim_topology_load(const char *path)
{
	struct error error;

	return or_end(topology_load(path, &error), &error);
}

struct topology *sim_topology_parse(const char *text)
{
	struct error error;

	return or_end(topology_parse(text, "topology", &error), &error);
}

static void add_random_link(struct topology *topology, struct rng *rng, uint32_t a, uint32_t b)
{
	static const int64_t megabits[] = { 100, 1000, 2500, 10000, 40000, 100000 };
	struct error error;
	struct topology_link *link = topology_add_link(topology, a, b, &error);

	if (!link)
		sim_misuse("%s", error.text);
	link->delay = (usec_t)(1 + rng_below(rng, 40)) * MSEC / 2;
	link->bandwidth = megabits[rng_below(rng, ARRAY_SIZE(megabits))] * 1000000;
	link->cost = (int32_t)(1 + rng_below(rng, 20));
	link->reverse_cost = rng_below(rng, 3) ? link->cost : (int32_t)(1 + rng_below(rng, 20));
}

struct topology *sim_topology_random(uint64_t seed, uint32_t nodes, uint32_t links)
{
	struct topology *topology = topology_new();
	struct rng rng = { seed };
	struct error error;

	for (uint32_t i = 0; i < nodes; i++) {
		char *name = xasprintf("r%u", i + 1);

		if (topology_add_node(topology, name, &error) < 0)
			sim_misuse("%s", error.text);
		free(name);
		if (i)
			add_random_link(topology, &rng, rng_below(&rng, i), i);
	}
	while (nodes > 1 && topology->links.count < links) {
		uint32_t a = rng_below(&rng, nodes);

		add_random_link(topology, &rng, a, (a + 1 + rng_below(&rng, nodes - 1)) % nodes);
	}
	return topology;
}

static void fill_in(struct topology_link *link)
{
	link->delay = link->delay == TOPOLOGY_UNKNOWN ? DEFAULT_DELAY : MAX(link->delay, 1);
	if (link->bandwidth == TOPOLOGY_UNKNOWN)
		link->bandwidth = DEFAULT_BANDWIDTH;
	if (link->cost == TOPOLOGY_UNKNOWN) {
		link->cost = DEFAULT_COST;
		link->reverse_cost = DEFAULT_COST;
	}
}

static void add_edge(struct sim_router *router)
{
	struct sim_link *lan = sim_lan_new(router->lab->sim, SIM_EDGE_DELAY);
	char *name = xasprintf("host-%s", router->node->name);

	router->edge = sim_attach(lan, router->node);
	router->host = sim_host_new(lan, name);
	vec_push(&router->lab->hosts, router->host);
	free(name);
}

struct sim_lab *sim_lab_new(struct topology *topology, uint64_t seed, const char *settings)
{
	struct sim_lab *lab = xnew(struct sim_lab);

	lab->sim = sim_new(seed);
	lab->topology = topology;
	lab->count = topology->nodes.count;
	lab->link_settings = xcalloc(topology->links.count, sizeof(*lab->link_settings));
	lab->routers = xcalloc(lab->count, sizeof(*lab->routers));
	for (uint32_t i = 0; i < lab->count; i++) {
		lab->routers[i].lab = lab;
		lab->routers[i].settings = settings;
		lab->routers[i].core_settings = "";
		lab->routers[i].edge_settings = "";
		sim_router_init(&lab->routers[i],
				sim_node_new(lab->sim, "%s", topology_name(topology, i)));
	}
	for (uint32_t i = 0; i < topology->links.count; i++) {
		struct topology_link *link = &topology->links.items[i];

		fill_in(link);
		sim_connect(lab->routers[link->a].node, lab->routers[link->b].node, link->delay);
	}
	for (uint32_t i = 0; i < lab->count; i++)
		add_edge(&lab->routers[i]);
	return lab;
}

static struct sim_link *join_routers(struct sim_lab *lab, const uint32_t *routers, uint32_t count,
				     usec_t delay)
{
	struct sim_link *wire = sim_lan_new(lab->sim, delay);

	for (uint32_t i = 0; i < count; i++)
		sim_attach(wire, lab->routers[routers[i]].node);
	return wire;
}

struct sim_link *sim_lab_add_lan(struct sim_lab *lab, const uint32_t *routers, uint32_t count,
				 const struct topology_link *figures)
{
	struct sim_core_lan lan = { .figures = { .a = routers[0],
						 .delay = figures->delay,
						 .bandwidth = figures->bandwidth,
						 .cost = figures->cost,
						 .reverse_cost = figures->reverse_cost } };

	lan.wire = join_routers(lab, routers, count, figures->delay);
	vec_push(&lab->lans, lan);
	return lan.wire;
}

struct sim_host *sim_lab_add_host(struct sim_lab *lab, const uint32_t *routers, uint32_t count)
{
	char *name = xasprintf("shared%u", lab->hosts.count - lab->count + 1);
	struct sim_host *host = sim_host_new(join_routers(lab, routers, count, SIM_EDGE_DELAY),
					     name);

	vec_push(&lab->hosts, host);
	free(name);
	return host;
}

void sim_lab_start(struct sim_lab *lab)
{
	for (uint32_t i = 0; i < lab->count; i++)
		sim_router_start(&lab->routers[i]);
}

void sim_lab_free(struct sim_lab *lab)
{
	struct sim_host **host;

	vec_for_each(host, &lab->hosts)
		sim_host_free(*host);
	for (struct sim_router *router = lab->routers; router < lab->routers + lab->count;
	     router++) {
		if (router->router)
			sim_router_cut_power(router);
		else /* for the connections that it closed, whose FIN may have nowhere to go */
			sim_node_crash(router->node, true);
		sim_kernel_release(&router->kernel);
		router->node->ingress = NULL;
		router->node->route = NULL;
	}
	/* Only packets in flight remain, and they are spent well within this. */
	sim_run(lab->sim, 2 * TOPOLOGY_MAX_DELAY);
	if (lab->sim->timers.heap.slots.count)
		sim_misuse("a timer outlived the routers");
	sim_free(lab->sim);
	topology_free(lab->topology);
	vec_free(&lab->lans);
	vec_free(&lab->hosts);
	free(lab->link_settings);
	free(lab->routers);
	free(lab);
}

struct sim_router *sim_lab_router(const struct sim_lab *lab, const char *name)
{
	int index = topology_find(lab->topology, name);

	if (index == TOPOLOGY_UNKNOWN)
		sim_misuse("there is no router \"%s\"", name);
	return &lab->routers[index];
}

struct sim_router *sim_lab_router_at(const struct sim_lab *lab, const struct sim_port *port)
{
	return port->node->index < lab->count ? &lab->routers[port->node->index] : NULL;
}

struct sim_link *sim_lab_link(const struct sim_lab *lab, const char *a, const char *b)
{
	const struct sim_port *port = sim_port_towards(sim_lab_router(lab, a)->node,
						       sim_lab_router(lab, b)->node);

	if (!port)
		sim_misuse("no link joins \"%s\" and \"%s\"", a, b);
	return port->wire;
}

struct topology_link *sim_lab_figures(const struct sim_lab *lab, const struct sim_link *link)
{
	struct sim_core_lan *lan;

	if (link && link->index < lab->topology->links.count)
		return &lab->topology->links.items[link->index];
	vec_for_each(lan, &lab->lans)
		if (lan->wire == link)
			return &lan->figures;
	return NULL;
}

uint32_t sim_lab_area(const struct sim_lab *lab, const struct sim_link *link)
{
	struct sim_port **port;
	uint32_t area = 0;

	vec_for_each(port, &link->ports) {
		const struct sim_router *router = sim_lab_router_at(lab, *port);

		area = MAX(area, router ? router->area : 0);
	}
	return area;
}

void sim_lab_impair(struct sim_lab *lab, double loss, double duplication, usec_t jitter)
{
	for (uint32_t i = 0; i < lab->topology->links.count; i++) {
		struct sim_link *link = lab->sim->links.items[i];

		link->loss = loss;
		link->duplication = duplication;
		link->jitter = jitter;
	}
}

uint64_t sim_lab_count(const struct sim_lab *lab, enum fib_kind kind)
{
	uint64_t count = 0;

	for (uint32_t i = 0; i < lab->count; i++)
		count += sim_kernel_count(&lab->routers[i].kernel, kind);
	return count;
}
