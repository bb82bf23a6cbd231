// SPDX-License-Identifier: GPL-2.0-or-later
/* The LSP ping responder, against requests laid out from the RFCs and a real capture. */
#include <netinet/in.h>

#include "echo/packet.h"
#include "lib/capture.h"
#include "lib/test.h"
#include "sim/network.h"

#define LABEL 100
#define HEADER_SIZE 32

struct bench {
	struct sim *sim;
	struct sim_node *root, *leaf;
	struct echo *echo;
	enum echo_code role;
	bool unreachable;
	unsigned int replies;
	uint8_t reply[2048];
	size_t reply_len;
};

static enum echo_code locate(void *context, const struct echo_fec *fec, uint32_t label,
			     struct echo_branches *branches)
{
	const struct bench *bench = context;

	if (fec->plane != 128 || addr_to_u32(&fec->root) != 0xc0000201 || fec->opaque_len != 3)
		return ECHO_NO_MAPPING;
	vec_push(&branches->list, ((struct echo_branch){ addr_from_u32(0xc0000209), 7, 0x12345,
							 1500, bench->unreachable }));
	return bench->role;
}

static bool is_ours(void *context, const struct ip_addr *addr)
{
	return addr->family == IP_V4 && addr_to_u32(addr) == 0xc0000202;
}

static struct ip_addr own_address(void *context, enum ip_family family)
{
	return (struct ip_addr){ 0 };
}

static bool tap(void *context, struct sim_port *from, struct sim_port *to,
		const struct sim_packet *packet)
{
	struct bench *bench = context;

	assert_int_equal(packet->datagram.source_port, 3503);
	assert_int_equal(packet->datagram.destination_port, 4000);
	bench->reply_len = MIN(packet->datagram.len, sizeof(bench->reply));
	memcpy(bench->reply, packet->datagram.data, bench->reply_len);
	bench->replies++;
	return false;
}

static int set_up(void **state)
{
	static const struct echo_hooks hooks = { locate, is_ours, own_address, NULL };
	struct bench *bench = xnew(struct bench);

	bench->sim = sim_new(1);
	bench->sim->tap = tap;
	bench->sim->tap_context = bench;
	bench->root = sim_node_new(bench->sim, "root");
	bench->leaf = sim_node_new(bench->sim, "leaf");
	sim_link_number(sim_connect(bench->root, bench->leaf, MSEC));
	bench->echo = echo_new(&bench->leaf->env, &hooks, bench);
	bench->role = ECHO_EGRESS;
	*state = bench;
	return 0;
}

static int tear_down(void **state)
{
	struct bench *bench = *state;

	echo_free(bench->echo);
	sim_free(bench->sim);
	free(bench);
	return 0;
}

/* In IPv4 with Router Alert and no UDP checksum. Returns the reply's code, or -1 for no reply. */
static int deliver(struct bench *bench, bool expired, const void *message, size_t len)
{
	unsigned int before = bench->replies;
	uint8_t packet[512];
	struct writer writer = writer_of(packet, sizeof(packet));

	put_u32(&writer, 0x46000000 | (24 + 8 + len));
	put_u32(&writer, 0);
	put_u32(&writer, 0x01110000);
	put_addr(&writer, &bench->root->addr4);
	put_u32(&writer, 0x7f000001);
	put_u32(&writer, 0x94040000);
	put_u32(&writer, 4000 << 16 | 3503);
	put_u32(&writer, (8 + len) << 16);
	put_bytes(&writer, message, len);
	echo_take(bench->echo, LABEL, expired, packet, writer.len);
	sim_run(bench->sim, MSEC);
	return bench->replies == before ? -1 : bench->reply[6];
}

/* clang-format off */
static const uint8_t request[] = {
	0, 1, 0, 0, 1, 2, 0, 0,		/* version, flags, request, reply by UDP */
	0, 0, 0, 7, 0, 0, 0, 9,		/* handle, sequence */
	1, 2, 3, 4, 5, 6, 7, 8, 0, 0, 0, 0, 0, 0, 0, 0,
	0, 1, 0, 20, 0, 19, 0, 16,	/* the FEC stack, with a P2MP LDP FEC */
	0, 29, 8, 192, 0, 2, 1,		/* MT IP */
	0, 128, 0, 0, 0, 3, 9, 9, 9,	/* algorithm, topology, opaque value */
};
static const uint8_t mapping_for_all[] = {
	0, 20, 0, 16, 0, 0, 2, 0, 224, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0,
};
static const uint8_t our_mapping[] = {
	0, 20, 0, 24, 0x05, 0xdc, 2, 0, 192, 0, 2, 9, 0, 0, 0, 7, 8, 1, 0, 8,
	0, 2, 0, 4, 0x12, 0x34, 0x51, 3,
};
/* clang-format on */

