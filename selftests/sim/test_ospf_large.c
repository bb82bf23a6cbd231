// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * OSPFv3 on real maps and on hundreds of routers, over links that lose and reorder.
 * MPLANE_OSPF_ROUTERS sets the size of the largest network.
 */
#include "sim/ospf_forge.h"
#include "sim/lab.h"

#define MINUTE (60 * SEC)
#define HOUR (60 * MINUTE)
#define LIMIT (10 * MINUTE)
#define DEFAULT_ROUTERS 50
#define FAR (UINT32_MAX / 4)

static void impair(struct ospf_net *net)
{
	struct sim_link **link;
	struct sim_port **port;

	vec_for_each(link, &net->sim->links) {
		(*link)->loss = 0.03;
		(*link)->duplication = 0.01;
		(*link)->jitter = 20 * MSEC;
		vec_for_each(port, &(*link)->ports) {
			port_settings(*port)->hello_interval = 20;
			port_settings(*port)->dead_interval = 120;
		}
	}
}

static struct speaker *any_speaker(const struct ospf_net *net)
{
	return speaker_at(net, rng_below(&net->sim->rng, net->speakers.count));
}

static void restart_some(struct ospf_net *net, int count)
{
	while (count--) {
		struct speaker *speaker = any_speaker(net);

		speaker_crash(speaker);
		if (count % 2)
			speaker_resume(speaker, false);
		else
			speaker_start(speaker);
		sim_run(net->sim, (usec_t)rng_below(&net->sim->rng, 5 * SEC));
	}
}

/* The router is handed an LSA of its own with the last sequence number but one. */
static void wrap_sequence(struct ospf_net *net)
{
	static const uint8_t body[] = { 0, 0, 0, OSPF_OPTION_V6 | OSPF_OPTION_E | OSPF_OPTION_R };
	struct speaker *speaker = speaker_at(net, 0),
		       *witness = speaker_at(net, net->speakers.count / 2);
	struct sim_port *port = speaker->node->ports.items[1];
	uint32_t id = speaker->node->id;

	forge_flood(port, &(struct forged_lsa){ .type = LSA_ROUTER,
						.router = id,
						.sequence = LSA_MAX_SEQUENCE - 1,
						.body = body,
						.len = sizeof(body) });
	sim_run(net->sim, MINUTE);
	assert_int_equal(speaker_sequence(witness, LSA_ROUTER, id, 0), LSA_MAX_SEQUENCE);
	port_settings(port)->cost++;
	speaker_apply(speaker);
	sim_run(net->sim, 2 * MINUTE);
	assert_in_range(speaker_sequence(witness, LSA_ROUTER, id, 0), 0x80000001, 0x80000005);
}

static void exercise(struct ospf_net *net)
{
	impair(net);
	ospf_net_start(net);
	sim_run(net->sim, 3 * MINUTE);
	ospf_net_settle(net, NULL, LIMIT);
	wrap_sequence(net);
	restart_some(net, 6);
	sim_run(net->sim, 3 * MINUTE);
	ospf_net_settle(net, NULL, LIMIT);
	/* For longer than MaxAge, so that each side forgets the other. */
	sim_partition(net->sim, net->sim->nodes.items, net->speakers.count / 2);
	sim_run(net->sim, HOUR + 5 * MINUTE);
	assert_false(ospf_net_agrees(net, NULL));
	restart_some(net, 4);
	sim_partition(net->sim, NULL, 0);
	sim_run(net->sim, 50 * MINUTE);
	ospf_net_settle(net, NULL, LIMIT);
	assert_true(sim_now(net->sim) > 2 * HOUR);
	ospf_net_free(net);
}

static void rocketfuel_map(void **state)
{
	struct topology *topology = sim_topology_load(shared_path(*state));
	struct ospf_net *net = ospf_net_new(1, topology->nodes.count);
	const struct topology_link *link;

	vec_for_each(link, &topology->links)
		port_settings(ospf_net_connect(net, link->a, link->b, link->cost)->ports.items[1])
			->cost = link->reverse_cost;
	topology_free(topology);
	exercise(net);
}

static void seeded_mesh(void **state)
{
	const char *count = getenv("MPLANE_OSPF_ROUTERS");
	struct ospf_net *net = ospf_net_new(2, count ? strtoul(count, NULL, 10) : DEFAULT_ROUTERS);

	ospf_net_mesh(net, 5);
	exercise(net);
}

/* Area A has routers A * 8 to A * 8 + 7. Routers 2A - 2 and 2A - 1 of the backbone join it. */
#define AREAS 4
#define AREA_SIZE 8
#define ROUTERS (AREAS * AREA_SIZE)

struct distances {
	uint32_t within[AREAS][ROUTERS][ROUTERS];
};

