/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The router's state, shared by the files of this folder and by nothing else. */
#ifndef ROUTER_STATE_H
#define ROUTER_STATE_H

#include "base/tally.h"
#include "membership/forwarder.h"
#include "ospf/distance.h"
#include "router/config.h"
#include "router/fib.h"
#include "router/router.h"
#include "router/work.h"
#include "superdomain/superdomain.h"

struct router {
	struct env *env;
	const struct router_config *config;
	struct fib fib;

	struct ospf *ospf;
	struct ldp *ldp;
	struct bfd *bfd;
	struct echo *echo;
	struct membership *membership;
	struct forwarders *forwarders;
	struct superdomain *superdomain;

	/* ports.c */
	struct patricia ports;
	struct ip_addr address;	   /* lo's: the transport address, and the root of our trees */
	struct ip_addr address_v4; /* lo's too: LDP's, where OSPF routes IPv4 */

	/* routes.c */
	struct patricia relabelled; /* prefixes whose labels changed */
	struct work_queue relabel_queue;
	bool routes_moved; /* in the calculation under way */

	/* Each is private to the file of its name. */
	struct directory *directory;
	struct rules *rules;
	struct tables *tables;
	struct active *active;

	/* redistribute.c */
	VEC(struct host_route) host_routes;
	struct timer redistribute_timer;
	uint32_t redistributed;

	/* planes.c */
	VEC(struct ospf_plane_definition) definitions; /* ours, with those of retiring planes */
	struct timer retire_timer, relay_timer;
	usec_t change_delay; /* of the planes in force */
	uint32_t link_metrics_hash;

	/* overheard.c */
	struct patricia overheard;

	/* flows.c and sources.c */
	struct patricia flows, sources;
	struct work_queue flow_queue, source_queue;
	struct tally named_sources; /* by port */
	struct list treeless_flows; /* refused at the limit on trees */
	struct timer treeless_timer;

	/* labels.c */
	uint32_t reserved_from, reserved_until;

	/* trees.c */
	struct patricia trees;
	struct work_queue tree_queue;
	uint64_t next_tree_serial;
	struct log_limit tree_log;

	/* domains.c and relays.c */
	struct timer domains_timer;
	struct patricia relays;
	struct work_queue relay_queue;

	/* resilience.c */
	struct ospf_distances distances;
	bool recovering; /* the trees of an earlier run still do the forwarding */
	bool awaiting_routes;
	struct patricia two_way; /* the links on which a neighbour hears us */
	struct timer recovery_timer, distance_timer;

	usec_t started;
	uint64_t unclaimed_flows;
};

/* Gives the engines the parts of the configuration that do not belong to a port. */
void router_configure_engines(struct router *router);

#endif
