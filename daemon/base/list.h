/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Circular doubly linked lists, embedded in their members. */
#ifndef BASE_LIST_H
#define BASE_LIST_H

#include "base/util.h"

/* A head needs list_init(). A member that is zeroed or removed is on no list. */
struct list {
	struct list *next, *prev;
};

static inline void list_init(struct list *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list *head)
{
	return head->next == head;
}

static inline bool list_linked(const struct list *node)
{
	return node->next != NULL;
}

static inline void list_append(struct list *head, struct list *node)
{
	node->prev = head->prev;
	node->next = head;
	head->prev->next = node;
	head->prev = node;
}

static inline void list_prepend(struct list *head, struct list *node)
{
	list_append(head->next, node);
}

/* Harmless on a node that is on no list. */
static inline void list_remove(struct list *node)
{
	if (!list_linked(node))
		return;
	node->prev->next = node->next;
	node->next->prev = node->prev;
	node->next = NULL;
	node->prev = NULL;
}

static inline void *list_member(const struct list *head, const struct list *node, size_t offset)
{
	return node == head ? NULL : (char *)node - offset;
}

/* These give NULL past the end. */
#define list_first(head, type, member) \
	((type *)list_member(head, (head)->next, offsetof(type, member)))
#define list_next(item, head, member) \
	((typeof(item))list_member(head, (item)->member.next, offsetof(typeof(*(item)), member)))

#define list_for_each_entry(item, head, member)                          \
	for ((item) = list_first(head, typeof(*(item)), member); (item); \
	     (item) = list_next(item, head, member))

/* The body may remove @item, and no other member. */
#define list_for_each_entry_safe(item, after, head, member)      \
	for ((item) = list_first(head, typeof(*(item)), member); \
	     (item) && ((after) = list_next(item, head, member), true); (item) = (after))

#endif
