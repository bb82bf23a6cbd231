// SPDX-License-Identifier: GPL-2.0-or-later
/* Commands that are programs of their own, so that a router needs none of their libraries. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"

/* Relative to this executable, so that a build tree and any prefix both work. */
static const char *const folders[] = { "", "../libexec/mplane/", "../libexec/" };

static char *find_program(const char *name)
{
	char self[PATH_MAX];
	ssize_t len = readlink("/proc/self/exe", self, sizeof(self));
	const char *slash = len > 0 ? memrchr(self, '/', len) : NULL;

	if (!slash || strchr(name, '/'))
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(folders); i++) {
		char *path = xasprintf("%.*s/%smplane-%s", (int)(slash - self), self, folders[i],
				       name);

		if (!access(path, F_OK))
			return path;
		free(path);
	}
	return NULL;
}

void cli_run_program(struct cli *cli, const char *name, const struct words *words)
{
	char json_option[] = "-j", *path = find_program(name), **list;
	size_t count = 0;

	if (!path)
		return;
	list = xcalloc(words->left + 3, sizeof(*list));
	list[count++] = path;
	if (cli->style.json)
		list[count++] = json_option;
	memcpy(list + count, words->at, words->left * sizeof(*list));
	if (cli->socket)
		setenv("MPLANE_SOCKET", cli->socket, true);
	execv(path, list);
	cli_fail(cli, "cannot run %s: %s", path, strerror(errno));
	cli->stopped = true;
	free(list);
	free(path);
}
