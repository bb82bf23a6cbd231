// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulated kernel, programmed by hand: what it refuses, and how it forwards. */
#include <errno.h>

#include "lib/test.h"
#include "sim/lab.h"

#define PRIMARY 100
#define STANDBY 101

/* Two links from a to b, the first the slower. No daemon runs. */
struct pair {
	struct sim_lab *lab;
	struct sim_router *a, *b;
	struct ip_addr group;
};

static int change(struct sim_router *router, enum fib_kind kind, const void *object, bool delete)
{
	struct fib_change request = { .kind = kind, .delete = delete, .object = object };

	router->kernel.kernel.ops->apply(&router->kernel.kernel, &request, 1);
	return request.error;
}

static void put(struct sim_router *router, enum fib_kind kind, const void *object)
{
	assert_int_equal(change(router, kind, object, false), 0);
}

static void put_nhlfe(struct sim_router *router, uint32_t id, struct fib_guard guard,
		      const struct fib_branch *branches, uint32_t count)
{
	struct fib_nhlfe *nhlfe = xcalloc(1, sizeof(*nhlfe) + count * sizeof(*branches));

	nhlfe->id = id;
	nhlfe->guard = guard;
	nhlfe->branch_count = count;
	memcpy(nhlfe->branches, branches, count * sizeof(*branches));
	put(router, FIB_NHLFE, nhlfe);
	free(nhlfe);
}

static struct fib_branch over(const struct pair *pair, int link, uint32_t label)
{
	struct sim_port **ports = pair->lab->sim->links.items[link]->ports.items;

	put(pair->b, FIB_PORT, &(struct fib_port){ ports[1]->link.ifindex, FIB_ROLE_CORE });
	return (struct fib_branch){ .ifindex = ports[0]->link.ifindex,
				    .type = FIB_BRANCH_LABEL,
				    .via = *link_local_addr(&ports[1]->link),
				    .stack = { 1, { label } } };
}

static void guard_receiver(const struct pair *pair, struct fib_guard guard)
{
	struct fib_branch pop = { .ifindex = pair->b->edge->link.ifindex, .type = FIB_BRANCH_POP };

	put_nhlfe(pair->b, 1, guard, &pop, 1);
}

/* Router a sends each packet over both links, and b pops both labels to its host. */
static int setup(void **state)
{
	struct pair *pair = xnew(struct pair);
	struct fib_ftn ftn = { .nhlfe = 1 };

	pair->lab = sim_lab_new(sim_topology_parse(
					"links = ( { a = \"a\"; b = \"b\"; delay = \"9ms\"; },"
					"{ a = \"a\"; b = \"b\"; delay = \"2ms\"; } );"),
				1, "");
	pair->a = sim_lab_router(pair->lab, "a");
	pair->b = sim_lab_router(pair->lab, "b");
	pair->group = sim_addr("232.1.1.1");
	ftn.flow = (struct flow_key){ pair->group, *sim_host_addr(pair->a->host, IP_V4), 0 };
	put(pair->a, FIB_PORT, &(struct fib_port){ pair->a->edge->link.ifindex, FIB_ROLE_EDGE });
	put_nhlfe(pair->a, 1, (struct fib_guard){ 0 },
		  (struct fib_branch[]){ over(pair, 0, PRIMARY), over(pair, 1, STANDBY) }, 2);
	put(pair->a, FIB_FTN, &ftn);
	guard_receiver(pair, (struct fib_guard){ 0 });
	put(pair->b, FIB_ILM, &(struct fib_ilm){ .label = PRIMARY, .nhlfe = 1 });
	put(pair->b, FIB_ILM, &(struct fib_ilm){ .label = STANDBY, .nhlfe = 1 });
	*state = pair;
	return 0;
}

static int teardown(void **state)
{
	struct pair *pair = *state;

	sim_lab_free(pair->lab);
	free(pair);
	return 0;
}