static void connect_in(struct ospf_net *net, unsigned int area, unsigned int a, unsigned int b)
{
	struct sim_link *link = ospf_net_connect(net, a, b, 1);
	struct sim_port **port;

	vec_for_each(port, &link->ports) {
		port_settings(*port)->area = area;
		port_settings(*port)->cost = 1 + rng_below(&net->sim->rng, 9);
	}
}

static void build_areas(struct ospf_net *net)
{
	for (unsigned int i = 0; i < ROUTERS; i++) {
		unsigned int area = i / AREA_SIZE, first = area * AREA_SIZE;

		port_settings(speaker_at(net, i)->node->ports.items[0])->area = area;
		connect_in(net, area, i, first + (i + 1) % AREA_SIZE);
		connect_in(net, area, i, first + (i + 3) % AREA_SIZE);
		if (area && i % 2)
			connect_in(net, area, i, 2 * area - 1 - i / 2 % 2);
	}
}

static void all_pairs(const struct ospf_net *net, struct distances *found)
{
	struct sim_link **link;

	for (unsigned int i = 0; i < AREAS * ROUTERS * ROUTERS; i++)
		found->within[i / ROUTERS / ROUTERS][i / ROUTERS % ROUTERS][i % ROUTERS] =
			i / ROUTERS % ROUTERS == i % ROUTERS ? 0 : FAR;
	vec_for_each(link, &net->sim->links) {
		for (int end = 0; end < 2 && (*link)->ports.items[0]->link.up; end++) {
			const struct sim_port *from = (*link)->ports.items[end];

			found->within[port_settings(from)->area][from->node->index]
				     [(*link)->ports.items[!end]->node->index] =
				port_settings(from)->cost;
		}
	}
	for (unsigned int i = 0; i < AREAS * ROUTERS * ROUTERS * ROUTERS; i++) {
		uint32_t(*area)[ROUTERS] = found->within[i / ROUTERS / ROUTERS / ROUTERS];
		unsigned int via = i / ROUTERS / ROUTERS % ROUTERS, from = i / ROUTERS % ROUTERS;

		area[from][i % ROUTERS] = MIN(area[from][i % ROUTERS],
					      area[from][via] + area[via][i % ROUTERS]);
	}
}

/* From a router of the backbone: within the area if it can, else across the backbone first. */
static uint32_t from_backbone(const struct distances *found, unsigned int from, unsigned int to)
{
	const uint32_t(*area)[ROUTERS] = found->within[to / AREA_SIZE];
	uint32_t best = area[from][to];

	for (unsigned int border = 0; area[from][to] >= FAR && border < AREA_SIZE; border++)
		best = MIN(best, found->within[0][from][border] + area[border][to]);
	return best;
}

static uint32_t expected_cost(const struct distances *found, unsigned int from, unsigned int to)
{
	const uint32_t(*area)[ROUTERS] = found->within[from / AREA_SIZE];
	uint32_t best = FAR;

	if (from < AREA_SIZE)
		return from_backbone(found, from, to);
	if (from / AREA_SIZE == to / AREA_SIZE)
		return area[from][to];
	for (unsigned int border = 0; border < AREA_SIZE; border++)
		best = MIN(best, area[from][border] + from_backbone(found, border, to));
	return best;
}

/* The border routers' own addresses are in several areas, so they are left out. */
static void assert_costs(const struct ospf_net *net)
{
	static struct distances found;

	all_pairs(net, &found);
	for (unsigned int from = 0; from < ROUTERS; from++) {
		for (unsigned int to = 2 * (AREAS - 1); to < ROUTERS; to++) {
			uint32_t cost = FAR;

			speaker_route_hops(speaker_at(net, from),
					   prefix_of_host(&speaker_at(net, to)->node->addr6),
					   &cost);
			assert_int_equal(cost, expected_cost(&found, from, to));
		}
	}
}

static void areas_match_a_calculation_by_the_rules(void **state)
{
	struct ospf_net *net = ospf_net_new(3, ROUTERS);
	struct sim_link *cut = NULL;

	build_areas(net);
	impair(net);
	ospf_net_start(net);
	for (int round = 0; round < 12; round++) {
		sim_run(net->sim, 5 * MINUTE);
		assert_costs(net);
		/* No single cut parts an area. */
		if (cut)
			sim_link_cut(cut, false);
		cut = net->sim->links.items[rng_below(&net->sim->rng, net->sim->links.count)];
		sim_link_cut(cut, true);
		restart_some(net, 4);
	}
	ospf_net_free(net);
}

#define MAP(number)                                                     \
	{                                                               \
		"rocketfuel_" #number, rocketfuel_map, NULL, NULL,      \
			"data/topologies/rf" #number "_real_hard.graph" \
	}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		MAP(1221),
		MAP(1755),
		MAP(3967),
		cmocka_unit_test(seeded_mesh),
		cmocka_unit_test(areas_match_a_calculation_by_the_rules),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
