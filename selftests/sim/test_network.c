// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulated network keeps the promises of base/net.h, on which every other simulation rests. */
#include <errno.h>
#include <netinet/in.h>

#include "lib/test.h"
#include "sim/network.h"

#define PORT 646
#define DELAY (5 * MSEC)

/* One end of a conversation. Streams carry the bytes 0, 1, 2... modulo a prime. */
struct party {
	struct sim_node *node;
	struct endpoint *endpoint;
	struct listener *listener;
	struct stream *stream;
	unsigned int datagrams, reordered, pieces, drained, ended;
	uint32_t last_number;
	struct datagram last;
	size_t written, read;
	usec_t connected_at;
	int error;
};

/* Three nodes in a row. */
struct row {
	struct sim *sim;
	struct party a, b, c;
	struct sim_link *ab, *bc;
};

static void on_datagram(void *context, const struct datagram *datagram)
{
	struct party *party = context;
	uint32_t number;

	memcpy(&number, datagram->data, sizeof(number));
	party->reordered += number < party->last_number;
	party->last_number = number;
	party->last = *datagram;
	party->datagrams++;
}

static void on_connected(void *context)
{
	struct party *party = context;

	party->connected_at = sim_now(party->node->sim);
}

static void on_received(void *context, const void *data, size_t len)
{
	struct party *party = context;

	for (size_t i = 0; i < len; i++)
		assert_int_equal(((const uint8_t *)data)[i], party->read++ % 251);
	party->pieces++;
}

static void on_drained(void *context)
{
	((struct party *)context)->drained++;
}

static void on_ended(void *context, int error)
{
	struct party *party = context;

	party->ended++;
	party->error = error;
	stream_close(party->stream);
	party->stream = NULL;
}

static const struct stream_handler handler = { on_connected, on_received, on_drained, on_ended };

static void on_accepted(void *context, struct stream *stream, const struct ip_addr *local,
			const struct ip_addr *remote)
{
	struct party *party = context;

	assert_true(addr_equal(local, &party->node->addr6));
	party->stream = stream;
	stream_attach(stream, &handler, party);
}

static void party_init(struct party *party, struct sim *sim, const char *name)
{
	struct endpoint_spec udp = { IP_V6, IPPROTO_UDP, PORT, on_datagram, party };
	struct listener_spec tcp = { IP_V6, PORT, on_accepted, party };

	party->node = sim_node_new(sim, "%s", name);
	assert_int_equal(net_open(party->node->env.net, &udp, &party->endpoint), 0);
	assert_int_equal(net_listen(party->node->env.net, &tcp, &party->listener), 0);
}

static int setup(void **state)
{
	struct row *row = xnew(struct row);

	row->sim = sim_new(1);
	party_init(&row->a, row->sim, "a");
	party_init(&row->b, row->sim, "b");
	party_init(&row->c, row->sim, "c");
	row->ab = sim_connect(row->a.node, row->b.node, DELAY);
	row->bc = sim_connect(row->b.node, row->c.node, DELAY);
	*state = row;
	return 0;
}

static int teardown(void **state)
{
	struct row *row = *state;

	sim_free(row->sim);
	free(row);
	return 0;
}

static int send_to(struct party *party, struct ip_addr to, uint32_t ifindex, uint8_t hop_limit,
		   uint32_t number)
{
	struct datagram datagram = { .ifindex = ifindex,
				     .destination = to,
				     .destination_port = PORT,
				     .hop_limit = hop_limit,
				     .data = &number,
				     .len = sizeof(number) };

	return net_send(party->endpoint, &datagram);
}

static int dial(struct party *party, const struct party *to, uint8_t min_hop_limit, const char *key)
{
	struct stream_spec spec = {
		party->node->addr6, to->node->addr6, PORT, 0, min_hop_limit, key
	};
	int error = net_connect(party->node->env.net, &spec, &party->stream);

	if (!error)
		stream_attach(party->stream, &handler, party);
	return error;
}

