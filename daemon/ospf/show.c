// SPDX-License-Identifier: GPL-2.0-or-later
/* Listings for the operator. */
#include "ospf/border.h"
#include "ospf/packet.h"
#include "ospf/restart.h"

/* How many retransmission intervals without progress make a neighbour stuck. */
#define PATIENCE 2

/* A place in the databases, which compares by memcmp() in the order of lsdb_next(). */
struct place {
	struct {
		uint8_t ipv4, in_area, area[4], ifindex[4];
	} db;
	struct lsa_key key;
};

static void set(json_t *row, const char *key, json_t *value)
{
	json_object_set_new(row, key, value ? value : json_null());
}

static json_t *dotted(uint32_t id)
{
	return json_string(id_str(id).s);
}

static json_t *family_of(const struct ospf_instance *instance)
{
	return json_string(instance->family == IP_V4 ? "ipv4" : "ipv6");
}

static json_t *seconds(usec_t duration)
{
	return json_integer(duration / SEC);
}

static bool is_recent(const struct ospf_iface *iface, const struct ospf_problem *problem)
{
	usec_t memory = MAX(iface->config.dead_interval * SEC,
			    PATIENCE * ospf_retransmit_interval(iface));

	return problem->text[0] && ospf_now(ospf_of(iface)) - problem->at <= memory;
}

static json_t *why_slow(const struct ospf_neighbor *neighbor)
{
	switch (neighbor->state) {
	case OSPF_NEIGHBOR_EXSTART:
		return json_string("it does not answer our Database Descriptions");
	case OSPF_NEIGHBOR_EXCHANGE:
		return json_string("the database exchange is slow: packets are being lost");
	case OSPF_NEIGHBOR_LOADING:
		return json_sprintf("it has not sent %u LSAs that we asked for",
				    neighbor->exchange.requests.count);
	default:
		return NULL;
	}
}

static json_t *why_stuck(const struct ospf_neighbor *neighbor)
{
	const struct ospf_iface *iface = neighbor->iface;
	const struct ospf_unacked *unacked = &neighbor->unacked;
	usec_t long_ago = ospf_now(ospf_of(iface)) - PATIENCE * ospf_retransmit_interval(iface);
	bool forming = neighbor->state >= OSPF_NEIGHBOR_EXSTART &&
		       neighbor->state != OSPF_NEIGHBOR_FULL;

	if (neighbor->helped)
		return NULL;
	if (forming && neighbor->mtu && neighbor->mtu != MIN(iface->link.mtu, UINT16_MAX))
		return json_sprintf("its MTU is %u, and ours is %u", neighbor->mtu,
				    iface->link.mtu);
	if (is_recent(iface, &neighbor->problem))
		return json_string(neighbor->problem.text);
	if (neighbor->state == OSPF_NEIGHBOR_INIT)
		return json_string("its Hellos do not list us: it does not hear or accept ours");
	if (neighbor->state == OSPF_NEIGHBOR_TWO_WAY && iface->state == OSPF_STATE_WAITING)
		return json_string("the designated router has not been elected yet");
	if (neighbor->state == OSPF_NEIGHBOR_TWO_WAY && !iface->dr)
		return json_string("no router on the link has a priority above 0");
	if (iface->state == OSPF_STATE_POINT_TO_POINT && neighbor->dr)
		return json_string("it takes the link for broadcast, and we for point-to-point");
	if (iface->dr && !neighbor->dr && neighbor->state == OSPF_NEIGHBOR_FULL &&
	    neighbor->state_since < long_ago)
		return json_string("it names no designated router: is its end point-to-point?");
	if (unacked->tree.count && unacked->progress_at < long_ago)
		return json_sprintf("it has not acknowledged %u LSAs: is its MTU below %u?",
				    unacked->tree.count, iface->link.mtu);
	return neighbor->state_since < long_ago ? why_slow(neighbor) : NULL;
}

static json_t *role(const struct ospf_neighbor *neighbor)
{
	const struct ospf_iface *iface = neighbor->iface;

	if (iface->state < OSPF_STATE_DR_OTHER || neighbor->state < OSPF_NEIGHBOR_TWO_WAY)
		return NULL;
	if (neighbor->router_id == iface->dr)
		return json_string("dr");
	return json_string(neighbor->router_id == iface->backup ? "backup" : "dr-other");
}

