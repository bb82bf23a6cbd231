// SPDX-License-Identifier: GPL-2.0-or-later
/* Multicast Router Discovery, against messages laid out from RFC 4286. */
#include <netinet/in.h>

#include "lib/test.h"
#include "sim/member_lan.h"

/* What has reached the host from the first router. */
static struct {
	unsigned int advertisements, terminations;
	usec_t at;
	uint8_t bytes[8];
} seen;

static bool note(void *context, struct sim_port *port, const struct sim_packet *packet)
{
	const struct member_lan *lan = context;
	const struct datagram *datagram = &packet->datagram;
	struct ip_addr all_snoopers = sim_addr(lan->family == IP_V4 ? "224.0.0.106" : "ff02::6a");
	uint8_t type = *(const uint8_t *)datagram->data;

	if (!addr_equal(&datagram->destination, &all_snoopers) ||
	    !link_has_addr(&lan->routers[0].port->link, &datagram->source))
		return true;
	assert_int_equal(datagram->hop_limit, 1);
	if (lan->family == IP_V4)
		assert_int_equal(checksum_finish(checksum_add(0, datagram->data, datagram->len)),
				 0);
	if (type == (lan->family == IP_V4 ? 0x32 : 153)) {
		assert_int_equal(datagram->len, 4);
		seen.terminations++;
		return true;
	}
	assert_int_equal(type, lan->family == IP_V4 ? 0x30 : 151);
	assert_int_equal(datagram->len, sizeof(seen.bytes));
	memcpy(seen.bytes, datagram->data, sizeof(seen.bytes));
	seen.advertisements++;
	seen.at = sim_now(lan->sim);
	return true;
}

static usec_t time_to_next(struct member_lan *lan)
{
	unsigned int before = seen.advertisements;
	usec_t from = sim_now(lan->sim);

	assert_true(sim_wait(lan->sim, seen.advertisements > before, 200 * SEC));
	return seen.at - from;
}

/* Returns as the last of the initial advertisements arrives (3.4). */
static struct member_router *start(struct member_lan *lan)
{
	memset(&seen, 0, sizeof(seen));
	lan->host->node->ingress = note;
	member_router_apply(&lan->routers[0]);
	for (int i = 0; i < 3; i++)
		assert_in_range(time_to_next(lan), 0, 2 * SEC + MEMBER_LAN_DELAY);
	return &lan->routers[0];
}

static void solicit(struct member_lan *lan, const char *destination, const char *source)
{
	uint8_t message[] = { lan->family == IP_V4 ? 0x31 : 152, 0, 0, 0 };
	struct sim_packet packet = member_lan_packet(lan, message, sizeof(message));

	if (!destination)
		destination = lan->family == IP_V4 ? "224.0.0.2" : "ff02::2";
	packet.datagram.destination = sim_addr(destination);
	if (source)
		packet.datagram.source = sim_addr(source);
	member_lan_send(lan, &packet);
}

static void advertisements_follow_the_settings(void **state)
{
	struct member_lan *lan = *state;
	struct member_router *router = start(lan);

	assert_int_equal(seen.bytes[1], 20);
	assert_memory_equal(seen.bytes + 4, ((uint8_t[]){ 0, 125, 0, 2 }), 4);
	/* 3.4: new values bring no advertisement, and are in the next. */
	router->config.query_interval = 300 * SEC;
	router->config.robustness = 3;
	member_router_apply(router);
	assert_in_range(time_to_next(lan), 19500 * MSEC, 20500 * MSEC);
	assert_memory_equal(seen.bytes + 4, ((uint8_t[]){ 1, 44, 0, 3 }), 4);
	router->config.advertisement_interval = 4;
	member_router_apply(router);
	assert_in_range(time_to_next(lan), 0, 4100 * MSEC);
	assert_in_range(time_to_next(lan), 3900 * MSEC, 4100 * MSEC);
	assert_int_equal(seen.bytes[1], 4);
}

/* 3.4 */
static void a_solicitation_is_answered_once_and_restarts_the_interval(void **state)
{
	struct member_lan *lan = *state;
	usec_t first;

	start(lan);
	sim_run(lan->sim, 5 * SEC);
	first = sim_now(lan->sim);
	while (seen.advertisements == 3 && sim_now(lan->sim) < first + 3 * SEC) {
		solicit(lan, NULL, NULL);
		sim_run(lan->sim, 50 * MSEC);
	}
	assert_int_equal(seen.advertisements, 4);
	assert_in_range(seen.at - first, 0, 2 * SEC + 2 * MEMBER_LAN_DELAY);
	assert_in_range(time_to_next(lan), 19400 * MSEC, 20500 * MSEC);
}

/* 4.4, 7 */
static void a_stray_solicitation_is_not_answered(void **state)
{
	struct member_lan *lan = *state;

	start(lan);
	solicit(lan, lan->family == IP_V4 ? "224.0.0.22" : "ff02::16", NULL);
	solicit(lan, NULL, lan->family == IP_V4 ? "203.0.113.1" : "2001:db8:99::1");
	assert_in_range(time_to_next(lan), 19 * SEC, 21 * SEC);
}

/* 5.3 */
static void the_end_is_announced_unless_forwarding_goes_on(void **state)
{
	struct member_lan *lan = *state;
	struct member_router *router = start(lan);

	member_router_stop(router);
	sim_run(lan->sim, SEC);
	assert_int_equal(seen.terminations, 0);

	start(lan);
	router->config.advertisement_interval = 0;
	member_router_apply(router);
	solicit(lan, NULL, NULL);
	sim_run(lan->sim, 60 * SEC);
	assert_int_equal(seen.terminations, 1);
	assert_int_equal(seen.advertisements, 3);

	router->config.advertisement_interval = 20;
	start(lan);
	membership_iface_remove(router->engine, router->port->link.ifindex);
	sim_run(lan->sim, SEC);
	assert_int_equal(seen.terminations, 1);

	start(lan);
	membership_stop(router->engine);
	sim_run(lan->sim, 60 * SEC);
	assert_int_equal(seen.terminations, 1);
	assert_int_equal(seen.advertisements, 3);
	assert_int_equal(router->node->warnings, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MEMBER_LAN_TEST(advertisements_follow_the_settings),
		MEMBER_LAN_TEST(a_solicitation_is_answered_once_and_restarts_the_interval),
		MEMBER_LAN_TEST(a_stray_solicitation_is_not_answered),
		MEMBER_LAN_TEST(the_end_is_announced_unless_forwarding_goes_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
