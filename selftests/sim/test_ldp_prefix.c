// SPDX-License-Identifier: GPL-2.0-or-later
/* Addresses and labels for prefixes, byte by byte, and real routers' sessions played back. */
#include <netinet/in.h>

#include "base/wire.h"
#include "lib/capture.h"
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define NET "2001:db8:aa::/48"
#define NET_FEC "0100{02 0002 30 20010db800aa}"
#define OTHER "2001:db8:bb::/48"
#define OTHER_FEC "0100{02 0002 30 20010db800bb}"
#define ALL_V6 "0100{05 02 02 0002}"
#define OUR_LABEL "0200{000003e8}"
#define END_OF_LIB "0001 0300{0000002f 00000000 0000}"

static void route(struct stage *stage, const char *text, const struct puppet *via)
{
	struct ip_prefix prefix = lsr_prefix(text);
	struct next_hop hop = via ? lsr_hop_over(via->engine_port) : (struct next_hop){ 0 };

	ldp_route_set(stage->lsr->ldp, &prefix, &hop, via ? 1 : 0);
}

static void unroute(struct stage *stage, const char *text)
{
	struct ip_prefix prefix = lsr_prefix(text);

	ldp_route_remove(stage->lsr->ldp, &prefix);
}

static uint32_t label_by(struct stage *stage, struct next_hop hop)
{
	struct ip_prefix prefix = lsr_prefix(NET);

	return ldp_remote_label(stage->lsr->ldp, &prefix, &hop);
}

static void open_both(struct stage *stage)
{
	puppet_open(&stage->low, SESSION_TLV);
	puppet_open(&stage->high, SESSION_TLV);
}

static void routes_before_and_after_the_session_are_advertised_alike(void **state)
{
	struct stage *stage = *state;

	route(stage, NET, &stage->low);
	route(stage, "fe80::/64", NULL);
	route(stage, "::ffff:10.0.0.0/104", NULL);
	route(stage, "10.0.0.0/8", NULL);
	assert_int_equal(stage->lsr->labels_in_use, 0);
	stage->lsr->config.end_of_lib = true;
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	puppet_open(&stage->high, SESSION_TLV CAP_END_OF_LIB);
	puppet_expect(&stage->high, "0400" NET_FEC OUR_LABEL);
	puppet_expect(&stage->high, END_OF_LIB ALL_V6);
	route(stage, "2001:db8:8000::/33", NULL);
	puppet_expect(&stage->high, "0400 0100{02 0002 21 20010db880} 0200{00000003}");
	route(stage, NET, &stage->high);
	puppet_expect_silence(&stage->high);
}

static void a_withdrawn_label_waits_for_every_release(void **state)
{
	struct stage *stage = *state;

	open_both(stage);
	route(stage, NET, &stage->low);
	unroute(stage, NET);
	route(stage, NET, &stage->low);
	puppet_expect(&stage->high, "0400" NET_FEC OUR_LABEL);
	puppet_expect(&stage->high, "0402" NET_FEC OUR_LABEL);
	puppet_expect(&stage->high, "0400" NET_FEC "0200{000003e9}");
	puppet_send(&stage->high, "0403" NET_FEC OUR_LABEL);
	puppet_send(&stage->high, "0403" NET_FEC OUR_LABEL);
	puppet_send(&stage->low, "0403 0100{02 0002 00}" OUR_LABEL);
	assert_int_equal(stage->lsr->labels_in_use, 2);
	puppet_send(&stage->low, "0403" NET_FEC);
	assert_int_equal(stage->lsr->labels_in_use, 1);

	unroute(stage, NET);
	puppet_expect(&stage->high, "0402" NET_FEC "0200{000003e9}");
	puppet_send(&stage->high, "0403 0100{01}");
	assert_int_equal(stage->lsr->labels_in_use, 1);
	puppet_hang_up(&stage->low);
	assert_true(sim_wait(stage->sim, !stage->lsr->labels_in_use, MSEC));
}

