// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading, writing and applying Flexible Algorithm definitions. */
#include "ospf/flex.h"

#define CALCULATION_SPF 0
#define FLAG_PREFIX_METRIC 0x80000000U /* M, which has no effect within an area */
#define FLAG_GROUP_MODE 0x80000000U    /* G, in both ways of deriving a metric */
#define WORD_SIZE sizeof(uint32_t)
#define REFERENCE_SIZE (3 * WORD_SIZE)
#define STEP_SIZE (2 * WORD_SIZE)
#define MAX_BYTES_PER_SECOND 0x1p60F
/* In the stability metric, one flap outweighs this many hops. */
#define FLAP_COST 1000

static const char *const metric_names[] = {
	[OSPF_METRIC_IGP] = "igp",
	[OSPF_METRIC_DELAY] = "delay",
	[OSPF_METRIC_TE] = "te",
	[OSPF_METRIC_BANDWIDTH] = "bandwidth",
	[OSPF_METRIC_STABILITY] = "stability",
	[OSPF_METRIC_PLANE_COST] = "plane-cost",
	[OSPF_METRIC_BLEND] = "blend",
	[OSPF_METRIC_TABLE] = "table",
};

static bool metric_known(enum ospf_metric metric)
{
	return metric < ARRAY_SIZE(metric_names) && metric_names[metric];
}

const char *ospf_metric_name(enum ospf_metric metric)
{
	return metric_known(metric) ? metric_names[metric] : "unknown";
}

uint32_t flex_bandwidth_encode(uint64_t bits_per_second)
{
	float bytes = (float)((double)bits_per_second / 8);
	uint32_t encoded;

	memcpy(&encoded, &bytes, sizeof(encoded));
	return encoded;
}

uint64_t flex_bandwidth_decode(uint32_t encoded)
{
	float bytes;

	memcpy(&bytes, &encoded, sizeof(bytes));
	return bytes > 0 && bytes <= MAX_BYTES_PER_SECOND ? (uint64_t)((double)bytes * 8) : 0;
}

static size_t word_count(struct reader value)
{
	return value.left / WORD_SIZE;
}

/* Words past the end are zero. */
static uint32_t word(struct reader value, size_t index)
{
	return index < word_count(value) ? load_be32(value.at + index * WORD_SIZE) : 0;
}

static uint64_t first_colors(struct reader groups)
{
	return (uint64_t)word(groups, 1) << 32 | word(groups, 0);
}

/* RFC 7308 2.3.1: where a link has both, the plain group gives the first 32 colours. */
static uint32_t color_word(const struct link_attributes *link, size_t index)
{
	return word(index == 0 && link->group.left ? link->group : link->extended_groups, index);
}

uint64_t flex_link_colors(const struct link_attributes *link)
{
	return (uint64_t)color_word(link, 1) << 32 | color_word(link, 0);
}

uint32_t flex_link_flaps(const struct link_attributes *link)
{
	return MIN(word(link->flaps, 1), OSPF_MAX_FLAPS);
}

void flex_put_colors(struct writer *writer, uint16_t type, uint64_t colors)
{
	size_t mark;

	if (!colors)
		return;
	mark = lsa_tlv_begin(writer, type);
	for (; colors; colors >>= 32)
		put_u32(writer, (uint32_t)colors);
	lsa_tlv_end(writer, mark);
}

static uint16_t experimental_type(enum flex_sub_tlv rule)
{
	return FLEX_EXPERIMENTAL + rule - FLEX_STANDARD_COUNT;
}

/* 0 for a type that we do not know. */
static enum flex_sub_tlv rule_of_type(uint16_t type)
{
	if (type >= FLEX_EXPERIMENTAL && type < experimental_type(FLEX_SUB_TLV_COUNT))
		return FLEX_STANDARD_COUNT + type - FLEX_EXPERIMENTAL;
	return type < FLEX_STANDARD_COUNT ? type : 0;
}

static void put_weights(struct writer *writer, const uint32_t *weights)
{
	size_t mark = lsa_tlv_begin(writer, experimental_type(FLEX_WEIGHTS));

	for (size_t term = 0; term < OSPF_TERM_COUNT; term++)
		put_u32(writer, weights[term]);
	lsa_tlv_end(writer, mark);
}

