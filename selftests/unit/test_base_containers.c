// SPDX-License-Identifier: GPL-2.0-or-later
/* The containers of base/, each against a plain array under seeded operations. */
#include "base/hash.h"
#include "base/list.h"
#include "base/patricia.h"
#include "base/rng.h"
#include "base/timer.h"
#include "lib/test.h"

#define ITEMS 256
#define STEPS 20000
#define KEY_SIZE 5

struct item {
	uint8_t key[KEY_SIZE];
	struct ip_prefix prefix;
	uint64_t value;
	bool present;
	struct heap_node heap;
	struct hash_node hash;
	struct list list;
};

static struct item *least(struct item *items)
{
	struct item *best = NULL;

	for (struct item *item = items; item < items + ITEMS; item++)
		if (item->present && (!best || item->value < best->value))
			best = item;
	return best;
}

static void heap_gives_the_least_key(void **state)
{
	struct item items[ITEMS] = { 0 };
	struct heap heap = { 0 };
	struct rng rng = { 1 };

	for (int step = 0; step < STEPS; step++) {
		struct item *item = &items[rng_below(&rng, ITEMS)], *first = least(items);
		uint64_t action = rng_below(&rng, 5);

		assert_int_equal(heap_contains(&item->heap), item->present);
		if (action < 3) {
			item->value = rng_next(&rng) >> rng_below(&rng, 64);
			heap_set(&heap, &item->heap, item->value);
			assert_int_equal(heap_key(&heap, &item->heap), item->value);
		} else if (action == 3) {
			heap_remove(&heap, &item->heap);
		} else if (first) {
			item = container_of(heap_pop(&heap), struct item, heap);
			assert_true(item->present);
			assert_int_equal(item->value, first->value);
		} else {
			assert_null(heap_pop(&heap));
		}
		item->present = action < 3;
	}
	heap_free(&heap);
}

/* Few values in each byte, so that keys share long beginnings and collide. */
static void draw_key(struct rng *rng, uint8_t *key)
{
	static const uint8_t bytes[] = { 0x00, 0x01, 0x80, 0xff };

	for (int i = 0; i < KEY_SIZE; i++)
		key[i] = bytes[rng_below(rng, ARRAY_SIZE(bytes))];
}

static struct item *scan_from(struct item *items, const uint8_t *key, bool strictly)
{
	struct item *best = NULL;

	for (struct item *item = items; item < items + ITEMS; item++)
		if (item->present && memcmp(item->key, key, KEY_SIZE) >= (strictly ? 1 : 0) &&
		    (!best || memcmp(item->key, best->key, KEY_SIZE) < 0))
			best = item;
	return best;
}

static struct item *scan_for(struct item *items, const uint8_t *key)
{
	struct item *item = scan_from(items, key, false);

	return item && memcmp(item->key, key, KEY_SIZE) == 0 ? item : NULL;
}

struct walk {
	struct item *items, *expected;
};

static void expect_next(void *item, void *context)
{
	struct walk *walk = context;

	assert_ptr_equal(item, walk->expected);
	walk->expected = scan_from(walk->items, walk->expected->key, true);
}

static void check_order(struct patricia *tree, struct item *items)
{
	static const uint8_t lowest[KEY_SIZE];
	struct walk walk = { items, scan_from(items, lowest, false) }, again = walk;
	struct item *item;

	patricia_walk(tree, expect_next, &walk);
	assert_null(walk.expected);
	patricia_for_each(item, tree)
		expect_next(item, &again);
	assert_null(again.expected);
}

static void patricia_is_an_ordered_set(void **state)
{
	struct patricia tree = PATRICIA_OF(struct item, key);
	struct item items[ITEMS] = { 0 };
	struct rng rng = { 2 };
	uint32_t count = 0;

	for (int step = 0; step < STEPS / 4; step++) {
		struct item *item = &items[rng_below(&rng, ITEMS)], *taken;
		uint8_t key[KEY_SIZE];

		draw_key(&rng, key);
		taken = scan_for(items, key);
		assert_ptr_equal(patricia_find(&tree, key), taken);
		assert_ptr_equal(patricia_from(&tree, key), scan_from(items, key, false));
		assert_ptr_equal(patricia_after(&tree, key), scan_from(items, key, true));
		if (!taken)
			assert_null(patricia_remove(&tree, key));
		if (item->present) {
			assert_ptr_equal(patricia_remove(&tree, item->key), item);
			item->present = false;
			count--;
		} else {
			memcpy(item->key, key, KEY_SIZE);
			assert_ptr_equal(patricia_insert(&tree, item), taken);
			item->present = !taken;
			count += !taken;
		}
		assert_int_equal(tree.count, count);
		if (step % 250 == 0)
			check_order(&tree, items);
	}
	patricia_clear(&tree, NULL);
	assert_null(patricia_first(&tree));
	assert_int_equal(tree.count, 0);
}

