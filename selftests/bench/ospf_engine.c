// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the OSPFv3 engine alone costs in a large area: a ring of routers with one
 * random chord and one prefix each, which two neighbours flood to it.
 * Usage: ospf_engine [ROUTERS]
 */
#include <malloc.h>
#include <stdio.h>
#include <time.h>

#include "ospf/lsa_router.h"
#include "sim/ospf_forge.h"

#define DEFAULT_ROUTERS 10000
#define MIN_ROUTERS 10
#define MAX_ROUTERS 1000000
#define FIRST_ID 0x0b000000
#define MAX_COST 20
#define HIGH_COST 1000
#define RUNS 9
#define OPTIONS (OSPF_OPTION_V6 | OSPF_OPTION_E | OSPF_OPTION_R)

struct router {
	uint32_t id, sequence;
	VEC(struct router_link) links;
};

struct area {
	struct ospf_net *net;
	struct sim_port *ports[2]; /* towards routers 0 and count / 2 */
	struct router *routers;
	uint32_t count;
	unsigned int route_changes;
};

static double cpu_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static size_t heap_bytes(void)
{
	struct mallinfo2 heap = mallinfo2();

	return heap.uordblks + heap.hblkhd;
}

static void add_link(struct router *from, uint32_t to, uint16_t cost)
{
	vec_push(&from->links,
		 ((struct router_link){
			 .type = ROUTER_LINK_POINT_TO_POINT, .metric = cost, .neighbor_id = to }));
}

static void join(struct area *area, uint32_t a, uint32_t b)
{
	uint16_t cost = 1 + rng_below(&area->net->sim->rng, MAX_COST);

	add_link(&area->routers[a], area->routers[b].id, cost);
	add_link(&area->routers[b], area->routers[a].id, cost);
}

/* The second neighbour's copy serves as its acknowledgment. */
static void flood(struct area *area, struct router *router, uint16_t type, struct writer *body)
{
	struct forged_lsa lsa = { .type = type, .router = router->id, .body = body->data };

	lsa.len = body->len;
	lsa.sequence = ++router->sequence;
	forge_flood(area->ports[0], &lsa);
	forge_flood(area->ports[1], &lsa);
}

static void flood_links(struct area *area, struct router *router)
{
	uint8_t bytes[1024];
	struct writer body = writer_of(bytes, sizeof(bytes));
	struct router_link *link;

	put_u32(&body, OPTIONS);
	vec_for_each(link, &router->links)
		router_link_write(&body, link);
	flood(area, router, LSA_ROUTER, &body);
}

static void flood_prefix(struct area *area, struct router *router)
{
	struct lsa_prefix prefix = { .prefix = prefix_from("fd00::/64") };
	uint8_t bytes[64];
	struct writer body = writer_of(bytes, sizeof(bytes));

	store_be32(prefix.prefix.addr.bytes + sizeof(uint32_t), router->id);
	put_u16(&body, 1);
	put_u16(&body, LSA_ROUTER);
	put_u32(&body, 0);
	put_u32(&body, router->id);
	lsa_prefix_write(&body, &prefix);
	flood(area, router, LSA_INTRA_AREA_PREFIX, &body);
}

static void count_change(void *context, const struct ospf_route *route)
{
	((struct area *)context)->route_changes++;
}

/* Real engines bring the two adjacencies up, and then give way to forged packets. */
static void attach(struct area *area)
{
	static const struct ospf_hooks hooks = { .route_changed = count_change };
	struct ospf_net *net = ospf_net_new(1, 3);
	struct speaker *subject = speaker_at(net, 0);

	area->net = net;
	subject->ospf = ospf_new(&subject->node->env, &hooks, area);
	for (unsigned int i = 0; i < ARRAY_SIZE(area->ports); i++) {
		struct sim_link *link = ospf_net_connect(net, 0, i + 1, 1);

		area->ports[i] = link->ports.items[0];
		port_settings(link->ports.items[0])->dead_interval = UINT16_MAX;
		port_settings(link->ports.items[1])->dead_interval = UINT16_MAX;
		speaker_start(speaker_at(net, i + 1));
	}
	speaker_apply(subject);
	sim_run(net->sim, 10 * SEC);
	for (unsigned int i = 0; i < ARRAY_SIZE(area->ports); i++) {
		struct router *neighbor = &area->routers[i * area->count / 2];

		speaker_crash(speaker_at(net, i + 1));
		neighbor->id = speaker_at(net, i + 1)->node->id;
		add_link(neighbor, subject->node->id, 1);
	}
}

static void build(struct area *area)
{
	struct rng *rng;

	area->routers = xcalloc(area->count, sizeof(*area->routers));
	for (uint32_t i = 0; i < area->count; i++)
		area->routers[i].id = FIRST_ID + i;
	attach(area);
	rng = &area->net->sim->rng;
	for (uint32_t i = 0; i < area->count; i++) {
		join(area, i, (i + 1) % area->count);
		join(area, i, (i + 1 + rng_below(rng, area->count - 1)) % area->count);
	}
	/* A link that no path uses, for changes that move no route. */
	add_link(&area->routers[1], area->routers[area->count - 1].id, HIGH_COST);
	add_link(&area->routers[area->count - 1], area->routers[1].id, HIGH_COST);
}

static int compare_times(const void *a, const void *b)
{
	double first = *(const double *)a, second = *(const double *)b;

	return (first > second) - (first < second);
}

/* Raises and lowers by turns the cost of a router's links, from the one at @first on. */
static void measure(struct area *area, const char *name, struct router *router, uint32_t first)
{
	double times[RUNS];

	for (int run = 0; run < RUNS; run++) {
		for (uint32_t i = first; i < router->links.count; i++)
			router->links.items[i].metric += run % 2 ? -HIGH_COST : HIGH_COST;
		area->route_changes = 0;
		times[run] = cpu_ms();
		flood_links(area, router);
		sim_run(area->net->sim, 2 * SEC);
		times[run] = cpu_ms() - times[run];
	}
	qsort(times, RUNS, sizeof(*times), compare_times);
	printf("%-8s %9.3f ms of CPU, %u routes changed\n", name, times[RUNS / 2],
	       area->route_changes);
}

int main(int argc, char **argv)
{
	unsigned long count = argc > 1 ? strtoul(argv[1], NULL, 10) : DEFAULT_ROUTERS;
	struct area area = { .count = count };
	size_t heap;

	if (count < MIN_ROUTERS || count > MAX_ROUTERS) {
		fprintf(stderr, "usage: %s [ROUTERS, %d to %d]\n", argv[0], MIN_ROUTERS,
			MAX_ROUTERS);
		return 2;
	}
	build(&area);
	heap = heap_bytes();
	for (uint32_t i = 0; i < area.count; i++) {
		flood_links(&area, &area.routers[i]);
		flood_prefix(&area, &area.routers[i]);
		sim_run(area.net->sim, MSEC / 10);
	}
	sim_run(area.net->sim, 5 * SEC);
	printf("%u routers: %.2f MiB of heap\n", area.count,
	       (double)(heap_bytes() - heap) / (1 << 20));
	measure(&area, "still", &area.routers[1], area.routers[1].links.count - 1);
	measure(&area, "reroute", &area.routers[0], 0);
	return 0;
}
