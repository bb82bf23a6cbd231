// SPDX-License-Identifier: GPL-2.0-or-later
/* Addresses, cell IDs and places. */
#include <stdlib.h>

#include "base/rng.h"
#include "superdomain/address.h"

const char *sd_name_fault(const char *text)
{
	size_t len = strlen(text);

	if (!len || text[0] == '.' || text[len - 1] == '.' || strstr(text, ".."))
		return "it has an empty part";
	if (len >= SD_NAME_SIZE)
		return "it is longer than 127 characters";
	if (sd_name_depth(text) > SD_MAX_DEPTH)
		return "it has more than 16 levels";
	for (; *text; text++)
		if (*text <= ' ' || *text > '~')
			return "it has a space, or a character that is not printable ASCII";
	return NULL;
}

struct sd_name sd_name_cut(const char *name, unsigned int depth)
{
	struct sd_name cut = { "" };

	for (size_t i = 0; depth && name[i] && i < SD_NAME_SIZE - 1; i++)
		if (name[i] != '.' || --depth)
			cut.s[i] = name[i];
	return cut;
}

unsigned int sd_name_depth(const char *name)
{
	unsigned int depth = *name != '\0';

	for (; *name; name++)
		depth += *name == '.';
	return depth;
}

static bool ends_part(char c)
{
	return c == '.' || c == '\0';
}

unsigned int sd_name_shared(const char *a, const char *b)
{
	unsigned int shared = 0;

	if (!*a || !*b)
		return 0;
	for (;; a++, b++) {
		shared += ends_part(*a) && ends_part(*b);
		if (*a != *b || !*a)
			return shared;
	}
}

uint64_t sd_hash(uint64_t state, uint64_t value)
{
	struct rng rng = { state ^ value };

	return rng_next(&rng);
}

uint64_t sd_hash_text(uint64_t state, const char *text)
{
	for (; *text; text++)
		state = sd_hash(state, (uint8_t)*text);
	return sd_hash(state, 0);
}

uint64_t sd_total_id(const char *domain, uint32_t router_id)
{
	return sd_hash_text(0, domain) << 32 | router_id;
}

sd_cell_t sd_cell_id(const char *name, uint64_t leader)
{
	return sd_hash(sd_hash_text(0, name), leader) ?: 1;
}

struct sd_place *sd_place_new(const char *name, const sd_cell_t *cells, unsigned int first)
{
	unsigned int depth = sd_name_depth(name);
	size_t size = strlen(name) + 1;
	struct sd_place *place = xcalloc(1, sizeof(*place) + depth * sizeof(*cells) + size);

	place->references = 1;
	place->depth = depth;
	place->name = memcpy(&place->cells[depth], name, size);
	for (unsigned int level = first; level < depth; level++)
		place->cells[level] = cells[level];
	return place;
}

struct sd_place *sd_place_get(struct sd_place *place)
{
	if (place)
		place->references++;
	return place;
}

void sd_place_put(struct sd_place *place)
{
	if (place && !--place->references)
		free(place);
}

bool sd_place_equal(const struct sd_place *a, const struct sd_place *b)
{
	if (!a || !b)
		return a == b;
	return strcmp(a->name, b->name) == 0 &&
	       memcmp(a->cells, b->cells, a->depth * sizeof(a->cells[0])) == 0;
}

bool sd_place_in(const struct sd_place *place, sd_cell_t cell)
{
	for (unsigned int level = 0; level < place->depth; level++)
		if (place->cells[level] == cell)
			return true;
	return false;
}