static struct ip_addr draw_addr(struct rng *rng)
{
	uint8_t bytes[IP6_SIZE] = { 0 };

	draw_key(rng, bytes);
	bytes[IP6_SIZE - 1] = rng_below(rng, 2);
	return addr_from_bytes(rng_below(rng, 2) ? IP_V4 : IP_V6, bytes);
}

static bool holds_bit_by_bit(const struct ip_prefix *prefix, const struct ip_addr *addr)
{
	for (unsigned int bit = 0; bit < prefix->len; bit++)
		if ((prefix->addr.bytes[bit / 8] ^ addr->bytes[bit / 8]) & 0x80 >> bit % 8)
			return false;
	return prefix->addr.family == addr->family;
}

static void patricia_finds_the_longest_prefix(void **state)
{
	struct patricia tree = PATRICIA_OF(struct item, prefix);
	struct item items[ITEMS] = { 0 };
	struct rng rng = { 3 };

	for (int step = 0; step < STEPS / 4; step++) {
		struct item *item = &items[rng_below(&rng, ITEMS)], *best = NULL;
		struct ip_addr addr = draw_addr(&rng);

		if (item->present)
			patricia_remove(&tree, &item->prefix);
		item->prefix = prefix_make(&addr, rng_below(&rng, family_bits(addr.family) + 1));
		item->present = !patricia_insert(&tree, item);
		addr = draw_addr(&rng);
		for (item = items; item < items + ITEMS; item++)
			if (item->present && holds_bit_by_bit(&item->prefix, &addr) &&
			    (!best || item->prefix.len > best->prefix.len))
				best = item;
		assert_ptr_equal(patricia_longest_match(&tree, &addr), best);
	}
	patricia_clear(&tree, NULL);
}

static void hash_finds_all_of_one_value(void **state)
{
	struct item items[ITEMS] = { 0 };
	struct hash_table table = { 0 };
	struct rng rng = { 4 };

	for (int step = 0; step < STEPS / 4; step++) {
		struct item *item = &items[rng_below(&rng, ITEMS)];
		uint32_t value = rng_below(&rng, 64) * 40503, alike = 0, all = 0;
		struct hash_node *node;

		if (item->present) {
			hash_remove(&table, &item->hash);
		} else {
			item->value = value;
			hash_insert(&table, &item->hash, value);
		}
		item->present = !item->present;
		for (item = items; item < items + ITEMS; item++) {
			alike += item->present && item->value == value;
			all += item->present;
		}
		assert_int_equal(table.count, all);
		for (node = hash_first_match(&table, value); node; node = hash_next_match(node)) {
			assert_int_equal(container_of(node, struct item, hash)->value, value);
			alike--;
		}
		for (node = hash_next(&table, NULL); node; node = hash_next(&table, node))
			all -= container_of(node, struct item, hash)->present;
		assert_int_equal(alike, 0);
		assert_int_equal(all, 0);
	}
	hash_free(&table);
}

static void hash_depends_on_every_bit_and_the_seed(void **state)
{
	uint8_t data[21] = { 0 };

	for (size_t len = 1; len <= sizeof(data); len++) {
		uint32_t plain = hash_bytes(data, len, 7);

		assert_int_not_equal(plain, hash_bytes(data, len, 8));
		assert_int_not_equal(plain, hash_bytes(data, len - 1, 7));
		for (size_t bit = 0; bit < len * 8; bit++) {
			data[bit / 8] = 1 << bit % 8;
			assert_int_not_equal(plain, hash_bytes(data, len, 7));
			data[bit / 8] = 0;
		}
	}
}

