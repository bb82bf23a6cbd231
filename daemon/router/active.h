/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Active sources: ours, which we announce, and those of all routers, for any-source joins. */
#ifndef ROUTER_ACTIVE_H
#define ROUTER_ACTIVE_H

#include "router/state.h"

/* Group first, so that the flows of one group lie together. */
struct flow_id {
	struct ip_addr group, source;
};

void active_init(struct router *router);
void active_free(struct router *router);

/* An edge port received a packet for which there is no FTN. */
void active_on_miss(struct router *router, const struct flow_key *flow, uint32_t ifindex);
/* The flow has FTNs here, so the kernel will not say when its source starts to send. */
void active_watch(struct router *router, const struct flow_id *id);
/* From LDP's hook. Gives the flow that the bulletin is about; false if it makes no sense. */
bool active_on_bulletin(struct router *router, const struct ldp_bulletin *bulletin,
			struct flow_id *id);

bool active_is_announced(const struct router *router, const struct flow_id *id);
/* A source that several routers announce is visited once for each. */
void active_each_source(const struct router *router, const struct ip_addr *group,
			void (*visit)(const struct ip_addr *source, void *context), void *context);

void active_show(struct router *router, struct show *show);
uint64_t active_refusals(const struct router *router);
void active_survey_limits(const struct router *router, struct limit_survey *survey);

#endif
