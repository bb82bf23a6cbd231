// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits on neighbouring routers, each crossed while traffic flows: OSPF, BFD, LDP and ping. */
#include <netinet/in.h>
#include <stdio.h>

#include "echo/packet.h"
#include "sim/ldp_puppet.h"
#include "sim/ospf_forge.h"
#include "sim/strain.h"

#define REDISTRIBUTE "ospf = { redistribute = [ \"static\" ]; %s };"
#define RETRANSMISSION (12 * SEC)
#define STRANGER 0x0b000000
#define UNKNOWN_AREA_LSA 0xa0f0
#define LDP_PORT 646

static struct sim_port *port_to_x(const struct strain *strain)
{
	return sim_port_towards(strain->t->node, strain->x->node);
}

static size_t external_routes(struct sim_router *router)
{
	json_t *rows = sim_router_show(router, "routes"), *row;
	size_t index, count = 0;

	json_array_foreach(rows, index, row)
		count += strncmp(json_string_value(json_object_get(row, "prefix")),
				 "2001:db9:", 9) == 0;
	json_decref(rows);
	return count;
}

static size_t full_neighbors(struct sim_router *router)
{
	return sim_router_rows(router, "ospf neighbors", "state", "full");
}

static size_t sessions(struct sim_router *router)
{
	return sim_router_rows(router, "ldp neighbors", "state", "operational");
}

static void offer_routes(struct strain *strain, uint32_t count)
{
	crowd_routes(strain->x, count);
	sim_run(strain->sim, RETRANSMISSION);
}

static void flap_x(struct strain *strain, uint32_t routes_meanwhile)
{
	sim_link_cut(port_to_x(strain)->wire, true);
	offer_routes(strain, routes_meanwhile);
	sim_link_cut(port_to_x(strain)->wire, false);
	sim_run(strain->sim, STRAIN_SETTLE);
}

/* Keeps the last @count of 60 routes, so that those that t has are the ones to go. */
static void withdraw_first(struct strain *strain, uint32_t count)
{
	struct host_route routes[60];
	struct ip_addr addr = sim_addr("2001:db9::");

	for (uint32_t i = 0; i < count; i++) {
		addr.bytes[7] = ARRAY_SIZE(routes) - 1 - i;
		routes[i] = (struct host_route){ prefix_make(&addr, 64), true };
	}
	router_host_routes_set(strain->x->router, routes, count);
	sim_run(strain->sim, RETRANSMISSION);
}

static void flooded_externals(void **state)
{
	struct strain *strain = *state;
	struct sim_port *edge;

	strain_configure(strain, strain->x, REDISTRIBUTE, "");
	strain_limit(strain, strain->t, "ospf-externals", 20);
	offer_routes(strain, 60);
	assert_full(strain->t, "ospf-externals");
	assert_int_equal(external_routes(strain->s), 20);

	/* They do not keep out news of the network itself. */
	edge = strain_add_edge(strain->x);
	sim_port_add_addr(edge, "2001:db9:ffff::1/64");
	sim_router_reload(strain->x);
	sim_run(strain->sim, STRAIN_SETTLE);
	assert_int_equal(external_routes(strain->s), 21);

	withdraw_first(strain, 15);
	assert_int_equal(external_routes(strain->s), 16);
}

static void an_adjacency_forms_with_a_full_database(void **state)
{
	struct strain *strain = *state;

	strain_configure(strain, strain->x, REDISTRIBUTE, "");
	strain_limit(strain, strain->t, "ospf-externals", 20);
	flap_x(strain, 60);
	assert_full(strain->t, "ospf-externals");
	assert_int_equal(full_neighbors(strain->t), 3);
	assert_int_equal(crowd_limit(strain->t, "ospf-requests", "use"), 40);
	withdraw_first(strain, 15);
	assert_int_equal(external_routes(strain->s), 15);
	assert_int_equal(crowd_limit(strain->t, "ospf-requests", "use"), 0);
	assert_false(sim_node_logged(strain->x->node, "which we do not have"));
}

static void requests_to_a_neighbor(void **state)
{
	struct strain *strain = *state;

	strain_configure(strain, strain->x, REDISTRIBUTE, "");
	strain_limit(strain, strain->t, "ospf-requests", 30);
	flap_x(strain, 60);
	assert_refused(strain->t, "ospf-requests");
	assert_int_equal(full_neighbors(strain->t), 2);
	offer_routes(strain, 10);
	assert_int_equal(full_neighbors(strain->t), 3);
}

