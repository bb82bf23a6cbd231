// SPDX-License-Identifier: GPL-2.0-or-later
/* What all packets share: the endpoint, the header and its checks (RFC 5340 4.2). */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "ospf/packet.h"

static const struct {
	const char *name;
	void (*receive)(struct ospf_input *input);
} packet_types[] = {
	[OSPF_HELLO] = { "Hello", ospf_hello_receive },
	[OSPF_DESCRIPTION] = { "Database Description", ospf_description_receive },
	[OSPF_REQUEST] = { "Link State Request", ospf_request_receive },
	[OSPF_UPDATE] = { "Link State Update", ospf_update_receive },
	[OSPF_ACK] = { "Link State Acknowledgment", ospf_ack_receive },
};

struct header {
	uint8_t version, type, instance_id;
	uint16_t length;
	uint32_t router_id, area;
};

static bool type_known(uint8_t type)
{
	return type >= OSPF_HELLO && type < ARRAY_SIZE(packet_types);
}

static const char *type_name(uint8_t type)
{
	return type_known(type) ? packet_types[type].name : "packet";
}

/* A router whose Hellos we refuse is listed as a neighbour in state Down, with the reason. */
static void note_problem(struct ospf_input *input, const struct ospf_problem *problem)
{
	struct ospf_neighbor *neighbor = input->neighbor;

	if (!input->iface)
		return;
	input->iface->problem = *problem;
	/* Those that we refuse must leave room for those that we accept. */
	if (!neighbor && input->type == OSPF_HELLO && input->router_id &&
	    input->iface->neighbor_count < limit_max(input->ospf->env, LIMIT_OSPF_NEIGHBORS) / 2)
		neighbor = ospf_neighbor_new(input->iface, input->router_id,
					     &input->datagram->source);
	if (!neighbor)
		return;
	neighbor->problem = *problem;
	if (neighbor->state == OSPF_NEIGHBOR_DOWN)
		timer_start(&neighbor->dead_timer, input->iface->config.dead_interval * SEC);
}

bool ospf_drop(struct ospf_input *input, enum ospf_counter reason, const char *format, ...)
{
	struct ospf *ospf = input->ospf;
	const char *name = input->iface ? input->iface->link.name : "another link";
	struct ospf_problem problem = { .at = ospf_now(ospf) };
	va_list args;

	ospf->counters[reason]++;
	va_start(args, format);
	vsnprintf(problem.text, sizeof(problem.text), format, args);
	va_end(args);
	if (reason < OSPF_FIRST_FAULT) {
		ospf_debug(ospf, "%s: %s from %s: %s", name, type_name(input->type),
			   addr_str(&input->datagram->source).s, problem.text);
		return false;
	}
	log_limited(ospf->env->log, &ospf->drop_limit, problem.at, TOPIC_OSPF, "%s: %s from %s: %s",
		    name, type_name(input->type), addr_str(&input->datagram->source).s,
		    problem.text);
	note_problem(input, &problem);
	return false;
}

bool ospf_drop_at_limit(struct ospf_input *input, enum limit limit, const char *text)
{
	struct ospf_problem problem = { .at = ospf_now(input->ospf) };

	input->ospf->counters[OSPF_DROP_LIMIT]++;
	limit_refuse(input->ospf->env, limit, "%s: %s from %s: %s", input->iface->link.name,
		     type_name(input->type), id_str(input->router_id).s, text);
	strncpy(problem.text, text, sizeof(problem.text) - 1);
	note_problem(input, &problem);
	return false;
}

bool ospf_require_exchange(struct ospf_input *input)
{
	enum ospf_neighbor_state state = input->neighbor->state;

	return state >= OSPF_NEIGHBOR_EXCHANGE ||
	       ospf_drop(input, OSPF_DROP_NEIGHBOR_STATE, "the neighbour is in state %s",
			 ospf_neighbor_state_name(state));
}

static uint16_t checksum(const struct datagram *datagram, size_t len)
{
	uint32_t sum = checksum_pseudo_header(&datagram->source, &datagram->destination,
					      OSPF_PROTOCOL, len);

	return checksum_finish(checksum_add(sum, datagram->data, len));
}

