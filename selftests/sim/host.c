// SPDX-License-Identifier: GPL-2.0-or-later
/* The host's side of MLD (RFC 9777, 2710) and IGMP (RFC 9776, 2236), and its test traffic. */
#include <netinet/in.h>

#include "base/wire.h"
#include "sim/host.h"

#define DATA_HOP_LIMIT 255
#define REPEAT_INTERVAL SEC
#define LONGEST_ANSWER (500 * MSEC)
#define SOURCES_PER_REPORT 64
#define REPORT_SIZE 1280
#define CHECKSUM_OFFSET 2

enum record_type {
	MODE_IS_INCLUDE = 1,
	MODE_IS_EXCLUDE,
	CHANGE_TO_INCLUDE,
	CHANGE_TO_EXCLUDE,
	ALLOW_NEW_SOURCES,
	BLOCK_OLD_SOURCES,
};

struct dialect {
	uint8_t protocol, query, report, old_report, old_leave;
	const char *reports_to, *old_leaves_to;
};

static const struct dialect dialects[] = {
	[IP_V4] = { IPPROTO_IGMP, 0x11, 0x22, 0x16, 0x17, "224.0.0.22", "224.0.0.2" },
	[IP_V6] = { IPPROTO_ICMPV6, 130, 143, 131, 132, "ff02::16", "ff02::2" },
};

struct payload {
	uint64_t id;
	usec_t sent_at;
};

const struct ip_addr *sim_host_addr(const struct sim_host *host, enum ip_family family)
{
	return link_global_addr(&host->port->link, family);
}

static void send_message(struct sim_host *host, struct ip_addr to, struct writer *message)
{
	const struct ip_addr *from = to.family == IP_V6 ? link_local_addr(&host->port->link) :
							  sim_host_addr(host, IP_V4);
	struct sim_packet packet = { .protocol = dialects[to.family].protocol,
				     .datagram = { .source = *from,
						   .destination = to,
						   .hop_limit = 1,
						   .router_alert = true,
						   .data = message->data,
						   .len = message->len } };
	uint32_t sum = checksum_add(0, message->data, message->len);

	if (to.family == IP_V6)
		sum += checksum_pseudo_header(from, &to, IPPROTO_ICMPV6, message->len);
	patch_u16(message, CHECKSUM_OFFSET, checksum_finish(sum));
	if (!host->mute)
		sim_port_transmit(host->port, NULL, &packet);
}

static void send_old(struct sim_host *host, const struct ip_addr *group, bool joined)
{
	const struct dialect *dialect = &dialects[group->family];
	uint8_t buffer[REPORT_SIZE];
	struct writer message = writer_of(buffer, sizeof(buffer));

	put_u8(&message, joined ? dialect->old_report : dialect->old_leave);
	put_u24(&message, 0);
	if (group->family == IP_V6)
		put_u32(&message, 0);
	put_addr(&message, group);
	send_message(host, joined ? *group : sim_addr(dialect->old_leaves_to), &message);
}

static void send_record(struct sim_host *host, enum record_type type, const struct ip_addr *group,
			const struct ip_addr *sources, uint32_t count)
{
	const struct dialect *dialect = &dialects[group->family];
	uint8_t buffer[REPORT_SIZE];
	struct writer message = writer_of(buffer, sizeof(buffer));

	put_u8(&message, dialect->report);
	put_u24(&message, 0);
	put_u32(&message, 1); /* records */
	put_u8(&message, type);
	put_u8(&message, 0);
	put_u16(&message, count);
	put_addr(&message, group);
	for (uint32_t i = 0; i < count; i++)
		put_addr(&message, &sources[i]);
	send_message(host, sim_addr(dialect->reports_to), &message);
}

/* One record, and more where the group's sources do not fit. */
static void send_sources(struct sim_host *host, enum record_type type, const struct ip_addr *group)
{
	struct ip_addr sources[SOURCES_PER_REPORT];
	const struct sim_join *join;
	uint32_t count = 0;

	vec_for_each(join, &host->joins) {
		if (!addr_equal(&join->group, group))
			continue;
		if (count == SOURCES_PER_REPORT) {
			send_record(host, type, group, sources, count);
			type = type == CHANGE_TO_INCLUDE ? ALLOW_NEW_SOURCES : type;
			count = 0;
		}
		sources[count++] = join->source;
	}
	send_record(host, type, group, sources, count);
}

static struct sim_join join_of(const struct ip_addr *source, const struct ip_addr *group)
{
	return (struct sim_join){ source ? *source : (struct ip_addr){ 0 }, *group };
}

static struct sim_join *find_join(const struct sim_host *host, struct sim_join wanted)
{
	struct sim_join *join;

	vec_for_each(join, &host->joins)
		if (memcmp(join, &wanted, sizeof(wanted)) == 0)
			return join;
	return NULL;
}

bool sim_host_wants(const struct sim_host *host, const struct ip_addr *source,
		    const struct ip_addr *group)
{
	return find_join(host, join_of(source, group)) || find_join(host, join_of(NULL, group));
}

/* States how things stand now, so that a repeat never undoes a later change. */
static void report_change(struct sim_host *host, const struct sim_join *change)
{
	const struct ip_addr *group = &change->group;
	bool joined = find_join(host, *change);

	if (host->old_version)
		send_old(host, group, joined);
	else if (sim_host_wants(host, NULL, group))
		send_record(host, CHANGE_TO_EXCLUDE, group, NULL, 0);
	else if (change->source.family == IP_NONE)
		send_sources(host, CHANGE_TO_INCLUDE, group);
	else
		send_record(host, joined ? ALLOW_NEW_SOURCES : BLOCK_OLD_SOURCES, group,
			    &change->source, 1);
}