static void a_deleted_address_is_withdrawn_once(void **state)
{
	struct stage *stage = *state;
	struct sim_port *lo = stage->lsr->node->ports.items[0];
	struct puppet *high = &stage->high;

	puppet_open(high, SESSION_TLV);
	sim_port_add_addr(lo, "2001:db8:aa::1/48");
	route(stage, NET, NULL);
	puppet_expect(high, "0300 0101{0002 20010db8 00aa0000 00000000 00000001}");
	puppet_expect(high, "0400" NET_FEC "0200{00000003}");
	sim_port_remove_addr(lo, "2001:db8:aa::1/48");
	sim_node_report_links(stage->lsr->node);
	unroute(stage, NET);
	unroute(stage, NET);
	puppet_expect(high, "0301 0101{0002 20010db8 00aa0000 00000000 00000001}");
	puppet_expect(high, "0402" NET_FEC "0200{00000003}");
	puppet_expect_silence(high);
}

static void the_egress_label_follows_the_route_and_the_settings(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	route(stage, NET, &stage->low);
	puppet_open(high, SESSION_TLV);
	puppet_expect(high, "0400" NET_FEC OUR_LABEL);
	route(stage, NET, NULL);
	puppet_expect(high, "0402" NET_FEC OUR_LABEL);
	puppet_expect(high, "0400" NET_FEC "0200{00000003}");
	stage->lsr->config.explicit_null = true;
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	puppet_expect(high, "0402" NET_FEC "0200{00000003}");
	puppet_expect(high, "0400" NET_FEC "0200{00000002}");
}

static void every_peers_label_is_kept(void **state)
{
	struct stage *stage = *state;
	struct next_hop low = lsr_hop_over(stage->low.engine_port);
	struct next_hop high = lsr_hop_over(stage->high.engine_port);

	open_both(stage);
	puppet_send(&stage->high, "0400" NET_FEC "0200{00000020}");
	route(stage, NET, &stage->low);
	puppet_expect(&stage->low, "0400" NET_FEC OUR_LABEL);
	assert_int_equal(label_by(stage, low), LABEL_NONE);
	assert_int_equal(label_by(stage, high), 0x20);

	stage->lsr->prefix_reports = 0;
	puppet_send(&stage->low, "0400" NET_FEC "0200{00000030}");
	puppet_send(&stage->low, "0400" NET_FEC "0200{00000031}");
	puppet_expect(&stage->low, "0403" NET_FEC "0200{00000030}");
	puppet_send(&stage->low, "0402" NET_FEC "0200{00000030}");
	puppet_expect(&stage->low, "0403" NET_FEC "0200{00000030}");
	assert_int_equal(label_by(stage, low), 0x31);
	puppet_send(&stage->low, "0402" NET_FEC);
	puppet_expect(&stage->low, "0403" NET_FEC);
	assert_int_equal(label_by(stage, low), LABEL_NONE);
	assert_int_equal(stage->lsr->prefix_reports, 3);

	sim_link_cut(stage->high.port->wire, true);
	assert_int_equal(label_by(stage, high), LABEL_NONE);
	assert_int_equal(stage->lsr->prefix_reports, 4);
}

static void a_next_hop_is_known_by_its_address_and_its_link(void **state)
{
	struct stage *stage = *state;
	struct next_hop hop = { .ifindex = stage->low.engine_port->link.ifindex,
				.via = sim_addr("fe80::99") };

	open_both(stage);
	route(stage, NET, &stage->low);
	puppet_send(&stage->low, "0400" NET_FEC "0200{00000030}");
	puppet_send(&stage->high, "0400" NET_FEC "0200{00000020}");
	puppet_send(&stage->high, "0300 0101{0002 fe800000 00000000 00000000 00000099}");
	assert_int_equal(label_by(stage, hop), LABEL_NONE);
	stage->lsr->prefix_reports = 0;
	puppet_send(&stage->low, "0300 0101{0002 fe800000 00000000 00000000 00000099}");
	assert_int_equal(label_by(stage, hop), 0x30);
	puppet_send(&stage->low, "0301 0101{0002 fe800000 00000000 00000000 00000099}");
	assert_int_equal(label_by(stage, hop), LABEL_NONE);
	assert_int_equal(stage->lsr->prefix_reports, 2);
}

