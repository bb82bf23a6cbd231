// SPDX-License-Identifier: GPL-2.0-or-later
/* The lab for tests of limits. */
#include <stdio.h>

#include "sim/strain.h"

#define COMMON SCENARIO_PLANES
#define LINKS "hello-interval = 1; dead-interval = 4;"
#define TOPOLOGY                                                                                                           \
	"links = ( { a = \"s\"; b = \"a\"; cost = 1; }, { a = \"a\"; b = \"t\"; cost = 1; },"                              \
	"{ a = \"s\"; b = \"b\"; cost = 5; delay = \"5ms\"; bandwidth = \"100M\"; }, { a = \"b\"; b = \"t\"; cost = 5; }," \
	"{ a = \"t\"; b = \"x\"; } );"
#define COLD_START (10 * SEC)
#define PACKET_INTERVAL (100 * MSEC)
/* A burst, and then one every ten seconds of the longest test. */
#define MOST_WARNINGS 100

int strain_setup(void **state)
{
	struct strain *strain = xnew(struct strain);
	struct scenario *scenario = xnew(struct scenario);
	struct sim_lab *lab = sim_lab_new(sim_topology_parse(TOPOLOGY), scenario_seed(), COMMON);

	*scenario = (struct scenario){ .lab = lab, .sim = lab->sim, .seed = scenario_seed() };
	*strain = (struct strain){ .scenario = scenario,
				   .sim = lab->sim,
				   .s = sim_lab_router(lab, "s"),
				   .a = sim_lab_router(lab, "a"),
				   .b = sim_lab_router(lab, "b"),
				   .t = sim_lab_router(lab, "t"),
				   .x = sim_lab_router(lab, "x") };
	for (uint32_t i = 0; i < lab->count; i++)
		lab->routers[i].core_settings = LINKS;
	sim_lab_start(lab);
	sim_run(strain->sim, COLD_START);
	scenario_join(scenario, scenario_channel(scenario, strain->s, "ff3e::1"), strain->t);
	assert_trees(scenario, COLD_START);
	sim_run(strain->sim, STRAIN_SETTLE);
	strain->traffic = sim_traffic_start(scenario, PACKET_INTERVAL);
	*state = strain;
	return 0;
}

int strain_teardown(void **state)
{
	struct strain *strain = *state;
	struct sim_tally tally = sim_traffic_stop(strain->traffic);
	void *scenario = strain->scenario;

	scenario_teardown(&scenario);
	for (uint32_t i = 0; i < strain->texts.count; i++)
		free(strain->texts.items[i]);
	vec_free(&strain->texts);
	free(strain);
	assert_true(tally.expected > 0);
	assert_int_equal(tally.lost, 0);
	assert_int_equal(tally.doubled, 0);
	return 0;
}

void strain_configure(struct strain *strain, struct sim_router *router, const char *format, ...)
{
	char settings[512];
	va_list args;

	va_start(args, format);
	vsnprintf(settings, sizeof(settings), format, args);
	va_end(args);
	vec_push(&strain->texts, xasprintf(COMMON "%s", settings));
	router->settings = strain->texts.items[strain->texts.count - 1];
	sim_router_reload(router);
}

void strain_limit(struct strain *strain, struct sim_router *router, const char *limit,
		  uint32_t room)
{
	strain_configure(strain, router, "limits = { %s = %ju; };", limit,
			 (uintmax_t)crowd_limit(router, limit, "use") + room);
}

struct sim_port *strain_add_edge(struct sim_router *router)
{
	struct sim_link *lan = sim_lan_new(router->lab->sim, SIM_EDGE_DELAY);
	struct sim_port *port = sim_attach(lan, router->node);

	sim_link_number(lan);
	return port;
}

void check_refused(struct sim_router *router, const char *limit, bool full, const char *file,
		   int line)
{
	uintmax_t use = crowd_limit(router, limit, "use"), max = crowd_limit(router, limit, "max");
	uintmax_t refused = crowd_limit(router, limit, "refused");
	char tag[64];

	snprintf(tag, sizeof(tag), "[limit %s]", limit);
	if (refused && sim_node_logged(router->node, tag) && (!full || use == max) &&
	    router->node->warnings <= MOST_WARNINGS)
		return;
	print_error("%s at %s: %ju of %ju, %ju refused, %slogged, among %u warnings\n", limit,
		    router->node->name, use, max, refused,
		    sim_node_logged(router->node, tag) ? "" : "not ", router->node->warnings);
	_fail(file, line);
}
