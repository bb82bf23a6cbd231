/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hash tables of embedded nodes, for keys of any length. The caller compares the keys. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/util.h"

struct hash_node {
	struct hash_node *next;
	uint32_t hash;
};

/* Empty when zeroed. */
struct hash_table {
	struct hash_node **buckets;
	uint32_t count, size;
};

/* Where a peer chooses the keys, draw @seed at random. */
uint32_t hash_bytes(const void *data, size_t len, uint64_t seed);

void hash_insert(struct hash_table *table, struct hash_node *node, uint32_t hash);
void hash_remove(struct hash_table *table, struct hash_node *node);

/* Step through the nodes that have one hash value. */
struct hash_node *hash_first_match(const struct hash_table *table, uint32_t hash);
struct hash_node *hash_next_match(const struct hash_node *node);

/* Steps through all nodes, starting from NULL. Inserting restarts the order; removing does not. */
struct hash_node *hash_next(const struct hash_table *table, const struct hash_node *node);

/* Frees the buckets, not the nodes. */
void hash_free(struct hash_table *table);

#endif
