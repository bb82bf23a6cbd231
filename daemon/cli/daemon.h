/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Requests to mplaned. */
#ifndef CLI_DAEMON_H
#define CLI_DAEMON_H

#include "cli/cli.h"
#include "linux/control.h"

/* Takes over @request, and prints the rows of the reply in @style under @columns. */
void cli_ask_daemon(struct cli *cli, json_t *request, const struct style *style,
		    const char *columns);
/* Takes over @request, and returns the rows of the reply; or NULL, after saying why. */
json_t *cli_collect(struct cli *cli, json_t *request);
/* Hands each row of a listing to @take. Returns 0 or -1. */
int cli_show(const struct cli *cli, const char *topic, control_row_fn *take, void *context,
	     struct error *error);

#endif