static void redistributed_routes(void **state)
{
	struct strain *strain = *state;

	strain_configure(strain, strain->x, REDISTRIBUTE, "redistribute-limit = 20;");
	offer_routes(strain, 60);
	assert_full(strain->x, "redistributed");
	withdraw_first(strain, 15);
	assert_int_equal(external_routes(strain->s), 15);
}

static void long_lists_of_prefixes_may_nest_and_come_in_any_order(void **state)
{
	struct strain *strain = *state;

	strain_configure(
		strain, strain->x,
		"ospf = { redistribute = ( { source = \"static\";"
		"prefixes = [ \"2001:db9:0:21::/64\", \"10.0.0.0/8\", \"2001:db9:0:20::/60\","
		"\"2001:db9:0:20::/64\", \"2001:db9:0:4::/62\", \"2001:db9:0:8::/65\" ];"
		"except = [ \"2001:db9:0:2f::/64\", \"2001:db9:0:5::/64\" ]; } ); };");
	offer_routes(strain, 60);
	assert_int_equal(external_routes(strain->s), 16 + 4 - 2);
}

static void flood_lsas(struct strain *strain, uint32_t first, uint32_t count, uint16_t age)
{
	static const uint8_t body[1000];

	for (uint32_t id = first; id < first + count; id++)
		forge_flood(port_to_x(strain),
			    &(struct forged_lsa){ age, UNKNOWN_AREA_LSA, id, STRANGER, 0, body,
						  sizeof(body) });
	sim_run(strain->sim, STRAIN_SETTLE);
}

static size_t forged_lsas(struct sim_router *router)
{
	return sim_router_rows(router, "ospf database", "advertising-router", id_str(STRANGER).s);
}

static void check_database_limit(struct strain *strain, const char *limit, uint32_t room)
{
	strain_limit(strain, strain->t, limit, room);
	flood_lsas(strain, 0, 50, 1);
	assert_refused(strain->t, limit);
	assert_int_equal(forged_lsas(strain->s), 10);
	flood_lsas(strain, 0, 10, LSA_MAX_AGE);
	flood_lsas(strain, 10, 3, 1);
	assert_int_equal(forged_lsas(strain->s), 3);
}

static void lsas(void **state)
{
	check_database_limit(*state, "ospf-lsas", 10);
}

static void memory_for_lsas(void **state)
{
	check_database_limit(*state, "ospf-memory", 10000);
}

static void send_ospf_hellos(struct strain *strain, uint32_t first, uint32_t count)
{
	uint8_t body[20];

	hex_bytes("00000001 00 000013 0001 0004 00000000 00000000", body, sizeof(body));
	for (uint32_t i = first; i < first + count; i++) {
		struct forged hello = forge_packet(OSPF_HELLO, STRANGER + i, body, sizeof(body));

		forge_deliver(port_to_x(strain), &hello);
	}
}

static void ospf_neighbors_of_a_link(void **state)
{
	struct strain *strain = *state;

	send_ospf_hellos(strain, 0, 1100);
	assert_full(strain->t, "ospf-neighbors");
	sim_run(strain->sim, 6 * SEC);
	assert_int_equal(full_neighbors(strain->t), 3);
	send_ospf_hellos(strain, 2000, 1);
	assert_int_equal(crowd_limit(strain->t, "ospf-neighbors", "use"), 2);
}

static void bfd_sessions(void **state)
{
	struct strain *strain = *state;
	struct sim_router *ends[] = { strain->a, strain->b, strain->x, strain->t };

	strain_configure(strain, strain->t, "limits = { bfd-sessions = 2; };");
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		ends[i]->core_settings = "hello-interval = 1; dead-interval = 4; bfd = true;";
		sim_router_reload(ends[i]);
	}
	sim_run(strain->sim, STRAIN_SETTLE);
	assert_full(strain->t, "bfd-sessions");
	assert_int_equal(sim_router_rows(strain->x, "bfd", "state", "up"), 0);
	assert_int_equal(full_neighbors(strain->t), 3);
	sim_router_stop(strain->b);
	sim_run(strain->sim, 15 * SEC);
	assert_int_equal(sim_router_rows(strain->x, "bfd", "state", "up"), 1);
}

