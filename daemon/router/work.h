/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Queues of things to bring up to date, a slice at a time so that the protocols keep running. */
#ifndef ROUTER_WORK_H
#define ROUTER_WORK_H

#include "base/list.h"
#include "base/timer.h"

/*
 * An engine's hook only queues what changed. That keeps the router out of an
 * engine that is in the middle of its work, and folds many changes into one.
 */
struct work_queue {
	struct list items;
	struct timer timer;
	void (*update)(struct work_queue *queue, struct list *item);
};

void work_init(struct work_queue *queue, struct timers *timers,
	       void (*update)(struct work_queue *queue, struct list *item));
/* Harmless on an item that is queued already. list_remove() takes it off. */
void work_add(struct work_queue *queue, struct list *item);
void work_stop(struct work_queue *queue);

#endif
