/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the tests of whole routers share: a lab with three planes, and assertions on its trees. */
#ifndef SIM_SCENARIO_H
#define SIM_SCENARIO_H

#include "lib/test.h"
#include "sim/oracle.h"

#define SCENARIO_TIMERS "ospf = { hello-interval = 1; dead-interval = 4; };\n"
#define SCENARIO_PLANES                                                   \
	"planes = ( { name = \"live\"; id = 128; metric = \"delay\";\n"   \
	"  exclude = [ \"satellite\" ]; match = ( { dscp = 46; } ); },\n" \
	"{ name = \"bulk\"; id = 129; metric = \"bandwidth\";\n"          \
	"  match = ( { dscp = 8; } ); } );\n"

enum {
	CLASS_DEFAULT,
	CLASS_LIVE,
	CLASS_BULK,
	CLASS_COUNT
};

struct scenario {
	struct sim_lab *lab;
	struct sim *sim;
	uint64_t seed;
	VEC(struct sim_flow) flows; /* CLASS_COUNT for each channel, in the order of the classes */
};

/* For cmocka: the state is an empty scenario, and is freed even if the test fails. */
int scenario_setup(void **state);
int scenario_teardown(void **state);
#define SCENARIO(test) cmocka_unit_test_setup_teardown(test, scenario_setup, scenario_teardown)

/* $MPLANE_SIM_SEED, or 1. */
uint64_t scenario_seed(void);
/* Frees any earlier lab, and starts every router. */
void scenario_start(struct scenario *scenario, struct topology *topology, uint64_t seed,
		    const char *settings);
/* Adds the flows of one source and group, and gives the channel's number. */
uint32_t scenario_channel(struct scenario *scenario, struct sim_router *root, const char *group);
void scenario_join(struct scenario *scenario, uint32_t channel, struct sim_router *receiver);
void scenario_leave(struct scenario *scenario, uint32_t channel, struct sim_router *receiver);

/* Every host leaves every channel; then no router may keep a tree, or a label of one. */
void scenario_finish(struct scenario *scenario);

/* Within @limit the oracle is content with every flow. */
#define assert_trees(scenario, limit) check_trees(scenario, limit, __FILE__, __LINE__)
void check_trees(struct scenario *scenario, usec_t limit, const char *file, int line);

#endif
