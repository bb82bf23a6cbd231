/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Policies compiled from strings, and strings built up piece by piece. */
#ifndef UNIT_POLICY_TEXT_H
#define UNIT_POLICY_TEXT_H

#include "policy/policy.h"

/* As the file "p". What it includes are the strings of @files: name, text, ..., NULL. */
struct policy *policy_from_text(const char *text, const char *const *files, struct error *error);
uint32_t policy_name(struct policy *policy, const char *name);

struct policy_draft {
	char text[8192];
	size_t len;
};

void policy_draft_add(struct policy_draft *draft, const char *format, ...) PRINTF_LIKE(2, 3);
/* How many seeded cases to run: $MPLANE_POLICY_CASES, or @usual. */
unsigned int policy_case_count(unsigned int usual);

#endif
