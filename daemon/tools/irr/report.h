/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Findings, summaries and chains, as text and as JSON. */
#ifndef TOOLS_IRR_REPORT_H
#define TOOLS_IRR_REPORT_H

#include <stdio.h>

#include "tools/irr/chain.h"

/* JSON is written as it is found: a sweep's findings would not fit in memory as a tree. */
void irr_json_string(FILE *out, const char *text);
/* Writes `,"key":"text"`. */
void irr_json_member(FILE *out, const char *key, const char *text);
/* The comma before every item of an array but the first. */
void irr_json_next(FILE *out, uint64_t *count);

void irr_finding_json(FILE *out, const struct irr_finding *finding);
void irr_summary_json(FILE *out, const struct irr_summary *summary);
void irr_chain_json(FILE *out, const struct irr_chain *chain);

void irr_findings_heading(FILE *out);
/* With @explain, the message and the rules follow the row. */
void irr_finding_text(FILE *out, const struct irr_finding *finding, bool explain);
void irr_summary_text(FILE *out, const struct irr_summary *summary);
void irr_chain_text(FILE *out, const struct irr_chain *chain);

#endif
