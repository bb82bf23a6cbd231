// SPDX-License-Identifier: GPL-2.0-or-later
/* Drops the repeats from an array. */
#include <stdlib.h>
#include <string.h>

#include "router/distinct.h"

static int by_bytes_then_place(const void *left, const void *right, void *size)
{
	const uint8_t *a = *(uint8_t *const *)left, *b = *(uint8_t *const *)right;

	return memcmp(a, b, *(size_t *)size) ?: (a > b) - (a < b);
}

/* By sorting, since a tree may have a thousand branches and change with each of them. */
static bool *find_repeats(uint8_t *items, uint32_t count, size_t size)
{
	uint8_t **sorted = xcalloc(count, sizeof(*sorted));
	bool *repeats = xcalloc(count, sizeof(*repeats));

	for (uint32_t i = 0; i < count; i++)
		sorted[i] = items + i * size;
	qsort_r(sorted, count, sizeof(*sorted), by_bytes_then_place, &size);
	for (uint32_t i = 1; i < count; i++)
		repeats[(sorted[i] - items) / size] = memcmp(sorted[i], sorted[i - 1], size) == 0;
	free(sorted);
	return repeats;
}

uint32_t keep_distinct(void *items, uint32_t count, size_t size)
{
	uint8_t *bytes = items;
	uint32_t kept = 0;
	bool *repeats;

	if (count < 2)
		return count;
	repeats = find_repeats(bytes, count, size);
	for (uint32_t i = 0; i < count; i++)
		if (!repeats[i])
			memmove(bytes + size * kept++, bytes + size * i, size);
	free(repeats);
	return kept;
}
