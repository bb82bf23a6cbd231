// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The soak's first seeds, and proof that each of its checks can fail.
 * "test_soak seeds", "replay" and "shrink" are what "make soak" runs.
 */
#include "router/labels.h"
#include "router/resilience.h"
#include "sim/scenario.h"
#include "sim/soak/census.h"
#include "sim/soak/soak.h"

#define CI_SEEDS 20
/* Four routers in one area, whose trees cross LANs that they could go round. */
#define HARMED_SEED 96
#define ODD_LABEL 100
#define HOUR (3600 * SEC)

static void print_failure(const struct soak_request *request, const struct soak_result *result)
{
	printf("seed %ju: %s\n  replay it with: make soak SEED=%ju\n", (uintmax_t)request->seed,
	       result->error.text, (uintmax_t)request->seed);
}

/* Gives the number that failed. */
static uint64_t run_seeds(uint64_t first, uint64_t count)
{
	uint64_t failures = 0, events = 0, receipts = 0, slowest = first;
	usec_t settling = 0;

	for (struct soak_request request = { .seed = first }; request.seed < first + count;
	     request.seed++) {
		struct soak_result result = soak_run(&request);

		if (result.failed)
			print_failure(&request, &result);
		failures += result.failed;
		events += result.events;
		receipts += result.receipts;
		slowest = result.settling > settling ? request.seed : slowest;
		settling = MAX(settling, result.settling);
	}
	printf("# %ju of %ju seeds failed; %ju events, %ju receipts judged; seed %ju took longest to settle, %jd s\n",
	       (uintmax_t)failures, (uintmax_t)count, (uintmax_t)events, (uintmax_t)receipts,
	       (uintmax_t)slowest, (intmax_t)(settling / SEC));
	return failures;
}

static void the_first_seeds_hold(void **state)
{
	assert_int_equal(run_seeds(1, CI_SEEDS), 0);
}

/* Harm that the checks must find */

static void assert_found(enum soak_stage stage, void (*harm)(struct sim_router *router),
			 const char *check, const char *detail)
{
	struct soak_request request = { .seed = HARMED_SEED, .harm = harm, .harm_stage = stage };
	struct soak_result result;

	memset(request.left_out + SOAK_FIRST_JOINS, true, SOAK_MAX_EVENTS - SOAK_FIRST_JOINS);
	result = soak_run(&request);
	assert_true(result.failed);
	assert_contains(result.error.text, check);
	assert_contains(result.error.text, detail);
}

static uint32_t count_deliveries(const struct fib_nhlfe *nhlfe, uint32_t ifindex)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < nhlfe->branch_count; i++)
		count += nhlfe->branches[i].ifindex == ifindex;
	return count;
}

/* Behind the daemon's back, each tree with @old branches to the router's host gets @new. */
static void set_deliveries(struct sim_router *router, uint32_t old, uint32_t new)
{
	struct fib_branch delivery = { .ifindex = router->edge->link.ifindex,
				       .type = FIB_BRANCH_POP };
	struct sim_entry *entry;

	patricia_for_each(entry, &router->kernel.tables[FIB_NHLFE]) {
		struct fib_nhlfe *nhlfe = entry->object;
		uint32_t kept = 0;

		if (count_deliveries(nhlfe, delivery.ifindex) != old)
			continue;
		nhlfe = xreallocarray(nhlfe, 1,
				      fib_object_size(FIB_NHLFE, nhlfe) + new * sizeof(delivery));
		for (uint32_t i = 0; i < nhlfe->branch_count; i++)
			if (nhlfe->branches[i].ifindex != delivery.ifindex)
				nhlfe->branches[kept++] = nhlfe->branches[i];
		for (nhlfe->branch_count = kept; nhlfe->branch_count < kept + new;)
			nhlfe->branches[nhlfe->branch_count++] = delivery;
		entry->object = nhlfe;
	}
}

static void lose_packets(struct sim_router *router)
{
	set_deliveries(router, 1, 0);
}

static void double_packets(struct sim_router *router)
{
	set_deliveries(router, 1, 2);
}

static void serve_strangers(struct sim_router *router)
{
	set_deliveries(router, 0, 1);
}

/* With no reload, so the trees stay where they were. */
static void misprice_lans(struct sim_router *router)
{
	struct sim_core_lan *lan;

	vec_for_each(lan, &router->lab->lans)
		lan->figures.reverse_cost = TOPOLOGY_MAX_COST;
}

static void wrong_trees_are_found(void **state)
{
	assert_found(SOAK_SETTLING, lose_packets, "do not settle", "got 0 copies, not 1");
	assert_found(SOAK_SETTLING, double_packets, "do not settle", "got 2 copies, not 1");
	assert_found(SOAK_SETTLING, serve_strangers, "do not settle", "got 1 copies, not 0");
	assert_found(SOAK_SETTLING, misprice_lans, "do not settle", "no shortest path");
}

static void keep_a_label(struct sim_router *router)
{
	labels_take(router->router);
}

