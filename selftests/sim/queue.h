/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes that wait at one end of a simulated stream. */
#ifndef SIM_QUEUE_H
#define SIM_QUEUE_H

#include "base/list.h"
#include "base/timer.h"

/* The bytes of one write, then of one transmission. */
struct sim_chunk {
	struct list member;
	usec_t due;
	size_t len, used;
	uint8_t data[];
};

struct sim_queue {
	struct list chunks;
	size_t len;
};

/* NULL when empty. */
struct sim_chunk *sim_queue_first(const struct sim_queue *queue);
void sim_queue_put(struct sim_queue *queue, const void *data, size_t len, usec_t due);
/* Takes @len bytes, and copies them unless @to is NULL. */
void sim_queue_take(struct sim_queue *queue, uint8_t *to, size_t len);

#endif
