// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of commands, and the choice of one. */
#include "cli/cli.h"

#define PROGRAM(word, text) (&(const struct command){ .name = (word), .summary = (text) })

static void run_help(struct cli *cli, struct words *words);

static const struct command help_command = {
	.name = "help",
	.summary = "this text, or a command's usage",
	.usage = "usage: mplane help [COMMAND]\n",
	.run = run_help,
};

static const struct command *const commands[] = {
	&dev_command,
	&nhlfe_command,
	&ilm_command,
	&ftn_command,
	&rule_command,
	&stats_command,
	&monitor_command,
	&show_command,
	&explain_command,
	&ping_command,
	&trace_command,
	&draw_command,
	&metrics_command,
	&reload_command,
	&restart_command,
	&confirm_command,
	&rollback_command,
	&debug_command,
	PROGRAM("topology", "read a topology file"),
	PROGRAM("costs", "OSPF costs that give the paths you want"),
	PROGRAM("domains", "paths across superdomains"),
	PROGRAM("policy", "compile and query routing policy"),
	PROGRAM("irr", "check and expand routing registries"),
	&help_command,
};

void cli_print_help(FILE *stream)
{
	fputs("usage: mplane [OPTION...] COMMAND [WORD...]\n"
	      "       mplane [OPTION...] -b FILE\n\n"
	      "commands, which like all words may be abbreviated:\n",
	      stream);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(stream, "  %-10s%s\n", commands[i]->name, commands[i]->summary);
	fputs("\noptions:\n"
	      "  -j, -json           print JSON\n"
	      "  -p, -pretty         indent it\n"
	      "  -d, -details        print every field of each row, one to a line\n"
	      "  -b, -batch FILE     run the commands in FILE, or in standard input for -\n"
	      "  -f, -force          go on with a batch after a failure\n"
	      "  -s, -socket SOCKET  the daemon's control socket\n"
	      "  -V, -version\n\n"
	      "\"mplane COMMAND help\" gives a command's words.\n",
	      stream);
}

static const struct command *take_command(struct words *words)
{
	const char *names[ARRAY_SIZE(commands)];
	int index;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		names[i] = commands[i]->name;
	index = take_name(words, NAMES(names), "a command");
	return index < 0 ? NULL : commands[index];
}

static void run_program(struct cli *cli, const struct command *command, struct words *words)
{
	cli_run_program(cli, command->name, words);
	cli_fail(cli, "mplane-%s is not installed; it comes with mplane's tools", command->name);
}

static void run_help(struct cli *cli, struct words *words)
{
	const struct command *command = words->left ? take_command(words) : NULL;
	char option[] = "--help", *list[] = { option };
	struct words asking;

	words_init(&asking, list, ARRAY_SIZE(list));
	if (command && command->usage)
		fputs(command->usage, cli->style.stream);
	else if (command && !cli->file)
		run_program(cli, command, &asking);
	else if (!words->failed)
		cli_print_help(cli->style.stream);
}

void cli_run_command(struct cli *cli, char **list, size_t count)
{
	const struct command *command;
	struct words words;

	words_init(&words, list, count);
	command = take_command(&words);
	if (!command && !cli->file) {
		struct words rest;

		words_init(&rest, list + 1, count - 1);
		cli_run_program(cli, list[0], &rest);
	} else if (command && cli->file && (command->endless || !command->run)) {
		cli_fail(cli, "\"%s\" cannot run in a batch", command->name);
	} else if (command && command->run) {
		command->run(cli, &words);
	} else if (command) {
		run_program(cli, command, &words);
	}

	if (words.wants_help && command)
		fputs(command->usage, cli->style.stream);
	else if (words.failed && command && !cli->file)
		cli_fail(cli, "%s\nTry \"mplane %s help\".", words.error.text, command->name);
	else if (words.failed)
		cli_fail(cli, "%s", words.error.text);
}
