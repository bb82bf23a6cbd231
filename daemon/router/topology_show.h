/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The listing of the network's links. */
#ifndef ROUTER_TOPOLOGY_SHOW_H
#define ROUTER_TOPOLOGY_SHOW_H

#include "router/state.h"

void router_show_topology(struct router *router, struct show *show);

#endif