static void wildcards_withdraw_what_they_cover(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	puppet_open(high, SESSION_TLV);
	puppet_send(high, "0400 0100{02 0002 10 2001  02 0002 10 2002} 0200{00000020}");
	puppet_send(high, "0400 0100{02 0002 10 2003} 0200{00000021}");
	puppet_send(high, "0400 0100{02 0001 07 0b} 0200{00000022}");
	puppet_send(high, "0400 0100{02 0002 10 fe80} 0200{00000023}");
	puppet_send(high, "0400 0100{02 0002 10 2004} 0200{00000001}");
	puppet_expect(high, "0403 0100{02 0002 10 2004} 0200{00000001}");
	puppet_send(high, "0402 0100{01} 0200{00000020}");
	puppet_expect(high, "0403 0100{01} 0200{00000020}");
	lsr_check_bindings(stage->lsr, "[{'prefix':'10.0.0.0/7','local-label':null,"
				       "'remote':[{'lsr-id':'10.255.0.3','label':34}]},"
				       "{'prefix':'2003::/16','local-label':null,"
				       "'remote':[{'lsr-id':'10.255.0.3','label':33}]}]");
	puppet_send(high, "0402" ALL_V6);
	puppet_expect(high, "0403" ALL_V6);
	lsr_check_bindings(stage->lsr, "[{'prefix':'10.0.0.0/7','local-label':null,"
				       "'remote':[{'lsr-id':'10.255.0.3','label':34}]}]");
}

static void requests_are_answered(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	open_both(stage);
	puppet_send(high, "0401" NET_FEC);
	puppet_expect(high, "0001 0300{0000000d" PUPPET_ID "0401}");
	route(stage, NET, &stage->low);
	puppet_expect(high, "0400" NET_FEC OUR_LABEL);
	puppet_expect(&stage->low, "0400" NET_FEC OUR_LABEL);
	puppet_send(&stage->low, "0401" NET_FEC);
	puppet_expect(&stage->low, "0001 0300{0000000b" PUPPET_ID "0401}");

	/* A peer that keeps only what it uses is not told again until it asks. */
	puppet_send(high, "0403" NET_FEC OUR_LABEL);
	route(stage, NET, &stage->low);
	puppet_expect_silence(high);
	puppet_send(high, "0401" NET_FEC);
	puppet_expect(high, "0400" NET_FEC OUR_LABEL "0600{" PUPPET_ID "}");
	puppet_send(high, "0401" ALL_V6);
	puppet_expect(high, "0400" NET_FEC OUR_LABEL "0600{" PUPPET_ID "}");
}

static void prefixes_wait_for_a_free_label(void **state)
{
	struct stage *stage = *state;
	struct puppet *high = &stage->high;

	stage->lsr->label_limit = 0;
	puppet_open(high, SESSION_TLV);
	route(stage, NET, &stage->low);
	puppet_send(high, "0401" NET_FEC);
	puppet_expect(high, "0001 0300{0000000e" PUPPET_ID "0401}");
	sim_run(stage->sim, 3 * SEC);
	puppet_expect_silence(high);
	stage->lsr->label_limit = 1;
	sim_run(stage->sim, SEC);
	puppet_expect(high, "0400" NET_FEC OUR_LABEL);
	puppet_expect(high, "0001 0300{0000000f 00000000 0000}");
}

static unsigned int count_mappings(struct puppet *puppet)
{
	unsigned int count = 0;
	uint8_t bytes[256];

	while (puppet_take(puppet, bytes, sizeof(bytes)))
		count += load_be16(bytes) == 0x0400;
	return count;
}

