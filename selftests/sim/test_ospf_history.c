// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Routes and LSAs are kept up to date piece by piece. Whatever has happened to a network of
 * several areas, it must end as one that was started in its final shape.
 */
#include "sim/ospf_net.h"
#include "sim/scenario.h"

#define ROUTERS 7
#define AREAS 3
#define PREFIXES 4
#define RANGES 4
#define ROUNDS 12
#define EVENTS 4
/* A displaced translator has stopped, but no flushed LSA has gone yet, which wakes origination. */
#define SETTLE (55 * SEC)

/* Two border routers for each of areas 1 and 2, which also meet away from the backbone. */
static const struct {
	unsigned int a, b, area;
} links[] = {
	{ 0, 1, 0 }, { 1, 2, 0 }, { 2, 3, 0 }, { 3, 0, 0 }, { 0, 4, 1 }, { 1, 4, 1 },
	{ 4, 5, 1 }, { 1, 5, 1 }, { 2, 6, 2 }, { 1, 6, 2 }, { 5, 6, 2 },
};

static const unsigned int home_area[ROUTERS] = { 0, 1, 0, 0, 1, 1, 2 };
static const char *const prefixes[PREFIXES] = { "2001:2::/32", "2001:2::/48", "2001:2:1::/48",
						"::/0" };

/* A choice of 0 is "none". */
struct shape {
	uint8_t cost[ARRAY_SIZE(links)];
	uint8_t type[AREAS], no_summaries[AREAS];
	uint8_t always[ROUTERS], ranges[ROUTERS][RANGES], externals[ROUTERS][PREFIXES];
};

static void configure(struct speaker *speaker, const struct shape *shape)
{
	unsigned int index = speaker->node->index;
	struct ospf_external externals[PREFIXES];
	struct ospf_area_config areas[AREAS];
	struct ospf_range ranges[RANGES];
	size_t count = 0;

	for (uint32_t i = 0; i < AREAS; i++)
		areas[i] = (struct ospf_area_config){ i, shape->type[i],
						      shape->type[i] && shape->no_summaries[i],
						      shape->always[index], 1 };
	for (uint32_t i = 0; i < RANGES; i++)
		if (shape->ranges[index][i])
			ranges[count++] = (struct ospf_range){
				.area = 1 + i / 2,
				.prefix = prefix_from(i % 2 ? prefixes[0] : "2001:db8::4/126"),
				.external = i % 2,
				.hidden = shape->ranges[index][i] == 2,
			};
	speaker->config.areas = areas;
	speaker->config.area_count = AREAS;
	speaker->config.ranges = ranges;
	speaker->config.range_count = count;
	if (speaker->ospf)
		speaker_apply(speaker);
	else
		speaker_start(speaker);
	speaker->config.areas = NULL;
	speaker->config.ranges = NULL;

	count = 0;
	for (size_t i = 0; i < PREFIXES; i++)
		if (shape->externals[index][i])
			externals[count++] = (struct ospf_external){
				prefix_from(prefixes[i]), shape->externals[index][i] == 2, 20, 0
			};
	ospf_externals_set(speaker->ospf, externals, count);
}

/* Only the routers whose settings differ from @old's are told, so that no other is woken. */
static void reshape(struct ospf_net *net, const struct shape *shape, const struct shape *old)
{
	bool due[ROUTERS];

	for (unsigned int i = 0; i < ROUTERS; i++)
		due[i] = !old || memcmp(shape->type, old->type, AREAS) != 0 ||
			 memcmp(shape->no_summaries, old->no_summaries, AREAS) != 0 ||
			 shape->always[i] != old->always[i] ||
			 memcmp(shape->ranges[i], old->ranges[i], RANGES) != 0 ||
			 memcmp(shape->externals[i], old->externals[i], PREFIXES) != 0;
	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		struct sim_link *link = net->sim->links.items[i];

		if (old && shape->cost[i] == old->cost[i])
			continue;
		port_settings(link->ports.items[0])->cost = MAX(shape->cost[i], 1);
		port_settings(link->ports.items[1])->cost = MAX(shape->cost[i], 1);
		sim_link_cut(link, !shape->cost[i]);
		due[links[i].a] |= shape->cost[i];
		due[links[i].b] |= shape->cost[i];
	}
	for (unsigned int i = 0; i < ROUTERS; i++)
		if (due[i])
			configure(speaker_at(net, i), shape);
}

static struct ospf_net *build(const struct shape *shape)
{
	struct ospf_net *net = ospf_net_new(1, ROUTERS);

