// SPDX-License-Identifier: GPL-2.0-or-later
/* Recursive descent over filters, peerings and the members of sets. */
#include <ctype.h>
#include <stdio.h>

#include "base/text.h"
#include "tools/irr/parse.h"

void irr_parser_start(struct irr_parser *parser, struct irr_pool *pool,
		      const struct irr_attribute *attribute)
{
	parser->pool = pool;
	parser->words = irr_attribute_words(attribute);
	parser->depth = 0;
	parser->failed = false;
}

void irr_parser_expected(struct irr_parser *parser, const char *what)
{
	struct irr_lexer *words = &parser->words;

	if (parser->failed)
		return;
	if (words->kind)
		snprintf(parser->problem, sizeof(parser->problem), "expected %s at '%s'", what,
			 text_excerpt(words->text, strcspn(words->text, "\n")).s);
	else
		snprintf(parser->problem, sizeof(parser->problem), "expected %s at the end", what);
	parser->failed = true;
	*words = irr_lexer_of(words->end, words->end);
}

void irr_parser_descend(struct irr_parser *parser)
{
	if (++parser->depth > IRR_NESTING_MAX)
		irr_parser_expected(parser, "at most 64 levels of nesting");
}

void irr_parser_finish(struct irr_parser *parser)
{
	while (irr_lexer_take(&parser->words, ';'))
		;
	if (parser->words.kind)
		irr_parser_expected(parser, "nothing more");
}

bool irr_parser_at_clause(const struct irr_parser *parser)
{
	const struct irr_lexer *words = &parser->words;

	return !words->kind || irr_lexer_is(words, "accept") || irr_lexer_is(words, "announce") ||
	       irr_lexer_is(words, "action") || irr_lexer_is(words, "from") ||
	       irr_lexer_is(words, "to");
}

uint32_t irr_parser_digest(struct irr_parser *parser, uint32_t before)
{
	struct irr_name name = irr_lexer_name(&parser->words);

	irr_lexer_next(&parser->words);
	return hash_bytes(name.s, strlen(name.s), (uint64_t)before << 32);
}

static void require(struct irr_parser *parser, char kind)
{
	const char quoted[] = { '\'', kind, '\'', '\0' };

	if (!irr_lexer_take(&parser->words, kind))
		irr_parser_expected(parser, quoted);
}

/* What follows a '^'. */
static struct irr_operator parse_lengths(struct irr_parser *parser)
{
	struct irr_lexer *words = &parser->words;
	unsigned long min, max;
	char *end;

	if (irr_lexer_take(words, '+'))
		return irr_operator_make(0, IRR_LENGTH_MAX, 0);
	if (irr_lexer_take_word(words, "-"))
		return irr_operator_make(0, IRR_LENGTH_MAX, 1);
	if (words->kind && isdigit((uint8_t)*words->text)) {
		min = max = strtoul(words->text, &end, 10);
		if (*end == '-' && isdigit((uint8_t)end[1]))
			max = strtoul(end + 1, &end, 10);
		if (end == words->at && min <= max && max <= IRR_LENGTH_MAX) {
			irr_lexer_next(words);
			return irr_operator_make(min, max, 0);
		}
	}
	irr_parser_expected(parser, "a range such as ^+, ^-, ^24 or ^24-32");
	return (struct irr_operator){};
}

static struct irr_operator parse_operator(struct irr_parser *parser)
{
	struct irr_operator op = {};

	if (irr_lexer_take(&parser->words, '^'))
		op = parse_lengths(parser);
	/* RFC 2622 section 2. */
	if (parser->words.kind == '^')
		irr_parser_expected(parser, "no second range operator");
	return op;
}

static bool take_range(struct irr_parser *parser, irr_ranges *ranges)
{
	struct ip_prefix prefix;
	struct irr_range range;

	if (!irr_lexer_take_prefix(&parser->words, &prefix))
		return false;
	range = irr_range_exact(&prefix);
	if (irr_operator_apply(parse_operator(parser), &range))
		vec_push(ranges, range);
	return true;
}

static struct irr_expr *parse_prefix_list(struct irr_parser *parser)
{
	irr_ranges ranges = {};
	struct irr_operator op;
	uint32_t kept = 0;

