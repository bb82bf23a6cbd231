/* SPDX-License-Identifier: GPL-2.0-or-later */
/* base/store.h for a simulated node. It outlasts the node's engines, as a disk does. */
#ifndef SIM_MEMORY_STORE_H
#define SIM_MEMORY_STORE_H

#include "base/store.h"

#define MEMORY_STORE_SIZE 8

struct memory_store {
	struct store store;
	const char *names[MEMORY_STORE_SIZE]; /* borrowed, so they must be literals */
	int64_t values[MEMORY_STORE_SIZE];
};

/* Empties it, and gives what a struct env wants. */
struct store *memory_store_init(struct memory_store *memory);

#endif
