// SPDX-License-Identifier: GPL-2.0
/*
 * Each packet that is forwarded leaves a record, which cancels exactly one packet with the same
 * fingerprint on the other input. So n identical packets on each input come out as n.
 */

#include <linux/mm.h>
#include <linux/random.h>
#include <linux/siphash.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#include "merge.h"

#define BUCKETS 512

/* Records are named by their place in the ring, counting from 1. */
#define NONE 0

struct record {
	u64 fingerprint;
	u32 time;
	u16 next; /* the next younger in the bucket */
	bool input;
	bool waiting; /* for its twin, and so in a bucket */
};

struct bucket {
	u16 oldest;
	u16 youngest;
};

struct mplane_merge {
	siphash_key_t key;
	spinlock_t lock; /* protects all that follows */
	u16 last_used;
	struct bucket buckets[BUCKETS];
	struct record ring[1 + MPLANE_MERGE_WINDOW];
};

struct mplane_merge *mplane_merge_create(void)
{
	struct mplane_merge *merge = kvzalloc(sizeof(*merge), GFP_KERNEL_ACCOUNT);

	if (merge) {
		get_random_bytes(&merge->key, sizeof(merge->key));
		spin_lock_init(&merge->lock);
	}
	return merge;
}

void mplane_merge_free(struct mplane_merge *merge)
{
	kvfree(merge);
}

static struct bucket *bucket_of(struct mplane_merge *merge, u64 fingerprint)
{
	return &merge->buckets[fingerprint % BUCKETS];
}

/* Removes the record that follows @previous in the bucket, or the oldest if that is NONE. */
static void remove_after(struct mplane_merge *merge, struct bucket *bucket, u16 previous)
{
	u16 *link = previous == NONE ? &bucket->oldest : &merge->ring[previous].next;
	struct record *record = &merge->ring[*link];

	*link = record->next;
	if (record->next == NONE)
		bucket->youngest = previous;
	record->waiting = false;
}

static bool cancel_twin(struct mplane_merge *merge, u64 fingerprint, bool input, u32 now)
{
	struct bucket *bucket = bucket_of(merge, fingerprint);
	u16 at, previous = NONE;

	while (bucket->oldest != NONE &&
	       (s32)(now - merge->ring[bucket->oldest].time) > MPLANE_MERGE_TIMEOUT)
		remove_after(merge, bucket, NONE);

	for (at = bucket->oldest; at != NONE; previous = at, at = merge->ring[at].next) {
		if (merge->ring[at].fingerprint != fingerprint)
			continue;
		/* Records of one fingerprint are all of one input, or they would have cancelled. */
		if (merge->ring[at].input == input)
			return false;
		remove_after(merge, bucket, previous);
		return true;
	}
	return false;
}

static void remember(struct mplane_merge *merge, u64 fingerprint, bool input, u32 now)
{
	struct bucket *bucket = bucket_of(merge, fingerprint);
	u16 at = merge->last_used % MPLANE_MERGE_WINDOW + 1;
	struct record *record = &merge->ring[at];

	/* The oldest record of all is also the oldest in its bucket. */
	if (record->waiting)
		remove_after(merge, bucket_of(merge, record->fingerprint), NONE);

	record->fingerprint = fingerprint;
	record->time = now;
	record->next = NONE;
	record->input = input;
	record->waiting = true;

	if (bucket->youngest == NONE)
		bucket->oldest = at;
	else
		merge->ring[bucket->youngest].next = at;
	bucket->youngest = at;
	merge->last_used = at;
}

/* Whether this packet is the first of its pair. Bottom halves must be off. */
bool mplane_merge_is_first(struct mplane_merge *merge, bool input, const void *data,
			   unsigned int len, unsigned long now)
{
	u64 fingerprint = siphash(data, len, &merge->key);
	bool first;

	spin_lock(&merge->lock);
	first = !cancel_twin(merge, fingerprint, input, now);
	if (first)
		remember(merge, fingerprint, input, now);
	spin_unlock(&merge->lock);
	return first;
}