	while (take_range(parser, &ranges) || irr_lexer_take(&parser->words, ','))
		;
	if (!irr_lexer_take(&parser->words, '}'))
		irr_parser_expected(parser, "'}' or a prefix with no host bits");
	op = parse_operator(parser);
	for (uint32_t i = 0; i < ranges.count; i++)
		if (irr_operator_apply(op, &ranges.items[i]))
			ranges.items[kept++] = ranges.items[i];
	ranges.count = kept;
	return irr_prefixes(parser->pool, &ranges);
}

/* An AS, a prefix, or a set of a class up to @last; NULL if none of these comes next. */
static struct irr_expr *take_routes(struct irr_parser *parser, enum irr_class last)
{
	struct irr_lexer *words = &parser->words;
	struct irr_pool *pool = parser->pool;
	irr_ranges ranges = {};
	enum irr_class class;
	uint32_t number;

	if (irr_lexer_take_asn(words, &number))
		return irr_leaf(pool, IRR_AS, irr_as_get(pool, number)->index,
				parse_operator(parser));
	if (irr_lexer_take_word(words, "ANY") || irr_lexer_take_word(words, "AS-ANY") ||
	    irr_lexer_take_word(words, "RS-ANY"))
		return irr_everything(pool, parse_operator(parser));
	if (take_range(parser, &ranges))
		return irr_prefixes(pool, &ranges);
	class = irr_lexer_set_class(words);
	if (!class || class > last)
		return NULL;
	number = irr_set_get(pool, words)->index;
	irr_lexer_next(words);
	if (class == IRR_FILTER_SET)
		return irr_plain(pool, IRR_NAME, number);
	return irr_leaf(pool, IRR_NAME, number, parse_operator(parser));
}

static void skip_past(struct irr_parser *parser, char close)
{
	while (parser->words.kind && parser->words.kind != close)
		irr_lexer_next(&parser->words);
	require(parser, close);
}

/* A test of an attribute from the dictionary (RFC 2622 section 7): "a.b(...)" or "a == ...". */
static bool take_attribute_test(struct irr_parser *parser)
{
	struct irr_lexer *words = &parser->words, ahead = *words;

	if (!irr_lexer_take(&ahead, IRR_TOKEN_WORD) || !ahead.kind || !strchr("([=!<>", ahead.kind))
		return false;
	*words = ahead;
	while (words->kind && strchr("=!<>", words->kind))
		irr_lexer_next(words);
	if (words->kind && strchr("([{", words->kind))
		skip_past(parser, strchr("()[]{}", words->kind)[1]);
	else if (!irr_lexer_take(words, IRR_TOKEN_WORD))
		irr_parser_expected(parser, "a value");
	return true;
}

static bool at_filter_end(const struct irr_parser *parser)
{
	const struct irr_lexer *words = &parser->words;

	return irr_parser_at_clause(parser) || strchr(";)}", words->kind) ||
	       irr_lexer_is(words, "except") || irr_lexer_is(words, "refine");
}

static struct irr_expr *parse_filter_operand(struct irr_parser *parser)
{
	struct irr_lexer *words = &parser->words;
	struct irr_pool *pool = parser->pool;
	struct irr_expr *expr = pool->none;

	irr_parser_descend(parser);
	if (irr_lexer_take_word(words, "NOT")) {
		expr = irr_not(pool, parse_filter_operand(parser));
	} else if (irr_lexer_take(words, '(')) {
		expr = irr_parse_filter(parser);
		require(parser, ')');
	} else if (irr_lexer_take(words, '{')) {
		expr = parse_prefix_list(parser);
	} else if (irr_lexer_take(words, '<')) {
		skip_past(parser, '>');
		expr = irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_PATH);
	} else if (irr_lexer_take_word(words, "PeerAS")) {
		expr = irr_leaf(pool, IRR_PEER_AS, 0, parse_operator(parser));
	} else if (!(expr = take_routes(parser, IRR_FILTER_SET))) {
		if (at_filter_end(parser) || !take_attribute_test(parser))
			irr_parser_expected(parser, "ANY, an AS, a set or a list of prefixes");
		expr = irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_ATTRIBUTE);
	}
	parser->depth--;
	return expr;
}