static json_t *neighbor_row(const struct ospf_neighbor *neighbor)
{
	const struct ospf_iface *iface = neighbor->iface;
	json_t *row = json_object();

	set(row, "router-id", dotted(neighbor->router_id));
	set(row, "interface", json_string(iface->link.name));
	set(row, "family", family_of(iface->instance));
	set(row, "state", json_string(ospf_neighbor_state_name(neighbor->state)));
	set(row, "role", role(neighbor));
	set(row, "address", json_addr(&neighbor->addr));
	set(row, "area", dotted(iface->area->id));
	set(row, "priority", json_integer(neighbor->priority));
	set(row, "uptime", seconds(ospf_now(ospf_of(iface)) - neighbor->state_since));
	set(row, "dead-time", seconds(timer_remaining(&neighbor->dead_timer)));
	set(row, "grace-time",
	    neighbor->helped ? seconds(timer_remaining(&neighbor->grace_timer)) : NULL);
	set(row, "requests", json_integer(neighbor->exchange.requests.count));
	set(row, "unacknowledged", json_integer(neighbor->unacked.tree.count));
	set(row, "problem", why_stuck(neighbor));
	return row;
}

void ospf_show_neighbors(const struct ospf *ospf, struct show *show)
{
	const struct ospf_instance *instance;
	const struct ospf_neighbor *neighbor;
	const struct ospf_iface *iface;

	list_for_each_entry(instance, &ospf->instances, node)
		patricia_for_each(iface, &instance->ifaces)
			list_for_each_entry(neighbor, &iface->neighbors, node)
				show_add(show, neighbor_row(neighbor));
}

static json_t *iface_problem(const struct ospf_iface *iface)
{
	if (iface->state == OSPF_STATE_PASSIVE && !iface->config.passive)
		return json_string("it has no link-local address");
	if (ospf_iface_speaks(iface) && !iface->hears_all)
		return json_string("it cannot listen for OSPF packets: see the log");
	if (ospf_iface_speaks(iface) && ospf_iface_authenticates(iface) && !ospf_sending_key(iface))
		return json_string("it is silent, because none of its keys is valid now");
	return is_recent(iface, &iface->problem) ? json_string(iface->problem.text) : NULL;
}

static json_t *iface_row(const struct ospf_iface *iface)
{
	const struct ospf_iface_config *config = &iface->config;
	const struct ospf_key *key = ospf_sending_key(iface);
	json_t *row = json_object();

	set(row, "interface", json_string(iface->link.name));
	set(row, "family", family_of(iface->instance));
	set(row, "area", dotted(config->area));
	set(row, "type", json_string(ospf_iface_type_names[config->type]));
	set(row, "state", json_string(ospf_iface_state_name(iface->state)));
	set(row, "cost", json_integer(config->cost));
	set(row, "flaps", json_integer(ospf_iface_flaps(iface)));
	set(row, "priority", json_integer(config->priority));
	set(row, "hello-interval", json_integer(config->hello_interval));
	set(row, "dead-interval", json_integer(config->dead_interval));
	set(row, "mtu", json_integer(iface->link.mtu));
	set(row, "dr", json_id(iface->dr));
	set(row, "backup", json_id(iface->backup));
	set(row, "key-chain",
	    ospf_iface_authenticates(iface) ? json_string(config->key_chain) : NULL);
	set(row, "key-id", key ? json_integer(key->id) : NULL);
	set(row, "neighbors", json_integer(iface->neighbor_count));
	set(row, "problem", iface_problem(iface));
	return row;
}

void ospf_show_interfaces(const struct ospf *ospf, struct show *show)
{
	const struct ospf_instance *instance;
	const struct ospf_iface *iface;

	list_for_each_entry(instance, &ospf->instances, node)
		patricia_for_each(iface, &instance->ifaces)
			if (instance->enabled)
				show_add(show, iface_row(iface));
}

static json_t *restart_state(const struct ospf_instance *instance)
{
	if (instance->restart.phase == OSPF_RESTART_PREPARING)
		return json_string("preparing");
	return json_string(ospf_is_recovering(instance) ? "under way" : instance->restart.outcome);
}

void ospf_show_status(const struct ospf *ospf, struct show *show)
{
	const struct ospf_instance *instance;

	list_for_each_entry(instance, &ospf->instances, node) {
		json_t *row;

		if (!instance->enabled)
			continue;
		row = json_object();
		set(row, "family", family_of(instance));
		set(row, "border-router", json_boolean(ospf_is_border(instance)));
		set(row, "stub-router", json_boolean(ospf_is_stub_router(ospf)));
		set(row, "redistributed", json_integer(instance->externals.count));
		set(row, "as-lsas", json_integer(instance->db.tree.count));
		set(row, "helping", json_integer(instance->helping));
		set(row, "restart", restart_state(instance));
		show_add(show, row);
	}
}

