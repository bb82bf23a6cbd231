// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the engines should have calculated, by Floyd and Warshall from the
 * simulator's links and the ports' settings. It shares no code with them.
 */
#include <stdio.h>

#include "ospf/core.h"
#include "sim/ospf_net.h"

#define FAR (UINT64_MAX / 4)
#define CHECK_INTERVAL (500 * MSEC)
#define DEFAULT_REFERENCE 327680e9

struct oracle {
	struct ospf_net *net;
	const struct ospf_plane_definition *plane;
	size_t count;
	uint64_t *distances;
};

static uint64_t *distance(const struct oracle *oracle, size_t from, size_t to)
{
	return &oracle->distances[from * oracle->count + to];
}

static bool is_in(const struct oracle *oracle, const struct speaker *speaker)
{
	return speaker->ospf && (!oracle->plane || speaker->config.takes_part[oracle->plane->id]);
}

static bool admits(const struct ospf_plane_definition *plane, const struct ospf_iface_config *port)
{
	return !(port->colors & plane->exclude) &&
	       (!plane->include_any || port->colors & plane->include_any) &&
	       (port->colors & plane->include_all) == plane->include_all &&
	       (!port->bandwidth || port->bandwidth >= plane->min_bandwidth) &&
	       (!plane->max_delay || port->delay <= plane->max_delay);
}

/* 0 if the plane leaves the port out. */
static uint64_t metric(const struct ospf_plane_definition *plane,
		       const struct ospf_iface_config *port)
{
	if (plane && !admits(plane, port))
		return 0;
	switch (plane ? plane->metric : OSPF_METRIC_IGP) {
	case OSPF_METRIC_DELAY:
		return port->delay;
	case OSPF_METRIC_TE:
		return port->te_metric;
	case OSPF_METRIC_BANDWIDTH:
		return port->bandwidth ? (uint64_t)(DEFAULT_REFERENCE / (double)port->bandwidth) :
					 0;
	default:
		return port->cost;
	}
}

static uint64_t crossing(const struct oracle *oracle, const struct sim_port *from,
			 const struct sim_port *to)
{
	uint64_t cost = metric(oracle->plane, port_settings(from));

	if (from == to || !from->link.up || !to->link.up || from->wire->silent || !cost)
		return FAR;
	return is_in(oracle, from->node->context) && is_in(oracle, to->node->context) ? cost : FAR;
}

static void add_link(struct oracle *oracle, const struct sim_link *link)
{
	struct sim_port **from, **to;

	vec_for_each(from, &link->ports) {
		vec_for_each(to, &link->ports) {
			uint64_t *known = distance(oracle, (*from)->node->index,
						   (*to)->node->index);

			*known = MIN(*known, crossing(oracle, *from, *to));
		}
	}
}

static void all_pairs(struct oracle *oracle)
{
	size_t count = oracle->count;
	struct sim_link **link;

	for (size_t i = 0; i < count * count; i++)
		oracle->distances[i] = i / count == i % count ? 0 : FAR;
	vec_for_each(link, &oracle->net->sim->links)
		add_link(oracle, *link);
	for (size_t via = 0; via < count; via++) {
		const uint64_t *onward = distance(oracle, via, 0);

		for (size_t from = 0; from < count; from++) {
			uint64_t *row = distance(oracle, from, 0), first = row[via];

			for (size_t to = 0; to < count; to++)
				row[to] = MIN(row[to], first + onward[to]);
		}
	}
}

static bool has_hop(const struct ospf_path *path, const struct sim_port *out,
		    const struct sim_port *next)
{
	const struct speaker *neighbor = next->node->context;

	for (size_t i = 0; i < path->hop_count; i++)
		if (path->hops[i].ifindex == out->link.ifindex &&
		    path->hops[i].router_id == neighbor->config.router_id &&
		    addr_equal(&path->hops[i].via, link_local_addr(&next->link)))
			return true;
	return false;
}

static bool hops_right(const struct oracle *oracle, const struct sim_node *from, size_t to,
		       const struct ospf_path *path)
{
	struct sim_port **out, **next;
	size_t expected = 0, found = 0;

	vec_for_each(out, &from->ports) {
		if (!(*out)->wire)
			continue;
		vec_for_each(next, &(*out)->wire->ports) {
			if (crossing(oracle, *out, *next) +
				    *distance(oracle, (*next)->node->index, to) !=
			    path->distance)
				continue;
			expected++;
			found += has_hop(path, *out, *next);
		}
	}
	return found == path->hop_count && found == MIN(expected, OSPF_MAX_PATHS);
}

