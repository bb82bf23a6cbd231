// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane reload, confirm, rollback and restart: changing what the daemon runs. */
#include "cli/daemon.h"

enum {
	DRY_RUN,
	CONFIRM,
};

static const char *const keywords[] = { [DRY_RUN] = "dry-run", [CONFIRM] = "confirm" };

/* These two are written as options or as keywords, whichever the user expects. */
static int take_option(struct words *words, uint32_t *seen)
{
	if (words->left && strcmp(*words->at, "-h") != 0)
		*words->at += strspn(*words->at, "-");
	return take_keyword(words, NAMES(keywords), seen);
}

static void run_reload(struct cli *cli, struct words *words)
{
	uint32_t seen = 0, seconds = 0;
	bool dry;
	int keyword;

	while ((keyword = take_option(words, &seen)) >= 0)
		if (keyword == CONFIRM)
			seconds = take_number(words, "a number of seconds", 1, CONTROL_MAX_TRIAL);
	dry = seen & KEYWORD_BIT(DRY_RUN);
	if (dry && seconds)
		words_fail(words, "a dry run changes nothing, so there is nothing to confirm");
	if (!words_end(words))
		return;
	cli_ask_daemon(cli,
		       json_pack("{ss so* so*}", "command", "reload", "dry-run",
				 dry ? json_true() : NULL, "confirm",
				 seconds ? json_integer(seconds) : NULL),
		       &cli->style, "change setting old new");
	if (seconds && !cli->failures && !cli->style.json)
		fprintf(cli->style.stream,
			"This is rolled back in %u s unless you run \"mplane confirm\".\n",
			seconds);
}

static void ask(struct cli *cli, struct words *words, const char *command)
{
	if (words_end(words))
		cli_ask_daemon(cli, json_pack("{ss}", "command", command), &cli->style, NULL);
}

static void run_confirm(struct cli *cli, struct words *words)
{
	ask(cli, words, "confirm");
}

static void run_rollback(struct cli *cli, struct words *words)
{
	ask(cli, words, "rollback");
}

static void run_restart(struct cli *cli, struct words *words)
{
	ask(cli, words, "restart");
}

const struct command reload_command = {
	.name = "reload",
	.summary = "have the daemon read its configuration again",
	.usage = "usage: mplane reload [--dry-run | --confirm SECONDS]\n"
		 "  --dry-run          only list how the file differs from what is in force\n"
		 "  --confirm SECONDS  roll back unless \"mplane confirm\" follows in time\n",
	.run = run_reload,
};

const struct command confirm_command = {
	.name = "confirm",
	.summary = "keep a reload that is on trial",
	.usage = "usage: mplane confirm\n",
	.run = run_confirm,
};

const struct command rollback_command = {
	.name = "rollback",
	.summary = "undo a reload that is on trial",
	.usage = "usage: mplane rollback\n",
	.run = run_rollback,
};

const struct command restart_command = {
	.name = "restart",
	.summary = "have the daemon start afresh while the kernel goes on forwarding",
	.usage = "usage: mplane restart\n",
	.run = run_restart,
};
