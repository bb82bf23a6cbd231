// SPDX-License-Identifier: GPL-2.0-or-later
/* What whole routers answer to LSP ping requests for their trees, in both families. */
#include <netinet/in.h>
#include <stdio.h>

#include "base/wire.h"
#include "sim/ldp_puppet.h"
#include "sim/three_ways.h"

#define ROUTER(name) ways_router(scenario, name)
#define NO_REPLY (-1)
#define HEADER_SIZE 32
#define ASK_FOR_BRANCHES "0014{0000 04 00 ff020000 00000000 00000000 00000002 00000000 0000 {}}"

/* The last reply on any link. */
static struct {
	struct ip_addr source;
	uint8_t bytes[256];
	size_t len;
} reply;

static bool note_reply(void *context, struct sim_port *from, struct sim_port *to,
		       const struct sim_packet *packet)
{
	const struct datagram *datagram = &packet->datagram;

	if (packet->protocol != IPPROTO_UDP || datagram->source_port != 3503)
		return true;
	/* RFC 8029 4.5 */
	assert_int_equal(datagram->hop_limit, 255);
	assert_in_range(datagram->len, HEADER_SIZE, sizeof(reply.bytes));
	reply.source = datagram->source;
	reply.len = datagram->len;
	memcpy(reply.bytes, datagram->data, datagram->len);
	return false;
}

/* The tree goes from s through cheap to t, and stands by through quick. */
static struct scenario *start(void **state)
{
	struct scenario *scenario = ways_start(state, WAYS_IPV4);

	scenario_join(scenario, scenario_channel(scenario, ROUTER("s"), WAYS_GROUP), ROUTER("t"));
	sim_run(scenario->sim, 2 * SEC);
	scenario->sim->tap = note_reply;
	return scenario;
}

static uint32_t label_of(struct sim_router *router, const char *key)
{
	uint32_t label = strtoul(ways_field(router, "trees", NULL, NULL, key), NULL, 10);

	assert_int_not_equal(label, 0);
	return label;
}

/* The UDP header, with no checksum yet, and a request for the tree of @group. */
static size_t draft(struct scenario *scenario, const char *group, const char *tlvs, uint8_t *bytes,
		    size_t size)
{
	const struct ip_addr *source = sim_host_addr(ROUTER("s")->host, IP_V6);
	struct ip_addr group_addr = sim_addr(group);
	struct writer writer = writer_of(bytes, size);
	uint8_t more[128];

	put_bytes(&writer, more,
		  hex_bytes("0fa0 0daf 0000 0000  0001 0000 01 02 0000 00000007 00000009"
			    "00000000 00000000 00000000 00000000  0001 003c 0013 0038 0002 10",
			    more, sizeof(more)));
	put_addr(&writer, &ROUTER("s")->node->addr6);
	put_bytes(&writer, more, hex_bytes("0023 04 0020", more, sizeof(more)));
	put_addr(&writer, source);
	put_addr(&writer, &group_addr);
	put_bytes(&writer, more, hex_bytes(tlvs, more, sizeof(more)));
	patch_u16(&writer, 4, writer.len);
	return writer.len;
}

struct request {
	const char *to, *group, *tlvs;
	uint32_t label;
	bool ipv4, damaged;
};

