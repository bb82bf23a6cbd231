// SPDX-License-Identifier: GPL-2.0-or-later
/* A binary min-heap with decrease-key. */
#include "base/heap.h"

static void place(struct heap *heap, size_t index, struct heap_slot slot)
{
	heap->slots.items[index] = slot;
	slot.node->position = index + 1;
}

static size_t sift_up(struct heap *heap, size_t hole, uint64_t key)
{
	while (hole) {
		size_t parent = (hole - 1) / 2;

		if (heap->slots.items[parent].key <= key)
			break;
		place(heap, hole, heap->slots.items[parent]);
		hole = parent;
	}
	return hole;
}

static size_t sift_down(struct heap *heap, size_t hole, uint64_t key)
{
	const struct heap_slot *slots = heap->slots.items;
	size_t count = heap->slots.count;

	for (size_t child = 2 * hole + 1; child < count; child = 2 * hole + 1) {
		child += child + 1 < count && slots[child + 1].key < slots[child].key;
		if (key <= slots[child].key)
			break;
		place(heap, hole, slots[child]);
		hole = child;
	}
	return hole;
}

static void fill(struct heap *heap, size_t hole, struct heap_slot slot)
{
	size_t higher = sift_up(heap, hole, slot.key);

	place(heap, higher != hole ? higher : sift_down(heap, hole, slot.key), slot);
}

void heap_set(struct heap *heap, struct heap_node *node, uint64_t key)
{
	if (!heap_contains(node)) {
		vec_add(&heap->slots);
		node->position = heap->slots.count;
	}
	fill(heap, node->position - 1, (struct heap_slot){ key, node });
}

void heap_remove(struct heap *heap, struct heap_node *node)
{
	struct heap_slot last;

	if (!heap_contains(node))
		return;
	last = heap->slots.items[--heap->slots.count];
	if (last.node != node)
		fill(heap, node->position - 1, last);
	node->position = 0;
}

struct heap_node *heap_pop(struct heap *heap)
{
	struct heap_node *first = heap_peek(heap);

	if (first)
		heap_remove(heap, first);
	return first;
}

void heap_free(struct heap *heap)
{
	vec_free(&heap->slots);
}