static struct header read_header(struct reader *reader)
{
	struct header header;

	header.version = get_u8(reader);
	header.type = get_u8(reader);
	header.length = get_u16(reader);
	header.router_id = get_u32(reader);
	header.area = get_u32(reader);
	get_u16(reader);
	header.instance_id = get_u8(reader);
	get_u8(reader);
	return header;
}

static bool find_iface(struct ospf_input *input, const struct header *header)
{
	struct ospf_instance *instance;

	list_for_each_entry(instance, &input->ospf->instances, node) {
		struct ospf_iface *iface = ospf_iface_find(instance, input->datagram->ifindex);

		if (iface && ospf_iface_speaks(iface) &&
		    ospf_iface_instance_id(iface) == header->instance_id) {
			input->iface = iface;
			return true;
		}
	}
	return ospf_drop(input, OSPF_DROP_NO_INTERFACE, "instance %u does not run on link %u",
			 header->instance_id, input->datagram->ifindex);
}

/* Senders differ on whether the checksum covers what trails the packet. */
static bool checksum_valid(const struct datagram *datagram, const struct header *header)
{
	return !checksum(datagram, header->length) || !checksum(datagram, datagram->len);
}

/* RFC 7166 4.2: such a packet has no checksum. */
static bool seems_authenticated(const struct datagram *datagram, const struct header *header)
{
	return datagram->len > header->length &&
	       !load_be16((const uint8_t *)datagram->data + OSPF_CHECKSUM_OFFSET) &&
	       !checksum_valid(datagram, header);
}

static bool check_authenticity(struct ospf_input *input, const struct header *header)
{
	if (ospf_iface_authenticates(input->iface))
		return ospf_auth_check(input, header->length);
	return !seems_authenticated(input->datagram, header) ||
	       ospf_drop(input, OSPF_DROP_AUTHENTICATION,
			 "it authenticates its packets, and we have no key-chain on the link");
}

static bool check_integrity(struct ospf_input *input, const struct header *header)
{
	const struct datagram *datagram = input->datagram;

	if (header->version != OSPF_VERSION)
		return ospf_drop(input, OSPF_DROP_VERSION, "version %u", header->version);
	if (header->length < OSPF_HEADER_SIZE || header->length > datagram->len)
		return ospf_drop(input, OSPF_DROP_MALFORMED, "length %u in a datagram of %zu bytes",
				 header->length, datagram->len);
	if (!ospf_iface_authenticates(input->iface) && !checksum_valid(datagram, header) &&
	    !seems_authenticated(datagram, header))
		return ospf_drop(input, OSPF_DROP_CHECKSUM, "wrong checksum");
	if (!type_known(header->type))
		return ospf_drop(input, OSPF_DROP_MALFORMED, "unknown type %u", header->type);
	return true;
}

/* RFC 5340 4.2.2. */
static bool is_for_us(const struct ospf_iface *iface, const struct ip_addr *destination)
{
	if (addr_equal(destination, &OSPF_ALL_DESIGNATED))
		return ospf_iface_is_designated(iface);
	return addr_equal(destination, &OSPF_ALL_ROUTERS) ||
	       link_has_addr(&iface->link, destination);
}

static bool check_sender(struct ospf_input *input, const struct header *header)
{
	const struct datagram *datagram = input->datagram;
	struct ospf_iface *iface = input->iface;

	if (!addr_is_link_local(&datagram->source))
		return ospf_drop(input, OSPF_DROP_SOURCE, "the source is not link-local");
	if (!header->router_id)
		return ospf_drop(input, OSPF_DROP_ROUTER_ID, "router ID 0.0.0.0");
	if (header->router_id == input->ospf->router_id)
		return ospf_drop(input, OSPF_DROP_ROUTER_ID, "it has our own router ID");
	input->router_id = header->router_id;
	input->neighbor = ospf_neighbor_find(iface, header->router_id);
	if (header->area != iface->area->id)
		return ospf_drop(input, OSPF_DROP_AREA, "it is in area %s, and we are in %s",
				 id_str(header->area).s, id_str(iface->area->id).s);
	if (!is_for_us(iface, &datagram->destination))
		return ospf_drop(input, OSPF_DROP_NOT_FOR_US, "it is for %s",
				 addr_str(&datagram->destination).s);
	if (header->type != OSPF_HELLO &&
	    (!input->neighbor || input->neighbor->state == OSPF_NEIGHBOR_DOWN))
		return ospf_drop(input, OSPF_DROP_UNKNOWN_NEIGHBOR, "%s is not a neighbour",
				 id_str(header->router_id).s);
	return true;
}

