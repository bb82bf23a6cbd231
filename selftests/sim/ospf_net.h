/* SPDX-License-Identifier: GPL-2.0-or-later */
/* OSPFv3 engines on a simulated network, and an independent check of what they calculate. */
#ifndef SIM_OSPF_NET_H
#define SIM_OSPF_NET_H

#include "lib/test.h"
#include "ospf/ospf.h"
#include "sim/network.h"

#define SPEAKER_MAX_PORTS 100
#define SPEAKER_MAX_PLANES 8

/* Change the members, then call speaker_apply(). */
struct speaker {
	struct sim_node *node;
	struct ospf *ospf; /* NULL while it is stopped */
	struct ospf_config config;
	struct ospf_plane_definition definitions[SPEAKER_MAX_PLANES];
	struct ospf_iface_config ports[SPEAKER_MAX_PORTS]; /* by ifindex */

	struct patricia heard; /* the routes as the hooks reported them */
	unsigned int route_events, adjacencies_lost;
};

struct ospf_net {
	struct sim *sim;
	VEC(struct speaker *) speakers;
	char fault[256]; /* what the last check found wrong */
};

/* Ports are point-to-point, with cost 10, Hellos every second and a dead interval of four. */
struct ospf_net *ospf_net_new(uint64_t seed, unsigned int count);
void ospf_net_free(struct ospf_net *net);
void ospf_net_start(struct ospf_net *net);
struct sim_link *ospf_net_connect(struct ospf_net *net, unsigned int a, unsigned int b,
				  uint16_t cost);
struct sim_port *ospf_net_attach(struct ospf_net *net, struct sim_link *lan, unsigned int index);
/* Started, converged and quiet; link N joins routers N and N + 1. */
struct ospf_net *ospf_net_chain(unsigned int count);
/* A ring with a chord from each router and some LANs; the two directions cost differently. */
void ospf_net_mesh(struct ospf_net *net, unsigned int lans);

static inline struct speaker *speaker_at(const struct ospf_net *net, unsigned int index)
{
	return net->speakers.items[index];
}

static inline struct ospf_iface_config *port_settings(const struct sim_port *port)
{
	return &((struct speaker *)port->node->context)->ports[port->link.ifindex];
}

void speaker_start(struct speaker *speaker);
/* As a new run that restarts gracefully. */
void speaker_resume(struct speaker *speaker, bool planned);
void speaker_apply(struct speaker *speaker);
/* Without a word to its neighbours. */
void speaker_crash(struct speaker *speaker);
void speaker_define(struct speaker *speaker, struct ospf_plane_definition definition);

json_t *speaker_list(const struct speaker *speaker,
		     void (*list)(const struct ospf *ospf, struct show *show));
uint64_t speaker_counter(const struct speaker *speaker, const char *name);
unsigned int speaker_count_neighbors(const struct speaker *speaker, const char *state);
/* A field of the row for a neighbour or a link, or "" if there is none. Overwritten by the next. */
const char *speaker_neighbor(const struct speaker *speaker, uint32_t router_id, const char *field);
const char *speaker_port(const struct sim_port *port, const char *field);
/* The database's row for an LSA, or NULL. The caller releases it. */
json_t *speaker_lsa(const struct speaker *speaker, uint16_t type, uint32_t router, uint32_t id);
/* 0 if it has no such LSA, or only at MaxAge. */
uint32_t speaker_sequence(const struct speaker *speaker, uint16_t type, uint32_t router,
			  uint32_t id);
unsigned int speaker_count_lsas(const struct speaker *speaker, const char *type, uint32_t router);
/* How many next hops the hooks reported for a prefix; 0 if there is no route. */
size_t speaker_route_hops(const struct speaker *speaker, struct ip_prefix prefix, uint32_t *cost);
/* The prefix in @text, which must be valid. */
struct ip_prefix prefix_from(const char *text);

/* ospf_oracle.c. Plane 0 when @plane is NULL, and then routes and databases too. */
bool ospf_net_agrees(struct ospf_net *net, const struct ospf_plane_definition *plane);
/* Fails the test unless that comes true within @limit. */
void ospf_net_settle(struct ospf_net *net, const struct ospf_plane_definition *plane, usec_t limit);

#endif
