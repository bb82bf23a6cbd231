// SPDX-License-Identifier: GPL-2.0-or-later
/* A LAN of membership engines and one scripted host. */
#include <netinet/igmp.h>
#include <netinet/icmp6.h>

#include "lib/test.h"
#include "sim/member_lan.h"

#define IGMP_V3_REPORT 0x22
#define MLD_V2_REPORT 143
#define ALL_SNOOPERS 106 /* the last byte of the group, in both families */
#define SET_SIZE 64

static uint8_t protocol_of(const struct member_lan *lan)
{
	return lan->family == IP_V4 ? IPPROTO_IGMP : IPPROTO_ICMPV6;
}

static bool is_for_switches(const struct datagram *datagram)
{
	const struct ip_addr *group = &datagram->destination;

	return !addr_is_routable_group(group) &&
	       group->bytes[family_size(group->family) - 1] == ALL_SNOOPERS;
}

static bool note_query(void *context, struct sim_port *port, const struct sim_packet *packet)
{
	struct member_lan *lan = context;
	struct member_message message;
	struct seen_query *seen;

	if (packet->protocol != protocol_of(lan) || is_for_switches(&packet->datagram))
		return true;
	assert_int_equal(member_parse(lan->family, packet->datagram.data, packet->datagram.len,
				      &message),
			 MEMBER_VALID);
	assert_int_equal(message.kind, MEMBER_QUERY);
	seen = vec_add(&lan->queries);
	seen->at = sim_now(lan->sim);
	seen->datagram = packet->datagram;
	seen->datagram.data = NULL;
	seen->dialect = message.dialect;
	for (; message.query.sources.left; seen->source_count++) {
		struct ip_addr source = get_addr(&message.query.sources, lan->family);
		uint16_t number = load_be16(source.bytes + family_size(lan->family) - 2);

		seen->sources |= number < SET_SIZE ? UINT64_C(1) << number : 0;
	}
	seen->query = message.query;
	return true;
}

static void interest_changed(void *context, uint32_t ifindex, const struct ip_addr *group,
			     const struct ip_addr *source)
{
	struct member_router *router = context;

	router->interest_calls++;
	if (router->on_interest)
		router->on_interest(router->context, group, source);
}

static void querier_changed(void *context, uint32_t ifindex, enum ip_family family)
{
	struct member_router *router = context;
	const struct member_lan *lan = router->node->sim->tap_context;

	router->querier_calls += family == lan->family;
}

static void link_changed(void *context, const struct link *link)
{
	struct member_router *router = context;

	if (router->engine && !link->loopback)
		membership_iface_set(router->engine, link, &router->config);
}

struct member_lan *member_lan_new(enum ip_family family, uint64_t seed)
{
	struct member_lan *lan = xnew(struct member_lan);

	lan->family = family;
	lan->sim = sim_new(seed);
	lan->sim->tap_context = lan;
	lan->link = sim_lan_new(lan->sim, MEMBER_LAN_DELAY);
	for (size_t i = 0; i < MEMBER_LAN_ROUTERS; i++) {
		struct member_router *router = &lan->routers[i];

		router->node = sim_node_new(lan->sim, "r%zu", i);
		router->port = sim_attach(lan->link, router->node);
		router->config = membership_iface_defaults();
		router->node->context = router;
		router->node->link_changed = link_changed;
	}
	lan->host = sim_attach(lan->link, sim_node_new(lan->sim, "host"));
	lan->host->node->context = lan;
	lan->host->node->ingress = note_query;
	sim_link_number(lan->link);
	return lan;
}

void member_router_apply(struct member_router *router)
{
	static const struct membership_hooks hooks = {
		.interest_changed = interest_changed,
		.querier_changed = querier_changed,
	};

	if (!router->engine)
		router->engine = membership_new(&router->node->env, &hooks, router);
	link_changed(router, &router->port->link);
}

void member_router_stop(struct member_router *router)
{
	membership_free(router->engine);
	router->engine = NULL;
	assert_int_equal(sim_node_sockets(router->node), 0);
}

void member_lan_free(struct member_lan *lan)
{
	for (size_t i = 0; i < MEMBER_LAN_ROUTERS; i++)
		member_router_stop(&lan->routers[i]);
	sim_run(lan->sim, SEC);
	assert_int_equal(timers_next(&lan->sim->timers), NEVER);
	sim_free(lan->sim);
	vec_free(&lan->queries);
	free(lan);
}

static struct ip_addr numbered(const char *first, unsigned int number)
{
	struct ip_addr addr = sim_addr(first);

	store_be16(addr.bytes + family_size(addr.family) - 2, number);
	return addr;
}

struct ip_addr member_lan_group(const struct member_lan *lan, unsigned int number)
{
	return numbered(lan->family == IP_V4 ? "239.1.0.0" : "ff0e::1:0", number);
}

struct ip_addr member_lan_source(const struct member_lan *lan, unsigned int number)
{
	return numbered(lan->family == IP_V4 ? "198.18.0.0" : "2001:db8:5::", number);
}

