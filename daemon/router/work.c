// SPDX-License-Identifier: GPL-2.0-or-later
/* Work queues. */
#include "router/work.h"

#define SLICE 1024

static void run_slice(struct timer *timer)
{
	struct work_queue *queue = container_of(timer, struct work_queue, timer);

	for (int i = 0; i < SLICE && !list_empty(&queue->items); i++) {
		struct list *item = queue->items.next;

		list_remove(item);
		queue->update(queue, item);
	}
	if (!list_empty(&queue->items))
		timer_start(timer, 0);
}

void work_init(struct work_queue *queue, struct timers *timers,
	       void (*update)(struct work_queue *queue, struct list *item))
{
	list_init(&queue->items);
	timer_init(&queue->timer, timers, run_slice);
	queue->update = update;
}

void work_add(struct work_queue *queue, struct list *item)
{
	if (!list_linked(item))
		list_append(&queue->items, item);
	timer_hasten(&queue->timer, 0);
}

void work_stop(struct work_queue *queue)
{
	timer_stop(&queue->timer);
}
