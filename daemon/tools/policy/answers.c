// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands that put a question to a policy. */
#include "base/suggest.h"
#include "base/text.h"
#include "cli/output.h"
#include "policy/explain.h"
#include "policy/identity.h"
#include "tools/policy/answers.h"

/* The command line is no cleaner than a file. Gives text to free(), without the last newline. */
static char *decode(const char *text, const char *name, struct error *error)
{
	char *clean = text_decode(text, strlen(text), name, error);

	if (clean && *clean)
		clean[strlen(clean) - 1] = '\0';
	return clean;
}

json_t *answer_string(const char *text)
{
	json_t *string = json_string(text);
	struct error error;
	char *clean = string ? NULL : decode(text, "", &error);

	string = string ?: json_string(clean ?: "");
	free(clean);
	return string;
}

json_t *answer_place(json_t *object, struct policy_place place)
{
	if (place.file) {
		json_object_set_new(object, "file", answer_string(place.file));
		json_object_set_new(object, "line", json_integer(place.line));
	}
	return object;
}

void answer_print(json_t *value)
{
	json_dumpf(value, stdout, JSON_COMPACT);
	putchar('\n');
	json_decref(value);
}

/* Both use the explanation up. */
static json_t *reasons_json(struct explanation *explanation)
{
	const struct policy_reason *reason;
	json_t *reasons = json_array();

	vec_for_each(reason, &explanation->reasons)
		json_array_append_new(reasons,
				      answer_place(json_pack("{ssss}", "kind", reason->kind, "text",
							     reason->text),
						   reason->place));
	explanation_free(explanation);
	return reasons;
}

static void print_reasons(struct explanation *explanation)
{
	const struct policy_reason *reason;

	vec_for_each(reason, &explanation->reasons)
		if (reason->place.file)
			printf("  %s:%u: %s\n", reason->place.file, reason->place.line,
			       reason->text);
		else
			printf("  by %s: %s\n", reason->kind, reason->text);
	explanation_free(explanation);
}

struct query {
	struct policy *policy;
	uint32_t statement;
	struct policy_names variables; /* as they first appear */
};

static void add_variable(struct query *query, uint32_t term)
{
	const struct terms *terms = &query->policy->program.terms;
	uint32_t root = term_root(terms, term);
	const uint32_t *known;

	vec_for_each(known, &query->variables)
		if (*known == root)
			return;
	if (term_at(terms, root)->open)
		vec_push(&query->variables, root);
}

static const char *value_of(const struct query *query, uint32_t frame, uint32_t variable)
{
	return policy_text(query->policy,
			   inference_value(&query->policy->inference, frame, variable));
}

static int compare_solutions(const void *a, const void *b, void *context)
{
	const struct query *query = context;
	const uint32_t *variable;
	int order = 0;

	vec_for_each(variable, &query->variables)
		if (!order)
			order = strcmp(value_of(query, *(const uint32_t *)a, *variable),
				       value_of(query, *(const uint32_t *)b, *variable));
	return order;
}

static void print_rows(const struct query *query, struct answer_style style)
{
	const struct style table = { .stream = stdout, .json = style.json };
	struct output *output = output_begin(&table, NULL);
	const uint32_t *frame, *variable;

	vec_for_each(frame, &query->policy->inference.solutions) {
		struct explanation explanation = { 0 };
		json_t *row = json_object();

		vec_for_each(variable, &query->variables)
			json_object_set_new(row, policy_text(query->policy, *variable),
					    json_string(value_of(query, *frame, *variable)));
		if (style.explain) {
			explain_solution(&explanation, query->policy, query->statement, *frame);
			json_object_set_new(row, "because", reasons_json(&explanation));
		}
		output_row(output, row);
		json_decref(row);
	}
	output_end(output, true);
}

static void print_solution(const struct query *query, uint32_t frame, bool explain)
{
	struct explanation explanation = { 0 };

	for (uint32_t i = 0; i < query->variables.count; i++)
		printf("%s%s = %s", i ? ", " : "",
		       policy_text(query->policy, query->variables.items[i]),
		       value_of(query, frame, query->variables.items[i]));
	puts(query->variables.count ? "" : "yes");
	if (explain)
		explain_solution(&explanation, query->policy, query->statement, frame);
	print_reasons(&explanation);
}

static void print_solutions(struct query *query, struct answer_style style)
{
	struct inference *inference = &query->policy->inference;
	const uint32_t *frame;

	if (inference->solutions.count)
		qsort_r(inference->solutions.items, inference->solutions.count, sizeof(*frame),
			compare_solutions, query);
	if (!style.json && !inference->solutions.count)
		puts("no");
	else if (style.json || (query->variables.count && !style.explain))
		print_rows(query, style);
	else
		vec_for_each(frame, &inference->solutions)
			print_solution(query, *frame, style.explain);
}

int answer_query(struct policy *policy, const char *text, struct answer_style style,
		 struct error *error)
{
	struct query query = { .policy = policy, .statement = policy->program.statements.count };
	char *clean = decode(text, "query", error);
	bool failed = !clean || policy_parse_query(&policy->program, clean, error) ||
		      inference_solve(&policy->inference, query.statement, error);
	const struct policy_statement *statement;

