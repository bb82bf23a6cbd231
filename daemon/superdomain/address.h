/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hierarchical addresses such as "G.E.d16", and the cells that a domain lies in. */
#ifndef SUPERDOMAIN_ADDRESS_H
#define SUPERDOMAIN_ADDRESS_H

#include <string.h>

#include "base/util.h"

#define SD_NAME_SIZE 128
#define SD_MAX_DEPTH 16

/* The address of a domain or superdomain. The empty one is the whole internetwork. */
struct sd_name {
	char s[SD_NAME_SIZE];
};

/* What is wrong with an address, or NULL. The empty one is refused. */
const char *sd_name_fault(const char *text);
/* The first @depth parts of @name, or all that it has. */
struct sd_name sd_name_cut(const char *name, unsigned int depth);
unsigned int sd_name_depth(const char *name);
/* How many leading parts the two have in common. */
unsigned int sd_name_shared(const char *a, const char *b);

static inline struct sd_name sd_name_of(const char *text)
{
	return sd_name_cut(text, SD_MAX_DEPTH);
}

/* Whether @name is @outer or lies in it. */
static inline bool sd_name_covers(const char *outer, const char *name)
{
	size_t i = 0;

	while (outer[i] && outer[i] == name[i])
		i++;
	return !outer[i] && (!i || !name[i] || name[i] == '.');
}

/*
 * A cell is a connected piece of a domain or superdomain, known by its address and by the
 * lowest total ID among its routers. Both IDs are hashes, and neither is ever 0.
 */
typedef uint64_t sd_cell_t;

uint64_t sd_total_id(const char *domain, uint32_t router_id);
sd_cell_t sd_cell_id(const char *name, uint64_t leader);
/* The same on every machine, since its results go on the wire. */
uint64_t sd_hash(uint64_t state, uint64_t value);
uint64_t sd_hash_text(uint64_t state, const char *text);

/* A cell of a domain, with the cells around it. It never changes once it is shared. */
struct sd_place {
	uint32_t references;
	uint32_t depth;
	const char *name;
	sd_cell_t cells[]; /* the top level first; 0 where the reader needs none */
};

/* Keeps @cells from level @first down. */
struct sd_place *sd_place_new(const char *name, const sd_cell_t *cells, unsigned int first);
/* These take NULL. */
struct sd_place *sd_place_get(struct sd_place *place);
void sd_place_put(struct sd_place *place);
bool sd_place_equal(const struct sd_place *a, const struct sd_place *b);

bool sd_place_in(const struct sd_place *place, sd_cell_t cell);

static inline sd_cell_t sd_place_cell(const struct sd_place *place)
{
	return place->cells[place->depth - 1];
}

#endif
