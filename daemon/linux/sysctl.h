/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernel settings that a label-switching router needs. */
#ifndef LINUX_SYSCTL_H
#define LINUX_SYSCTL_H

#include "base/addr.h"

/* Each gives 0 or the value asked for, or a negative errno value. */

int sysctl_enable_forwarding(enum ip_family family);
/* How many labels mpls_router has room for; -ENOENT without it. */
long sysctl_label_room(void);
/* Makes room for @label, never taking any away. Gives the room that there is now. */
long sysctl_make_label_room(uint32_t label);
/* Whether mpls_router takes labelled packets from a device. */
long sysctl_mpls_input(const char *device);
int sysctl_set_mpls_input(const char *device, bool on);

#endif