	free(clean);
	if (failed)
		return EXIT_TROUBLE;
	statement = policy_statement(policy, query.statement);
	for (uint32_t i = 0; i < statement->conditions.count; i++) {
		add_variable(&query, policy_condition(&policy->program, statement, i)->sub);
		add_variable(&query, policy_condition(&policy->program, statement, i)->super);
	}
	print_solutions(&query, style);
	vec_free(&query.variables);
	return policy->inference.solutions.count ? EXIT_SUCCESS : EXIT_NO;
}

static void warn_unknown(const struct policy *policy, const char *name, uint32_t known_terms)
{
	struct suggestion suggestion = { .typed = name };

	for (uint32_t i = 1; i < known_terms; i++)
		if (term_at(&policy->program.terms, i)->plain)
			suggest_offer(&suggestion, policy_text(policy, i));
	fprintf(stderr, "%s: warning: the policy does not mention %s%s%s%s\n",
		policy->program.files.items[0], text_excerpt(name, strlen(name)).s,
		suggestion.best ? "; did you mean " : "", suggestion.best ?: "",
		suggestion.best ? "?" : "");
}

/* The domains that a name on the command line stands for; none after a failure. */
static struct policy_names domains_named(struct policy *policy, const char *text,
					 uint32_t known_terms, struct error *error)
{
	char *clean = decode(text, "mplane policy", error);
	struct policy_names all, domains = { 0 };
	const uint32_t *member;
	uint32_t name;

	if (!clean)
		return domains;
	name = term_name(&policy->program.terms, clean, strlen(clean));
	if (name >= known_terms)
		warn_unknown(policy, clean, known_terms);
	all = policy_set_names(policy, policy_set_of(policy, &name, 1));
	vec_for_each(member, &all)
		if (policy_is_domain(policy, *member))
			vec_push(&domains, *member);
	if (!domains.count)
		error_set(error, "%s: %s is a set with no domains; name a domain",
			  policy->program.files.items[0], clean);
	policy_sort_by_text(policy, &domains);
	free(clean);
	return domains;
}

struct passage {
	uint32_t from, to; /* the first pair that is prohibited, or else the first */
	uint64_t pairs, prohibited;
};

static struct passage try_pairs(struct policy *policy, struct policy_names sources,
				struct policy_names destinations)
{
	struct passage passage = { .from = sources.items[0], .to = destinations.items[0] };
	const uint32_t *from, *to;

	passage.pairs = (uint64_t)sources.count * destinations.count;
	vec_for_each(from, &sources)
		vec_for_each(to, &destinations)
			if (!policy_transit_allows(policy, *from, *to) && !passage.prohibited++) {
				passage.from = *from;
				passage.to = *to;
			}
	return passage;
}

static void print_passage(struct policy *policy, const struct passage *passage, bool json)
{
	bool local = policy_set_has(policy, policy->local, passage->from) ||
		     policy_set_has(policy, policy->local, passage->to);
	const struct policy_transit *transit =
		local ? NULL : policy_transit(policy, passage->from, passage->to);
	const char *from = policy_text(policy, passage->from),
		   *to = policy_text(policy, passage->to);
	struct explanation explanation = { 0 };
	struct policy_place place = { 0 };

	if (transit) {
		place = policy_statement(policy, transit->instance.statement)->place;
		explain_transit(&explanation, policy, transit, passage->from, passage->to);
	}
	if (json) {
		answer_print(answer_place(
			json_pack("{sb ss ss sI sI so}", "allowed", !passage->prohibited, "from",
				  from, "to", to, "pairs", (json_int_t)passage->pairs,
				  "prohibited-pairs", (json_int_t)passage->prohibited, "because",
				  reasons_json(&explanation)),
			place));
		return;
	}
	printf("transit from %s to %s is %s", from, to,
	       passage->prohibited ? "prohibited" : "allowed");
	if (transit)
		printf(" by %s:%u\n", place.file, place.line);
	else
		puts(local ? ", since it starts or ends in the local domain" : " by default");
	print_reasons(&explanation);
	if (passage->pairs > 1)
		printf("so it is for %llu of the %llu pairs of domains\n",
		       (unsigned long long)(passage->prohibited ?: passage->pairs),
		       (unsigned long long)passage->pairs);
}

int answer_transit(struct policy *policy, const char *from, const char *to,
		   struct answer_style style, struct error *error)
{
	uint32_t known_terms = policy->program.terms.all.count;
	struct policy_names sources = domains_named(policy, from, known_terms, error);
	struct policy_names destinations = domains_named(policy, to, known_terms, error);
	int64_t pairs = (int64_t)sources.count * destinations.count;
	int status = EXIT_TROUBLE;

	if (!closure_spend(&policy->inference.closure, pairs)) {
		error_set(error,
			  "mplane policy: %lld pairs of domains are too many; name smaller sets",
			  (long long)pairs);
	} else if (pairs) {
		struct passage passage = try_pairs(policy, sources, destinations);

		print_passage(policy, &passage, style.json);
		status = passage.prohibited ? EXIT_NO : EXIT_SUCCESS;
	}
	vec_free(&sources);
	vec_free(&destinations);
	return status;
}
