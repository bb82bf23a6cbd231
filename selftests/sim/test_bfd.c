// SPDX-License-Identifier: GPL-2.0-or-later
/* BFD: the engine against packets laid out by hand and against itself, then in whole routers. */
#include <netinet/in.h>

#include "bfd/bfd.h"
#include "bfd/packet.h"
#include "lib/capture.h"
#include "sim/scenario.h"

#define INTERVAL (50 * MSEC)
#define MULTIPLIER 3

struct end {
	struct sim_port *port;
	struct bfd *bfd;
	struct bfd_iface_config config;
	unsigned int failures;
	struct bfd_packet sent; /* the last */
	unsigned int sent_count;
	usec_t sent_at, shortest_gap, longest_gap;
};

struct pair {
	struct sim *sim;
	struct sim_link *link;
	struct end a, b;
};

static void on_failure(void *context, uint32_t ifindex, uint32_t router_id)
{
	struct end *end = context;

	end->failures++;
}

static bool tap(void *context, struct sim_port *from, struct sim_port *to,
		const struct sim_packet *packet)
{
	struct pair *pair = context;
	struct end *end = from == pair->a.port ? &pair->a : &pair->b;
	const struct datagram *datagram = &packet->datagram;
	usec_t gap = sim_now(pair->sim) - end->sent_at;

	assert_true(bfd_decode(datagram->data, datagram->len, &end->sent));
	assert_int_not_equal(end->sent.flags & (BFD_POLL | BFD_FINAL), BFD_POLL | BFD_FINAL);
	assert_true(end->sent.state == BFD_UP || end->sent.desired_tx >= SEC);
	assert_in_range(datagram->source_port, 49152, 65535);
	end->shortest_gap = MIN(end->shortest_gap, gap);
	end->longest_gap = MAX(end->longest_gap, gap);
	end->sent_at = sim_now(pair->sim);
	end->sent_count++;
	return true;
}

static void configure(struct end *end)
{
	bfd_iface_set(end->bfd, &end->port->link, &end->config);
}

static void start_end(struct end *end, struct sim_port *port)
{
	end->port = port;
	end->bfd = bfd_new(&port->node->env, on_failure, end);
	end->config = (struct bfd_iface_config){ true, false, MULTIPLIER, INTERVAL };
	configure(end);
}

static void watch(struct end *end, const struct end *other)
{
	bfd_watch(end->bfd, end->port->link.ifindex, other->port->node->id,
		  link_local_addr(&other->port->link));
}

static void unwatch(struct end *end, const struct end *other)
{
	bfd_unwatch(end->bfd, end->port->link.ifindex, other->port->node->id);
}

/* Only a watches so far, so that a test can speak for b. */
static int set_up(void **state)
{
	struct pair *pair = xnew(struct pair);
	struct sim_node *first;

	pair->sim = sim_new(1);
	pair->sim->tap = tap;
	pair->sim->tap_context = pair;
	first = sim_node_new(pair->sim, "a");
	pair->link = sim_connect(first, sim_node_new(pair->sim, "b"), MSEC);
	start_end(&pair->a, pair->link->ports.items[0]);
	start_end(&pair->b, pair->link->ports.items[1]);
	watch(&pair->a, &pair->b);
	*state = pair;
	return 0;
}

static int tear_down(void **state)
{
	struct pair *pair = *state;

	bfd_free(pair->a.bfd);
	bfd_free(pair->b.bfd);
	assert_int_equal(sim_node_sockets(pair->a.port->node), 0);
	sim_free(pair->sim);
	free(pair);
	return 0;
}

static struct pair *brought_up(void **state)
{
	struct pair *pair = *state;

	watch(&pair->b, &pair->a);
	sim_run(pair->sim, 2 * INTERVAL);
	assert_int_equal(pair->a.sent.state, BFD_UP);
	assert_int_equal(pair->b.sent.state, BFD_UP);
	return pair;
}

