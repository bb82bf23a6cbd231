/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The daemon's capabilities: those that it needs, and no others. */
#ifndef LINUX_PRIVILEGE_H
#define LINUX_PRIVILEGE_H

#include "base/error.h"

/*
 * Fails, naming the capability, unless we may open raw sockets and change
 * routes; then gives up all others for good. The right to read any file stays
 * only if a reload could not read @path without it, or a restart the program.
 */
int privilege_restrict(const char *path, struct error *error);

#endif
