// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane-policy: compiles a policy for a router, checks it, and answers questions about it. */
#include <errno.h>
#include <getopt.h>
#include <strings.h>

#include "base/memstream.h"
#include "base/text.h"
#include "config/policy.h"
#include "tools/policy/answers.h"
#include "tools/policy/formats.h"

static const char usage[] =
	"Usage: mplane [-j] policy compile FILE --format idrp|bird|frr|mplane [--strict]\n"
	"       mplane [-j] policy transit FILE --from DOMAIN --to DOMAIN\n"
	"       mplane [-j] policy query FILE 'X is_a competitor' [--explain]\n"
	"       mplane [-j] policy check FILE\n"
	"\n"
	"compile prints a router's configuration, and warns of what the format cannot say.\n"
	"transit says whether traffic may cross this domain, by which line, and why.\n"
	"query lists the values that meet conditions. check lists the warnings.\n"
	"\n"
	"  --strict       compile: after any warning, print nothing and exit 1\n"
	"  --explain      query: give the facts and rules behind each answer\n"
	"  -j, --json     print JSON\n"
	"  -h, --help     print this\n"
	"  -V, --version  print the version\n"
	"\n"
	"Exit status: 0; 1 for prohibited, no answer, or warnings; 2 for an error.\n";

static const struct format {
	const char *name;
	int (*write)(FILE *out, struct policy *policy, struct error *error);
} formats[] = {
	{ "idrp", policy_write_idrp },
	{ "bird", policy_write_bird },
	{ "frr", policy_write_frr },
	{ "mplane", policy_write_mplane },
};

struct request {
	char **words; /* after the command: the file first */
	const struct format *format;
	const char *from, *to;
	struct answer_style style;
	bool strict;
	unsigned int given; /* the options, as bits */
};

enum {
	FORMAT = 1 << 8,
	FROM = 1 << 9,
	TO = 1 << 10,
	STRICT = 1 << 11,
	EXPLAIN = 1 << 12
};

static void print_notes(FILE *out, const struct policy *policy)
{
	const struct policy_note *note;

	vec_for_each(note, &policy->notes) {
		char *line = config_policy_warning(note);

		fprintf(out, "%s\n", line);
		free(line);
	}
}

static json_t *notes_json(const struct policy *policy)
{
	const struct policy_note *note;
	json_t *notes = json_array();

	vec_for_each(note, &policy->notes) {
		json_t *row = json_pack("{ssso}", "kind", policy_note_kind_name(note->kind),
					"message", answer_string(note->text));

		json_array_append_new(notes, answer_place(row, note->place));
	}
	return notes;
}

static int run_compile(struct policy *policy, const struct request *request, struct error *error)
{
	struct policy_place start = { policy->program.files.items[0], 1, 1 };
	int status = EXIT_SUCCESS;
	char *text;
	FILE *out = xmemstream(&text);

	/* Half a filter is worse than none, so nothing is printed until all is known to be well. */
	if (request->format->write(out, policy, error) ||
	    inference_check_limit(&policy->inference, &start, error))
		status = EXIT_TROUBLE;
	else if (request->strict && policy->notes.count)
		status = EXIT_NO;
	fclose(out);
	policy_sort_notes(policy);
	print_notes(stderr, policy);
	if (status != EXIT_TROUBLE && request->style.json)
		answer_print(json_pack("{ss so so}", "format", request->format->name, "text",
				       answer_string(status ? "" : text), "warnings",
				       notes_json(policy)));
	else if (!status)
		fputs(text, stdout);
	free(text);
	return status;
}

static int run_transit(struct policy *policy, const struct request *request, struct error *error)
{
	print_notes(stderr, policy);
	return answer_transit(policy, request->from, request->to, request->style, error);
}

static int run_query(struct policy *policy, const struct request *request, struct error *error)
{
	return answer_query(policy, request->words[1], request->style, error);
}

