/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Choosing what OSPF advertises of the routes that it did not find itself. */
#ifndef ROUTER_REDISTRIBUTE_H
#define ROUTER_REDISTRIBUTE_H

#include "router/state.h"

void redistribute_init(struct router *router);
void redistribute_free(struct router *router);
/* The links or the configuration have changed. */
void redistribute_soon(struct router *router);

#endif
