/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The life cycle of objects that nobody updates (Eto's section 3.10). */
#ifndef TOOLS_IRR_LIFE_H
#define TOOLS_IRR_LIFE_H

#include <stdio.h>

#include "tools/irr/db.h"
#include "tools/irr/object.h"

/* The database stores these numbers. */
enum irr_state {
	IRR_CURRENT = 0,
	IRR_EXPIRED = 1,
	IRR_HIDDEN = 2,
	IRR_DELETED = 3,
	IRR_STATES,
};

/* The days that an object spends in each state before the next. */
struct irr_periods {
	int days[IRR_DELETED];
};

struct irr_life {
	int64_t id;
	enum irr_class class;
	const char *key, *maintainers;
	enum irr_state state;
	int64_t modified, due; /* @due is when the state ends; both may be IRR_UNDATED */
};

typedef VEC(struct irr_life) irr_lives;

const char *irr_state_name(enum irr_state state);

/* Fills each period that is negative from the database, or with its default. */
void irr_periods_read(struct irr_db *db, struct irr_periods *periods);
void irr_periods_write(struct irr_db *db, const struct irr_periods *periods);

struct irr_life_query {
	const char *maintainer; /* in upper case; NULL for any */
	const char *key;	/* NULL for any; a prefix alone stands for all its origins */
	int64_t due_by;		/* INT64_MAX takes undated objects too */
	uint32_t limit;		/* 0 for none */

	uint64_t states[IRR_STATES], undated; /* of all that match, whatever their dates */
};

/* Soonest due first. */
irr_lives irr_lives_find(struct irr_db *db, const struct irr_periods *periods,
			 struct irr_life_query *query);
void irr_lives_free(irr_lives *lives);
void irr_lives_json(FILE *out, const irr_lives *lives);

/* Puts each life in its next state, or back in the first, from @now on. */
void irr_lives_move(irr_lives *lives, const struct irr_periods *periods, int64_t now, bool restore);
void irr_lives_store(struct irr_db *db, const irr_lives *lives, int64_t now);
/* Hides or drops the objects just loaded into @source that were hidden or deleted before. */
void irr_lives_reapply(struct irr_db *db, int64_t source);

/* notice.c: writes a mail file for each maintainer of @lives; gives their count, or -1. */
int irr_notices_write(struct irr_db *db, const irr_lives *lives, const char *folder,
		      const char *sender, int64_t now, struct error *error);

#endif