	for (unsigned int i = 0; i < ROUTERS; i++)
		speaker_at(net, i)->ports[SIM_LOOPBACK_IFINDEX].area = home_area[i];
	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		struct sim_link *link = ospf_net_connect(net, links[i].a, links[i].b, 1);
		struct sim_port **port;

		vec_for_each(port, &link->ports) {
			port_settings(*port)->area = links[i].area;
			port_settings(*port)->hello_interval = 10;
			port_settings(*port)->dead_interval = 40;
		}
	}
	reshape(net, shape, NULL);
	return net;
}

static void mutate(struct shape *shape, struct rng *rng)
{
	unsigned int router = rng_below(rng, ROUTERS), area = 1 + rng_below(rng, AREAS - 1);
	size_t link = rng_below(rng, ARRAY_SIZE(links)), item = rng_below(rng, RANGES);
	uint8_t choice = rng_below(rng, 3);

	switch (rng_below(rng, 8)) {
	case 0:
		shape->type[area] = rng_below(rng, 2) ? choice : OSPF_AREA_NSSA;
		shape->no_summaries[area] = !rng_below(rng, 3);
		break;
	case 1:
		shape->always[router] = !choice;
		break;
	case 2:
		shape->ranges[router % 3][item] = choice;
		break;
	case 3:
	case 4:
		shape->externals[router][item % PREFIXES] = choice;
		break;
	default:
		shape->cost[link] = choice;
	}
}

/* Its routes, and what its own live LSAs say. E-Router-LSAs count flaps, which are history. */
static json_t *outcome(const struct speaker *speaker)
{
	json_t *all = speaker_list(speaker, ospf_show_routes), *row;
	json_t *lsas = speaker_list(speaker, ospf_show_database);
	size_t index;

	json_array_foreach(lsas, index, row) {
		const char *router = json_string_value(json_object_get(row, "advertising-router"));
		const char *type = json_string_value(json_object_get(row, "type"));

		if (strcmp(router, id_str(speaker->node->id).s) != 0 ||
		    strcmp(type, "e-router") == 0 ||
		    json_integer_value(json_object_get(row, "age")) == 3600)
			continue;
		json_object_del(row, "age");
		json_object_del(row, "sequence");
		json_object_del(row, "checksum");
		json_array_append(all, row);
	}
	json_decref(lsas);
	return all;
}

static void assert_alike(const struct speaker *old, const struct speaker *fresh, uint64_t seed)
{
	json_t *got = outcome(old), *wanted = outcome(fresh);

	for (size_t i = 0; i < MAX(json_array_size(got), json_array_size(wanted)); i++) {
		json_t *rows[] = { json_array_get(got, i), json_array_get(wanted, i) };

		if (!json_equal(rows[0], rows[1]))
			fail_msg("seed %llu: %s has\n%s\nbut a new one has\n%s",
				 (unsigned long long)seed, old->node->name,
				 rows[0] ? json_dumps(rows[0], 0) : "no more",
				 rows[1] ? json_dumps(rows[1], 0) : "no more");
	}
	json_decref(got);
	json_decref(wanted);
}

static void assert_as_new(const struct ospf_net *net, const struct shape *shape, uint64_t seed)
{
	struct ospf_net *fresh = build(shape);

	sim_run(fresh->sim, SETTLE);
	for (unsigned int i = 0; i < ROUTERS; i++)
		assert_alike(speaker_at(net, i), speaker_at(fresh, i), seed);
	ospf_net_free(fresh);
}

static void run_history(uint64_t seed)
{
	struct shape shape = { .type = { [1] = OSPF_AREA_NSSA } };
	struct rng rng = { seed };
	struct ospf_net *net;

	memset(shape.cost, 1, sizeof(shape.cost));
	for (int i = 0; i < ROUNDS * EVENTS; i++)
		mutate(&shape, &rng);
	net = build(&shape);
	for (int round = 0; round < ROUNDS; round++) {
		for (int i = 0; i < EVENTS; i++) {
			struct shape old = shape;

			mutate(&shape, &rng);
			reshape(net, &shape, &old);
			sim_run(net->sim, MSEC << rng_below(&rng, 17));
		}
		sim_run(net->sim, SETTLE);
		assert_as_new(net, &shape, seed);
	}
	ospf_net_free(net);
}

static void areas_end_alike_whatever_their_history(void **state)
{
	for (uint64_t i = 0; i < 10; i++)
		run_history(10 * scenario_seed() + i);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(areas_end_alike_whatever_their_history),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