static json_t *area_row(const struct ospf_area *area)
{
	json_t *row = json_object(), *ranges = json_array();
	bool is_nssa = area->config.type == OSPF_AREA_NSSA;
	const struct range *range;

	vec_for_each(range, &area->instance->ranges)
		if (range->config.area == area->id && ospf_range_is_active(range))
			json_array_append_new(ranges, json_prefix(&range->config.prefix));
	set(row, "area", dotted(area->id));
	set(row, "family", family_of(area->instance));
	set(row, "type", json_string(ospf_area_type_names[area->config.type]));
	set(row, "summaries", json_boolean(!area->config.no_summaries));
	set(row, "lsas", json_integer(area->db.tree.count));
	set(row, "translator", is_nssa ? json_boolean(ospf_translates(area)) : NULL);
	set(row, "active-ranges", ranges);
	return row;
}

void ospf_show_areas(const struct ospf *ospf, struct show *show)
{
	const struct ospf_instance *instance;
	const struct ospf_area *area;

	list_for_each_entry(instance, &ospf->instances, node)
		list_for_each_entry(area, &instance->areas, node)
			if (instance->enabled)
				show_add(show, area_row(area));
}

static json_t *lsa_row(const struct lsdb *db, const struct lsa *lsa)
{
	static const char *const scopes[] = { "link", "area", "as" };
	struct lsa_header header = lsa_header_at(lsa, ospf_now(db->instance->ospf));
	const struct lsa_type *type = lsa_type_find(lsa_key_type(&header.key));
	json_t *row = json_object();

	set(row, "family", family_of(db->instance));
	set(row, "scope", json_string(scopes[db->scope]));
	set(row, "area", db->area ? dotted(db->area->id) : NULL);
	set(row, "interface", db->iface ? json_string(db->iface->link.name) : NULL);
	set(row, "type", json_string(type ? type->name : "unknown"));
	set(row, "type-code", json_sprintf("0x%04x", lsa_key_type(&header.key)));
	set(row, "id", dotted(lsa_id(lsa)));
	set(row, "advertising-router", dotted(lsa_router(lsa)));
	set(row, "sequence", json_sprintf("0x%08x", (uint32_t)header.sequence));
	set(row, "age", json_integer(header.age));
	set(row, "checksum", json_sprintf("0x%04x", header.checksum));
	set(row, "length", json_integer(header.length));
	if (type && type->describe && lsa_is_live(lsa))
		type->describe(lsa_body(lsa), db->instance->family, row);
	return row;
}

/* Returns false once the page is full. */
static bool show_lsas(const struct lsdb *db, struct show *show)
{
	struct place place = { .db = { .ipv4 = db->instance->family == IP_V4,
				       .in_area = !!db->area } };
	const struct lsa *lsa = patricia_first(&db->tree);
	int order = 1;

	store_be32(place.db.area, db->area ? db->area->id : 0);
	store_be32(place.db.ifindex, db->iface ? db->iface->link.ifindex : 0);
	if (show->resumed)
		order = memcmp(&place.db, show->cursor, sizeof(place.db));
	if (order < 0)
		return true;
	if (order == 0)
		lsa = patricia_after(&db->tree, show->cursor + offsetof(struct place, key));
	for (; lsa; lsa = patricia_next(&db->tree, lsa)) {
		show_add(show, lsa_row(db, lsa));
		place.key = lsa->header.key;
		if (show_pause(show, &place, sizeof(place)))
			return false;
	}
	return true;
}

void ospf_show_database(const struct ospf *ospf, struct show *show)
{
	const struct ospf_instance *instance;

	list_for_each_entry(instance, &ospf->instances, node)
		for (const struct lsdb *db = &instance->db; db; db = lsdb_next(db))
			if (!show_lsas(db, show))
				return;
}

static json_t *hop_row(const struct ospf_instance *instance, const struct next_hop *hop)
{
	const struct ospf_iface *iface = ospf_iface_find(instance, hop->ifindex);
	json_t *row = json_object();

	set(row, "via", json_addr(&hop->via));
	set(row, "interface", iface ? json_string(iface->link.name) : NULL);
	set(row, "router-id", json_id(hop->router_id));
	return row;
}

