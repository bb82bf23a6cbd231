/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A simulated kernel with the module: it refuses what the real one would, and forwards packets. */
#ifndef SIM_KERNEL_H
#define SIM_KERNEL_H

#include "router/kernel.h"
#include "sim/guard.h"

struct sim_entry {
	uint8_t key[sizeof(struct flow_key)]; /* the object's, and then zeros */
	void *object;
	bool ours; /* else an operator's */
	uint64_t packets;

	/* Of an NHLFE. */
	uint32_t users;
	struct sim_guard guard;
};

struct sim_kernel {
	struct kernel kernel;
	struct sim_node *node;
	unsigned int features;
	struct patricia tables[FIB_KIND_COUNT]; /* of struct sim_entry */

	double failure;	   /* knob: the chance that a change or a dump fails with ENOMEM */
	uint64_t changes;  /* that were asked for */
	uint64_t refusals; /* of changes that were wrong in themselves */
	uint64_t delivered_locally;

	/* knob: one routing table of another daemon's; after a change, tell the router */
	uint32_t other_table;
	VEC(struct table_route) other_routes;

	/* knob: told of packets that have no FTN, once a second for each flow and port */
	void (*missed)(void *context, const struct flow_key *flow, uint32_t ifindex);
	void *context;

	/* private */
	struct patricia misses;
	bool route_lengths[UINT8_MAX + 1]; /* that any route has had */
};

void sim_kernel_init(struct sim_kernel *kernel, struct sim_node *node);
void sim_kernel_release(struct sim_kernel *kernel);
/* Loads and unloads modules; what a lost feature held is gone. Nobody is told. */
void sim_kernel_set_features(struct sim_kernel *kernel, unsigned int features);
/* Empties every table. Nobody is told. */
void sim_kernel_wipe(struct sim_kernel *kernel);
/* Adds or replaces an entry as the operator. Returns 0 or an errno value. */
int sim_kernel_add_static(struct sim_kernel *kernel, enum fib_kind kind, const void *object);
struct sim_entry *sim_kernel_find(const struct sim_kernel *kernel, enum fib_kind kind,
				  const void *key);

static inline uint32_t sim_kernel_count(const struct sim_kernel *kernel, enum fib_kind kind)
{
	return kernel->tables[kind].count;
}

/* The owner of the node passes on its callbacks to these. */
void sim_kernel_link_changed(struct sim_kernel *kernel, const struct link *link);
void sim_kernel_link_removed(struct sim_kernel *kernel, uint32_t ifindex);
bool sim_kernel_route(struct sim_kernel *kernel, const struct ip_addr *destination,
		      struct next_hop *hop);
bool sim_kernel_ingress(struct sim_kernel *kernel, struct sim_port *port,
			const struct sim_packet *packet);

/* When a flow without an FTN was last reported. */
struct sim_miss {
	struct sim_miss_key {
		struct flow_key flow;
		uint8_t ifindex[sizeof(uint32_t)];
	} key;
	usec_t at;
};

#endif
