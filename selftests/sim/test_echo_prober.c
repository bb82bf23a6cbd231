// SPDX-License-Identifier: GPL-2.0-or-later
/* Ping and trace from a root: its requests byte by byte, and replies laid out from the RFCs. */
#include <netinet/in.h>
#include <stdio.h>

#include "base/wire.h"
#include "echo/echo.h"
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define UDP_AT 40
#define MESSAGE_AT (UDP_AT + 8)
#define HANDLE_AT (MESSAGE_AT + 8)
#define TLVS_AT (MESSAGE_AT + 32)
#define ROOT "20010db8 00000000 00000000 00000001"
/* RFC 9658 7 */
#define FEC_STACK "0001{0013{001e 14" ROOT "00 80 0000 {090909}}}"
/* To the router 0.0.0.@id, with the label 0x1000@id. */
#define BRANCH(id) "0014{05dc 02 00 0000000" id " 00000007 08 01 {0002{1000" id "1 03}}}"

struct bench {
	struct sim *sim;
	struct sim_node *root;
	struct sim_port *port;
	struct echo *echo;
	struct echo_branches branches;
	struct echo_test test;
	unsigned int requests;
	uint8_t ttl, request[2048];
	size_t request_len;
	bool refuse, done;
	json_t *rows;
	struct error error;
};

/* The router 0.0.0.N has the address 2001:db8:9::N. */
static uint32_t identify(void *context, const struct ip_addr *addr)
{
	return addr->bytes[IP6_SIZE - 1];
}

static int send_down(void *context, uint8_t ttl, const void *packet, size_t len,
		     struct error *error)
{
	struct bench *bench = context;

	assert_in_range(len, TLVS_AT, sizeof(bench->request));
	memcpy(bench->request, packet, len);
	bench->request_len = len;
	bench->ttl = ttl;
	bench->requests++;
	return bench->refuse ? error_set(error, "no module") : 0;
}

static void report(void *context, const json_t *row)
{
	json_array_append_new(((struct bench *)context)->rows, json_deep_copy(row));
}

static void done(void *context, const struct error *error)
{
	struct bench *bench = context;

	bench->done = true;
	if (error)
		bench->error = *error;
}

static int set_up(void **state)
{
	static const struct echo_hooks hooks = { .identify = identify };
	static const uint8_t opaque[] = { 9, 9, 9 };
	struct bench *bench = xnew(struct bench);

	bench->sim = sim_new(1);
	bench->root = sim_node_new(bench->sim, "root");
	bench->port =
		sim_connect(bench->root, sim_node_new(bench->sim, "next"), MSEC)->ports.items[0];
	bench->echo = echo_new(&bench->root->env, &hooks, bench);
	bench->rows = json_array();
	bench->test = (struct echo_test){
		.fec = { bench->root->addr6, 128, sizeof(opaque), opaque },
		.source = bench->root->addr6,
		.router_id = 1,
		.count = 2,
		.wait = SEC,
		.send = send_down,
		.report = report,
		.done = done,
		.context = bench,
	};
	*state = bench;
	return 0;
}

static int tear_down(void **state)
{
	struct bench *bench = *state;

	echo_free(bench->echo);
	assert_int_equal(sim_node_sockets(bench->root), 0);
	sim_free(bench->sim);
	json_decref(bench->rows);
	vec_free(&bench->branches.list);
	free(bench);
	return 0;
}

static void await_request(struct bench *bench, unsigned int number)
{
	assert_true(sim_wait(bench->sim, bench->requests == number, 2 * SEC));
}

static struct echo_run *start(struct bench *bench)
{
	struct echo_run *run = echo_start(bench->echo, &bench->test, &bench->error);

	assert_non_null(run);
	await_request(bench, 1);
	return run;
}

/* The root has one branch, to the router 2. */
static struct echo_run *start_trace(struct bench *bench)
{
	vec_push(&bench->branches.list,
		 ((struct echo_branch){ .router = addr_from_u32(2), .label = 0x10002 }));
	bench->test.branches = &bench->branches;
	return start(bench);
}

static void reply(struct bench *bench, uint8_t router, uint8_t code, uint32_t sequence,
		  const char *tlvs)
{
	struct sim_packet packet = { .protocol = IPPROTO_UDP };
	uint8_t bytes[512];
	char text[1024];

	snprintf(text, sizeof(text), "0001 0000 02 02 %02x 01 %08x %08x %032d %s", code,
		 load_be32(bench->request + HANDLE_AT), sequence, 0, tlvs);
	packet.datagram = (struct datagram){
		.source = sim_addr("2001:db8:9::"),
		.destination = bench->root->addr6,
		.source_port = 3503,
		.destination_port = load_be16(bench->request + UDP_AT),
		.hop_limit = 250,
		.data = bytes,
		.len = hex_bytes(text, bytes, sizeof(bytes)),
	};
	packet.datagram.source.bytes[IP6_SIZE - 1] = router;
	sim_port_inject(bench->port, &packet);
}

/* Waits for the end, and compares these keys of each row. */
static void assert_rows(struct bench *bench, const char *const *keys, const char *expected)
{
	json_t *values = json_array(), *row;
	size_t index;
	char *text;

	assert_true(sim_wait(bench->sim, bench->done, 2 * SEC));
	json_array_foreach(bench->rows, index, row)
		for (const char *const *key = keys; *key; key++)
			json_array_append(values, json_object_get(row, *key));
	text = json_dumps(values, JSON_COMPACT);
	for (char *quote = text; (quote = strchr(quote, '"'));)
		*quote = '\'';
	assert_string_equal(text, expected);
	free(text);
	json_decref(values);
}

