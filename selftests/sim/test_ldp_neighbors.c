// SPDX-License-Identifier: GPL-2.0-or-later
/* Targeted sessions and passwords, between two engines with a plain router between them. */
#include "lib/test.h"
#include "sim/ldp_lsr.h"

#define LIMIT (120 * SEC)

struct pair {
	struct sim *sim;
	struct lsr *a, *b;
};

static int setup(void **state)
{
	struct pair *pair = xnew(struct pair);
	struct sim_node *middle;

	pair->sim = sim_new(1);
	pair->a = lsr_new(sim_node_new(pair->sim, "a"));
	pair->b = lsr_new(sim_node_new(pair->sim, "b"));
	middle = sim_node_new(pair->sim, "middle");
	sim_connect(pair->a->node, middle, MSEC);
	sim_connect(middle, pair->b->node, MSEC);
	lsr_start(pair->a);
	lsr_start(pair->b);
	*state = pair;
	return 0;
}

static int teardown(void **state)
{
	struct pair *pair = *state;

	lsr_free(pair->a);
	lsr_free(pair->b);
	sim_free(pair->sim);
	free(pair);
	return 0;
}

/* With no @other, @lsr has no neighbours. */
static void name(struct lsr *lsr, const struct lsr *other, const char *password)
{
	struct ldp_neighbor_config neighbor = { .targeted = true };
	struct ldp_config config = lsr->config;

	if (other) {
		neighbor.addr = other->node->addr6;
		memcpy(neighbor.password, password, strlen(password));
		config.neighbors = &neighbor;
		config.neighbor_count = 1;
	}
	ldp_configure(lsr->ldp, &config);
}

static bool is_up(const struct pair *pair)
{
	return lsr_is_up(pair->a, pair->b->node->id) && lsr_is_up(pair->b, pair->a->node->id);
}

static void a_targeted_session_needs_both_ends(void **state)
{
	struct pair *pair = *state;

	pair->a->config.gtsm = true;
	name(pair->a, pair->b, "");
	assert_false(sim_wait(pair->sim, is_up(pair), LIMIT));
	assert_true(lsr_counter(pair->b, "hello-targeted") > 0);
	name(pair->b, pair->a, "");
	assert_true(sim_wait(pair->sim, is_up(pair), SEC));
	assert_string_equal(lsr_neighbor(pair->a, pair->b->node->id, "targeted"), "true");
	assert_string_equal(lsr_neighbor(pair->a, pair->b->node->id, "interfaces"), "[]");
	sim_run(pair->sim, 600 * SEC);
	assert_int_equal(lsr_counter(pair->a, "sessions-lost"), 0);
	name(pair->b, NULL, NULL);
	sim_run(pair->sim, SEC);
	assert_false(lsr_is_up(pair->a, pair->b->node->id));
}

static void a_guest_is_answered_only_while_it_asks(void **state)
{
	struct pair *pair = *state;
	uint64_t hellos;

	pair->b->config.accept_targeted = true;
	name(pair->b, NULL, NULL);
	name(pair->a, pair->b, "");
	assert_true(sim_wait(pair->sim, is_up(pair), SEC));
	name(pair->a, NULL, NULL);
	sim_run(pair->sim, LIMIT);
	hellos = lsr_counter(pair->a, "hello-targeted");
	sim_run(pair->sim, LIMIT);
	assert_int_equal(lsr_counter(pair->a, "hello-targeted"), hellos);
	assert_string_equal(lsr_neighbor(pair->b, pair->a->node->id, "state"), "");
}

static void passwords_must_match_in_either_role(void **state)
{
	static const char *const wrong[][2] = { { "one", "two" }, { "one", "" }, { "", "one" } };
	struct pair *pair = *state;

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		name(pair->a, pair->b, "same");
		name(pair->b, pair->a, "same");
		assert_true(sim_wait(pair->sim, is_up(pair), LIMIT));
		name(pair->a, pair->b, wrong[i][0]);
		name(pair->b, pair->a, wrong[i][1]);
		assert_false(sim_wait(pair->sim, is_up(pair), LIMIT));
	}
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		TEST(a_targeted_session_needs_both_ends),
		TEST(a_guest_is_answered_only_while_it_asks),
		TEST(passwords_must_match_in_either_role),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
