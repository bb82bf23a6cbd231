// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "limits". */
#include <ctype.h>
#include <strings.h>

#include "config/sections.h"

#define BITS_PER_PREFIX 10
/* Room for a few of the longest messages. */
#define LEAST_BYTES 1024

/* 0 for an unknown unit. Memory comes in powers of two, however the unit is spelt. */
static uint64_t bytes_in(const char *unit)
{
	static const char prefixes[] = "kmgt";
	const char *prefix = *unit ? strchr(prefixes, tolower((unsigned char)*unit)) : NULL;
	const char *rest = prefix ? unit + 1 : unit;

	if (*rest && strcasecmp(rest, "B") != 0 && !(prefix && strcasecmp(rest, "iB") == 0))
		return 0;
	return prefix ? UINT64_C(1) << BITS_PER_PREFIX * (prefix - prefixes + 1) : 1;
}

static uint64_t read_size(const struct doc_node *node, uint64_t highest)
{
	const char *text = doc_string(node, "");
	char *end;
	uint64_t number = strtoull(text, &end, 10), unit = bytes_in(end + strspn(end, " "));

	if (isdigit((unsigned char)*text) && unit && number <= highest / unit &&
	    number * unit >= LEAST_BYTES)
		return number * unit;
	doc_fail(node, "expected a whole size from \"1KiB\" to \"1TiB\", such as \"64MiB\"");
	return 0;
}

static uint64_t read_limit(const struct doc_node *node, const struct limit_info *info)
{
	if (info->in_bytes && doc_is_string(node))
		return read_size(node, info->highest);
	return doc_int(node, info->in_bytes ? LEAST_BYTES : 1, (int64_t)info->highest, 0);
}

void config_read_limits(uint64_t *limits, const struct doc_node *section)
{
	const char *keys[LIMIT_COUNT + 1] = { NULL };
	size_t count = 0;

	for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
		if (limit_info(limit)->highest)
			keys[count++] = limit_info(limit)->name;
	doc_keys(section, keys);
	for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
		if (limit_info(limit)->highest)
			limits[limit] = read_limit(doc_get(section, limit_info(limit)->name),
						   limit_info(limit));
}
