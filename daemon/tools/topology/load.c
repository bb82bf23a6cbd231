// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells the format of a topology file from its content. */
#include <ctype.h>
#include <strings.h>

#include "base/text.h"
#include "tools/topology/formats.h"

static const char *skip_blanks(const char *text)
{
	for (size_t len; (len = *text == '\n' ? 1 : text_blank_length(text));)
		text += len;
	return text;
}

static bool is_repetita(const char *start)
{
	static const char heading[] = "NODES";

	while (*start == '#')
		start = skip_blanks(start + strcspn(start, "\n"));
	return strncasecmp(start, heading, strlen(heading)) == 0 &&
	       isdigit((unsigned char)*skip_blanks(start + strlen(heading)));
}

struct topology *topology_parse(const char *text, const char *name, struct error *error)
{
	struct topology *topology = topology_new();
	const char *start = skip_blanks(text);
	int result;

	if (*start == '<')
		result = graphml_read(topology, text, name, error);
	else if (is_repetita(start))
		result = repetita_read(topology, text, name, error);
	else
		result = native_read(topology, text, name, error);
	if (result == 0 && !topology->nodes.count)
		result = error_set(error, "%s:1: no routers; a topology needs at least one", name);
	if (result == 0)
		return topology;
	topology_free(topology);
	return NULL;
}

struct topology *topology_load(const char *path, struct error *error)
{
	char *text = file_read_text(path, TOPOLOGY_MAX_SIZE, error);
	struct topology *topology = text ? topology_parse(text, path, error) : NULL;

	free(text);
	return topology;
}