/* RFC 2622 section 5.4: NOT binds closest, then AND, then OR, which may be left out. */
struct irr_expr *irr_parse_filter(struct irr_parser *parser)
{
	struct irr_lexer *words = &parser->words;
	irr_exprs choices = {}, conditions = {};

	do {
		do
			vec_push(&conditions, parse_filter_operand(parser));
		while (irr_lexer_take_word(words, "AND"));
		vec_push(&choices, irr_join_all(parser->pool, IRR_AND, &conditions));
		irr_lexer_take(words, ',');
	} while (irr_lexer_take_word(words, "OR") || !at_filter_end(parser));
	return irr_join_all(parser->pool, IRR_OR, &choices);
}

static struct irr_expr *parse_ases(struct irr_parser *parser);

static struct irr_expr *parse_as_operand(struct irr_parser *parser)
{
	struct irr_lexer *words = &parser->words;
	struct irr_pool *pool = parser->pool;
	struct irr_expr *expr = pool->none;
	enum irr_class class;
	uint32_t asn;

	irr_parser_descend(parser);
	if (irr_lexer_take_asn(words, &asn)) {
		expr = irr_plain(pool, IRR_AS, irr_as_get(pool, asn)->index);
	} else if (irr_lexer_take_word(words, "AS-ANY") || irr_lexer_take_word(words, "ANY")) {
		expr = pool->any;
	} else if (irr_lexer_take_word(words, "NOT")) {
		expr = irr_not(pool, parse_as_operand(parser));
	} else if (irr_lexer_take(words, '(')) {
		expr = parse_ases(parser);
		require(parser, ')');
	} else if ((class = irr_lexer_set_class(words)) == IRR_AS_SET || class == IRR_PEERING_SET) {
		expr = irr_plain(pool, IRR_NAME, irr_set_get(pool, words)->index);
		irr_lexer_next(words);
	} else {
		irr_parser_expected(parser, "an AS, an as-set or a peering-set");
	}
	parser->depth--;
	return expr;
}

/* RFC 2622 section 5.6: EXCEPT is AND NOT. */
static struct irr_expr *parse_ases(struct irr_parser *parser)
{
	struct irr_lexer *words = &parser->words;
	irr_exprs choices = {}, conditions = {};

	do {
		bool negated = false;

		do {
			struct irr_expr *operand = parse_as_operand(parser);

			vec_push(&conditions, negated ? irr_not(parser->pool, operand) : operand);
			negated = irr_lexer_take_word(words, "EXCEPT");
		} while (negated || irr_lexer_take_word(words, "AND"));
		vec_push(&choices, irr_join_all(parser->pool, IRR_AND, &conditions));
	} while (irr_lexer_take_word(words, "OR") || irr_lexer_take(words, ','));
	return irr_join_all(parser->pool, IRR_OR, &choices);
}

/* RFC 2622 section 5.6: an operator, an address, a DNS name or the name of a rtr-set. */
static bool at_router(const struct irr_parser *parser)
{
	static const char *const operators[] = { "at", "AND", "OR", "NOT", "EXCEPT" };
	struct irr_lexer ahead = parser->words;
	uint32_t asn;

	if (ahead.kind != IRR_TOKEN_WORD)
		return ahead.kind == '(' || ahead.kind == ')';
	for (size_t i = 0; i < ARRAY_SIZE(operators); i++)
		if (irr_lexer_is(&ahead, operators[i]))
			return true;
	if (memchr(ahead.text, '.', ahead.len))
		return !irr_lexer_take_asn(&ahead, &asn);
	return !irr_lexer_set_class(&ahead) &&
	       (memchr(ahead.text, ':', ahead.len) || irr_lexer_starts(&ahead, "RTRS-"));
}

struct irr_expr *irr_parse_peering(struct irr_parser *parser, uint32_t *routers)
{
	struct irr_expr *ases = parse_ases(parser);

	while (at_router(parser))
		*routers = irr_parser_digest(parser, *routers);
	return ases;
}

static void take_as_member(struct irr_parser *parser, struct irr_set *set)
{
	struct irr_lexer *words = &parser->words;
	uint32_t asn;

	if (irr_lexer_take_asn(words, &asn)) {
		vec_push(&set->ases, irr_as_get(parser->pool, asn)->index);
	} else if (irr_lexer_take_word(words, "AS-ANY")) {
		set->has_any = true;
	} else if (irr_lexer_set_class(words) == IRR_AS_SET) {
		vec_push(&set->subsets, irr_set_get(parser->pool, words)->index);
		irr_lexer_next(words);
	} else {
		irr_parser_expected(parser, "an AS or an as-set");
	}
}

