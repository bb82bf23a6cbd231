// SPDX-License-Identifier: GPL-2.0-or-later
/* The election of forwarders against Hellos laid out by hand. */
#include <netinet/in.h>

#include "lib/test.h"
#include "membership/forwarder.h"
#include "sim/ldp_puppet.h"
#include "sim/member_lan.h"

/* It forwards, is fit and has the highest priority, for a second. */
#define STRONG_HELLO "6d706665 01 03 ff 00 000003e8"

static unsigned int changes;

static void count_change(void *context, uint32_t ifindex)
{
	changes++;
}

static bool ignore(void *context, struct sim_port *port, const struct sim_packet *packet)
{
	return true;
}

static struct forwarders *start(struct member_lan *lan)
{
	struct member_router *router = &lan->routers[0];
	struct forwarders *forwarders = forwarders_new(&router->node->env, count_change, NULL);

	lan->host->node->ingress = ignore;
	forwarders_set_fit(forwarders, true);
	forwarders_iface_set(forwarders, &router->port->link, &router->config);
	sim_run(lan->sim, 3 * SEC);
	return forwarders;
}

static bool forwards(const struct member_lan *lan, const struct forwarders *forwarders)
{
	return forwarders_elected(forwarders, lan->routers[0].port->link.ifindex, lan->family);
}

static void send_hello(struct member_lan *lan, const char *text, uint16_t port, uint8_t hop_limit)
{
	uint8_t bytes[16];
	struct sim_packet packet = member_lan_packet(lan, bytes, 0);

	packet.protocol = IPPROTO_UDP;
	packet.datagram.destination = sim_addr(lan->family == IP_V4 ? "224.0.0.2" : "ff02::2");
	packet.datagram.source_port = port;
	packet.datagram.destination_port = 1021;
	packet.datagram.hop_limit = hop_limit;
	packet.datagram.len = hex_bytes(text, bytes, sizeof(bytes));
	member_lan_send(lan, &packet);
}

static void only_a_whole_hello_from_a_router_on_the_link_counts(void **state)
{
	struct member_lan *lan = *state;
	struct forwarders *forwarders = start(lan);

	send_hello(lan, STRONG_HELLO, 40000, 255);
	send_hello(lan, STRONG_HELLO, 1021, 254);
	send_hello(lan, "6d706666 01 03 ff 00 000003e8", 1021, 255);
	send_hello(lan, "6d706665 02 03 ff 00 000003e8", 1021, 255);
	send_hello(lan, "6d706665 01 03 ff 00 000003", 1021, 255);
	assert_true(forwards(lan, forwarders));
	send_hello(lan, STRONG_HELLO, 1021, 255);
	assert_false(forwards(lan, forwarders));
	forwarders_free(forwarders);
}

static void a_forwarder_that_falls_silent_is_watched_for_five_minutes(void **state)
{
	struct member_lan *lan = *state;
	struct forwarders *forwarders = start(lan);
	uint32_t ifindex = lan->routers[0].port->link.ifindex;

	send_hello(lan, STRONG_HELLO, 1021, 255);
	sim_run(lan->sim, 300 * SEC);
	assert_true(forwards(lan, forwarders));
	assert_int_not_equal(forwarders_ghost_since(forwarders, ifindex, lan->family), NEVER);
	changes = 0;
	sim_run(lan->sim, 2 * SEC);
	assert_int_equal(forwarders_ghost_since(forwarders, ifindex, lan->family), NEVER);
	assert_int_equal(changes, 1);
	forwarders_free(forwarders);
}

static void a_port_in_use_is_logged_and_tried_again(void **state)
{
	struct member_lan *lan = *state;
	struct endpoint_spec spec = { lan->family, IPPROTO_UDP, .port = 1021 };
	struct sim_node *node = lan->routers[0].node;
	struct forwarders *forwarders;
	struct endpoint *other;

	assert_int_equal(net_open(node->env.net, &spec, &other), 0);
	forwarders = start(lan);
	assert_true(sim_node_logged(node, "cannot listen for forwarder Hellos"));
	assert_true(forwards(lan, forwarders));
	net_close(other);
	sim_run(lan->sim, 5 * SEC);
	send_hello(lan, STRONG_HELLO, 1021, 255);
	assert_false(forwards(lan, forwarders));
	forwarders_free(forwarders);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MEMBER_LAN_TEST(only_a_whole_hello_from_a_router_on_the_link_counts),
		MEMBER_LAN_TEST(a_forwarder_that_falls_silent_is_watched_for_five_minutes),
		MEMBER_LAN_TEST(a_port_in_use_is_logged_and_tried_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
