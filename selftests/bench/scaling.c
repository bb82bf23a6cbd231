// SPDX-License-Identifier: GPL-2.0-or-later
/* scaling JOB COUNT: does one job in simulation, and prints what each of its steps cost. */
#include <malloc.h>
#include <stdio.h>
#include <time.h>

#include "config/config.h"
#include "sim/crowd.h"
#include "sim/ldp_callers.h"
#include "sim/ospf_forge.h"

#define LINE "links = ( { a = \"s\"; b = \"a\"; }, { a = \"a\"; b = \"t\"; } );"
#define ROOMY                                                                      \
	"ospf = { redistribute = [ \"static\" ]; redistribute-limit = 1000000; };" \
	"membership = { max-groups = 1000000; max-sources = 1000000; };"           \
	"any-source = { max-sources = 100000; rate = 100000; timeout = 3; };"
#define COLD_START (15 * SEC)
#define SETTLE (10 * SEC)
#define FAKE_ID 0x0b000000
#define FAKE_COST 10
#define NO_SOURCES ((struct crowd_run){ 0 })

static struct {
	struct sim_lab *lab;
	struct sim *sim;
	struct sim_router *s, *t;
	uint32_t count;
	double began;
	size_t heap;
} job;

static double cpu_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static size_t heap_bytes(void)
{
	struct mallinfo2 info = mallinfo2();

	return info.uordblks + info.hblkhd;
}

static void begin(void)
{
	job.heap = heap_bytes();
	job.began = cpu_seconds();
}

/* Ends a step, which must have left @found as @expected, and begins the next. */
static void report(const char *step, uint64_t found, uint64_t expected)
{
	double seconds = cpu_seconds() - job.began;

	if (found != expected) {
		fprintf(stderr, "%s: %ju, not %ju\n", step, (uintmax_t)found, (uintmax_t)expected);
		exit(1);
	}
	printf("{\"step\":\"%s\",\"seconds\":%.6f,\"bytes\":%zd}\n", step, seconds,
	       (ssize_t)(heap_bytes() - job.heap));
	job.began = cpu_seconds();
}

/* A page at a time, as the daemon does. */
static void show(struct sim_router *router, const char *topic)
{
	struct show page = { .rows = json_array() };
	char *step = xasprintf("show %s", topic);
	struct error error;
	size_t rows = 0;

	do {
		page.more = false;
		router_show(router->router, topic, &page, &error);
		free(json_dumps(page.rows, JSON_COMPACT));
		rows += json_array_size(page.rows);
		json_array_clear(page.rows);
		page.resumed = true;
	} while (page.more);
	json_decref(page.rows);
	report(step, rows > 0, true);
	free(step);
}

static void start_line(const char *settings)
{
	job.lab = sim_lab_new(sim_topology_parse(LINE), 1, settings);
	job.sim = job.lab->sim;
	job.s = sim_lab_router(job.lab, "s");
	job.t = sim_lab_router(job.lab, "t");
	sim_lab_start(job.lab);
	sim_run(job.sim, COLD_START);
}

static uint32_t in_kernel(const struct sim_router *router, enum fib_kind kind)
{
	return sim_kernel_count(&router->kernel, kind);
}

static void put_link(struct writer *body, uint32_t neighbor)
{
	put_u32(body, 1U << 24 | FAKE_COST); /* point-to-point */
	put_u32(body, 1);
	put_u32(body, 1);
	put_u32(body, neighbor);
}

static void flood(uint16_t type, uint32_t router, uint32_t id, const struct writer *body)
{
	forge_flood(sim_port_towards(job.t->node, sim_lab_router(job.lab, "a")->node),
		    &(struct forged_lsa){ 1, type, id, router, 0, body->data, body->len });
}

/* They form a binary tree behind router a, and each has one prefix. */
static void flood_router(uint32_t number, uint32_t top)
{
	uint8_t bytes[128];
	struct writer body = writer_of(bytes, sizeof(bytes));

	put_u32(&body, OSPF_OPTION_V6 | OSPF_OPTION_E | OSPF_OPTION_R);
	if (number)
		put_link(&body, number == 1 ? top : FAKE_ID + number / 2);
	for (uint32_t child = MAX(2 * number, 1); child <= MIN(2 * number + 1, job.count); child++)
		put_link(&body, FAKE_ID + child);
	flood(LSA_ROUTER, number ? FAKE_ID + number : top, 100, &body);
	if (!number)
		return;
	body.len = 0;
	put_u16(&body, 1);
	put_u16(&body, LSA_ROUTER);
	put_u32(&body, 0);
	put_u32(&body, FAKE_ID + number);
	put_u32(&body, 64 << 24 | FAKE_COST);
	put_u64(&body, UINT64_C(0x20010dba) << 32 | number);
	flood(LSA_INTRA_AREA_PREFIX, FAKE_ID + number, 0, &body);
}

