/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the commands of mplane(8) share. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include "cli/devices.h"
#include "cli/output.h"
#include "cli/words.h"
#include "linux/module.h"

#define EXIT_NEGATIVE 1
#define EXIT_TROUBLE 2

struct cli {
	struct style style;
	const char *socket; /* the daemon's, or NULL for the default */
	const char *file;   /* the batch, or NULL */
	size_t line;	    /* in the batch */
	bool force;	    /* a batch goes on after a failure */
	bool stopped;	    /* no further command is to run */
	size_t failures;
	bool negative; /* a command's answer was no */
	struct devices devices;
	struct module *module; /* opened on first use */
	bool reentry_enabled;
};

/* A command reports bad usage through @words, and anything else with cli_fail(). */
struct command {
	const char *name;
	const char *summary;
	const char *usage;
	void (*run)(struct cli *cli, struct words *words); /* NULL for a program mplane-NAME */
	bool endless;					   /* so not for a batch */
};

extern const struct command dev_command, nhlfe_command, ilm_command, ftn_command, rule_command;
extern const struct command stats_command, monitor_command, show_command, reload_command;
extern const struct command restart_command;
extern const struct command confirm_command, rollback_command, debug_command, metrics_command;
extern const struct command explain_command, ping_command, trace_command, draw_command;

void cli_init(struct cli *cli);
/* Returns the exit status. */
int cli_finish(struct cli *cli);
void cli_fail(struct cli *cli, const char *format, ...) PRINTF_LIKE(2, 3);

/* Whether it is loaded, for a command that can do without. */
bool cli_has_module(struct cli *cli);
/* NULL, after saying what to do, if it is not loaded. */
struct module *cli_module(struct cli *cli);
/* Queues a change. A refusal is reported later, against the current line. */
void cli_change(struct cli *cli, struct module_request request);
/* Waits for the changes so far. Says whether commands may still run. */
bool cli_settle(struct cli *cli);

void cli_run_command(struct cli *cli, char **list, size_t count);
void cli_run_batch(struct cli *cli, const char *path);
void cli_print_help(FILE *stream);
/* Becomes the program mplane-@name, with the words left. Returns only if there is none. */
void cli_run_program(struct cli *cli, const char *name, const struct words *words);

#endif
