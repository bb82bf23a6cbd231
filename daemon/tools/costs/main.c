// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane-costs: OSPF link costs that give the routes that a policy asks for. */
#include <errno.h>
#include <getopt.h>
#include <strings.h>

#include "base/text.h"
#include "base/units.h"
#include "ospf/ospf.h"
#include "tools/costs/pseudo.h"
#include "tools/costs/report.h"

#define EXIT_UNMET 1
#define EXIT_TROUBLE 2
#define DEFAULT_TIME_LIMIT (60 * SEC)
#define MAX_TIME_LIMIT (SEC * 3600 * 24 * 7)
#define MAX_SLACK 10000
#define PLANE_IDS (UINT8_MAX + 1)

static const char usage[] =
	"Usage: mplane [-j] costs FILE [OPTION...]\n"
	"Finds OSPF costs that give the routes that a policy asks for. FILE is a topology:\n"
	"mplane's own format, which may hold the policy, a REPETITA .graph file or GraphML.\n"
	"\n"
	"  --policy FILE      take the policy from this file\n"
	"  --keep             change the fewest of today's costs\n"
	"  --slack N          make every cost at least N, and every route win by N\n"
	"  --format FORMAT    table (default), json, or settings: mplaned, bird, frr\n"
	"  --router NAME      print the settings of this router only\n"
	"  --all              list every route in the table, however many\n"
	"  --max-planes N     offer up to N planes for the unmet routes; 0 for none\n"
	"  --first-plane ID   number them from ID (default 128)\n"
	"  --time-limit TIME  then give the best answer so far (default 60s)\n"
	"  --thorough         go on until the answer is proven the best, or the time is up\n"
	"  -q, --quiet        no progress or notes\n"
	"  -j, --json         the same as --format json\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"\n"
	"Exit status: 0 if every route is met, 1 if not, 2 for bad input.\n";

/* The first are those of enum costs_dialect. */
enum format {
	FORMAT_TABLE = COSTS_FRR + 1,
	FORMAT_JSON
};
static const char *const formats[] = { "mplaned", "bird", "frr", "table", "json" };

struct request {
	const char *file, *policy, *router;
	int format;
	bool json, all, quiet;
	usec_t time_limit;
	struct costs_options options;
};

static volatile sig_atomic_t interrupted;

static void on_interrupt(int number)
{
	interrupted = true;
}

/* GLPK speaks only of a fault of its own, or of having no memory, and would then abort. */
static int on_glpk_text(void *context, const char *text)
{
	fputs(text, stderr);
	return true;
}

static void on_glpk_error(void *context)
{
	fputs("mplane costs: GLPK failed, so there is no answer\n", stderr);
	exit(EXIT_TROUBLE);
}

static int read_number(const char *option, uint32_t min, uint32_t max, uint32_t *number,
		       struct error *error)
{
	char *end;
	long value = strtol(optarg, &end, 10);

	if (end == optarg || *end || value < min || value > max)
		return error_set(error, "%s: expected a whole number from %u to %u, not \"%s\"",
				 option, min, max, text_excerpt(optarg, strlen(optarg)).s);
	*number = value;
	return 0;
}

static int read_format(struct request *request, struct error *error)
{
	for (request->format = 0; request->format < (int)ARRAY_SIZE(formats); request->format++)
		if (strcasecmp(optarg, formats[request->format]) == 0)
			return 0;
	return error_set(error, "--format: expected table, json, mplaned, bird or frr, not \"%s\"",
			 text_excerpt(optarg, strlen(optarg)).s);
}

static int read_time_limit(struct request *request, struct error *error)
{
	if (duration_parse(optarg, SEC, &request->time_limit, error))
		return error_prefix(error, "--time-limit");
	if (request->time_limit <= 0 || request->time_limit > MAX_TIME_LIMIT)
		return error_set(error, "--time-limit: expected more than 0, and at most 168h");
	return 0;
}

