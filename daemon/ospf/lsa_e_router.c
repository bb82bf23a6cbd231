// SPDX-License-Identifier: GPL-2.0-or-later
/* E-Router-LSAs in sparse mode (RFC 8362 6.2), which carry link attributes (RFC 9492). */
#include "ospf/flex.h"
#include "ospf/originate.h"

#define TLV_ROUTER_LINK 1

enum sub_tlv {
	SUB_APPLICATION_ATTRIBUTES = 11,
	SUB_RISK_GROUPS = 12,
	SUB_MIN_MAX_DELAY = 14,
	SUB_GROUP = 20,
	SUB_EXTENDED_GROUPS = 21,
	SUB_TE_METRIC = 22,
	SUB_MAX_BANDWIDTH = 23,
	SUB_GENERIC_METRIC = 34,
	SUB_PLANE_COSTS = 32768, /* experimental: words of a plane's ID and a 24-bit cost */
};

#define APPLICATION_FLEX 0x10000000U /* the X-bit (RFC 9350 12) */
#define WORD_SIZE sizeof(uint32_t)

enum audience {
	FOR_OTHERS,
	FOR_ALL,
	FOR_FLEX,
};

static void keep_first(struct reader *attribute, struct reader value, size_t min_size)
{
	if (!attribute->left && value.left >= min_size)
		*attribute = value;
}

static bool mask_size_valid(size_t size)
{
	return size == 0 || size == WORD_SIZE || size == 2 * WORD_SIZE;
}

/* Reads up to the attributes themselves (RFC 9492 5). */
static enum audience read_audience(struct reader *value)
{
	uint8_t standard_size = get_u8(value), user_size = get_u8(value);
	struct reader standard;

	get_u16(value);
	standard = get_reader(value, standard_size);
	get_span(value, user_size);
	if (value->failed || !mask_size_valid(standard_size) || !mask_size_valid(user_size))
		return FOR_OTHERS;
	if (get_u32(&standard) & APPLICATION_FLEX)
		return FOR_FLEX;
	return standard_size || user_size ? FOR_OTHERS : FOR_ALL;
}

static void read_specific(struct link_attributes *link, struct reader sub_tlvs)
{
	struct reader value;
	uint16_t type;

	while (lsa_tlv_read(&sub_tlvs, &type, &value)) {
		if (type == SUB_MIN_MAX_DELAY)
			keep_first(&link->delay, value, 2 * WORD_SIZE);
		else if (type == SUB_TE_METRIC)
			keep_first(&link->te_metric, value, WORD_SIZE);
		else if (type == SUB_GROUP)
			keep_first(&link->group, value, WORD_SIZE);
		else if (type == SUB_EXTENDED_GROUPS)
			keep_first(&link->extended_groups, value, WORD_SIZE);
		else if (type == SUB_RISK_GROUPS)
			keep_first(&link->risk_groups, value, WORD_SIZE);
		else if (type == SUB_GENERIC_METRIC && value.left &&
			 *value.at == OSPF_METRIC_BANDWIDTH)
			keep_first(&link->bandwidth_metric, value, 2 * WORD_SIZE);
		else if (type == SUB_GENERIC_METRIC && value.left &&
			 *value.at == OSPF_METRIC_STABILITY)
			keep_first(&link->flaps, value, 2 * WORD_SIZE);
		else if (type == SUB_PLANE_COSTS)
			keep_first(&link->plane_costs, value, WORD_SIZE);
	}
}

/* Attributes for all applications count only where there are none for ours. */
struct link_attributes link_attributes_read(struct reader sub_tlvs)
{
	struct link_attributes ours = { 0 }, common = { 0 };
	struct reader value, bandwidth = { 0 };
	bool have_ours = false;
	uint16_t type;

