// SPDX-License-Identifier: GPL-2.0-or-later
/* Claims as TLVs. Unknown ones are skipped, and so is what follows the fields of a known one. */
#include "plane/claims.h"

#define MAX_DSCP 63
#define ASCII_DELETE 0x7f

enum claim_tlv {
	TLV_ORIGIN = 1,
	TLV_PLANE = 2,
	TLV_RULE = 3, /* of the plane before it */
	TLV_COLOR = 4,
	TLV_DEFINITION = 5, /* of the plane before it */
};

enum plane_flag {
	FLAG_RULES = 0x01,
	FLAG_FALLBACK = 0x02,
	FLAG_DROPS = 0x04,
	FLAG_DEFINES = 0x08,
};

static size_t begin_tlv(struct writer *writer, enum claim_tlv type)
{
	put_u16(writer, type);
	return begin_length(writer);
}

static void put_name(struct writer *writer, const char *name)
{
	put_u8(writer, strlen(name));
	put_bytes(writer, name, strlen(name));
}

static void put_condition(struct writer *writer, const struct ip_prefix *prefix)
{
	put_u8(writer, prefix->addr.family);
	put_u8(writer, prefix->len);
	put_addr(writer, &prefix->addr);
}

static void put_rule(struct writer *writer, const struct plane_match *match)
{
	size_t mark = begin_tlv(writer, TLV_RULE);

	put_condition(writer, &match->source);
	put_condition(writer, &match->group);
	put_u16(writer, match->dscp);
	put_u16(writer, match->protocol);
	put_u16(writer, match->first_port);
	put_u16(writer, match->last_port);
	end_length(writer, mark);
}

static void put_plane(struct writer *writer, const struct plane *plane)
{
	size_t mark = begin_tlv(writer, TLV_PLANE);

	put_u8(writer, plane->id);
	put_u8(writer,
	       (plane->sets_rules ? FLAG_RULES : 0) | (plane->sets_fallback ? FLAG_FALLBACK : 0) |
		       (plane->drops ? FLAG_DROPS : 0) | (plane->defines ? FLAG_DEFINES : 0));
	put_u8(writer, plane->priority);
	put_u8(writer, plane->fallback);
	put_name(writer, plane->name);
	end_length(writer, mark);
	if (plane->definition_len) {
		mark = begin_tlv(writer, TLV_DEFINITION);
		put_bytes(writer, plane->definition, plane->definition_len);
		end_length(writer, mark);
	}
	for (size_t i = 0; i < plane->match_count; i++)
		put_rule(writer, &plane->matches[i]);
}

void claims_write(struct writer *writer, const struct plane_claims *claims)
{
	size_t mark = begin_tlv(writer, TLV_ORIGIN);
	const struct color_name *color;

	put_u32(writer, claims->change_delay / MSEC);
	put_u8(writer, claims->address.family);
	put_addr(writer, &claims->address);
	end_length(writer, mark);
	for (size_t i = 0; i < claims->planes.count; i++)
		put_plane(writer, &claims->planes.planes[i]);
	vec_for_each(color, &claims->colors.names) {
		mark = begin_tlv(writer, TLV_COLOR);
		put_u8(writer, color->bit);
		put_name(writer, color->name);
		end_length(writer, mark);
	}
}

/* @name comes zeroed. It goes into logs, so it may hold no control character. */
static bool get_name(struct reader *reader, char *name, size_t size)
{
	size_t len = get_u8(reader);

	if (!len || len >= size)
		return false;
	get_bytes(reader, name, len);
	for (size_t i = 0; i < len; i++)
		if ((uint8_t)name[i] < ' ' || name[i] == ASCII_DELETE)
			return false;
	return true;
}

static bool get_addr_in(struct reader *reader, uint8_t family, struct ip_addr *addr)
{
	if (family == IP_V4 || family == IP_V6)
		*addr = get_addr(reader, family);
	return family <= IP_V6;
}

static bool get_condition(struct reader *reader, struct ip_prefix *prefix)
{
	uint8_t family = get_u8(reader), len = get_u8(reader);

	if (!get_addr_in(reader, family, &prefix->addr) || len > family_bits(prefix->addr.family))
		return false;
	if (family)
		*prefix = prefix_make(&prefix->addr, len);
	return true;
}