static void repeat_changes(struct timer *timer)
{
	struct sim_host *host = container_of(timer, struct sim_host, repeat_timer);
	const struct sim_join *change;

	vec_for_each(change, &host->changes)
		report_change(host, change);
	host->changes.count = 0;
}

static void changed(struct sim_host *host, struct sim_join change)
{
	report_change(host, &change);
	vec_push(&host->changes, change);
	timer_hasten(&host->repeat_timer, REPEAT_INTERVAL);
}

void sim_host_join(struct sim_host *host, const struct ip_addr *source, const struct ip_addr *group)
{
	if (find_join(host, join_of(source, group)))
		return;
	vec_push(&host->joins, join_of(source, group));
	changed(host, join_of(source, group));
}

void sim_host_leave(struct sim_host *host, const struct ip_addr *source,
		    const struct ip_addr *group)
{
	struct sim_join *join = find_join(host, join_of(source, group));

	if (!join)
		return;
	vec_remove(&host->joins, join);
	changed(host, join_of(source, group));
}

/* Any query gets the whole state, which answers the specific ones too. */
static void answer(struct timer *timer)
{
	struct sim_host *host = container_of(timer, struct sim_host, answer_timer);
	const struct sim_join *join, *first;

	vec_for_each(join, &host->joins) {
		for (first = host->joins.items; !addr_equal(&first->group, &join->group); first++)
			;
		if (first != join)
			continue;
		if (host->old_version)
			send_old(host, &join->group, true);
		else if (sim_host_wants(host, NULL, &join->group))
			send_record(host, MODE_IS_EXCLUDE, &join->group, NULL, 0);
		else
			send_sources(host, MODE_IS_INCLUDE, &join->group);
	}
}

uint64_t sim_host_send(struct sim_host *host, const struct ip_addr *destination, uint8_t dscp,
		       uint16_t port)
{
	struct payload payload = { (uint64_t)host->node->index << 32 | ++host->sent,
				   sim_now(host->node->sim) };
	struct sim_packet packet = {
		.datagram = { .source = *sim_host_addr(host, destination->family),
			      .destination = *destination,
			      .source_port = port,
			      .destination_port = port,
			      .hop_limit = DATA_HOP_LIMIT,
			      .data = &payload,
			      .len = sizeof(payload) },
		.protocol = IPPROTO_UDP,
		.dscp = dscp,
		.spared = true,
	};
	const struct ip_addr *gateway = link_local_addr(&host->port->wire->ports.items[0]->link);

	sim_port_transmit(host->port, addr_is_multicast(destination) ? NULL : gateway, &packet);
	return payload.id;
}

static struct payload payload_of(const struct sim_packet *packet)
{
	struct payload payload = { 0 };

	if (packet->spared && packet->datagram.len == sizeof(payload))
		memcpy(&payload, packet->datagram.data, sizeof(payload));
	return payload;
}

uint64_t sim_packet_id(const struct sim_packet *packet)
{
	return payload_of(packet).id;
}

struct sim_receipt sim_host_receipt(const struct sim_host *host, uint64_t id)
{
	const struct sim_receipt *receipt = patricia_find(&host->receipts, &id);

	return receipt ? *receipt : (struct sim_receipt){ .id = id };
}

static void count_packet(struct sim_host *host, const struct sim_packet *packet)
{
	struct payload payload = payload_of(packet);
	struct sim_receipt *receipt = patricia_find(&host->receipts, &payload.id);

	if (receipt) {
		host->duplicates++;
	} else {
		receipt = xnew(struct sim_receipt);
		receipt->id = payload.id;
		receipt->delay = sim_now(host->node->sim) - payload.sent_at;
		receipt->hop_limit = packet->datagram.hop_limit;
		patricia_insert(&host->receipts, receipt);
	}
	receipt->copies++;
	host->received++;
}

static bool on_packet(void *context, struct sim_port *port, const struct sim_packet *packet)
{
	const struct datagram *datagram = &packet->datagram;
	const struct dialect *dialect = &dialects[datagram->destination.family];
	struct sim_host *host = context;

	if (packet->stack.count)
		return true;
	if (sim_packet_id(packet))
		count_packet(host, packet);
	else if (packet->protocol == dialect->protocol && datagram->len &&
		 *(const uint8_t *)datagram->data == dialect->query)
		timer_hasten(&host->answer_timer,
			     (usec_t)rng_below(&host->node->env.rng, LONGEST_ANSWER));
	return true;
}

struct sim_host *sim_host_new(struct sim_link *lan, const char *name)
{
	struct sim_host *host = xnew(struct sim_host);

	host->node = sim_node_new(lan->sim, "%s", name);
	host->node->context = host;
	host->node->ingress = on_packet;
	host->port = sim_attach(lan, host->node);
	host->receipts = PATRICIA_OF(struct sim_receipt, id);
	timer_init(&host->repeat_timer, &lan->sim->timers, repeat_changes);
	timer_init(&host->answer_timer, &lan->sim->timers, answer);
	sim_link_number(lan);
	return host;
}

void sim_host_free(struct sim_host *host)
{
	host->node->ingress = NULL;
	timer_stop(&host->repeat_timer);
	timer_stop(&host->answer_timer);
	patricia_clear(&host->receipts, free);
	vec_free(&host->joins);
	vec_free(&host->changes);
	free(host);
}
