// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws a network from a seed, and writes its routers' files. */
#include "sim/soak/world.h"
#include "sim/internal.h"

#define MIN_ROUTERS 4
#define MAX_ON_LAN 4
#define FIRST_PLANE 128
#define COLOR "satellite"
#define REFERENCE_BANDWIDTH INT64_C(327680000000000)

static const struct {
	const char *section, *setting;
} options[] = {
	{ "ldp", "make-before-break = false;" },
	{ "ldp", "fast-reroute = false;" },
	{ "ldp", "graceful-restart = false;" },
	{ "ldp", "explicit-null = true;" },
	{ "ldp", "end-of-lib = true;" },
	{ "ldp", "request-labels = true;" },
	{ "ldp", "igp-sync = true;" },
	{ "ospf", "graceful-restart = false;" },
	{ "membership", "forwarder-priority = 200;" },
};

static bool one_in(struct world *world, uint32_t odds)
{
	return !world_draw(world, odds);
}

uint32_t world_draw_option(struct world *world)
{
	return 1U << world_draw(world, ARRAY_SIZE(options));
}

/* From few values, so that paths often tie. */
void world_draw_figures(struct world *world, struct topology_link *link)
{
	static const int64_t megabits[] = { 100, 1000, 10000, 40000 };

	link->delay = (usec_t)(1 + world_draw(world, 8)) * 2 * MSEC;
	link->bandwidth = megabits[world_draw(world, ARRAY_SIZE(megabits))] * 1000000;
	link->cost = (int32_t)(1 + world_draw(world, 8));
	link->reverse_cost = one_in(world, 3) ? (int32_t)(1 + world_draw(world, 8)) : link->cost;
}

/* Across areas, a plane that drops leaves trees that no packet shows, and the oracle counts. */
struct world_plane world_draw_plane(struct world *world, uint32_t slot)
{
	static const uint8_t dscps[WORLD_PLANES] = { 46, 8, 26 };
	struct world_plane plane = { .class = { .dscp = dscps[slot],
						.reference_bandwidth = REFERENCE_BANDWIDTH } };

	plane.exists = !one_in(world, 3);
	plane.class.metric = world_draw(world, SIM_BY_BANDWIDTH + 1);
	plane.class.exclude = one_in(world, 2) ? COLOR : NULL;
	plane.class.drops = one_in(world, 4) && !world->areas;
	return plane;
}

/* The network */

static void add_link(struct world *world, struct topology *topology, uint32_t a, uint32_t b)
{
	struct error error;
	struct topology_link *link = topology_add_link(topology, a, b, &error);

	if (!link)
		sim_misuse("%s", error.text);
	world_draw_figures(world, link);
	if (one_in(world, 5))
		vec_push(&link->colors, xstrdup(COLOR));
}

/* The backbone has the first routers, and all where there are no areas. */
static uint32_t area_of(const struct world *world, uint32_t count, uint32_t router)
{
	return !world->areas || router < count / 2 ? 0 : 1 + router % world->areas;
}

/* A link lies in one area, and only the backbone's routers are border routers. */
static bool may_meet(const struct world *world, uint32_t count, uint32_t a, uint32_t b)
{
	uint32_t first = area_of(world, count, a), second = area_of(world, count, b);

	return a != b && (!first || !second || first == second);
}

static uint32_t draw_neighbor(struct world *world, uint32_t count, uint32_t router, uint32_t bound)
{
	uint32_t other;

	do
		other = world_draw(world, bound);
	while (!may_meet(world, count, router, other));
	return other;
}

static struct topology *draw_topology(struct world *world)
{
	uint32_t count = MIN_ROUTERS + world_draw(world, WORLD_MAX_ROUTERS - MIN_ROUTERS + 1);
	struct topology *topology = topology_new();
	struct error error;

	for (uint32_t i = 0; i < count; i++) {
		char name[sizeof("r4294967295")];

		snprintf(name, sizeof(name), "r%u", i + 1);
		if (topology_add_node(topology, name, &error) < 0)
			sim_misuse("%s", error.text);
		if (i)
			add_link(world, topology, draw_neighbor(world, count, i, i), i);
	}
	for (uint32_t more = world_draw(world, count); more; more--) {
		uint32_t a = world_draw(world, count);

		add_link(world, topology, a, draw_neighbor(world, count, a, count));
	}
	return topology;
}

