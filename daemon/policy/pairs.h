/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A map from two numbers to a third. Inference holds millions, so they are stored inline. */
#ifndef POLICY_PAIRS_H
#define POLICY_PAIRS_H

#include "base/util.h"

/* Empty when zeroed. The first number of a key is never 0. */
struct pair_map {
	struct pair_slot *slots;
	uint32_t count, size;
};

/* 0 if there is none. */
uint32_t pair_map_get(const struct pair_map *map, uint32_t a, uint32_t b);
/* Adds the key, with the value 0, if need be. The address holds until the next addition. */
uint32_t *pair_map_at(struct pair_map *map, uint32_t a, uint32_t b);
/* Adds the key, and says whether it is new. */
bool pair_map_add(struct pair_map *map, uint32_t a, uint32_t b);
void pair_map_free(struct pair_map *map);

#endif
