// SPDX-License-Identifier: GPL-2.0-or-later
/* A lab with three planes, for cmocka. */

#include "sim/scenario.h"

#define PRUNE_LIMIT (60 * SEC)

/* As SCENARIO_PLANES has them. */
static const struct sim_class classes[CLASS_COUNT] = {
	[CLASS_DEFAULT] = { .dscp = 0, .metric = SIM_BY_COST },
	[CLASS_LIVE] = { .dscp = 46, .metric = SIM_BY_DELAY, .exclude = "satellite" },
	[CLASS_BULK] = { .dscp = 8,
			 .metric = SIM_BY_BANDWIDTH,
			 .reference_bandwidth = INT64_C(327680000000000) },
};

int scenario_setup(void **state)
{
	*state = xnew(struct scenario);
	return 0;
}

static void clear(struct scenario *scenario)
{
	if (scenario->lab)
		sim_lab_free(scenario->lab);
	vec_free(&scenario->flows);
}

int scenario_teardown(void **state)
{
	clear(*state);
	free(*state);
	return 0;
}

uint64_t scenario_seed(void)
{
	const char *seed = getenv("MPLANE_SIM_SEED");

	return seed ? strtoull(seed, NULL, 0) : 1;
}

void scenario_start(struct scenario *scenario, struct topology *topology, uint64_t seed,
		    const char *settings)
{
	clear(scenario);
	scenario->seed = seed;
	scenario->lab = sim_lab_new(topology, seed, settings);
	scenario->sim = scenario->lab->sim;
	sim_lab_start(scenario->lab);
}

uint32_t scenario_channel(struct scenario *scenario, struct sim_router *root, const char *group)
{
	for (int i = 0; i < CLASS_COUNT; i++) {
		struct sim_flow *flow = vec_add(&scenario->flows);

		flow->root = root;
		flow->group = sim_addr(group);
		flow->class = &classes[i];
	}
	return scenario->flows.count / CLASS_COUNT - 1;
}

static const struct sim_flow *first_flow(const struct scenario *scenario, uint32_t channel)
{
	return &scenario->flows.items[(size_t)channel * CLASS_COUNT];
}

void scenario_join(struct scenario *scenario, uint32_t channel, struct sim_router *receiver)
{
	const struct sim_flow *flow = first_flow(scenario, channel);

	sim_host_join(receiver->host, sim_host_addr(flow->root->host, flow->group.family),
		      &flow->group);
}

void scenario_leave(struct scenario *scenario, uint32_t channel, struct sim_router *receiver)
{
	const struct sim_flow *flow = first_flow(scenario, channel);

	sim_host_leave(receiver->host, sim_host_addr(flow->root->host, flow->group.family),
		       &flow->group);
}

void check_trees(struct scenario *scenario, usec_t limit, const char *file, int line)
{
	struct error error;

	if (sim_await_flows(scenario->flows.items, scenario->flows.count, limit, &error) == 0)
		return;
	print_error("MPLANE_SIM_SEED=%ju: %s\n", (uintmax_t)scenario->seed, error.text);
	_fail(file, line);
}

/* A label that serves no prefix is a tree's, or has been withdrawn and not yet released. */
static bool is_tidy(struct sim_router *router)
{
	json_t *labels = sim_router_show(router, "labels");
	bool tidy = sim_router_rows(router, "trees", NULL, NULL) == 0;

	for (size_t i = 0; i < json_array_size(labels); i++) {
		const json_t *use = json_object_get(json_array_get(labels, i), "use");

		tidy &= strcmp(json_string_value(use), "prefix") == 0;
	}
	json_decref(labels);
	return tidy;
}

void scenario_finish(struct scenario *scenario)
{
	struct sim_lab *lab = scenario->lab;
	usec_t deadline;

	for (uint32_t channel = 0; channel < scenario->flows.count / CLASS_COUNT; channel++)
		for (uint32_t i = 0; i < lab->count; i++)
			scenario_leave(scenario, channel, &lab->routers[i]);
	assert_trees(scenario, PRUNE_LIMIT);
	deadline = sim_now(scenario->sim) + PRUNE_LIMIT;
	for (struct sim_router *router = lab->routers; router < lab->routers + lab->count;
	     router++) {
		while (router->router && !is_tidy(router)) {
			if (sim_now(scenario->sim) >= deadline)
				fail_msg("MPLANE_SIM_SEED=%ju: %s keeps a tree or a label",
					 (uintmax_t)scenario->seed, router->node->name);
			sim_run(scenario->sim, SEC);
		}
	}
}
