// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes that follow from LSAs which only other routers write (RFC 5340 4.8, appendix A.4). */
#include "sim/ospf_actor.h"

#define FAR 0x09090909 /* a router beyond the actor */
#define FARTHER 0x0a0a0a0a
#define OPTION_DC 0x20
#define FORWARDS (OSPF_OPTION_V6 | OSPF_OPTION_E | OSPF_OPTION_R)
#define POINT_TO_POINT 1
#define VIRTUAL 4

/* Every field of these LSAs fits a word. */
#define WORDS_OF(...) (const uint32_t[]){ __VA_ARGS__ }, sizeof((uint32_t[]){ __VA_ARGS__ }) / 4
#define FLOOD(actor, type, router, id, ...) flood(actor, type, router, id, WORDS_OF(__VA_ARGS__))
#define HEAD(flags, options) ((flags) << 24 | (options))
#define LINK(type, cost, neighbor) (type) << 24 | (cost), ACTOR_IFACE_ID, 1, neighbor
/* The prefix 2001:N::/32. */
#define PREFIX(n, metric) 32 << 24 | (metric), 0x20010000 | (n)
#define OF_ROUTER(count, router) (count) << 16 | LSA_ROUTER, 0, router

static void flood(struct actor *actor, uint16_t type, uint32_t router, uint32_t id,
		  const uint32_t *words, size_t count)
{
	uint32_t sequence = speaker_sequence(actor->engine, type, router, id) + 1;
	uint8_t body[128];

	for (size_t i = 0; i < count; i++)
		store_be32(body + 4 * i, words[i]);
	actor_flood(actor, &(struct forged_lsa){ 0, type, id, router, sequence, body, 4 * count });
	sim_run(actor->net->sim, SEC);
}

/* 0 if there is no route. */
static uint32_t cost_of(const struct actor *actor, const char *prefix)
{
	uint32_t cost = 0;

	speaker_route_hops(actor->engine, prefix_from(prefix), &cost);
	return cost;
}

static void describe_actor(struct actor *actor, uint32_t head, uint8_t onward_type)
{
	FLOOD(actor, LSA_ROUTER, actor->id, 1, head,
	      LINK(POINT_TO_POINT, 1, actor->engine->node->id), LINK(onward_type, 5, FAR));
}

/* The actor, with 2001:1::/32, is at distance 10; FAR, with 2001:2::/32, at 15. */
static struct actor *with_a_router_beyond(void **state)
{
	struct actor *actor = *state;

	actor_become_adjacent(actor);
	describe_actor(actor, FORWARDS, POINT_TO_POINT);
	FLOOD(actor, LSA_ROUTER, FAR, 0, FORWARDS, LINK(POINT_TO_POINT, 1, actor->id));
	FLOOD(actor, LSA_INTRA_AREA_PREFIX, actor->id, 0, OF_ROUTER(1, actor->id), PREFIX(1, 0));
	FLOOD(actor, LSA_INTRA_AREA_PREFIX, FAR, 0, OF_ROUTER(1, FAR), PREFIX(2, 0));
	assert_int_equal(cost_of(actor, "2001:2::/32"), 15);
	return actor;
}

static void host_is_reached_but_not_crossed_and_a_router_without_ipv6_neither(void **state)
{
	struct actor *actor = with_a_router_beyond(state);

	describe_actor(actor, FORWARDS & ~OSPF_OPTION_R, POINT_TO_POINT);
	assert_int_equal(cost_of(actor, "2001:1::/32"), 10);
	assert_int_equal(cost_of(actor, "2001:2::/32"), 0);
	describe_actor(actor, FORWARDS & ~OSPF_OPTION_V6, POINT_TO_POINT);
	assert_int_equal(cost_of(actor, "2001:1::/32"), 0);
	/* Of several Router-LSAs, the one with the lowest ID gives the options. */
	FLOOD(actor, LSA_ROUTER, actor->id, 0, FORWARDS);
	assert_int_equal(cost_of(actor, "2001:2::/32"), 15);
}

static void link_needs_both_ends_and_may_be_virtual(void **state)
{
	struct actor *actor = with_a_router_beyond(state);

	FLOOD(actor, LSA_ROUTER, FAR, 0, FORWARDS, LINK(3, 1, actor->id));
	assert_int_equal(cost_of(actor, "2001:2::/32"), 0);
	describe_actor(actor, FORWARDS, VIRTUAL);
	FLOOD(actor, LSA_ROUTER, FAR, 0, FORWARDS, LINK(VIRTUAL, 1, actor->id));
	assert_int_equal(cost_of(actor, "2001:2::/32"), 15);
}

