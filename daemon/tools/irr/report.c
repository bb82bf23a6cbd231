// SPDX-License-Identifier: GPL-2.0-or-later
/* Puts the results of a check into words. */
#include <inttypes.h>

#include "base/text.h"
#include "tools/irr/report.h"

#define QUOTE_MAX 400
#define ROW "%-12s %-9s %-14s %-18s "

static const struct {
	const char *name, *title;
} kinds[IRR_FINDING_KINDS] = {
	[IRR_PEER_SET_MISSING] = { "peer-set-missing", "Peer AS-SET does not exist" },
	[IRR_PEER_MISSING] = { "peer-missing", "Peer AS does not exist" },
	[IRR_NOTHING_EXPORTED] = { "nothing-exported", "Peer AS does not export any routes" },
	[IRR_NOTHING_IMPORTED] = { "nothing-imported", "Peer AS does not import any routes" },
	[IRR_ROUTE_NOT_EXPORTED] = { "route-not-exported",
				     "Peer AS does not export expected route" },
	[IRR_ROUTE_NOT_IMPORTED] = { "route-not-imported",
				     "Peer AS does not import expected route" },
	[IRR_NO_EXPORT] = { "no-export", "Peer AS tags expected route NO_EXPORT" },
	[IRR_UNDECIDED] = { "undecided", "Undecided" },
};

static const char *const directions[] = { [IRR_IMPORT] = "import", [IRR_EXPORT] = "export" };

static const char *const passages[] = {
	[IRR_PASSES] = "passes",   [IRR_UNSURE] = "undecided",	      [IRR_FILTERED] = "filtered",
	[IRR_NO_RULE] = "no-rule", [IRR_UNREGISTERED] = "no-aut-num", [IRR_TAGGED] = "no-export",
};

void irr_json_string(FILE *out, const char *text)
{
	putc_unlocked('"', out);
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			putc_unlocked('\\', out);
		if ((uint8_t)*text < ' ' || *text == '<')
			fprintf(out, "\\u%04x", *text);
		else
			putc_unlocked(*text, out);
	}
	putc_unlocked('"', out);
}

void irr_json_member(FILE *out, const char *key, const char *text)
{
	putc_unlocked(',', out);
	irr_json_string(out, key);
	putc_unlocked(':', out);
	irr_json_string(out, text);
}

void irr_json_next(FILE *out, uint64_t *count)
{
	if ((*count)++)
		putc_unlocked(',', out);
}

struct quote {
	char s[QUOTE_MAX + sizeof(" ...") + 4];
};

/* A rule on one line, without its comments. */
static struct quote quote_of(const struct irr_term *term)
{
	const char *at = term->copy->text + term->offset;
	struct quote quote;
	size_t len = 0;

	for (; *at; at++) {
		bool line_end;

		if (*at == '#')
			at = strchrnul(at, '\n');
		line_end = *at == '\n';
		if (!*at ||
		    (line_end && at[1] != '+' && at[1] != '#' && !text_blank_length(at + 1)))
			break;
		/* Cut between characters. */
		if (len >= QUOTE_MAX && (*at & 0xc0) != 0x80) {
			len = stpcpy(quote.s + len, "...") - quote.s;
			break;
		}
		if (!line_end && *at != ' ' && *at != '\t')
			quote.s[len++] = *at;
		else if (len && quote.s[len - 1] != ' ')
			quote.s[len++] = ' ';
		at += line_end && at[1] == '+';
	}
	quote.s[len - (len && quote.s[len - 1] == ' ')] = '\0';
	return quote;
}

static void quotes_json(FILE *out, const char *key, const struct irr_quotes *quotes)
{
	fprintf(out, ",\"%s\":[", key);
	for (unsigned int i = 0; i < quotes->count; i++) {
		const struct irr_term *term = quotes->terms[i];

		fprintf(out, "%s{\"line\":%" PRIu64, i ? "," : "", term->copy->line + term->line);
		irr_json_member(out, "source", term->copy->source);
		irr_json_member(out, "text", quote_of(term).s);
		putc_unlocked('}', out);
	}
	putc_unlocked(']', out);
}

static void quotes_text(FILE *out, const struct irr_quotes *quotes)
{
	for (unsigned int i = 0; i < quotes->count; i++) {
		const struct irr_term *term = quotes->terms[i];

		fprintf(out, "    %s:%" PRIu64 ": %s\n", term->copy->source,
			term->copy->line + term->line, quote_of(term).s);
	}
}

/* Each item is between two @marks. None needs escaping. */
static void print_listing(FILE *out, const struct irr_listing *listing, const char *mark,
			  const char *separator)
{
	const struct irr_range *range;
	const char *before = "";
	const uint32_t *asn;

	if (listing->any) {
		fprintf(out, "%sANY%s", mark, mark);
		return;
	}
	vec_for_each(asn, &listing->asns) {
		fprintf(out, "%s%sAS%u%s", before, mark, *asn, mark);
		before = separator;
	}
	vec_for_each(range, &listing->ranges) {
		fprintf(out, "%s%s%s%s", before, mark, irr_range_str(range).s, mark);
		before = separator;
	}
}

