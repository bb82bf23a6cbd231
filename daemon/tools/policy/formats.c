// SPDX-License-Identifier: GPL-2.0-or-later
/* What the output formats share: comments, and tests of a route's path. */
#include <stdarg.h>

#include "tools/policy/formats.h"

void policy_write_comment(FILE *out, char mark, const char *format, ...)
{
	struct error line;
	va_list arguments;
	size_t len;

	va_start(arguments, format);
	len = vsnprintf(line.text, sizeof(line.text), format, arguments);
	va_end(arguments);
	/* A line that was cut must not end in part of a character. */
	if (len >= sizeof(line.text))
		for (len = sizeof(line.text) - 1; len && line.text[len - 1] & 0x80; len--)
			;
	fprintf(out, "%c ", mark);
	for (size_t i = 0; i < len; i++)
		fputc((unsigned char)line.text[i] < ' ' ? ' ' : line.text[i], out);
	fputc('\n', out);
}

void policy_write_preamble(FILE *out, char mark, struct policy *policy)
{
	const struct policy_note *note;

	policy_write_comment(out, mark, "Compiled by mplane from %s. Edit that file, not this one.",
			     policy->program.files.items[0]);
	policy_sort_notes(policy);
	vec_for_each(note, &policy->notes)
		if (note->kind == NOTE_INEXACT)
			policy_write_comment(out, mark, "Inexact: %s:%u: %s", note->place.file,
					     note->place.line, note->text);
}

static struct policy_names ids_of_end(struct policy_namer *namer, uint32_t end, uint32_t statement)
{
	struct policy *policy = namer->policy;
	struct policy_names local = { 0 };

	if (!policy_set_has(policy, policy->local, end))
		return policy_identify_all(namer,
					   policy_set_names(policy, policy_set_of(policy, &end, 1)),
					   statement);
	vec_push(&local, 0);
	return local;
}

static void add_circuit(struct policy_namer *namer, struct term circuit, uint32_t statement,
			struct path_test *test)
{
	struct policy_names left = ids_of_end(namer, circuit.left, statement);
	struct policy_names right = ids_of_end(namer, circuit.right, statement);
	const uint32_t *a, *b;

	if (closure_spend(&namer->policy->inference.closure, (int64_t)left.count * right.count))
		vec_for_each(a, &left)
			vec_for_each(b, &right) {
				if (*b)
					*vec_add(&test->hops) = (struct path_hop){ *a, *b };
				if (*a)
					*vec_add(&test->hops) = (struct path_hop){ *b, *a };
			}
	vec_free(&left);
	vec_free(&right);
}

struct path_test path_test_of(struct policy_namer *namer,
			      const struct policy_preference *preference)
{
	const struct terms *terms = &namer->policy->program.terms;
	struct path_test test = {
		.ids = policy_identify_all(namer, preference->through, preference->statement),
	};
	const uint32_t *name;

	vec_for_each(name, &preference->through)
		if (term_at(terms, *name)->kind == TERM_CIRCUIT)
			add_circuit(namer, *term_at(terms, *name), preference->statement, &test);
	return test;
}

void path_test_free(struct path_test *test)
{
	vec_free(&test->ids);
	vec_free(&test->hops);
}
