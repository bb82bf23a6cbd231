// SPDX-License-Identifier: GPL-2.0-or-later
/* Resolves paths across an AS graph, read from standard input, beside a search of all of it. */
#include <stdio.h>
#include <time.h>

#include "lib/flat.h"

#define NONE UINT32_MAX
#define LEVELS 3
#define PAIRS 1000

/* A superdomain is closed once it has this many children, from the lowest level up. */
static const uint32_t least_children[LEVELS] = { 12, 6, 6 };

struct system {
	uint32_t number, index;
	uint32_t customers;
	VEC(uint32_t) neighbors;
	uint32_t parent;	/* in the spanning tree */
	uint32_t heads[LEVELS]; /* the first AS of each superdomain around it */
};

struct graph {
	struct patricia by_number;
	VEC(struct system *) systems;
	VEC(uint32_t) order; /* parents before their children */
	uint32_t links;
};

struct samples {
	VEC(double) values;
};

enum figure {
	VIEW,
	HELD,
	MERGED,
	QUERIES,
	STRETCH,
	CPU,
	FORWARD_CPU,
	FLAT_CPU,
	FIGURES
};

static double cpu_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static struct system *system_of(struct graph *graph, uint32_t number)
{
	struct system *system = patricia_find(&graph->by_number, &number);

	if (system)
		return system;
	system = xnew(struct system);
	*system =
		(struct system){ .number = number, .index = graph->systems.count, .parent = NONE };
	patricia_insert(&graph->by_number, system);
	vec_push(&graph->systems, system);
	return system;
}

/* CAIDA's lines are "provider|customer|-1" and "peer|peer|0". */
static void read_graph(struct graph *graph)
{
	char *line = NULL, *at;
	size_t size;

	while (getline(&line, &size, stdin) > 0) {
		struct system *a, *b;

		if (*line == '#')
			continue;
		a = system_of(graph, strtoul(line, &at, 10));
		b = system_of(graph, strtoul(at + 1, &at, 10));
		vec_push(&a->neighbors, b->index);
		vec_push(&b->neighbors, a->index);
		a->customers += at[1] == '-';
		graph->links++;
	}
	free(line);
}

/* Big ones hang last, so that each AS hangs from a small neighbour and no family grows huge. */
static void span(struct graph *graph)
{
	struct heap_node *nodes = xcalloc(graph->systems.count, sizeof(*nodes)), *node;
	struct system **systems = graph->systems.items;
	struct heap heap = { 0 };

	for (uint32_t root = 0; root < graph->systems.count; root++) {
		if (systems[root]->parent != NONE)
			continue;
		systems[root]->parent = root;
		for (node = &nodes[root]; node; node = heap_pop(&heap)) {
			struct system *system = systems[node - nodes];
			const uint32_t *next;

			vec_push(&graph->order, system->index);
			vec_for_each(next, &system->neighbors) {
				if (systems[*next]->parent != NONE)
					continue;
				systems[*next]->parent = system->index;
				heap_set(&heap, &nodes[*next], systems[*next]->neighbors.count);
			}
		}
	}
	heap_free(&heap);
	free(nodes);
}

/* Cuts the tree from the leaves up, so that every superdomain is connected. */
static void group(struct graph *graph, unsigned int level)
{
	uint32_t *children = xcalloc(graph->systems.count, sizeof(*children));
	struct system **systems = graph->systems.items;
	const uint32_t *index;

	for (uint32_t i = graph->order.count; i--;) {
		struct system *system = systems[graph->order.items[i]];
		bool is_child = !level || system->heads[level - 1] == system->index;

		children[system->index] += is_child;
		system->heads[level] = NONE;
		if (system->parent == system->index ||
		    (is_child && children[system->index] >= least_children[level]))
			system->heads[level] = system->index;
		else
			children[system->parent] += children[system->index];
	}
	vec_for_each(index, &graph->order)
		if (systems[*index]->heads[level] == NONE)
			systems[*index]->heads[level] =
				systems[systems[*index]->parent]->heads[level];
	free(children);
}

static void add_policy(struct internetwork *net, struct rng *rng, const struct system *system)
{
	struct sd_constraint *constraint = &net->domains.items[system->index].constraint;
	uint64_t lot = rng_below(rng, 100);

	if (!system->customers || lot < 5)
		sd_policy_add(&constraint->transit, "", "", 0, false);
	for (int i = 0; system->customers && lot < 30 && i < 3; i++) {
		struct sd_name scope = flat_random_scope(net, rng, false);
		bool by_source = rng_below(rng, 2);

		sd_policy_add(&constraint->transit, by_source ? scope.s : "",
			      by_source ? "" : scope.s, 0, lot < 5);
	}
	if (!rng_below(rng, 10))
		plane_set_add(&constraint->refused_planes, PLANE_FIRST);
}

