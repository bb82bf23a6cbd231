// SPDX-License-Identifier: GPL-2.0-or-later
/* The core of superdomain routing: the paper's example, the bounds, and seeded cases. */
#include <inttypes.h>

#include "lib/flat.h"
#include "lib/test.h"
#include "superdomain/summary.h"
#include "tools/domains/file.h"

#define ROUNDS 5
#define PAIRS 10

struct tally {
	unsigned int cases, found, queried, cached, partitioned;
};

static int load_example(void **state)
{
	struct domains_file *file = xnew(struct domains_file);
	struct error error;

	*state = file;
	return domains_file_load(file, source_path("Documentation/examples/superdomains.domains"),
				 &error);
}

static int free_example(void **state)
{
	domains_file_free(*state);
	free(*state);
	return 0;
}

#define ON_EXAMPLE(test) cmocka_unit_test_setup_teardown(test, load_example, free_example)

static uint32_t number_of(const struct domains_file *file, const char *name)
{
	struct error error;
	uint32_t index;

	assert_int_equal(domains_file_domain(file, name, &index, &error), 0);
	return index;
}

static struct inet_domain *domain_of(struct domains_file *file, const char *name)
{
	return &file->net.domains.items[number_of(file, name)];
}

/* Gives the number of queries. @path has the last part of each address. */
static uint32_t assert_path(struct domains_file *file, const char *from, const char *to,
			    const char *path)
{
	struct sd_request request = { .far = domain_of(file, to)->place };
	struct inet_result result;
	const uint32_t *index;
	char text[256] = "";
	uint32_t queries;

	internetwork_resolve(&file->net, number_of(file, from), &request, &result);
	assert_int_equal(internetwork_forward(&file->net, number_of(file, from), &result), 0);
	vec_for_each(index, &result.domains)
		snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s%s", *text ? " " : "",
			 strrchr(file->net.domains.items[*index].name.s, '.') + 1);
	queries = result.resolution.queries;
	inet_result_free(&result);
	assert_string_equal(text, path);
	return queries;
}

static struct sd_toll by_one_bound(void *context, struct sd_view *view, uint32_t index)
{
	const struct sd_record *record = view->vertices.items[index].record;
	const struct sd_traffic traffic = { "D.A.d1", "J.K.d7", 0 };
	bool strong = *(enum sd_bound *)context == SD_STRONG;

	return (struct sd_toll){ .barred = !sd_constraint_allows(strong ? &record->strong :
									  sd_record_weak(record),
								 &traffic) };
}

static void strong_finds_nothing_and_weak_goes_wrong(void **state)
{
	struct domains_file *file = *state;
	uint32_t d1 = number_of(file, "d1"), d7 = number_of(file, "d7"), goal;
	struct sd_home home = internetwork_home(&file->net, d1);
	struct sd_request request = { .far = file->net.domains.items[d7].place };
	struct sd_source_policy none = { 0 };
	struct inet_result result = { .found = true };
	struct sd_view *view = &result.resolution.view;

	sd_resolution_init(&result.resolution, &home, &request, &none);
	assert_int_equal(view->size, 7); /* d1, d2, d3, B, C, G and J, as in the paper */
	goal = sd_view_holder(view, request.far);
	assert_false(
		sd_view_search(view, goal, SD_COST, by_one_bound, &(enum sd_bound){ SD_STRONG }));
	assert_true(sd_view_search(view, goal, SD_COST, by_one_bound, &(enum sd_bound){ SD_WEAK }));
	sd_route_trace(&result.resolution.route, view, goal);
	assert_int_equal(internetwork_forward(&file->net, d1, &result), 0);
	assert_string_equal(flat_fault(&file->net, &(struct flat_query){ d1, d7, 0, &none },
				       result.domains.items, result.domains.count),
			    "it crosses a domain that it may not");
	inet_result_free(&result);
}

static void one_query_finds_the_path_through_d16(void **state)
{
	assert_int_equal(assert_path(*state, "d1", "d7", "d1 d3 d6 d16 d17 d7"), 1);
	assert_int_equal(assert_path(*state, "d2", "d7", "d2 d4 d19 d7"), 0);
}

