// SPDX-License-Identifier: GPL-2.0-or-later
/* Chained hash tables that double as they fill. */
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/rng.h"

#define FIRST_SIZE 8

uint32_t hash_bytes(const void *data, size_t len, uint64_t seed)
{
	const uint8_t *bytes = data;
	uint64_t state = seed ^ len, word;

	for (; len >= sizeof(word); bytes += sizeof(word), len -= sizeof(word)) {
		memcpy(&word, bytes, sizeof(word));
		state = rng_mix(state ^ word);
	}
	for (word = 0; len; len--)
		word = word << 8 | *bytes++;
	return rng_mix(state ^ word) >> 32;
}

static struct hash_node **bucket_of(const struct hash_table *table, uint32_t hash)
{
	return &table->buckets[hash & (table->size - 1)];
}

static void link_node(struct hash_table *table, struct hash_node *node)
{
	struct hash_node **bucket = bucket_of(table, node->hash);

	node->next = *bucket;
	*bucket = node;
}

static void grow(struct hash_table *table)
{
	struct hash_table old = *table;

	table->size = old.size ? 2 * old.size : FIRST_SIZE;
	table->buckets = xcalloc(table->size, sizeof(struct hash_node *));
	for (uint32_t i = 0; i < old.size; i++) {
		for (struct hash_node *node = old.buckets[i], *next; node; node = next) {
			next = node->next;
			link_node(table, node);
		}
	}
	free(old.buckets);
}

void hash_insert(struct hash_table *table, struct hash_node *node, uint32_t hash)
{
	if (table->count == table->size)
		grow(table);
	node->hash = hash;
	link_node(table, node);
	table->count++;
}

void hash_remove(struct hash_table *table, struct hash_node *node)
{
	struct hash_node **link = bucket_of(table, node->hash);

	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
	table->count--;
}

static struct hash_node *skip_to(struct hash_node *node, uint32_t hash)
{
	while (node && node->hash != hash)
		node = node->next;
	return node;
}

struct hash_node *hash_first_match(const struct hash_table *table, uint32_t hash)
{
	return table->size ? skip_to(*bucket_of(table, hash), hash) : NULL;
}

struct hash_node *hash_next_match(const struct hash_node *node)
{
	return skip_to(node->next, node->hash);
}

struct hash_node *hash_next(const struct hash_table *table, const struct hash_node *node)
{
	if (node && node->next)
		return node->next;
	for (uint32_t i = node ? (node->hash & (table->size - 1)) + 1 : 0; i < table->size; i++)
		if (table->buckets[i])
			return table->buckets[i];
	return NULL;
}

void hash_free(struct hash_table *table)
{
	free(table->buckets);
	*table = (struct hash_table){ 0 };
}