void flex_write(struct writer *writer, const struct ospf_plane_definition *definition)
{
	uint64_t reference = definition->reference_bandwidth;
	size_t mark;

	put_u8(writer, definition->id);
	put_u8(writer, definition->metric);
	put_u8(writer, CALCULATION_SPF);
	put_u8(writer, definition->priority);
	flex_put_colors(writer, FLEX_EXCLUDE, definition->exclude);
	flex_put_colors(writer, FLEX_INCLUDE_ANY, definition->include_any);
	flex_put_colors(writer, FLEX_INCLUDE_ALL, definition->include_all);
	if (definition->min_bandwidth)
		lsa_tlv_put_u32(writer, FLEX_MIN_BANDWIDTH,
				flex_bandwidth_encode(definition->min_bandwidth));
	if (definition->max_delay)
		lsa_tlv_put_u32(writer, FLEX_MAX_DELAY, MIN(definition->max_delay, OSPF_MAX_DELAY));
	if (definition->metric == OSPF_METRIC_BLEND)
		put_weights(writer, definition->weights);
	if (definition->metric == OSPF_METRIC_TABLE)
		lsa_tlv_put_u32(writer, experimental_type(FLEX_TABLE), definition->table);
	if (definition->metric != OSPF_METRIC_BANDWIDTH &&
	    !definition->weights[OSPF_TERM_BANDWIDTH])
		return;
	mark = lsa_tlv_begin(writer, FLEX_REFERENCE_BANDWIDTH);
	put_u32(writer, 0);
	put_u32(writer, flex_bandwidth_encode(reference ? reference : FLEX_DEFAULT_REFERENCE));
	put_u32(writer, flex_bandwidth_encode(0)); /* the granularity: every speed counts */
	lsa_tlv_end(writer, mark);
}

size_t ospf_definition_encode(const struct ospf_plane_definition *definition, uint8_t *encoded)
{
	struct writer writer = writer_of(encoded, OSPF_DEFINITION_SIZE);

	flex_write(&writer, definition);
	return writer.len;
}

static bool rule_size_valid(enum flex_sub_tlv type, size_t size)
{
	switch (type) {
	case FLEX_MIN_BANDWIDTH:
	case FLEX_MAX_DELAY:
	case FLEX_TABLE:
		return size == WORD_SIZE;
	case FLEX_REFERENCE_BANDWIDTH:
		return size >= REFERENCE_SIZE;
	case FLEX_BANDWIDTH_THRESHOLDS:
		return size >= WORD_SIZE + STEP_SIZE;
	default:
		return size % WORD_SIZE == 0;
	}
}

static bool flags_supported(const struct reader *rules)
{
	for (size_t i = 0; i < word_count(rules[FLEX_FLAGS]); i++)
		if (word(rules[FLEX_FLAGS], i) & ~(i == 0 ? FLAG_PREFIX_METRIC : 0))
			return false;
	return !((word(rules[FLEX_REFERENCE_BANDWIDTH], 0) |
		  word(rules[FLEX_BANDWIDTH_THRESHOLDS], 0)) &
		 FLAG_GROUP_MODE);
}

/* Another network's use of the same numbers lacks our sub-TLVs; a later release may add terms. */
static bool metric_supported(const struct flex_definition *definition)
{
	if (definition->metric == OSPF_METRIC_BLEND)
		return word_count(definition->rules[FLEX_WEIGHTS]) == OSPF_TERM_COUNT;
	if (definition->metric == OSPF_METRIC_TABLE)
		return word(definition->rules[FLEX_TABLE], 0);
	return metric_known(definition->metric);
}

bool flex_read(struct reader value, struct flex_definition *definition)
{
	struct reader *rules = definition->rules, rule;
	uint16_t type;

	*definition = (struct flex_definition){ .id = get_u8(&value) };
	definition->metric = get_u8(&value);
	definition->supported = get_u8(&value) == CALCULATION_SPF;
	definition->priority = get_u8(&value);
	while (lsa_tlv_read(&value, &type, &rule)) {
		type = rule_of_type(type);
		if (!type)
			definition->supported = false; /* RFC 9350 5.3 */
		else if (rules[type].at || !rule_size_valid(type, rule.left))
			return false; /* RFC 9350 7: none may appear twice */
		else
			rules[type] = rule;
	}
	/* RFC 9843 4.1.4. */
	if (rules[FLEX_REFERENCE_BANDWIDTH].left && rules[FLEX_BANDWIDTH_THRESHOLDS].left)
		return false;
	if (!flex_bandwidth_decode(word(rules[FLEX_REFERENCE_BANDWIDTH], 1)))
		rules[FLEX_REFERENCE_BANDWIDTH].left = 0;
	definition->supported &= flags_supported(rules) && metric_supported(definition);
	return !value.failed && definition->id >= OSPF_PLANE_FIRST;
}