static void receive(void *context, const struct datagram *datagram)
{
	struct ospf_input input = { .ospf = context, .datagram = datagram };
	struct reader reader = reader_of(datagram->data, datagram->len);
	struct header header = read_header(&reader);

	input.ospf->counters[OSPF_PACKETS_RECEIVED]++;
	if (reader.failed) {
		ospf_drop(&input, OSPF_DROP_MALFORMED, "shorter than a header");
		return;
	}
	input.type = header.type;
	if (!find_iface(&input, &header) || !check_integrity(&input, &header) ||
	    !check_sender(&input, &header) || !check_authenticity(&input, &header))
		return;
	ospf_debug(input.ospf, "%s: received %s of %u bytes from %s", input.iface->link.name,
		   type_name(header.type), header.length, id_str(header.router_id).s);
	input.body = get_reader(&reader, header.length - OSPF_HEADER_SIZE);
	packet_types[header.type].receive(&input);
	if (input.neighbor)
		input.neighbor->sequences[header.type] = input.sequence;
}

static int open_endpoint(struct ospf *ospf)
{
	struct endpoint_spec spec = {
		.family = IP_V6,
		.protocol = OSPF_PROTOCOL,
		.receive = receive,
		.context = ospf,
	};

	return ospf->endpoint ? 0 : net_open(ospf->env->net, &spec, &ospf->endpoint);
}

/* The families share the endpoint, so a group is joined while either of them needs it. */
static void sync_group(struct ospf_iface *iface, struct ip_addr group, bool *joined, bool wanted,
		       bool shared)
{
	struct ospf *ospf = ospf_of(iface);
	int error;

	if (*joined == wanted || shared) {
		*joined = wanted;
		return;
	}
	if (!wanted) {
		net_leave(ospf->endpoint, iface->link.ifindex, &group);
		*joined = false;
		return;
	}
	error = open_endpoint(ospf);
	if (!error)
		error = net_join(ospf->endpoint, iface->link.ifindex, &group);
	if (error)
		ospf_warn(ospf, "%s: cannot listen to %s: %s", iface->link.name, addr_str(&group).s,
			  strerror(-error));
	*joined = !error;
}

/* The same link in the other family. That instance is gone by the time that the last is freed. */
static const struct ospf_iface *twin_of(const struct ospf_iface *iface)
{
	struct ospf_instance *instance;

	list_for_each_entry(instance, &ospf_of(iface)->instances, node)
		if (instance != iface->instance)
			return ospf_iface_find(instance, iface->link.ifindex);
	return NULL;
}

void ospf_sync_groups(struct ospf_iface *iface)
{
	const struct ospf_iface *twin = twin_of(iface);

	sync_group(iface, OSPF_ALL_ROUTERS, &iface->hears_all, ospf_iface_speaks(iface),
		   twin && twin->hears_all);
	sync_group(iface, OSPF_ALL_DESIGNATED, &iface->hears_designated,
		   ospf_iface_is_designated(iface), twin && twin->hears_designated);
}

struct writer ospf_packet_begin(struct ospf_iface *iface, enum ospf_packet_type type)
{
	struct writer packet = writer_of(ospf_of(iface)->packet_buffer, OSPF_MAX_PACKET);

	put_u8(&packet, OSPF_VERSION);
	put_u8(&packet, type);
	put_u16(&packet, 0);
	put_u32(&packet, ospf_of(iface)->router_id);
	put_u32(&packet, iface->area->id);
	put_u16(&packet, 0);
	put_u8(&packet, ospf_iface_instance_id(iface));
	put_u8(&packet, 0);
	return packet;
}

