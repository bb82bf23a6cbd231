// SPDX-License-Identifier: GPL-2.0-or-later
/* AS-External-LSAs and NSSA-LSAs, which share a format (RFC 5340 A.4.7 and A.4.8). */
#include "ospf/border.h"
#include "ospf/external.h"
#include "ospf/originate.h"

#define FLAG_TAG 0x01
#define FLAG_FORWARD 0x02
#define FLAG_TYPE_2 0x04

struct external_lsa {
	struct ospf_external route;
	uint8_t prefix_options;
	struct ip_addr forward; /* none for the advertising router itself */
};

static struct external_lsa read_external(struct reader *body, enum ip_family family)
{
	uint8_t flags = get_u8(body);
	struct external_lsa external = { .route.type_2 = flags & FLAG_TYPE_2 };
	struct lsa_prefix prefix = { 0 };

	external.route.metric = get_u24(body);
	lsa_prefix_read(body, family, &prefix);
	external.route.prefix = prefix.prefix;
	external.prefix_options = prefix.options;
	if (flags & FLAG_FORWARD)
		external.forward = lsa_addr_read(body, family);
	if (addr_is_unspecified(&external.forward))
		external.forward = (struct ip_addr){ 0 };
	if (flags & FLAG_TAG)
		external.route.tag = get_u32(body);
	return external;
}

static bool valid(struct reader body, enum ip_family family)
{
	read_external(&body, family);
	return !body.failed;
}

static void advertise(struct lsdb *db, const struct external_lsa *external)
{
	const struct ospf_external *route = &external->route;
	bool forwards = external->forward.family != IP_NONE;
	struct lsa_builder builder = lsa_build_for_prefix(db, db->area ? LSA_NSSA : LSA_AS_EXTERNAL,
							  &route->prefix);

	put_u8(&builder.body, (route->type_2 ? FLAG_TYPE_2 : 0) | (forwards ? FLAG_FORWARD : 0) |
				      (route->tag ? FLAG_TAG : 0));
	put_u24(&builder.body, MIN(route->metric, OSPF_INFINITY - 1));
	lsa_prefix_write(&builder.body,
			 &(struct lsa_prefix){ route->prefix, external->prefix_options, 0 });
	if (forwards)
		lsa_addr_write(&builder.body, &external->forward);
	if (route->tag)
		put_u32(&builder.body, route->tag);
	lsa_build_end(&builder);
}

/* RFC 3101 3.2 (2): of translators that would say the same, the highest speaks. */
static bool is_left_to_another(const struct ospf *ospf, const struct route_candidate *ours)
{
	for (const struct route_candidate *rival = ours->entry->candidates; rival;
	     rival = rival->next_rival)
		if (rival->type == ours->type && rival->metric == ours->metric &&
		    rival->area == OSPF_BACKBONE && rival->gateway &&
		    rival->gateway->router_reachable &&
		    gateway_router(rival->gateway) > ospf->router_id &&
		    addr_equal(&rival->gateway->key.forward, &ours->gateway->key.forward))
			return true;
	return false;
}

static void translate(void *item, void *context)
{
	struct ospf_instance *instance = context;
	const struct route_entry *entry = item;
	const struct route_candidate *candidate = ospf_translatable(instance, entry);
	struct external_lsa external;
	const struct range *range;
	struct reader body;

	if (!candidate || is_left_to_another(instance->ospf, candidate))
		return;
	range = ospf_range_for(instance, candidate->area, true, &entry->prefix);
	if (range && (range->config.hidden || ospf_range_is_active(range)))
		return;
	body = lsa_body(lsdb_get(&ospf_area_find(instance, candidate->area)->db, LSA_NSSA,
				 gateway_router(candidate->gateway), candidate->source_id));
	external = read_external(&body, instance->family);
	external.prefix_options &= ~OSPF_PREFIX_P;
	advertise(&instance->db, &external);
}

/* RFC 3101 3.2 (3). */
static void advertise_range(struct ospf_instance *instance, const struct range *range)
{
	struct ospf_external route = {
		.prefix = range->config.prefix,
		.type_2 = range->type_2,
		.metric = range->type_2 ? range->type_2_cost + 1 : range->cost,
		.tag = range->config.tag,
	};

	if (range->config.cost)
		route.metric = range->config.cost;
	advertise(&instance->db, &(struct external_lsa){ .route = route });
}

static void originate_as(struct ospf_instance *instance)
{
	const struct ospf_external *route;
	const struct ospf_area *area;
	const struct range *range;

	vec_for_each(route, &instance->externals)
		advertise(&instance->db, &(struct external_lsa){ .route = *route });
	vec_for_each(range, &instance->ranges)
		if (range->config.external && ospf_range_is_active(range))
			advertise_range(instance, range);
	list_for_each_entry(area, &instance->areas, node)
		if (ospf_translates(area))
			break;
	if (area)
		patricia_walk(&instance->routes.entries, translate, instance);
}

/* RFC 3101 2.3: a loopback address is best, and one on a transit network the last resort. */
static struct ip_addr forwarding_address(const struct ospf_area *area)
{
	struct ip_addr best = { 0 };
	const struct ospf_iface *iface;
	int best_merit = -1;
	uint32_t network_id;