static int ask(struct bench *bench, const uint8_t *tlv, size_t len)
{
	uint8_t message[256];

	memcpy(message, request, sizeof(request));
	if (len)
		memcpy(message + sizeof(request), tlv, len);
	return deliver(bench, false, message, sizeof(request) + len);
}

#define ASK(bench, ...) \
	ask(bench, (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ }))

static void a_leaf_echoes_the_handle_sequence_and_time(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(ask(bench, NULL, 0), 3);
	assert_int_equal(bench->reply_len, HEADER_SIZE);
	assert_memory_equal(bench->reply, ((uint8_t[]){ 0, 1, 0, 0, 2, 2, 3, 1 }), 8);
	assert_memory_equal(bench->reply + 8, request + 8, 16);
}

static void branches_are_listed_on_request(void **state)
{
	struct bench *bench = *state;

	bench->role = ECHO_SWITCHED;
	assert_int_equal(ask(bench, NULL, 0), 8);
	assert_int_equal(ask(bench, mapping_for_all, sizeof(mapping_for_all)), 14);
	assert_int_equal(bench->reply_len, HEADER_SIZE + sizeof(our_mapping));
	assert_memory_equal(bench->reply + HEADER_SIZE, our_mapping, sizeof(our_mapping));
	bench->role = ECHO_EGRESS;
	assert_int_equal(ask(bench, mapping_for_all, sizeof(mapping_for_all)), 3);
	assert_int_equal(bench->reply_len, HEADER_SIZE + sizeof(our_mapping));
}

/* RFC 8029 4.4 (4) */
static void a_branch_with_no_way_out_says_so(void **state)
{
	struct bench *bench = *state;

	bench->role = ECHO_SWITCHED;
	bench->unreachable = true;
	assert_int_equal(ask(bench, NULL, 0), 9);
	assert_int_equal(ask(bench, mapping_for_all, sizeof(mapping_for_all)), 14);
	assert_memory_equal(bench->reply + HEADER_SIZE + 16, ((uint8_t[]){ 9, 1 }), 2);
}

/* An IPv4 mapping with a label of up to 255. */
#define MAPPING(type, label, ...)                                                          \
	0, 20, 0, 24, 0, 0, type, 0, __VA_ARGS__, 0, 0, 0, 8, 0, 2, 0, 4, 0, (label) >> 4, \
		((label)&0xf) << 4 | 1, 3
#define US 192, 0, 2, 2
#define OTHER 192, 0, 2, 3

/* RFC 8029 3.4, 4.4 (4) and (5) */
static void a_mapping_in_a_request_is_verified(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(ASK(bench, MAPPING(2, LABEL, US, 0, 0, 0, 7)), 3);
	assert_int_equal(ASK(bench, MAPPING(1, LABEL, US, US)), 3);
	assert_int_equal(ASK(bench, MAPPING(1, LABEL, US, OTHER)), 5);
	assert_int_equal(ASK(bench, MAPPING(2, LABEL, OTHER, 0, 0, 0, 7)), 5);
	assert_int_equal(ASK(bench, MAPPING(2, LABEL + 1, US, 0, 0, 0, 7)), 5);
	assert_int_equal(bench->reply[7], 1);
	assert_int_equal(bench->reply_len, HEADER_SIZE);
	assert_int_equal(ASK(bench, MAPPING(2, LABEL + 1, 224, 0, 0, 2, 0, 0, 0, 0)), 3);
	assert_int_equal(ASK(bench, MAPPING(2, LABEL + 1, 127, 0, 0, 1, 0, 0, 0, 0)), 5);
	assert_int_equal(ASK(bench, MAPPING(2, LABEL, 127, 0, 0, 1, 0, 0, 0, 0)), 3);
	bench->role = ECHO_SWITCHED;
	assert_int_equal(ASK(bench, MAPPING(2, LABEL, 127, 0, 0, 1, 0, 0, 0, 0)), 6);
	assert_int_equal(ASK(bench, MAPPING(1, LABEL, US, US), MAPPING(1, LABEL, US, US)), 1);
}