static void take_route_member(struct irr_parser *parser, struct irr_set *set)
{
	struct irr_expr *member = take_routes(parser, IRR_ROUTE_SET);

	if (!member)
		irr_parser_expected(parser, "a prefix with no host bits, an AS or a set");
	if (!parser->failed)
		vec_push(&set->parts, member);
}

static void tell(struct irr_listener *listener, const struct irr_attribute *attribute,
		 const char *text)
{
	if (listener)
		listener->note(listener, attribute->line, text);
}

/* A member that cannot be read stands as a set that is missing, and the others are kept. */
static void skip_bad_member(struct irr_parser *parser, struct irr_set *set, struct irr_lexer from)
{
	const char *start = from.text, *end = start + MAX(strcspn(start, ", \t\n#"), 1U);
	char *name = xasprintf("'%s'", text_excerpt(start, end - start).s);
	uint32_t index = irr_set_named(parser->pool, name)->index;

	if (set->class == IRR_AS_SET)
		vec_push(&set->subsets, index);
	else
		vec_push(&set->parts, irr_plain(parser->pool, IRR_NAME, index));
	free(name);
	parser->words = irr_lexer_of(end, from.end);
	parser->failed = false;
}

static void parse_members(struct irr_parser *parser, struct irr_set *set,
			  const struct irr_attribute *attribute, struct irr_listener *listener)
{
	bool separated = true, loose = false;

	while (parser->words.kind) {
		struct irr_lexer before = parser->words;

		if (irr_lexer_take(&parser->words, ',')) {
			separated = true;
			continue;
		}
		loose |= !separated;
		separated = false;
		if (set->class == IRR_AS_SET)
			take_as_member(parser, set);
		else
			take_route_member(parser, set);
		if (parser->failed) {
			tell(listener, attribute, parser->problem);
			skip_bad_member(parser, set, before);
		}
	}
	if (loose)
		tell(listener, attribute, "members have no commas between them; split at blanks");
	if (parser->words.saw_unicode_blank)
		tell(listener, attribute, "members hold a Unicode space; read as a plain one");
}

static bool is_either(const struct irr_attribute *attribute, const char *mp_name)
{
	return irr_attribute_is(attribute, mp_name) ||
	       irr_attribute_is(attribute, mp_name + strlen("mp-"));
}

void irr_parse_set(struct irr_pool *pool, struct irr_set *set, const char *text,
		   struct irr_listener *listener)
{
	struct irr_expr *unreadable = irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_SYNTAX), *part;
	struct irr_attribute attribute;
	struct irr_parser parser;
	uint32_t routers = 0;

	irr_for_each_attribute(attribute, text) {
		if (set->class <= IRR_ROUTE_SET && is_either(&attribute, "mp-members")) {
			irr_parser_start(&parser, pool, &attribute);
			parse_members(&parser, set, &attribute, listener);
			continue;
		}
		if (set->class <= IRR_ROUTE_SET ||
		    !is_either(&attribute,
			       set->class == IRR_FILTER_SET ? "mp-filter" : "mp-peering"))
			continue;
		irr_parser_start(&parser, pool, &attribute);
		part = set->class == IRR_FILTER_SET ? irr_parse_filter(&parser) :
						      irr_parse_peering(&parser, &routers);
		irr_parser_finish(&parser);
		if (parser.failed)
			tell(listener, &attribute, parser.problem);
		vec_push(&set->parts, parser.failed ? unreadable : part);
	}
	/* RFC 4012 section 4.4. */
	if (set->class == IRR_PEERING_SET && !set->parts.count)
		tell(listener, &(struct irr_attribute){}, "expected a peering or mp-peering");
	/* RFC 4012 section 4.3 gives any other filter-set no meaning. */
	if (set->class == IRR_FILTER_SET && set->parts.count != 1) {
		tell(listener, &(struct irr_attribute){},
		     "expected exactly one filter or mp-filter");
		set->parts.count = 0;
		vec_push(&set->parts, unreadable);
	}
}