static void list_and_vec_agree(void **state)
{
	VEC(struct item *) order = { 0 };
	struct item items[ITEMS] = { 0 }, *item, *after;
	struct rng rng = { 5 };
	struct list head;

	list_init(&head);
	for (int step = 0; step < STEPS / 10; step++) {
		uint32_t kept = 0;

		item = &items[rng_below(&rng, ITEMS)];
		for (uint32_t i = 0; i < order.count; i++)
			if (order.items[i] != item)
				order.items[kept++] = order.items[i];
		assert_int_equal(list_linked(&item->list), kept < order.count);
		order.count = kept;
		list_remove(&item->list);
		if (step % 3 == 0) {
			list_append(&head, &item->list);
			vec_push(&order, item);
		} else if (step % 3 == 1) {
			list_prepend(&head, &item->list);
			assert_null(*vec_add(&order));
			memmove(order.items + 1, order.items, kept * sizeof(void *));
			order.items[0] = item;
		}
		kept = 0;
		list_for_each_entry(item, &head, list)
			assert_ptr_equal(item, order.items[kept++]);
		assert_int_equal(kept, order.count);
	}
	list_for_each_entry_safe(item, after, &head, list)
		list_remove(&item->list);
	assert_true(list_empty(&head));
	vec_free(&order);
}

static int compare_ints(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

static void vec_removes_and_sorts(void **state)
{
	static const int expected[] = { 1, 2, 4, 5 };
	VEC(int) vec = { 0 };
	int *number, sum = 0;

	vec_sort(&vec, compare_ints);
	for (int i = 5; i > 0; i--)
		vec_push(&vec, i);
	vec_remove(&vec, &vec.items[2]);
	vec_sort(&vec, compare_ints);
	assert_memory_equal(vec.items, expected, sizeof(expected));
	vec_for_each(number, &vec)
		sum += *number;
	assert_int_equal(sum, 12);
	vec_free(&vec);
}

struct alarm {
	struct timer timer;
	usec_t due; /* NEVER while stopped */
};

static void ring(struct timer *timer)
{
	struct alarm *alarm = container_of(timer, struct alarm, timer);

	assert_int_equal(timer->timers->now, alarm->due);
	assert_false(timer_running(timer));
	alarm->due = NEVER;
}

static void timers_fire_once_at_their_time(void **state)
{
	struct timers timers = { 0 };
	struct alarm alarms[ITEMS];
	struct rng rng = { 6 };

	for (int i = 0; i < ITEMS; i++) {
		timer_init(&alarms[i].timer, &timers, ring);
		alarms[i].due = NEVER;
	}
	for (int step = 0; step < STEPS; step++) {
		struct alarm *alarm = &alarms[rng_below(&rng, ITEMS)];
		usec_t delay = (usec_t)rng_below(&rng, 1000) - 10, first = NEVER;
		usec_t due = timers.now + MAX(delay, 0);

		if (step % 4 == 0) {
			timer_start(&alarm->timer, delay);
			alarm->due = due;
		} else if (step % 4 == 1) {
			timer_hasten(&alarm->timer, delay);
			alarm->due = MIN(alarm->due, due);
			assert_int_equal(timer_remaining(&alarm->timer), alarm->due - timers.now);
		} else if (step % 4 == 2) {
			timer_stop(&alarm->timer);
			alarm->due = NEVER;
		} else {
			timers_advance(&timers, timers.now + (usec_t)rng_below(&rng, 20));
			assert_true(timers_next(&timers) > timers.now);
		}
		for (int i = 0; i < ITEMS; i++)
			first = MIN(first, alarms[i].due);
		assert_int_equal(timers_next(&timers), first);
	}
	timer_start(&alarms[0].timer, NEVER);
	assert_int_equal(timer_remaining(&alarms[0].timer), NEVER - timers.now);
	timers_free(&timers);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(heap_gives_the_least_key),
		cmocka_unit_test(patricia_is_an_ordered_set),
		cmocka_unit_test(patricia_finds_the_longest_prefix),
		cmocka_unit_test(hash_finds_all_of_one_value),
		cmocka_unit_test(hash_depends_on_every_bit_and_the_seed),
		cmocka_unit_test(list_and_vec_agree),
		cmocka_unit_test(vec_removes_and_sorts),
		cmocka_unit_test(timers_fire_once_at_their_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
