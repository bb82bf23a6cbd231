// SPDX-License-Identifier: GPL-2.0-or-later
/* Parses policy attributes, and applies the algebra of refine and except. */
#include "tools/irr/rules.h"

/* The terms that the refinements and exceptions of one aut-num may make. */
#define TERMS_MAX 1000000
#define CASCADE_MAX 256
#define COMMUNITY_NO_EXPORT 0xffffff01U

struct rule_parser {
	struct irr_parser parser;
	const char *peer_word, *filter_word;
	bool names_multicast, structured;
	uint64_t *terms_made;
	irr_exprs peerings; /* all that were read, for when the rest cannot be */
};

/* One of a cascade, with the operator that stands before it. */
struct stage {
	irr_terms terms;
	uint8_t afis;
	bool refines;
};

static const struct {
	const char *name;
	uint8_t afis;
} afi_names[] = {
	{ "ipv4.unicast", 0x1 },   { "ipv6.unicast", 0x2 },  { "ipv4.multicast", 0x4 },
	{ "ipv6.multicast", 0x8 }, { "ipv4", 0x5 },	     { "ipv6", 0xa },
	{ "any.unicast", 0x3 },	   { "any.multicast", 0xc }, { "any", 0xf },
};

const char *irr_afi_name(enum irr_afi afi)
{
	return afi_names[afi].name;
}

static uint8_t parse_afis(struct rule_parser *rule, uint8_t otherwise)
{
	struct irr_lexer *words = &rule->parser.words;
	uint8_t afis = 0;

	if (!irr_lexer_take_word(words, "afi"))
		return otherwise;
	do {
		size_t i = 0;

		while (i < ARRAY_SIZE(afi_names) && !irr_lexer_take_word(words, afi_names[i].name))
			i++;
		if (i == ARRAY_SIZE(afi_names)) {
			irr_parser_expected(&rule->parser, "a family such as ipv6.unicast");
			break;
		}
		afis |= afi_names[i].afis;
		rule->names_multicast |= !(afi_names[i].afis & IRR_AFIS_UNICAST);
	} while (irr_lexer_take(words, ','));
	return afis;
}

/* The three forms of RFC 2622 section 2: as in C, 1.2.3.4 and 1:2. 0 for anything else. */
static uint32_t integer_of(const char *text)
{
	unsigned long long high, low;
	uint32_t dotted;
	char *end;

	if (id_parse(text, &dotted) == 0)
		return dotted;
	high = strtoull(text, &end, strchr(text, ':') ? 10 : 0);
	if (*end != ':')
		return *end || high > UINT32_MAX ? 0 : high;
	low = strtoull(end + 1, &end, 10);
	return *end || high > UINT16_MAX || low > UINT16_MAX ? 0 : high << 16 | low;
}

/* A bit for each well-known community of RFC 1997, all of which keep a route inside an AS. */
static uint8_t no_export_bit(const struct irr_lexer *words)
{
	static const char *const names[] = { "NO_EXPORT", "NO_ADVERTISE", "NO_EXPORT_SUBCONFED" };
	struct irr_name name = irr_lexer_name(words);
	uint32_t number = integer_of(name.s);

	for (char *dash = name.s; (dash = strchr(dash, '-'));)
		*dash = '_';
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (number == COMMUNITY_NO_EXPORT + i || !strcmp(name.s, names[i]))
			return 1 << i;
	return 0;
}

/* Actions run from left to right (RFC 2622 section 6.1.1). */
static void then_tag(struct irr_term *term, uint8_t dropped, uint8_t added)
{
	term->no_export = (term->no_export & ~dropped) | added;
	term->dropped |= dropped;
}

static void parse_action(struct irr_parser *parser, struct irr_term *term)
{
	struct irr_lexer *words = &parser->words;
	bool in_community = false, deleting = false;

	while (!irr_parser_at_clause(parser)) {
		bool bare = irr_lexer_is(words, "community");

		if (irr_lexer_take(words, ';')) {
			in_community = false;
			continue;
		}
		if (irr_lexer_starts(words, "community")) {
			in_community = true;
			deleting = irr_lexer_is(words, "community.delete");
		} else if (in_community && words->kind == IRR_TOKEN_WORD) {
			uint8_t bit = no_export_bit(words);

			then_tag(term, bit, deleting ? 0 : bit);
		}
		term->action = irr_parser_digest(parser, term->action);
		/* Section 7: "=" replaces the list, where ".=" adds to it. */
		if (bare && words->kind == '=')
			then_tag(term, UINT8_MAX, 0);
	}
}