uint32_t ospf_packet_options(const struct ospf_iface *iface)
{
	uint32_t options = iface->area->options;

	/* RFC 5838 2.1: with the AF-bit, a higher Instance ID would name another family. */
	if (iface->config.instance_id >= OSPF_FAMILY_INSTANCES)
		options &= ~OSPF_OPTION_AF;
	return options | (ospf_iface_authenticates(iface) ? OSPF_OPTION_AT : 0);
}

bool ospf_packet_fits(const struct ospf_iface *iface, const struct writer *packet, size_t len)
{
	uint32_t mtu = MIN(MAX(iface->link.mtu, OSPF_MIN_MTU), OSPF_MAX_PACKET);

	if (ospf_iface_authenticates(iface))
		len += OSPF_MAX_TRAILER;
	return OSPF_IP_HEADER_SIZE + packet->len + len <= mtu;
}

static void transmit(struct ospf_iface *iface, struct writer *packet, struct ip_addr to)
{
	struct ospf *ospf = ospf_of(iface);
	const char *name = type_name(packet->data[1]);
	struct datagram datagram = {
		.ifindex = iface->link.ifindex,
		.source = iface->source,
		.destination = to,
		.hop_limit = 1,
		.data = packet->data,
		.len = packet->len,
	};
	int error;

	if (!ospf_iface_authenticates(iface)) {
		patch_u16(packet, OSPF_CHECKSUM_OFFSET, 0);
		patch_u16(packet, OSPF_CHECKSUM_OFFSET, checksum(&datagram, packet->len));
	}
	ospf_debug(ospf, "%s: sending %s of %zu bytes to %s", iface->link.name, name, packet->len,
		   addr_str(&to).s);
	error = net_send(ospf->endpoint, &datagram);
	ospf->counters[error ? OSPF_SEND_ERRORS : OSPF_PACKETS_SENT]++;
	/* A link may be gone before we are told, or by the time of our farewell. */
	if (error && error != -ENODEV && error != -ENETDOWN)
		ospf_warn(ospf, "%s: cannot send %s: %s", iface->link.name, name, strerror(-error));
}

static bool is_listed(const struct ospf_iface_config *config, const struct ip_addr *addr)
{
	for (size_t i = 0; i < config->neighbor_count; i++)
		if (addr_equal(&config->neighbors[i], addr))
			return true;
	return false;
}

/* RFC 2328 9.5: without multicast, a copy goes to each router that is listed or has been heard. */
static void transmit_to_each(struct ospf_iface *iface, struct writer *packet)
{
	const struct ospf_neighbor *neighbor;

	for (size_t i = 0; i < iface->config.neighbor_count; i++)
		transmit(iface, packet, iface->config.neighbors[i]);
	list_for_each_entry(neighbor, &iface->neighbors, node)
		if (neighbor->state >= OSPF_NEIGHBOR_INIT &&
		    !is_listed(&iface->config, &neighbor->addr))
			transmit(iface, packet, neighbor->addr);
}

void ospf_packet_send(struct ospf_iface *iface, struct writer *packet, struct ip_addr to)
{
	if (!ospf_of(iface)->endpoint)
		return;
	patch_u16(packet, OSPF_LENGTH_OFFSET, packet->len);
	if (ospf_iface_authenticates(iface) && !ospf_auth_sign(iface, packet))
		return;
	if (ospf_iface_is_multipoint(iface) && iface->config.neighbor_count &&
	    addr_is_multicast(&to))
		transmit_to_each(iface, packet);
	else
		transmit(iface, packet, to);
}

/* RFC 2328 8.1. */
struct ip_addr ospf_neighbor_destination(const struct ospf_neighbor *neighbor)
{
	if (neighbor->iface->config.type == OSPF_IFACE_POINT_TO_POINT)
		return OSPF_ALL_ROUTERS;
	return neighbor->addr;
}

struct ip_addr ospf_flood_destination(const struct ospf_iface *iface)
{
	if (iface->state == OSPF_STATE_POINT_TO_POINT || ospf_iface_is_designated(iface))
		return OSPF_ALL_ROUTERS;
	return OSPF_ALL_DESIGNATED;
}
