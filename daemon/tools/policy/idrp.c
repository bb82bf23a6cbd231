// SPDX-License-Identifier: GPL-2.0-or-later
/* IDRP's PREF, AGGR and DIST statements, as in the paper's listing 1. The first match counts. */
#include <ctype.h>

#include "base/memstream.h"
#include "tools/policy/formats.h"
#include "tools/policy/regions.h"

#define PREFERENCE_STEP 100
#define ANY_NLRI "nlri_any"
#define DISTRIBUTE_FREELY "select_on"

/* The distinguishing attributes, each with its measure of a route and the base of that. */
static const struct {
	const char *attribute, *measure;
	int base;
} qualities[] = {
	{ "qos_none", "hopcount", 100 },
	{ "error", "error", 100 },
	{ "expense", "expense", 0 },
	{ "delay", "delay", 0 },
};

struct idrp {
	FILE *out;
	struct policy *policy;
	struct policy_namer namer;
	struct regions regions;
};

static const char *rdi_fault(const char *text)
{
	for (; *text; text++)
		if (!isalnum((unsigned char)*text) && !strchr(":._-", *text))
			return "expected ASCII letters and digits, with \":\" or \".\" between";
	return NULL;
}

static void put_literal(FILE *out, const struct policy *policy, uint32_t id)
{
	for (const char *at = policy_text(policy, id); *at; at++)
		fprintf(out, "%s%c", *at == '.' ? "\\" : "", *at);
}

static void put_path(struct idrp *idrp, const struct path_test *test)
{
	bool several = test->ids.count + test->hops.count > 1;
	FILE *out = idrp->out;

	fputs(several ? "/(" : "/", out);
	for (uint32_t i = 0; i < test->ids.count + test->hops.count; i++) {
		struct path_hop hop = i < test->ids.count ?
					      (struct path_hop){ 0, test->ids.items[i] } :
					      test->hops.items[i - test->ids.count];

		fprintf(out, "%s%s", i ? "|" : "", hop.near || i < test->ids.count ? ".*" : "");
		if (hop.near) {
			put_literal(out, idrp->policy, hop.near);
			fputc(' ', out);
		}
		put_literal(out, idrp->policy, hop.far);
		fputs(".*", out);
	}
	fputs(several ? ")/" : "/", out);
}

static void put_pref(struct idrp *idrp, const char *nlri, const struct path_test *test,
		     int32_t step)
{
	for (size_t i = 0; i < ARRAY_SIZE(qualities); i++) {
		long base = qualities[i].base + (long)step * PREFERENCE_STEP;

		fprintf(idrp->out, "PREF{%s}", nlri);
		if (test)
			put_path(idrp, test);
		fprintf(idrp->out, "(%s)=", qualities[i].attribute);
		if (base)
			fprintf(idrp->out, "%ld", base);
		fprintf(idrp->out, "-%s();\n", qualities[i].measure);
	}
}

static void put_preference(struct idrp *idrp, const struct policy_preference *preference)
{
	struct path_test test = path_test_of(&idrp->namer, preference);
	bool matches = test.ids.count || test.hops.count;
	struct boundaries to = { 0 };
	const struct boundary *boundary;

	if (preference->to != POLICY_ANY)
		to = regions_of_set(&idrp->regions, preference->to, preference->statement);
	else if (matches)
		put_pref(idrp, ANY_NLRI, &test, preference->step);
	vec_for_each(boundary, &to.all) {
		const char *nlri = idrp->regions.all.items[boundary->region].text;

		if (!boundary->value)
			policy_note(
				idrp->policy, preference->statement, NOTE_INEXACT,
				"a PREF cannot leave out %s, which lies among the destinations' addresses but is not theirs",
				nlri);
		else if (!boundary->depth && matches)
			put_pref(idrp, nlri, &test, preference->step);
	}
	vec_free(&to.all);
	path_test_free(&test);
}

/* An aggregate and one neighbour that gets it, or with no RDI, all of them. */
struct recipient {
	uint32_t region, rdi;
};

struct recipients {
	VEC(struct recipient) all;
};

static void add_recipients(struct idrp *idrp, const struct policy_instance *aggregate,
			   struct recipients *recipients)
{
	struct boundaries to = regions_of_set(&idrp->regions, aggregate->sets[ROLE_TO],
					      aggregate->statement);
	struct policy_names rdis = { 0 };
	const struct boundary *boundary;
	const uint32_t *rdi;

	if (aggregate->sets[ROLE_FROM] == POLICY_ANY)
		vec_push(&rdis, 0);
	else
		rdis = policy_identify_all(
			&idrp->namer, policy_set_names(idrp->policy, aggregate->sets[ROLE_FROM]),
			aggregate->statement);
	vec_for_each(boundary, &to.all)
		if (!boundary->depth && closure_spend(&idrp->policy->inference.closure, rdis.count))
			vec_for_each(rdi, &rdis)
				*vec_add(&recipients->all) = (struct recipient){ boundary->region,
										 *rdi };
	vec_free(&to.all);
	vec_free(&rdis);
}

