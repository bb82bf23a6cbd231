// SPDX-License-Identifier: GPL-2.0-or-later
/* The label pool. */
#include "base/rng.h"
#include "lib/test.h"
#include "router/pool.h"

static void a_number_rests_until_the_range_has_gone_round(void **state)
{
	struct pool pool = { 0 };

	pool_set_range(&pool, 16, 18);
	assert_int_equal(pool_take(&pool), 16);
	pool_give_back(&pool, 16);
	assert_int_equal(pool_take(&pool), 17);
	assert_int_equal(pool_take(&pool), 18);
	assert_int_equal(pool_take(&pool), 16);
	assert_int_equal(pool_take(&pool), POOL_EMPTY);
	pool_free(&pool);
}

static void a_number_outlives_the_range_that_it_came_from(void **state)
{
	struct pool pool = { 0 };

	pool_set_range(&pool, 100, 199);
	assert_int_equal(pool_take(&pool), 100);
	pool_set_range(&pool, 500, 599);
	assert_int_equal(pool_take(&pool), 500);
	assert_int_equal(pool_next_taken(&pool, 0), 100);
	assert_int_equal(pool_next_taken(&pool, 101), 500);
	pool_give_back(&pool, 100);
	assert_int_equal(pool.count, 1);
	assert_int_equal(pool_next_taken(&pool, 501), POOL_EMPTY);
	pool_free(&pool);
}

#define FIRST 61
#define LAST 259

static bool any_free(const bool *taken, const bool *held)
{
	for (int number = FIRST; number <= LAST; number++)
		if (!taken[number] && !held[number])
			return true;
	return false;
}

static void it_gives_only_free_numbers_and_all_of_them(void **state)
{
	bool taken[LAST + 1] = { 0 }, held[LAST + 1] = { 0 };
	struct pool pool = { 0 };
	struct rng rng = { 1 };
	int refusals = 0;

	pool_set_range(&pool, FIRST, LAST);
	for (int step = 0; step < 20000; step++) {
		uint32_t number = FIRST + rng_below(&rng, LAST - FIRST + 1);

		if (step % 1000 == 0) {
			pool_drop_holds(&pool);
			memset(held, 0, sizeof(held));
		} else if (step % 20 == 0) {
			pool_hold(&pool, number);
			held[number] = true;
		} else if (step % 2 && taken[number]) {
			pool_give_back(&pool, number);
			taken[number] = false;
		} else if (!any_free(taken, held)) {
			assert_int_equal(pool_take(&pool), POOL_EMPTY);
			refusals++;
		} else {
			number = pool_take(&pool);
			assert_in_range(number, FIRST, LAST);
			assert_false(taken[number] || held[number]);
			taken[number] = true;
		}
	}
	assert_true(refusals > 0);
	pool_free(&pool);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_number_rests_until_the_range_has_gone_round),
		cmocka_unit_test(a_number_outlives_the_range_that_it_came_from),
		cmocka_unit_test(it_gives_only_free_numbers_and_all_of_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