static int run_check(struct policy *policy, const struct request *request, struct error *error)
{
	if (request->style.json)
		answer_print(notes_json(policy));
	else
		print_notes(stdout, policy);
	return policy->notes.count ? EXIT_NO : EXIT_SUCCESS;
}

static const struct subcommand {
	const char *name, *takes;
	int words;
	unsigned int required, optional;
	int (*run)(struct policy *policy, const struct request *request, struct error *error);
} subcommands[] = {
	{ "compile", "FILE --format idrp|bird|frr|mplane [--strict]", 1, FORMAT, STRICT,
	  run_compile },
	{ "transit", "FILE --from DOMAIN --to DOMAIN", 1, FROM | TO, EXPLAIN, run_transit },
	{ "query", "FILE 'CONDITIONS' [--explain]", 2, 0, EXPLAIN, run_query },
	{ "check", "FILE", 1, 0, 0, run_check },
};

static int misuse(const char *what, const char *word)
{
	fprintf(stderr, "mplane policy: %s%s\nTry \"mplane policy --help\".\n", what,
		text_excerpt(word, strlen(word)).s);
	return EXIT_TROUBLE;
}

static int run(const struct subcommand *command, const struct request *request)
{
	struct error error;
	struct policy *policy = config_load_policy(request->words[0], &error);
	int status = policy ? command->run(policy, request, &error) : EXIT_TROUBLE;

	if (status == EXIT_TROUBLE)
		fprintf(stderr, "%s\n", error.text);
	policy_free(policy);
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	fprintf(stderr, "mplane policy: cannot write: %s\n", strerror(errno));
	return EXIT_TROUBLE;
}

static int dispatch(char **words, int count, struct request *request)
{
	if (!count || !strcmp(words[0], "help")) {
		fputs(usage, count ? stdout : stderr);
		return count ? EXIT_SUCCESS : EXIT_TROUBLE;
	}
	request->words = words + 1;
	for (size_t i = 0; *words[0] && i < ARRAY_SIZE(subcommands); i++) {
		const struct subcommand *command = &subcommands[i];

		if (strncasecmp(words[0], command->name, strlen(words[0])) != 0)
			continue;
		if (count - 1 == command->words &&
		    (request->given & ~command->optional) == command->required)
			return run(command, request);
		fprintf(stderr, "Usage: mplane policy %s %s\n", command->name, command->takes);
		return EXIT_TROUBLE;
	}
	return misuse("expected compile, transit, query or check, found ", words[0]);
}

static const struct format *find_format(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (!strcasecmp(name, formats[i].name))
			return &formats[i];
	return NULL;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "format", required_argument, NULL, FORMAT },
		{ "from", required_argument, NULL, FROM },
		{ "to", required_argument, NULL, TO },
		{ "strict", no_argument, NULL, STRICT },
		{ "explain", no_argument, NULL, EXPLAIN },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	struct request request = { 0 };
	int option;

	json_set_alloc_funcs(xmalloc, free); /* else jansson drops what it has no memory for */
	while ((option = getopt_long(argc, argv, ":jhV", options, NULL)) != -1) {
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? usage : "mplane " MPLANE_VERSION "\n", stdout);
			return EXIT_SUCCESS;
		}
		if (option == '?')
			return misuse("unknown option ", argv[optind - 1]);
		if (option == ':' || (optarg && !*optarg))
			return misuse("expected a value for the option ", argv[optind - 1]);
		if (option == FORMAT && !(request.format = find_format(optarg)))
			return misuse("expected the format idrp, bird, frr or mplane, found ",
				      optarg);
		if (option == FROM)
			request.from = optarg;
		if (option == TO)
			request.to = optarg;
		request.given |= option == 'j' ? 0 : option;
		request.style.json |= option == 'j';
	}
	request.strict = request.given & STRICT;
	request.style.explain = request.given & EXPLAIN;
	return dispatch(argv + optind, argc - optind, &request);
}
