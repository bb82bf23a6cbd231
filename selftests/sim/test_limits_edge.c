// SPDX-License-Identifier: GPL-2.0-or-later
/* The limits on hosts, each crossed while traffic flows: joins, sources and what they bring. */
#include <stdio.h>

#include "router/config.h"
#include "sim/ldp_puppet.h"
#include "sim/strain.h"

#define FLOODER 1
#define BYSTANDER 2
#define NO_SOURCES ((struct crowd_run){ 0 })
#define SPECIFIC(first, count) crowd_run(CROWD_SPECIFIC, first, count)
#define ANY(first, count) crowd_run(CROWD_ANY, first, count)
#define OWN_GROUP 5000
#define LEAVE_TIME (4 * SEC)
#define SOURCE_TIMEOUT "timeout = 8;"

/* Whether a packet from the host of s leaves t on its first edge port. */
static bool arrives(struct strain *strain, struct crowd_run group)
{
	uint64_t id;

	sim_run(strain->sim, SEC);
	id = sim_host_send(strain->s->host, &group.first, 0, SIM_DATA_PORT);
	sim_run(strain->sim, SEC / 10);
	return sim_host_receipt(strain->t->host, id).copies;
}

static bool can_join(struct strain *strain, uint16_t host, uint32_t group)
{
	crowd_report(strain->t->edge, host, CROWD_ALLOW, SPECIFIC(group, 1),
		     crowd_host_of(strain->s));
	return arrives(strain, SPECIFIC(group, 1));
}

static void flood_joins(struct strain *strain, enum crowd_record type)
{
	crowd_report(strain->t->edge, FLOODER, type, SPECIFIC(0, 1000), crowd_host_of(strain->s));
	sim_run(strain->sim, LEAVE_TIME);
}

static void check_join_limit(struct strain *strain, const char *key, const char *limit,
			     bool of_host)
{
	strain_configure(strain, strain->t, "membership = { %s = 20; };", key);
	flood_joins(strain, CROWD_ALLOW);
	assert_full(strain->t, limit);
	assert_int_equal(crowd_limit(strain->t, limit, "refused"), of_host ? 980 : 981);
	assert_true(arrives(strain, SPECIFIC(0, 1)));
	assert_false(can_join(strain, FLOODER, OWN_GROUP));
	assert_int_equal(can_join(strain, BYSTANDER, OWN_GROUP), of_host);
	flood_joins(strain, CROWD_BLOCK);
	assert_true(can_join(strain, FLOODER, OWN_GROUP + 1));
}

static void groups_of_a_port(void **state)
{
	check_join_limit(*state, "max-groups", "port-groups", false);
}

static void sources_of_a_port(void **state)
{
	check_join_limit(*state, "max-sources", "port-sources", false);
}

static void groups_of_a_host(void **state)
{
	check_join_limit(*state, "max-host-groups", "host-groups", true);
}

static void sources_of_a_host(void **state)
{
	check_join_limit(*state, "max-host-sources", "host-sources", true);
}

static void by_default_one_host_cannot_fill_its_port(void **state)
{
	struct strain *strain = *state;

	crowd_report(strain->t->edge, FLOODER, CROWD_IS_EXCLUDE, ANY(0, 40000), NO_SOURCES);
	assert_full(strain->t, "host-groups");
	assert_true(can_join(strain, BYSTANDER, OWN_GROUP));
}