static void the_cache_holds_until_a_change_outdates_it(void **state)
{
	struct domains_file *file = *state;

	assert_int_equal(assert_path(file, "d1", "d7", "d1 d3 d6 d16 d17 d7"), 1);
	sd_policy_add(&domain_of(file, "d8")->constraint.transit, "G", "", 0, false);
	internetwork_converge(&file->net);
	assert_int_equal(assert_path(file, "d1", "d7", "d1 d3 d6 d16 d17 d7"), 0);

	/* G's own bounds and edges stay as they were. */
	sd_policy_add(&domain_of(file, "d16")->constraint.transit, "D.A.d1", "", 0, false);
	internetwork_converge(&file->net);
	assert_true(assert_path(file, "d1", "d7", "") > 0);
	assert_int_equal(domain_of(file, "d1")->cache->outdated, 1);

	sd_cache_set_limit(domain_of(file, "d1")->cache, 1);
	assert_int_equal(domain_of(file, "d1")->cache->size, 0);
	assert_true(assert_path(file, "d1", "d7", "") > 0);
	assert_int_equal(domain_of(file, "d1")->cache->size, 0);
}

static void source_policy_reaches_into_superdomains(void **state)
{
	struct domains_file *file = *state;

	vec_push(&domain_of(file, "d2")->policy.avoid, sd_name_of("G.F.d19"));
	assert_path(file, "d2", "d7", "d2 d3 d6 d16 d17 d7");
	assert_path(file, "d4", "d7", "d4 d19 d7");
	vec_push(&domain_of(file, "d4")->policy.prefer, sd_name_of("G.E.d16"));
	vec_push(&domain_of(file, "d4")->policy.prefer, sd_name_of("D.C"));
	assert_path(file, "d4", "d7", "d4 d6 d16 d19 d7");
	vec_push(&domain_of(file, "d5")->policy.avoid, sd_name_of("G"));
	assert_int_equal(assert_path(file, "d5", "d7", ""), 0);
	assert_path(file, "d5", "d19", "d5 d4 d19");
}

/* The tool finds cells by union and find, and the daemon from the records alone. */
static bool check_cells(const struct internetwork *net, uint32_t domain)
{
	struct sd_home home = internetwork_home(net, domain);
	bool partitioned = false;

	for (unsigned int level = 0; level < home.place->depth; level++) {
		const struct sd_inside *inside = home.levels[level];
		struct sd_inside *found = sd_find_cell(inside, home.place->cells[level]);

		assert_int_equal(found->digest, inside->digest);
		sd_inside_put(found);
		for (uint32_t i = 0; i < inside->count; i++)
			partitioned |= inside->children[i]->cell != home.place->cells[level] &&
				       sd_name_covers(inside->children[i]->name.s,
						      home.place->name);
	}
	return partitioned;
}

static void check_pair(struct internetwork *net, struct rng *rng, uint64_t seed,
		       struct tally *tally)
{
	/* Few sources, so that their caches meet the changes. */
	uint32_t near = rng_below(rng, 4), far = rng_below(rng, net->domains.count);
	struct sd_request request = { .far = net->domains.items[far].place };
	struct flat_query query = { near, far, 0, &net->domains.items[near].policy };
	struct inet_result result;
	const char *fault = NULL;

	request.plane = query.plane = rng_below(rng, 2) * PLANE_FIRST;
	request.inbound = rng_below(rng, 2);
	if (request.inbound) {
		query.from = far;
		query.to = near;
	}
	internetwork_resolve(net, near, &request, &result);
	if (result.found != (flat_search(net, &query) != FLAT_NO_PATH))
		fault = result.found ? "there is none" : "it was missed";
	else if (internetwork_forward(net, near, &result))
		fault = "it cannot be followed";
	else if (result.found)
		fault = flat_fault(net, &query, result.domains.items, result.domains.count);
	if (fault)
		fail_msg("seed %" PRIu64 ", the path from %s to %s: %s", seed,
			 result.resolution.traffic.from, result.resolution.traffic.to, fault);
	tally->cases++;
	tally->found += result.found;
	tally->queried += result.resolution.queries > 0;
	tally->cached += result.resolution.openings.count > result.resolution.queries;
	tally->partitioned += check_cells(net, near);
	inet_result_free(&result);
}