static void routers(void)
{
	uint32_t before;

	start_line(ROOMY);
	before = in_kernel(job.t, FIB_ROUTE);
	begin();
	for (uint32_t number = 0; number <= job.count; number++)
		flood_router(number, sim_lab_router(job.lab, "a")->node->id);
	sim_run(job.sim, SETTLE);
	report("learn", in_kernel(job.t, FIB_ROUTE) - before, job.count);
	show(job.t, "ospf database");
	show(job.t, "topology");
}

static void externals(void)
{
	uint32_t before;

	start_line(ROOMY);
	before = in_kernel(job.t, FIB_ROUTE);
	begin();
	crowd_routes(job.s, job.count);
	sim_run(job.sim, SETTLE);
	report("flood", in_kernel(job.t, FIB_ROUTE) - before, job.count);
	show(job.t, "routes");
	show(job.t, "labels");
	sim_router_cut_power(job.t);
	sim_router_start(job.t);
	sim_run(job.sim, 3 * SETTLE);
	report("exchange", in_kernel(job.t, FIB_ROUTE) - before, job.count);
	crowd_routes(job.s, 0);
	sim_run(job.sim, SETTLE);
	report("withdraw", in_kernel(job.t, FIB_ROUTE), before);
}

/* As many routes as the rule lists prefixes, and none that it lets through. */
static void filters(void)
{
	size_t len;
	char *text;
	FILE *file = open_memstream(&text, &len);

	fputs("ospf = { redistribute = ( { source = \"static\"; prefixes = [", file);
	for (uint32_t i = 0; i < job.count; i++)
		fprintf(file, "%s\"2001:dba:%x::/48\"", i ? "," : "", i);
	fputs("]; } ); };", file);
	fclose(file);
	start_line(text);
	begin();
	crowd_routes(job.s, 10 * job.count);
	sim_run(job.sim, MSEC);
	report("judge", crowd_limit(job.s, "redistributed", "use"), 0);
}

static void prefix_labels(void)
{
	struct sim *sim = sim_new(1);
	struct lsr *ends[] = { lsr_new(sim_node_new(sim, "a")), lsr_new(sim_node_new(sim, "b")) };
	struct sim_link *link = sim_connect(ends[0]->node, ends[1]->node, MSEC);
	struct next_hop hop = lsr_hop_over(link->ports.items[0]);
	struct crowd_run hosts = crowd_run("2001:db9::", 0, job.count);
	uint32_t labelled = 0;

	for (size_t end = 0; end < ARRAY_SIZE(ends); end++) {
		ends[end]->label_limit = UINT32_MAX;
		lsr_start(ends[end]);
	}
	begin();
	for (uint32_t i = 0; i < job.count; i++) {
		struct ip_addr addr = crowd_nth(hosts, i);
		struct ip_prefix prefix = prefix_of_host(&addr);

		ldp_route_set(ends[0]->ldp, &prefix, &hop, 1);
		ldp_route_set(ends[1]->ldp, &prefix, NULL, 0);
	}
	sim_run(sim, SETTLE);
	report("exchange", ends[0]->labels_in_use, job.count);
	for (uint32_t i = 0; i < job.count; i++) {
		struct ip_addr addr = crowd_nth(hosts, i);
		struct ip_prefix prefix = prefix_of_host(&addr);

		labelled += ldp_remote_label(ends[0]->ldp, &prefix, &hop) != LABEL_NONE;
		ldp_route_remove(ends[0]->ldp, &prefix);
	}
	sim_run(sim, SETTLE);
	report("withdraw", labelled - ends[0]->labels_in_use, job.count);
}

static void join_and_leave(struct crowd_run groups, struct crowd_run sources, const char *topic)
{
	begin();
	crowd_report(job.t->edge, 1, CROWD_ALLOW, groups, sources);
	sim_run(job.sim, SETTLE);
	report("join", in_kernel(job.s, FIB_FTN), job.count);
	show(job.t, topic);
	crowd_report(job.t->edge, 1, CROWD_BLOCK, groups, sources);
	sim_run(job.sim, SETTLE);
	report("leave", in_kernel(job.s, FIB_FTN), 0);
}

static void trees(void)
{
	start_line(ROOMY);
	join_and_leave(crowd_run(CROWD_SPECIFIC, 0, job.count), crowd_host_of(job.s), "trees");
}

static void sources(void)
{
	start_line(ROOMY);
	join_and_leave(crowd_run(CROWD_SPECIFIC, 0, 1),
		       (struct crowd_run){ crowd_host_of(job.s).first, job.count }, "groups");
}

static void groups(void)
{
	struct crowd_run all = crowd_run(CROWD_ANY, 0, job.count);

	start_line(ROOMY);
	begin();
	crowd_report(job.t->edge, 1, CROWD_IS_EXCLUDE, all, NO_SOURCES);
	sim_run(job.sim, SETTLE);
	report("join", crowd_limit(job.t, "port-groups", "use"), job.count);
	show(job.t, "groups");
	crowd_report(job.t->edge, 1, CROWD_TO_INCLUDE, all, NO_SOURCES);
	sim_run(job.sim, SETTLE);
	report("leave", crowd_limit(job.t, "port-groups", "use"), 0);
}