/* Each any-source report deletes the records of the names before it, but not their trees. */
static void names_among_any_source_joins(void **state)
{
	struct strain *strain = *state;
	struct crowd_run sources = { crowd_host_of(strain->s).first, 10 };

	strain_configure(strain, strain->t,
			 "limits = { named-sources = 25; };"
			 "membership = { max-sources = 11; query-interval = 4;"
			 "query-response-interval = 1; };");
	for (int round = 0; round < 20; round++) {
		crowd_report(strain->t->edge, FLOODER, CROWD_IS_EXCLUDE, ANY(0, 1), NO_SOURCES);
		crowd_report(strain->t->edge, FLOODER, CROWD_ALLOW, ANY(0, 1), sources);
		sources.first = crowd_nth(sources, sources.count);
	}
	sim_run(strain->sim, SEC);
	assert_full(strain->t, "named-sources");
	assert_int_equal(crowd_limit(strain->t, "trees", "use"), (1 + 25) * CLASS_COUNT);
	sim_run(strain->sim, 12 * SEC);
	assert_int_equal(crowd_limit(strain->t, "named-sources", "use"), 0);
	crowd_report(strain->t->edge, FLOODER, CROWD_IS_EXCLUDE, ANY(1, 1), NO_SOURCES);
	crowd_report(strain->t->edge, FLOODER, CROWD_ALLOW, ANY(1, 1), crowd_host_of(strain->s));
	assert_true(arrives(strain, ANY(1, 1)));
}

static struct crowd_run hosts_on(const struct sim_port *port, uint32_t first, uint32_t count)
{
	struct crowd_run own = { *link_global_addr(&port->link, IP_V6), 1 };

	return (struct crowd_run){ crowd_nth(own, 0x100 + first), count };
}

/* Whether t hears of a source behind s that has sent one packet. */
static bool is_announced(struct strain *strain, struct sim_port *port, uint32_t host,
			 uint32_t group)
{
	struct crowd_run groups = ANY(group, 1);

	crowd_send(port, hosts_on(port, host, 1), groups);
	sim_run(strain->sim, SEC / 10);
	return sim_router_rows(strain->t, "sources", "group", addr_str(&groups.first).s);
}

static void check_sender_limit(struct strain *strain, const char *key, const char *limit,
			       bool spares_port, bool spares_router)
{
	struct sim_port *edge = strain->s->edge, *other = strain_add_edge(strain->s);

	strain_configure(strain, strain->s, "any-source = { %s = 20; " SOURCE_TIMEOUT " };", key);
	crowd_send(edge, hosts_on(edge, FLOODER, 1), ANY(0, 100));
	assert_full(strain->s, limit);
	assert_false(is_announced(strain, edge, FLOODER, OWN_GROUP));
	assert_int_equal(is_announced(strain, edge, BYSTANDER, OWN_GROUP + 1), spares_port);
	assert_int_equal(is_announced(strain, other, BYSTANDER, OWN_GROUP + 2), spares_router);
	sim_run(strain->sim, 12 * SEC);
	assert_true(is_announced(strain, edge, FLOODER, OWN_GROUP));
}

static void active_sources_of_a_router(void **state)
{
	check_sender_limit(*state, "max-sources", "active-sources", false, false);
}

static void active_sources_of_a_port(void **state)
{
	check_sender_limit(*state, "max-port-sources", "port-active-sources", false, true);
}

static void active_sources_of_a_host(void **state)
{
	check_sender_limit(*state, "max-host-sources", "host-active-sources", true, true);
}

static void a_flood_of_new_sources_leaves_the_rate_to_others(void **state)
{
	struct strain *strain = *state;
	struct sim_port *edge = strain->s->edge, *other = strain_add_edge(strain->s);

	strain_configure(strain, strain->s, "any-source = { rate = 20; };");
	sim_run(strain->sim, SEC);
	crowd_send(edge, hosts_on(edge, FLOODER, 1), ANY(0, 100));
	assert_full(strain->s, "active-source-rate");
	crowd_send(edge, hosts_on(edge, BYSTANDER, 1), ANY(OWN_GROUP, 1));
	/* With a new address each time, it takes the turn of its own port only. */
	crowd_send(edge, hosts_on(edge, 10, 100), ANY(0, 1));
	assert_true(is_announced(strain, other, BYSTANDER, OWN_GROUP + 1));
	assert_int_equal(sim_router_rows(strain->t, "sources", "group", "ff0e::9:0:1388"), 1);
	assert_int_equal(crowd_limit(strain->s, "active-sources", "use"), 41);
	sim_run(strain->sim, 3 * SEC);
	assert_true(is_announced(strain, edge, FLOODER, OWN_GROUP + 2));
}