#define KEYS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* RFC 8029 4.3; with no Router Alert, by RFC 9570 4. */
static void a_ping_is_as_the_rfcs_draw_it(void **state)
{
	struct bench *bench = *state;
	struct echo_run *run = start(bench);
	struct ip_addr loopback = sim_addr("::ffff:127.0.0.1");
	size_t udp_len = bench->request_len - UDP_AT;
	uint32_t sum = checksum_pseudo_header(&bench->root->addr6, &loopback, IPPROTO_UDP, udp_len);

	assert_int_equal(bench->ttl, 255);
	hex_check(bench->request, UDP_AT,
		  "60000000 004c 11 01" ROOT "00000000 00000000 0000ffff 7f000001");
	hex_check(bench->request + UDP_AT + 2, 4, "0daf 004c");
	assert_int_equal(checksum_finish(checksum_add(sum, bench->request + UDP_AT, udp_len)), 0);
	hex_check(bench->request + MESSAGE_AT, 8, "0001 0000 01 02 00 00");
	hex_check(bench->request + HANDLE_AT + 4, 4, "00000001");
	assert_int_equal(load_be32(bench->request + HANDLE_AT + 8),
			 (uint32_t)(env_unix_time(&bench->root->env) / SEC + 2208988800));
	hex_check(bench->request + HANDLE_AT + 16, bench->request_len - HANDLE_AT - 16,
		  "00000000 00000000" FEC_STACK);
	echo_cancel(run);
}

/* RFC 6425 3.4, 4.3.4; RFC 8029 3.5 */
static void a_trace_asks_all_routers_in_the_family_of_the_root(void **state)
{
	struct bench *bench = *state;
	struct echo_run *run;

	bench->test.size = 160;
	run = start_trace(bench);
	assert_int_equal(bench->ttl, 1);
	hex_check(bench->request + MESSAGE_AT, 4, "0001 0002");
	hex_check(bench->request + TLVS_AT, bench->request_len - TLVS_AT,
		  FEC_STACK "0014{0000 04 00 ff020000 00000000 00000000 00000002 00000000 0000 {}}"
			    "0003{01000000 00000000}");
	echo_cancel(run);
}

/* RFC 8029 4.6 */
static void a_ping_counts_the_replies_that_match_it(void **state)
{
	struct bench *bench = *state;

	start(bench);
	sim_run(bench->sim, 10 * MSEC);
	reply(bench, 2, 3, 1, "");
	reply(bench, 4, 3, 2, "");
	reply(bench, 4, 3, 0, "");
	reply(bench, 4, 3, 1, "0014 0020");
	await_request(bench, 2);
	sim_run(bench->sim, 30 * MSEC);
	reply(bench, 2, 3, 2, "");
	reply(bench, 3, 2, 2, "0009{7001{}}");
	reply(bench, 5, 5, 2, "");
	reply(bench, 6, 99, 2, "");
	bench->request[HANDLE_AT]++;
	reply(bench, 4, 3, 2, "");
	assert_rows(bench, KEYS("router-id", "result", "received", "mean-us"),
		    "['0.0.0.2','leaf',2,20000,'0.0.0.3','not-understood',1,30000,"
		    "'0.0.0.5','mapping-mismatch',1,30000,'0.0.0.6','code-99',1,30000]");
}

static void a_trace_follows_branches_and_names_silence_and_leaks(void **state)
{
	struct bench *bench = *state;

	start_trace(bench);
	reply(bench, 2, 14, 1, BRANCH("3") BRANCH("4"));
	await_request(bench, 2);
	assert_int_equal(bench->ttl, 2);
	reply(bench, 4, 3, 1, "");
	reply(bench, 9, 4, 2, "");
	reply(bench, 3, 3, 2, "");
	assert_rows(bench, KEYS("hop", "upstream", "router-id", "label", "result"),
		    "[1,'0.0.0.1','0.0.0.2',65538,'transit',2,null,'0.0.0.9',null,'no-such-tree',"
		    "2,'0.0.0.2','0.0.0.3',65539,'leaf',2,'0.0.0.2','0.0.0.4',65540,'no-answer']");
	assert_int_equal(bench->requests, 2);
	assert_string_equal(bench->error.text, "");
}

static void a_trace_gives_up_on_a_loop(void **state)
{
	struct bench *bench = *state;

	start_trace(bench);
	while (!bench->done && bench->requests < 100) {
		reply(bench, 2, 14, bench->requests, BRANCH("2"));
		sim_run(bench->sim, MSEC);
	}
	assert_int_equal(bench->requests, 64);
	assert_contains(bench->error.text, "loop");
}

static void a_request_that_cannot_be_sent_ends_the_run(void **state)
{
	struct bench *bench = *state;

	bench->refuse = true;
	for (int trace = 0; trace < 2; trace++) {
		bench->requests = 0;
		bench->error.text[0] = '\0';
		(trace ? start_trace : start)(bench);
		assert_string_equal(bench->error.text, "no module");
	}
}

int main(void)
{
#define CASE(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		CASE(a_ping_is_as_the_rfcs_draw_it),
		CASE(a_trace_asks_all_routers_in_the_family_of_the_root),
		CASE(a_ping_counts_the_replies_that_match_it),
		CASE(a_trace_follows_branches_and_names_silence_and_leaks),
		CASE(a_trace_gives_up_on_a_loop),
		CASE(a_request_that_cannot_be_sent_ends_the_run),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
