// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Routers share one heap and one clock with the simulator. So a copy of the process frees each
 * router, and whatever memory and timers go with it were the router's.
 */
#include <stdarg.h>
#include <stdio.h>

#include "base/hash.h"
#include "config/config.h"
#include "router/state.h"
#include "sim/internal.h"
#include "sim/soak/apart.h"
#include "sim/soak/census.h"
#include "sim/soak/ledger.h"

#define MAX_LINES 1024
#define SITE_SLOTS 1021
#define NAME_SIZE 64
#define OBJECTS "bytes in objects"
#define ROUTES_SUM 1000000

struct line {
	char name[NAME_SIZE];
	int64_t count;
	int64_t slack; /* by which it may grow; if there is any, it may also shrink */
};

/* Only to say where a difference lies: objects of one kind may come from several places. */
struct site {
	size_t offset;
	int64_t bytes;
};

struct census {
	struct line lines[MAX_LINES];
	uint32_t count;
	struct site sites[SITE_SLOTS];
};

struct freeing {
	struct census *census;
	struct line *objects, *arrays;
};

static const struct line *find(const struct census *census, const char *name)
{
	for (uint32_t i = 0; i < census->count; i++)
		if (strcmp(census->lines[i].name, name) == 0)
			return &census->lines[i];
	return NULL;
}

static PRINTF_LIKE(2, 3) struct line *line_of(struct census *census, const char *format, ...)
{
	struct line *line, *fresh = &census->lines[census->count];
	va_list args;

	if (census->count == MAX_LINES)
		sim_misuse("the census is full");
	va_start(args, format);
	vsnprintf(fresh->name, sizeof(fresh->name), format, args);
	va_end(args);
	line = (struct line *)find(census, fresh->name);
	census->count += !line;
	return line ? line : fresh;
}

static void count_rows(struct census *census, struct sim_router *router)
{
	static const char *const topics[] = {
		"trees",  "labels", "groups",	     "sources",
		"planes", "bfd",    "ldp neighbors", "ospf neighbors",
	};

	for (size_t i = 0; i < ARRAY_SIZE(topics); i++)
		line_of(census, "rows of %s's %s", router->node->name, topics[i])->count =
			(int64_t)sim_router_rows(router, topics[i], NULL, NULL);
}

/* Labels change, so all that counts of them is how many a hop has. */
static uint32_t hash_route(const struct fib_route *route)
{
	uint32_t hash = hash_bytes(&route->prefix, sizeof(route->prefix), 0);

	for (const struct fib_hop *hop = route->hops; hop < route->hops + route->hop_count; hop++)
		hash += hash_bytes(&hop->via, sizeof(hop->via),
				   hop->ifindex << 1 | hop->stack.count);
	return hash;
}

static void count_entries(struct census *census, const struct sim_router *router)
{
	static const char *const kinds[FIB_KIND_COUNT] = {
		[FIB_PORT] = "port",   [FIB_NHLFE] = "NHLFE", [FIB_ILM] = "ILM",
		[FIB_FTN] = "FTN",     [FIB_RULE] = "rule",   [FIB_LSP] = "LSP",
		[FIB_ROUTE] = "route",
	};
	struct line *sum = line_of(census, "as the checksum of %s's routes", router->node->name);
	const struct sim_entry *entry;

	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		line_of(census, "%ss in %s's kernel", kinds[kind], router->node->name)->count =
			sim_kernel_count(&router->kernel, kind);
	patricia_for_each(entry, &router->kernel.tables[FIB_ROUTE])
		sum->count += hash_route(entry->object) % ROUTES_SUM;
}

static void count_timers(struct census *census, const struct timers *timers, int sign)
{
	const struct heap_slot *slot;

	vec_for_each(slot, &timers->heap.slots) {
		const struct timer *timer = container_of(slot->node, struct timer, node);

		line_of(census, "timers for %#zx", ledger_offset(timer->fire))->count += sign;
	}
}

/* The slot that has @offset, or else an empty one. */
static size_t slot_of(const struct census *census, size_t offset)
{
	size_t slot = offset % SITE_SLOTS;

	while (census->sites[slot].offset && census->sites[slot].offset != offset)
		slot = (slot + 1) % SITE_SLOTS;
	return slot;
}

static void count_block(void *context, const struct ledger_block *block)
{
	const struct freeing *freeing = context;
	size_t offset = ledger_offset(block->site) - 1;
	struct site *site = &freeing->census->sites[slot_of(freeing->census, offset)];

	(block->is_array ? freeing->arrays : freeing->objects)->count += (int64_t)block->size;
	site->offset = offset;
	site->bytes += (int64_t)block->size;
}

/* It follows the highest label, which each restart moves on. The labels are counted as rows. */
static int64_t label_map_size(const struct pool *pool)
{
	return (int64_t)sizeof(uint64_t) * (pool->taken.words.capacity + pool->held.words.capacity);
}

static void dismantle(const void *context, void *census)
{
	const struct sim_lab *lab = context;
	struct freeing freeing = { .census = census };

	for (uint32_t i = 0; i < lab->count; i++) {
		count_rows(census, &lab->routers[i]);
		count_entries(census, &lab->routers[i]);
		sim_node_crash(lab->routers[i].node, true);
	}
	count_timers(census, &lab->sim->timers, 1);
	/* Summed over the routers, since elections move state from one to another. */
	freeing.objects = line_of(census, OBJECTS);
	for (uint32_t i = 0; i < lab->count; i++) {
		const struct sim_router *router = &lab->routers[i];

		freeing.arrays = line_of(census, "bytes in %s's arrays", router->node->name);
		freeing.arrays->slack = CENSUS_SPARE_ROOM;
		freeing.arrays->count = -label_map_size(&router->router->fib.labels);
		ledger_watch(count_block, &freeing);
		router_free(router->router);
		config_free(router->config);
		ledger_watch(NULL, NULL);
	}
	count_timers(census, &lab->sim->timers, -1);
}

struct census *census_take(struct sim_lab *lab)
{
	struct census *census = xnew(struct census);

	if (!run_apart(dismantle, lab, census, sizeof(*census), false))
		sim_misuse("the routers could not be freed");
	return census;
}

void census_print_sites(const struct census *baseline, const struct census *now)
{
	for (const struct site *site = now->sites; site < now->sites + SITE_SLOTS; site++) {
		int64_t before = baseline->sites[slot_of(baseline, site->offset)].bytes;

		if (site->bytes != before)
			fprintf(stderr, "%+jd bytes from %#zx\n", (intmax_t)(site->bytes - before),
				site->offset);
	}
}

static int check_line(const char *name, const struct census *baseline, const struct census *now,
		      struct error *error)
{
	static const struct line none;
	const struct line *before = find(baseline, name) ?: &none,
			  *after = find(now, name) ?: &none;
	int64_t gain = after->count - before->count;

	if (before->slack ? gain <= before->slack : !gain)
		return 0;
	return error_set(error, "%jd %s, where there were %jd", (intmax_t)after->count, name,
			 (intmax_t)before->count);
}

int census_compare(const struct census *baseline, const struct census *now, struct error *error)
{
	for (uint32_t i = 0; i < now->count; i++)
		if (check_line(now->lines[i].name, baseline, now, error))
			return -1;
	for (uint32_t i = 0; i < baseline->count; i++)
		if (check_line(baseline->lines[i].name, baseline, now, error))
			return -1;
	return 0;
}