static int read_option(struct request *request, int option, struct error *error)
{
	struct costs_options *options = &request->options;

	switch (option) {
	case 'f':
		return read_format(request, error);
	case 't':
		return read_time_limit(request, error);
	case 's':
		return read_number("--slack", 1, MAX_SLACK, &options->rules.slack, error);
	case 'm':
		return read_number("--max-planes", 0, PLANE_IDS - OSPF_PLANE_FIRST,
				   &options->max_planes, error);
	case 'F':
		return read_number("--first-plane", OSPF_PLANE_FIRST, PLANE_IDS - 1,
				   &options->first_plane, error);
	case 'p':
		request->policy = optarg;
		return 0;
	case 'r':
		request->router = optarg;
		return 0;
	default:
		request->json |= option == 'j';
		request->all |= option == 'a';
		request->quiet |= option == 'q';
		options->rules.keep |= option == 'k';
		options->rules.thorough |= option == 'T';
		return 0;
	}
}

static int check_request(struct request *request, struct error *error)
{
	struct costs_options *options = &request->options;

	if (request->json && request->format < FORMAT_TABLE)
		return error_set(error, "-j and --format %s ask for two forms; choose one",
				 formats[request->format]);
	if (request->json)
		request->format = FORMAT_JSON;
	if (request->router && request->format >= FORMAT_TABLE)
		return error_set(error, "--router goes with --format mplaned, bird or frr");
	options->lists_routes = request->format == FORMAT_JSON ||
				(request->format == FORMAT_TABLE && request->all);
	options->max_planes = MIN(options->max_planes, PLANE_IDS - options->first_plane);
	if (request->format == COSTS_BIRD || request->format == COSTS_FRR)
		options->max_planes = 0;
	return 0;
}

/* Returns -1 to go on, or the exit status. */
static int read_arguments(struct request *request, int argc, char **argv)
{
	static const struct option options[] = {
		{ "policy", required_argument, NULL, 'p' },
		{ "keep", no_argument, NULL, 'k' },
		{ "slack", required_argument, NULL, 's' },
		{ "format", required_argument, NULL, 'f' },
		{ "router", required_argument, NULL, 'r' },
		{ "all", no_argument, NULL, 'a' },
		{ "max-planes", required_argument, NULL, 'm' },
		{ "first-plane", required_argument, NULL, 'F' },
		{ "time-limit", required_argument, NULL, 't' },
		{ "thorough", no_argument, NULL, 'T' },
		{ "quiet", no_argument, NULL, 'q' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	struct error error;
	int option, result = 0;

	while (!result && (option = getopt_long(argc, argv, "qjhV", options, NULL)) != -1) {
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? usage : "mplane " MPLANE_VERSION "\n", stdout);
			return EXIT_SUCCESS;
		}
		if (option == '?') {
			fputs("Try \"mplane costs --help\".\n", stderr);
			return EXIT_TROUBLE;
		}
		result = read_option(request, option, &error);
	}
	if (result || check_request(request, &error)) {
		fprintf(stderr, "mplane costs: %s\n", error.text);
		return EXIT_TROUBLE;
	}
	if (optind != argc - 1) {
		fputs(usage, stderr);
		return EXIT_TROUBLE;
	}
	request->file = argv[optind];
	return -1;
}

static bool is_weighed(const struct costs_policy *policy, enum costs_term term)
{
	bool weighed = policy->primary.of[term] > 0 || policy->secondary.of[term] > 0;
	const struct costs_pair *pair;

	vec_for_each(pair, &policy->pairs)
		weighed |= pair->primary.of[term] > 0 || pair->secondary.of[term] > 0;
	return weighed;
}

static void print_notes(const struct request *request, const struct costs_policy *policy)
{
	if (policy->assumed)
		fprintf(stderr, "%s: no primary is asked for, so all pairs take the least delay\n",
			request->file);
	for (enum costs_term term = COSTS_DELAY; term <= COSTS_BANDWIDTH; term++) {
		uint32_t unknown = costs_unknown_figures(&policy->net, term);

		if (unknown && is_weighed(policy, term))
			fprintf(stderr, "%s: %u of %u links give no %s, and count as average\n",
				request->file, unknown, policy->net.topology->links.count,
				term == COSTS_DELAY ? "delay" : "bandwidth");
	}
}

