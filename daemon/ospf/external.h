/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Routes from outside OSPF: our own, and the way to other routers'. */
#ifndef OSPF_EXTERNAL_H
#define OSPF_EXTERNAL_H

#include "ospf/core.h"

/* One Inter-Area-Router-LSA, found by the boundary router that it leads to. */
struct boundary_summary {
	struct {
		uint8_t boundary[4], border[4], id[4];
	} key;
	uint32_t options, metric;
};

static inline uint32_t gateway_router(const struct gateway *gateway)
{
	return load_be32(gateway->key.router);
}

/* gateway.c. A gateway lasts until a calculation finds it without offers. */
struct gateway *ospf_gateway_get(struct ospf_instance *instance, const struct gateway_key *key);
/* After the areas' paths, and before routes settle. */
void ospf_gateways_resolve(struct ospf_instance *instance);
void ospf_gateways_free(struct ospf_instance *instance);
/* The preferred way to a boundary router outside stub areas and NSSAs. The caller releases it. */
struct route_path ospf_boundary_path(struct ospf_instance *instance, uint32_t router_id);

/* lsa_external.c: offers its routes again if we have become, or ceased to be, its border. */
void ospf_nssa_review_defaults(struct ospf_area *area);

/* external.c: the length of the longest of our external prefixes that holds @addr, or -1. */
int ospf_external_match(const struct ospf_instance *instance, const struct ip_addr *addr);

#endif