static void expect_gaps(struct pair *pair, usec_t shortest, usec_t longest)
{
	pair->a.shortest_gap = NEVER;
	pair->a.longest_gap = 0;
	sim_run(pair->sim, 500 * longest);
	assert_in_range(pair->a.shortest_gap, shortest, shortest + shortest / 20);
	assert_in_range(pair->a.longest_gap, longest - longest / 20, longest);
}

static void the_slower_end_sets_the_pace_less_jitter(void **state)
{
	struct pair *pair = brought_up(state);

	sim_run(pair->sim, SEC);
	expect_gaps(pair, INTERVAL * 3 / 4, INTERVAL);
	pair->b.config.interval = 200 * MSEC;
	configure(&pair->b);
	sim_run(pair->sim, SEC);
	expect_gaps(pair, 150 * MSEC, 200 * MSEC);
	pair->a.config.multiplier = 1;
	configure(&pair->a);
	sim_run(pair->sim, SEC);
	expect_gaps(pair, 150 * MSEC, 180 * MSEC);
	assert_int_equal(pair->a.failures + pair->b.failures, 0);
}

static void a_one_way_failure_is_found_at_both_ends_on_time(void **state)
{
	struct pair *pair = brought_up(state);
	usec_t last_heard;

	sim_run(pair->sim, SEC);
	pair->b.port->loss = 1;
	last_heard = pair->b.sent_at + pair->link->delay;
	assert_true(sim_wait(pair->sim, pair->a.failures, SEC));
	assert_int_equal(sim_now(pair->sim), last_heard + MULTIPLIER * INTERVAL);
	assert_int_equal(pair->a.sent.diagnostic, BFD_DETECTION_TIME_EXPIRED);
	assert_int_equal(pair->a.sent.your_discriminator, 0);
	assert_true(sim_wait(pair->sim, pair->b.failures, pair->link->delay));
	pair->b.port->loss = 0;
	assert_true(sim_wait(pair->sim, pair->a.sent.state == BFD_UP, 2 * SEC));
	assert_int_equal(pair->a.failures + pair->b.failures, 2);
}

static void timers_change_at_any_moment_without_a_failure(void **state)
{
	struct pair *pair = brought_up(state);
	struct rng rng = { 7 };

	for (int i = 0; i < 2000; i++) {
		struct end *end = rng_below(&rng, 2) ? &pair->a : &pair->b;

		end->config.interval = 5 * MSEC << rng_below(&rng, 9);
		configure(end);
		sim_run(pair->sim, (usec_t)rng_below(&rng, 300 * MSEC));
	}
	assert_int_equal(pair->a.failures + pair->b.failures, 0);
}

static void turning_it_off_is_no_failure(void **state)
{
	struct pair *pair = brought_up(state);

	pair->b.config.enabled = false;
	configure(&pair->b);
	sim_run(pair->sim, 10 * SEC);
	assert_int_equal(pair->b.sent.state, BFD_ADMIN_DOWN);
	assert_int_equal(pair->a.sent.state, BFD_DOWN);
	pair->b.config.enabled = true;
	configure(&pair->b);
	assert_true(sim_wait(pair->sim, pair->a.sent.state == BFD_UP, 10 * MSEC));
	assert_int_equal(pair->a.failures + pair->b.failures, 0);
}

static void a_session_lasts_until_its_last_watcher_goes(void **state)
{
	struct pair *pair = brought_up(state);

	watch(&pair->a, &pair->b);
	unwatch(&pair->a, &pair->b);
	sim_run(pair->sim, 10 * SEC);
	assert_int_equal(pair->a.sent.state, BFD_UP);
	unwatch(&pair->a, &pair->b);
	sim_run(pair->sim, 10 * SEC);
	assert_true(sim_now(pair->sim) - pair->a.sent_at > 6 * SEC);
	assert_int_equal(sim_node_sockets(pair->a.port->node), 1);
	assert_int_equal(pair->b.failures, 0);
}

