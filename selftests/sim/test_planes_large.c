// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeded changes of planes on real topologies, among joins, leaves, failures and restarts.
 * $MPLANE_SIM_ROUNDS raises the number of rounds.
 */
#include <stdio.h>

#include "sim/pump.h"
#include "sim/scenario.h"

#define BASE "ospf = { hello-interval = 2; families = [ \"ipv6\", \"ipv4\" ]; };\n"
#define LIMIT (150 * SEC)
#define CHANGE_TIME (12 * SEC)
#define PERIOD (20 * MSEC)
#define REFERENCE INT64_C(327680000000000)
#define PLANES 3
#define SPARE_IDS 4

/* The second and third are joined with no source. */
static const char *const groups[] = { "ff3e::8000:1", "ff0e::1", "239.1.1.1" };
#define CHANNELS ARRAY_SIZE(groups)

struct trial {
	struct scenario *scenario;
	struct rng *rng;
	struct sim_router *roots[CHANNELS], *author;
	/* Class 0 is the default plane's. Another has a plane while its ID is not 0. */
	struct sim_class classes[1 + PLANES];
	uint8_t ids[1 + PLANES];
	char settings[1024];
};

static struct sim_router *any_router(const struct trial *trial)
{
	return &trial->scenario->lab->routers[rng_below(trial->rng, trial->scenario->lab->count)];
}

static void write_planes(struct trial *trial)
{
	static const char *const metrics[] = {
		[SIM_BY_COST] = "igp",
		[SIM_BY_DELAY] = "delay",
		[SIM_BY_BANDWIDTH] = "bandwidth",
	};
	FILE *file = fmemopen(trial->settings, sizeof(trial->settings), "w");

	fputs(BASE "planes = (", file);
	for (int i = 1; i <= PLANES; i++)
		if (trial->ids[i])
			fprintf(file,
				"{ name = \"p%u\"; id = %u; metric = \"%s\"; match = ( { dscp = %u; } ); },",
				trial->ids[i], trial->ids[i], metrics[trial->classes[i].metric],
				trial->classes[i].dscp);
	fputs(");", file);
	fclose(file);
	trial->author->settings = trial->settings;
	sim_router_reload(trial->author);
}

/* Removes a class's plane, or gives it a new one with an ID other than the last. */
static void change_a_plane(struct trial *trial)
{
	size_t i = 1 + rng_below(trial->rng, PLANES);
	uint8_t first = 128 + i * SPARE_IDS;

	if (trial->ids[i] && !rng_below(trial->rng, 3)) {
		trial->ids[i] = 0;
	} else {
		trial->ids[i] = first + (trial->ids[i] + 1) % SPARE_IDS;
		trial->classes[i].metric = rng_below(trial->rng, 3);
	}
	write_planes(trial);
}

static void set_member(struct trial *trial, size_t channel, struct sim_router *router, bool joins)
{
	struct ip_addr group = sim_addr(groups[channel]);
	const struct ip_addr *source = channel ? NULL : sim_host_addr(trial->roots[0]->host, IP_V6);

	(joins ? sim_host_join : sim_host_leave)(router->host, source, &group);
}

static void assert_oracle_content(struct trial *trial)
{
	struct scenario *scenario = trial->scenario;

	scenario->flows.count = 0;
	for (size_t channel = 0; channel < CHANNELS; channel++)
		for (int i = 0; i <= PLANES; i++)
			if (!i || trial->ids[i])
				vec_push(&scenario->flows,
					 ((struct sim_flow){ .root = trial->roots[channel],
							     .group = sim_addr(groups[channel]),
							     .class = &trial->classes[i] }));
	assert_trees(scenario, LIMIT);
}

/* Each receiver that the stream reaches at first must get all of it. */
static uint32_t count_missed(const struct sim_lab *lab, const struct sim_pump *pump,
			     uint64_t *delivered)
{
	uint32_t missed = 0;

	for (uint32_t i = 0; i < lab->count; i++) {
		if (!sim_host_receipt(lab->routers[i].host, pump->sent.items[0]).copies)
			continue;
		missed += sim_pump_missed(pump, lab->routers[i].host);
		*delivered += pump->sent.count;
	}
	return missed;
}

