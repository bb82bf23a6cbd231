// SPDX-License-Identifier: GPL-2.0-or-later
/* expand and filter: what a set holds, and its prefix lists for BIRD and FRR. */
#include <ctype.h>

#include "base/text.h"
#include "tools/irr/command.h"
#include "tools/irr/report.h"

/* With its suffix, a name must fit BIRD's 64 bytes. */
#define LIST_NAME_MAX 60
#define FRR_SEQUENCE_STEP 5
#define WARNED_MAX 10

struct subject {
	struct irr_registry registry;
	const struct irr_options *options;
	struct irr_expr *expr; /* resolved */
	bool of_ases;	       /* rather than of prefixes */
	bool exists;
	irr_indexes missing;
	irr_ranges ranges[2];
};

static int read_subject(struct subject *subject, struct error *error)
{
	const char *text = subject->options->words[0];
	struct irr_attribute attribute = { .value = text, .end = text + strlen(text) };
	struct irr_pool *pool = &subject->registry.pool;
	struct irr_set *set = NULL;
	struct irr_parser parser;
	struct irr_expr *expr;
	uint32_t peer = 0, routers = 0;

	if (irr_option_asn(subject->options->peer, &peer, error))
		return -1;
	irr_parser_start(&parser, pool, &attribute);
	expr = irr_lexer_set_class(&parser.words) == IRR_PEERING_SET ?
		       irr_parse_peering(&parser, &routers) :
		       irr_parse_filter(&parser);
	irr_parser_finish(&parser);
	if (parser.failed)
		return error_set(error, "mplane irr: %s", parser.problem);
	subject->expr = irr_resolve(&subject->registry, expr, irr_as_get(pool, peer)->index);
	if (expr->by_peer && !subject->options->peer)
		return error_set(error, "mplane irr: %s depends on PeerAS; give it with --peer ASn",
				 text);
	if (subject->expr->opaque) {
		char *doubt = irr_doubt_of(&subject->registry, subject->expr);

		error_set(error, "mplane irr: %s depends on %s, which no list can hold", text,
			  doubt);
		free(doubt);
		return -1;
	}
	if (expr->kind == IRR_NAME)
		set = pool->sets.items[expr->number];
	subject->of_ases = !expr->op.present &&
			   (expr->kind == IRR_AS || !strcasecmp(text, "AS-ANY") ||
			    (set && (set->class == IRR_AS_SET || set->class == IRR_PEERING_SET)));
	subject->exists = !set || subject->expr->kind != IRR_GAP || (set->exists && !set->by_peer);
	irr_missing_sets(&subject->registry, subject->expr, &subject->missing);
	return 0;
}

static bool is_union(struct irr_pool *pool, struct irr_expr *expr)
{
	if (expr->kind != IRR_OR)
		return !expr->left && expr->kind != IRR_ANY;
	return !irr_first_visit(pool, expr) ||
	       (is_union(pool, expr->left) && is_union(pool, expr->right));
}

static void gather_union(struct irr_registry *registry, struct irr_expr *expr,
			 enum ip_family family, irr_ranges *ranges)
{
	const struct irr_range *range;

	if (!expr || !irr_first_visit(&registry->pool, expr))
		return;
	gather_union(registry, expr->left, family, ranges);
	gather_union(registry, expr->right, family, ranges);
	if (expr->kind == IRR_AS || expr->kind == IRR_MEMBERS)
		irr_origin_ranges(registry, expr, family, ranges);
	vec_for_each(range, &expr->ranges)
		if (range->prefix.addr.family == family)
			vec_push(ranges, *range);
}

/* A plain union keeps its prefixes as they were registered. */
static void find_ranges(struct subject *subject, enum ip_family only)
{
	struct irr_registry *registry = &subject->registry;
	bool plain;

	registry->pool.visit++;
	plain = !subject->options->aggregate && is_union(&registry->pool, subject->expr);
	for (enum ip_family family = IP_V4; family <= IP_V6; family++) {
		irr_ranges *ranges = &subject->ranges[family == IP_V6];

		if (only && family != only)
			continue;
		registry->pool.visit++;
		if (plain)
			gather_union(registry, subject->expr, family, ranges);
		else
			irr_filter_ranges(registry, subject->expr, family, ranges);
		irr_ranges_sort(ranges);
	}
}

