// SPDX-License-Identifier: GPL-2.0-or-later
/* The one renderer of every listing. */
#include <ctype.h>

#include "base/memstream.h"
#include "base/vec.h"
#include "cli/output.h"

#define COLUMN_GAP 2
#define EMPTY_CELL "-"
#define REAL_PRECISION 12
#define UTF8_TAIL(byte) (((byte)&0xc0) == 0x80)

struct column {
	char *key;
	const char *member; /* within @key's allocation, or NULL */
	size_t width;
	bool optional, visible, textual;
	VEC(size_t) cells; /* each row's offset in the text */
};

/* Rows are kept as text, which takes a tenth of the memory that their JSON would. */
struct output {
	struct style style;
	bool every_key;
	size_t rows;
	VEC(struct column) columns;
	FILE *cells; /* strings, of which the first is empty */
	char *text;
};

static bool is_empty(const json_t *value)
{
	return !value || json_is_null(value) || (json_is_array(value) && !json_array_size(value));
}

/* Whether it is written as several words. */
static bool is_phrase(const json_t *value)
{
	return json_is_object(value) ||
	       (json_is_string(value) && strchr(json_string_value(value), ' '));
}

/* A peer chooses some of these strings, and must not reach the terminal through them. */
static void write_string(FILE *to, const char *text)
{
	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		bool c1_control = at[0] == 0xc2 && at[1] < 0xa0;

		at += c1_control;
		fputc(c1_control || iscntrl(*at) ? '?' : *at, to);
	}
}

static void write_value(FILE *to, const char *key, json_t *value, const char *between_phrases);

static void write_object(FILE *to, json_t *object)
{
	const char *key, *gap = "";
	json_t *value;

	json_object_foreach(object, key, value) {
		if (is_empty(value) || json_is_false(value))
			continue;
		fputs(gap, to);
		write_string(to, key);
		gap = " ";
		if (json_is_true(value))
			continue;
		fputs(gap, to);
		write_value(to, key, value, ", ");
	}
}

