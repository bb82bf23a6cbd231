// SPDX-License-Identifier: GPL-2.0-or-later
/* The Patricia tree. */
#include <limits.h>
#include <stdlib.h>

#include "base/patricia.h"

#define SAME_KEY UINT_MAX
#define FORK_TAG 1

/* Where the keys below first differ. A pointer to a fork is odd; one to an item is even. */
struct fork {
	void *child[2];
	unsigned int bit;
};

static struct fork *as_fork(void *node)
{
	return (uintptr_t)node & FORK_TAG ? (struct fork *)((char *)node - FORK_TAG) : NULL;
}

static const uint8_t *key_of(const struct patricia *tree, const void *item)
{
	return (const uint8_t *)item + tree->key_offset;
}

static unsigned int bit_at(const uint8_t *key, unsigned int bit)
{
	return key[bit / 8] >> (7 - bit % 8) & 1;
}

static unsigned int first_difference(const uint8_t *a, const uint8_t *b, unsigned int size)
{
	for (unsigned int i = 0; i < size; i++)
		if (a[i] != b[i])
			return i * 8 + __builtin_clz(a[i] ^ b[i]) - 24;
	return SAME_KEY;
}

/* An item that shares as many leading bits with @key as any does. */
static void *nearest(const struct patricia *tree, const uint8_t *key)
{
	void *node = tree->root;

	for (struct fork *fork; (fork = as_fork(node));)
		node = fork->child[bit_at(key, fork->bit)];
	return node;
}

static void *leftmost(void *node)
{
	for (struct fork *fork; (fork = as_fork(node));)
		node = fork->child[0];
	return node;
}

void *patricia_find(const struct patricia *tree, const void *key)
{
	void *item = nearest(tree, key);

	return item && memcmp(key_of(tree, item), key, tree->key_size) == 0 ? item : NULL;
}

static void split(struct patricia *tree, void *item, unsigned int bit)
{
	const uint8_t *key = key_of(tree, item);
	struct fork *fresh = xmalloc(sizeof(*fresh));
	void **slot = &tree->root;

	for (struct fork *fork; (fork = as_fork(*slot)) && fork->bit < bit;)
		slot = &fork->child[bit_at(key, fork->bit)];
	fresh->bit = bit;
	fresh->child[bit_at(key, bit)] = item;
	fresh->child[!bit_at(key, bit)] = *slot;
	*slot = (char *)fresh + FORK_TAG;
}

void *patricia_insert(struct patricia *tree, void *item)
{
	const uint8_t *key = key_of(tree, item);
	void *other = nearest(tree, key);

	if (other) {
		unsigned int bit = first_difference(key, key_of(tree, other), tree->key_size);

		if (bit == SAME_KEY)
			return other;
		split(tree, item, bit);
	} else {
		tree->root = item;
	}
	tree->count++;
	return NULL;
}

void *patricia_remove(struct patricia *tree, const void *key)
{
	void **slot = &tree->root, **above = NULL;
	struct fork *parent = NULL;
	void *item;

	for (struct fork *fork; (fork = as_fork(*slot));) {
		above = slot;
		parent = fork;
		slot = &fork->child[bit_at(key, fork->bit)];
	}
	item = *slot;
	if (!item || memcmp(key_of(tree, item), key, tree->key_size) != 0)
		return NULL;
	if (parent)
		*above = parent->child[!bit_at(key, parent->bit)];
	else
		tree->root = NULL;
	free(parent);
	tree->count--;
	return item;
}

void *patricia_first(const struct patricia *tree)
{
	return leftmost(tree->root);
}

static void *search(const struct patricia *tree, const uint8_t *key, bool or_equal)
{
	void *node = tree->root, *greater = NULL, *item = nearest(tree, key);
	unsigned int bit;

	if (!item)
		return NULL;
	bit = first_difference(key, key_of(tree, item), tree->key_size);
	if (bit == SAME_KEY && or_equal)
		return item;
	for (struct fork *fork; (fork = as_fork(node)) && fork->bit < bit;) {
		if (!bit_at(key, fork->bit))
			greater = fork->child[1];
		node = fork->child[bit_at(key, fork->bit)];
	}
	/* All the keys below here lie on one side of ours, and @bit says which. */
	return leftmost(bit != SAME_KEY && !bit_at(key, bit) ? node : greater);
}

void *patricia_from(const struct patricia *tree, const void *key)
{
	return search(tree, key, true);
}

void *patricia_after(const struct patricia *tree, const void *key)
{
	return search(tree, key, false);
}

void *patricia_next(const struct patricia *tree, const void *item)
{
	return search(tree, key_of(tree, item), false);
}

static void walk(void *node, void (*visit)(void *item, void *context), void *context)
{
	for (struct fork *fork; (fork = as_fork(node)); node = fork->child[1])
		walk(fork->child[0], visit, context);
	if (node)
		visit(node, context);
}

void patricia_walk(const struct patricia *tree, void (*visit)(void *item, void *context),
		   void *context)
{
	walk(tree->root, visit, context);
}

static void clear(void *node, void (*release)(void *item))
{
	for (struct fork *fork; (fork = as_fork(node)); free(fork)) {
		clear(fork->child[0], release);
		node = fork->child[1];
	}
	if (node && release)
		release(node);
}

void patricia_clear(struct patricia *tree, void (*release)(void *item))
{
	void *root = tree->root;

	tree->root = NULL;
	tree->count = 0;
	clear(root, release);
}

void *patricia_longest_match(const struct patricia *tree, const struct ip_addr *addr)
{
	for (int len = (int)family_bits(addr->family); len >= 0 && tree->root; len--) {
		struct ip_prefix prefix = prefix_make(addr, len);
		void *item = patricia_find(tree, &prefix);

		if (item)
			return item;
	}
	return NULL;
}