static const char *missing_name(const struct subject *subject, uint32_t index)
{
	return subject->registry.pool.sets.items[subject->missing.items[index]]->name;
}

static void missing_json(const struct subject *subject)
{
	fputs(",\"missing\":[", stdout);
	for (uint32_t i = 0; i < subject->missing.count; i++) {
		fputs(i ? "," : "", stdout);
		irr_json_string(stdout, missing_name(subject, i));
	}
	puts("]}");
}

static void warn_of_missing(const struct subject *subject)
{
	uint32_t count = subject->missing.count;

	for (uint32_t i = 0; i < MIN(count, WARNED_MAX); i++)
		fprintf(stderr, "%s: %s%s is not registered\n", subject->options->db,
			subject->exists ? "warning: " : "", missing_name(subject, i));
	if (count > WARNED_MAX)
		fprintf(stderr,
			"%s: warning: nor are %u more sets; 'mplane -j irr expand' lists all\n",
			subject->options->db, count - WARNED_MAX);
}

static void ranges_json(const irr_ranges *ranges, uint64_t *count)
{
	const struct irr_range *range;

	vec_for_each(range, ranges) {
		irr_json_next(stdout, count);
		irr_json_string(stdout, irr_range_str(range).s);
	}
}

static void print_ases(struct subject *subject)
{
	struct irr_pool *pool = &subject->registry.pool;
	const struct irr_spans *members = irr_peers(&subject->registry, subject->expr, IRR_SURELY);
	bool json = subject->options->json, any = irr_spans_endless(members);
	irr_indexes asns = {};
	uint64_t count = 0;
	const uint32_t *asn;
	uint32_t as;

	/* RFC 2622 section 5.3: AS-ANY holds every registered AS. */
	if (any) {
		asns = irr_registry_asns(&subject->registry);
	} else {
		irr_spans_for_each(as, members)
			vec_push(&asns, pool->ases.items[as]->asn);
		vec_sort(&asns, irr_number_cmp);
	}
	fputs(json ? "{\"asns\":[" : "", stdout);
	vec_for_each(asn, &asns) {
		if (any && !irr_spans_have(members, irr_as_get(pool, *asn)->index))
			continue;
		if (json)
			irr_json_next(stdout, &count);
		printf(json ? "%u" : "AS%u\n", *asn);
	}
	fputs(json ? "]" : "", stdout);
	vec_free(&asns);
}

static void print_prefixes(struct subject *subject)
{
	const struct irr_range *range;
	uint64_t count = 0;

	find_ranges(subject, IP_NONE);
	if (subject->options->json) {
		fputs("{\"asns\":[],\"prefixes\":[", stdout);
		ranges_json(&subject->ranges[0], &count);
		ranges_json(&subject->ranges[1], &count);
		putchar(']');
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(subject->ranges); i++)
		vec_for_each(range, &subject->ranges[i])
			puts(irr_range_str(range).s);
}

static int expand(struct subject *subject, struct error *error)
{
	if (subject->of_ases)
		print_ases(subject);
	else
		print_prefixes(subject);
	if (subject->options->json)
		missing_json(subject);
	else
		warn_of_missing(subject);
	return subject->exists ? 0 : IRR_EXIT_NEGATIVE;
}

static void print_bird(const char *name, enum ip_family family, const irr_ranges *ranges)
{
	const struct irr_range *range;

	printf("define %s_V%d = [", name, family == IP_V4 ? 4 : 6);
	vec_for_each(range, ranges) {
		printf("%s\n\t%s", range == ranges->items ? "" : ",", prefix_str(&range->prefix).s);
		if (range->max > range->prefix.len)
			printf("{%u,%u}", range->min, range->max);
	}
	puts(ranges->count ? "\n];" : " ];");
}