static void disturb(struct internetwork *net, struct rng *rng)
{
	for (uint64_t changes = 1 + rng_below(rng, 4); changes; changes--) {
		uint32_t a = rng_below(rng, net->domains.count);
		uint32_t b = (a + 1 + rng_below(rng, net->domains.count - 1)) % net->domains.count;
		struct inet_domain *domain = &net->domains.items[a];
		uint64_t kind = rng_below(rng, 5);

		if (kind == 0)
			flat_random_policy(net, rng, a, 80);
		else if (kind == 1)
			internetwork_add_link(net, a, b, &(struct sd_cost){ { 1, 1, 1 } });
		else
			for (int cuts = kind == 2 ? INT32_MAX : 1; cuts && domain->links.count;
			     cuts--)
				flat_remove_link(net, a, domain->links.items[0].to);
	}
}

static void seeded_cases_agree_with_a_flat_search(void **state)
{
	const char *setting = getenv("MPLANE_DOMAIN_CASES");
	unsigned long cases = setting ? strtoul(setting, NULL, 10) : 20000;
	struct tally tally = { 0 };

	for (uint64_t seed = 1; tally.cases < cases; seed++) {
		struct internetwork net = { 0 };
		struct rng rng = { seed };

		flat_random_network(&net, &rng, 5 + rng_below(&rng, 56));
		for (int round = 0; round < ROUNDS; round++) {
			internetwork_converge(&net);
			for (int pair = 0; pair < PAIRS; pair++)
				check_pair(&net, &rng, seed, &tally);
			disturb(&net, &rng);
		}
		internetwork_free(&net);
	}
	print_message("%u cases: %u found, %u queried, %u used the cache, %u in a partition\n",
		      tally.cases, tally.found, tally.queried, tally.cached, tally.partitioned);
	/* The cases must be of every kind to prove anything. */
	assert_in_range(tally.found, tally.cases / 2, tally.cases - tally.cases / 20);
	assert_true(MIN(tally.queried, MIN(tally.cached, tally.partitioned)) > tally.cases / 20);
}

static void check_bounds(const struct internetwork *net, uint32_t members, uint32_t max_rules,
			 bool exact)
{
	const struct inet_domain *domains = net->domains.items, *from, *to;
	struct sd_constraint strong = { 0 }, weak;

	sd_constraint_copy(&weak, &domains[0].constraint);
	for (uint32_t i = 0; i < members; i++) {
		sd_constraint_merge(&strong, &domains[i].constraint, SD_STRONG, max_rules);
		sd_constraint_merge(&weak, &domains[i].constraint, SD_WEAK, max_rules);
	}
	assert_true(MAX(strong.transit.rules.count, weak.transit.rules.count) <= max_rules);
	vec_for_each(from, &net->domains) {
		vec_for_each(to, &net->domains) {
			struct sd_traffic traffic = { from->name.s, to->name.s, 0 };
			uint32_t allowing = 0;

			for (uint32_t i = 0; i < members; i++)
				allowing += sd_constraint_allows(&domains[i].constraint, &traffic);
			if (exact || allowing < members)
				assert_int_equal(sd_constraint_allows(&strong, &traffic),
						 allowing == members);
			if (exact || allowing)
				assert_int_equal(sd_constraint_allows(&weak, &traffic),
						 allowing > 0);
		}
	}
	sd_constraint_free(&strong);
	sd_constraint_free(&weak);
}

static void bounds_are_exact_while_short_and_safe_beyond(void **state)
{
	for (uint64_t seed = 1; seed <= 100; seed++) {
		struct internetwork net = { 0 };
		struct rng rng = { seed };

		flat_random_network(&net, &rng, 12);
		for (uint32_t i = 0; i < 3; i++)
			flat_random_policy(&net, &rng, i, 100);
		check_bounds(&net, 3, SD_MAX_RULES, true);
		check_bounds(&net, 3, 1 + seed % 4, false);
		internetwork_free(&net);
	}
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		ON_EXAMPLE(strong_finds_nothing_and_weak_goes_wrong),
		ON_EXAMPLE(one_query_finds_the_path_through_d16),
		ON_EXAMPLE(the_cache_holds_until_a_change_outdates_it),
		ON_EXAMPLE(source_policy_reaches_into_superdomains),
		cmocka_unit_test(bounds_are_exact_while_short_and_safe_beyond),
		cmocka_unit_test(seeded_cases_agree_with_a_flat_search),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
