/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A simulated network: nodes that each offer a struct env, on one virtual clock. The same seed
 * gives the same run. MPLANE_SIM_LOG=info, =debug or =ospf,ldp shows the nodes' logs.
 *
 * Tests may read every member above a "private" line, and set those marked "knob" at any time.
 */
#ifndef SIM_NETWORK_H
#define SIM_NETWORK_H

#include "base/env.h"
#include "base/link.h"
#include "base/list.h"
#include "base/mpls.h"
#include "base/patricia.h"

#define SIM_LOOPBACK_IFINDEX 1
#define SIM_DEFAULT_MTU 1500
#define SIM_LOG_HISTORY 128

struct sim_node;
struct sim_port;

struct sim_packet {
	struct datagram datagram;
	uint8_t protocol;
	uint8_t dscp;
	struct label_stack stack;
	uint8_t label_ttl;
	bool spared; /* by chance loss, duplication and jitter: it measures forwarding alone */
};

/* Sees each packet that is about to cross a link, once per receiving port; false drops it. */
typedef bool sim_tap_fn(void *context, struct sim_port *from, struct sim_port *to,
			const struct sim_packet *packet);
/* Sees what is written to any stream, as it is written. */
typedef void sim_stream_tap_fn(void *context, struct sim_node *from, const struct ip_addr *to,
			       const void *data, size_t len);

struct sim {
	struct timers timers;
	struct rng rng;
	VEC(struct sim_node *) nodes;
	VEC(struct sim_link *) links;

	sim_tap_fn *tap;	       /* knob */
	sim_stream_tap_fn *stream_tap; /* knob */
	void *tap_context;	       /* knob */
	size_t stream_window;	       /* knob: the bytes that each end of a stream buffers */
	size_t max_segment;	       /* knob: streams arrive in seeded pieces up to this size */

	/* private */
	struct patricia reach;
	bool logging;
	uint32_t debug_topics;
};

struct sim_node {
	struct env env;
	struct sim *sim;
	char name[64];
	uint32_t index;		      /* in sim->nodes */
	uint32_t id;		      /* a router ID: addr4 as a number */
	struct ip_addr addr4, addr6;  /* on lo: 10.255.0.N and 2001:db8::N, where N is index + 1 */
	VEC(struct sim_port *) ports; /* lo, then in order of creation */
	unsigned int warnings;	      /* messages logged as warnings or errors */

	void *context; /* knob: for the callbacks, which are all optional knobs too */
	void (*link_changed)(void *context, const struct link *link);
	void (*link_removed)(void *context, uint32_t ifindex);
	/* For destinations on no link of the node. Without it, the fewest working links win. */
	bool (*route)(void *context, const struct ip_addr *destination, struct next_hop *hop);
	/* Sees each arriving packet before the node does; true consumes it. */
	bool (*ingress)(void *context, struct sim_port *port, const struct sim_packet *packet);

	/* private */
	struct net net;
	struct log log;
	struct list endpoints, listeners, streams;
	uint32_t last_ifindex, last_endpoint;
	bool apart, stalled;
	char *history[SIM_LOG_HISTORY];
	unsigned int history_count;
};

struct sim_port {
	struct link link; /* "eth0", "eth1"... with a link-local IPv6 address and no other */
	struct sim_node *node;
	struct sim_link *wire; /* NULL for lo */
	double loss;	       /* knob: the chance that what this port sends is lost; 1 mutes it */
	uint64_t sent, received;
	uint64_t oversized; /* packets that had to be fragmented */

	/* private */
	bool disabled;
	struct list arrivals;
	struct timer arrival_timer;
};

/* A point-to-point link or a LAN. */
struct sim_link {
	struct sim *sim;
	uint32_t index; /* in sim->links */
	VEC(struct sim_port *) ports;
	usec_t delay;	    /* knob */
	usec_t jitter;	    /* knob: up to this much more delay for each packet, which reorders */
	double loss;	    /* knob: a chance, from 0 to 1 */
	double duplication; /* knob: likewise */

	/* private */
	bool cut, silent;
};