/* Two routers or more; for a link between routers, such as may all meet. */
static uint32_t draw_members(struct world *world, uint32_t *members, bool core)
{
	uint32_t routers = world->lab->count, count = 0;

	for (uint32_t tries = 2 + world_draw(world, MAX_ON_LAN - 1); count < 2 || count < tries;) {
		uint32_t router = world_draw(world, routers);
		bool fits = true;

		for (uint32_t i = 0; i < count; i++)
			fits &= core ? may_meet(world, routers, router, members[i]) :
				       router != members[i];
		if (fits)
			members[count++] = router;
		else if (count >= 2)
			break;
	}
	return count;
}

static void draw_lans(struct world *world)
{
	uint32_t members[MAX_ON_LAN];
	struct topology_link figures;

	for (uint32_t left = world_draw(world, 3); left; left--) {
		uint32_t count = draw_members(world, members, true);

		world_draw_figures(world, &figures);
		sim_lab_add_lan(world->lab, members, count, &figures);
	}
	for (uint32_t left = world_draw(world, 3); left; left--) {
		uint32_t count = draw_members(world, members, false);

		sim_lab_add_host(world->lab, members, count);
	}
}

/* Two channels may share a group, but not their source too. */
static void draw_channels(struct world *world)
{
	static const char *const groups[] = { "ff3e::1", "ff0e::1", "232.1.1.1", "239.1.1.1" };
	const struct sim_lab *lab = world->lab;

	for (uint32_t i = 0; i < WORLD_CHANNELS;) {
		struct world_channel *channel = &world->channels[i];
		uint32_t first = lab->hosts.count > lab->count && one_in(world, 3) ? lab->count : 0;
		bool is_new = true;

		channel->source =
			lab->hosts.items[first + world_draw(world, lab->hosts.count - first)];
		channel->group = sim_addr(groups[world_draw(world, world->ipv4 ? 4 : 2)]);
		for (const struct world_channel *other = world->channels; other < channel; other++)
			is_new &= other->source != channel->source ||
				  !addr_equal(&other->group, &channel->group);
		i += is_new;
	}
}

/* With a count from the start, a link's flaps do not lengthen its LSA. */
static void draw_routers(struct world *world)
{
	struct sim_lab *lab = world->lab;
	uint32_t lister = world_draw(world, lab->count);

	for (uint32_t i = 0; i < lab->count; i++) {
		struct world_router *router = &world->routers[i];

		lab->routers[i].area = area_of(world, lab->count, i);
		lab->routers[i].core_settings = world->bfd ? "flaps = 1; bfd = true;" :
							     "flaps = 1;";
		router->lists_planes = one_in(world, 8) || world->faults_last || i == lister;
		while (one_in(world, 3))
			router->options |= world_draw_option(world);
	}
}

struct world *world_new(uint64_t seed)
{
	static const char *const area_types[] = { "normal", "stub", "nssa" };
	struct world *world = xnew(struct world);
	struct sim_host **host;

	world->rng.state = rng_mix(seed);
	world->areas = one_in(world, 3) ? 1 + world_draw(world, 2) : 0;
	world->hello = 1 + world_draw(world, 3);
	world->ipv4 = !one_in(world, 3);
	world->bfd = one_in(world, 3);
	world->signs = one_in(world, 16);
	world->faults_last = one_in(world, 2);
	/* A default route would lead joins to sources that are out of reach. */
	world->area_type = area_types[world->faults_last ? 0 : world_draw(world, 3)];
	world->lab = sim_lab_new(draw_topology(world), seed, "");
	world->sim = world->lab->sim;
	draw_routers(world);
	draw_lans(world);
	draw_channels(world);
	vec_for_each(host, &world->lab->hosts)
		(*host)->old_version = one_in(world, 8);
	for (uint32_t i = 0; i < WORLD_PLANES; i++)
		world->planes[i] = world_draw_plane(world, i);
	world->planes[0].exists = true;
	return world;
}

void world_free(struct world *world)
{
	sim_lab_free(world->lab);
	for (uint32_t i = 0; i < WORLD_MAX_ROUTERS; i++)
		free(world->routers[i].settings);
	free(world);
}

/* The files */

