/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Packets and LSAs that no engine of ours would send, encoded without its code. */
#ifndef SIM_OSPF_FORGE_H
#define SIM_OSPF_FORGE_H

#include "ospf/lsa.h"
#include "ospf/proto.h"
#include "sim/ospf_net.h"

#define FORGED_SIZE 9000
#define FORGED_FIRST_LSA (OSPF_HEADER_SIZE + 4)

struct forged {
	uint8_t data[FORGED_SIZE];
	size_t len;
};

struct forged_lsa {
	uint16_t age, type;
	uint32_t id, router, sequence;
	const void *body;
	size_t len;
};

struct forged forge_packet(uint8_t type, uint32_t router_id, const void *body, size_t len);
struct forged forge_update(uint32_t router_id, const struct forged_lsa *lsa);
/* Sets the checksum, and hands the packet to @port's node as if from the far end of its link. */
void forge_deliver(struct sim_port *port, struct forged *packet);
void forge_deliver_as_is(struct sim_port *port, const struct forged *packet);
/* Both steps, in the name of the router at the far end. */
void forge_flood(struct sim_port *port, const struct forged_lsa *lsa);

#endif