struct ospf_plane_definition flex_export(const struct flex_definition *definition)
{
	const struct reader *rules = definition->rules;
	struct ospf_plane_definition exported = {
		.id = definition->id,
		.priority = definition->priority,
		.metric = definition->metric,
		.exclude = first_colors(rules[FLEX_EXCLUDE]),
		.include_any = first_colors(rules[FLEX_INCLUDE_ANY]),
		.include_all = first_colors(rules[FLEX_INCLUDE_ALL]),
		.reference_bandwidth =
			flex_bandwidth_decode(word(rules[FLEX_REFERENCE_BANDWIDTH], 1)),
		.min_bandwidth = flex_bandwidth_decode(word(rules[FLEX_MIN_BANDWIDTH], 0)),
		.max_delay = word(rules[FLEX_MAX_DELAY], 0) & OSPF_MAX_DELAY,
		.table = word(rules[FLEX_TABLE], 0),
	};

	for (size_t term = 0; term < OSPF_TERM_COUNT; term++)
		exported.weights[term] = word(rules[FLEX_WEIGHTS], term);
	return exported;
}

bool flex_agree(const struct flex_definition *a, const struct flex_definition *b)
{
	for (size_t i = 0; i < FLEX_SUB_TLV_COUNT; i++) {
		const struct reader *ours = &a->rules[i], *theirs = &b->rules[i];

		if (ours->left != theirs->left ||
		    (ours->left && memcmp(ours->at, theirs->at, ours->left) != 0))
			return false;
	}
	return a->metric == b->metric && a->supported == b->supported;
}

static bool has_any_color(const struct link_attributes *link, struct reader colors)
{
	for (size_t i = 0; i < word_count(colors); i++)
		if (word(colors, i) & color_word(link, i))
			return true;
	return false;
}

static bool has_all_colors(const struct link_attributes *link, struct reader colors)
{
	for (size_t i = 0; i < word_count(colors); i++)
		if (word(colors, i) & ~color_word(link, i))
			return false;
	return true;
}

static bool shares_risk(const struct link_attributes *link, struct reader groups)
{
	for (size_t i = 0; i < word_count(groups); i++)
		for (size_t j = 0; j < word_count(link->risk_groups); j++)
			if (word(groups, i) == word(link->risk_groups, j))
				return true;
	return false;
}

/* RFC 9350 13, rules 1 to 4, and RFC 9843 6, rules 6 and 7. */
static bool is_pruned(const struct reader *rules, const struct link_attributes *link)
{
	uint64_t bandwidth = flex_bandwidth_decode(word(link->bandwidth, 0));
	uint32_t delay = word(link->delay, 0) & OSPF_MAX_DELAY;

	if (has_any_color(link, rules[FLEX_EXCLUDE]) ||
	    shares_risk(link, rules[FLEX_EXCLUDE_RISK_GROUPS]))
		return true;
	if (rules[FLEX_INCLUDE_ANY].left && !has_any_color(link, rules[FLEX_INCLUDE_ANY]))
		return true;
	if (!has_all_colors(link, rules[FLEX_INCLUDE_ALL]))
		return true;
	if (link->bandwidth.left &&
	    bandwidth < flex_bandwidth_decode(word(rules[FLEX_MIN_BANDWIDTH], 0)))
		return true;
	return rules[FLEX_MAX_DELAY].left &&
	       delay > (word(rules[FLEX_MAX_DELAY], 0) & OSPF_MAX_DELAY);
}