static void parse_factor(struct rule_parser *rule, irr_terms *terms)
{
	struct irr_parser *parser = &rule->parser;
	uint32_t first = terms->count;
	struct irr_expr *filter;

	if (!irr_lexer_is(&parser->words, rule->peer_word))
		irr_parser_expected(parser, *rule->peer_word == 'f' ? "'from'" : "'to'");
	while (irr_lexer_take_word(&parser->words, rule->peer_word)) {
		struct irr_term *term = vec_add(terms);

		term->afis = IRR_AFIS_ALL;
		term->peering = irr_parse_peering(parser, &term->routers);
		if (!parser->failed)
			vec_push(&rule->peerings, term->peering);
		while (irr_lexer_take_word(&parser->words, "action"))
			parse_action(parser, term);
	}
	if (!irr_lexer_take_word(&parser->words, rule->filter_word))
		irr_parser_expected(parser, *rule->peer_word == 'f' ? "'accept'" : "'announce'");
	filter = irr_parse_filter(parser);
	while (irr_lexer_take(&parser->words, ';'))
		;
	while (first < terms->count)
		terms->items[first++].filter = filter;
}

/* All the routes that @terms match, with each PeerAS tied to the peers of its own term. */
static struct irr_expr *matched_by(struct irr_pool *pool, const irr_terms *terms)
{
	const struct irr_term *term;
	irr_exprs filters = {};

	vec_for_each(term, terms) {
		struct irr_expr *filter = irr_join(pool, IRR_BOUND, term->filter, term->peering);

		/* Section 6.6: sides with no peering in common make no term. Only the sets can tell. */
		if (term->refined)
			filter = irr_join(pool, IRR_PEERED, filter, term->peering);
		vec_push(&filters, filter);
	}
	return irr_join_all(pool, IRR_OR, &filters);
}

/* RFC 2622 section 6.6, as is refine(). */
static void except(struct irr_pool *pool, const irr_terms *left, const irr_terms *right,
		   irr_terms *out)
{
	struct irr_expr *general = matched_by(pool, left), *special = matched_by(pool, right);
	const struct irr_term *term;

	vec_for_each(term, right) {
		vec_push(out, *term);
		out->items[out->count - 1].filter = irr_join(pool, IRR_AND, term->filter, general);
	}
	vec_for_each(term, left) {
		vec_push(out, *term);
		out->items[out->count - 1].filter = irr_without(pool, term->filter, special);
	}
}

static void refine(struct irr_pool *pool, const irr_terms *left, const irr_terms *right,
		   irr_terms *out)
{
	const struct irr_term *a, *b;

	vec_for_each(a, left) {
		vec_for_each(b, right) {
			struct irr_term term = *a;

			if (a->peering->kind == IRR_AS && b->peering->kind == IRR_AS &&
			    a->peering != b->peering)
				continue;
			term.peering = irr_join(pool, IRR_AND, a->peering, b->peering);
			term.filter = irr_join(pool, IRR_AND, a->filter, b->filter);
			term.routers = hash_bytes(&b->routers, sizeof(b->routers), a->routers);
			term.action = hash_bytes(&b->action, sizeof(b->action), a->action);
			term.refined = true;
			then_tag(&term, b->dropped, b->no_export);
			vec_push(out, term);
		}
	}
}

static irr_terms terms_for(const struct stage *stage, uint8_t afi_bit)
{
	const struct irr_term *term;
	irr_terms terms = {};

	vec_for_each(term, &stage->terms) {
		if (term->afis & afi_bit) {
			vec_push(&terms, *term);
			terms.items[terms.count - 1].afis = afi_bit;
		}
	}
	return terms;
}

/* Works from right to left over the stages that apply to one family (RFC 4012 2.5.3). */
static void fold_stages(struct rule_parser *rule, const struct stage *stages, uint32_t count,
			uint8_t afi_bit, irr_terms *out)
{
	struct irr_parser *parser = &rule->parser;
	const struct stage *after = NULL;
	const struct irr_term *term;
	irr_terms right = {};

	while (count--) {
		irr_terms left, result = {};

		if (!(stages[count].afis & afi_bit))
			continue;
		left = terms_for(&stages[count], afi_bit);
		if (after)
			*rule->terms_made += after->refines ? (uint64_t)left.count * right.count :
							      left.count + right.count;
		if (!after) {
			result = left;
			left = (irr_terms){};
		} else if (*rule->terms_made > TERMS_MAX) {
			irr_parser_expected(parser,
					    "refinements that make at most 1,000,000 terms");
		} else if (after->refines) {
			refine(parser->pool, &left, &right, &result);
		} else {
			except(parser->pool, &left, &right, &result);
		}
		vec_free(&left);
		vec_free(&right);
		right = result;
		after = &stages[count];
	}
	vec_for_each(term, &right)
		vec_push(out, *term);
	vec_free(&right);
}

static void parse_expression(struct rule_parser *rule, uint8_t afis, irr_terms *terms);

static bool at_term(const struct rule_parser *rule)
{
	return rule->parser.words.kind == '{' || irr_lexer_is(&rule->parser.words, rule->peer_word);
}

static void parse_term(struct rule_parser *rule, uint8_t afis, irr_terms *terms)
{
	struct irr_parser *parser = &rule->parser;

	if (!irr_lexer_take(&parser->words, '{')) {
		parse_factor(rule, terms);
		return;
	}
	rule->structured = true;
	irr_parser_descend(parser);
	if (parser->words.kind != '}')
		parse_expression(rule, afis, terms);
	parser->depth--;
	if (!irr_lexer_take(&parser->words, '}'))
		irr_parser_expected(parser, "'}'");
	irr_lexer_take(&parser->words, ';');
}

