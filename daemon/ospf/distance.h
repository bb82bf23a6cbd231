/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Distances between any two routers of an area, for the loop-free tests of RFC 5286. */
#ifndef OSPF_DISTANCE_H
#define OSPF_DISTANCE_H

#include "base/patricia.h"

struct ospf;

/* One shortest-path run for each plane and starting router that has been asked about. */
struct ospf_distances {
	struct patricia runs;
};

/* Prepares a zeroed one, or empties it. Call it after every calculation, and at the end. */
void ospf_distances_reset(struct ospf_distances *distances);
/* False unless the plane joins the two within an area of ours. */
bool ospf_distance(const struct ospf *ospf, struct ospf_distances *distances, uint8_t plane,
		   uint32_t from_id, uint32_t to_id, uint64_t *distance);
/* Whether we or that neighbour give the link the highest cost, to keep traffic off it. */
bool ospf_link_is_costed_out(const struct ospf *ospf, uint32_t ifindex, uint32_t router_id);

#endif
