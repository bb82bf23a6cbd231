// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes and reads the parts of messages. */
#include "superdomain/codec.h"

#define SPARE_ROOM 512
#define RECORD_IS_DOMAIN 0x01

void sd_make_room(struct writer *writer, size_t len)
{
	if (writer->size - writer->len >= len + SPARE_ROOM)
		return;
	writer->size = 2 * writer->len + len + 2 * SPARE_ROOM;
	writer->data = xreallocarray(writer->data, writer->size, 1);
}

struct writer sd_writer(void)
{
	struct writer writer = { 0 };

	sd_make_room(&writer, 0);
	return writer;
}

void sd_require(struct reader *reader, bool condition)
{
	if (!condition)
		*reader = (struct reader){ .at = reader->at, .failed = true };
}

void sd_put_text(struct writer *writer, const char *text)
{
	size_t len = strnlen(text, SD_TEXT_SIZE - 1);

	sd_make_room(writer, SD_TEXT_SIZE);
	put_u8(writer, len);
	put_bytes(writer, text, len);
}

struct sd_text sd_get_text(struct reader *reader)
{
	struct sd_text text = { "" };
	size_t len = get_u8(reader);

	get_bytes(reader, text.s, len);
	for (size_t i = 0; i < len; i++)
		sd_require(reader, text.s[i] >= ' ' && text.s[i] <= '~');
	return reader->failed ? (struct sd_text){ "" } : text;
}

static struct sd_name get_scope(struct reader *reader)
{
	struct sd_text text = sd_get_text(reader);

	sd_require(reader, !*text.s || !sd_name_fault(text.s));
	return sd_name_of(reader->failed ? "" : text.s);
}

struct sd_name sd_get_name(struct reader *reader)
{
	struct sd_name name = get_scope(reader);

	sd_require(reader, *name.s);
	return reader->failed ? sd_name_of("?") : name;
}

void sd_put_cost(struct writer *writer, const struct sd_cost *cost)
{
	sd_make_room(writer, sizeof(*cost));
	for (size_t i = 0; i < SD_METRIC_COUNT; i++)
		put_u32(writer, cost->of[i]);
}

struct sd_cost sd_get_cost(struct reader *reader)
{
	struct sd_cost cost;

	for (size_t i = 0; i < SD_METRIC_COUNT; i++)
		cost.of[i] = get_u32(reader);
	return cost;
}

enum sd_metric sd_get_metric(struct reader *reader)
{
	uint8_t metric = get_u8(reader);

	return metric < SD_METRIC_COUNT ? metric : SD_COST;
}

void sd_put_place(struct writer *writer, const struct sd_place *place)
{
	sd_put_text(writer, place->name);
	sd_make_room(writer, place->depth * sizeof(place->cells[0]));
	for (unsigned int level = 0; level < place->depth; level++)
		put_u64(writer, place->cells[level]);
}

struct sd_place *sd_get_place(struct reader *reader)
{
	struct sd_name name = sd_get_name(reader);
	unsigned int depth = sd_name_depth(name.s);
	sd_cell_t cells[SD_MAX_DEPTH] = { 0 };

	for (unsigned int level = 0; level < depth; level++)
		cells[level] = get_u64(reader);
	return sd_place_new(name.s, cells, 0);
}

void sd_put_address(struct writer *writer, const struct ip_addr *addr)
{
	sd_make_room(writer, sizeof(*addr));
	put_u8(writer, addr->family);
	put_addr(writer, addr);
}

struct ip_addr sd_get_address(struct reader *reader)
{
	uint8_t family = get_u8(reader);

	sd_require(reader, family == IP_V4 || family == IP_V6);
	return get_addr(reader, reader->failed ? IP_V6 : family);
}

void sd_put_prefixes(struct writer *writer, const struct sd_prefixes *prefixes)
{
	const struct ip_prefix *prefix;

	put_u32(writer, prefixes->list.count);
	vec_for_each(prefix, &prefixes->list) {
		sd_put_address(writer, &prefix->addr);
		put_u8(writer, prefix->len);
	}
}

void sd_get_prefixes(struct reader *reader, struct sd_prefixes *prefixes)
{
	uint32_t count = get_u32(reader);

	sd_require(reader, count <= SD_MAX_PREFIXES);
	while (count-- && !reader->failed) {
		struct ip_addr addr = sd_get_address(reader);
		uint8_t len = get_u8(reader);

		sd_require(reader, len <= family_bits(addr.family));
		if (!reader->failed)
			vec_push(&prefixes->list, prefix_make(&addr, len));
	}
}