/* RFC 9843 4.1.4.1. */
static uint32_t metric_by_reference(struct reader rule, uint64_t bandwidth)
{
	uint64_t granularity = flex_bandwidth_decode(word(rule, 2));
	uint64_t metric;

	if (granularity && granularity <= bandwidth)
		bandwidth -= bandwidth % granularity;
	metric = flex_bandwidth_decode(word(rule, 1)) / bandwidth;
	return MIN(MAX(metric, 1), UINT32_MAX);
}

/* RFC 9843 4.1.4.2. */
static uint32_t metric_by_thresholds(struct reader rule, uint64_t bandwidth)
{
	uint32_t metric = UINT32_MAX;

	for (size_t i = 1; i + 1 < word_count(rule); i += 2)
		if (bandwidth >= flex_bandwidth_decode(word(rule, i)))
			metric = word(rule, i + 1);
	return metric;
}

/* RFC 9843 5. */
static bool bandwidth_metric(const struct reader *rules, const struct link_attributes *link,
			     uint32_t *metric)
{
	uint64_t bandwidth = flex_bandwidth_decode(word(link->bandwidth, 0));

	if (link->bandwidth_metric.left)
		*metric = word(link->bandwidth_metric, 1);
	else if (bandwidth && rules[FLEX_REFERENCE_BANDWIDTH].left)
		*metric = metric_by_reference(rules[FLEX_REFERENCE_BANDWIDTH], bandwidth);
	else if (bandwidth && rules[FLEX_BANDWIDTH_THRESHOLDS].left)
		*metric = metric_by_thresholds(rules[FLEX_BANDWIDTH_THRESHOLDS], bandwidth);
	else
		return false;
	return true;
}

/* *@value comes in as the IGP cost. RFC 9350 13, rule 5: a link without the metric is pruned. */
static bool term_value(enum ospf_term term, const struct reader *rules,
		       const struct link_attributes *link, uint32_t *value)
{
	switch (term) {
	case OSPF_TERM_DELAY:
		*value = word(link->delay, 0) & OSPF_MAX_DELAY;
		return link->delay.left;
	case OSPF_TERM_TE:
		*value = word(link->te_metric, 0);
		return link->te_metric.left;
	case OSPF_TERM_BANDWIDTH:
		return bandwidth_metric(rules, link, value);
	case OSPF_TERM_FLAPS:
		*value = flex_link_flaps(link);
		return true;
	default:
		return true;
	}
}

/* In whole numbers, so that every router rounds alike. */
static bool blended_metric(const struct reader *rules, const struct link_attributes *link,
			   uint32_t *metric)
{
	uint64_t sum = OSPF_WEIGHT_UNIT / 2;

	for (enum ospf_term term = 0; term < OSPF_TERM_COUNT; term++) {
		uint64_t weight = MIN(word(rules[FLEX_WEIGHTS], term), OSPF_MAX_WEIGHT);
		uint32_t value = *metric;

		if (weight && !term_value(term, rules, link, &value))
			return false;
		sum += weight * value;
	}
	*metric = MIN(sum / OSPF_WEIGHT_UNIT, UINT32_MAX);
	return true;
}

static uint32_t plane_cost(struct reader costs, uint8_t plane, uint32_t igp_cost)
{
	while (costs.left >= WORD_SIZE) {
		uint8_t id = get_u8(&costs);
		uint32_t cost = get_u24(&costs);

		if (id == plane)
			return cost;
	}
	return igp_cost;
}

bool flex_link_metric(const struct flex_definition *definition, const struct link_attributes *link,
		      uint32_t *metric)
{
	const struct reader *rules = definition->rules;

	if (is_pruned(rules, link))
		return false;
	switch (definition->metric) {
	case OSPF_METRIC_DELAY:
		return term_value(OSPF_TERM_DELAY, rules, link, metric);
	case OSPF_METRIC_TE:
		return term_value(OSPF_TERM_TE, rules, link, metric);
	case OSPF_METRIC_BANDWIDTH:
		return term_value(OSPF_TERM_BANDWIDTH, rules, link, metric);
	case OSPF_METRIC_BLEND:
		return blended_metric(rules, link, metric);
	case OSPF_METRIC_STABILITY:
		*metric = 1 + FLAP_COST * flex_link_flaps(link);
		return true;
	case OSPF_METRIC_PLANE_COST:
		*metric = plane_cost(link->plane_costs, definition->id, *metric);
		return true;
	default:
		return true;
	}
}
