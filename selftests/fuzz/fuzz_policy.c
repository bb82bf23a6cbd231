// SPDX-License-Identifier: GPL-2.0-or-later
/* The policy language: parsing, inference, every output format, a query and a transit question. */
#include "config/file.h"
#include "fuzz/fuzz.h"
#include "tools/policy/answers.h"
#include "tools/policy/formats.h"

/* A line that starts so is a comment to the parser, and a query to this target. */
#define QUERY_MARK "%?"
#define DEFAULT_QUERY "X is_a Y"

static int (*const writers[])(FILE *out, struct policy *policy, struct error *error) = {
	policy_write_idrp,
	policy_write_bird,
	policy_write_frr,
	policy_write_mplane,
};

static int read_source(void *context, const char *includer, const char *name,
		       struct policy_source *source, struct error *error)
{
	*source = (struct policy_source){ .text = file_read_text(name, POLICY_MAX_TEXT, error),
					  .identity = { fuzz_file_number(name) } };
	if (!source->text)
		return -1;
	source->path = xstrdup(name);
	return 0;
}

static char *find_query(const uint8_t *data, size_t len)
{
	const char *mark = memmem(data, len, QUERY_MARK, strlen(QUERY_MARK));
	char *query;

	if (!mark)
		return xstrdup(DEFAULT_QUERY);
	mark += strlen(QUERY_MARK);
	query = strndup(mark, (const char *)data + len - mark);
	query[strcspn(query, "\n")] = '\0';
	return query;
}

/* The ends of the strongest transit policy, so that the answer has something to explain. */
static const char *end_of(const struct policy *policy, enum policy_role role)
{
	uint32_t set = policy->transits.count ? policy->transits.items[0].instance.sets[role] :
						POLICY_ANY;

	if (set == POLICY_ANY)
		return "elsewhere";
	return policy_text(policy, policy_set_names(policy, set).items[0]);
}

/* Each question has an allowance of its own, as it would in a run of the program. */
static bool renew(struct policy *policy)
{
	bool within = policy->inference.closure.budget >= 0;

	policy->inference.closure.budget = policy->inference.limit;
	return within;
}

void fuzz_one(const uint8_t *data, size_t len)
{
	struct answer_style style = { .json = len % 2, .explain = true };
	struct error error = { "" };
	struct policy *policy;
	char *query;

	fuzz_hush();
	fuzz_set_files(data, len);
	policy = policy_compile(FUZZ_FILE, &(struct policy_reader){ .read = read_source }, &error);
	if (!policy) {
		fuzz_check(*error.text);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(writers) && renew(policy); i++)
		writers[i](fuzz_sink(), policy, &error);
	if (renew(policy))
		answer_transit(policy, end_of(policy, ROLE_FROM), end_of(policy, ROLE_TO), style,
			       &error);
	query = find_query(data, len);
	if (renew(policy))
		answer_query(policy, query, style, &error);
	free(query);
	policy_free(policy);
}