static void change_under_traffic(struct trial *trial, size_t channel, uint64_t *delivered)
{
	struct scenario *scenario = trial->scenario;
	struct sim_pump *pumps[PLANES];
	uint32_t missed = 0;

	sim_run(scenario->sim, CHANGE_TIME);
	for (int i = 0; i < PLANES; i++)
		pumps[i] = sim_pump_start(trial->roots[channel]->host, groups[channel],
					  trial->classes[i + 1].dscp, PERIOD);
	sim_run(scenario->sim, PERIOD);
	change_a_plane(trial);
	sim_run(scenario->sim, CHANGE_TIME);
	for (int i = 0; i < PLANES; i++) {
		sim_pump_stop(pumps[i]);
		missed += count_missed(scenario->lab, pumps[i], delivered);
		sim_pump_free(pumps[i]);
	}
	if (missed)
		fail_msg("MPLANE_SIM_SEED=%ju: %u packets were lost on the change to %s",
			 (uintmax_t)scenario->seed, missed, trial->settings);
}

static void restart(struct sim_router *router, void (*end)(struct sim_router *router))
{
	end(router);
	sim_run(router->lab->sim, (usec_t)rng_below(&router->lab->sim->rng, 3 * SEC));
	sim_router_start(router);
}

static void disturb(struct trial *trial, struct sim_link **cut)
{
	struct sim_lab *lab = trial->scenario->lab;
	struct sim_router *router = any_router(trial);

	switch (rng_below(trial->rng, 8)) {
	case 0:
		/* One at a time, so that the author is seldom out of reach; and never at the end. */
		sim_link_cut(*cut, false);
		*cut = lab->sim->links.items[rng_below(trial->rng, lab->topology->links.count)];
		sim_link_cut(*cut, true);
		break;
	case 1:
		restart(router, sim_router_kill);
		break;
	case 2:
		restart(trial->author, sim_router_cut_power);
		break;
	case 3:
		trial->author->settings = BASE;
		sim_router_reload(trial->author);
		trial->author = router;
		write_planes(trial);
		break;
	case 4:
		change_a_plane(trial);
		break;
	default:
		set_member(trial, rng_below(trial->rng, CHANNELS), router,
			   rng_below(trial->rng, 2));
	}
}

static void run_round(struct trial *trial, size_t round, uint64_t *delivered)
{
	struct sim *sim = trial->scenario->sim;
	struct sim_link *cut = sim->links.items[0];

	change_under_traffic(trial, round % CHANNELS, delivered);
	assert_oracle_content(trial);
	for (int i = 0; i < 6; i++) {
		disturb(trial, &cut);
		sim_run(sim, (usec_t)rng_below(trial->rng, 2 * SEC));
	}
	sim_link_cut(cut, false);
	assert_oracle_content(trial);
}

static void exercise(struct scenario *scenario, struct topology *topology, size_t rounds)
{
	const char *asked = getenv("MPLANE_SIM_ROUNDS");
	struct trial trial = { .scenario = scenario };
	uint64_t delivered = 0;
	struct sim_lab *lab;

	scenario_start(scenario, topology, scenario_seed(), BASE);
	lab = scenario->lab;
	trial.rng = &scenario->sim->rng;
	trial.author = any_router(&trial);
	for (int i = 0; i <= PLANES; i++)
		trial.classes[i] = (struct sim_class){ .dscp = i,
						       .reference_bandwidth = REFERENCE };
	for (size_t channel = 0; channel < CHANNELS; channel++)
		trial.roots[channel] = any_router(&trial);
	for (uint32_t i = 0; i < CHANNELS * lab->count; i++)
		set_member(&trial, i % CHANNELS, any_router(&trial), true);
	assert_oracle_content(&trial);
	for (size_t round = 0; round < (asked ? strtoul(asked, NULL, 0) : rounds); round++)
		run_round(&trial, round, &delivered);
	print_message("%ju deliveries during changes, and none lost\n", (uintmax_t)delivered);
	assert_true(delivered > 0);

	/* What a daemon that has just crashed left behind would outlast the wait for the prunes. */
	sim_run(scenario->sim, CHANGE_TIME);
	for (uint32_t i = 0; i < CHANNELS * lab->count; i++)
		set_member(&trial, i % CHANNELS, &lab->routers[i / CHANNELS], false);
	scenario_finish(scenario);
	for (uint32_t i = 0; i < lab->count; i++)
		assert_int_equal(lab->routers[i].host->duplicates, 0);
}

static void abilene(void **state)
{
	exercise(*state, sim_topology_load(shared_path("data/topologies/Abilene.graph")), 9);
}

static void geant(void **state)
{
	exercise(*state, sim_topology_load(shared_path("data/topologies/Geant2012.graph")), 3);
}

static void a_random_network(void **state)
{
	exercise(*state, sim_topology_random(scenario_seed(), 12, 22), 9);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(abilene),
		SCENARIO(geant),
		SCENARIO(a_random_network),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
