// SPDX-License-Identifier: GPL-2.0-or-later
/* A map from two numbers to a third, by open addressing. */
#include <stdlib.h>

#include "base/rng.h"
#include "policy/pairs.h"

#define FIRST_SIZE 64

struct pair_slot {
	uint32_t a, b, value;
};

static struct pair_slot *find_slot(const struct pair_map *map, uint32_t a, uint32_t b)
{
	uint32_t mask = map->size - 1, at = rng_mix((uint64_t)a << 32 | b) & mask;

	while (map->slots[at].a && (map->slots[at].a != a || map->slots[at].b != b))
		at = (at + 1) & mask;
	return &map->slots[at];
}

static void grow(struct pair_map *map)
{
	struct pair_map old = *map;

	map->size = old.size ? old.size * 2 : FIRST_SIZE;
	map->slots = xcalloc(map->size, sizeof(*map->slots));
	for (uint32_t i = 0; i < old.size; i++)
		if (old.slots[i].a)
			*find_slot(map, old.slots[i].a, old.slots[i].b) = old.slots[i];
	free(old.slots);
}

uint32_t pair_map_get(const struct pair_map *map, uint32_t a, uint32_t b)
{
	return map->size ? find_slot(map, a, b)->value : 0;
}

uint32_t *pair_map_at(struct pair_map *map, uint32_t a, uint32_t b)
{
	struct pair_slot *slot;

	if (map->count >= map->size / 4 * 3)
		grow(map);
	slot = find_slot(map, a, b);
	if (!slot->a) {
		*slot = (struct pair_slot){ a, b, 0 };
		map->count++;
	}
	return &slot->value;
}

bool pair_map_add(struct pair_map *map, uint32_t a, uint32_t b)
{
	uint32_t *value = pair_map_at(map, a, b);
	bool added = !*value;

	*value = 1;
	return added;
}

void pair_map_free(struct pair_map *map)
{
	free(map->slots);
	*map = (struct pair_map){ 0 };
}
