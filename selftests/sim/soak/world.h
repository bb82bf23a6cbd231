/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What one seed of the soak runs on: the network, its routers' files, its planes and channels. */
#ifndef SIM_SOAK_WORLD_H
#define SIM_SOAK_WORLD_H

#include "sim/oracle.h"

#define WORLD_MAX_ROUTERS 9
#define WORLD_PLANES 3
#define WORLD_CHANNELS 4

struct world_plane {
	bool exists;
	struct sim_class class;
};

struct world_channel {
	struct sim_host *source;
	struct ip_addr group;
};

struct world_router {
	uint32_t options; /* a bit for each setting that is not as by default */
	bool lists_planes;
	char *settings;
};

struct world {
	struct sim_lab *lab;
	struct sim *sim;
	struct rng rng; /* for all choices, so that they do not depend on what the routers do */
	struct world_router routers[WORLD_MAX_ROUTERS];
	struct world_plane planes[WORLD_PLANES];
	struct world_channel channels[WORLD_CHANNELS];

	uint32_t areas; /* besides the backbone */
	const char *area_type;
	uint32_t hello; /* seconds */
	bool ipv4, bfd, signs;
	/* Faults may still stand when the trees are judged. Then every router lists the planes. */
	bool faults_last;
};

static inline uint32_t world_draw(struct world *world, uint32_t bound)
{
	return rng_below(&world->rng, bound);
}

/* With no router started. */
struct world *world_new(uint64_t seed);
void world_free(struct world *world);
void world_print(const struct world *world);

struct world_plane world_draw_plane(struct world *world, uint32_t slot);
void world_draw_figures(struct world *world, struct topology_link *link);
/* A bit of a router's options. */
uint32_t world_draw_option(struct world *world);

/* Both first write the router's file afresh. A router that is not running is not reloaded. */
void world_start(struct world *world, uint32_t router);
void world_reload(struct world *world, uint32_t router);

#endif
