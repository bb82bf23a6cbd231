/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A few named numbers that outlast the daemon. linux/ keeps them in a file. */
#ifndef BASE_STORE_H
#define BASE_STORE_H

#include "base/error.h"

/* The host embeds it in its own structure. */
struct store {
	/* 0 for a name that was never put. */
	int64_t (*get)(struct store *store, const char *name);
	/* Once it returns 0, the value survives a loss of power. */
	int (*put)(struct store *store, const char *name, int64_t value, struct error *error);
};

static inline int64_t store_get(struct store *store, const char *name)
{
	return store ? store->get(store, name) : 0;
}

static inline int store_put(struct store *store, const char *name, int64_t value,
			    struct error *error)
{
	return store ? store->put(store, name, value, error) :
		       error_set(error, "this host stores nothing");
}

#endif
