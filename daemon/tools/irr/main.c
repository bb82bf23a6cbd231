// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane-irr: reads the command line, and runs one command on a registry database. */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>

#include "base/suggest.h"
#include "tools/irr/command.h"

static const char usage[] =
	"Usage: mplane [-j] irr COMMAND --db FILE ...\n"
	"Finds inconsistent policy in routing registries (RPSL, RFC 2622 and 4012).\n"
	"\n"
	"  load DUMP...       read dumps, plain or gzip; each replaces its last load\n"
	"      --source NAME    keep them under this name, rather than their paths\n"
	"      --verbose        report every fault\n"
	"  sources            list what is loaded, in order of precedence\n"
	"  unload SOURCE...   remove sources\n"
	"  check [ASn...]     compare imports with exports; of every AS by default\n"
	"      --object FILE    check objects that are not registered yet\n"
	"      --both-ways      add what the peers of these ASes miss from them\n"
	"      --strict         compare ANY like any other filter\n"
	"      --explain        quote the rules of each finding\n"
	"      --all            list every missing route\n"
	"      --summary        print only the totals\n"
	"      --chain RECEIVER,[VIA,...]ORIGIN [--route PREFIX] [--afi ipv4|ipv6]\n"
	"                       name the AS where the origin's route stops\n"
	"  expand SET         list the ASes or prefixes of a set\n"
	"  filter SET --format bird|frr|json\n"
	"                     print prefix lists for a set, an AS or any filter\n"
	"      --name NAME  --afi ipv4|ipv6  --aggregate  --peer ASn\n"
	"  gc                 expire, hide and delete objects that nobody updates\n"
	"      --apply          make the changes and write notices; else a dry run\n"
	"      --now DATE  --expire-after DAYS  --hide-after DAYS  --delete-after DAYS\n"
	"      --mail FOLDER  --from ADDRESS\n"
	"      --restore KEY    make an object current again\n"
	"      --maintainer NAME  list a maintainer's objects and their dates\n"
	"  serve              run the Policy Check Server\n"
	"      --listen ADDRESS:PORT  (127.0.0.1:8080)  --rate REQUESTS-A-MINUTE\n"
	"\n"
	"  -j, --json  -h, --help  -V, --version\n"
	"Exit status: 0 for success, 1 for findings or an unknown set, 2 for trouble.\n";

struct command {
	const char *name, *operands;
	int min_words, max_words;
	enum irr_access access;
	irr_command *run;
};

static const struct command commands[] = {
	{ "load", "one or more dumps", 1, INT_MAX, IRR_CREATE, irr_command_load },
	{ "sources", "only options", 0, 0, IRR_READ, irr_command_sources },
	{ "unload", "one or more sources", 1, INT_MAX, IRR_WRITE, irr_command_unload },
	{ "check", "ASes", 0, INT_MAX, IRR_READ, irr_command_check },
	{ "expand", "one set", 1, 1, IRR_READ, irr_command_expand },
	{ "filter", "one set", 1, 1, IRR_READ, irr_command_filter },
	{ "gc", "only options", 0, 0, IRR_READ, irr_command_gc },
	{ "serve", "only options", 0, 0, IRR_READ, irr_command_serve },
};

static struct irr_options options;

/* Each has a value or is a flag, and belongs to some commands or to all. */
static const struct {
	const char *name, *commands;
	const char **value;
	bool *flag;
} known[] = {
	{ "db", NULL, .value = &options.db },
	{ "source", "load", .value = &options.source },
	{ "verbose", "load", .flag = &options.verbose },
	{ "object", "check", .value = &options.object },
	{ "both-ways", "check", .flag = &options.both_ways },
	{ "strict", "check", .flag = &options.strict },
	{ "explain", "check", .flag = &options.explain },
	{ "all", "check", .flag = &options.all },
	{ "summary", "check", .flag = &options.summary },
	{ "chain", "check", .value = &options.chain },
	{ "route", "check", .value = &options.route },
	{ "afi", "check and filter", .value = &options.afi },
	{ "format", "filter", .value = &options.format },
	{ "name", "filter", .value = &options.name },
	{ "aggregate", "expand and filter", .flag = &options.aggregate },
	{ "peer", "expand and filter", .value = &options.peer },
	{ "apply", "gc", .flag = &options.apply },
	{ "now", "gc", .value = &options.now },
	{ "expire-after", "gc", .value = &options.periods[IRR_CURRENT] },
	{ "hide-after", "gc", .value = &options.periods[IRR_EXPIRED] },
	{ "delete-after", "gc", .value = &options.periods[IRR_HIDDEN] },
	{ "mail", "gc", .value = &options.mail },
	{ "from", "gc", .value = &options.sender },
	{ "restore", "gc", .value = &options.restore },
	{ "maintainer", "gc", .value = &options.maintainer },
	{ "listen", "serve", .value = &options.listen },
	{ "rate", "serve", .value = &options.rate },
};

