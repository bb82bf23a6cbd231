/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the kernel should hold, and the one reconciler that makes it so. */
#ifndef ROUTER_FIB_H
#define ROUTER_FIB_H

#include "base/env.h"
#include "base/hash.h"
#include "base/list.h"
#include "base/show.h"
#include "router/kernel.h"
#include "router/pool.h"

struct fib_table {
	struct hash_table entries;
	struct list to_write, to_delete, failed;
	uint32_t wanted;
};

struct fib {
	struct env *env;
	struct kernel *kernel;
	unsigned int features;
	void (*features_changed)(struct fib *fib);

	struct fib_table tables[FIB_KIND_COUNT];
	uint64_t seed;

	/* Neither gives out a number that an entry in the kernel still has, whoever made it. */
	struct pool labels, nhlfe_ids;

	/* Until the sweep, what an earlier run left in the kernel goes on forwarding. */
	struct timer sweep_timer;
	uint32_t inherited[FIB_KIND_COUNT]; /* how much of that the start found */
	struct timer flush_timer, retry_timer, audit_timer;
	usec_t retry_delay;
	uint64_t batches, changes, errors, audits;
};

/* Set the range of @labels first: this reads the kernel and holds the labels that it finds. */
void fib_start(struct fib *fib, struct env *env, struct kernel *kernel, usec_t sweep_delay);
/* Takes all our objects out of the kernel before it returns. */
void fib_withdraw(struct fib *fib);
void fib_free(struct fib *fib);

/* State an object, or its absence. Stating what already holds costs the kernel nothing. */
void fib_set(struct fib *fib, enum fib_kind kind, const void *object);
void fib_unset(struct fib *fib, enum fib_kind kind, const void *key);
/* The stated object, good until it is stated again, or NULL. */
const void *fib_get(const struct fib *fib, enum fib_kind kind, const void *key);
/* Visits the stated objects of a kind, in no order. */
void fib_walk(const struct fib *fib, enum fib_kind kind,
	      void (*visit)(void *context, const void *object), void *context);

/* Soon reads the kernel back, and corrects whatever differs. */
void fib_audit(struct fib *fib);

/* POOL_EMPTY if there is none. */
uint32_t fib_take_nhlfe_id(struct fib *fib);
void fib_give_back_nhlfe_id(struct fib *fib, uint32_t id);

/* Whether the kernel has been given all that it can take. */
bool fib_settled(const struct fib *fib);
void fib_show(const struct fib *fib, struct show *show);

#endif