/* RFC 5880 4.1: version 1, Down, multiplier 3, discriminator 9, intervals of one second. */
static const uint8_t opening[] = { 0x20, 0x40, 3,    24,   0, 0,    0,	  9,	0, 0, 0, 0,
				   0,	 0x0f, 0x42, 0x40, 0, 0x0f, 0x42, 0x40, 0, 0, 0, 0 };

static void inject(struct pair *pair, const uint8_t *data, size_t len, uint8_t hop_limit)
{
	struct sim_packet packet = {
		.protocol = IPPROTO_UDP,
		.datagram = { .source = *link_local_addr(&pair->b.port->link),
			      .destination = *link_local_addr(&pair->a.port->link),
			      .source_port = 50000,
			      .destination_port = 3784,
			      .hop_limit = hop_limit,
			      .data = data,
			      .len = len },
	};

	sim_port_inject(pair->a.port, &packet);
	sim_run(pair->sim, MSEC);
}

static void what_the_rfc_discards_opens_no_session(void **state)
{
	static const struct {
		uint8_t offset, value;
	} faults[] = {
		{ 0, 0x40 }, /* version 2 */
		{ 1, 0x41 }, /* Multipoint */
		{ 1, 0x44 }, /* Authentication Present */
		{ 1, 0x80 }, /* Init, with no discriminator of ours */
		{ 2, 0 },    /* no multiplier */
		{ 3, 23 },   /* too short */
		{ 3, 25 },   /* longer than it is */
		{ 7, 0 },    /* no discriminator of its own */
		{ 11, 1 },   /* for a session that does not exist */
	};
	struct pair *pair = *state;
	uint8_t data[sizeof(opening)];

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		memcpy(data, opening, sizeof(data));
		data[faults[i].offset] = faults[i].value;
		inject(pair, data, sizeof(data), 255);
	}
	for (size_t len = 1; len < sizeof(opening); len++)
		inject(pair, opening, len, 255);
	inject(pair, opening, sizeof(opening), 254);
	assert_int_equal(pair->a.sent_count, 1);
	inject(pair, opening, sizeof(opening), 255);
	assert_int_equal(pair->a.sent.state, BFD_INIT);
	assert_int_equal(pair->a.sent.your_discriminator, 9);
}

static void a_neighbour_in_demand_mode_hears_only_answers(void **state)
{
	struct pair *pair = *state;
	uint8_t data[sizeof(opening)];
	unsigned int count;

	memcpy(data, opening, sizeof(data));
	inject(pair, data, sizeof(data), 255);
	store_be32(data + 8, pair->a.sent.my_discriminator);
	data[1] = 0xc0; /* Up */
	inject(pair, data, sizeof(data), 255);
	assert_int_equal(pair->a.sent.flags, BFD_POLL);
	data[1] = 0xd2; /* Up, Final, Demand */
	inject(pair, data, sizeof(data), 255);
	count = pair->a.sent_count;
	sim_run(pair->sim, 2 * SEC);
	assert_int_equal(pair->a.sent_count, count);
	data[1] = 0xe2; /* Up, Poll, Demand */
	inject(pair, data, sizeof(data), 255);
	assert_int_equal(pair->a.sent.flags, BFD_FINAL);

	/* RFC 5880 6.6: only a poll can tell it of any change. */
	pair->a.config.multiplier = 5;
	configure(&pair->a);
	data[1] = 0xc2; /* Up, Demand */
	inject(pair, data, sizeof(data), 255);
	assert_true(sim_wait(pair->sim, pair->a.sent.flags == BFD_POLL, SEC));
	assert_int_equal(pair->a.sent.multiplier, 5);
}

