/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The output formats. Each adds a note to the policy for whatever it cannot say exactly. */
#ifndef TOOLS_POLICY_FORMATS_H
#define TOOLS_POLICY_FORMATS_H

#include <stdio.h>

#include "policy/identity.h"

int policy_write_idrp(FILE *out, struct policy *policy, struct error *error);
int policy_write_bird(FILE *out, struct policy *policy, struct error *error);
int policy_write_frr(FILE *out, struct policy *policy, struct error *error);
int policy_write_mplane(FILE *out, struct policy *policy, struct error *error);

/* Writes one line of comment, whatever characters the text has. */
void policy_write_comment(FILE *out, char mark, const char *format, ...) PRINTF_LIKE(3, 4);
/* A comment that says where the output came from, and repeats the notes of inexactness. */
void policy_write_preamble(FILE *out, char mark, struct policy *policy);

/* Two identifiers side by side in a path; @near is 0 for the local domain, at its start. */
struct path_hop {
	uint32_t near, far;
};

/* A path that has any of these. */
struct path_test {
	struct policy_names ids;
	VEC(struct path_hop) hops;
};

struct path_test path_test_of(struct policy_namer *namer,
			      const struct policy_preference *preference);
void path_test_free(struct path_test *test);

#endif