static void a_stalled_peer_delays_nobody_and_catches_up(void **state)
{
	const unsigned int routes = 20000, per_pdu = (4096 - 10) / 40;
	struct ip_prefix prefix = lsr_prefix("2001:db8:aa::/128");
	struct stage *stage = *state;
	json_t *rows;

	puppet_open(&stage->low, SESSION_TLV);
	puppet_open(&stage->high, "0500{0001 00b4 00 00 0100" ENGINE_ID "0000}");
	sim_node_stall(stage->high.node, true);
	for (unsigned int i = routes; i--;) {
		store_be16(prefix.addr.bytes + IP6_SIZE - 2, i);
		ldp_route_set(stage->lsr->ldp, &prefix, NULL, 0);
	}
	assert_int_equal(count_mappings(&stage->low), routes);
	assert_in_range(stage->low.pdus, routes / per_pdu, routes / per_pdu * 11 / 10);
	assert_in_range(lsr_counter(stage->lsr, "messages-sent"), routes, routes * 5 / 4);

	sim_node_stall(stage->high.node, false);
	assert_int_equal(count_mappings(&stage->high), routes);
	assert_in_range(stage->high.largest_pdu, 256 - 40, 256);
	rows = lsr_bindings(stage->lsr);
	assert_int_equal(json_array_size(rows), routes);
	json_decref(rows);
}

static void inject(struct puppet *puppet, const struct captured *captured)
{
	struct sim_packet packet = { .datagram = captured->datagram, .protocol = IPPROTO_UDP };

	sim_port_inject(puppet->engine_port, &packet);
}

/* Stands in for the router at @ours, and hears all that the one at @theirs sent. */
static void play_back(struct stage *stage, const char *file, const char *ours, const char *theirs,
		      unsigned int first_frame)
{
	struct capture capture = capture_shared(file);
	struct ip_addr local = sim_addr(ours), remote = sim_addr(theirs);
	struct puppet *high = &stage->high;
	struct lsr *lsr = stage->lsr;
	const struct captured *packet;

	sim_link_number(high->port->wire);
	sim_port_add_addr(lsr->node->ports.items[0], ours);
	sim_port_add_addr(high->node->ports.items[0], theirs);
	lsr->config = (struct ldp_config){ .lsr_id = addr_to_u32(&local), .transport_v4 = local };
	ldp_configure(lsr->ldp, &lsr->config);
	puppet_dial(high, &remote, &local);
	vec_for_each(packet, &capture.packets) {
		if (packet->protocol == IPPROTO_UDP)
			inject(high, packet);
		else if (packet->frame >= first_frame &&
			 addr_equal(&packet->datagram.source, &remote))
			puppet_write(high, packet->datagram.data, packet->datagram.len);
	}
	capture_free(&capture);
	assert_int_equal(lsr_counter(lsr, "hello-malformed"), 0);
	assert_int_equal(lsr_counter(lsr, "notifications-sent"), 0);
	assert_true(lsr_is_up(lsr, addr_to_u32(&remote)));
}

/* The expected values are tshark's reading of the same files. */
static void a_nokia_routers_session_is_understood(void **state)
{
	struct stage *stage = *state;

	play_back(stage, "ldp-neighborship.pcapng", "10.0.0.1", "10.0.0.2", 1);
	lsr_check_bindings(stage->lsr, "[{'prefix':'10.0.0.2/32','local-label':null,"
				       "'remote':[{'lsr-id':'10.0.0.2','label':204}]},"
				       "{'prefix':'10.0.0.3/32','local-label':null,"
				       "'remote':[{'lsr-id':'10.0.0.2','label':205}]}]");
}

static void a_session_with_path_vectors_and_withdraws_is_understood(void **state)
{
	static const int labels[] = { 20065, 3, 20066 };
	struct stage *stage = *state;
	json_t *rows, *row;
	size_t index;

	play_back(stage, "ldp-common-session.pcap", "192.168.0.1", "192.168.0.2", 2);
	rows = lsr_bindings(stage->lsr);
	assert_int_equal(json_array_size(rows), 15);
	json_array_foreach(rows, index, row) {
		json_t *remote = json_array_get(json_object_get(row, "remote"), 0);
		char *prefix = xasprintf("192.168.%zu.%zu/32", index / 3, index % 3 + 1);

		assert_string_equal(json_string_value(json_object_get(row, "prefix")), prefix);
		assert_int_equal(json_integer_value(json_object_get(remote, "label")),
				 labels[index % 3]);
		free(prefix);
	}
	json_decref(rows);
}