static void assert_arrives(const struct pair *pair, unsigned int copies, usec_t delay)
{
	uint64_t id = sim_host_send(pair->a->host, &pair->group, 0, SIM_DATA_PORT);

	sim_run(pair->lab->sim, 100 * MSEC);
	assert_int_equal(sim_host_receipt(pair->b->host, id).copies, copies);
	if (copies)
		assert_int_equal(sim_host_receipt(pair->b->host, id).delay,
				 delay + SIM_EDGE_DELAY + SIM_EDGE_DELAY);
}

static void broken_references_are_refused(void **state)
{
	struct sim_router *b = ((struct pair *)*state)->b;
	struct fib_ilm ilm = { .label = 200, .nhlfe = 2 };
	struct fib_nhlfe nhlfe = { .id = 1 };

	assert_int_equal(change(b, FIB_ILM, &ilm, false), ENOENT);
	assert_int_equal(change(b, FIB_NHLFE, &nhlfe, true), EBUSY);
	assert_int_equal(change(b, FIB_PORT, &(struct fib_port){ 99, FIB_ROLE_CORE }, false),
			 ENODEV);
	for (ilm.label = PRIMARY; ilm.label <= STANDBY + 1; ilm.label++)
		assert_int_equal(change(b, FIB_ILM, &ilm, true), 0);
	assert_int_equal(change(b, FIB_NHLFE, &nhlfe, true), 0);
	assert_int_equal(sim_kernel_add_static(&b->kernel, FIB_NHLFE, &nhlfe), 0);
	assert_int_equal(change(b, FIB_NHLFE, &nhlfe, false), EPERM);
	assert_int_equal(b->kernel.refusals, 4);
}

static void a_merging_guard_passes_the_first_copy(void **state)
{
	struct pair *pair = *state;

	assert_arrives(pair, 2, 2 * MSEC);
	guard_receiver(pair, (struct fib_guard){ FIB_GUARD_MERGE, PRIMARY, STANDBY, 0 });
	assert_arrives(pair, 1, 2 * MSEC);
	sim_link_silence(pair->lab->sim->links.items[1], true);
	assert_arrives(pair, 1, 9 * MSEC);
}

static void a_standby_guard_switches_for_good(void **state)
{
	struct pair *pair = *state;
	struct sim_link *primary = pair->lab->sim->links.items[0];

	guard_receiver(pair, (struct fib_guard){ FIB_GUARD_STANDBY, PRIMARY, STANDBY,
						 primary->ports.items[1]->link.ifindex });
	assert_arrives(pair, 1, 9 * MSEC);
	sim_link_cut(primary, true);
	assert_arrives(pair, 1, 2 * MSEC);
	sim_link_cut(primary, false);
	assert_arrives(pair, 1, 2 * MSEC);
}

static void reentry_is_limited(void **state)
{
	struct pair *pair = *state;
	const struct fib_branch branches[] = {
		{ .type = FIB_BRANCH_LOCAL },
		{ .type = FIB_BRANCH_REENTER, .stack = { 1, { PRIMARY } } },
	};

	sim_link_cut(pair->lab->sim->links.items[1], true);
	put_nhlfe(pair->b, 1, (struct fib_guard){ 0 }, branches, 2);
	assert_arrives(pair, 0, 0);
	assert_int_equal(pair->b->kernel.delivered_locally, 5);
}

static void count_miss(void *context, const struct flow_key *flow, uint32_t ifindex)
{
	assert_int_equal(flow->plane, 128);
	++*(unsigned int *)context;
}

static void a_flow_with_no_ftn_is_reported_once_a_second(void **state)
{
	struct fib_rule rule = { .dscp = FIB_ANY, .protocol = FIB_ANY, .plane = 128 };
	struct pair *pair = *state;
	unsigned int misses = 0;

	pair->a->kernel.missed = count_miss;
	pair->a->kernel.context = &misses;
	put(pair->a, FIB_RULE, &rule);
	for (int i = 0; i < 25; i++)
		assert_arrives(pair, 0, 0);
	assert_int_equal(misses, 3);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(broken_references_are_refused),
		TEST(a_merging_guard_passes_the_first_copy),
		TEST(a_standby_guard_switches_for_good),
		TEST(reentry_is_limited),
		TEST(a_flow_with_no_ftn_is_reported_once_a_second),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
