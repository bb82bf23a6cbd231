/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of `mplane irr`, and the options that they are given. */
#ifndef TOOLS_IRR_COMMAND_H
#define TOOLS_IRR_COMMAND_H

#include "tools/irr/intake.h"
#include "tools/irr/life.h"

#define IRR_EXIT_NEGATIVE 1
#define IRR_EXIT_TROUBLE 2

struct irr_options {
	const char *db, *source, *object, *chain, *route, *afi, *format, *name, *peer;
	const char *now, *periods[IRR_DELETED], *restore, *maintainer, *mail, *sender;
	const char *listen, *rate;
	bool json, verbose, strict, both_ways, explain, summary, all, aggregate, apply;
	char **words;
	int word_count;
};

/* Each gives 0 or IRR_EXIT_NEGATIVE, or -1 and a message. All but serve run in a transaction. */
typedef int irr_command(struct irr_db *db, const struct irr_options *options, struct error *error);

irr_command irr_command_load, irr_command_unload, irr_command_sources;
irr_command irr_command_check, irr_command_expand, irr_command_filter;
irr_command irr_command_gc, irr_command_serve;

/* Prints "SOURCE:LINE: text" on standard error. */
void irr_print_fault(struct irr_intake *intake, enum irr_fault fault, const char *source,
		     uint64_t line, const char *text);
/* A file's name as valid UTF-8 on one line; to free(). */
char *irr_printable(const char *name);
void irr_sources_json(FILE *out, struct irr_db *db);

/* These read the values of options, and leave the result alone for a NULL @text. */
int irr_option_asn(const char *text, uint32_t *asn, struct error *error);
int irr_option_family(const char *text, enum ip_family *family, struct error *error);
int irr_option_number(const char *text, const char *what, int max, int *number,
		      struct error *error);

#endif
