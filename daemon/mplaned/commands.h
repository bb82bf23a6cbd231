/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the control socket can ask of the daemon. */
#ifndef MPLANED_COMMANDS_H
#define MPLANED_COMMANDS_H

#include "linux/control_server.h"

extern const struct control_command daemon_commands[];

#endif