/* RFC 2328 16.2 and 16.4. */
static void summaries_and_externals_need_their_bit_and_a_finite_metric(void **state)
{
	struct actor *actor = with_a_router_beyond(state);

	FLOOD(actor, LSA_INTER_AREA_PREFIX, actor->id, 0, 3, PREFIX(3, 0));
	FLOOD(actor, LSA_AS_EXTERNAL, actor->id, 0, 4, PREFIX(4, 0));
	FLOOD(actor, LSA_INTER_AREA_ROUTER, actor->id, 0, FORWARDS, 20, FARTHER);
	FLOOD(actor, LSA_AS_EXTERNAL, FARTHER, 0, 5, PREFIX(5, 0));
	assert_int_equal(cost_of(actor, "2001:3::/32"), 0);
	assert_int_equal(cost_of(actor, "2001:5::/32"), 0);
	describe_actor(actor, HEAD(OSPF_ROUTER_B, FORWARDS), POINT_TO_POINT);
	assert_int_equal(cost_of(actor, "2001:3::/32"), 13);
	assert_int_equal(cost_of(actor, "2001:4::/32"), 0);
	assert_int_equal(cost_of(actor, "2001:5::/32"), 35);
	describe_actor(actor, HEAD(OSPF_ROUTER_B | OSPF_ROUTER_E, FORWARDS), POINT_TO_POINT);
	assert_int_equal(cost_of(actor, "2001:4::/32"), 14);

	FLOOD(actor, LSA_INTER_AREA_PREFIX, actor->id, 0, OSPF_INFINITY, PREFIX(3, 0));
	FLOOD(actor, LSA_AS_EXTERNAL, actor->id, 0, OSPF_INFINITY, PREFIX(4, 0));
	FLOOD(actor, LSA_INTER_AREA_ROUTER, actor->id, 0, FORWARDS, OSPF_INFINITY, FARTHER);
	assert_int_equal(cost_of(actor, "2001:3::/32"), 0);
	assert_int_equal(cost_of(actor, "2001:4::/32"), 0);
	assert_int_equal(cost_of(actor, "2001:5::/32"), 0);

	/* A route within the area wins, whatever it costs. */
	FLOOD(actor, LSA_INTER_AREA_PREFIX, actor->id, 0, 1, PREFIX(2, 0));
	assert_int_equal(cost_of(actor, "2001:2::/32"), 15);
}

static json_int_t options_told_of(const struct actor *actor, uint32_t router)
{
	json_t *row = speaker_lsa(actor->engine, LSA_INTER_AREA_ROUTER, actor->engine->node->id,
				  router);
	json_int_t options = json_integer_value(json_object_get(row, "options"));

	json_decref(row);
	return options;
}

/* RFC 5340 4.4.3.5. */
static void boundary_router_is_passed_on_with_its_own_options(void **state)
{
	struct actor *actor = with_a_router_beyond(state);

	port_settings(actor->engine->node->ports.items[0])->area = 1;
	speaker_apply(actor->engine);
	describe_actor(actor, HEAD(OSPF_ROUTER_B | OSPF_ROUTER_E, FORWARDS), POINT_TO_POINT);
	FLOOD(actor, LSA_INTER_AREA_ROUTER, actor->id, 0, FORWARDS | OPTION_DC, 20, FARTHER);
	assert_int_equal(options_told_of(actor, actor->id), FORWARDS);
	assert_int_equal(options_told_of(actor, FARTHER), FORWARDS | OPTION_DC);
}

/* RFC 5838 2.3. To refuse the LSA would keep its neighbours from ever becoming adjacent. */
static void prefix_that_is_too_long_for_ipv4_is_passed_over(void **state)
{
	struct actor *actor = *state;

	actor->engine->config.ipv4 = true;
	speaker_apply(actor->engine);
	actor->instance_id = 64;
	actor->options = OSPF_OPTION_AF | OSPF_OPTION_E | OSPF_OPTION_R;
	actor_become_adjacent(actor);
	describe_actor(actor, actor->options, POINT_TO_POINT);
	FLOOD(actor, LSA_INTRA_AREA_PREFIX, actor->id, 0, OF_ROUTER(2, actor->id), 64 << 24,
	      0x20010db8, 1, 24 << 24 | 2, 0xc6336400);
	assert_int_equal(cost_of(actor, "198.51.100.0/24"), 12);
	assert_int_equal(cost_of(actor, "32.1.13.184/32"), 0);
}

