// SPDX-License-Identifier: GPL-2.0-or-later
/* The renderer of listings. */
#include <stdlib.h>

#include "cli/output.h"
#include "lib/test.h"

/* @rows is JSON with single quotes. */
static void check(struct style style, const char *columns, const char *rows, const char *expected)
{
	char *source = xstrdup(rows), *text;
	struct output *output;
	json_t *array, *row;
	size_t index, size;

	for (char *at = source; *at; at++)
		if (*at == '\'')
			*at = '"';
	array = json_loads(source, 0, NULL);
	assert_non_null(array);
	style.stream = open_memstream(&text, &size);
	output = output_begin(&style, columns);
	json_array_foreach(array, index, row)
		output_row(output, row);
	output_end(output, true);
	fclose(style.stream);
	assert_string_equal(text, expected);
	json_decref(array);
	free(source);
	free(text);
}

static void check_table(const char *columns, const char *rows, const char *expected)
{
	check((struct style){ 0 }, columns, rows, expected);
}

static void numbers_go_right_and_text_left(void **state)
{
	check_table("name n up", "[{'n':5,'name':'éé','up':true,'x':1},{'n':1000,'name':'longer'}]",
		    "NAME       N  UP\n"
		    "éé         5  yes\n"
		    "longer  1000  -\n");
}

static void absent_and_empty_optional_columns_are_left_out(void **state)
{
	check_table("a b? c d e?", "[{'a':null,'b':null,'d':[],'e':null},{'b':[],'e':'x'}]",
		    "A  D  E\n"
		    "-  -  -\n"
		    "-  -  x\n");
}

static void nested_rows_take_a_line_each(void **state)
{
	check_table("id to.dev to.labels from.dev",
		    "[{'id':1,'to':[{'dev':'a','labels':[16,17]},{'dev':'b'}],'from':{'dev':'c'}},"
		    " {'id':2,'to':[],'from':null}]",
		    "ID  DEV  LABELS  DEV\n"
		    " 1  a    16/17   c\n"
		    "    b    -\n"
		    " 2  -    -       -\n");
}

static void unknown_rows_show_every_key(void **state)
{
	const char *rows = "[{'a':[1,2]},{'b':[{'k':1,'on':true,'off':false},{'k':2.5}]}]";
	const char *expected = "A    B\n"
			       "1,2  -\n"
			       "-    k 1 on\n"
			       "     k 2.5\n";

	check_table(NULL, rows, expected);
	check_table("x y", rows, expected);
}

static void control_characters_do_not_reach_the_terminal(void **state)
{
	check_table(NULL, "[{'a\\u001b':'x\\u001b[2J\\ny\\u009bz'}]", "A?\nx?[2J?y?z\n");
}

static void details_are_records(void **state)
{
	check((struct style){ .details = true }, "a",
	      "[{'a':1,'list':[{'k':1},{'k':2}]},{'a':['x y','z z']}]",
	      "a     1\n"
	      "list  k 1\n"
	      "      k 2\n"
	      "\n"
	      "a  x y\n"
	      "   z z\n");
}

static void json_keeps_every_key_and_is_never_blank(void **state)
{
	check((struct style){ .json = true }, "a", "[{'a':1,'b':0.1},{}]",
	      "[{\"a\":1,\"b\":0.1},\n{}]\n");
	check((struct style){ .json = true }, "a", "[]", "[]\n");
	check_table("a", "[]", "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(numbers_go_right_and_text_left),
		cmocka_unit_test(absent_and_empty_optional_columns_are_left_out),
		cmocka_unit_test(nested_rows_take_a_line_each),
		cmocka_unit_test(unknown_rows_show_every_key),
		cmocka_unit_test(control_characters_do_not_reach_the_terminal),
		cmocka_unit_test(details_are_records),
		cmocka_unit_test(json_keeps_every_key_and_is_never_blank),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