static void a_captured_hello_makes_a_neighbor(void **state)
{
	struct capture capture = capture_shared("mpls-ldp-hello.pcap");
	struct stage *stage = *state;
	struct lsr *lsr = stage->lsr;

	sim_link_number(stage->high.port->wire);
	lsr->config.transport_v4 = lsr->node->addr4;
	ldp_configure(lsr->ldp, &lsr->config);
	inject(&stage->high, &capture.packets.items[0]);
	assert_string_equal(lsr_neighbor(lsr, 0x0a010002, "transport-address"), "10.1.0.2");
	capture_free(&capture);
}

/* Gives the ID of the request. */
static uint32_t expect_request(struct stage *stage, struct puppet *puppet)
{
	size_t start = puppet->input.count;

	sim_run(stage->sim, 2 * SEC);
	puppet_expect(puppet, "0401" NET_FEC);
	/* Past the PDU's header, and the message's type and length. */
	return load_be32(puppet->input.items + start + 14);
}

static void a_next_hop_with_no_label_is_asked_and_an_old_one_let_off(void **state)
{
	struct stage *stage = *state;
	uint32_t id;

	open_both(stage);
	stage->lsr->config.request_labels = true;
	ldp_configure(stage->lsr->ldp, &stage->lsr->config);
	route(stage, NET, &stage->low);
	puppet_expect(&stage->low, "0400" NET_FEC OUR_LABEL);
	puppet_expect(&stage->high, "0400" NET_FEC OUR_LABEL);
	id = expect_request(stage, &stage->low);

	route(stage, NET, &stage->high);
	puppet_send(&stage->high, "0001 0300{0000000e %08x 0401}",
		    expect_request(stage, &stage->high));
	puppet_expect(&stage->low, "0404" NET_FEC "0600{%08x}", id);
	/* A peer that is out of labels is asked for no other prefix either. */
	route(stage, OTHER, &stage->high);
	puppet_expect(&stage->high, "0400" OTHER_FEC "0200{000003e9}");
	sim_run(stage->sim, 10 * SEC);
	puppet_expect_silence(&stage->high);
	unroute(stage, OTHER);
	puppet_expect(&stage->high, "0402" OTHER_FEC "0200{000003e9}");

	puppet_send(&stage->high, "0001 0300{0000000f 00000000 0000}");
	id = expect_request(stage, &stage->high);
	puppet_send(&stage->high, "0400" NET_FEC "0200{00000040} 0600{%08x}", id);
	assert_int_equal(label_by(stage, lsr_hop_over(stage->high.engine_port)), 0x40);
	unroute(stage, NET);
	sim_run(stage->sim, 2 * SEC);
	puppet_expect(&stage->high, "0402" NET_FEC OUR_LABEL);
	puppet_expect_silence(&stage->high);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		stage_test(a_next_hop_with_no_label_is_asked_and_an_old_one_let_off),
		stage_test(routes_before_and_after_the_session_are_advertised_alike),
		stage_test(a_withdrawn_label_waits_for_every_release),
		stage_test(a_deleted_address_is_withdrawn_once),
		stage_test(the_egress_label_follows_the_route_and_the_settings),
		stage_test(every_peers_label_is_kept),
		stage_test(a_next_hop_is_known_by_its_address_and_its_link),
		stage_test(wildcards_withdraw_what_they_cover),
		stage_test(requests_are_answered),
		stage_test(prefixes_wait_for_a_free_label),
		stage_test(a_stalled_peer_delays_nobody_and_catches_up),
		stage_test(a_nokia_routers_session_is_understood),
		stage_test(a_session_with_path_vectors_and_withdraws_is_understood),
		stage_test(a_captured_hello_makes_a_neighbor),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
