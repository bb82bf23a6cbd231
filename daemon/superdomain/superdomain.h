/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The superdomain engine, as the router sees it. It follows Alaettinoğlu and Shankar, "An Approach
 * to Hierarchical Inter-Domain Routing with On-Demand ToS and Policy Resolution", to whose
 * sections the comments in this folder refer.
 */
#ifndef SUPERDOMAIN_SUPERDOMAIN_H
#define SUPERDOMAIN_SUPERDOMAIN_H

#include "base/env.h"
#include "base/error.h"
#include "base/link.h"
#include "base/mpls.h"
#include "base/show.h"
#include "superdomain/config.h"
#include "superdomain/record.h"

struct superdomain;
struct sd_demand;

/* A neighbouring router, and the label that it expects. */
struct sd_next {
	uint32_t ifindex;    /* of a border; 0 for a router of our own domain */
	struct ip_addr addr; /* on that link, or else on its lo */
	uint32_t label;	     /* or LABEL_IMPLICIT_NULL */
};

enum sd_feed_input {
	SD_FROM_SOURCE, /* the source is in our domain, so its own tree brings the packets */
	SD_FROM_BORDER, /* they arrive with the feed's label */
	SD_FROM_INSIDE, /* by the tree that @upstream roots, and names by its label */
};

/* One flow in one plane, as it reaches us by one path. Receivers with that path share it. */
struct sd_feed {
	void *user; /* the router's; NULL at first */
	struct ip_addr source, group;
	uint8_t plane;
	uint32_t label;
	enum sd_feed_input input;
	struct sd_next upstream;

	/* From sd_feed_update(). */
	VEC(struct sd_next) borders;
	bool to_inside; /* other routers of our domain hang from the tree that we root for it */
	bool to_hosts;	/* we asked for it ourselves */
};

/* A hook may call sd_feed_update() and sd_announces(), and nothing else of the engine. */
struct sd_hooks {
	/* The cost of the way to another router of the domain; false if there is none. */
	bool (*distance)(void *context, const struct ip_addr *router, struct sd_cost *cost);
	enum sd_metric (*plane_metric)(void *context, uint8_t plane);
	/* LABEL_NONE if there is none. Freeing a label also ends its LSP. */
	uint32_t (*label_alloc)(void *context);
	void (*label_free)(void *context, uint32_t label);
	void (*lsp_set)(void *context, uint32_t label, const struct sd_next *next);
	/* With no @next there is no valid path, and packets are to be discarded. */
	void (*route_set)(void *context, const struct ip_prefix *prefix,
			  const struct sd_next *next);
	void (*route_removed)(void *context, const struct ip_prefix *prefix);
	/* sd_announces() may answer differently. */
	void (*prefixes_changed)(void *context);
	void (*feed_changed)(void *context, struct sd_feed *feed);
	void (*feed_freed)(void *context, struct sd_feed *feed);
};

struct superdomain *sd_new(struct env *env, const struct sd_hooks *hooks, void *context);
/* Borrows @config. It is silent while that has no address; a new address or ID restarts it. */
void sd_configure(struct superdomain *sd, const struct sd_config *config, uint32_t router_id);
/* Our address on lo, and the prefixes that we announce. Idempotent. */
void sd_set_local(struct superdomain *sd, const struct ip_addr *address,
		  const struct ip_prefix *prefixes, size_t count);
/* Idempotent. Removing what was never set is harmless. */
void sd_border_set(struct superdomain *sd, const struct link *link,
		   const struct sd_neighbor_config *config, const struct sd_cost *cost);
void sd_border_remove(struct superdomain *sd, uint32_t ifindex);
/* Routing inside the domain has changed. */
void sd_routes_changed(struct superdomain *sd);
/* Calls the hooks again for every LSP and route. */
void sd_restate(struct superdomain *sd);
/* Withdraws what we advertise and ends every session and path. */
void sd_stop(struct superdomain *sd);
/* Sends nothing, and calls no hook. */
void sd_free(struct superdomain *sd);

/* The length of the longest announced prefix that holds @addr if it is another's, else -1. */
int sd_announces(const struct superdomain *sd, const struct ip_addr *addr);
/* The planes in which we want a flow from another domain; with none we leave it. */
void sd_join(struct superdomain *sd, const struct ip_addr *source, const struct ip_addr *group,
	     const struct plane_set *planes);
/* Brings its outputs up to date. */
void sd_feed_update(struct sd_feed *feed);

/* Borrows @row. The probe is freed when it returns. */
typedef void sd_probe_fn(void *context, json_t *row);

/*
 * Resolves a path to an IP address or a domain, has every domain on it confirm it, and later
 * tells @done. NULL on failure.
 */
struct sd_demand *sd_probe(struct superdomain *sd, const char *destination, uint8_t plane,
			   bool inbound, sd_probe_fn *done, void *context, struct error *error);
void sd_probe_cancel(struct sd_demand *probe);

void sd_show_view(struct superdomain *sd, struct show *show);
void sd_show_neighbors(struct superdomain *sd, struct show *show);
void sd_show_prefixes(struct superdomain *sd, struct show *show);
void sd_show_paths(struct superdomain *sd, struct show *show);
/* Rows of "counter" and "value". */
void sd_show_counters(struct superdomain *sd, struct show *show);
void sd_survey_limits(const struct superdomain *sd, struct limit_survey *survey);

#endif
