/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows the routes that others have put in the main table, for redistribution. */
#ifndef LINUX_HOST_ROUTES_H
#define LINUX_HOST_ROUTES_H

#include "base/log.h"
#include "linux/loop.h"
#include "router/router.h"

struct host_routes;

typedef void host_routes_fn(void *context, const struct host_route *routes, size_t count);

/* Reports them all before it returns, and all again from the loop after any change. */
struct host_routes *host_routes_new(struct loop *loop, struct log *log, host_routes_fn *report,
				    void *context, struct error *error);
/* Harmless on NULL. */
void host_routes_free(struct host_routes *routes);

#endif
