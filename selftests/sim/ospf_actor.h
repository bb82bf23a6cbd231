/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One OSPFv3 engine, and a neighbour whose every packet a test writes. */
#ifndef SIM_OSPF_ACTOR_H
#define SIM_OSPF_ACTOR_H

#include "sim/ospf_forge.h"

#define ACTOR_IFACE_ID 7
#define ACTOR_SEQUENCE 1000 /* of its first Database Description */
#define ACTOR_OPENING (OSPF_DD_INIT | OSPF_DD_MORE | OSPF_DD_MASTER)

/* Its router ID is the higher, so it is master. The link has the standard timers. */
struct actor {
	struct ospf_net *net;
	struct speaker *engine;
	struct sim_port *port; /* the engine's */
	uint32_t id;
	uint32_t area, options; /* knobs */
	uint8_t instance_id;	/* knob */

	/* What the engine has sent in that instance, by packet type. */
	unsigned int count[OSPF_PACKET_TYPE_END];
	struct forged last[OSPF_PACKET_TYPE_END];
};

/* For cmocka. The engine has been started, and has heard nothing yet. */
int actor_setup(void **state);
int actor_teardown(void **state);
#define ACTOR(test) cmocka_unit_test_setup_teardown(test, actor_setup, actor_teardown)

/* A Hello that lists the engine, without its checksum. */
struct forged actor_hello(const struct actor *actor);
/* Each of these lets a millisecond pass after the packet. */
void actor_send(struct actor *actor, struct forged packet);
/* @lsa may be NULL. */
void actor_describe(struct actor *actor, uint8_t flags, uint32_t sequence,
		    const struct forged_lsa *lsa);
void actor_flood(struct actor *actor, const struct forged_lsa *lsa);

/* These bring the engine's neighbour to the state Exchange, and to Full. */
void actor_open(struct actor *actor);
void actor_become_adjacent(struct actor *actor);
const char *actor_state(const struct actor *actor);

#endif