/* Each is good for three seconds. Their transport addresses are above ours, so they would dial. */
static size_t draft_ldp_hello(uint32_t number, uint16_t flags, uint8_t *bytes, size_t size)
{
	char text[200];

	snprintf(
		text, sizeof(text),
		"0001{%08x 0000 0100{00000001 0400{0003 %04x} 0403{20010dba 00000000 00000000 %08x}}}",
		STRANGER + number, flags, number);
	return hex_bytes(text, bytes, size);
}

static void send_ldp_hellos(struct sim_port *port, uint32_t first, uint32_t count)
{
	uint8_t bytes[100];

	for (uint32_t i = first; i < first + count; i++)
		crowd_hello(port, i, LDP_PORT, bytes, draft_ldp_hello(i, 0, bytes, sizeof(bytes)));
}

static void check_neighbor_limit(struct strain *strain, const char *limit, bool of_link)
{
	strain_limit(strain, strain->t, limit, 10);
	send_ldp_hellos(port_to_x(strain), 1, 50);
	assert_full(strain->t, limit);
	send_ldp_hellos(sim_port_towards(strain->t->node, strain->b->node), 100, 1);
	assert_int_equal(crowd_limit(strain->t, "ldp-neighbors", "use"), 13 + of_link);
	sim_run(strain->sim, 20 * SEC);
	assert_int_equal(sessions(strain->t), 3);
	send_ldp_hellos(port_to_x(strain), 200, 1);
	assert_int_equal(crowd_limit(strain->t, "ldp-neighbors", "use"), 4);
}

static void ldp_neighbors(void **state)
{
	check_neighbor_limit(*state, "ldp-neighbors", false);
}

static void ldp_neighbors_of_a_link(void **state)
{
	check_neighbor_limit(*state, "ldp-link-neighbors", true);
}

static void send_targeted_hellos(struct strain *strain, uint32_t first, uint32_t count)
{
	uint8_t bytes[100];
	struct sim_packet packet = { .protocol = IPPROTO_UDP,
				     .datagram = { .destination = strain->t->node->addr6,
						   .source_port = LDP_PORT,
						   .destination_port = LDP_PORT,
						   .hop_limit = 64,
						   .data = bytes } };

	for (uint32_t i = first; i < first + count; i++) {
		packet.datagram.source = crowd_run("2001:dba::", i, 1).first;
		packet.datagram.len = draft_ldp_hello(i, 0xc000, bytes, sizeof(bytes));
		sim_port_inject(port_to_x(strain), &packet);
	}
	sim_run(strain->sim, SEC);
}

static void unlisted_targeted_neighbors(void **state)
{
	struct strain *strain = *state;

	strain_configure(strain, strain->t,
			 "ldp = { accept-targeted = true; }; limits = { ldp-guests = 10; };");
	send_targeted_hellos(strain, 1, 50);
	assert_full(strain->t, "ldp-guests");
	sim_run(strain->sim, STRAIN_SETTLE);
	send_targeted_hellos(strain, 100, 1);
	assert_int_equal(crowd_limit(strain->t, "ldp-guests", "use"), 1);
}

static void ignore_start(void *context)
{
}

static void ignore_data(void *context, const void *data, size_t len)
{
}

static void count_end(void *ended, int error)
{
	++*(int *)ended;
}

static void connections_with_no_hello(void **state)
{
	static const struct stream_handler handler = { .connected = ignore_start,
						       .received = ignore_data,
						       .ended = count_end };
	struct strain *strain = *state;
	struct sim_router *callers[] = { strain->s, strain->a, strain->b, strain->x };
	struct stream *streams[ARRAY_SIZE(callers)];
	int ended = 0;

	strain_limit(strain, strain->t, "ldp-connections", 2);
	for (size_t i = 0; i < ARRAY_SIZE(callers); i++) {
		struct stream_spec spec = { .local = *link_global_addr(&callers[i]->edge->link,
								       IP_V6),
					    .remote = strain->t->node->addr6,
					    .port = LDP_PORT };

		assert_int_equal(net_connect(callers[i]->node->env.net, &spec, &streams[i]), 0);
		stream_attach(streams[i], &handler, &ended);
	}
	sim_run(strain->sim, SEC);
	assert_full(strain->t, "ldp-connections");
	assert_int_equal(ended, 2);
	for (size_t i = 0; i < ARRAY_SIZE(callers); i++)
		stream_close(streams[i]);
	/* A real neighbour displaces one of them. */
	sim_router_stop(strain->x);
	sim_router_start(strain->x);
	assert_true(sim_wait(strain->sim, sessions(strain->t) == 2, SEC));
	assert_true(sim_wait(strain->sim, sessions(strain->t) == 3, 2 * STRAIN_SETTLE));
}