static void write_value(FILE *to, const char *key, json_t *value, const char *between_phrases)
{
	const char *between_words = strcmp(key, "labels") ? "," : "/";
	json_t *item;
	size_t index;

	if (json_is_string(value))
		write_string(to, json_string_value(value));
	else if (json_is_integer(value))
		fprintf(to, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	else if (json_is_real(value))
		fprintf(to, "%.*g", REAL_PRECISION, json_real_value(value));
	else if (json_is_boolean(value))
		fputs(json_is_true(value) ? "yes" : "no", to);
	else if (json_is_object(value))
		write_object(to, value);
	else if (is_empty(value))
		fputs(EMPTY_CELL, to);
	json_array_foreach(value, index, item) {
		if (index)
			fputs(is_phrase(item) ? between_phrases : between_words, to);
		write_value(to, key, item, ", ");
	}
}

static void write_json(const struct style *style, const json_t *value)
{
	json_dumpf(value, style->stream,
		   JSON_REAL_PRECISION(REAL_PRECISION) |
			   (style->pretty ? JSON_INDENT(2) : JSON_COMPACT));
}

void output_line(const struct style *style, json_t *value)
{
	if (style->json)
		write_json(style, value);
	else
		write_value(style->stream, "", value, ", ");
	fputc('\n', style->stream);
}

static void write_record(FILE *to, json_t *row)
{
	const char *key;
	json_t *value;
	int width = 0;
	char *indent;

	json_object_foreach(row, key, value)
		width = MAX(width, (int)strlen(key) + COLUMN_GAP);
	indent = xasprintf("\n%*s", width, "");
	json_object_foreach(row, key, value) {
		write_string(to, key);
		fprintf(to, "%*s", width - (int)strlen(key), "");
		write_value(to, key, value, indent);
		fputc('\n', to);
	}
	free(indent);
}

/* The characters up to the end of the line. */
static size_t line_width(const char *text)
{
	size_t width = 0;

	for (; *text && *text != '\n'; text++)
		width += !UTF8_TAIL(*text);
	return width;
}

static const char *next_line(const char *text)
{
	text += strcspn(text, "\n");
	return *text ? text + 1 : text;
}

static const char *heading(const struct column *column)
{
	return column->member ? column->member : column->key;
}

static struct column *add_column(struct output *output, const char *key, size_t len)
{
	struct column *column = vec_add(&output->columns);

	column->key = xasprintf("%.*s", (int)len, key);
	while (column->cells.count < output->rows)
		vec_push(&column->cells, 0);
	return column;
}

static void add_listed_columns(struct output *output, const char *list)
{
	while (*list) {
		size_t len = strcspn(list, "? ");
		struct column *column = add_column(output, list, len);
		char *dot = strchr(column->key, '.');

		column->optional = list[len] == '?';
		if (dot) {
			*dot = '\0';
			column->member = dot + 1;
		}
		list += len + strspn(list + len, "? ");
	}
}

static bool has_column(const struct output *output, const char *key)
{
	const struct column *column;

	vec_for_each(column, &output->columns)
		if (!strcmp(column->key, key))
			return true;
	return false;
}

static bool fits_columns(const struct output *output, json_t *row)
{
	const struct column *column;

	vec_for_each(column, &output->columns)
		if (json_object_get(row, column->key))
			return true;
	return false;
}

static void add_part(struct output *output, struct column *column, json_t *value)
{
	column->visible |= column->optional ? !is_empty(value) && !json_is_false(value) :
					      value != NULL;
	column->textual |= !is_empty(value) && !json_is_number(value);
	write_value(output->cells, heading(column), value, "\n");
}

static void add_cell(struct output *output, struct column *column, json_t *value)
{
	json_t *item;
	size_t index;

	vec_push(&column->cells, ftell(output->cells));
	if (!column->member) {
		add_part(output, column, value);
	} else if (!json_array_size(value)) {
		add_part(output, column, json_object_get(value, column->member));
	} else {
		json_array_foreach(value, index, item) {
			add_part(output, column, json_object_get(item, column->member));
			fputc('\n', output->cells);
		}
	}
	fputc('\0', output->cells);
}

static void add_table_row(struct output *output, json_t *row)
{
	struct column *column;
	const char *key;
	json_t *value;

	output->every_key |= !fits_columns(output, row);
	json_object_foreach(row, key, value)
		if (output->every_key && !has_column(output, key))
			add_column(output, key, strlen(key));
	vec_for_each(column, &output->columns)
		add_cell(output, column, json_object_get(row, column->key));
}

struct output *output_begin(const struct style *style, const char *columns)
{
	struct output *output = xnew(struct output);

	output->style = *style;
	output->cells = xmemstream(&output->text);
	fputs(EMPTY_CELL, output->cells);
	fputc('\0', output->cells);
	if (columns)
		add_listed_columns(output, columns);
	return output;
}

void output_row(struct output *output, json_t *row)
{
	const struct style *style = &output->style;

	if (style->json) {
		fputs(output->rows ? ",\n" : "[", style->stream);
		write_json(style, row);
	} else if (style->details) {
		fputs(output->rows ? "\n" : "", style->stream);
		write_record(style->stream, row);
	} else {
		add_table_row(output, row);
	}
	output->rows++;
}

/* Prints a line of each cell in @rests, and steps past it. Says whether any cell has more. */
static bool print_line(const struct output *output, const char **rests)
{
	FILE *to = output->style.stream;
	bool more = false;
	size_t owed = 0; /* blanks are printed only before text, so that no line ends with them */

	for (uint32_t i = 0; i < output->columns.count; i++) {
		const struct column *column = &output->columns.items[i];
		size_t len = strcspn(rests[i], "\n"), padding;

		if (!column->visible)
			continue;
		padding = column->width - line_width(rests[i]);
		owed += column->textual ? 0 : padding;
		if (len) {
			fprintf(to, "%*s%.*s", (int)owed, "", (int)len, rests[i]);
			owed = 0;
		}
		owed += (column->textual ? padding : 0) + COLUMN_GAP;
		rests[i] = next_line(rests[i]);
		more |= *rests[i] != '\0';
	}
	fputc('\n', to);
	return more;
}

/* Adds the heading as a last cell. */
static void add_heading(struct output *output, struct column *column)
{
	char *upper = xstrdup(heading(column));

	for (char *at = upper; *at; at++)
		*at = (char)toupper((unsigned char)*at);
	vec_push(&column->cells, ftell(output->cells));
	write_string(output->cells, upper);
	fputc('\0', output->cells);
	free(upper);
}

static void measure_column(const struct output *output, struct column *column)
{
	const size_t *cell;

	vec_for_each(cell, &column->cells)
		for (const char *line = output->text + *cell; *line; line = next_line(line))
			column->width = MAX(column->width, line_width(line));
}

static void print_row(const struct output *output, size_t row, const char **rests)
{
	for (uint32_t i = 0; i < output->columns.count; i++)
		rests[i] = output->text + output->columns.items[i].cells.items[row];
	while (print_line(output, rests))
		continue;
}

static void print_table(struct output *output)
{
	const char **rests = xcalloc(output->columns.count + 1, sizeof(*rests));
	struct column *column;

	vec_for_each(column, &output->columns)
		add_heading(output, column);
	fflush(output->cells);
	vec_for_each(column, &output->columns)
		measure_column(output, column);
	print_row(output, output->rows, rests);
	for (size_t row = 0; row < output->rows; row++)
		print_row(output, row, rests);
	free(rests);
}

void output_end(struct output *output, bool complete)
{
	struct column *column;

	if (output->style.json && (output->rows || complete))
		fputs(output->rows ? "]\n" : "[]\n", output->style.stream);
	else if (output->rows && !output->style.details)
		print_table(output);
	vec_for_each(column, &output->columns) {
		free(column->key);
		vec_free(&column->cells);
	}
	vec_free(&output->columns);
	fclose(output->cells);
	free(output->text);
	free(output);
}