void sd_put_constraint(struct writer *writer, const struct sd_constraint *constraint)
{
	const struct sd_policy *policy = &constraint->transit;
	const struct transit_rule *rule;

	sd_make_room(writer, sizeof(constraint->refused_planes));
	for (size_t i = 0; i < ARRAY_SIZE(constraint->refused_planes.words); i++)
		put_u64(writer, constraint->refused_planes.words[i]);
	put_u16(writer, policy->rules.count);
	vec_for_each(rule, &policy->rules) {
		sd_put_text(writer, sd_policy_name(policy, &rule->from));
		sd_put_text(writer, sd_policy_name(policy, &rule->to));
		put_u32(writer, rule->priority);
		put_u8(writer, rule->allow);
	}
}

void sd_get_constraint(struct reader *reader, struct sd_constraint *constraint, uint32_t max_rules)
{
	uint32_t count;

	for (size_t i = 0; i < ARRAY_SIZE(constraint->refused_planes.words); i++)
		constraint->refused_planes.words[i] = get_u64(reader);
	count = get_u16(reader);
	sd_require(reader, count <= max_rules);
	while (count-- && !reader->failed) {
		struct sd_name from = get_scope(reader);
		struct sd_name to = get_scope(reader);
		int32_t priority = (int32_t)get_u32(reader);

		sd_policy_add(&constraint->transit, from.s, to.s, priority, get_u8(reader));
	}
}

void sd_put_record(struct writer *writer, const struct sd_record *record)
{
	const struct sd_edge *edge;

	sd_put_text(writer, record->name.s);
	put_u64(writer, record->leader);
	put_u8(writer, record->is_domain ? RECORD_IS_DOMAIN : 0);
	put_u64(writer, record->contents);
	sd_put_cost(writer, &record->crossing);
	sd_put_constraint(writer, &record->strong);
	if (!record->is_domain)
		sd_put_constraint(writer, &record->weak);
	put_u32(writer, record->edges.count);
	vec_for_each(edge, &record->edges) {
		sd_put_place(writer, edge->exit);
		sd_put_place(writer, edge->entry);
		sd_put_cost(writer, &edge->cost);
	}
}

struct sd_record *sd_get_record(struct reader *reader)
{
	struct sd_name name = sd_get_name(reader);
	uint64_t leader = get_u64(reader);
	struct sd_record *record = sd_record_new(name.s, leader, get_u8(reader) & RECORD_IS_DOMAIN);

	record->contents = get_u64(reader);
	record->crossing = sd_get_cost(reader);
	sd_get_constraint(reader, &record->strong,
			  record->is_domain ? SD_MAX_RULES : SD_SUMMARY_RULES);
	if (!record->is_domain)
		sd_get_constraint(reader, &record->weak, SD_SUMMARY_RULES);
	for (uint32_t count = get_u32(reader); count && !reader->failed; count--) {
		struct sd_place *exit = sd_get_place(reader);
		struct sd_place *entry = sd_get_place(reader);
		struct sd_cost cost = sd_get_cost(reader);

		sd_record_add_edge(record, exit, entry, &cost);
		sd_place_put(exit);
		sd_place_put(entry);
	}
	sd_record_seal(record);
	return record;
}

void sd_put_route(struct writer *writer, const struct sd_route *route)
{
	const struct sd_step *step;

	put_u8(writer, route->steps.count);
	vec_for_each(step, &route->steps) {
		sd_make_room(writer, 0);
		put_u64(writer, step->cell);
		put_u64(writer, step->entry);
		if (step->entry)
			sd_put_place(writer, step->exit);
	}
}

void sd_get_route(struct reader *reader, struct sd_route *route)
{
	uint8_t count = get_u8(reader);

	*route = (struct sd_route){ 0 };
	sd_require(reader, count);
	while (count-- && !reader->failed) {
		struct sd_step *step = vec_add(&route->steps);

		step->cell = get_u64(reader);
		step->entry = get_u64(reader);
		sd_require(reader, step->cell && (count || !step->entry));
		if (step->entry)
			step->exit = sd_get_place(reader);
	}
}
