/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What other modules read of Router-LSAs, E-Router-LSAs and Link-LSAs. */
#ifndef OSPF_LSA_ROUTER_H
#define OSPF_LSA_ROUTER_H

#include "base/show.h"
#include "ospf/lsdb.h"

enum router_link_type {
	ROUTER_LINK_POINT_TO_POINT = 1,
	ROUTER_LINK_TRANSIT = 2,
	ROUTER_LINK_VIRTUAL = 4,
};

/* RFC 5340 A.4.3. */
struct router_link {
	uint8_t type;
	uint16_t metric;
	uint32_t iface_id, neighbor_iface_id, neighbor_id;
};

bool router_link_read(struct reader *reader, struct router_link *link);
void router_link_write(struct writer *writer, const struct router_link *link);
json_t *router_link_json(const struct router_link *link);
/* Visits the links that we should advertise. */
void router_links_visit(const struct ospf_area *area,
			void (*visit)(void *context, const struct ospf_iface *iface,
				      const struct router_link *link),
			void *context);

/* The values of a link's sub-TLVs, in place. One that is not advertised is empty. */
struct link_attributes {
	struct reader bandwidth, delay, te_metric, bandwidth_metric;
	struct reader group, extended_groups, risk_groups;
	struct reader flaps, plane_costs;
};

/* Room for the sub-TLVs of one of our links. */
#define LINK_ATTRIBUTES_SIZE 640

struct link_attributes link_attributes_find(const struct lsdb *db, uint32_t router,
					    const struct router_link *link);
struct link_attributes link_attributes_read(struct reader sub_tlvs);
void link_attributes_write(struct writer *writer, const struct ospf_iface *iface);

/* RFC 5340 A.4.9. */
struct link_lsa {
	uint8_t priority;
	uint32_t options;
	struct ip_addr addr; /* of the instance's family; 0.0.0.0 on a link without IPv4 */
	uint32_t prefix_count;
	struct reader prefixes;
};

struct link_lsa link_lsa_read(struct reader body, enum ip_family family);
json_t *lsa_prefixes_json(struct reader prefixes, enum ip_family family, uint32_t count);

#endif
