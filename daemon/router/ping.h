/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LSP ping in a router: its trees as the echo engine sees them. */
#ifndef ROUTER_PING_H
#define ROUTER_PING_H

#include "echo/echo.h"

extern const struct echo_hooks ping_hooks; /* whose context is the router */

#endif
