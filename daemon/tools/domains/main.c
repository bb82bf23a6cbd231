// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane-domains: paths across superdomains, in a file or on a running router. */
#include <errno.h>
#include <getopt.h>
#include <strings.h>

#include "cli/output.h"
#include "linux/control.h"
#include "tools/domains/file.h"

#define EXIT_NO_PATH 1
#define EXIT_TROUBLE 2

static const char usage[] =
	"Usage: mplane [-j] domains resolve [OPTION...] FILE FROM TO [FROM TO...]\n"
	"       mplane [-j] domains path [OPTION...] DESTINATION\n"
	"resolve finds paths between the domains that FILE describes. path asks the running\n"
	"router for its way to an IP address or a domain. Both exit 1 if there is no path.\n"
	"\n"
	"  --plane PLANE      the traffic's plane: its number or, for path, its name\n"
	"  --metric METRIC    resolve: cost, delay or bandwidth\n"
	"  --avoid DOMAIN     resolve: keep out of this domain or superdomain; may be repeated\n"
	"  --prefer DOMAIN    resolve: favour it; may be repeated\n"
	"  --explain          resolve: list the queries and the refused paths\n"
	"  --inbound          path: for traffic from DESTINATION to here, as a tree has it\n"
	"  -s, --socket NAME  path: the daemon's control socket\n"
	"  -j, --json         print JSON\n"
	"  -h, --help         print this\n"
	"  -V, --version      print the version\n";

struct options {
	struct style style;
	const char *socket, *plane, *metric;
	VEC(const char *) avoid, prefer;
	bool explain, inbound;
};

static void print_names(const char *label, const json_t *names)
{
	printf("%-9s", label);
	for (size_t i = 0; i < json_array_size(names); i++)
		printf("%s%s", i ? " " : "", json_string_value(json_array_get(names, i)));
}

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

static void print_explanation(const json_t *row)
{
	const json_t *item;
	size_t i;

	printf("%-9s%s\n%-9s%s\n", "from", text_of(row, "from"), "to", text_of(row, "to"));
	json_array_foreach(json_object_get(row, "asked"), i, item)
		printf("%-9s%s: %s\n", "query", text_of(item, "superdomain"),
		       text_of(item, "result"));
	json_array_foreach(json_object_get(row, "refused"), i, item) {
		print_names("refused", json_object_get(item, "path"));
		printf(": %s %s\n", text_of(item, "by"), text_of(item, "reason"));
	}
	if (json_array_size(json_object_get(row, "route"))) {
		print_names("route", json_object_get(row, "route"));
		putchar('\n');
	}
	if (json_is_true(json_object_get(row, "found")))
		print_names("path", json_object_get(row, "domains"));
	else
		printf("%-9snone: %s", "path", text_of(row, "problem"));
	putchar('\n');
}

static int print_rows(const struct options *options, json_t *rows)
{
	struct output *output = NULL;
	int status = EXIT_SUCCESS;
	json_t *row;
	size_t i;

	if (options->style.json || !options->explain)
		output = output_begin(&options->style, "from to found queries view-size domains");
	json_array_foreach(rows, i, row) {
		if (!json_is_true(json_object_get(row, "found")))
			status = EXIT_NO_PATH;
		if (i && !output)
			putchar('\n');
		if (output)
			output_row(output, row);
		else
			print_explanation(row);
	}
	if (output)
		output_end(output, true);
	return status;
}

static int read_traffic(const struct options *options, struct sd_request *request,
			struct error *error)
{
	const char *plane = options->plane ?: "0", *metric = options->metric ?: "cost";
	char *end;
	unsigned long id = strtoul(plane, &end, 10);

	if (strcasecmp(plane, PLANE_DEFAULT_NAME) != 0 && (*end || !*plane || id >= PLANE_COUNT))
		return error_set(error, "--plane takes a number from 0 to 255, not \"%s\"", plane);
	request->plane = id;
	for (request->metric = 0; request->metric < SD_METRIC_COUNT; request->metric++)
		if (strcasecmp(metric, sd_metric_name(request->metric)) == 0)
			return 0;
	return error_set(error, "--metric takes cost, delay or bandwidth, not \"%s\"", metric);
}

static int add_source_policy(const struct options *options, const struct domains_file *file,
			     struct sd_source_policy *policy, struct error *error)
{
	const char **text;

	vec_for_each(text, &options->avoid)
		if (domains_file_scope(file, *text, vec_add(&policy->avoid), error))
			return -1;
	vec_for_each(text, &options->prefer)
		if (domains_file_scope(file, *text, vec_add(&policy->prefer), error))
			return -1;
	return 0;
}

static json_t *result_row(const struct internetwork *net, struct inet_result *result)
{
	const struct sd_traffic *traffic = &result->resolution.traffic;
	json_t *domains = json_array();
	json_t *row = json_pack("{ss ss sb so}", "from", traffic->from, "to", traffic->to, "found",
				result->found, "domains", domains);
	const uint32_t *index;

	vec_for_each(index, &result->domains)
		json_array_append_new(domains, json_string(net->domains.items[*index].name.s));
	if (result->found)
		json_object_set_new(row, "cost", json_integer((json_int_t)result->cost));
	else
		json_object_set_new(row, "problem", json_string("no valid path exists"));
	sd_resolution_describe(&result->resolution, row);
	return row;
}