static void number_loopback(struct strain *strain,
			    void (*change)(struct sim_port *port, const char *text), int first,
			    int count)
{
	char text[64];

	for (int i = first; i < first + count; i++) {
		snprintf(text, sizeof(text), "2001:dbb::%x/128", i + 1);
		change(strain->x->node->ports.items[0], text);
	}
	sim_run(strain->sim, SEC);
}

static void addresses_of_a_neighbor(void **state)
{
	struct strain *strain = *state;
	uint64_t refused;

	strain_limit(strain, strain->t, "ldp-addresses", 10);
	number_loopback(strain, sim_port_add_addr, 0, 30);
	assert_full(strain->t, "ldp-addresses");
	refused = crowd_limit(strain->t, "ldp-addresses", "refused");
	number_loopback(strain, sim_port_remove_addr, 0, 30);
	number_loopback(strain, sim_port_add_addr, 30, 10);
	assert_int_equal(crowd_limit(strain->t, "ldp-addresses", "refused"), refused);
}

/* While x reads nothing, t leaves many trees from it. */
static void withdraw_from_stalled_x(struct strain *strain)
{
	struct crowd_run groups = crowd_run(CROWD_SPECIFIC, 0, 100);

	crowd_report(strain->t->edge, 1, CROWD_ALLOW, groups, crowd_host_of(strain->x));
	sim_run(strain->sim, STRAIN_SETTLE);
	sim_node_stall(strain->x->node, true);
	crowd_report(strain->t->edge, 1, CROWD_BLOCK, groups, crowd_host_of(strain->x));
	sim_run(strain->sim, STRAIN_SETTLE);
}

static void check_only_x_was_dropped(struct strain *strain, const char *limit, uint64_t labels)
{
	assert_refused(strain->t, limit);
	assert_int_equal(sessions(strain->t), 2);
	assert_int_equal(crowd_limit(strain->t, "labels", "use"), labels);
	assert_false(sim_node_logged(strain->a->node, "is down"));
	sim_node_stall(strain->x->node, false);
	sim_run(strain->sim, 20 * SEC);
	assert_int_equal(sessions(strain->t), 3);
	assert_int_equal(crowd_limit(strain->x, "trees", "use"), 0);
}

static void a_neighbor_that_stops_reading(void **state)
{
	struct strain *strain = *state;
	uint64_t labels = crowd_limit(strain->t, "labels", "use");

	strain->sim->stream_window = 4096;
	strain_configure(strain, strain->t, "limits = { ldp-backlog = \"8 KiB\"; };");
	withdraw_from_stalled_x(strain);
	check_only_x_was_dropped(strain, "ldp-backlog", labels);
}

static void a_neighbor_that_never_releases(void **state)
{
	struct strain *strain = *state;
	uint64_t labels = crowd_limit(strain->t, "labels", "use");

	strain_limit(strain, strain->t, "ldp-withdrawals", 50);
	withdraw_from_stalled_x(strain);
	assert_int_equal(crowd_limit(strain->t, "ldp-withdrawals", "use"), 100 * CLASS_COUNT);
	sim_run(strain->sim, 60 * SEC);
	check_only_x_was_dropped(strain, "ldp-withdrawals", labels);
}

static void a_neighbor_that_releases_late_keeps_its_session(void **state)
{
	struct strain *strain = *state;

	strain_limit(strain, strain->t, "ldp-withdrawals", 50);
	withdraw_from_stalled_x(strain);
	sim_node_stall(strain->x->node, false);
	sim_run(strain->sim, 70 * SEC);
	assert_int_equal(crowd_limit(strain->t, "ldp-withdrawals", "refused"), 0);
	assert_false(sim_node_logged(strain->t->node, "is down"));
}

