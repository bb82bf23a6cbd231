/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The duties of an area border router: ranges, and translating for an NSSA. */
#ifndef OSPF_BORDER_H
#define OSPF_BORDER_H

#include "ospf/core.h"

/* RFC 3509 2.1: it is in the backbone and in some other area. */
bool ospf_is_border(const struct ospf_instance *instance);
bool ospf_trusts_only_backbone(const struct ospf_instance *instance);
/* Whether we are to advertise the default route of a stub area or an NSSA. */
bool ospf_offers_default(const struct ospf_area *area);
/* The first byte of our Router-LSAs. */
uint8_t ospf_router_flags(const struct ospf_area *area);

void ospf_ranges_configure(struct ospf_instance *instance, const struct ospf_config *config);
/* The narrowest of an area's ranges of one kind that covers @prefix, or NULL. */
struct range *ospf_range_for(const struct ospf_instance *instance, uint32_t area, bool external,
			     const struct ip_prefix *prefix);
/* Whether the range itself is to be advertised. */
bool ospf_range_is_active(const struct range *range);

bool ospf_translates(const struct ospf_area *area);
/* The candidate of an entry whose NSSA-LSA we are to translate, or NULL. */
const struct route_candidate *ospf_translatable(const struct ospf_instance *instance,
						const struct route_entry *entry);

/* Once routes have settled. */
void ospf_border_calculate(struct ospf_instance *instance);

#endif
