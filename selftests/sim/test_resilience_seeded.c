// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeded changes under running streams, on real and random networks. No packet may come twice,
 * planned changes may lose none, settled trees are the oracle's, and no label is left over.
 * $MPLANE_SIM_SEEDS raises the number of seeds.
 */
#include "sim/traffic.h"

#define LIMIT (180 * SEC)
#define AT_REST (10 * SEC)
#define INTERVAL (20 * MSEC)
#define CHANGES 10

/* The live plane by another metric; the oracle is told too. */
#define OTHER_PLANES                                                        \
	"planes = ( { name = \"live\"; id = 128; metric = \"bandwidth\";\n" \
	"  exclude = [ \"satellite\" ]; match = ( { dscp = 46; } ); },\n"   \
	"{ name = \"bulk\"; id = 129; metric = \"bandwidth\";\n"            \
	"  match = ( { dscp = 8; } ); } );\n"

static uint64_t draw(const struct scenario *scenario, uint64_t bound)
{
	return rng_below(&scenario->sim->rng, bound);
}

static struct sim_link *any_link(const struct scenario *scenario)
{
	return scenario->sim->links.items[draw(scenario, scenario->lab->topology->links.count)];
}

static struct sim_router *any_router(const struct scenario *scenario)
{
	return &scenario->lab->routers[draw(scenario, scenario->lab->count)];
}

static void change_figures(struct scenario *scenario)
{
	struct topology_link *link = sim_lab_figures(scenario->lab, any_link(scenario));

	link->cost = (int32_t)(1 + draw(scenario, 60));
	link->reverse_cost = (int32_t)(1 + draw(scenario, 60));
	link->delay = (usec_t)(1 + draw(scenario, 40)) * MSEC;
	link->bandwidth = (int64_t)(1 + draw(scenario, 100)) * 100000000;
	sim_router_reload(&scenario->lab->routers[link->a]);
	sim_router_reload(&scenario->lab->routers[link->b]);
}

static void change_plane(struct scenario *scenario)
{
	static struct sim_class live;

	live = *scenario->flows.items[CLASS_BULK].class;
	live.dscp = scenario->flows.items[CLASS_LIVE].class->dscp;
	scenario->flows.items[CLASS_LIVE].class = &live;
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario->lab->routers[i].settings = SCENARIO_TIMERS OTHER_PLANES;
		sim_router_reload(&scenario->lab->routers[i]);
		sim_run(scenario->sim, (usec_t)draw(scenario, 100 * MSEC));
	}
}

static void restart(struct scenario *scenario, void (*end)(struct sim_router *router), usec_t most)
{
	struct sim_router *router = any_router(scenario);

	end(router);
	sim_run(scenario->sim, (usec_t)draw(scenario, most));
	sim_router_start(router);
}

static void disturb(struct scenario *scenario)
{
	bool fail = draw(scenario, 2);

	switch (draw(scenario, 8)) {
	case 0:
	case 1:
		sim_link_cut(any_link(scenario), fail);
		break;
	case 2:
		sim_link_silence(any_link(scenario), fail);
		break;
	case 3:
		restart(scenario, fail ? sim_router_stop : sim_router_cut_power, 6 * SEC);
		break;
	case 4:
		restart(scenario, sim_router_kill, 6 * SEC);
		break;
	case 5:
		change_figures(scenario);
		break;
	case 6:
		scenario_join(scenario, 0, any_router(scenario));
		break;
	default:
		scenario_leave(scenario, 0, any_router(scenario));
	}
}

static void conclude(struct scenario *scenario, struct sim_traffic *traffic, const char *what,
		     bool may_lose)
{
	struct sim_tally tally;

	sim_run(scenario->sim, 2 * AT_REST);
	tally = sim_traffic_stop(traffic);
	if (tally.doubled || (!may_lose && (tally.lost || !tally.expected)))
		fail_msg("MPLANE_SIM_SEED=%ju: %s lost %ju and doubled %ju",
			 (uintmax_t)scenario->seed, what, (uintmax_t)tally.lost,
			 (uintmax_t)tally.doubled);
	assert_trees(scenario, LIMIT);
}

static void series(struct scenario *scenario, void (*change)(struct scenario *scenario))
{
	for (int i = 0; i < CHANGES; i++) {
		sim_run(scenario->sim, (usec_t)draw(scenario, 2 * SEC));
		change(scenario);
	}
}

static void exercise(struct scenario *scenario, struct topology *topology, uint64_t seed)
{
	struct sim_traffic *traffic;

	scenario_start(scenario, topology, seed, SCENARIO_TIMERS SCENARIO_PLANES);
	scenario_channel(scenario, any_router(scenario), "ff3e::1");
	for (uint32_t i = 0; i < scenario->lab->count; i++)
		scenario_join(scenario, 0, any_router(scenario));
	sim_run(scenario->sim, AT_REST);
	assert_trees(scenario, LIMIT);

	traffic = sim_traffic_start(scenario, INTERVAL);
	series(scenario, change_figures);
	change_plane(scenario);
	conclude(scenario, traffic, "moves", false);

	traffic = sim_traffic_start(scenario, INTERVAL);
	restart(scenario, sim_router_kill, 2 * SEC);
	conclude(scenario, traffic, "a restart", false);

	traffic = sim_traffic_start(scenario, INTERVAL);
	series(scenario, disturb);
	conclude(scenario, traffic, "failures", true);
	scenario_finish(scenario);
}

/* With no @file, on random networks. */
static void exercise_seeds(void **state, const char *file, uint64_t count)
{
	const char *more = getenv("MPLANE_SIM_SEEDS");

	if (more)
		count = strtoull(more, NULL, 0);
	for (uint64_t seed = scenario_seed(); seed < scenario_seed() + count; seed++)
		exercise(*state,
			 file ? sim_topology_load(shared_path(file)) :
				sim_topology_random(seed, 12, 22),
			 seed);
}

static void abilene(void **state)
{
	exercise_seeds(state, "data/topologies/Abilene.graph", 3);
}

static void geant(void **state)
{
	exercise_seeds(state, "data/topologies/Geant2012.graph", 1);
}

static void random_networks(void **state)
{
	exercise_seeds(state, NULL, 4);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(abilene),
		SCENARIO(geant),
		SCENARIO(random_networks),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