static size_t labelled_by(struct sim_router *router, const struct sim_router *peer)
{
	json_t *rows = sim_router_show(router, "ldp bindings"), *row, *remote;
	size_t index, inner, count = 0;

	json_array_foreach(rows, index, row) {
		if (strncmp(json_string_value(json_object_get(row, "prefix")), "2001:db9:", 9) != 0)
			continue;
		json_array_foreach(json_object_get(row, "remote"), inner, remote)
			count += strcmp(json_string_value(json_object_get(remote, "lsr-id")),
					id_str(peer->node->id).s) == 0;
	}
	json_decref(rows);
	return count;
}

/* Router s has no route for most of them, so it has no use for their labels; and then it has. */
static void memory_for_a_neighbors_prefixes(void **state)
{
	struct strain *strain = *state;
	uint64_t memory = crowd_limit(strain->s, "ldp-memory", "use") + 1024;

	strain_configure(strain, strain->x, REDISTRIBUTE, "");
	strain_configure(strain, strain->s, "limits = { ldp-memory = %ju; ospf-externals = 1; };",
			 (uintmax_t)memory);
	offer_routes(strain, 60);
	assert_refused(strain->s, "ldp-memory");
	assert_in_range(labelled_by(strain->s, strain->a), 1, 20);
	strain_configure(strain, strain->s, "limits = { ldp-memory = %ju; };", (uintmax_t)memory);
	sim_run(strain->sim, RETRANSMISSION);
	assert_int_equal(labelled_by(strain->s, strain->a), 60);
}

static void trees_that_move_at_once(void **state)
{
	struct strain *strain = *state;
	struct sim_lab *lab = strain->scenario->lab;
	struct topology_link *link = sim_lab_figures(lab, sim_lab_link(lab, "a", "t"));

	for (int i = 2; i < 6; i++)
		crowd_report(strain->t->edge, 1, CROWD_ALLOW, crowd_run("ff3e::", i, 1),
			     crowd_host_of(strain->s));
	sim_run(strain->sim, STRAIN_SETTLE);
	link->cost = 50;
	link->reverse_cost = 50;
	strain_limit(strain, strain->t, "tree-moves", 2);
	sim_run(strain->sim, SEC / 2);
	assert_full(strain->t, "tree-moves");
	sim_run(strain->sim, 20 * SEC);
	assert_int_equal(crowd_limit(strain->t, "tree-moves", "use"), 0);
	assert_true(sim_router_rows(strain->t, "trees", "upstream",
				    id_str(strain->b->node->id).s) >= 5);
}

static void ask_for_replies(struct strain *strain, int count)
{
	struct echo_message request = { .type = ECHO_REQUEST,
					.reply_mode = ECHO_REPLY_BY_UDP,
					.has_fec = true,
					.fec = { .root = strain->s->node->addr6,
						 .opaque = (const uint8_t *)"" },
					.jitter = 1000 };
	uint8_t packet[256];
	struct writer writer = writer_of(packet, sizeof(packet));

	echo_wrap(&request, &strain->s->node->addr6, 4000, 0, &writer);
	while (count--)
		router_echo_seen(strain->t->router, 100, false, packet, writer.len);
}

static void delayed_ping_replies(void **state)
{
	struct strain *strain = *state;

	strain_limit(strain, strain->t, "ping-replies", 10);
	ask_for_replies(strain, 50);
	assert_full(strain->t, "ping-replies");
	sim_run(strain->sim, STRAIN_SETTLE);
	ask_for_replies(strain, 1);
	assert_int_equal(crowd_limit(strain->t, "ping-replies", "use"), 1);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		STRAIN(flooded_externals),
		STRAIN(an_adjacency_forms_with_a_full_database),
		STRAIN(requests_to_a_neighbor),
		STRAIN(redistributed_routes),
		STRAIN(long_lists_of_prefixes_may_nest_and_come_in_any_order),
		STRAIN(lsas),
		STRAIN(memory_for_lsas),
		STRAIN(ospf_neighbors_of_a_link),
		STRAIN(bfd_sessions),
		STRAIN(ldp_neighbors),
		STRAIN(ldp_neighbors_of_a_link),
		STRAIN(unlisted_targeted_neighbors),
		STRAIN(connections_with_no_hello),
		STRAIN(addresses_of_a_neighbor),
		STRAIN(a_neighbor_that_stops_reading),
		STRAIN(a_neighbor_that_never_releases),
		STRAIN(a_neighbor_that_releases_late_keeps_its_session),
		STRAIN(memory_for_a_neighbors_prefixes),
		STRAIN(trees_that_move_at_once),
		STRAIN(delayed_ping_replies),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
