// SPDX-License-Identifier: GPL-2.0-or-later
/* Three paths between two routers, each the best by one metric. */
#include <stdio.h>

#include "sim/three_ways.h"

#define TEXT_SIZE 1024
#define WAY(name, figures) "{ a = \"s\"; b = \"" name "\"; " figures " },\n"
#define WAY_ON(name, figures) "{ a = \"" name "\"; b = \"t\"; " figures " },\n"
#define CHEAP "cost = 1; delay = \"10ms\"; bandwidth = \"1G\";"
#define QUICK "cost = 5; delay = \"1ms\"; bandwidth = \"100M\";"
#define WIDE "cost = 9; delay = \"40ms\"; bandwidth = \"10G\";"

static const char topology[] = "links = (" WAY("cheap", CHEAP) WAY("quick", QUICK) WAY("wide", WIDE)
	WAY_ON("cheap", CHEAP) WAY_ON("quick", QUICK) WAY_ON("wide", WIDE) ");";

struct topology *ways_topology(void)
{
	return sim_topology_parse(topology);
}

struct scenario *ways_start(void **state, const char *settings)
{
	struct scenario *scenario = *state;

	scenario_start(scenario, ways_topology(), scenario_seed(), settings);
	sim_run(scenario->sim, WAYS_COLD_START);
	return scenario;
}

struct sim_router *ways_router(const struct scenario *scenario, const char *name)
{
	return sim_lab_router(scenario->lab, name);
}

void ways_reload(struct sim_router *router, const char *settings)
{
	router->settings = settings;
	sim_router_reload(router);
}

const char *ways_taken(struct scenario *scenario, uint8_t dscp)
{
	static char middle[TEXT_SIZE];
	struct sim_class class = { .dscp = dscp };
	struct sim_flow flow = { .root = ways_router(scenario, "s"),
				 .group = sim_addr(WAYS_GROUP),
				 .class = &class };
	struct sim_router *last = ways_router(scenario, "t");
	char *path = sim_trace_flow(&flow, last);

	middle[0] = '\0';
	if (sim_host_receipt(last->host, flow.packet).copies)
		assert_int_equal(sscanf(path, "s-%63[a-z]-t", middle), 1);
	free(path);
	return middle;
}

static const char *compact(const json_t *value, char *text)
{
	size_t len =
		value ? json_dumpb(value, text, TEXT_SIZE - 1, JSON_COMPACT | JSON_ENCODE_ANY) : 0;

	assert_true(len < TEXT_SIZE);
	text[len] = '\0';
	for (char *quote = text; (quote = strchr(quote, '"'));)
		*quote = '\'';
	return text;
}

const char *ways_field(struct sim_router *router, const char *topic, const char *key,
		       const char *value, const char *field)
{
	static char text[TEXT_SIZE];
	json_t *rows = sim_router_show(router, topic), *found = NULL;

	for (size_t i = 0; !found && i < json_array_size(rows); i++)
		if (!key || strcmp(compact(json_object_get(json_array_get(rows, i), key), text),
				   value) == 0)
			found = json_array_get(rows, i);
	compact(json_object_get(found, field), text);
	json_decref(rows);
	return text;
}
