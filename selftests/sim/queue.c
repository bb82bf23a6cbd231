// SPDX-License-Identifier: GPL-2.0-or-later
/* A queue of bytes, in the pieces that they were added in. */
#include "sim/queue.h"

struct sim_chunk *sim_queue_first(const struct sim_queue *queue)
{
	return list_first(&queue->chunks, struct sim_chunk, member);
}

void sim_queue_put(struct sim_queue *queue, const void *data, size_t len, usec_t due)
{
	struct sim_chunk *chunk = xmalloc(sizeof(*chunk) + len);

	*chunk = (struct sim_chunk){ .due = due, .len = len };
	memcpy(chunk->data, data, len);
	list_append(&queue->chunks, &chunk->member);
	queue->len += len;
}

void sim_queue_take(struct sim_queue *queue, uint8_t *to, size_t len)
{
	struct sim_chunk *chunk, *after;
	size_t done = 0;

	list_for_each_entry_safe(chunk, after, &queue->chunks, member) {
		size_t part = MIN(len - done, chunk->len - chunk->used);

		if (to)
			memcpy(to + done, chunk->data + chunk->used, part);
		done += part;
		chunk->used += part;
		if (chunk->used < chunk->len)
			break;
		list_remove(&chunk->member);
		free(chunk);
	}
	queue->len -= done;
}
