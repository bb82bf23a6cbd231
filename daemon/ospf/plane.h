/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The planes of an area beyond plane 0, and the Router Information LSAs that set them up. */
#ifndef OSPF_PLANE_H
#define OSPF_PLANE_H

#include "ospf/core.h"
#include "ospf/flex.h"

#define ROUTER_INFO_CAPABILITIES 1
#define ROUTER_INFO_DEFINITION 16
/* Experimental (RFC 7770 5.3): one byte for each plane in which the router builds trees. */
#define ROUTER_INFO_PARTICIPATION 32768

struct flex_plane {
	struct flex_definition definition; /* the winner, read from @tlv */
	void *tlv;
	size_t tlv_len;
	uint32_t origin, rival;
	bool takes_part;
	struct view view; /* empty unless we take part */
};

/* NULL unless a reachable router defines it. */
static inline struct flex_plane *ospf_area_plane(const struct ospf_area *area, uint8_t id)
{
	return id >= OSPF_PLANE_FIRST ? area->topology.planes[id - OSPF_PLANE_FIRST] : NULL;
}

/* Definitions or our configuration have changed, so the winners must be chosen again. */
void ospf_planes_changed(struct ospf_area *area);
/* After plane 0, which tells who is reachable. */
void ospf_planes_calculate(struct ospf_area *area);
void ospf_planes_free(struct ospf_area *area);

/* lsa_router_info.c */
bool router_info_takes_part(const struct lsdb *db, uint32_t router, uint8_t plane);

/* The paths of any plane, the IGP's too; NULL for one that we take no part in. */
const struct view *ospf_plane_view(const struct ospf_area *area, uint8_t id);

#endif
