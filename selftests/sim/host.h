/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulated host: it speaks MLD and IGMP, sends numbered packets and counts those it gets. */
#ifndef SIM_HOST_H
#define SIM_HOST_H

#include "sim/network.h"

#define SIM_DATA_PORT 5000

/* What became of one packet at one host. */
struct sim_receipt {
	uint64_t id;
	unsigned int copies;
	usec_t delay; /* of the first */
	uint8_t hop_limit;
};

struct sim_join {
	struct ip_addr source; /* none for any */
	struct ip_addr group;
};

struct sim_host {
	struct sim_node *node;
	struct sim_port *port;
	bool old_version; /* knob: MLDv1 and IGMPv2, which cannot name a source */
	bool mute;	  /* knob: sends no report, like a host that has died */
	/* Of every numbered packet on its link, joined or not, so that strays show. */
	uint64_t received, duplicates;

	/* private */
	VEC(struct sim_join) joins, changes;
	struct patricia receipts;
	struct timer repeat_timer, answer_timer;
	uint32_t sent;
};

/* Attaches a new node to @lan, and numbers the link. */
struct sim_host *sim_host_new(struct sim_link *lan, const char *name);
void sim_host_free(struct sim_host *host);
const struct ip_addr *sim_host_addr(const struct sim_host *host, enum ip_family family);

/* A NULL @source is any source. Each change is reported twice, and queries are answered. */
void sim_host_join(struct sim_host *host, const struct ip_addr *source,
		   const struct ip_addr *group);
void sim_host_leave(struct sim_host *host, const struct ip_addr *source,
		    const struct ip_addr *group);
bool sim_host_wants(const struct sim_host *host, const struct ip_addr *source,
		    const struct ip_addr *group);

/* Sends one UDP packet, which chance loss spares, and returns its ID. */
uint64_t sim_host_send(struct sim_host *host, const struct ip_addr *destination, uint8_t dscp,
		       uint16_t port);
/* 0 for a packet that no sim_host_send() made. */
uint64_t sim_packet_id(const struct sim_packet *packet);
/* With no copies if the packet has not come. */
struct sim_receipt sim_host_receipt(const struct sim_host *host, uint64_t id);

#endif