static bool route_right(const struct oracle *oracle, const struct speaker *from,
			const struct speaker *to)
{
	uint64_t expected = *distance(oracle, from->node->index, to->node->index);
	struct ospf_route route;
	uint32_t cost = 0;
	size_t hop_count = speaker_route_hops(from, prefix_of_host(&to->node->addr6), &cost);

	if (!ospf_route_lookup(from->ospf, &to->node->addr6, &route))
		return expected >= FAR && !hop_count;
	return route.cost == expected && cost == expected && hop_count == route.hop_count &&
	       route.advertising_router == to->config.router_id &&
	       hops_right(oracle, from->node, to->node->index,
			  &(struct ospf_path){ route.cost, route.hops, route.hop_count });
}

static const char *check_pair(const struct oracle *oracle, const struct speaker *from,
			      const struct speaker *to)
{
	uint64_t expected = *distance(oracle, from->node->index, to->node->index);
	uint8_t plane = oracle->plane ? oracle->plane->id : OSPF_PLANE_IGP;
	struct ospf_path path;

	if (!ospf_path_to(from->ospf, plane, to->config.router_id, &path)) {
		if (expected < FAR)
			return "no path";
	} else if (path.distance != expected) {
		return "wrong distance";
	} else if (!hops_right(oracle, from->node, to->node->index, &path)) {
		return "wrong next hops";
	}
	return oracle->plane || route_right(oracle, from, to) ? NULL : "wrong route";
}

static void add_to_digest(void *item, void *context)
{
	const struct lsa *lsa = item;
	uint64_t *digest = context;

	if (lsa_is_live(lsa))
		*digest = rng_mix(*digest ^ (uint32_t)lsa->header.sequence ^
				  (uint64_t)lsa->header.checksum << 32);
}

/* Read directly, because listing hundreds of databases over and over would take minutes. */
static uint64_t database_digest(const struct speaker *speaker)
{
	struct ospf_instance *instance = list_first(&speaker->ospf->instances, struct ospf_instance,
						    node);
	uint64_t digest = 0;

	for (struct lsdb *db = &instance->db; db; db = lsdb_next(db))
		if (db->scope != LSA_SCOPE_LINK)
			patricia_walk(&db->tree, add_to_digest, &digest);
	return digest;
}

static bool check_speaker(struct oracle *oracle, const struct speaker *from)
{
	bool compared = oracle->plane;

	for (size_t i = 0; i < oracle->count; i++) {
		const struct speaker *to = speaker_at(oracle->net, i);
		const char *fault = to == from ? NULL : check_pair(oracle, from, to);

		/* Everyone compares databases with the first router that it can reach. */
		if (!fault && !compared && *distance(oracle, from->node->index, i) < FAR) {
			compared = true;
			if (database_digest(from) != database_digest(to))
				fault = "another database";
		}
		if (fault) {
			snprintf(oracle->net->fault, sizeof(oracle->net->fault), "%s to %s: %s",
				 from->node->name, to->node->name, fault);
			return false;
		}
	}
	return true;
}

static struct oracle oracle_new(struct ospf_net *net, const struct ospf_plane_definition *plane)
{
	size_t count = net->speakers.count;
	struct oracle oracle = { net, plane, count, xcalloc(count * count, sizeof(uint64_t)) };

	all_pairs(&oracle);
	return oracle;
}

static bool check_all(struct oracle *oracle)
{
	for (size_t i = 0; i < oracle->count; i++) {
		const struct speaker *speaker = speaker_at(oracle->net, i);

		if (is_in(oracle, speaker) && !check_speaker(oracle, speaker))
			return false;
	}
	return true;
}

bool ospf_net_agrees(struct ospf_net *net, const struct ospf_plane_definition *plane)
{
	struct oracle oracle = oracle_new(net, plane);
	bool agrees = check_all(&oracle);

	free(oracle.distances);
	return agrees;
}

void ospf_net_settle(struct ospf_net *net, const struct ospf_plane_definition *plane, usec_t limit)
{
	struct oracle oracle = oracle_new(net, plane);
	usec_t deadline = sim_now(net->sim) + limit;
	bool agrees;

	do {
		sim_run(net->sim, MIN(CHECK_INTERVAL, limit));
		agrees = check_all(&oracle);
	} while (!agrees && sim_now(net->sim) < deadline);
	free(oracle.distances);
	if (!agrees)
		fail_msg("plane %u has not settled: %s", plane ? plane->id : 0, net->fault);
}