static void say(struct party *party, size_t len)
{
	uint8_t *data = xmalloc(len);

	for (size_t i = 0; i < len; i++)
		data[i] = party->written++ % 251;
	stream_write(party->stream, data, len);
	free(data);
}

static void connect_ends(struct row *row)
{
	assert_int_equal(dial(&row->a, &row->c, 0, NULL), 0);
	assert_true(sim_wait(row->sim, row->a.connected_at && row->c.stream, 10 * SEC));
}

static void multicast_needs_a_join(void **state)
{
	struct row *row = *state;
	struct ip_addr group = sim_addr("ff02::2");

	assert_int_equal(send_to(&row->b, group, 2, 1, 0), 0);
	sim_run(row->sim, SEC);
	assert_int_equal(row->a.datagrams, 0);
	net_join(row->a.endpoint, 2, &group);
	net_join(row->b.endpoint, 2, &group);
	net_join(row->c.endpoint, 2, &group);
	send_to(&row->b, group, 2, 1, 0);
	assert_true(sim_wait(row->sim, row->a.datagrams, SEC));
	assert_int_equal(sim_now(row->sim), SEC + DELAY);
	assert_true(addr_is_link_local(&row->a.last.source));
	sim_run(row->sim, SEC);
	assert_int_equal(row->b.datagrams + row->c.datagrams, 0);
}

static void unicast_spends_its_hop_limit(void **state)
{
	struct row *row = *state;

	send_to(&row->a, row->c.node->addr6, 0, 1, 0);
	send_to(&row->a, row->c.node->addr6, 0, 9, 0);
	sim_run(row->sim, SEC);
	assert_int_equal(row->c.datagrams, 1);
	assert_int_equal(row->c.last.hop_limit, 8);
	sim_link_cut(row->bc, true);
	assert_int_equal(send_to(&row->a, row->c.node->addr6, 0, 9, 0), -ENETUNREACH);
	assert_int_equal(dial(&row->a, &row->c, 0, NULL), -ENETUNREACH);
}

static void send_many(struct row *row)
{
	row->a.datagrams = row->b.datagrams = row->b.reordered = row->b.last_number = 0;
	for (uint32_t i = 0; i < 1000; i++) {
		send_to(&row->a, row->b.node->addr6, 0, 1, i);
		send_to(&row->b, row->a.node->addr6, 0, 1, i);
	}
	sim_run(row->sim, SEC);
}

static void links_misbehave_as_told(void **state)
{
	struct row *row = *state;

	send_many(row);
	assert_int_equal(row->b.datagrams, 1000);
	assert_int_equal(row->b.reordered, 0);
	row->ab->ports.items[0]->loss = 0.3;
	send_many(row);
	assert_in_range(row->b.datagrams, 640, 760);
	assert_int_equal(row->a.datagrams, 1000);
	row->ab->duplication = 0.5;
	row->ab->jitter = MSEC;
	send_many(row);
	assert_in_range(row->a.datagrams, 1440, 1560);
	assert_true(row->b.reordered > 100);
	sim_partition(row->sim, &row->a.node, 1);
	send_many(row);
	assert_int_equal(row->a.datagrams + row->b.datagrams, 0);
}

static void a_stream_is_whole_despite_loss(void **state)
{
	struct row *row = *state;

	connect_ends(row);
	assert_int_equal(row->a.connected_at, 4 * DELAY);
	row->ab->loss = 0.2;
	for (size_t i = 1; i < 300; i++) {
		say(&row->a, i);
		say(&row->c, 7 * i);
		sim_run(row->sim, MSEC);
	}
	assert_true(sim_wait(row->sim, row->a.read == row->c.written, 600 * SEC));
	say(&row->a, 10);
	stream_close(row->a.stream);
	assert_true(sim_wait(row->sim, row->c.ended, 600 * SEC));
	assert_int_equal(row->c.error, 0);
	assert_int_equal(row->c.read, row->a.written);
	assert_int_equal(row->a.ended, 0);
	sim_run(row->sim, SEC);
	assert_int_equal(timers_next(&row->sim->timers), NEVER);
}