/* An aggregate within another comes first, so that it is kept apart (the paper's 3.2.2). */
static int compare_recipients(const void *left, const void *right)
{
	const struct recipient *a = left, *b = right;

	return COMPARE(b->region, a->region) ?: COMPARE(a->rdi, b->rdi);
}

static void put_aggregates(struct idrp *idrp)
{
	const struct policy_instance *aggregate;
	struct recipients recipients = { 0 };
	const struct recipient *all;

	vec_for_each(aggregate, &idrp->policy->aggregates)
		add_recipients(idrp, aggregate, &recipients);
	vec_sort(&recipients.all, compare_recipients);
	all = recipients.all.items;
	for (uint32_t first = 0, i = 0; first < recipients.all.count; first = i) {
		fprintf(idrp->out, "AGGR{%s}={%s", idrp->regions.all.items[all[first].region].text,
			all[first].rdi ? "" : "external_bis");
		for (; i < recipients.all.count && all[i].region == all[first].region; i++)
			if (all[first].rdi && (i == first || all[i].rdi != all[i - 1].rdi))
				fprintf(idrp->out, "%srdi %s", i == first ? "" : ",",
					policy_text(idrp->policy, all[i].rdi));
		fputs("} man;\n", idrp->out);
	}
	if (recipients.all.count)
		fputc('\n', idrp->out);
	vec_free(&recipients.all);
}

static struct policy_names exceptions(struct idrp *idrp, uint32_t to, bool usually_allowed)
{
	struct policy *policy = idrp->policy;
	struct policy_names sources = policy_special_sources(policy, to), rdis = { 0 };
	const uint32_t *from;

	vec_for_each(from, &sources)
		if (!policy_set_has(policy, policy->local, *from) &&
		    policy_transit_allows(policy, *from, to) != usually_allowed)
			policy_identify(&idrp->namer, *from, &rdis);
	policy_sort_by_text(policy, &rdis);
	vec_free(&sources);
	return rdis;
}

/* A domain that never hears of a route cannot send along it. Gives the text as a term. */
static uint32_t distribution(void *context, uint32_t to)
{
	struct idrp *idrp = context;
	bool allowed = policy_transit_allows(idrp->policy, POLICY_OTHER, to);
	struct policy_names rdis = exceptions(idrp, to, allowed);
	char *text;
	FILE *out = xmemstream(&text);
	uint32_t term;

	fputs(allowed || rdis.count ? DISTRIBUTE_FREELY : "{internal_bis}select_only", out);
	if (rdis.count)
		fprintf(out, "{%s_dist(", allowed ? "prohibit" : "allow");
	for (uint32_t i = 0; i < rdis.count; i++)
		fprintf(out, "%s%s", policy_text(idrp->policy, rdis.items[i]),
			i + 1 < rdis.count ? "," : ");}");
	fclose(out);
	term = term_name(&idrp->policy->program.terms, text, strlen(text));
	free(text);
	vec_free(&rdis);
	return term;
}

static void put_distribution(struct idrp *idrp)
{
	struct policy *policy = idrp->policy;
	struct policy_names candidates = regions_of_transit(&idrp->regions);
	struct boundaries to = regions_divide(&idrp->regions, candidates, distribution, idrp);
	const struct policy_transit *transit;
	const struct boundary *boundary;

	vec_for_each(transit, &policy->transits)
		if (transit->rule.from.set != POLICY_ANY)
			free(policy_identify_all(&idrp->namer,
						 policy_set_names(policy, transit->rule.from.set),
						 transit->instance.statement)
				     .items);
	vec_for_each(boundary, &to.all)
		fprintf(idrp->out, "DIST{%s}=%s;\n", idrp->regions.all.items[boundary->region].text,
			policy_text(policy, boundary->value));
	fprintf(idrp->out, "DIST{" ANY_NLRI "}=%s;\n",
		policy_text(policy, distribution(idrp, POLICY_OTHER)));
	vec_free(&to.all);
	vec_free(&candidates);
}

int policy_write_idrp(FILE *out, struct policy *policy, struct error *error)
{
	struct idrp idrp = { out, policy, { policy, NAME_RDI, rdi_fault, error, false }, { 0 } };
	int result = regions_load(&idrp.regions, policy, false, error);
	const struct policy_preference *preference;

	if (!result) {
		vec_for_each(preference, &policy->preferences)
			put_preference(&idrp, preference);
		put_pref(&idrp, ANY_NLRI, NULL, 0);
		fputc('\n', out);
		put_aggregates(&idrp);
		put_distribution(&idrp);
	}
	regions_free(&idrp.regions);
	return idrp.namer.failed ? -1 : result;
}
