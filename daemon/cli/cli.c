// SPDX-License-Identifier: GPL-2.0-or-later
/* One run of mplane(8): its failures, and its queue of changes to the module. */
#include <errno.h>
#include <stdarg.h>

#include "cli/cli.h"

void cli_init(struct cli *cli)
{
	*cli = (struct cli){ .style.stream = stdout };
	devices_init(&cli->devices);
}

/* Whether the text starts with FILE:LINE:, as the daemon's words on its configuration do. */
static bool has_place(const char *text)
{
	const char *line = text + strcspn(text, ": ");
	size_t digits = *line == ':' ? strspn(line + 1, "0123456789") : 0;

	return digits && !strncmp(line + 1 + digits, ": ", 2);
}

static void report(struct cli *cli, size_t line, const char *text)
{
	if (cli->stopped)
		return;
	fflush(cli->style.stream);
	if (line)
		fprintf(stderr, "%s:%zu: %s\n", cli->file, line, text);
	else
		fprintf(stderr, "%s%s\n", has_place(text) ? "" : "mplane: ", text);
	cli->failures++;
	cli->stopped = !cli->force;
}

bool cli_settle(struct cli *cli)
{
	if (cli->module)
		module_batch_flush(cli->module);
	return !cli->stopped;
}

void cli_fail(struct cli *cli, const char *format, ...)
{
	struct error error;
	va_list args;

	va_start(args, format);
	vsnprintf(error.text, sizeof(error.text), format, args);
	va_end(args);
	/* An earlier line may have failed first. */
	cli_settle(cli);
	report(cli, cli->line, error.text);
}

static void report_refusal(void *context, size_t line, int error, const char *text)
{
	struct cli *cli = context;

	/* EPERM also means that an entry has another owner. */
	if (error == EPERM && (!strcmp(text, strerror(EPERM)) || strstr(text, "CAP_NET_ADMIN"))) {
		report(cli, line, "changes need CAP_NET_ADMIN in this namespace; try sudo");
		cli->stopped = true;
	} else {
		report(cli, line, text);
	}
}

static int open_module(struct cli *cli)
{
	int result;

	if (cli->module)
		return 0;
	result = module_open(&cli->module);
	if (!result)
		module_batch_begin(cli->module, report_refusal, cli);
	return result;
}

bool cli_has_module(struct cli *cli)
{
	return !open_module(cli) && module_loaded(cli->module);
}

struct module *cli_module(struct cli *cli)
{
	int result = open_module(cli);

	if (!result && module_loaded(cli->module))
		return cli->module;
	if (result)
		cli_fail(cli, "cannot use generic netlink: %s", strerror(-result));
	else
		cli_fail(
			cli,
			"the mplane module is not loaded; load it with \"modprobe mplane\" or \"insmod mplane.ko\"");
	cli->stopped = true;
	return NULL;
}

void cli_change(struct cli *cli, struct module_request request)
{
	/* So a batch stops at the very line that fails, though later ones were sent with it. */
	request.chained = !cli->force;
	if (!cli->stopped && cli_module(cli))
		module_batch_add(cli->module, &request, cli->line);
}

int cli_finish(struct cli *cli)
{
	cli_settle(cli);
	cli->line = 0;
	if (fflush(cli->style.stream) || ferror(cli->style.stream))
		cli_fail(cli, "cannot write the output: %s", strerror(errno));
	module_close(cli->module);
	devices_release(&cli->devices);
	if (cli->failures)
		return EXIT_TROUBLE;
	return cli->negative ? EXIT_NEGATIVE : 0;
}