	while (lsa_tlv_read(&sub_tlvs, &type, &value)) {
		enum audience audience = FOR_OTHERS;

		if (type == SUB_MAX_BANDWIDTH)
			keep_first(&bandwidth, value, WORD_SIZE);
		else if (type == SUB_APPLICATION_ATTRIBUTES)
			audience = read_audience(&value);
		if (audience != FOR_OTHERS)
			read_specific(audience == FOR_FLEX ? &ours : &common, value);
		have_ours |= audience == FOR_FLEX;
	}
	if (!have_ours)
		ours = common;
	ours.bandwidth = bandwidth;
	return ours;
}

static struct reader tlvs_of(struct reader body)
{
	get_u32(&body);
	return body;
}

static bool next_link(struct reader *tlvs, struct router_link *link, struct reader *sub_tlvs)
{
	uint16_t type;

	while (lsa_tlv_read(tlvs, &type, sub_tlvs)) {
		if (type != TLV_ROUTER_LINK)
			continue;
		tlvs->failed = !router_link_read(sub_tlvs, link);
		return !tlvs->failed;
	}
	return false;
}

static bool same_link(const struct router_link *a, const struct router_link *b)
{
	/* A transit link is the same link under a new designated router. */
	return a->type == b->type && a->iface_id == b->iface_id &&
	       (a->type == ROUTER_LINK_TRANSIT || a->neighbor_id == b->neighbor_id);
}

struct link_attributes link_attributes_find(const struct lsdb *db, uint32_t router,
					    const struct router_link *link)
{
	const struct lsa *lsa;

	lsdb_for_each_of(lsa, db, LSA_E_ROUTER, router) {
		struct reader tlvs = tlvs_of(lsa_body(lsa)), sub_tlvs;
		struct router_link described;

		while (next_link(&tlvs, &described, &sub_tlvs))
			if (same_link(&described, link))
				return link_attributes_read(sub_tlvs);
	}
	return (struct link_attributes){ 0 };
}

static bool has_plane_costs(const struct ospf_iface_config *config)
{
	for (size_t i = 0; i < ARRAY_SIZE(config->plane_costs); i++)
		if (config->plane_costs[i])
			return true;
	return false;
}

static bool has_specific(const struct ospf_iface *iface)
{
	const struct ospf_iface_config *config = &iface->config;

	return config->delay || config->te_metric || config->colors || ospf_iface_flaps(iface) ||
	       has_plane_costs(config);
}

/* RFC 9843 2.2 */
static void put_flaps(struct writer *writer, uint32_t flaps)
{
	size_t mark;

	if (!flaps)
		return;
	mark = lsa_tlv_begin(writer, SUB_GENERIC_METRIC);
	put_u8(writer, OSPF_METRIC_STABILITY);
	put_u24(writer, 0);
	put_u32(writer, flaps);
	lsa_tlv_end(writer, mark);
}

static void put_plane_costs(struct writer *writer, const struct ospf_iface_config *config)
{
	size_t mark;

	if (!has_plane_costs(config))
		return;
	mark = lsa_tlv_begin(writer, SUB_PLANE_COSTS);
	for (size_t i = 0; i < ARRAY_SIZE(config->plane_costs); i++) {
		if (!config->plane_costs[i])
			continue;
		put_u8(writer, OSPF_PLANE_FIRST + i);
		put_u24(writer, MIN(config->plane_costs[i], OSPF_MAX_PLANE_COST));
	}
	lsa_tlv_end(writer, mark);
}

void link_attributes_write(struct writer *writer, const struct ospf_iface *iface)
{
	const struct ospf_iface_config *config = &iface->config;
	uint32_t delay = MIN(config->delay, OSPF_MAX_DELAY);
	size_t outer, inner;

	if (config->bandwidth)
		lsa_tlv_put_u32(writer, SUB_MAX_BANDWIDTH,
				flex_bandwidth_encode(config->bandwidth));
	if (!has_specific(iface))
		return;
	outer = lsa_tlv_begin(writer, SUB_APPLICATION_ATTRIBUTES);
	put_u8(writer, WORD_SIZE);
	put_u24(writer, 0);
	put_u32(writer, APPLICATION_FLEX);
	if (delay) {
		inner = lsa_tlv_begin(writer, SUB_MIN_MAX_DELAY);
		put_u32(writer, delay);
		put_u32(writer, delay);
		lsa_tlv_end(writer, inner);
	}
	if (config->te_metric)
		lsa_tlv_put_u32(writer, SUB_TE_METRIC, config->te_metric);
	flex_put_colors(writer, SUB_EXTENDED_GROUPS, config->colors);
	put_flaps(writer, ospf_iface_flaps(iface));
	put_plane_costs(writer, config);
	lsa_tlv_end(writer, outer);
}

