// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane(8): the options. */
#include <getopt.h>
#include <stdlib.h>

#include "base/suggest.h"
#include "cli/cli.h"

/* Single letters work as abbreviations. As short options, "-jsno" would mean "-j -s no". */
static const struct option options[] = {
	{ "json", no_argument, NULL, 'j' },    { "pretty", no_argument, NULL, 'p' },
	{ "details", no_argument, NULL, 'd' }, { "batch", required_argument, NULL, 'b' },
	{ "force", no_argument, NULL, 'f' },   { "socket", required_argument, NULL, 's' },
	{ "help", no_argument, NULL, 'h' },    { "version", no_argument, NULL, 'V' },
	{ "V", no_argument, NULL, 'V' },       { 0 },
};

static void reject_option(struct cli *cli, const char *word)
{
	struct suggestion suggestion = { .typed = word + strspn(word, "-") };

	for (const struct option *option = options; option->name; option++)
		suggest_offer(&suggestion, option->name);
	if (suggestion.best)
		cli_fail(cli, "\"%s\" is not an option; did you mean \"-%s\"?", word,
			 suggestion.best);
	else
		cli_fail(cli, "\"%s\" is not an option; \"mplane help\" lists them", word);
}

/* Says whether there is more to do. */
static bool read_options(struct cli *cli, int argc, char **argv, const char **batch)
{
	for (;;) {
		const char *word = argv[optind];

		switch (getopt_long_only(argc, argv, "+:", options, NULL)) {
		case -1:
			return true;
		case 'j':
			cli->style.json = true;
			break;
		case 'p':
			cli->style.pretty = true;
			break;
		case 'd':
			cli->style.details = true;
			break;
		case 'b':
			*batch = optarg;
			break;
		case 'f':
			cli->force = true;
			break;
		case 's':
			cli->socket = optarg;
			break;
		case 'h':
			cli_print_help(stdout);
			return false;
		case 'V':
			puts("mplane " MPLANE_VERSION);
			return false;
		case ':':
			cli_fail(cli, "\"%s\" needs a value", word);
			return false;
		default:
			reject_option(cli, word);
			return false;
		}
	}
}

static void run(struct cli *cli, const char *batch, char **list, size_t count)
{
	if (batch && count) {
		cli_fail(cli, "give a batch or a command, not both");
	} else if (batch) {
		cli_run_batch(cli, batch);
	} else if (count) {
		cli_run_command(cli, list, count);
	} else {
		cli_print_help(stderr);
		cli->failures++;
	}
}

int main(int argc, char **argv)
{
	const char *batch = NULL;
	struct cli cli;

	json_set_alloc_funcs(xmalloc, free); /* else jansson drops what it has no memory for */
	cli_init(&cli);
	if (read_options(&cli, argc, argv, &batch))
		run(&cli, batch, argv + optind, argc - optind);
	return cli_finish(&cli);
}