static void print_frr(const char *name, enum ip_family family, const irr_ranges *ranges)
{
	const char *ip = family == IP_V4 ? "ip" : "ipv6";
	const struct irr_range *range;
	uint32_t sequence = 0;

	/* Otherwise the tail of a longer, older list would stay in force. */
	printf("no %s prefix-list %s\n", ip, name);
	vec_for_each(range, ranges) {
		printf("%s prefix-list %s seq %u permit %s", ip, name,
		       sequence += FRR_SEQUENCE_STEP, prefix_str(&range->prefix).s);
		if (range->min > range->prefix.len)
			printf(" ge %u", range->min);
		if (range->max > range->prefix.len)
			printf(" le %u", range->max);
		putchar('\n');
	}
	if (!ranges->count)
		printf("%s prefix-list %s seq %u deny any\n", ip, name, FRR_SEQUENCE_STEP);
}

static void print_json(const struct subject *subject, const char *name)
{
	printf("{\"name\":\"%s\"", name);
	for (size_t i = 0; i < ARRAY_SIZE(subject->ranges); i++) {
		const struct irr_range *range;
		uint64_t count = 0;

		printf(",\"ipv%d\":[", i ? 6 : 4);
		vec_for_each(range, &subject->ranges[i]) {
			irr_json_next(stdout, &count);
			printf("{\"prefix\":\"%s\",\"min-length\":%u,\"max-length\":%u}",
			       prefix_str(&range->prefix).s, range->min, range->max);
		}
		putchar(']');
	}
	missing_json(subject);
}

/* Letters, digits and '_' are all that both routers take in a name. */
static int list_name(const struct irr_options *options, char name[LIST_NAME_MAX + 1],
		     struct error *error)
{
	const char *text = options->name ?: options->words[0];

	if (strlen(text) > LIST_NAME_MAX || !isalpha((uint8_t)*text))
		return error_set(error,
				 "mplane irr: '%s' cannot name a list; give --name a letter and "
				 "at most %d more characters",
				 text_excerpt(text, strlen(text)).s, LIST_NAME_MAX - 1);
	for (; *text; text++, name++) {
		*name = isalnum((uint8_t)*text) ? *text : '_';
		if (!options->name)
			*name = (char)toupper(*name);
	}
	*name = '\0';
	return 0;
}

static int filter(struct subject *subject, struct error *error)
{
	const struct irr_options *options = subject->options;
	const char *format = options->format ?: options->json ? "json" : "";
	bool bird = !strcasecmp(format, "bird"), json = !strcasecmp(format, "json");
	enum ip_family only = IP_NONE;
	char name[LIST_NAME_MAX + 1];

	if (!bird && !json && strcasecmp(format, "frr"))
		return error_set(error, "mplane irr: filter needs --format bird, frr or json");
	if (irr_option_family(options->afi, &only, error) || list_name(options, name, error))
		return -1;
	if (irr_lexer_set_class(&(struct irr_lexer){ .text = options->words[0],
						     .len = strlen(options->words[0]) }) ==
	    IRR_PEERING_SET)
		return error_set(error, "mplane irr: a peering-set holds no routes");
	/* Anyone down a customer's tree of sets could otherwise open the whole filter. */
	if (subject->of_ases && subject->expr->kind == IRR_ANY)
		return error_set(
			error,
			"mplane irr: %s holds AS-ANY and would permit every route; if that is meant, ask for ANY",
			options->words[0]);
	warn_of_missing(subject);
	/* A mistyped name must not turn into a list that drops every route. */
	if (!subject->exists)
		return IRR_EXIT_NEGATIVE;
	find_ranges(subject, only);
	if (subject->registry.db->failed)
		return -1;
	if (json)
		print_json(subject, name);
	for (enum ip_family family = IP_V4; family <= IP_V6 && !json; family++)
		if (!only || family == only)
			(bird ? print_bird : print_frr)(name, family,
							&subject->ranges[family == IP_V6]);
	return 0;
}

static int with_subject(struct irr_db *db, const struct irr_options *options,
			int (*print)(struct subject *, struct error *), struct error *error)
{
	struct subject subject = { .options = options };
	int status;

	irr_registry_init(&subject.registry, db, NULL);
	status = read_subject(&subject, error);
	if (!status && !db->failed)
		status = print(&subject, error);
	vec_free(&subject.missing);
	vec_free(&subject.ranges[0]);
	vec_free(&subject.ranges[1]);
	irr_registry_free(&subject.registry);
	return status;
}

int irr_command_expand(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	return with_subject(db, options, expand, error);
}

int irr_command_filter(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	return with_subject(db, options, filter, error);
}