/* RFC 5880 6.8.1 and 6.8.18. */
static void a_request_for_silence_holds_for_a_detection_time_in_any_state(void **state)
{
	struct pair *pair = *state;
	uint8_t data[sizeof(opening)];
	unsigned int count;

	memcpy(data, opening, sizeof(data));
	data[2] = 20;
	store_be32(data + 16, 0);
	inject(pair, data, sizeof(data), 255);
	unwatch(&pair->a, &pair->b);
	sim_run(pair->sim, 10 * SEC);
	watch(&pair->a, &pair->b);
	count = pair->a.sent_count;
	sim_run(pair->sim, 9 * SEC);
	assert_int_equal(pair->a.sent_count, count);
	assert_true(sim_wait(pair->sim, pair->a.sent_count > count, 2 * SEC));
	assert_int_equal(pair->a.sent.your_discriminator, 0);
}

/* RFC 5880 6.8.16. */
static void a_slow_session_repeats_that_it_was_turned_off(void **state)
{
	struct pair *pair = brought_up(state);

	pair->b.config.interval = 10 * SEC;
	configure(&pair->b);
	sim_run(pair->sim, 60 * SEC);
	pair->a.port->loss = 1;
	pair->a.config.enabled = false;
	configure(&pair->a);
	pair->a.port->loss = 0;
	sim_run(pair->sim, 60 * SEC);
	assert_int_equal(pair->b.sent.state, BFD_DOWN);
	assert_int_equal(pair->b.failures, 0);
}

/* RFC 5880 6.8.3. */
static void a_session_that_hears_nothing_takes_new_timers_at_once(void **state)
{
	struct pair *pair = *state;

	pair->a.config.interval = 10 * SEC;
	configure(&pair->a);
	sim_run(pair->sim, 10 * SEC);
	assert_int_equal(pair->a.sent.required_rx, 10 * SEC);
	expect_gaps(pair, 7500 * MSEC, 10 * SEC);
}

/* The neighbour knows us by the source of OSPF's Hellos, which stays while the link has it. */
static void a_further_address_does_not_become_the_source(void **state)
{
	struct pair *pair = *state;
	struct ip_addr first = *link_local_addr(&pair->a.port->link);

	sim_run(pair->sim, SEC);
	sim_port_add_addr(pair->a.port, "fe80::/64");
	configure(&pair->a);
	pair->b.port->loss = 1;
	bfd_watch(pair->b.bfd, pair->b.port->link.ifindex, pair->a.port->node->id, &first);
	sim_run(pair->sim, 2 * SEC);
	pair->b.port->loss = 0;
	assert_true(sim_wait(pair->sim, pair->b.sent.state == BFD_INIT, SEC));
}

/* RFC 5881 6. */
static void only_on_a_point_to_point_link_may_any_address_open_the_session(void **state)
{
	struct pair *pair = *state;

	sim_port_add_addr(pair->b.port, "fe80::/64");
	inject(pair, opening, sizeof(opening), 255);
	assert_int_equal(pair->a.sent.state, BFD_DOWN);
	pair->a.config.point_to_point = true;
	configure(&pair->a);
	inject(pair, opening, sizeof(opening), 255);
	assert_int_equal(pair->a.sent.state, BFD_INIT);
}

static void real_packets_are_read_and_written_alike(void **state)
{
	struct capture capture = capture_shared("bfd-multihop.pcap");
	const struct captured *captured;

	assert_int_equal(capture.packets.count, 40);
	vec_for_each(captured, &capture.packets) {
		uint8_t buffer[BFD_PACKET_SIZE];
		struct writer writer = writer_of(buffer, sizeof(buffer));
		struct bfd_packet packet;

		assert_true(bfd_decode(captured->datagram.data, captured->datagram.len, &packet));
		assert_int_equal(packet.state, BFD_UP);
		bfd_encode(&packet, &writer);
		/* The last field offers Echo, which we do not. */
		assert_memory_equal(buffer, captured->datagram.data,
				    sizeof(buffer) - sizeof(uint32_t));
	}
	capture_free(&capture);
}