static int answer(const struct request *request, const struct costs_policy *policy, uint32_t router,
		  struct costs_clock *clock)
{
	/* The first interrupt ends the search, and a second the program. */
	struct sigaction action = { .sa_handler = on_interrupt,
				    .sa_flags = SA_RESETHAND | SA_RESTART };
	struct costs_report report;
	struct costs_plan plan;
	int status;

	if (!request->quiet)
		print_notes(request, policy);
	clock->progress = request->quiet ? NULL : stderr;
	clock->stop = &interrupted;
	sigaction(SIGINT, &action, NULL);
	glp_term_hook(on_glpk_text, NULL);
	glp_error_hook(on_glpk_error, NULL);
	costs_plan_make(&plan, policy, &request->options, clock);
	costs_report_init(&report, &plan, stdout);
	if (request->format == FORMAT_JSON)
		costs_print_json(&report);
	else if (request->format == FORMAT_TABLE)
		costs_print_table(&report, request->all);
	else
		costs_print_settings(&report, request->format, router);
	status = plan.unmet || plan.routes.incomplete ? EXIT_UNMET : EXIT_SUCCESS;
	if (request->format < FORMAT_TABLE && status && !request->quiet)
		costs_print_summary(&report, stderr);
	costs_report_free(&report);
	costs_plan_free(&plan);
	return status;
}

static int check_topology(const struct request *request, const struct topology *topology,
			  struct error *error)
{
	const struct topology_link *link;
	bool has_costs = false;

	vec_for_each(link, &topology->links)
		has_costs |= link->cost != TOPOLOGY_UNKNOWN;
	if (request->options.rules.keep && !has_costs)
		return error_set(error,
				 "%s:1: no link has a cost to keep; add them, or leave out --keep",
				 request->file);
	if (request->router && topology_find(topology, request->router) == TOPOLOGY_UNKNOWN)
		return error_set(error, "mplane costs: --router: %s has no router \"%s\"",
				 request->file,
				 text_excerpt(request->router, strlen(request->router)).s);
	return 0;
}

/* Returns the exit status, or -1. */
static int run(const struct request *request, struct error *error)
{
	struct costs_policy policy = { 0 };
	struct document *document = NULL;
	struct topology *topology;
	struct costs_clock clock;
	int status = -1;

	costs_clock_start(&clock, request->time_limit);
	topology = topology_load(request->file, error);
	if (topology && !check_topology(request, topology, error) &&
	    (!request->policy || (document = document_load(request->policy, error))) &&
	    !costs_policy_read(&policy, topology, request->file, document, error))
		status = answer(request, &policy,
				request->router ?
					(uint32_t)topology_find(topology, request->router) :
					COSTS_NONE,
				&clock);
	costs_policy_free(&policy);
	if (document)
		document_close(document);
	topology_free(topology);
	glp_free_env();
	return status;
}

int main(int argc, char **argv)
{
	struct request request = {
		.format = FORMAT_TABLE,
		.time_limit = DEFAULT_TIME_LIMIT,
		.options = { .rules = { .goal = COSTS_GOAL_SMALLEST, .slack = 1, .fixed = true },
			     .first_plane = OSPF_PLANE_FIRST,
			     .max_planes = PLANE_IDS - OSPF_PLANE_FIRST },
	};
	int status = read_arguments(&request, argc, argv);
	struct error error;

	json_set_alloc_funcs(xmalloc, free); /* else jansson drops what it has no memory for */
	if (status < 0)
		status = run(&request, &error);
	if (status < 0) {
		fprintf(stderr, "%s\n", error.text);
		return EXIT_TROUBLE;
	}
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	fprintf(stderr, "mplane costs: cannot write: %s\n", strerror(errno));
	return EXIT_TROUBLE;
}
