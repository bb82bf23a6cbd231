// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests to mplaned, and the plainest of them. */
#include "cli/daemon.h"
#include "linux/control.h"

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

static void run_reload(struct cli *cli, struct words *words)
{
	if (words_end(words))
		cli_ask_daemon(cli, json_pack("{ss}", "command", "reload"), &cli->style, NULL);
}

const struct command reload_command = {
	.name = "reload",
	.summary = "have the daemon read its configuration again",
	.usage = "usage: mplane reload\n",
	.run = run_reload,
};

static void run_restart(struct cli *cli, struct words *words)
{
	if (words_end(words))
		cli_ask_daemon(cli, json_pack("{ss}", "command", "restart"), &cli->style, NULL);
}

const struct command restart_command = {
	.name = "restart",
	.summary = "have the daemon start afresh while the kernel goes on forwarding",
	.usage = "usage: mplane restart\n",
	.run = run_restart,
};
