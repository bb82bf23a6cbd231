/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packets in and out, and the modules that handle each type. */
#ifndef OSPF_PACKET_H
#define OSPF_PACKET_H

#include "ospf/core.h"

/* A packet being received. What is not known yet is zero. */
struct ospf_input {
	struct ospf *ospf;
	const struct datagram *datagram;
	struct ospf_iface *iface;
	struct ospf_neighbor *neighbor;
	uint8_t type;
	uint32_t router_id;
	uint64_t sequence; /* of the authentication trailer */
	struct reader body;
};

/* The one exit of every packet and LSA that is refused. Returns false. */
bool ospf_drop(struct ospf_input *input, enum ospf_counter reason, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Likewise, at a limit. */
bool ospf_drop_at_limit(struct ospf_input *input, enum limit limit, const char *text);
/* Drops the packet unless its sender has reached state Exchange. */
bool ospf_require_exchange(struct ospf_input *input);

/* Joins the groups that the interface's state calls for, and leaves the others. */
void ospf_sync_groups(struct ospf_iface *iface);

/* Only one packet is built at a time. It may outgrow the link, and is then fragmented. */
struct writer ospf_packet_begin(struct ospf_iface *iface, enum ospf_packet_type type);
/* For Hellos and Database Descriptions. */
uint32_t ospf_packet_options(const struct ospf_iface *iface);
/* Whether @len more bytes would leave the packet unfragmented. */
bool ospf_packet_fits(const struct ospf_iface *iface, const struct writer *packet, size_t len);
void ospf_packet_send(struct ospf_iface *iface, struct writer *packet, struct ip_addr to);
struct ip_addr ospf_neighbor_destination(const struct ospf_neighbor *neighbor);
/* Where flooded updates and delayed acknowledgments go. */
struct ip_addr ospf_flood_destination(const struct ospf_iface *iface);

/* auth.c */
/* NULL if none of the link's keys may be sent with now. */
const struct ospf_key *ospf_sending_key(const struct ospf_iface *iface);
/* Appends the trailer to a finished packet. False if it must not be sent. */
bool ospf_auth_sign(struct ospf_iface *iface, struct writer *packet);
/* @length is that in the packet's header. */
bool ospf_auth_check(struct ospf_input *input, size_t length);

/* hello.c */
struct ospf_hello {
	uint32_t iface_id, options, dr, backup;
	uint16_t hello_interval, dead_interval;
	uint8_t priority;
	struct reader neighbors; /* their router IDs */
};

/* False if it is cut short. */
bool ospf_hello_decode(struct reader *body, struct ospf_hello *hello);
void ospf_hello_receive(struct ospf_input *input);
void ospf_hello_send(struct ospf_iface *iface);
void ospf_hello_soon(struct ospf_iface *iface);
/* A Hello that lists nobody, which ends every adjacency at once. */
void ospf_hello_farewell(struct ospf_iface *iface);

/* exchange.c */
void ospf_exchange_init(struct ospf_neighbor *neighbor);
void ospf_exchange_start(struct ospf_neighbor *neighbor);
void ospf_exchange_clear(struct ospf_neighbor *neighbor);
/* Leaves @body at the LSA headers. False if it is cut short. */
bool ospf_description_decode(struct reader *body, struct ospf_description *received);
void ospf_description_receive(struct ospf_input *input);

/* request.c */
void ospf_requests_init(struct ospf_neighbor *neighbor);
void ospf_requests_clear(struct ospf_neighbor *neighbor);
/* False if the list is full. */
bool ospf_request_add(struct ospf_neighbor *neighbor, const struct lsa_header *header);
/* The instance that the neighbour described, if we still want it. */
const struct lsa_header *ospf_request_find(const struct ospf_neighbor *neighbor,
					   const struct lsa_key *key);
void ospf_request_put(struct writer *packet, const struct lsa_key *key);
void ospf_request_done(struct ospf_neighbor *neighbor, const struct lsa_key *key);
void ospf_request_receive(struct ospf_input *input);

/* update.c */
void ospf_update_receive(struct ospf_input *input);

/* ack.c */
void ospf_acks_init(struct ospf_iface *iface);
void ospf_ack_later(struct ospf_iface *iface, const struct lsa_header *header);
/* Empties the list. */
void ospf_acks_send(struct ospf_iface *iface, struct ospf_ack_list *acks, struct ip_addr to);
void ospf_ack_receive(struct ospf_input *input);

#endif