struct sim_packet member_lan_packet(const struct member_lan *lan, uint8_t *message, size_t len)
{
	const struct link *link = &lan->host->link;
	bool igmp = lan->family == IP_V4;

	if (igmp && len >= sizeof(uint32_t)) {
		store_be16(message + offsetof(struct igmp, igmp_cksum), 0);
		store_be16(message + offsetof(struct igmp, igmp_cksum),
			   checksum_finish(checksum_add(0, message, len)));
	}
	return (struct sim_packet){
		.protocol = protocol_of(lan),
		.datagram.source = igmp ? *link_global_addr(link, IP_V4) : *link_local_addr(link),
		.datagram.destination = sim_addr(igmp ? "224.0.0.22" : "ff02::16"),
		.datagram.hop_limit = 1,
		.datagram.router_alert = true,
		.datagram.data = message,
		.datagram.len = len,
	};
}

void member_lan_send(struct member_lan *lan, const struct sim_packet *packet)
{
	sim_port_transmit(lan->host, NULL, packet);
	sim_run(lan->sim, MEMBER_LAN_DELAY);
}

static void send_written(struct member_lan *lan, const struct writer *writer)
{
	struct sim_packet packet = member_lan_packet(lan, writer->data, writer->len);

	member_lan_send(lan, &packet);
}

void member_lan_report(struct member_lan *lan, uint8_t type, const struct ip_addr *group,
		       uint64_t sources, unsigned int first)
{
	uint8_t buffer[SIM_DEFAULT_MTU];
	struct writer writer = writer_of(buffer, sizeof(buffer));

	put_u8(&writer, lan->family == IP_V4 ? IGMP_V3_REPORT : MLD_V2_REPORT);
	put_u24(&writer, 0);
	put_u32(&writer, 1); /* no flags, one record */
	put_u8(&writer, type);
	put_u24(&writer, __builtin_popcountll(sources));
	put_addr(&writer, group);
	for (unsigned int i = 0; i < SET_SIZE; i++) {
		if (sources >> i & 1) {
			struct ip_addr source = member_lan_source(lan, first + i);

			put_addr(&writer, &source);
		}
	}
	send_written(lan, &writer);
}

void member_lan_report_older(struct member_lan *lan, enum dialect dialect, bool join,
			     const struct ip_addr *group)
{
	uint8_t buffer[sizeof(struct mld_hdr)];
	struct writer writer = writer_of(buffer, sizeof(buffer));

	if (lan->family == IP_V6)
		put_u8(&writer, join ? MLD_LISTENER_REPORT : MLD_LISTENER_REDUCTION);
	else if (dialect == DIALECT_JOINS)
		put_u8(&writer, IGMP_V1_MEMBERSHIP_REPORT);
	else
		put_u8(&writer, join ? IGMP_V2_MEMBERSHIP_REPORT : IGMP_V2_LEAVE_GROUP);
	put_u24(&writer, 0);
	if (lan->family == IP_V6)
		put_u32(&writer, 0);
	put_addr(&writer, group);
	send_written(lan, &writer);
}

uint64_t member_lan_wanted(const struct member_lan *lan, size_t router, const struct ip_addr *group)
{
	const struct member_router *own = &lan->routers[router];
	struct ip_addr source = member_lan_source(lan, 0);
	uint64_t wanted = 0;

	for (unsigned int i = 0; i < SET_SIZE; i++) {
		source.bytes[family_size(lan->family) - 1] = i;
		if (membership_wants(own->engine, own->port->link.ifindex, group, &source))
			wanted |= UINT64_C(1) << i;
	}
	return wanted;
}

bool member_lan_elected(const struct member_lan *lan, size_t router)
{
	const struct member_router *own = &lan->routers[router];

	return membership_is_querier(own->engine, own->port->link.ifindex, lan->family);
}

int64_t member_lan_counter(const struct member_lan *lan, size_t router, const char *name)
{
	struct show show = { .rows = json_array() };
	json_t *row, *counter;
	int64_t value;

	membership_show_interfaces(lan->routers[router].engine, &show);
	row = json_array_get(show.rows, lan->family == IP_V6);
	counter = json_object_get(json_object_get(row, "counters"), name);
	assert_true(json_is_integer(counter));
	value = json_integer_value(counter);
	json_decref(show.rows);
	return value;
}

static void list_groups(void *engine, struct show *show)
{
	membership_show_groups(engine, show);
}

json_t *member_router_groups(const struct member_router *router)
{
	return show_all(list_groups, router->engine);
}

int member_lan_setup_igmp(void **state)
{
	*state = member_lan_new(IP_V4, 1);
	return 0;
}

int member_lan_setup_mld(void **state)
{
	*state = member_lan_new(IP_V6, 1);
	return 0;
}

int member_lan_teardown(void **state)
{
	member_lan_free(*state);
	return 0;
}
