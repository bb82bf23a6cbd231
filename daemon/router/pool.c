// SPDX-License-Identifier: GPL-2.0-or-later
/* Number pools, as bitmaps. */
#include <assert.h>

#include "router/pool.h"

#define WORD_BITS 64

static uint64_t word_at(const struct bitmap *bitmap, uint32_t number)
{
	uint32_t index = number / WORD_BITS;

	return index < bitmap->words.count ? bitmap->words.items[index] : 0;
}

static uint64_t bit_of(uint32_t number)
{
	return 1ULL << number % WORD_BITS;
}

static void set_bit(struct bitmap *bitmap, uint32_t number)
{
	while (bitmap->words.count <= number / WORD_BITS)
		vec_add(&bitmap->words);
	bitmap->words.items[number / WORD_BITS] |= bit_of(number);
}

void pool_set_range(struct pool *pool, uint32_t first, uint32_t last)
{
	pool->first = first;
	pool->last = last;
	pool->exhausted = false;
	if (pool->next < first || pool->next > last)
		pool->next = first;
}

static uint32_t first_free(const struct pool *pool, uint32_t from)
{
	while (from <= pool->last) {
		uint64_t busy = word_at(&pool->taken, from) | word_at(&pool->held, from);
		uint64_t vacant = ~busy >> from % WORD_BITS;

		if (vacant) {
			from += __builtin_ctzll(vacant);
			break;
		}
		from += WORD_BITS - from % WORD_BITS;
	}
	return from <= pool->last ? from : POOL_EMPTY;
}

uint32_t pool_take(struct pool *pool)
{
	uint32_t number;

	if (pool->exhausted)
		return POOL_EMPTY;
	number = first_free(pool, pool->next);
	if (number == POOL_EMPTY)
		number = first_free(pool, pool->first);
	pool->exhausted = number == POOL_EMPTY;
	if (pool->exhausted)
		return POOL_EMPTY;
	set_bit(&pool->taken, number);
	pool->count++;
	pool->next = number + 1;
	return number;
}

void pool_give_back(struct pool *pool, uint32_t number)
{
	assert(word_at(&pool->taken, number) & bit_of(number));
	pool->taken.words.items[number / WORD_BITS] &= ~bit_of(number);
	pool->count--;
	pool->exhausted = false;
}

void pool_hold(struct pool *pool, uint32_t number)
{
	if (number >= pool->first && number <= pool->last)
		set_bit(&pool->held, number);
}

void pool_drop_holds(struct pool *pool)
{
	vec_free(&pool->held.words);
	pool->exhausted = false;
}

void pool_free(struct pool *pool)
{
	vec_free(&pool->taken.words);
	vec_free(&pool->held.words);
}

uint32_t pool_next_taken(const struct pool *pool, uint32_t from)
{
	for (; from / WORD_BITS < pool->taken.words.count; from += WORD_BITS - from % WORD_BITS) {
		uint64_t rest = word_at(&pool->taken, from) >> from % WORD_BITS;

		if (rest)
			return from + __builtin_ctzll(rest);
	}
	return POOL_EMPTY;
}
