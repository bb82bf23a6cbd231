/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whole routers in simulation: one for each node of a topology, each with a kernel and a host. */
#ifndef SIM_LAB_H
#define SIM_LAB_H

#include <stdio.h>

#include "router/router.h"
#include "sim/host.h"
#include "sim/kernel.h"
#include "sim/memory_store.h"
#include "tools/topology/topology.h"

#define SIM_EDGE_DELAY 50

struct sim_router {
	struct sim_lab *lab;
	struct sim_node *node; /* its index is the topology's */
	struct sim_kernel kernel;
	struct memory_store disk;
	struct router *router; /* NULL while the daemon is not running */
	struct sim_port *edge;
	struct sim_host *host;
	/* knob: its configuration but for the ID and the interfaces; read at start and reload */
	const char *settings;
	const char *core_settings; /* knob: more keys for each of its core interfaces */
	const char *edge_settings; /* knob: likewise for its edge ports */
	/* knob: that of lo and its edge ports. A link is in the highest area of its routers. */
	uint32_t area;

	/* private */
	struct router_config *config;
	struct {
		const struct sim_port *port;
		uint32_t label;
	} arrival; /* of the packet that its kernel last dealt with */
};

/* A broadcast link between routers. The first has the figures' cost, and the rest the reverse. */
struct sim_core_lan {
	struct sim_link *wire;
	struct topology_link figures;
};

struct sim_lab {
	struct sim *sim;
	/* With every figure filled in. Change a link's, and reload the routers at its ends. */
	struct topology *topology;
	struct sim_router *routers;
	uint32_t count;
	VEC(struct sim_core_lan) lans;
	VEC(struct sim_host *) hosts; /* each router's, and then those that routers share */
	const char **link_settings;   /* knob: by link, more keys for the interfaces at its ends */
	/* knob: writes more keys for one end of a link between routers */
	void (*write_link_keys)(void *context, FILE *file, const struct sim_port *port);
	void *context;
};

/* These end the program on a faulty topology. */
struct topology *sim_topology_load(const char *path);
struct topology *sim_topology_parse(const char *text);
/* Connected, with uneven delays and bandwidths, costs that differ by direction, and parallels. */
struct topology *sim_topology_random(uint64_t seed, uint32_t nodes, uint32_t links);

/* Takes over @topology, borrows @settings for every router, and starts none of them. */
struct sim_lab *sim_lab_new(struct topology *topology, uint64_t seed, const char *settings);
/* Join some routers, by index: in a LAN with a copy of @figures, or on the link of a new host. */
struct sim_link *sim_lab_add_lan(struct sim_lab *lab, const uint32_t *routers, uint32_t count,
				 const struct topology_link *figures);
struct sim_host *sim_lab_add_host(struct sim_lab *lab, const uint32_t *routers, uint32_t count);
void sim_lab_start(struct sim_lab *lab);
/* Ends the program if the daemons leave a timer running or a socket open. */
void sim_lab_free(struct sim_lab *lab);

struct sim_router *sim_lab_router(const struct sim_lab *lab, const char *name);
/* NULL for a host's port. */
struct sim_router *sim_lab_router_at(const struct sim_lab *lab, const struct sim_port *port);
/* The first link between two routers. Such links come first in sim->links; port 0 is at end a. */
struct sim_link *sim_lab_link(const struct sim_lab *lab, const char *a, const char *b);
/* NULL unless it is the topology's or a core LAN. A router's ports on other links are edge ports. */
struct topology_link *sim_lab_figures(const struct sim_lab *lab, const struct sim_link *link);
uint32_t sim_lab_area(const struct sim_lab *lab, const struct sim_link *link);
/* Sets these knobs on every link between routers. */
void sim_lab_impair(struct sim_lab *lab, double loss, double duplication, usec_t jitter);
/* The entries of one kind in all the kernels. */
uint64_t sim_lab_count(const struct sim_lab *lab, enum fib_kind kind);

void sim_router_start(struct sim_router *router);
void sim_router_reload(struct sim_router *router);
/* As on SIGTERM. */
void sim_router_stop(struct sim_router *router);
/* As on SIGKILL: the kernel goes on forwarding. */
void sim_router_kill(struct sim_router *router);
/* The kernel is emptied, and no neighbour is told. */
void sim_router_cut_power(struct sim_router *router);
/* Loads or unloads the kernel's modules, and tells the daemon. */
void sim_router_set_features(struct sim_router *router, unsigned int features);

/* All the rows of a topic, to json_decref(). */
json_t *sim_router_show(struct sim_router *router, const char *topic);
/* How many of a topic's rows have @value for @key; or all, if @key is NULL. */
size_t sim_router_rows(struct sim_router *router, const char *topic, const char *key,
		       const char *value);

#endif
