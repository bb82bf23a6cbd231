/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands that put a question to a policy. Both return the exit status. */
#ifndef TOOLS_POLICY_ANSWERS_H
#define TOOLS_POLICY_ANSWERS_H

#include <jansson.h>

#include "policy/policy.h"

#define EXIT_NO 1
#define EXIT_TROUBLE 2

struct answer_style {
	bool json, explain;
};

int answer_query(struct policy *policy, const char *query, struct answer_style style,
		 struct error *error);
int answer_transit(struct policy *policy, const char *from, const char *to,
		   struct answer_style style, struct error *error);

/* Whatever bytes @text has, the string is valid. */
json_t *answer_string(const char *text);
/* Adds "file" and "line" to @object, if there is a place, and returns it. */
json_t *answer_place(json_t *object, struct policy_place place);
/* Prints and releases @value. */
void answer_print(json_t *value);

#endif