struct sim *sim_new(uint64_t seed);
/* Free the engines first. */
void sim_free(struct sim *sim);

static inline usec_t sim_now(const struct sim *sim)
{
	return sim->timers.now;
}

void sim_run(struct sim *sim, usec_t duration);
/* Asks @done after each instant in which anything happened; false if @limit passes first. */
bool sim_run_until(struct sim *sim, bool (*done)(void *context), void *context, usec_t limit);
/* The same for an expression, which is evaluated many times. */
#define sim_wait(sim, condition, limit)                                           \
	({                                                                        \
		usec_t sim_deadline_ = sim_now(sim) + (limit);                    \
		bool sim_met_;                                                    \
		while (!(sim_met_ = (condition)) && sim_step(sim, sim_deadline_)) \
			;                                                         \
		sim_met_;                                                         \
	})
/* Runs the next instant. If there is none by @deadline, moves the clock there and gives false. */
bool sim_step(struct sim *sim, usec_t deadline);
bool sim_chance(struct sim *sim, double probability);

struct sim_node *sim_node_new(struct sim *sim, const char *name_format, ...) PRINTF_LIKE(2, 3);
/* NULL if there is none. */
struct sim_port *sim_node_port(const struct sim_node *node, uint32_t ifindex);
struct sim_port *sim_port_towards(const struct sim_node *node, const struct sim_node *neighbor);
bool sim_node_has_addr(const struct sim_node *node, const struct ip_addr *addr);
/* Calls link_changed() for every port, as a host does for an engine that has just started. */
void sim_node_report_links(struct sim_node *node);
/* Whether one of the node's latest messages, debugging aside, contains @text. */
bool sim_node_logged(const struct sim_node *node, const char *text);
/* Endpoints, listeners and streams that have not been closed. */
unsigned int sim_node_sockets(const struct sim_node *node);
/* A stalled node reads none of its streams, so that its peers build a backlog. */
void sim_node_stall(struct sim_node *node, bool stalled);
/*
 * Kills the node's connections; free its engines next. The peers get ECONNRESET: at once, or
 * if @silently, as after a power cut, only when they next send.
 */
void sim_node_crash(struct sim_node *node, bool silently);

/* link->ports.items[0] is @a's new port, and [1] is @b's. */
struct sim_link *sim_connect(struct sim_node *a, struct sim_node *b, usec_t delay);
struct sim_link *sim_lan_new(struct sim *sim, usec_t delay);
struct sim_port *sim_attach(struct sim_link *lan, struct sim_node *node);
/* Gives the Nth port 10.X.Y.N/24 and 2001:db8:Z::N/64, in subnets that no other link has. */
void sim_link_number(struct sim_link *link);
/* Every port loses carrier, and is told. */
void sim_link_cut(struct sim_link *link, bool cut);
/* Nothing crosses, and nobody is told. */
void sim_link_silence(struct sim_link *link, bool silent);
/* Silently parts these nodes from all others. A count of 0 heals the network. */
void sim_partition(struct sim *sim, struct sim_node *const *nodes, size_t count);

/* Each of these calls the node's callback before it returns. @text is like "10.0.0.1/24". */
void sim_port_add_addr(struct sim_port *port, const char *text);
void sim_port_remove_addr(struct sim_port *port, const char *text);
void sim_port_set_mtu(struct sim_port *port, uint32_t mtu);
void sim_port_rename(struct sim_port *port, const char *name);
/* Only this port goes down or up; the others on its link keep their carrier. */
void sim_port_set_up(struct sim_port *port, bool up);
/* Frees the port. Its ifindex is never used again. */
void sim_port_remove(struct sim_port *port);

/* Puts any packet on the link, for the neighbour that has @via, or for all if that is NULL. */
void sim_port_transmit(struct sim_port *port, const struct ip_addr *via,
		       const struct sim_packet *packet);
/* Hands a packet to the port's own node at once, as if it had just arrived. */
void sim_port_inject(struct sim_port *port, const struct sim_packet *packet);

/* The address in @text, which must be valid. */
struct ip_addr sim_addr(const char *text);

#endif
