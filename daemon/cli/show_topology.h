/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mplane show topology. */
#ifndef CLI_SHOW_TOPOLOGY_H
#define CLI_SHOW_TOPOLOGY_H

#include "cli/cli.h"

/* Prints nothing unless the whole listing came. */
void cli_write_topology(struct cli *cli);

#endif