static void write_options(FILE *file, const char *section, uint32_t chosen)
{
	fprintf(file, "%s = { ", section);
	for (size_t i = 0; i < ARRAY_SIZE(options); i++)
		if (chosen & 1U << i && strcmp(options[i].section, section) == 0)
			fprintf(file, "%s ", options[i].setting);
}

static void write_planes(FILE *file, const struct world *world)
{
	static const char *const metrics[] = {
		[SIM_BY_COST] = "igp",
		[SIM_BY_DELAY] = "delay",
		[SIM_BY_BANDWIDTH] = "bandwidth",
	};

	fputs("planes = ( ", file);
	for (uint32_t i = 0; i < WORLD_PLANES; i++) {
		const struct sim_class *class = &world->planes[i].class;

		if (world->planes[i].exists)
			fprintf(file,
				"{ name = \"p%u\"; id = %u; metric = \"%s\"; %s%smatch = ( { dscp = %u; } ); },\n",
				i, FIRST_PLANE + i, metrics[class->metric],
				class->exclude ? "exclude = [ \"" COLOR "\" ]; " : "",
				class->drops ? "fallback = \"drop\"; " : "", class->dscp);
	}
	fputs(");\n", file);
}

static void write_ospf(FILE *file, const struct world *world, uint32_t chosen)
{
	write_options(file, "ospf", chosen);
	fprintf(file, "hello-interval = %u; ", world->hello);
	if (world->ipv4)
		fputs("families = [ \"ipv6\", \"ipv4\" ]; ", file);
	if (world->signs)
		fputs("key-chain = \"k\"; key-chains = ( { name = \"k\"; keys = ( { id = 1; secret = \"s\"; } ); } ); ",
		      file);
	if (world->areas)
		fprintf(file, "areas = ( { id = 1; type = \"%s\"; } ); ", world->area_type);
	fputs("};\n", file);
}

static void write_settings(struct world *world, uint32_t index)
{
	struct world_router *router = &world->routers[index];
	size_t len;
	FILE *file;

	free(router->settings);
	file = open_memstream(&router->settings, &len);
	if (!file)
		sim_misuse("out of memory");
	write_ospf(file, world, router->options);
	write_options(file, "ldp", router->options);
	fputs("};\n", file);
	write_options(file, "membership", router->options);
	fputs("query-interval = 20; query-response-interval = 4; };\n", file);
	fputs("sweep-delay = 30; any-source = { timeout = 20; }; bfd = { interval = \"1s\"; };\n",
	      file);
	if (router->lists_planes)
		write_planes(file, world);
	fclose(file);
	world->lab->routers[index].settings = router->settings;
}

void world_start(struct world *world, uint32_t router)
{
	write_settings(world, router);
	sim_router_start(&world->lab->routers[router]);
}

void world_reload(struct world *world, uint32_t router)
{
	write_settings(world, router);
	if (world->lab->routers[router].router)
		sim_router_reload(&world->lab->routers[router]);
}

static void print_link(const struct world *world, const struct sim_link *wire)
{
	const struct topology_link *link = sim_lab_figures(world->lab, wire);
	struct sim_port **port;

	fprintf(stderr, "link %u:", wire->index);
	vec_for_each(port, &wire->ports)
		fprintf(stderr, " %s/%s", (*port)->node->name, (*port)->link.name);
	if (link)
		fprintf(stderr, "%s, area %u, cost %d and %d, %jd us, %jd bit/s%s",
			wire->index < world->lab->topology->links.count ? "" : ", broadcast",
			sim_lab_area(world->lab, wire), link->cost, link->reverse_cost,
			(intmax_t)link->delay, (intmax_t)link->bandwidth,
			link->colors.count ? ", " COLOR : "");
	fputc('\n', stderr);
}

void world_print(const struct world *world)
{
	struct sim_link **wire;

	for (uint32_t i = 0; i < world->lab->count; i++) {
		const struct sim_router *router = &world->lab->routers[i];

		fprintf(stderr, "# %s, in area %u, with %s\n%s", router->node->name, router->area,
			router->core_settings, router->settings);
	}
	vec_for_each(wire, &world->sim->links)
		print_link(world, *wire);
	for (uint32_t i = 0; i < WORLD_CHANNELS; i++)
		fprintf(stderr, "channel %u: %s to %s\n", i, world->channels[i].source->node->name,
			addr_str(&world->channels[i].group).s);
}
