/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The internal views that queries brought, for as long as they hold and there is room. */
#ifndef SUPERDOMAIN_CACHE_H
#define SUPERDOMAIN_CACHE_H

#include "base/list.h"
#include "base/patricia.h"
#include "superdomain/record.h"

struct sd_cache {
	struct patricia entries;
	struct list by_use;   /* the least recent first */
	uint32_t size, limit; /* in cells and edges */
	uint64_t hits, outdated, evicted;
};

void sd_cache_init(struct sd_cache *cache, uint32_t limit);
void sd_cache_set_limit(struct sd_cache *cache, uint32_t limit);
void sd_cache_clear(struct sd_cache *cache);

/* Takes a reference. */
void sd_cache_add(struct sd_cache *cache, sd_cell_t cell, struct sd_inside *inside);
/* The internal view that @record summarises, or NULL. */
struct sd_inside *sd_cache_find(struct sd_cache *cache, const struct sd_record *record);
/* Drops the views that @home's records, and in turn those of the views kept, show to be old. */
void sd_cache_review(struct sd_cache *cache, const struct sd_home *home);

#endif
