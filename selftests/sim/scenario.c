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

void scenario_start(struct scenario *scenario, struct topology *topology, uint64_t seed,
		    const char *settings)
{
	const char *offset = getenv("MPLANE_SIM_SEED");

	clear(scenario);
	seed += offset ? strtoull(offset, NULL, 0) : 0;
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
	print_error("%s\n", error.text);
	_fail(file, line);
}

/* A label that serves no prefix is a tree's, or has been withdrawn and not yet released. */
static struct sim_router *find_untidy(const struct sim_lab *lab)
{
	for (struct sim_router *router = lab->routers; router < lab->routers + lab->count; router++)
		if (router->router && (sim_router_rows(router, "trees", NULL, NULL) ||
				       sim_router_rows(router, "labels", "use", "prefix") !=
					       sim_router_rows(router, "labels", NULL, NULL)))
			return router;
	return NULL;
}

void scenario_finish(struct scenario *scenario)
{
	struct sim_lab *lab = scenario->lab;
	struct sim_router *untidy;

	for (uint32_t channel = 0; channel < scenario->flows.count / CLASS_COUNT; channel++)
		for (uint32_t i = 0; i < lab->count; i++)
			scenario_leave(scenario, channel, &lab->routers[i]);
	assert_trees(scenario, PRUNE_LIMIT);
	for (usec_t waited = 0; (untidy = find_untidy(lab)); waited += SEC) {
		if (waited >= PRUNE_LIMIT)
			fail_msg("%s keeps a tree or a label", untidy->node->name);
		sim_run(scenario->sim, SEC);
	}
}
