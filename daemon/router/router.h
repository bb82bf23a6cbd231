/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One whole router: the engines, joined. This is all that its host needs to know of it. */
#ifndef ROUTER_ROUTER_H
#define ROUTER_ROUTER_H

#include "base/env.h"
#include "base/error.h"
#include "base/link.h"
#include "base/show.h"
#include "router/kernel.h"

struct router;
struct router_config; /* router/config.h */

/* A route of the host's main table that is neither ours nor a link's own. */
struct host_route {
	struct ip_prefix prefix;
	bool is_static;
};

/* The router borrows its configuration until it is given another or is freed. */
struct router *router_new(struct env *env, struct kernel *kernel,
			  const struct router_config *config);
/* Disturbs only what differs. */
void router_configure(struct router *router, const struct router_config *config);
/* Says goodbye to the neighbours and takes our objects out of the kernel. Only freeing may follow. */
void router_stop(struct router *router);
/* Sends nothing and leaves the kernel as it is, as a crash would. */
void router_free(struct router *router);

/*
 * Asks the neighbours to bridge a restart. Once they have all heard, or have had
 * long enough, the host frees the router without stopping it.
 */
int router_prepare_restart(struct router *router, struct error *error);
bool router_may_restart(const struct router *router);

/* While the configuration calls for them, the host reports all such routes after any change. */
bool router_wants_host_routes(const struct router *router);
void router_host_routes_set(struct router *router, const struct host_route *routes, size_t count);

/* The host reports every interface at the start, and again on any change to it or its addresses. */
void router_link_set(struct router *router, const struct link *link);
void router_link_remove(struct router *router, uint32_t ifindex);

/* The kernel may not hold what it was given: the module came or went, or events were lost. */
void router_kernel_changed(struct router *router);
/* A routing table that the router has read may have changed. */
void router_table_changed(struct router *router);
/* An edge port received a packet for which there is no FTN. */
void router_flow_seen(struct router *router, const struct flow_key *flow, uint32_t ifindex);

/* A question about the path to another domain, as "mplane domains path" asks it. */
struct router_probe {
	const char *destination; /* an IP address, or a domain's */
	const char *plane;	 /* a name or a number, or NULL */
	bool inbound;		 /* for traffic from there to here */
	void (*done)(void *context, json_t *row);
	void *context;
};

/* Gives NULL, or something to cancel it by until it is done, which is never at once. */
void *router_probe(struct router *router, const struct router_probe *probe, struct error *error);
void router_probe_cancel(void *probe);

/* Adds the next page of a topic, such as "trees" or "ospf neighbors". Fails on an unknown one. */
int router_show(struct router *router, const char *topic, struct show *show, struct error *error);
/* One row on the packet that @request describes (see Documentation/daemon.md), or NULL. */
json_t *router_explain(struct router *router, json_t *request, struct error *error);

/* An LSP ping request came with @label, and reached a leaf or @expired. */
void router_echo_seen(struct router *router, uint32_t label, bool expired, const void *packet,
		      size_t len);

/* Who asks for a ping or a trace of a tree. Neither callback comes before the start returns. */
struct router_ping {
	bool trace;
	void (*report)(void *context, const json_t *row);
	void (*done)(void *context, const struct error *error); /* with NULL for success */
	void *context;
};

/* Returns NULL, or what to cancel it by until it is done. Documentation/daemon.md has @request. */
void *router_ping(struct router *router, json_t *request, const struct router_ping *caller,
		  struct error *error);
void router_ping_cancel(void *running);

#endif
