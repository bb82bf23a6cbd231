// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the objects whose state has run out, and moves them on. */
#include "tools/irr/life.h"
#include "tools/irr/report.h"

static const char *const state_names[IRR_STATES] = { "current", "expired", "hidden", "deleted" };
static const char *const period_names[] = { "current-days", "expired-days", "hidden-days" };
/* JPIRR expired objects after twelve months and hid them three months later. */
static const struct irr_periods defaults = { { 365, 90, 90 } };

const char *irr_state_name(enum irr_state state)
{
	return state_names[state];
}

void irr_periods_read(struct irr_db *db, struct irr_periods *periods)
{
	for (size_t i = 0; i < ARRAY_SIZE(period_names); i++)
		if (periods->days[i] < 0)
			periods->days[i] = irr_db_run(
				db,
				"SELECT coalesce((SELECT value FROM settings WHERE name = ?), ?)",
				"si", period_names[i], defaults.days[i]);
}

void irr_periods_write(struct irr_db *db, const struct irr_periods *periods)
{
	for (size_t i = 0; i < ARRAY_SIZE(period_names); i++)
		irr_db_run(db, "REPLACE INTO settings VALUES (?, ?)", "si", period_names[i],
			   periods->days[i]);
}

/* Periods run in whole days, so that the date in a notice is the day on which it happens. */
static int64_t due_date(const struct irr_periods *periods, enum irr_state state, int64_t since)
{
	if (state == IRR_DELETED || since == IRR_UNDATED)
		return IRR_UNDATED;
	return (since / IRR_DAY + periods->days[state]) * IRR_DAY;
}

static int64_t date_in(sqlite3_stmt *row, int column)
{
	return sqlite3_column_type(row, column) == SQLITE_NULL ? IRR_UNDATED :
								 sqlite3_column_int64(row, column);
}

static int by_due(const void *a, const void *b)
{
	const struct irr_life *left = a, *right = b;

	if (left->due != right->due)
		return right->due == IRR_UNDATED ||
				       (left->due != IRR_UNDATED && left->due < right->due) ?
			       -1 :
			       1;
	return (left->id > right->id) - (left->id < right->id);
}

static void free_life(struct irr_life *life)
{
	free((char *)life->key);
	free((char *)life->maintainers);
}

irr_lives irr_lives_find(struct irr_db *db, const struct irr_periods *periods,
			 struct irr_life_query *query)
{
	/* A mntner is kept only for its addresses, and has no life here. */
	sqlite3_stmt *row = irr_db_prepare(
		db, "SELECT id, class, key, maintainers, modified, state, coalesce(since, modified)"
		    " FROM objects LEFT JOIN lives USING (class, key, modified) WHERE class != ?1"
		    " AND (?2 IS NULL OR instr(maintainers, ' ' || ?2 || ' '))"
		    " AND (?3 IS NULL OR key = ?3 OR instr(key, ?3 || ' ') = 1)");
	irr_lives lives = {};

	irr_db_bind(row, "iss", IRR_MNTNER, query->maintainer, query->key);
	while (irr_db_step(db, row)) {
		enum irr_state state = (unsigned int)sqlite3_column_int(row, 5) % IRR_STATES;
		int64_t due = due_date(periods, state, date_in(row, 6));

		query->states[state]++;
		query->undated += due == IRR_UNDATED;
		if (due == IRR_UNDATED ? query->due_by == INT64_MAX : due <= query->due_by)
			*vec_add(&lives) = (struct irr_life){
				sqlite3_column_int64(row, 0),
				sqlite3_column_int(row, 1),
				xstrdup(irr_db_text(row, 2)),
				xstrdup(irr_db_text(row, 3)),
				state,
				date_in(row, 4),
				due,
			};
	}
	sqlite3_finalize(row);
	vec_sort(&lives, by_due);
	while (query->limit && lives.count > query->limit)
		free_life(&lives.items[--lives.count]);
	return lives;
}

void irr_lives_free(irr_lives *lives)
{
	struct irr_life *life;

	vec_for_each(life, lives)
		free_life(life);
	vec_free(lives);
}

void irr_lives_json(FILE *out, const irr_lives *lives)
{
	const struct irr_life *life;
	uint64_t count = 0;

	fputc('[', out);
	vec_for_each(life, lives) {
		irr_json_next(out, &count);
		fprintf(out, "{\"class\":\"%s\"", irr_class_name(life->class));
		irr_json_member(out, "key", life->key);
		irr_json_member(out, "state", state_names[life->state]);
		if (life->modified != IRR_UNDATED)
			irr_json_member(out, "modified", irr_date_str(life->modified).s);
		if (life->due != IRR_UNDATED) {
			irr_json_member(out, "next-state", state_names[life->state + 1]);
			irr_json_member(out, "due", irr_date_str(life->due).s);
		}
		fputc('}', out);
	}
	fputc(']', out);
}

void irr_lives_store(struct irr_db *db, const irr_lives *lives, int64_t now)
{
	sqlite3_stmt *record = irr_db_prepare(db, "REPLACE INTO lives VALUES (?, ?, ?, ?, ?)");
	sqlite3_stmt *hide =
		irr_db_prepare(db, "UPDATE objects SET hidden = ?2 WHERE id = ?1 AND hidden != ?2");
	sqlite3_stmt *drop = irr_db_prepare(db, "DELETE FROM objects WHERE id = ?");
	const struct irr_life *life;

	vec_for_each(life, lives) {
		irr_db_step(db, irr_db_bind(record, "islil", life->class, life->key, life->modified,
					    life->state, now));
		if (life->state == IRR_DELETED)
			irr_db_step(db, irr_db_bind(drop, "l", life->id));
		else
			irr_db_step(db,
				    irr_db_bind(hide, "li", life->id, life->state == IRR_HIDDEN));
	}
	sqlite3_finalize(record);
	sqlite3_finalize(hide);
	sqlite3_finalize(drop);
	/* The record of a deleted object stays, or the next refresh would bring it back. */
	irr_db_run(db,
		   "DELETE FROM lives WHERE state != ? AND NOT EXISTS (SELECT 1 FROM objects o"
		   " WHERE o.class = lives.class AND o.key = lives.key"
		   " AND o.modified = lives.modified)",
		   "i", IRR_DELETED);
}

/* One state at a time, so that every maintainer has the whole of each period after a notice. */
void irr_lives_move(irr_lives *lives, const struct irr_periods *periods, int64_t now, bool restore)
{
	struct irr_life *life;

	vec_for_each(life, lives) {
		life->state = restore ? IRR_CURRENT : life->state + 1;
		life->due = due_date(periods, life->state, now);
	}
}

#define OBJECTS_IN_STATE                                                     \
	"(SELECT id FROM lives CROSS JOIN objects INDEXED BY objects_by_key" \
	" USING (class, key, modified) WHERE source = ? AND state = ?)"

void irr_lives_reapply(struct irr_db *db, int64_t source)
{
	irr_db_run(db, "UPDATE objects SET hidden = 1 WHERE id IN " OBJECTS_IN_STATE, "li", source,
		   IRR_HIDDEN);
	irr_db_run(db, "DELETE FROM objects WHERE id IN " OBJECTS_IN_STATE, "li", source,
		   IRR_DELETED);
}
