// SPDX-License-Identifier: GPL-2.0-or-later
/* A record's digest covers all that lies in its cell, so it tells exactly when a view is old. */
#include "superdomain/cache.h"

struct cached {
	sd_cell_t cell;
	struct sd_inside *inside;
	struct list by_use;
};

void sd_cache_init(struct sd_cache *cache, uint32_t limit)
{
	*cache = (struct sd_cache){ .entries = PATRICIA_OF(struct cached, cell), .limit = limit };
	list_init(&cache->by_use);
}

static void drop(struct sd_cache *cache, struct cached *entry)
{
	cache->size -= entry->inside->size;
	sd_inside_put(entry->inside);
	list_remove(&entry->by_use);
	free(patricia_remove(&cache->entries, &entry->cell));
}

void sd_cache_set_limit(struct sd_cache *cache, uint32_t limit)
{
	cache->limit = limit;
	for (; cache->size > limit; cache->evicted++)
		drop(cache, list_first(&cache->by_use, struct cached, by_use));
}

void sd_cache_clear(struct sd_cache *cache)
{
	while (!list_empty(&cache->by_use))
		drop(cache, list_first(&cache->by_use, struct cached, by_use));
}

void sd_cache_add(struct sd_cache *cache, sd_cell_t cell, struct sd_inside *inside)
{
	struct cached *entry = patricia_find(&cache->entries, &cell);

	if (entry)
		drop(cache, entry);
	if (inside->size > cache->limit)
		return;
	entry = xnew(struct cached);
	entry->cell = cell;
	entry->inside = sd_inside_get(inside);
	patricia_insert(&cache->entries, entry);
	list_append(&cache->by_use, &entry->by_use);
	cache->size += inside->size;
	sd_cache_set_limit(cache, cache->limit);
}

static struct cached *find_current(struct sd_cache *cache, const struct sd_record *record)
{
	struct cached *entry = patricia_find(&cache->entries, &record->cell);

	if (!entry || entry->inside->digest == record->contents)
		return entry;
	cache->outdated++;
	drop(cache, entry);
	return NULL;
}

struct sd_inside *sd_cache_find(struct sd_cache *cache, const struct sd_record *record)
{
	struct cached *entry = find_current(cache, record);

	if (!entry)
		return NULL;
	cache->hits++;
	list_remove(&entry->by_use);
	list_append(&cache->by_use, &entry->by_use);
	return entry->inside;
}

/* Children lie one level below their parent, which bounds the recursion. */
static void review(struct sd_cache *cache, const struct sd_inside *inside)
{
	for (uint32_t i = 0; i < inside->count; i++) {
		const struct cached *entry = find_current(cache, inside->children[i]);

		if (entry)
			review(cache, entry->inside);
	}
}

void sd_cache_review(struct sd_cache *cache, const struct sd_home *home)
{
	for (unsigned int level = 0; level < home->place->depth; level++)
		review(cache, home->levels[level]);
}