/* With Router Alert, as RFC 8029 4.3 has it. Gives the reply's return code. */
static int ask(struct scenario *scenario, struct request request)
{
	const struct sim_node *root = ROUTER("s")->node;
	const struct ip_addr *source = request.ipv4 ? &root->addr4 : &root->addr6;
	struct ip_addr destination = sim_addr(request.ipv4 ? "127.0.0.1" : "::ffff:127.0.0.1");
	uint8_t udp[256], packet[512], part[16];
	size_t len = draft(scenario, request.group ?: WAYS_GROUP, request.tlvs ?: "", udp,
			   sizeof(udp));
	uint32_t sum = checksum_pseudo_header(source, &destination, IPPROTO_UDP, len);
	struct writer writer = writer_of(packet, sizeof(packet));
	char start[64];

	store_be16(udp + 6, checksum_finish(checksum_add(sum, udp, len)));
	udp[16] ^= request.damaged;
	if (request.ipv4)
		snprintf(start, sizeof(start), "4600 %04zx 00000000 01 11 0000", 24 + len);
	else
		snprintf(start, sizeof(start), "60000000 %04zx 00 01", 8 + len);
	put_bytes(&writer, part, hex_bytes(start, part, sizeof(part)));
	put_addr(&writer, source);
	put_addr(&writer, &destination);
	put_bytes(&writer, part,
		  hex_bytes(request.ipv4 ? "94040000" : "11 00 05 02 0045 01 00", part,
			    sizeof(part)));
	put_bytes(&writer, udp, len);
	reply.len = 0;
	router_echo_seen(ROUTER(request.to)->router, request.label, true, packet, writer.len);
	sim_run(scenario->sim, 100 * MSEC);
	return reply.len ? reply.bytes[6] : NO_REPLY;
}

static void a_leaf_answers_from_its_own_address(void **state)
{
	struct scenario *scenario = start(state);
	struct request request = { "t", .label = label_of(ROUTER("t"), "in-label") };

	assert_int_equal(ask(scenario, request), 3);
	assert_true(addr_equal(&reply.source, &ROUTER("t")->node->addr6));
	request.ipv4 = true;
	assert_int_equal(ask(scenario, request), 3);
	assert_true(addr_equal(&reply.source, &ROUTER("t")->node->addr4));
	request.damaged = true;
	assert_int_equal(ask(scenario, request), NO_REPLY);
}

/* RFC 6425 3.2.2, 4.2.1.1 */
static void a_transit_router_names_its_branch(void **state)
{
	struct scenario *scenario = start(state);
	struct sim_router *cheap = ROUTER("cheap"), *last = ROUTER("t");
	struct request request = { "cheap", .label = label_of(cheap, "in-label") };
	char text[128];

	assert_int_equal(ask(scenario, request), 8);
	request.tlvs = ASK_FOR_BRANCHES;
	assert_int_equal(ask(scenario, request), 14);
	snprintf(text, sizeof(text), "0014{05dc 02 00 %08x %08x 08 01 {0002{%05x1 03}}}",
		 last->node->id, sim_port_towards(cheap->node, last->node)->link.ifindex,
		 label_of(last, "in-label"));
	hex_check(reply.bytes + HEADER_SIZE, reply.len - HEADER_SIZE, text);
	request.tlvs = text;
	snprintf(text, sizeof(text), "000b{0003{%08x}}", cheap->node->id);
	assert_int_equal(ask(scenario, request), 8);
	snprintf(text, sizeof(text), "000b{0003{%08x}}", last->node->id);
	assert_int_equal(ask(scenario, request), NO_REPLY);
}

/* RFC 8029 4.4.1 */
static void the_tree_and_the_label_must_belong_together(void **state)
{
	struct scenario *scenario = start(state);
	uint32_t label = label_of(ROUTER("t"), "in-label");

	assert_int_equal(ask(scenario, (struct request){ "t", "ff3e::8000:2", .label = label }), 4);
	assert_int_equal(ask(scenario, (struct request){ "t", .label = 99 }), 10);
	label = label_of(ROUTER("t"), "standby-label");
	assert_int_equal(ask(scenario, (struct request){ "t", .label = label }), NO_REPLY);
	label = label_of(ROUTER("quick"), "in-label");
	assert_int_equal(ask(scenario, (struct request){ "quick", .label = label }), NO_REPLY);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SCENARIO(a_leaf_answers_from_its_own_address),
		SCENARIO(a_transit_router_names_its_branch),
		SCENARIO(the_tree_and_the_label_must_belong_together),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