static void trees_leave_a_silent_link_long_before_ospf_would_notice(void **state)
{
	struct scenario *scenario = *state;
	struct sim_router *root, *leaf;

	scenario_start(scenario,
		       sim_topology_parse(
			       "links = ( { a = \"a\"; b = \"b\"; },"
			       "{ a = \"b\"; b = \"c\"; }, { a = \"a\"; b = \"c\"; } );"),
		       scenario_seed(), "bfd = { interval = \"10ms\"; };" SCENARIO_PLANES);
	for (uint32_t i = 0; i < scenario->lab->count; i++) {
		scenario->lab->routers[i].core_settings = "bfd = true;";
		sim_router_reload(&scenario->lab->routers[i]);
	}
	root = sim_lab_router(scenario->lab, "a");
	leaf = sim_lab_router(scenario->lab, "c");
	scenario_join(scenario, scenario_channel(scenario, root, "ff3e::1"), leaf);
	sim_run(scenario->sim, 60 * SEC);
	assert_trees(scenario, 0);
	assert_int_equal(sim_router_rows(leaf, "bfd", "state", "up"), 2);
	sim_link_silence(sim_lab_link(scenario->lab, "a", "c"), true);
	sim_run(scenario->sim, 100 * MSEC);
	assert_int_equal(sim_router_rows(leaf, "ospf neighbors", "state", "full"), 1);
	assert_trees(scenario, 0);
}

static void stopping_or_removing_the_port_is_no_failure(void **state)
{
	struct pair *pair = brought_up(state);

	bfd_iface_remove(pair->a.bfd, pair->a.port->link.ifindex);
	sim_run(pair->sim, 10 * SEC);
	assert_int_equal(pair->a.sent.diagnostic, BFD_ADMINISTRATIVELY_DOWN);
	assert_int_equal(pair->b.sent.state, BFD_DOWN);
	configure(&pair->a);
	watch(&pair->a, &pair->b);
	sim_run(pair->sim, SEC);
	assert_int_equal(pair->b.sent.state, BFD_UP);
	bfd_stop(pair->a.bfd);
	sim_run(pair->sim, SEC);
	assert_int_equal(pair->b.sent.state, BFD_DOWN);
	assert_int_equal(pair->b.failures, 0);
}

static void a_port_that_is_taken_is_named_and_used_once_free(void **state)
{
	struct pair *pair = *state;
	struct bfd *holder = pair->b.bfd;

	start_end(&pair->b, pair->b.port);
	watch(&pair->b, &pair->a);
	sim_run(pair->sim, 10 * SEC);
	assert_true(sim_node_logged(pair->b.port->node, "cannot listen on UDP port 3784"));
	assert_int_equal(pair->b.sent.state, BFD_DOWN);
	bfd_free(holder);
	sim_run(pair->sim, 4 * SEC);
	assert_int_equal(pair->b.sent.state, BFD_UP);
}

int main(void)
{
#define PAIR(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		PAIR(the_slower_end_sets_the_pace_less_jitter),
		PAIR(a_one_way_failure_is_found_at_both_ends_on_time),
		PAIR(timers_change_at_any_moment_without_a_failure),
		PAIR(turning_it_off_is_no_failure),
		PAIR(a_session_lasts_until_its_last_watcher_goes),
		PAIR(what_the_rfc_discards_opens_no_session),
		PAIR(a_neighbour_in_demand_mode_hears_only_answers),
		PAIR(a_request_for_silence_holds_for_a_detection_time_in_any_state),
		PAIR(a_slow_session_repeats_that_it_was_turned_off),
		PAIR(a_session_that_hears_nothing_takes_new_timers_at_once),
		PAIR(a_further_address_does_not_become_the_source),
		PAIR(only_on_a_point_to_point_link_may_any_address_open_the_session),
		cmocka_unit_test(real_packets_are_read_and_written_alike),
		SCENARIO(trees_leave_a_silent_link_long_before_ospf_would_notice),
		PAIR(stopping_or_removing_the_port_is_no_failure),
		PAIR(a_port_that_is_taken_is_named_and_used_once_free),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
