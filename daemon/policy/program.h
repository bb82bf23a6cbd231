/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A policy file as it was written: facts, rules and policies. */
#ifndef POLICY_PROGRAM_H
#define POLICY_PROGRAM_H

#include "base/error.h"
#include "policy/term.h"

#define POLICY_MAX_TEXT ((size_t)256 << 20) /* of all files together */
#define POLICY_MAX_NAME 255
#define POLICY_MAX_NESTING 32 /* of includes, and of attributes */
#define POLICY_MAX_INCLUDES 4096
#define POLICY_MAX_CONDITIONS 32
#define POLICY_MAX_PRIORITY 1000000

struct policy_source {
	char *path, *text;    /* for the parser to free; the text as text_decode() gives it */
	uint64_t identity[2]; /* the same for every path to one file */
};

struct policy_reader {
	/* @includer is the path of the file that asks for @name, or NULL for the first file. */
	int (*read)(void *context, const char *includer, const char *name,
		    struct policy_source *source, struct error *error);
	void *context;
};

struct policy_place {
	const char *file;
	uint32_t line, column;
};

struct policy_fact {
	uint32_t sub, super;
	uint32_t file, line;
};

struct policy_condition {
	uint32_t sub, super;
	bool negated;
};

enum policy_verb {
	VERB_IS_A,
	VERB_AVOID,
	VERB_PREFER,
	VERB_AGGREGATE,
	VERB_PROHIBIT,
	VERB_ALLOW,
	VERB_QUERY,
};

enum policy_role {
	ROLE_THROUGH,
	ROLE_RATHER,
	ROLE_FROM, /* also the neighbours that an aggregate is for */
	ROLE_TO,
	ROLE_COUNT,
};

/* A run of the program's items. */
struct policy_span {
	uint32_t first, count;
	bool given;
};

/* A rule or a policy. A policy with no "if" has no conditions. */
struct policy_statement {
	struct policy_place place;
	enum policy_verb verb;
	struct policy_span conditions;
	uint32_t sub, super; /* what VERB_IS_A concludes */
	struct policy_span roles[ROLE_COUNT];
	int32_t priority;
};

struct policy_program {
	struct terms terms;
	VEC(char *) files;
	VEC(struct policy_fact) facts;
	VEC(struct policy_statement) statements;
	VEC(struct policy_condition) conditions;
	VEC(uint32_t) targets;
};

/* Fills a zeroed @program, which needs freeing even after a failure. */
int policy_parse(struct policy_program *program, const char *path,
		 const struct policy_reader *reader, struct error *error);
/* Adds conditions, such as "X is_a competitor", as the last statement. */
int policy_parse_query(struct policy_program *program, const char *text, struct error *error);
void policy_program_free(struct policy_program *program);

/* Tells the capitalised names of a statement from its variables, and checks that all get bound. */
int policy_settle_variables(struct policy_program *program, struct policy_statement *statement,
			    struct error *error);

static inline struct policy_condition *policy_condition(const struct policy_program *program,
							const struct policy_statement *statement,
							uint32_t index)
{
	return &program->conditions.items[statement->conditions.first + index];
}

#endif