static void listing_json(FILE *out, const struct irr_listing *listing)
{
	fputs(",\"missing\":[", out);
	print_listing(out, listing, "\"", ",");
	fputs(listing->more ? "],\"more-missing\":true" : "]", out);
}

static void listing_text(FILE *out, const struct irr_listing *listing)
{
	print_listing(out, listing, "", " ");
	fputs(listing->more ? " ..." : "", out);
}

static void print_afis(FILE *out, uint8_t afis, const char *mark)
{
	const char *before = "";

	for (int afi = 0; afi < IRR_AFI_COUNT; afi++) {
		if (afis & 1 << afi) {
			fprintf(out, "%s%s%s%s", before, mark, irr_afi_name(afi), mark);
			before = ",";
		}
	}
}

static struct irr_name as_name(uint32_t asn)
{
	struct irr_name name;

	snprintf(name.s, sizeof(name.s), "AS%u", asn);
	return name;
}

static char *message_of(const struct irr_finding *finding, const char *peer)
{
	bool import = finding->direction == IRR_IMPORT;
	const char *ours = import ? "imports from" : "exports to";
	uint32_t asn = finding->asn;

	switch (finding->kind) {
	case IRR_PEER_SET_MISSING:
		return xasprintf("AS%u %s the set %s, which is not registered", asn, ours, peer);
	case IRR_PEER_MISSING:
		return xasprintf("AS%u %s %s, which has no aut-num", asn, ours, peer);
	case IRR_NOTHING_EXPORTED:
	case IRR_NOTHING_IMPORTED:
		return xasprintf("AS%u %s %s, which %s it", asn, ours, peer,
				 import ? "exports nothing to" : "imports nothing from");
	case IRR_ROUTE_NOT_EXPORTED:
		return xasprintf("AS%u accepts routes that %s does not announce", asn, peer);
	case IRR_ROUTE_NOT_IMPORTED:
		return xasprintf("AS%u announces routes that %s does not accept", asn, peer);
	case IRR_NO_EXPORT:
		return xasprintf("AS%u accepts routes that %s tags NO_EXPORT", asn, peer);
	default:
		return xasprintf("What AS%u %s %s depends on %s", asn, ours, peer, finding->doubt);
	}
}

void irr_finding_json(FILE *out, const struct irr_finding *finding)
{
	struct irr_name peer_as = as_name(finding->peer_asn);
	const char *peer = finding->peer_set ?: peer_as.s;
	char *message = message_of(finding, peer);

	fprintf(out, "{\"as\":%u", finding->asn);
	irr_json_member(out, "peer", peer);
	irr_json_member(out, "direction", directions[finding->direction]);
	irr_json_member(out, "kind", kinds[finding->kind].name);
	listing_json(out, &finding->missing);
	fputs(",\"families\":[", out);
	print_afis(out, finding->afis, "\"");
	putc_unlocked(']', out);
	irr_json_member(out, "message", message);
	quotes_json(out, "rules", &finding->ours);
	quotes_json(out, "peer-rules", &finding->theirs);
	putc_unlocked('}', out);
	free(message);
}

void irr_findings_heading(FILE *out)
{
	fprintf(out, ROW "%-12s  MISSING\n", "AS", "DIRECTION", "PEER", "KIND", "FAMILIES");
}

void irr_finding_text(FILE *out, const struct irr_finding *finding, bool explain)
{
	static const char *const unicast[] = { "", "ipv4", "ipv6", "ipv4,ipv6" };
	const struct irr_listing *missing = &finding->missing;
	struct irr_name peer_as = as_name(finding->peer_asn);
	const char *peer = finding->peer_set ?: peer_as.s;
	bool lists = missing->any || missing->asns.count || missing->ranges.count;

	fprintf(out, ROW, as_name(finding->asn).s, directions[finding->direction], peer,
		kinds[finding->kind].name);
	if (finding->afis & ~IRR_AFIS_UNICAST)
		print_afis(out, finding->afis, "");
	else
		fprintf(out, "%-*s", lists ? 12 : 0, unicast[finding->afis]);
	fputs(lists ? "  " : "", out);
	listing_text(out, missing);
	putc_unlocked('\n', out);
	if (explain) {
		char *message = message_of(finding, peer);

		fprintf(out, "    %s\n", message);
		quotes_text(out, &finding->ours);
		quotes_text(out, &finding->theirs);
		free(message);
	}
}