static void prefixes_count_only_if_well_formed_and_of_their_own_router(void **state)
{
	struct actor *actor = with_a_router_beyond(state);

	FLOOD(actor, LSA_INTRA_AREA_PREFIX, FAR, 0, OF_ROUTER(1, actor->id), PREFIX(2, 0));
	assert_int_equal(cost_of(actor, "2001:2::/32"), 0);
	FLOOD(actor, LSA_INTRA_AREA_PREFIX, FAR, 0, OF_ROUTER(2, FAR), PREFIX(2, 0), 129U << 24, 0,
	      0, 0, 0, 0);
	assert_int_equal(speaker_counter(actor->engine, "drop-lsa-malformed"), 1);
	FLOOD(actor, LSA_INTRA_AREA_PREFIX, FAR, 0, OF_ROUTER(2, FAR), PREFIX(2, 0), 16 << 24,
	      0xfe800000);
	assert_int_equal(cost_of(actor, "2001:2::/32"), 15);
	assert_int_equal(cost_of(actor, "fe80::/16"), 0);
}

/* RFC 2328 16.4 (3). */
static void of_two_areas_that_tie_for_a_boundary_router_the_higher_wins(void **state)
{
	struct ospf_external external = { .prefix = prefix_from("2001:2::/32") };
	struct ospf_net *net = ospf_net_new(1, 2);
	struct sim_link *link = NULL;
	struct ospf_route route;

	for (uint32_t area = 1; area <= 2; area++) {
		link = ospf_net_connect(net, 0, 1, 10);
		port_settings(link->ports.items[0])->area = area;
		port_settings(link->ports.items[1])->area = area;
	}
	ospf_net_start(net);
	ospf_externals_set(speaker_at(net, 1)->ospf, &external, 1);
	sim_run(net->sim, 10 * SEC);
	assert_true(ospf_route_get(speaker_at(net, 0)->ospf, &external.prefix, &route));
	assert_int_equal(route.hop_count, 1);
	assert_int_equal(route.hops[0].ifindex, link->ports.items[0]->link.ifindex);
	ospf_net_free(net);
}

/* RFC 5340 4.8.2. */
static void prefix_of_an_attached_network_is_on_its_link_and_nowhere_else(void **state)
{
	struct ip_prefix prefix = prefix_from("2001:2::/64");
	struct ospf_net *net = ospf_net_new(1, 3);
	struct sim_link *lan = sim_lan_new(net->sim, MSEC);
	struct sim_port *near = ospf_net_attach(net, lan, 0);
	struct sim_port *elsewhere = ospf_net_connect(net, 0, 2, 5)->ports.items[1];
	struct ospf_route route;

	sim_port_add_addr(ospf_net_attach(net, lan, 1), "2001:2::1/64");
	sim_port_add_addr(elsewhere, "2001:2::2/64");
	ospf_net_start(net);
	sim_run(net->sim, 20 * SEC);
	assert_true(ospf_route_get(speaker_at(net, 0)->ospf, &prefix, &route));
	assert_int_equal(route.cost, 10);
	assert_int_equal(route.hop_count, 1);
	assert_int_equal(route.hops[0].ifindex, near->link.ifindex);
	assert_int_equal(route.hops[0].via.family, IP_NONE);
	ospf_net_free(net);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		ACTOR(host_is_reached_but_not_crossed_and_a_router_without_ipv6_neither),
		ACTOR(link_needs_both_ends_and_may_be_virtual),
		ACTOR(summaries_and_externals_need_their_bit_and_a_finite_metric),
		ACTOR(boundary_router_is_passed_on_with_its_own_options),
		ACTOR(prefix_that_is_too_long_for_ipv4_is_passed_over),
		ACTOR(prefixes_count_only_if_well_formed_and_of_their_own_router),
		cmocka_unit_test(of_two_areas_that_tie_for_a_boundary_router_the_higher_wins),
		cmocka_unit_test(prefix_of_an_attached_network_is_on_its_link_and_nowhere_else),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