/* RFC 8029 3, 4.4 (1), 4.5. We set no type of service on request. */
static void every_tlv_that_is_not_understood_is_returned(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(ASK(bench, 0, 10, 0, 4, 0xb8, 0, 0, 0, 0x80, 1, 0, 0, 0, 3, 0, 1, 2, 0, 0,
			     0, 0x70, 1, 0, 1, 5),
			 2);
	assert_int_equal(bench->reply_len, HEADER_SIZE + 28);
	assert_memory_equal(bench->reply + HEADER_SIZE,
			    ((uint8_t[]){ 0, 9, 0, 16, 0, 10, 0, 4, 0xb8, 0, 0, 0, 0x70, 1,
					  0, 1, 5, 0,  0, 0,  0, 3, 0,	  1, 2, 0, 0,	 0 }),
			    28);
}

static void the_sender_chooses_who_replies_and_when(void **state)
{
	struct bench *bench = *state;
	uint8_t message[sizeof(request)];

	assert_int_equal(ASK(bench, 0, 11, 0, 8, 0, 3, 0, 4, 192, 0, 2, 2), 3);
	assert_int_equal(ASK(bench, 0, 11, 0, 8, 0, 3, 0, 4, 192, 0, 2, 3), -1);
	assert_int_equal(ASK(bench, 0, 11, 0, 8, 0, 1, 0, 4, 192, 0, 2, 2), -1);
	assert_int_equal(ASK(bench, 0, 11, 0, 0), 3);
	memcpy(message, request, sizeof(message));
	message[3] = 0x02; /* T */
	assert_int_equal(deliver(bench, false, message, sizeof(message)), -1);
	assert_int_equal(deliver(bench, true, message, sizeof(message)), 3);
	message[5] = 1; /* do not reply */
	assert_int_equal(deliver(bench, true, message, sizeof(message)), -1);
	assert_int_equal(ASK(bench, 0, 12, 0, 4, 0, 0, 0x27, 0x10), -1); /* within 10 s */
	bench->replies = 0;
	assert_true(sim_wait(bench->sim, bench->replies, 10 * SEC));
}

static void faults_in_a_request_are_reported(void **state)
{
	struct bench *bench = *state;

	assert_int_equal(ASK(bench, 0x80, 1, 0, 1, 5, 0, 0, 0), 3);
	assert_int_equal(ASK(bench, 0x70, 1, 0, 1, 5, 0, 0, 0), 2);
	assert_memory_equal(bench->reply + HEADER_SIZE,
			    ((uint8_t[]){ 0, 9, 0, 8, 0x70, 1, 0, 1, 5 }), 9);
	assert_int_equal(ASK(bench, 0, 3, 0, 4, 2, 6, 6, 6), 3);
	assert_memory_equal(bench->reply + HEADER_SIZE, ((uint8_t[]){ 0, 3, 0, 4, 2, 6, 6, 6 }), 8);
	for (size_t len = 0; len < sizeof(request); len++)
		assert_int_equal(deliver(bench, false, request, len), len < HEADER_SIZE ? -1 : 1);
}

static void damaged_requests_do_no_harm(void **state)
{
	uint8_t message[sizeof(request) + sizeof(our_mapping)];
	struct bench *bench = *state;
	struct rng rng = { 1 };

	for (int i = 0; i < 20000; i++) {
		memcpy(message, request, sizeof(request));
		memcpy(message + sizeof(request), our_mapping, sizeof(our_mapping));
		for (int j = 0; j < 3; j++)
			message[rng_below(&rng, sizeof(message))] = rng_below(&rng,
									      i % 2 ? 32 : 256);
		deliver(bench, true, message, sizeof(message));
	}
	assert_int_equal(ask(bench, NULL, 0), 3);
}

static void a_real_request_for_a_prefix_finds_no_tree(void **state)
{
	struct capture capture = capture_shared("lspping-fec-ldp.pcap");
	const struct captured *packet;
	unsigned int requests = 0;

	vec_for_each(packet, &capture.packets) {
		if (packet->protocol != IPPROTO_UDP || packet->datagram.destination_port != 3503)
			continue;
		assert_int_equal(
			deliver(*state, false, packet->datagram.data, packet->datagram.len), 4);
		requests++;
	}
	assert_int_equal(requests, 5);
	capture_free(&capture);
}

int main(void)
{
#define CASE(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		CASE(a_leaf_echoes_the_handle_sequence_and_time),
		CASE(branches_are_listed_on_request),
		CASE(a_branch_with_no_way_out_says_so),
		CASE(a_mapping_in_a_request_is_verified),
		CASE(every_tlv_that_is_not_understood_is_returned),
		CASE(the_sender_chooses_who_replies_and_when),
		CASE(faults_in_a_request_are_reported),
		CASE(damaged_requests_do_no_harm),
		CASE(a_real_request_for_a_prefix_finds_no_tree),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