static int resolve_pair(const struct options *options, struct domains_file *file, char **pair,
			struct sd_request *request, json_t *rows, struct error *error)
{
	struct internetwork *net = &file->net;
	struct inet_domain *source;
	struct inet_result result;
	uint32_t from, to;
	int status;

	if (domains_file_domain(file, pair[0], &from, error) ||
	    domains_file_domain(file, pair[1], &to, error))
		return -1;
	source = &net->domains.items[from];
	/* A source with a cache has been here before. */
	if (!source->cache && add_source_policy(options, file, &source->policy, error))
		return -1;
	request->far = net->domains.items[to].place;
	internetwork_resolve(net, from, request, &result);
	status = internetwork_forward(net, from, &result);
	json_array_append_new(rows, result_row(net, &result));
	inet_result_free(&result);
	return status ? error_set(error, "a domain could not follow the route to %s", pair[1]) : 0;
}

static int resolve(const struct options *options, char **words, int count, json_t *rows,
		   struct error *error)
{
	struct sd_request request = { 0 };
	struct domains_file file;
	int status;

	if (count < 3 || count % 2 == 0)
		return error_set(error, "mplane domains: resolve takes FILE FROM TO [FROM TO...]");
	if (options->inbound)
		return error_set(error, "mplane domains: --inbound is for path; swap FROM and TO");
	if (read_traffic(options, &request, error))
		return error_prefix(error, "mplane domains");
	status = domains_file_load(&file, words[0], error);
	for (int i = 1; i < count && !status; i += 2)
		if (resolve_pair(options, &file, words + i, &request, rows, error))
			status = error_prefix(error, "%s", words[0]);
	domains_file_free(&file);
	return status;
}

static int keep_row(void *rows, json_t *row)
{
	return json_array_append(rows, row);
}

static int ask_daemon(const struct options *options, char **words, int count, json_t *rows,
		      struct error *error)
{
	json_t *request;
	int status;

	if (count != 1)
		return error_set(error, "path takes one DESTINATION: an IP address or a domain");
	if (options->metric || options->avoid.count || options->prefer.count)
		return error_set(error,
				 "a router's metric and source policy are in its configuration");
	request = json_pack("{ss ss ss* sb}", "command", "domains path", "destination", words[0],
			    "plane", options->plane, "inbound", options->inbound);
	if (!request)
		return error_set(error, "the destination is not UTF-8 text");
	status = control_call(options->socket, request, keep_row, rows, error);
	json_decref(request);
	return status;
}

static bool abbreviates(const char *typed, const char *word)
{
	return *typed && strncasecmp(typed, word, strlen(typed)) == 0;
}

static int run(struct options *options, char **words, int count)
{
	json_t *rows = json_array();
	struct error error;
	int status;

	if (abbreviates(words[0], "resolve")) {
		status = resolve(options, words + 1, count - 1, rows, &error);
	} else if (abbreviates(words[0], "path")) {
		options->explain = true;
		status = ask_daemon(options, words + 1, count - 1, rows, &error);
		if (status)
			error_prefix(&error, "mplane domains");
	} else {
		status = error_set(&error, "mplane domains: \"%s\" is neither resolve nor path",
				   words[0]);
	}
	if (status)
		fprintf(stderr, "%s\n", error.text);
	status = status ? EXIT_TROUBLE : print_rows(options, rows);
	json_decref(rows);
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	fprintf(stderr, "mplane domains: cannot write: %s\n", strerror(errno));
	return EXIT_TROUBLE;
}

/* Gives the option that ends the program, or 0. */
static int read_options(struct options *options, int argc, char **argv)
{
	static const struct option known[] = {
		{ "plane", required_argument, NULL, 'P' },
		{ "metric", required_argument, NULL, 'M' },
		{ "avoid", required_argument, NULL, 'A' },
		{ "prefer", required_argument, NULL, 'F' },
		{ "explain", no_argument, NULL, 'E' },
		{ "inbound", no_argument, NULL, 'I' },
		{ "socket", required_argument, NULL, 's' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	int option;

	while ((option = getopt_long(argc, argv, "s:jhV", known, NULL)) != -1) {
		switch (option) {
		case 'P':
			options->plane = optarg;
			break;
		case 'M':
			options->metric = optarg;
			break;
		case 'A':
			vec_push(&options->avoid, optarg);
			break;
		case 'F':
			vec_push(&options->prefer, optarg);
			break;
		case 'E':
			options->explain = true;
			break;
		case 'I':
			options->inbound = true;
			break;
		case 's':
			options->socket = optarg;
			break;
		case 'j':
			options->style.json = true;
			break;
		default:
			return option;
		}
	}
	return optind < argc && strcmp(argv[optind], "help") == 0 ? 'h' : 0;
}

int main(int argc, char **argv)
{
	struct options options = { .style.stream = stdout, .socket = getenv("MPLANE_SOCKET") };
	int ending = read_options(&options, argc, argv), status = EXIT_SUCCESS;

	json_set_alloc_funcs(xmalloc, free); /* else jansson drops what it has no memory for */
	if (ending == 'h') {
		fputs(usage, stdout);
	} else if (ending == 'V') {
		puts("mplane " MPLANE_VERSION);
	} else if (ending || optind == argc) {
		fputs(usage, stderr);
		status = EXIT_TROUBLE;
	} else {
		status = run(&options, argv + optind, argc - optind);
	}
	vec_free(&options.avoid);
	vec_free(&options.prefer);
	return status;
}