	list_for_each_entry(iface, &area->ifaces, node) {
		const struct ip_addr *addr = link_global_addr(&iface->link, area->instance->family);
		int merit = iface->link.loopback + !ospf_iface_transit(iface, &network_id);

		if (addr && iface->state != OSPF_STATE_DOWN && merit > best_merit) {
			best = *addr;
			best_merit = merit;
		}
	}
	return best;
}

/* RFC 3101 2.4. What we also say in AS-External-LSAs needs no translation. */
static void originate_nssa(struct ospf_area *area)
{
	struct ospf_instance *instance = area->instance;
	struct external_lsa external = { 0 };
	const struct ospf_external *route;

	if (area->config.type != OSPF_AREA_NSSA)
		return;
	if (!area->config.no_summaries && ospf_offers_default(area)) {
		external.route = (struct ospf_external){ .prefix.addr.family = instance->family,
							 .type_2 = true,
							 .metric = area->config.default_cost };
		advertise(&area->db, &external);
	}
	if (!ospf_has_as_scope(instance))
		external.forward = forwarding_address(area);
	if (external.forward.family != IP_NONE)
		external.prefix_options = OSPF_PREFIX_P;
	vec_for_each(route, &instance->externals) {
		external.route = *route;
		if (route->prefix.len || !ospf_is_border(instance))
			advertise(&area->db, &external);
	}
}

static bool is_usable(const struct lsdb *db, const struct external_lsa *external)
{
	const struct ospf_external *route = &external->route;

	/* RFC 3101 2.5 (3): border routers must not follow each other's default. */
	if (db->area && !route->prefix.len && db->area->defaults != NSSA_DEFAULTS_ALL &&
	    (db->area->defaults == NSSA_DEFAULTS_NONE ||
	     !(external->prefix_options & OSPF_PREFIX_P)))
		return false;
	return route->metric != OSPF_INFINITY &&
	       lsa_prefix_is_routable(
		       &(struct lsa_prefix){ route->prefix, external->prefix_options, 0 });
}

static void apply(struct lsdb *db, const struct lsa *lsa, bool offered)
{
	struct reader body = lsa_body(lsa);
	struct external_lsa external = read_external(&body, db->instance->family);
	struct gateway_key key = { .forward = external.forward };
	struct route_candidate candidate = {
		.source_id = lsa_id(lsa),
		.area = db->area ? db->area->id : OSPF_BACKBONE,
		.metric = external.route.metric,
		.type = external.route.type_2 ? OSPF_ROUTE_EXTERNAL_2 : OSPF_ROUTE_EXTERNAL_1,
		.propagates = db->area && external.prefix_options & OSPF_PREFIX_P,
	};
	struct gateway *gateway;

	store_be32(key.router, lsa_router(lsa));
	store_be32(key.nssa, candidate.area);
	candidate.gateway = gateway = ospf_gateway_get(db->instance, &key);
	if (!offered)
		route_retract(&db->instance->routes, &external.route.prefix, &candidate);
	else if (is_usable(db, &external))
		route_offer(&db->instance->routes, &gateway->offers, &external.route.prefix,
			    &candidate);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	if (lsa_is_live(old))
		apply(db, old, false);
	if (lsa_is_live(lsa) && lsa_router(lsa) != db->instance->ospf->router_id)
		apply(db, lsa, true);
	ospf_calculate_soon(db->instance);
}

void ospf_nssa_review_defaults(struct ospf_area *area)
{
	struct lsa_key first = lsa_key_make(LSA_NSSA, 0, 0);
	enum nssa_defaults defaults = NSSA_DEFAULTS_ALL;
	const struct lsa *lsa;

	if (area->config.type == OSPF_AREA_NSSA && ospf_offers_default(area))
		defaults = area->config.no_summaries ? NSSA_DEFAULTS_NONE :
						       NSSA_DEFAULTS_PROPAGATED;
	if (defaults == area->defaults)
		return;
	area->defaults = defaults;
	for (lsa = patricia_from(&area->db.tree, &first);
	     lsa && lsa_key_type(&lsa->header.key) == LSA_NSSA;
	     lsa = patricia_next(&area->db.tree, lsa))
		changed(&area->db, lsa, lsa);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	struct external_lsa external = read_external(&body, family);

	json_object_set_new(row, "prefix", json_prefix(&external.route.prefix));
	json_object_set_new(row, "prefix-options", json_integer(external.prefix_options));
	json_object_set_new(row, "metric", json_integer(external.route.metric));
	json_object_set_new(row, "metric-type", json_integer(external.route.type_2 ? 2 : 1));
	json_object_set_new(row, "forwarding-address", json_addr(&external.forward));
	json_object_set_new(row, "tag", json_integer(external.route.tag));
}

const struct lsa_type lsa_type_as_external = {
	.code = LSA_AS_EXTERNAL,
	.name = "as-external",
	.per_destination = true,
	.valid = valid,
	.originate_as = originate_as,
	.changed = changed,
	.describe = describe,
};

const struct lsa_type lsa_type_nssa = {
	.code = LSA_NSSA,
	.name = "nssa",
	.per_destination = true,
	.valid = valid,
	.originate = originate_nssa,
	.changed = changed,
	.describe = describe,
};
