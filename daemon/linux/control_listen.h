/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who holds the control socket, and who may use it. */
#ifndef LINUX_CONTROL_LISTEN_H
#define LINUX_CONTROL_LISTEN_H

#include <sys/types.h>

#include "base/error.h"

/*
 * Two daemons in one network namespace would undo each other's work, whatever their control
 * sockets. We count as running until *@lock, which may be -1, is closed.
 */
int control_claim_namespace(int *lock, struct error *error);
/* Gives a listening socket or -1. Replaces a socket file that a dead daemon left. */
int control_listen(const char *name, struct error *error);
/* Whether the peer is root, our own user, or a member of @group. */
bool control_peer_allowed(int fd, gid_t group);

#endif
