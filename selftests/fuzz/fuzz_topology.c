// SPDX-License-Identifier: GPL-2.0-or-later
/* Topology files in all three formats. What is accepted must be within the stated ranges. */
#include <jansson.h>

#include "fuzz/fuzz.h"
#include "tools/topology/topology.h"

static bool is_unknown_or_within(int64_t figure, int64_t min, int64_t max)
{
	return figure == TOPOLOGY_UNKNOWN || (figure >= min && figure <= max);
}

static void check_name(const char *name)
{
	json_t *string = json_string(name);

	fuzz_check(string && *name && strlen(name) <= TOPOLOGY_MAX_NAME);
	json_decref(string);
}

static void check_link(const struct topology *topology, const struct topology_link *link)
{
	char **color;

	fuzz_check(link->a != link->b && MAX(link->a, link->b) < topology->nodes.count);
	fuzz_check(is_unknown_or_within(link->delay, 0, TOPOLOGY_MAX_DELAY));
	fuzz_check(is_unknown_or_within(link->bandwidth, 1, TOPOLOGY_MAX_BANDWIDTH));
	fuzz_check(is_unknown_or_within(link->cost, 1, TOPOLOGY_MAX_COST));
	fuzz_check(is_unknown_or_within(link->reverse_cost, 1, TOPOLOGY_MAX_COST));
	fuzz_check((link->cost == TOPOLOGY_UNKNOWN) == (link->reverse_cost == TOPOLOGY_UNKNOWN));
	vec_for_each(color, &link->colors)
		check_name(*color);
}

void fuzz_one(const uint8_t *data, size_t len)
{
	const struct topology_link *link;
	struct topology *topology;
	struct error error = { "" };

	fuzz_set_files(data, len);
	topology = topology_load(FUZZ_FILE, &error);
	if (!topology) {
		fuzz_check_refusal(&error);
		return;
	}
	for (uint32_t i = 0; i < topology->nodes.count; i++) {
		check_name(topology_name(topology, i));
		fuzz_check(topology_find(topology, topology_name(topology, i)) == (int)i);
	}
	vec_for_each(link, &topology->links)
		check_link(topology, link);
	fuzz_check(topology_name_width(topology) <= TOPOLOGY_MAX_NAME);
	topology_free(topology);
}
