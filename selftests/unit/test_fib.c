// SPDX-License-Identifier: GPL-2.0-or-later
/* The reconciler, against a kernel that writes down what it is asked. */
#include <errno.h>
#include <stdio.h>

#include "lib/test.h"
#include "router/fib.h"

#define SWEEP_DELAY (60 * SEC)

struct bench {
	struct kernel kernel;
	unsigned int features;
	int refusals; /* how many more changes fail */
	char requests[256];
	struct fib_ilm own_ilm, foreign_ilm; /* what a dump shows, unless the label is 0 */
	uint32_t foreign_lsp;		     /* likewise */

	struct timers timers;
	struct env env;
	struct fib fib;
};

static unsigned int features(struct kernel *kernel)
{
	return container_of(kernel, struct bench, kernel)->features;
}

static void apply(struct kernel *kernel, struct fib_change *changes, size_t count)
{
	struct bench *bench = container_of(kernel, struct bench, kernel);

	for (size_t i = 0; i < count; i++) {
		size_t used = strlen(bench->requests);

		snprintf(bench->requests + used, sizeof(bench->requests) - used, "%c%s%u ",
			 changes[i].delete ? '-' : '+',
			 changes[i].kind == FIB_ILM ? "ilm" : "nhlfe",
			 *(const uint32_t *)changes[i].object);
		changes[i].error = bench->refusals-- > 0 ? ENOMEM : 0;
	}
}

static int dump(struct kernel *kernel, enum fib_kind kind, kernel_visit_fn *visit, void *context)
{
	const struct bench *bench = container_of(kernel, struct bench, kernel);

	if (kind == FIB_ILM && bench->own_ilm.label)
		visit(context, &bench->own_ilm, true);
	if (kind == FIB_ILM && bench->foreign_ilm.label)
		visit(context, &bench->foreign_ilm, false);
	if (kind == FIB_LSP && bench->foreign_lsp)
		visit(context, &(struct fib_lsp){ .label = bench->foreign_lsp }, false);
	return 0;
}

static int set_up(void **state)
{
	static const struct kernel_ops ops = { .features = features, .apply = apply, .dump = dump };
	struct bench *bench = xnew(struct bench);

	bench->kernel.ops = &ops;
	bench->features = KERNEL_MODULE;
	bench->env.timers = &bench->timers;
	pool_set_range(&bench->fib.labels, 100, 199);
	*state = bench;
	return 0;
}

static int tear_down(void **state)
{
	struct bench *bench = *state;

	fib_free(&bench->fib);
	assert_true(timers_next(&bench->timers) == NEVER);
	timers_free(&bench->timers);
	free(bench);
	return 0;
}

static struct fib *start(struct bench *bench)
{
	fib_start(&bench->fib, &bench->env, &bench->kernel, SWEEP_DELAY);
	return &bench->fib;
}

static void expect_within(struct bench *bench, usec_t time, const char *requests)
{
	timers_advance(&bench->timers, bench->timers.now + time);
	assert_string_equal(bench->requests, requests);
	bench->requests[0] = '\0';
}

static void state_ilm(struct fib *fib, uint32_t label, uint32_t nhlfe)
{
	struct fib_ilm ilm;

	memset(&ilm, 0, sizeof(ilm));
	ilm.label = label;
	ilm.nhlfe = nhlfe;
	fib_set(fib, FIB_ILM, &ilm);
}

static void state_nhlfe(struct fib *fib, uint32_t id)
{
	fib_set(fib, FIB_NHLFE, &(struct fib_nhlfe){ .id = id });
}

static void changes_go_in_one_batch_in_order_of_dependency(void **state)
{
	struct bench *bench = *state;
	struct fib *fib = start(bench);

	state_ilm(fib, 100, 1);
	state_nhlfe(fib, 1);
	expect_within(bench, 0, "+nhlfe1 +ilm100 ");
	fib_unset(fib, FIB_NHLFE, &(uint32_t){ 1 });
	fib_unset(fib, FIB_ILM, &(uint32_t){ 100 });
	state_ilm(fib, 101, 2);
	state_nhlfe(fib, 2);
	expect_within(bench, 0, "-ilm100 +nhlfe2 +ilm101 -nhlfe1 ");
	assert_int_equal(fib->batches, 2);
}

static void only_the_difference_reaches_the_kernel(void **state)
{
	struct bench *bench = *state;
	struct fib *fib = start(bench);

	state_ilm(fib, 100, 1);
	state_ilm(fib, 100, 2);
	expect_within(bench, 0, "+ilm100 ");
	state_ilm(fib, 100, 2);
	fib_unset(fib, FIB_ILM, &(uint32_t){ 150 });
	expect_within(bench, SEC, "");
}

static void a_refused_change_is_tried_again_ever_less_often(void **state)
{
	struct bench *bench = *state;
	struct fib *fib = start(bench);

	bench->refusals = 4;
	state_nhlfe(fib, 1);
	expect_within(bench, SEC, "+nhlfe1 +nhlfe1 +nhlfe1 +nhlfe1 ");
	assert_false(fib_settled(fib));
	expect_within(bench, 10 * SEC, "+nhlfe1 ");
	assert_true(fib_settled(fib));
}

static void the_module_is_programmed_when_it_appears(void **state)
{
	struct bench *bench = *state;
	struct fib *fib;

	bench->features = 0;
	fib = start(bench);
	state_nhlfe(fib, 1);
	state_nhlfe(fib, 2);
	fib_unset(fib, FIB_NHLFE, &(uint32_t){ 1 });
	expect_within(bench, SEC, "");
	bench->features = KERNEL_MODULE;
	fib_audit(fib);
	expect_within(bench, SEC, "+nhlfe2 ");
}

static void an_audit_rewrites_what_differs_and_no_more(void **state)
{
	struct bench *bench = *state;
	struct fib *fib = start(bench);

	state_ilm(fib, 100, 1);
	expect_within(bench, 0, "+ilm100 ");
	bench->own_ilm.label = 100;
	bench->own_ilm.nhlfe = 1;
	fib_audit(fib);
	expect_within(bench, SEC, "");
	bench->own_ilm.nhlfe = 7;
	fib_audit(fib);
	expect_within(bench, SEC, "+ilm100 ");
}

static void an_earlier_run_forwards_until_the_sweep_and_static_entries_stay(void **state)
{
	struct bench *bench = *state;
	struct fib *fib;

	bench->own_ilm.label = 100;
	bench->foreign_ilm.label = 101;
	fib = start(bench);
	assert_int_equal(pool_take(&fib->labels), 102);
	expect_within(bench, SWEEP_DELAY - SEC, "");
	expect_within(bench, 2 * SEC, "-ilm100 ");
}

static void the_label_of_another_daemons_lsp_is_not_given_out(void **state)
{
	struct bench *bench = *state;

	bench->features = KERNEL_MODULE | KERNEL_MPLS;
	bench->foreign_lsp = 100;
	assert_int_equal(pool_take(&start(bench)->labels), 101);
}

int main(void)
{
#define CASE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		CASE(changes_go_in_one_batch_in_order_of_dependency),
		CASE(only_the_difference_reaches_the_kernel),
		CASE(a_refused_change_is_tried_again_ever_less_often),
		CASE(the_module_is_programmed_when_it_appears),
		CASE(an_audit_rewrites_what_differs_and_no_more),
		CASE(an_earlier_run_forwards_until_the_sweep_and_static_entries_stay),
		CASE(the_label_of_another_daemons_lsp_is_not_given_out),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