static void bulletins(void **state)
{
	struct strain *strain = *state;
	struct sim_port *edge = strain->s->edge;

	strain_configure(strain, strain->s, "any-source = { " SOURCE_TIMEOUT " };");
	strain_limit(strain, strain->t, "bulletin-memory", 2048);
	crowd_send(edge, hosts_on(edge, FLOODER, 1), ANY(0, 50));
	assert_false(is_announced(strain, edge, BYSTANDER, OWN_GROUP));
	assert_refused(strain->t, "bulletin-memory");
	/* Their withdrawals stay for one lifetime. */
	sim_run(strain->sim, 200 * SEC);
	assert_true(is_announced(strain, edge, BYSTANDER, OWN_GROUP));
}

static void rival_forwarders(void **state)
{
	struct strain *strain = *state;
	uint8_t hello[12];

	/* Unfit, of priority 0, and good for a second. */
	hex_bytes("6d706665 01 00 00 00 000003e8", hello, sizeof(hello));
	for (uint16_t host = 0; host < 100; host++)
		crowd_hello(strain->t->edge, host, 1021, hello, sizeof(hello));
	assert_full(strain->t, "forwarder-rivals");
	sim_run(strain->sim, STRAIN_SETTLE);
	crowd_hello(strain->t->edge, 100, 1021, hello, sizeof(hello));
	assert_int_equal(crowd_limit(strain->t, "forwarder-rivals", "use"), 1);
}

static void overheard_flows(void **state)
{
	struct strain *strain = *state;

	strain_limit(strain, strain->t, "overheard-flows", 10);
	crowd_send(strain->t->edge, crowd_host_of(strain->b), SPECIFIC(0, 50));
	assert_full(strain->t, "overheard-flows");
	sim_run(strain->sim, STRAIN_SETTLE);
	crowd_send(strain->t->edge, crowd_host_of(strain->b), SPECIFIC(50, 1));
	assert_int_equal(crowd_limit(strain->t, "overheard-flows", "use"), 1);
}

static void join_group(struct sim_port *port, enum crowd_record type, const struct strain *strain)
{
	crowd_report(port, BYSTANDER, type, SPECIFIC(0, 1), crowd_host_of(strain->s));
	sim_run(strain->sim, LEAVE_TIME);
}

static bool note_copy(void *context, struct sim_port *from, struct sim_port *to,
		      const struct sim_packet *packet)
{
	struct ip_addr group = SPECIFIC(0, 1).first;

	if (addr_equal(&packet->datagram.destination, &group) && sim_packet_id(packet) &&
	    !packet->stack.count && from->node->index == *(uint32_t *)context >> 16)
		*(uint32_t *)context |= 1U << from->link.ifindex;
	return true;
}

/* The ports of t that one packet leaves by, one bit each. */
static uint16_t ports_served(struct strain *strain)
{
	uint32_t served = strain->t->node->index << 16;

	strain->sim->tap = note_copy;
	strain->sim->tap_context = &served;
	arrives(strain, SPECIFIC(0, 1));
	strain->sim->tap = NULL;
	return served;
}

static void branches_of_a_tree(void **state)
{
	struct strain *strain = *state;
	struct sim_port *ports[3];
	uint16_t bits[3];

	for (size_t i = 0; i < ARRAY_SIZE(ports); i++) {
		ports[i] = strain_add_edge(strain->t);
		sim_attach(ports[i]->wire, sim_node_new(strain->sim, "listener%zu", i));
		bits[i] = 1U << ports[i]->link.ifindex;
	}
	strain_configure(strain, strain->t, "limits = { tree-branches = 2; };");
	sim_run(strain->sim, STRAIN_SETTLE);
	/* The last to join comes first in the order of ports. */
	for (size_t i = ARRAY_SIZE(ports); i--;)
		join_group(ports[i], CROWD_ALLOW, strain);
	assert_full(strain->t, "tree-branches");
	assert_int_equal(ports_served(strain), bits[1] | bits[2]);
	join_group(ports[2], CROWD_BLOCK, strain);
	assert_int_equal(ports_served(strain), bits[0] | bits[1]);
}

