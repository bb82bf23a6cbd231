/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether a run of the router begins by a graceful restart. */
#ifndef ROUTER_RESTART_H
#define ROUTER_RESTART_H

#include "router/state.h"

/* Once the engines are configured, and before any link is reported. */
void restart_resume(struct router *router);
/* OSPF's hook; @context is the router. */
void restart_on_recovered(void *context);

#endif
