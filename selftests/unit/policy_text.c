// SPDX-License-Identifier: GPL-2.0-or-later
/* Policies compiled from strings, and strings built up piece by piece. */
#include <stdio.h>

#include "lib/test.h"
#include "unit/policy_text.h"

struct shelf {
	const char *first;
	const char *const *files;
};

static int read_string(void *context, const char *includer, const char *name,
		       struct policy_source *source, struct error *error)
{
	const struct shelf *shelf = context;
	const char *text = strcmp(name, "p") ? NULL : shelf->first;

	for (const char *const *file = shelf->files; file && *file; file += 2)
		if (!strcmp(file[0], name))
			text = file[1];
	if (!text)
		return error_set(error, "%s: no such file", name);
	*source = (struct policy_source){ xstrdup(name), xstrdup(text), { (uintptr_t)text } };
	return 0;
}

struct policy *policy_from_text(const char *text, const char *const *files, struct error *error)
{
	struct shelf shelf = { text, files };

	return policy_compile("p", &(struct policy_reader){ read_string, &shelf }, error);
}

uint32_t policy_name(struct policy *policy, const char *name)
{
	return term_name(&policy->program.terms, name, strlen(name));
}

void policy_draft_add(struct policy_draft *draft, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	draft->len += vsnprintf(draft->text + draft->len, sizeof(draft->text) - draft->len, format,
				arguments);
	va_end(arguments);
	assert_true(draft->len < sizeof(draft->text));
}

unsigned int policy_case_count(unsigned int usual)
{
	const char *text = getenv("MPLANE_POLICY_CASES");

	return text ? strtoul(text, NULL, 10) : usual;
}
