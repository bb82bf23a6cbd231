/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A min-heap of embedded nodes, whose keys can change in place. */
#ifndef BASE_HEAP_H
#define BASE_HEAP_H

#include "base/vec.h"

/* A zeroed node is in no heap. */
struct heap_node {
	uint32_t position; /* one more than the index of its slot */
};

/* Keys lie in the array, so that sifting touches no node but to move it. */
struct heap_slot {
	uint64_t key;
	struct heap_node *node;
};

/* Empty when zeroed. */
struct heap {
	VEC(struct heap_slot) slots;
};

static inline bool heap_contains(const struct heap_node *node)
{
	return node->position != 0;
}

static inline uint64_t heap_key(const struct heap *heap, const struct heap_node *node)
{
	return heap->slots.items[node->position - 1].key;
}

static inline struct heap_node *heap_peek(const struct heap *heap)
{
	return heap->slots.count ? heap->slots.items[0].node : NULL;
}

/* Inserts the node, or decreases or increases its key. */
void heap_set(struct heap *heap, struct heap_node *node, uint64_t key);
/* Harmless on a node that is in no heap. */
void heap_remove(struct heap *heap, struct heap_node *node);
/* NULL when empty. */
struct heap_node *heap_pop(struct heap *heap);
/* Leaves any remaining nodes untouched. */
void heap_free(struct heap *heap);

#endif
