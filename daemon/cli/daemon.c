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
