/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Queries for internal views (section 5): ours, and those that we relay or answer. */
#ifndef SUPERDOMAIN_QUERY_H
#define SUPERDOMAIN_QUERY_H

#include "superdomain/neighbor.h"
#include "superdomain/resolve.h"

/* A resolution that waits for an answer. All that want one cell share a query. */
struct sd_waiter {
	struct list node;
	struct sd_resolution *resolution;
	/* The resolution has its answer, or will get none. This must not run it. */
	void (*ready)(struct sd_waiter *waiter);
};

void sd_queries_init(struct superdomain *sd);
void sd_queries_clear(struct superdomain *sd);
/* To stop waiting, list_remove() the node. */
void sd_query_await(struct superdomain *sd, struct sd_waiter *waiter);

void sd_take_query(struct sd_neighbor *neighbor, struct reader *body);
void sd_take_reply(struct sd_neighbor *neighbor, struct reader *body);

#endif