/* RFC 8362 5. */
static bool valid(struct reader body, enum ip_family family)
{
	struct reader tlvs = tlvs_of(body), sub_tlvs, value;
	struct router_link link;
	uint16_t type;

	while (next_link(&tlvs, &link, &sub_tlvs)) {
		while (lsa_tlv_read(&sub_tlvs, &type, &value))
			continue;
		if (sub_tlvs.failed)
			return false;
	}
	return !tlvs.failed;
}

static void add_link(void *builder, const struct ospf_iface *iface, const struct router_link *link)
{
	struct writer *writer;
	size_t mark;

	if (!iface->config.bandwidth && !has_specific(iface))
		return;
	writer = lsa_build_record(builder);
	mark = lsa_tlv_begin(writer, TLV_ROUTER_LINK);
	router_link_write(writer, link);
	link_attributes_write(writer, iface);
	lsa_tlv_end(writer, mark);
}

static void originate(struct ospf_area *area)
{
	struct lsa_builder builder = lsa_build(&area->db, LSA_E_ROUTER, 0);

	builder.splits = true;
	put_u32(&builder.body, area->options);
	router_links_visit(area, add_link, &builder);
	if (builder.records)
		lsa_build_end(&builder);
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	ospf_topology_touch(db->area, vertex_key_router(lsa_router(lsa)));
}

static json_t *plane_costs_json(struct reader costs)
{
	json_t *list = json_array();

	while (costs.left >= WORD_SIZE) {
		uint8_t plane = get_u8(&costs);

		json_array_append_new(list, json_pack("{si si}", "plane", plane, "cost",
						      (int)get_u24(&costs)));
	}
	return list;
}

static json_t *link_json(const struct router_link *link, struct link_attributes attributes)
{
	json_t *row = router_link_json(link), *colors = json_array();

	for (uint64_t left = flex_link_colors(&attributes); left; left &= left - 1)
		json_array_append_new(colors, json_integer(__builtin_ctzll(left)));
	json_object_set_new(row, "colors", colors);
	json_object_set_new(row, "flaps", json_integer(flex_link_flaps(&attributes)));
	if (attributes.plane_costs.left)
		json_object_set_new(row, "plane-costs", plane_costs_json(attributes.plane_costs));
	if (attributes.delay.left)
		json_object_set_new(row, "delay-us",
				    json_integer(get_u32(&attributes.delay) & OSPF_MAX_DELAY));
	if (attributes.te_metric.left)
		json_object_set_new(row, "te-metric", json_integer(get_u32(&attributes.te_metric)));
	if (attributes.bandwidth.left) {
		uint64_t bandwidth = flex_bandwidth_decode(get_u32(&attributes.bandwidth));

		json_object_set_new(row, "bandwidth",
				    json_integer((json_int_t)MIN(bandwidth, INT64_MAX)));
	}
	return row;
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	struct reader tlvs = tlvs_of(body), sub_tlvs;
	json_t *links = json_array();
	struct router_link link;

	while (next_link(&tlvs, &link, &sub_tlvs))
		json_array_append_new(links, link_json(&link, link_attributes_read(sub_tlvs)));
	json_object_set_new(row, "links", links);
}

const struct lsa_type lsa_type_e_router = {
	.code = LSA_E_ROUTER,
	.name = "e-router",
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
