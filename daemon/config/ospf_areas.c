// SPDX-License-Identifier: GPL-2.0-or-later
/* The list "areas" of the section "ospf". */
#include "base/vec.h"
#include "config/sections.h"

#define MAX_AREAS 1024
#define MAX_RANGES 1024 /* of one area */
#define DEFAULT_COST 1

struct range_list {
	VEC(struct ospf_range) ranges;
};

static struct ospf_range read_range(const struct ospf_area_config *area,
				    const struct doc_node *node)
{
	struct ospf_range range = { .area = area->id };

	if (doc_is_string(node)) {
		range.prefix = doc_prefix(node);
		return range;
	}
	doc_keys(node, WORDS("prefix", "advertise", "cost", "external", "tag"));
	range.prefix = doc_prefix(doc_require(node, "prefix"));
	range.hidden = !doc_bool(doc_get(node, "advertise"), true);
	range.cost = doc_int(doc_get(node, "cost"), 1, OSPF_INFINITY - 1, 0);
	range.external = doc_bool(doc_get(node, "external"), false);
	range.tag = doc_int(doc_get(node, "tag"), 0, UINT32_MAX, 0);
	if (range.external && area->type != OSPF_AREA_NSSA)
		doc_fail(node, "only an NSSA has external routes to sum up; set type = \"nssa\"");
	if (!range.external)
		doc_fail(doc_get(node, "tag"), "only a range with external = true has a tag");
	return range;
}

static void read_ranges(struct range_list *all, const struct ospf_area_config *area,
			const struct doc_node *list)
{
	uint32_t first = all->ranges.count;
	const struct doc_node *item;

	doc_count(list, MAX_RANGES);
	doc_for_each(item, list)
	{
		struct ospf_range range = read_range(area, item);

		for (uint32_t i = first; i < all->ranges.count; i++)
			if (prefix_equal(&all->ranges.items[i].prefix, &range.prefix) &&
			    all->ranges.items[i].external == range.external)
				doc_fail(item, "%s is also on line %u; keep one of the two",
					 prefix_str(&range.prefix).s,
					 doc_line(doc_item(list, i - first)));
		vec_push(&all->ranges, range);
	}
}

static struct ospf_area_config read_area(const struct doc_node *group)
{
	const struct doc_node *type, *summaries, *cost, *translator;
	struct ospf_area_config area = { 0 };

	doc_keys(group, WORDS("id", "type", "summaries", "default-cost", "translator", "ranges"));
	type = doc_get(group, "type");
	summaries = doc_get(group, "summaries");
	cost = doc_get(group, "default-cost");
	translator = doc_get(group, "translator");
	area.id = doc_id(doc_require(group, "id"), 0);
	area.type = doc_word(type, ospf_area_type_names, OSPF_AREA_NORMAL);
	area.no_summaries = !doc_bool(summaries, true);
	area.default_cost = doc_int(cost, 1, OSPF_INFINITY - 1, DEFAULT_COST);
	area.always_translates = doc_word(translator, WORDS("candidate", "always"), 0) == 1;
	if (area.id == OSPF_BACKBONE && area.type != OSPF_AREA_NORMAL)
		doc_fail(type, "the backbone is always a normal area; remove the type");
	if (area.type == OSPF_AREA_NORMAL)
		doc_fail(
			summaries ? summaries : cost,
			"this is for an area with a default route; set type = \"stub\" or \"nssa\"");
	if (area.type != OSPF_AREA_NSSA)
		doc_fail(translator, "only an NSSA has a translator; set type = \"nssa\"");
	return area;
}

void config_read_ospf_areas(struct ospf_config *ospf, const struct doc_node *list)
{
	struct ospf_area_config *areas = xcalloc(doc_count(list, MAX_AREAS), sizeof(*areas));
	struct range_list all = { 0 };
	const struct doc_node *item;

	doc_for_each(item, list)
	{
		struct ospf_area_config area = read_area(item);

		for (size_t i = 0; i < ospf->area_count; i++)
			if (areas[i].id == area.id)
				doc_fail(item, "area %s is also on line %u; merge the two entries",
					 id_str(area.id).s, doc_line(doc_item(list, i)));
		read_ranges(&all, &area, doc_get(item, "ranges"));
		areas[ospf->area_count++] = area;
	}
	ospf->areas = areas;
	ospf->ranges = all.ranges.items;
	ospf->range_count = all.ranges.count;
}
