/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The registry database: one SQLite file, its schema and its version. */
#ifndef TOOLS_IRR_DB_H
#define TOOLS_IRR_DB_H

#include <sqlite3.h>
#include <sys/types.h>

#include "base/error.h"

#define IRR_SCHEMA_VERSION 1

enum irr_access {
	IRR_READ,
	IRR_WRITE,
	IRR_CREATE,
};

/* The first failure sticks: later calls do nothing, and irr_db_end() reports it. */
struct irr_db {
	sqlite3 *sqlite;
	const char *path;
	dev_t device; /* of the file that is open */
	ino_t inode;
	enum irr_access access;
	bool failed;
	struct error error;
};

int irr_db_open(struct irr_db *db, const char *path, enum irr_access mode, struct error *error);
void irr_db_close(struct irr_db *db);
/* Whether it is open, and its path still leads to the same file. */
bool irr_db_is_current(const struct irr_db *db);

/* Between these two a reader sees one state, and a writer's changes are seen by nobody. */
int irr_db_begin(struct irr_db *db, struct error *error);
int irr_db_end(struct irr_db *db, bool commit, struct error *error);

/* Fails the transaction for a reason that is not the database's. */
void irr_db_abandon(struct irr_db *db, const char *why);

sqlite3_stmt *irr_db_prepare(struct irr_db *db, const char *sql);
/*
 * Rewinds @statement and binds an argument for each letter of @types: 'i' an int, 'l' an
 * int64_t, 's' a string or NULL that stays valid while the statement runs.
 */
sqlite3_stmt *irr_db_bind(sqlite3_stmt *statement, const char *types, ...);
/* True while there is a row. */
bool irr_db_step(struct irr_db *db, sqlite3_stmt *statement);
/* Prepares, binds and runs one statement; gives the first value of its first row, or 0. */
int64_t irr_db_run(struct irr_db *db, const char *sql, const char *types, ...);
/* "" for NULL. */
const char *irr_db_text(sqlite3_stmt *statement, int column);

#endif