/* Gives 'h' or 'V' for those options, '?' after a message, or 0. */
static int read_options(int argc, char **argv)
{
	struct option list[ARRAY_SIZE(known) + 4] = {
		[ARRAY_SIZE(known)] = { "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
	};
	static char name[] = "mplane irr";
	int option, index;

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		list[i] = (struct option){ known[i].name, .has_arg = known[i].value ?
									     required_argument :
									     no_argument };
	argv[0] = name;
	while ((option = getopt_long(argc, argv, "jhV", list, &index)) != -1) {
		if (option == 'j')
			options.json = true;
		else if (option)
			return option;
		else if (known[index].flag)
			*known[index].flag = true;
		else
			*known[index].value = optarg;
	}
	return 0;
}

static const struct command *find_command(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(name, commands[i].name))
			return &commands[i];
		suggest_offer(&suggestion, commands[i].name);
	}
	error_set(error, "mplane irr: no command '%s'; try '%s'", name,
		  suggestion.best ?: "--help");
	return NULL;
}

static int check_usage(const struct command *command, struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if ((known[i].flag ? *known[i].flag : *known[i].value != NULL) &&
		    known[i].commands && !strstr(known[i].commands, command->name))
			return error_set(error, "mplane irr: --%s is for %s, not %s", known[i].name,
					 known[i].commands, command->name);
	if (!options.db || !*options.db)
		return error_set(error, "mplane irr: %s needs --db FILE", command->name);
	if (options.word_count < command->min_words || options.word_count > command->max_words)
		return error_set(error, "mplane irr: %s takes %s", command->name,
				 command->operands);
	return 0;
}

static int run(const struct command *command, struct error *error)
{
	bool serves = command->run == irr_command_serve;
	struct irr_db db;
	int status;

	if (check_usage(command, error) ||
	    irr_db_open(&db, options.db, options.apply ? IRR_WRITE : command->access, error))
		return -1;
	status = serves ? 0 : irr_db_begin(&db, error);
	if (!status)
		status = command->run(&db, &options, error);
	/* A failure of the database is the cause of any other. */
	if (!serves && irr_db_end(&db, false, error))
		status = -1;
	irr_db_close(&db);
	if (status >= 0 && (fflush(stdout) || ferror(stdout)))
		return error_set(error, "mplane irr: cannot write: %s", strerror(errno));
	return status;
}

int main(int argc, char **argv)
{
	int option = read_options(argc, argv), status = -1;
	const struct command *command;
	struct error error;

	if (option == 'h' || option == 'V') {
		fputs(option == 'h' ? usage : "mplane " MPLANE_VERSION "\n", stdout);
		return EXIT_SUCCESS;
	}
	if (option || optind == argc) {
		fputs(option ? "Try 'mplane irr --help'.\n" : usage, stderr);
		return IRR_EXIT_TROUBLE;
	}
	/* A limit on file size then fails like a full disk, with a message. */
	signal(SIGXFSZ, SIG_IGN);
	options.words = argv + optind + 1;
	options.word_count = argc - optind - 1;
	command = find_command(argv[optind], &error);
	if (command)
		status = run(command, &error);
	if (status >= 0)
		return status;
	fprintf(stderr, "%s\n", error.text);
	return IRR_EXIT_TROUBLE;
}