static bool rule_is_sound(const struct plane_match *match)
{
	uint8_t source = match->source.addr.family, group = match->group.addr.family;

	return (!source || !group || source == group) && match->dscp >= MATCH_ANY &&
	       match->dscp <= MAX_DSCP && match->protocol >= MATCH_ANY &&
	       match->protocol <= UINT8_MAX && match->first_port <= match->last_port;
}

static bool get_rule(struct reader *reader, struct plane_list *list)
{
	struct plane *plane = list->count ? &list->planes[list->count - 1] : NULL;
	struct plane_match match = { 0 };

	if (!plane || !plane->sets_rules || plane_rule_count(list) == PLANE_MAX_RULES ||
	    !get_condition(reader, &match.source) || !get_condition(reader, &match.group))
		return false;
	match.dscp = (int16_t)get_u16(reader);
	match.protocol = (int16_t)get_u16(reader);
	match.first_port = get_u16(reader);
	match.last_port = get_u16(reader);
	plane->matches = xreallocarray(plane->matches, plane->match_count + 1, sizeof(match));
	plane->matches[plane->match_count++] = match;
	return rule_is_sound(&match);
}

static bool get_plane(struct reader *reader, struct plane_list *list)
{
	struct plane plane = { .id = get_u8(reader) };
	uint8_t flags = get_u8(reader);

	plane.sets_rules = flags & FLAG_RULES;
	plane.sets_fallback = flags & FLAG_FALLBACK;
	plane.drops = flags & FLAG_DROPS;
	plane.defines = flags & FLAG_DEFINES;
	plane.priority = get_u8(reader);
	plane.fallback = get_u8(reader);
	if (!get_name(reader, plane.name, sizeof(plane.name)) || plane.id < PLANE_FIRST ||
	    plane_find(list, plane.id) ||
	    (plane.fallback != PLANE_DEFAULT && plane.fallback < PLANE_FIRST))
		return false;
	plane_list_add(list, &plane);
	return true;
}

/* One that a later release has made too long for us is just not passed on. */
static bool get_definition(struct reader *reader, struct plane_list *list)
{
	struct plane *plane = list->count ? &list->planes[list->count - 1] : NULL;

	if (plane && reader->left <= sizeof(plane->definition)) {
		plane->definition_len = reader->left;
		get_bytes(reader, plane->definition, reader->left);
	}
	return plane;
}

static bool get_color(struct reader *reader, struct color_names *colors)
{
	struct color_name *color = vec_add(&colors->names);

	color->bit = get_u8(reader);
	return get_name(reader, color->name, sizeof(color->name)) && color->bit < COLOR_COUNT &&
	       colors->names.count <= COLOR_MAX_NAMES;
}

static bool get_origin(struct reader *reader, struct plane_claims *claims)
{
	claims->change_delay = get_u32(reader) * MSEC;
	return get_addr_in(reader, get_u8(reader), &claims->address) &&
	       claims->change_delay <= PLANE_MAX_CHANGE_DELAY;
}

static bool get_tlv(uint16_t type, struct reader *value, struct plane_claims *claims)
{
	switch (type) {
	case TLV_ORIGIN:
		return get_origin(value, claims);
	case TLV_PLANE:
		return get_plane(value, &claims->planes);
	case TLV_RULE:
		return get_rule(value, &claims->planes);
	case TLV_DEFINITION:
		return get_definition(value, &claims->planes);
	case TLV_COLOR:
		return get_color(value, &claims->colors);
	default:
		return true;
	}
}

bool claims_read(struct reader reader, struct plane_claims *claims)
{
	*claims = (struct plane_claims){ 0 };
	while (reader.left) {
		uint16_t type = get_u16(&reader);
		struct reader value = get_reader(&reader, get_u16(&reader));

		if (reader.failed || !get_tlv(type, &value, claims) || value.failed) {
			claims_release(claims);
			return false;
		}
	}
	return true;
}

void claims_release(struct plane_claims *claims)
{
	plane_list_release(&claims->planes);
	vec_free(&claims->colors.names);
}
