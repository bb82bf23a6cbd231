/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A Patricia tree: an ordered set of items that each hold a key of one fixed length. */
#ifndef BASE_PATRICIA_H
#define BASE_PATRICIA_H

#include "base/addr.h"

/*
 * Keys are ordered as by memcmp(), so numbers in them belong in network order.
 * An item needs no member but its key, which must not change while it is in
 * the tree, and an even address. No operation takes more steps than the key
 * has bits, whatever keys a peer chooses.
 */
struct patricia {
	void *root;
	uint32_t count;
	uint16_t key_offset, key_size;
};

#define PATRICIA_OF(type, key)                                 \
	((struct patricia){ .key_offset = offsetof(type, key), \
			    .key_size = sizeof(((type *)0)->key) })

void *patricia_find(const struct patricia *tree, const void *key);
/* Returns NULL, or the item that already has this key, which stays. */
void *patricia_insert(struct patricia *tree, void *item);
/* Returns the item that it took out, or NULL. */
void *patricia_remove(struct patricia *tree, const void *key);

void *patricia_first(const struct patricia *tree);
/* The first item whose key is at least, or greater than, a key that need not be in the tree. */
void *patricia_from(const struct patricia *tree, const void *key);
void *patricia_after(const struct patricia *tree, const void *key);
void *patricia_next(const struct patricia *tree, const void *item);

/* Visits every item in order, faster than stepping. The tree must not change meanwhile. */
void patricia_walk(const struct patricia *tree, void (*visit)(void *item, void *context),
		   void *context);
/* Empties the tree, giving each item to @release unless that is NULL. */
void patricia_clear(struct patricia *tree, void (*release)(void *item));

/* In a tree keyed by struct ip_prefix, the item with the longest prefix that holds @addr. */
void *patricia_longest_match(const struct patricia *tree, const struct ip_addr *addr);

/* The body may add any item, and remove and free @item but no other. */
#define patricia_for_each(item, tree)                   \
	for (void *item##_next_ = patricia_first(tree); \
	     ((item) = item##_next_) && (item##_next_ = patricia_next(tree, item), true);)

#endif