/* @router has room for five more flows. What it refused comes by itself once others leave. */
static void check_tree_limit(struct strain *strain, struct sim_router *router, const char *limit)
{
	crowd_report(strain->t->edge, FLOODER, CROWD_ALLOW, SPECIFIC(0, 40),
		     crowd_host_of(strain->s));
	sim_run(strain->sim, STRAIN_SETTLE);
	assert_false(can_join(strain, BYSTANDER, OWN_GROUP));
	assert_refused(router, limit);
	assert_in_range(crowd_limit(router, limit, "use"), 1, crowd_limit(router, limit, "max"));
	assert_true(arrives(strain, SPECIFIC(0, 1)));
	flood_joins(strain, CROWD_BLOCK);
	sim_run(strain->sim, 30 * SEC);
	assert_true(arrives(strain, SPECIFIC(OWN_GROUP, 1)));
}

static void trees_of_our_hosts(void **state)
{
	struct strain *strain = *state;

	strain_limit(strain, strain->t, "trees", 5 * CLASS_COUNT);
	check_tree_limit(strain, strain->t, "trees");
}

static void trees_of_a_neighbor(void **state)
{
	struct strain *strain = *state;

	strain_limit(strain, strain->s, "trees", 5 * CLASS_COUNT);
	check_tree_limit(strain, strain->s, "trees");
}

static void memory_for_a_neighbors_trees(void **state)
{
	struct strain *strain = *state;

	strain_limit(strain, strain->s, "ldp-memory", 4096);
	check_tree_limit(strain, strain->s, "ldp-memory");
}

static void labels(void **state)
{
	struct strain *strain = *state;

	strain_configure(strain, strain->t, "labels = { last = %ju; };",
			 (uintmax_t)DEFAULT_FIRST_LABEL + crowd_limit(strain->t, "labels", "use") +
				 40);
	check_tree_limit(strain, strain->t, "labels");
}

/* All at once, those of two full ports would be more than a client may fall behind. */
static void static_joins_are_listed_in_pages(void **state)
{
	struct strain *strain = *state;
	struct show page = { .rows = json_array() };
	struct error error;
	size_t len;
	FILE *file = open_memstream(vec_add(&strain->texts), &len);

	fputs("joins = ( { group = \"ff0e::1:0\"; }", file);
	for (int i = 1; i < 600; i++)
		fprintf(file, ", { group = \"ff0e::1:%x\"; }", i);
	fputs(");", file);
	fclose(file);
	strain->t->edge_settings = strain->texts.items[0];
	sim_router_reload(strain->t);
	crowd_report(strain->t->edge, FLOODER, CROWD_IS_EXCLUDE, ANY(0, 299), NO_SOURCES);
	sim_run(strain->sim, SEC);
	assert_int_equal(sim_router_rows(strain->t, "groups", NULL, NULL), 900);
	do {
		page.more = false;
		assert_int_equal(router_show(strain->t->router, "groups", &page, &error), 0);
		assert_in_range(json_array_size(page.rows), 1, 256);
		json_array_clear(page.rows);
		page.resumed = true;
	} while (page.more);
	json_decref(page.rows);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		STRAIN(groups_of_a_port),
		STRAIN(sources_of_a_port),
		STRAIN(groups_of_a_host),
		STRAIN(sources_of_a_host),
		STRAIN(by_default_one_host_cannot_fill_its_port),
		STRAIN(names_among_any_source_joins),
		STRAIN(active_sources_of_a_router),
		STRAIN(active_sources_of_a_port),
		STRAIN(active_sources_of_a_host),
		STRAIN(a_flood_of_new_sources_leaves_the_rate_to_others),
		STRAIN(bulletins),
		STRAIN(rival_forwarders),
		STRAIN(overheard_flows),
		STRAIN(branches_of_a_tree),
		STRAIN(trees_of_our_hosts),
		STRAIN(trees_of_a_neighbor),
		STRAIN(memory_for_a_neighbors_trees),
		STRAIN(labels),
		STRAIN(static_joins_are_listed_in_pages),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