static bool take_operator(struct rule_parser *rule, bool *refines)
{
	*refines = irr_lexer_take_word(&rule->parser.words, "refine");
	return *refines || irr_lexer_take_word(&rule->parser.words, "except");
}

static void parse_expression(struct rule_parser *rule, uint8_t afis, irr_terms *terms)
{
	VEC(struct stage) stages = {};
	const struct irr_term *term;
	struct stage *stage;
	bool refines = false;

	do {
		uint8_t inherited = stages.count ? stages.items[stages.count - 1].afis : afis;

		if (stages.count == CASCADE_MAX)
			irr_parser_expected(&rule->parser, "at most 256 of refine and except");
		rule->structured |= stages.count > 0;
		stage = vec_add(&stages);
		stage->refines = refines;
		stage->afis = stages.count > 1 ? parse_afis(rule, inherited) : afis;
		do
			parse_term(rule, stage->afis, &stage->terms);
		while (at_term(rule));
	} while (take_operator(rule, &refines));

	if (stages.count == 1) {
		vec_for_each(term, &stage->terms) {
			vec_push(terms, *term);
			terms->items[terms->count - 1].afis &= afis;
		}
	}
	for (int afi = 0; afi < IRR_AFI_COUNT && stages.count > 1; afi++)
		if (afis & 1 << afi && !rule->parser.failed)
			fold_stages(rule, stages.items, stages.count, 1 << afi, terms);
	vec_for_each(stage, &stages)
		vec_free(&stage->terms);
	vec_free(&stages);
}

/* False if the rule moves routes to or from some protocol other than BGP (section 6.3). */
static bool parse_protocols(struct irr_lexer *words)
{
	bool bgp = true;

	while (irr_lexer_take_word(words, "protocol") || irr_lexer_take_word(words, "into")) {
		bgp &= irr_lexer_starts(words, "BGP") || irr_lexer_is(words, "MPBGP");
		irr_lexer_next(words);
	}
	return bgp;
}

static struct irr_term unparsed_term(struct rule_parser *rule, uint8_t afis)
{
	struct irr_pool *pool = rule->parser.pool;
	struct irr_expr *unknown = irr_plain(pool, IRR_OPAQUE, IRR_DOUBT_SYNTAX);
	struct irr_term term = { unknown, unknown, .afis = afis ?: IRR_AFIS_ALL, .unparsed = true };

	if (rule->peerings.count && !rule->structured)
		term.peering = irr_join_all(pool, IRR_OR, &rule->peerings);
	return term;
}

static void parse_rule(struct rule_parser *rule, bool multiprotocol, irr_terms *terms)
{
	bool empty = !rule->parser.words.kind, bgp = parse_protocols(&rule->parser.words);
	uint8_t afis = parse_afis(rule, multiprotocol ? IRR_AFIS_ALL : 1 << IRR_IPV4_UNICAST);
	uint32_t first = terms->count;

	/* The grammar of RFC 2622 appendix B allows a rule with no value. */
	if (empty)
		return;
	parse_expression(rule, afis, terms);
	irr_parser_finish(&rule->parser);
	if (!bgp || rule->parser.failed)
		terms->count = first;
	if (bgp && rule->parser.failed)
		vec_push(terms, unparsed_term(rule, afis));
	vec_free(&rule->peerings);
}

void irr_parse_rules(struct irr_pool *pool, const struct irr_copy *copy, irr_terms terms[2],
		     struct irr_rule_counts *counts, struct irr_listener *listener)
{
	struct irr_attribute attribute;
	uint64_t terms_made = 0;

	irr_for_each_attribute(attribute, copy->text) {
		bool mp_export = irr_attribute_is(&attribute, "mp-export");
		bool mp = mp_export || irr_attribute_is(&attribute, "mp-import");
		bool export = mp_export || irr_attribute_is(&attribute, "export");
		struct rule_parser rule = { .peer_word = export ? "to" : "from",
					    .filter_word = export ? "announce" : "accept",
					    .terms_made = &terms_made };
		irr_terms *list = &terms[export ? IRR_EXPORT : IRR_IMPORT];
		uint32_t first = list->count;

		if (!mp && !export && !irr_attribute_is(&attribute, "import"))
			continue;
		irr_parser_start(&rule.parser, pool, &attribute);
		parse_rule(&rule, mp, list);
		for (; first < list->count; first++) {
			struct irr_term *term = &list->items[first];

			term->copy = copy;
			term->offset = attribute.name - copy->text;
			term->line = attribute.line;
			term->names_multicast = rule.names_multicast;
		}
		counts->rules++;
		counts->unparsed += rule.parser.failed;
		if (rule.parser.failed && listener)
			listener->note(listener, attribute.line, rule.parser.problem);
	}
}
