/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The link-state database (section 4): adverts, each flooded through the scope that needs it. */
#ifndef SUPERDOMAIN_FLOOD_H
#define SUPERDOMAIN_FLOOD_H

#include "superdomain/neighbor.h"

enum sd_advert_type {
	SD_ROUTER_ADVERT = 1, /* within the domain */
	SD_CELL_ADVERT,	      /* within the cell's parent */
	SD_PREFIX_ADVERT,     /* everywhere */
};

struct sd_border_link {
	struct sd_place *far;
	struct sd_cost cost;
};

/* What a router tells the others of its domain. */
struct sd_member {
	uint32_t references;
	uint32_t router_id;
	bool in_cell;	       /* the reader's mark */
	struct sd_cost inside; /* the mean cost to those others */
	struct sd_constraint constraint;
	struct sd_prefixes prefixes;
	VEC(uint32_t) peers;
	VEC(struct sd_border_link) links;
};

struct sd_advert_key {
	uint8_t type, level;
	struct sd_name name;
	uint8_t origin[sizeof(uint64_t)]; /* a total ID, in network order */
};

struct sd_advert {
	struct sd_advert_key key;
	uint64_t sequence;
	usec_t expires;
	uint8_t *body;
	size_t len;  /* 0 once it is withdrawn */
	bool wanted; /* we have published it since the last sd_withdraw_rest() */

	/* The body, as its type has it. */
	struct sd_member *member;
	struct sd_record *record;
	struct sd_place *place;
	struct sd_prefixes prefixes;
};

void sd_member_put(struct sd_member *member);
void sd_put_member(struct writer *writer, const struct sd_member *member);

void sd_flood_init(struct superdomain *sd);
void sd_flood_clear(struct superdomain *sd);
void sd_flood_all_to(struct sd_neighbor *neighbor);
void sd_take_advert(struct sd_neighbor *neighbor, struct reader *body);

/* Steps through the adverts of one type and level that stand, from NULL. A level of -1 is any. */
struct sd_advert *sd_next_advert(const struct superdomain *sd, enum sd_advert_type type, int level,
				 const struct sd_advert *advert);

/* Floods our advert if @body, whose data it frees, is news; and says whether it was. */
bool sd_publish(struct superdomain *sd, enum sd_advert_type type, const char *name,
		struct writer *body);
/* Withdraws those of our adverts that have not been published since the last call. */
void sd_withdraw_rest(struct superdomain *sd);
/* For a router that seems to be gone. If it is not, it hears of this and publishes again. */
void sd_withdraw_for(struct superdomain *sd, enum sd_advert_type type, const char *name,
		     uint64_t origin);

#endif
