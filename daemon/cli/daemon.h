/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Requests to mplaned. */
#ifndef CLI_DAEMON_H
#define CLI_DAEMON_H

#include "cli/cli.h"
#include "linux/control.h"

/* Takes over @request, and prints the rows of the reply in @style under @columns. */
void cli_ask_daemon(struct cli *cli, json_t *request, const struct style *style,
		    const char *columns);

#endif
