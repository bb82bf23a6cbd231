/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rows of JSON as the user asked to see them: a JSON array, an aligned table, or records. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <jansson.h>
#include <stdio.h>

#include "base/util.h"

struct style {
	FILE *stream;
	bool json;
	bool pretty;  /* indented JSON */
	bool details; /* every key of each row, one to a line */
};

struct output;

/*
 * @columns is a list of keys with spaces between, or NULL for every key of the rows.
 * "a.b" is key b of object a, or of each object in array a, one to a line. A column
 * that no row has is left out, and so is one written "key?" that is only ever empty or false.
 */
struct output *output_begin(const struct style *style, const char *columns);
/* Borrows @row. */
void output_row(struct output *output, json_t *row);
/* Frees @output. One that is not @complete and has no rows prints nothing, not even "[]". */
void output_end(struct output *output, bool complete);

/* One value and a newline: as JSON, or as "key value key value". */
void output_line(const struct style *style, json_t *value);

#endif
