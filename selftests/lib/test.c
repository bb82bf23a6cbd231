// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding the files that tests read, and assertions that cmocka lacks. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/test.h"

/* The nearest directory above the program that holds the tests' sources, or else the current. */
static const char *checkout(void)
{
	static char root[PATH_MAX];
	char probe[PATH_MAX];
	char *slash;

	if (!realpath("/proc/self/exe", root))
		return ".";
	while ((slash = strrchr(root, '/'))) {
		*slash = '\0';
		snprintf(probe, sizeof(probe), "%s/selftests/lib/test.h", root);
		if (access(probe, R_OK) == 0)
			return root;
	}
	return ".";
}

const char *source_path(const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", checkout(), name);
	return path;
}

const char *shared_path(const char *name)
{
	const char *shared = getenv("MPLANE_SHARED");
	static char path[PATH_MAX];

	if (shared && *shared)
		snprintf(path, sizeof(path), "%s/%s", shared, name);
	else
		snprintf(path, sizeof(path), "%s/../shared/%s", checkout(), name);
	if (access(path, R_OK) != 0) {
		print_message("# skipped: %s is absent; MPLANE_SHARED names the outside data\n",
			      path);
		skip();
	}
	return path;
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
	if (text && strstr(text, part))
		return;
	print_error("\"%s\" does not contain \"%s\"\n", text ? text : "(null)", part);
	_fail(file, line);
}
