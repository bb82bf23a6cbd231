// SPDX-License-Identifier: GPL-2.0-or-later
/* Whole routers on real and on seeded networks, over links that lose, repeat and reorder. */
#include "sim/scenario.h"

#define LIMIT (180 * SEC)
#define CHANNELS 3
#define SEEDS 10
#define LOSS 0.03

/* Every router receives from a few roots. Two of them share a group. */
static void join_everywhere(struct scenario *scenario)
{
	static const char *const groups[CHANNELS] = { "ff3e::1", "ff3e::1", "ff35::8000:2" };
	struct sim_lab *lab = scenario->lab;

	for (uint32_t channel = 0; channel < CHANNELS; channel++) {
		scenario_channel(scenario, &lab->routers[channel * (lab->count / CHANNELS)],
				 groups[channel]);
		for (uint32_t i = 0; i < lab->count; i++)
			scenario_join(scenario, channel, &lab->routers[i]);
	}
}

static struct sim_link *any_link(const struct scenario *scenario)
{
	struct sim *sim = scenario->sim;

	return sim->links.items[rng_below(&sim->rng, scenario->lab->topology->links.count)];
}

static struct sim_router *any_router(const struct scenario *scenario)
{
	return &scenario->lab->routers[rng_below(&scenario->sim->rng, scenario->lab->count)];
}

static void assert_nothing_refused_or_doubled(const struct sim_lab *lab)
{
	for (uint32_t i = 0; i < lab->count; i++) {
		assert_int_equal(lab->routers[i].kernel.refusals, 0);
		assert_int_equal(lab->routers[i].host->duplicates, 0);
	}
}

static void exercise(struct scenario *scenario, struct topology *topology, int cuts)
{
	struct sim_lab *lab;

	scenario_start(scenario, topology, scenario_seed(), SCENARIO_PLANES);
	lab = scenario->lab;
	sim_lab_impair(lab, LOSS, LOSS, 2 * MSEC);
	join_everywhere(scenario);
	assert_trees(scenario, LIMIT);
	assert_int_equal(scenario->flows.items[0].receivers, lab->count - 1);
	for (uint32_t i = 0; i < lab->count; i++)
		scenario_leave(scenario, i % CHANNELS, any_router(scenario));
	assert_trees(scenario, LIMIT);
	for (int i = 0; i < cuts; i++) {
		sim_link_cut(any_link(scenario), true);
		assert_trees(scenario, LIMIT);
	}
	sim_lab_impair(lab, 0, 0, 0);
	scenario_finish(scenario);
	assert_nothing_refused_or_doubled(lab);
}

static void abilene(void **state)
{
	exercise(*state, sim_topology_load(shared_path("data/topologies/Abilene.graph")), 5);
}

static void geant(void **state)
{
	exercise(*state, sim_topology_load(shared_path("data/topologies/Geant2012.graph")), 10);
}

static void two_hundred_routers(void **state)
{
	exercise(*state, sim_topology_random(scenario_seed(), 200, 280), 2);
}

static void restart(struct sim_router *router, void (*end)(struct sim_router *router))
{
	end(router);
	sim_run(router->lab->sim, (usec_t)rng_below(&router->lab->sim->rng, 6 * SEC));
	sim_router_start(router);
}

static void change_figures(struct scenario *scenario)
{
	struct topology_link *link = sim_lab_figures(scenario->lab, any_link(scenario));
	struct rng *rng = &scenario->sim->rng;

	link->cost = (int32_t)(1 + rng_below(rng, 20));
	link->delay = (usec_t)(1 + rng_below(rng, 20)) * MSEC;
	sim_router_reload(&scenario->lab->routers[link->a]);
	sim_router_reload(&scenario->lab->routers[link->b]);
}

static void disturb(struct scenario *scenario)
{
	struct rng *rng = &scenario->sim->rng;
	struct sim_router *router = any_router(scenario);
	struct sim_link *link = any_link(scenario);
	uint32_t channel = rng_below(rng, CHANNELS);
	bool fail = rng_below(rng, 4) == 0;

	switch (rng_below(rng, 10)) {
	case 0:
		sim_link_cut(link, fail);
		break;
	case 1:
		sim_link_silence(link, fail);
		break;
	case 2:
		sim_port_set_up(link->ports.items[0], !fail);
		break;
	case 3:
		restart(router, fail ? sim_router_stop : sim_router_kill);
		break;
	case 4:
		restart(router, sim_router_cut_power);
		break;
	case 5:
		change_figures(scenario);
		break;
	case 6:
		sim_kernel_wipe(&router->kernel);
		router_kernel_changed(router->router);
		break;
	case 7:
		scenario_join(scenario, channel, router);
		break;
	default:
		scenario_leave(scenario, channel, router);
	}
}

static void trees_settle_after_any_mix_of_changes(void **state)
{
	struct scenario *scenario = *state;

	for (uint64_t seed = scenario_seed(); seed < scenario_seed() + SEEDS; seed++) {
		scenario_start(scenario, sim_topology_random(seed, 12, 22), seed,
			       SCENARIO_TIMERS SCENARIO_PLANES);
		join_everywhere(scenario);
		for (int round = 0; round < 3; round++) {
			sim_lab_impair(scenario->lab, LOSS, LOSS, 2 * MSEC);
			for (int i = 0; i < 15; i++) {
				disturb(scenario);
				sim_run(scenario->sim,
					(usec_t)rng_below(&scenario->sim->rng, 2 * SEC));
			}
			sim_lab_impair(scenario->lab, 0, 0, 0);
			/* Until a restart is over, the last run's entries would pass. */
			sim_run(scenario->sim, 5 * SEC);
			assert_trees(scenario, LIMIT - 5 * SEC);
		}
		scenario_finish(scenario);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(abilene),
		SCENARIO(geant),
		SCENARIO(two_hundred_routers),
		SCENARIO(trees_settle_after_any_mix_of_changes),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