static void keep_a_tree(struct sim_router *router)
{
	ldp_tree_join_id(router->router->ldp, &router->node->addr6, PLANE_DEFAULT, 1);
}

static void keep_an_entry(struct sim_router *router)
{
	sim_kernel_add_static(&router->kernel, FIB_NHLFE, &(struct fib_nhlfe){ .id = 1 });
}

static void keep_a_timer(struct sim_router *router)
{
	timer_start(&router->router->fib.retry_timer, HOUR);
}

static void keep_an_object(struct sim_router *router)
{
	resilience_on_neighbor(router->router,
			       &(struct ospf_neighbor_event){ .state = OSPF_NEIGHBOR_FULL });
}

static void keep_an_array(struct sim_router *router)
{
	while (router->router->host_routes.capacity * sizeof(struct host_route) <=
	       CENSUS_SPARE_ROOM)
		vec_add(&router->router->host_routes);
	router->router->host_routes.count = 0;
}

static void mislabel_routes(struct sim_router *router)
{
	struct sim_entry *entry;

	patricia_for_each(entry, &router->kernel.tables[FIB_ROUTE]) {
		struct fib_route *route = entry->object;

		if (route->hop_count && route->hops[0].stack.count)
			route->hops[0].stack.labels[0] = ODD_LABEL;
	}
}

static void leftovers_are_found(void **state)
{
	assert_found(SOAK_DESERTED, keep_a_label, "left over", "labels");
	assert_found(SOAK_DESERTED, keep_a_tree, "left over", "trees");
	assert_found(SOAK_DESERTED, keep_an_entry, "left over", "NHLFEs");
	assert_found(SOAK_DESERTED, keep_a_timer, "left over", "timers");
	assert_found(SOAK_DESERTED, keep_an_object, "left over", "bytes in objects");
	assert_found(SOAK_DESERTED, keep_an_array, "left over", "arrays");
	assert_found(SOAK_DESERTED, mislabel_routes, "unicast is lost", "label 100");
}

/* Within reach, so that it is not LeakSanitizer that finds it. */
static void keep_a_byte(struct sim_router *router)
{
	static void *volatile byte;

	if (!byte)
		byte = xmalloc(1);
}

static void keep_a_stray_timer(struct sim_router *router)
{
	static struct timer timer;

	if (!timer.timers)
		timer_init(&timer, &router->lab->sim->timers, timer_stop);
	timer_start(&timer, HOUR);
}

static void what_outlives_the_daemons_is_found(void **state)
{
	assert_found(SOAK_STOPPED, keep_an_entry, "outlives", "kernel entry");
	assert_found(SOAK_STOPPED, keep_a_byte, "outlives", "1 bytes");
	assert_found(SOAK_STOPPED, keep_a_stray_timer, "crashed", "");
}

/* By hand */

static uint64_t number_in(const char *variable, uint64_t otherwise)
{
	const char *text = getenv(variable);

	return text && *text ? strtoull(text, NULL, 10) : otherwise;
}

/* $MPLANE_SOAK_EVENTS lists the only events to play, as in "3,17,20". */
static struct soak_request requested(void)
{
	struct soak_request request = { .seed = number_in("MPLANE_SIM_SEED", 1) };
	char *list = getenv("MPLANE_SOAK_EVENTS");

	memset(request.left_out, list && *list, sizeof(request.left_out));
	while (list && *list) {
		unsigned long number = strtoul(list, &list, 10);

		if (number < SOAK_MAX_EVENTS)
			request.left_out[number] = false;
		list += *list != '\0';
	}
	return request;
}

static bool replay(struct soak_request *request)
{
	struct soak_result result;

	request->verbose = true;
	setenv("MPLANE_SIM_LOG", "info", false);
	result = soak_run(request);
	printf("seed %ju: %s\n", (uintmax_t)request->seed,
	       result.failed ? result.error.text : "it holds");
	return result.failed;
}

static bool shrink(struct soak_request *request)
{
	struct soak_result result = soak_run(request);
	const char *separator = "";

	if (!result.failed)
		return replay(request);
	soak_shrink(request, &result);
	replay(request);
	printf("  replay it with: make soak SEED=%ju EVENTS=", (uintmax_t)request->seed);
	for (unsigned int i = 0; i < SOAK_MAX_EVENTS; i++) {
		if (request->left_out[i])
			continue;
		printf("%s%u", separator, i);
		separator = ",";
	}
	puts(*separator ? "" : "0");
	return true;
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_first_seeds_hold),
		cmocka_unit_test(wrong_trees_are_found),
		cmocka_unit_test(leftovers_are_found),
		cmocka_unit_test(what_outlives_the_daemons_is_found),
	};
	struct soak_request request = requested();
	const char *word = argc > 1 ? argv[1] : "*";

	if (strcmp(word, "seeds") == 0)
		return run_seeds(request.seed, number_in("MPLANE_SIM_SEEDS", CI_SEEDS)) != 0;
	if (strcmp(word, "replay") == 0)
		return replay(&request);
	if (strcmp(word, "shrink") == 0)
		return shrink(&request);
	cmocka_set_test_filter(word);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