static void build(struct internetwork *net, const struct graph *graph, struct rng *rng)
{
	struct system **systems = graph->systems.items;
	struct sd_cost cost = sd_link_cost(1, 0, 0);

	for (uint32_t i = 0; i < graph->systems.count; i++) {
		const uint32_t *heads = systems[i]->heads;
		char name[SD_NAME_SIZE];

		snprintf(name, sizeof(name), "T%u.M%u.L%u.AS%u", systems[heads[2]]->number,
			 systems[heads[1]]->number, systems[heads[0]]->number, systems[i]->number);
		internetwork_add_domain(net, name);
	}
	for (uint32_t i = 0; i < graph->systems.count; i++) {
		const uint32_t *next;

		add_policy(net, rng, systems[i]);
		vec_for_each(next, &systems[i]->neighbors)
			if (*next > i)
				internetwork_add_link(net, i, *next, &cost);
	}
	internetwork_converge(net);
}

static void measure_view(const struct internetwork *net, uint32_t domain, struct samples *samples)
{
	struct sd_home home = internetwork_home(net, domain);
	struct sd_view view;
	uint32_t held = 0;

	sd_view_init(&view, &home);
	vec_push(&samples[VIEW].values, view.size + sd_view_count_edges(&view));
	sd_view_free(&view);
	for (unsigned int level = 0; level < home.place->depth; level++)
		held += home.levels[level]->size;
	vec_push(&samples[HELD].values, held);
}

/* Says whether the two searches agree. Every resolution starts with an empty cache. */
static bool measure_pair(struct internetwork *net, const struct flat_query *query,
			 struct samples *samples)
{
	struct sd_request request = { .far = net->domains.items[query->to].place,
				      .plane = query->plane };
	double times[4] = { cpu_ms() };
	struct inet_result result;
	uint64_t best;
	bool agree;

	internetwork_resolve(net, query->from, &request, &result);
	times[1] = cpu_ms();
	agree = internetwork_forward(net, query->from, &result) == 0;
	times[2] = cpu_ms();
	best = flat_search(net, query);
	times[3] = cpu_ms();
	for (int i = 0; i < 3; i++)
		vec_push(&samples[CPU + i].values, times[i + 1] - times[i]);
	vec_push(&samples[QUERIES].values, result.resolution.queries);
	vec_push(&samples[MERGED].values, result.resolution.view.size);
	agree &= result.found == (best != FLAT_NO_PATH);
	if (agree && result.found) {
		agree = !flat_fault(net, query, result.domains.items, result.domains.count);
		vec_push(&samples[STRETCH].values, best ? (double)result.cost / (double)best : 1);
	}
	inet_result_free(&result);
	sd_cache_clear(net->domains.items[query->from].cache);
	return agree;
}

static int compare_values(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static json_t *json_samples(struct samples *samples)
{
	uint32_t count = samples->values.count;
	const double *values = samples->values.items;
	double sum = 0;

	vec_sort(&samples->values, compare_values);
	for (uint32_t i = 0; i < count; i++)
		sum += values[i];
	return json_pack("{sf sf sf sf}", "median", values[count / 2], "mean", sum / count, "p95",
			 values[count * 95 / 100], "max", values[count - 1]);
}

static json_t *json_levels(const struct graph *graph)
{
	json_t *levels = json_array();

	for (unsigned int level = LEVELS; level--;) {
		uint32_t count = 0;

		for (uint32_t i = 0; i < graph->systems.count; i++)
			count += graph->systems.items[i]->heads[level] == i;
		json_array_append_new(levels, json_integer(count));
	}
	return levels;
}

int main(void)
{
	static const char *const names[] = { "view",	"held",	  "merged",	"queries",
					     "stretch", "cpu-ms", "forward-ms", "flat-ms" };
	struct graph graph = { .by_number = PATRICIA_OF(struct system, number) };
	struct samples samples[FIGURES] = { 0 };
	struct sd_source_policy none = { 0 };
	struct internetwork net = { 0 };
	struct rng rng = { 1 };
	int disagreements = 0;
	json_t *report;

	read_graph(&graph);
	span(&graph);
	for (unsigned int level = 0; level < LEVELS; level++)
		group(&graph, level);
	build(&net, &graph, &rng);
	for (int i = 0; i < PAIRS; i++) {
		struct flat_query query = { .plane = i % 2 * PLANE_FIRST, .policy = &none };

		query.from = rng_below(&rng, net.domains.count);
		query.to = rng_below(&rng, net.domains.count);
		measure_view(&net, query.from, samples);
		disagreements += !measure_pair(&net, &query, samples);
	}
	report = json_pack("{si si so si si si}", "domains", net.domains.count, "links",
			   graph.links, "levels", json_levels(&graph), "pairs", PAIRS, "found",
			   samples[STRETCH].values.count, "disagreements", disagreements);
	for (size_t i = 0; i < FIGURES; i++)
		json_object_set_new(report, names[i], json_samples(&samples[i]));
	json_dumpf(report, stdout, JSON_REAL_PRECISION(5));
	putchar('\n');
	return 0;
}
