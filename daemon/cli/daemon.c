// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests to mplaned. */
#include "cli/daemon.h"

static int print_row(void *output, json_t *row)
{
	output_row(output, row);
	return 0;
}

void cli_ask_daemon(struct cli *cli, json_t *request, const struct style *style,
		    const char *columns)
{
	if (cli_settle(cli)) {
		struct output *output = output_begin(style, columns);
		struct error error;
		int result = control_call(cli->socket, request, print_row, output, &error);

		output_end(output, !result);
		if (result)
			cli_fail(cli, "%s", error.text);
	}
	json_decref(request);
}

int cli_show(const struct cli *cli, const char *topic, control_row_fn *take, void *context,
	     struct error *error)
{
	json_t *request = json_pack("{ss ss}", "command", "show", "topic", topic);
	int result = control_call(cli->socket, request, take, context, error);

	json_decref(request);
	return result;
}

static int keep_row(void *rows, json_t *row)
{
	return json_array_append(rows, row);
}

json_t *cli_collect(struct cli *cli, json_t *request)
{
	json_t *rows = json_array();
	struct error error;

	if (control_call(cli->socket, request, keep_row, rows, &error)) {
		cli_fail(cli, "%s", error.text);
		json_decref(rows);
		rows = NULL;
	}
	json_decref(request);
	return rows;
}