static void a_stalled_reader_builds_a_backlog(void **state)
{
	struct row *row = *state;
	size_t window = row->sim->stream_window;

	connect_ends(row);
	sim_node_stall(row->c.node, true);
	say(&row->a, 5 * window);
	sim_run(row->sim, 60 * SEC);
	assert_int_equal(stream_backlog(row->a.stream), 3 * window);
	assert_int_equal(row->a.drained + row->c.read, 0);
	sim_node_stall(row->c.node, false);
	sim_run(row->sim, 60 * SEC);
	assert_int_equal(row->c.read, 5 * window);
	assert_int_equal(row->a.drained, 1);
	assert_true(row->c.pieces > 5 * window / row->sim->max_segment);
}

static void a_stream_waits_out_a_failure_or_times_out(void **state)
{
	struct row *row = *state;

	connect_ends(row);
	sim_link_silence(row->bc, true);
	say(&row->a, 10);
	assert_false(sim_wait(row->sim, row->c.read, 10 * SEC));
	sim_link_silence(row->bc, false);
	assert_true(sim_wait(row->sim, row->c.read == 10, 20 * SEC));
	sim_link_cut(row->bc, true);
	say(&row->a, 10);
	assert_true(sim_wait(row->sim, row->a.ended, 1200 * SEC));
	assert_int_equal(row->a.error, ETIMEDOUT);
}

static void a_closed_port_refuses(void **state)
{
	struct row *row = *state;

	listener_close(row->c.listener);
	dial(&row->a, &row->c, 0, NULL);
	assert_true(sim_wait(row->sim, row->a.ended, SEC));
	assert_int_equal(row->a.error, ECONNREFUSED);
}

static void a_crash_resets(void **state)
{
	struct row *row = *state;

	connect_ends(row);
	sim_node_crash(row->c.node, false);
	stream_close(row->c.stream);
	assert_true(sim_wait(row->sim, row->a.ended, SEC));
	assert_int_equal(row->a.error, ECONNRESET);
}

static void a_power_cut_resets_only_when_probed(void **state)
{
	struct row *row = *state;

	connect_ends(row);
	sim_node_crash(row->c.node, true);
	stream_close(row->c.stream);
	assert_false(sim_wait(row->sim, row->a.ended, 60 * SEC));
	say(&row->a, 1);
	assert_true(sim_wait(row->sim, row->a.ended, SEC));
	assert_int_equal(row->a.error, ECONNRESET);
}

static void gtsm_admits_only_neighbors(void **state)
{
	struct row *row = *state;

	dial(&row->a, &row->c, 255, NULL);
	assert_true(sim_wait(row->sim, row->a.ended, 200 * SEC));
	assert_int_equal(row->a.error, ETIMEDOUT);
	dial(&row->a, &row->b, 255, NULL);
	assert_true(sim_wait(row->sim, row->a.connected_at, SEC));
}

static void md5_keys_must_agree(void **state)
{
	struct row *row = *state;

	listener_set_key(row->c.listener, &row->a.node->addr6, "right");
	dial(&row->a, &row->c, 0, "wrong");
	assert_true(sim_wait(row->sim, row->a.ended == 1, 200 * SEC));
	dial(&row->a, &row->c, 0, NULL);
	assert_true(sim_wait(row->sim, row->a.ended == 2, 200 * SEC));
	assert_null(row->c.stream);
	dial(&row->a, &row->c, 0, "right");
	assert_true(sim_wait(row->sim, row->c.stream, SEC));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(multicast_needs_a_join),
		TEST(unicast_spends_its_hop_limit),
		TEST(links_misbehave_as_told),
		TEST(a_stream_is_whole_despite_loss),
		TEST(a_stalled_reader_builds_a_backlog),
		TEST(a_stream_waits_out_a_failure_or_times_out),
		TEST(a_closed_port_refuses),
		TEST(a_crash_resets),
		TEST(a_power_cut_resets_only_when_probed),
		TEST(gtsm_admits_only_neighbors),
		TEST(md5_keys_must_agree),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