void irr_summary_json(FILE *out, const struct irr_summary *summary)
{
	uint64_t total = 0;

	fprintf(out,
		"{\"aut-nums\":%" PRIu64 ",\"peerings\":%" PRIu64 ",\"rules\":%" PRIu64
		",\"unparsed-rules\":%" PRIu64 ",\"merge-conflicts\":%" PRIu64
		",\"inconsistent-ases\":%" PRIu64 ",\"kinds\":{",
		summary->autnums, summary->peerings, summary->rules.rules, summary->rules.unparsed,
		summary->conflicts, summary->inconsistent);
	for (int kind = 0; kind < IRR_FINDING_KINDS; kind++) {
		fprintf(out, "%s\"%s\":{\"ases\":%" PRIu64 ",\"findings\":%" PRIu64 "}",
			kind ? "," : "", kinds[kind].name, summary->ases[kind],
			summary->findings[kind]);
		total += summary->findings[kind];
	}
	fprintf(out, "},\"findings\":%" PRIu64 "}", total);
}

static void summary_row(FILE *out, const char *title, uint64_t ases, uint64_t findings,
			uint64_t autnums)
{
	fprintf(out, "%-40s %8" PRIu64 " %6.1f%% %9" PRIu64 "\n", title, ases,
		autnums ? 100.0 * (double)ases / (double)autnums : 0.0, findings);
}

void irr_summary_text(FILE *out, const struct irr_summary *summary)
{
	uint64_t total = 0;

	fprintf(out, "%-40s %8s %7s %9s\n", "CLASSIFICATION", "ASES", "RATE", "FINDINGS");
	for (int kind = 0; kind < IRR_FINDING_KINDS; kind++) {
		if (kind == IRR_UNDECIDED)
			summary_row(out, "Total inconsistent", summary->inconsistent, total,
				    summary->autnums);
		summary_row(out, kinds[kind].title, summary->ases[kind], summary->findings[kind],
			    summary->autnums);
		total += summary->findings[kind];
	}
	fprintf(out,
		"\naut-nums: %" PRIu64 ", peerings: %" PRIu64 ", rules: %" PRIu64
		", unparsed: %" PRIu64 ", merge conflicts: %" PRIu64 "\n",
		summary->autnums, summary->peerings, summary->rules.rules, summary->rules.unparsed,
		summary->conflicts);
}

static const char *verdict_of(const struct irr_chain *chain)
{
	if (!chain->gates.count)
		return "no-path";
	if (!chain->stop)
		return "reaches";
	return chain->stop->passage == IRR_UNSURE ? "undecided" : "stops";
}

void irr_chain_json(FILE *out, const struct irr_chain *chain)
{
	const struct irr_gate *gate;
	uint64_t count = 0;

	fprintf(out, "{\"verdict\":\"%s\",\"family\":\"ipv%d\"", verdict_of(chain),
		chain->family == IP_V4 ? 4 : 6);
	if (chain->stop && chain->stop->passage != IRR_UNSURE)
		fprintf(out, ",\"stops-at\":%u", chain->stop->asn);
	fputs(",\"path\":[", out);
	for (uint32_t i = 0; chain->gates.count && i < chain->path.count; i++)
		fprintf(out, "%s%u", i ? "," : "", chain->path.items[i]);
	fputs("],\"steps\":[", out);
	vec_for_each(gate, &chain->gates) {
		irr_json_next(out, &count);
		fprintf(out, "{\"as\":%u", gate->asn);
		irr_json_member(out, "peer", as_name(gate->peer_asn).s);
		irr_json_member(out, "direction", directions[gate->direction]);
		irr_json_member(out, "result", passages[gate->passage]);
		listing_json(out, &gate->stopped);
		quotes_json(out, "rules", &gate->rules);
		putc_unlocked('}', out);
	}
	fputs("]}\n", out);
}

void irr_chain_text(FILE *out, const struct irr_chain *chain)
{
	uint32_t receiver = chain->path.items[0], origin = chain->path.items[chain->path.count - 1];
	const struct irr_gate *gate;

	if (!chain->gates.count) {
		fprintf(out, "No chain of registered peerings joins AS%u to AS%u.\n", receiver,
			origin);
		return;
	}
	fprintf(out, "%-12s %-9s %-14s RESULT\n", "AS", "DIRECTION", "PEER");
	vec_for_each(gate, &chain->gates) {
		fprintf(out, "%-12s %-9s %-14s %s%s", as_name(gate->asn).s,
			directions[gate->direction], as_name(gate->peer_asn).s,
			passages[gate->passage], gate->passage == IRR_FILTERED ? ": " : "");
		listing_text(out, &gate->stopped);
		putc_unlocked('\n', out);
		if (gate->passage != IRR_PASSES)
			quotes_text(out, &gate->rules);
	}
	if (!chain->stop)
		fprintf(out, "\nThe route from AS%u reaches AS%u.\n", origin, receiver);
	else
		fprintf(out, "\nThe route from AS%u %s at AS%u.\n", origin,
			chain->stop->passage == IRR_UNSURE ? "may stop" : "stops",
			chain->stop->asn);
}
