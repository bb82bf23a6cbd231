/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From the records of children to the cell that they form, and to its record. */
#ifndef SUPERDOMAIN_SUMMARY_H
#define SUPERDOMAIN_SUMMARY_H

#include "superdomain/record.h"

/* Those of @siblings that @member reaches by edges which both of their ends report. */
struct sd_inside *sd_find_cell(const struct sd_inside *siblings, sd_cell_t member);
/* The record of superdomain @name's cell that has this internal view. */
struct sd_record *sd_summarize(const char *name, struct sd_inside *inside);

#endif