static json_t *route_row(const struct ospf_instance *instance, const struct ospf_route *route)
{
	static const char *const types[] = {
		[OSPF_ROUTE_INTRA_AREA] = "intra-area",
		[OSPF_ROUTE_INTER_AREA] = "inter-area",
		[OSPF_ROUTE_EXTERNAL_1] = "external-1",
		[OSPF_ROUTE_EXTERNAL_2] = "external-2",
	};
	bool type_2 = route->type == OSPF_ROUTE_EXTERNAL_2 && route->hop_count;
	const char *type = route->hop_count ? types[route->type] : "range";
	json_t *row = json_object(), *hops = json_array();

	if (route->connected)
		type = "connected";
	for (size_t i = 0; i < route->hop_count; i++)
		json_array_append_new(hops, hop_row(instance, &route->hops[i]));
	set(row, "prefix", json_prefix(&route->prefix));
	set(row, "type", json_string(type));
	set(row, "cost", json_integer(route->cost));
	set(row, "type-2-cost", type_2 ? json_integer(route->type_2_cost) : NULL);
	set(row, "area", dotted(route->area));
	set(row, "advertising-router", json_id(route->advertising_router));
	set(row, "exit-router", json_id(route->exit_router));
	set(row, "next-hops", hops);
	return row;
}

/* Starts after the prefix @after, or else at the first. Returns false once the page is full. */
static bool show_routes_of(const struct ospf_instance *instance, const void *after,
			   struct show *show)
{
	const struct patricia *entries = &instance->routes.entries;
	const struct route_entry *entry = after ? patricia_after(entries, after) :
						  patricia_first(entries);
	struct ospf_route route;

	for (; entry; entry = patricia_next(entries, entry)) {
		if (!ospf_route_export(instance->ospf, entry, &route))
			continue;
		show_add(show, route_row(instance, &route));
		if (show_pause(show, &entry->prefix, sizeof(entry->prefix)))
			return false;
	}
	return true;
}

/* IPv4 comes first, as it does among prefixes. */
void ospf_show_routes(const struct ospf *ospf, struct show *show)
{
	const void *after = show->resumed ? show->cursor : NULL;

	if (show_routes_of(ospf->ipv4, after, show))
		show_routes_of(ospf->ipv6, after, show);
}

void ospf_show_counters(const struct ospf *ospf, struct show *show)
{
	static const char *const names[OSPF_COUNTER_COUNT] = {
		[OSPF_PACKETS_RECEIVED] = "packets-received",
		[OSPF_PACKETS_SENT] = "packets-sent",
		[OSPF_SEND_ERRORS] = "send-errors",
		[OSPF_LSAS_RECEIVED] = "lsas-received",
		[OSPF_LSAS_ORIGINATED] = "lsas-originated",
		[OSPF_LSAS_RETRANSMITTED] = "lsas-retransmitted",
		[OSPF_LSAS_EXPIRED] = "lsas-expired",
		[OSPF_OWN_LSAS_RECEIVED] = "own-lsas-received",
		[OSPF_EXCHANGES_RESTARTED] = "exchanges-restarted",
		[OSPF_CALCULATIONS] = "calculations",
		[OSPF_SPF_RUNS] = "spf-runs",
		[OSPF_ROUTES_EXAMINED] = "routes-examined",
		[OSPF_ROUTES_CHANGED] = "routes-changed",
		[OSPF_RESTARTS_HELPED] = "restarts-helped",
		[OSPF_DROP_NO_INTERFACE] = "drop-no-interface",
		[OSPF_DROP_NOT_FOR_US] = "drop-not-for-us",
		[OSPF_DROP_UNKNOWN_NEIGHBOR] = "drop-unknown-neighbor",
		[OSPF_DROP_NEIGHBOR_STATE] = "drop-neighbor-state",
		[OSPF_DROP_LSA_TOO_SOON] = "drop-lsa-too-soon",
		[OSPF_DROP_MALFORMED] = "drop-malformed",
		[OSPF_DROP_VERSION] = "drop-version",
		[OSPF_DROP_CHECKSUM] = "drop-checksum",
		[OSPF_DROP_AUTHENTICATION] = "drop-authentication",
		[OSPF_DROP_REPLAY] = "drop-replay",
		[OSPF_DROP_SOURCE] = "drop-source",
		[OSPF_DROP_ROUTER_ID] = "drop-router-id",
		[OSPF_DROP_AREA] = "drop-area",
		[OSPF_DROP_INTERVALS] = "drop-intervals",
		[OSPF_DROP_OPTIONS] = "drop-options",
		[OSPF_DROP_MTU] = "drop-mtu",
		[OSPF_DROP_SEQUENCE] = "drop-sequence",
		[OSPF_DROP_BAD_REQUEST] = "drop-bad-request",
		[OSPF_DROP_LSA_CHECKSUM] = "drop-lsa-checksum",
		[OSPF_DROP_LSA_MALFORMED] = "drop-lsa-malformed",
		[OSPF_DROP_LIMIT] = "drop-limit",
	};

	for (size_t i = 0; i < OSPF_COUNTER_COUNT; i++)
		show_counter(show, names[i], ospf->counters[i]);
}