static void active_sources(void)
{
	struct crowd_run group = crowd_run(CROWD_ANY, 0, 1);

	start_line(ROOMY);
	crowd_report(job.t->edge, 1, CROWD_IS_EXCLUDE, group, NO_SOURCES);
	begin();
	crowd_send(job.s->edge, (struct crowd_run){ crowd_host_of(job.s).first, job.count }, group);
	sim_run(job.sim, 2 * SEC);
	report("announce", in_kernel(job.s, FIB_FTN), job.count);
	show(job.t, "sources");
	sim_run(job.sim, 10 * SETTLE);
	report("expire", in_kernel(job.s, FIB_FTN), 0);
}

/* The callers are played by hand, since the simulator's own routing is slow among so many. */
static void sessions(void)
{
	struct sim *sim = sim_new(1);
	struct lsr *hub = lsr_new(sim_node_new(sim, "hub"));
	struct ldp_callers *callers = ldp_callers_new(hub, job.count);

	hub->config.hello_hold_time = UINT16_MAX;
	begin();
	lsr_start(hub);
	for (uint32_t i = 0; i < job.count; i++)
		ldp_caller_open(callers, i);
	report("open", lsr_counter(hub, "sessions-established"), job.count);
	sim_run(sim, 10 * SETTLE);
	report("idle", lsr_counter(hub, "sessions-lost"), 0);
	for (uint32_t i = 0; i < job.count; i++)
		ldp_caller_close(callers, i);
	report("close", lsr_counter(hub, "sessions-lost"), job.count);
}

/* Each has a host that joins a group of its own. */
static void ports(void)
{
	struct sim_port **edges = xcalloc(job.count, sizeof(struct sim_port *));
	uint64_t sent;

	start_line(ROOMY);
	sim_router_stop(job.t);
	for (uint32_t i = 0; i < job.count; i++)
		edges[i] = sim_attach(sim_lan_new(job.sim, SIM_EDGE_DELAY), job.t->node);
	begin();
	sim_router_start(job.t);
	report("configure", job.t->config->port_count, job.count + 3);
	sent = edges[job.count - 1]->sent;
	sim_run(job.sim, 3 * SETTLE);
	report("query", edges[job.count - 1]->sent > sent, true);
	for (uint32_t i = 0; i < job.count; i++)
		crowd_report(edges[i], 1, CROWD_ALLOW, crowd_run(CROWD_SPECIFIC, i, 1),
			     crowd_host_of(job.s));
	sim_run(job.sim, SEC);
	report("join", in_kernel(job.s, FIB_FTN), job.count);
	show(job.t, "interfaces");
	sim_router_reload(job.t);
	sim_run(job.sim, SEC);
	report("reload", in_kernel(job.s, FIB_FTN), job.count);
	free(edges);
}

static void rules(void)
{
	size_t len;
	char *text;
	FILE *file = open_memstream(&text, &len);

	fputs("planes = ( { name = \"p\"; id = 128; metric = \"delay\"; match = (", file);
	for (uint32_t i = 0; i < job.count; i++)
		fprintf(file, "%s{ group = \"ff3e::%x:0/112\"; }", i ? "," : "", i);
	fputs("); } );", file);
	fclose(file);
	start_line("");
	begin();
	job.s->settings = text;
	sim_router_reload(job.s);
	sim_run(job.sim, SETTLE);
	report("spread", in_kernel(job.t, FIB_RULE), job.count);
	show(job.t, "planes");
}

static void static_joins(void)
{
	struct crowd_run all = crowd_run(CROWD_ANY, 0, job.count);
	size_t len;
	char *text;
	FILE *file = open_memstream(&text, &len);

	fputs("joins = (", file);
	for (uint32_t i = 0; i < job.count; i++) {
		struct ip_addr group = crowd_nth(all, i);

		fprintf(file, "%s{ group = \"%s\"; }\n", i ? "," : "", addr_str(&group).s);
	}
	fputs(");", file);
	fclose(file);
	start_line("");
	begin();
	job.t->edge_settings = text;
	sim_router_reload(job.t);
	sim_run(job.sim, SEC);
	report("load", job.t->config->ports[job.t->config->port_count - 1].join_count, job.count);
	show(job.t, "groups");
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} jobs[] = {
		{ "routers", routers },	  { "externals", externals },
		{ "filters", filters },	  { "prefix-labels", prefix_labels },
		{ "trees", trees },	  { "groups", groups },
		{ "sources", sources },	  { "active-sources", active_sources },
		{ "sessions", sessions }, { "ports", ports },
		{ "rules", rules },	  { "static-joins", static_joins },
	};

	for (size_t i = 0; argc == 3 && i < ARRAY_SIZE(jobs); i++) {
		if (strcmp(argv[1], jobs[i].name) != 0)
			continue;
		job.count = strtoul(argv[2], NULL, 10);
		jobs[i].run();
		return 0;
	}
	fputs("usage: scaling JOB COUNT\n", stderr);
	return 2;
}
