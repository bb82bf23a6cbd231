/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A range of numbers to hand out: the router's one space of labels, and its NHLFE IDs. */
#ifndef ROUTER_POOL_H
#define ROUTER_POOL_H

#include "base/vec.h"

#define POOL_EMPTY UINT32_MAX

struct bitmap {
	VEC(uint64_t) words;
};

/* Zero it, then set its range. Memory grows with the highest number used. */
struct pool {
	uint32_t first, last;
	uint32_t next;
	uint32_t count;	     /* how many are taken */
	bool exhausted;	     /* so that a refusal costs no search */
	struct bitmap taken; /* by us */
	struct bitmap held;  /* by something in the kernel */
};

/* Numbers already taken stay so, even outside the new range. */
void pool_set_range(struct pool *pool, uint32_t first, uint32_t last);

/*
 * Goes round the whole range before it gives a number again, so that packets
 * still on their way with an old label do not reach a new tree.
 */
uint32_t pool_take(struct pool *pool);
void pool_give_back(struct pool *pool, uint32_t number);
/* The lowest taken number that is at least @from, or POOL_EMPTY. */
uint32_t pool_next_taken(const struct pool *pool, uint32_t from);

/* Keeps a number from being handed out until pool_drop_holds(). */
void pool_hold(struct pool *pool, uint32_t number);
void pool_drop_holds(struct pool *pool);

void pool_free(struct pool *pool);

#endif
