// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens the database, creates its tables, and turns SQLite's failures into messages. */
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/irr/db.h"

#define APPLICATION_ID 0x6d706972 /* "mpir" */
#define BUSY_TIMEOUT_MS (10 * 60 * 1000)
#define RETRY_MS 10
#define CHECKPOINT_TIMEOUT_MS 2000

/*
 * Objects are kept as text and merged when read, so one source can change without the others,
 * and a later release can understand more of the same file. A life names its object by key
 * and date, so it outlasts a refresh, and ends when the maintainer updates the object.
 */
static const char schema[] =
	"CREATE TABLE sources (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE,"
	" rank INTEGER NOT NULL, loaded INTEGER NOT NULL);"
	"CREATE TABLE objects (id INTEGER PRIMARY KEY, source INTEGER NOT NULL,"
	" class INTEGER NOT NULL, key TEXT NOT NULL, hidden INTEGER NOT NULL DEFAULT 0,"
	" line INTEGER NOT NULL, modified INTEGER, maintainers TEXT, member_of TEXT,"
	" text TEXT NOT NULL);"
	"CREATE INDEX objects_by_key ON objects (class, key, hidden, source);"
	"CREATE INDEX objects_by_source ON objects (source);"
	"CREATE INDEX objects_with_claims ON objects (hidden) WHERE member_of IS NOT NULL;"
	"CREATE TABLE lives (class INTEGER NOT NULL, key TEXT NOT NULL,"
	" modified INTEGER NOT NULL, state INTEGER NOT NULL, since INTEGER NOT NULL,"
	" PRIMARY KEY (class, key, modified)) WITHOUT ROWID;"
	"CREATE TABLE settings (name TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;";

static bool check(struct irr_db *db, int status)
{
	int cause = db->sqlite ? sqlite3_system_errno(db->sqlite) : 0;
	bool from_system = (status == SQLITE_IOERR || status == SQLITE_CANTOPEN) && cause;

	if (status == SQLITE_OK || status == SQLITE_ROW || status == SQLITE_DONE)
		return true;
	if (!db->failed)
		error_set(&db->error, "%s: %s%s%s", db->path, sqlite3_errmsg(db->sqlite),
			  from_system ? ": " : "", from_system ? strerror(cause) : "");
	db->failed = true;
	return false;
}

void irr_db_abandon(struct irr_db *db, const char *why)
{
	if (!db->failed)
		error_set(&db->error, "%s", why);
	db->failed = true;
}

static void execute(struct irr_db *db, const char *sql)
{
	if (!db->failed)
		check(db, sqlite3_exec(db->sqlite, sql, NULL, NULL, NULL));
}

sqlite3_stmt *irr_db_prepare(struct irr_db *db, const char *sql)
{
	sqlite3_stmt *statement = NULL;

	if (!db->failed)
		check(db, sqlite3_prepare_v2(db->sqlite, sql, -1, &statement, NULL));
	return statement;
}

static void bind_list(sqlite3_stmt *statement, const char *types, va_list args)
{
	sqlite3_reset(statement);
	for (int i = 0; statement && types[i]; i++) {
		if (types[i] == 'i')
			sqlite3_bind_int(statement, i + 1, va_arg(args, int));
		else if (types[i] == 'l')
			sqlite3_bind_int64(statement, i + 1, va_arg(args, int64_t));
		else
			sqlite3_bind_text(statement, i + 1, va_arg(args, const char *), -1,
					  SQLITE_STATIC);
	}
}

sqlite3_stmt *irr_db_bind(sqlite3_stmt *statement, const char *types, ...)
{
	va_list args;

	va_start(args, types);
	bind_list(statement, types, args);
	va_end(args);
	return statement;
}

bool irr_db_step(struct irr_db *db, sqlite3_stmt *statement)
{
	int status = db->failed ? SQLITE_DONE : sqlite3_step(statement);

	return check(db, status) && status == SQLITE_ROW;
}

int64_t irr_db_run(struct irr_db *db, const char *sql, const char *types, ...)
{
	sqlite3_stmt *statement = irr_db_prepare(db, sql);
	int64_t value = 0;
	va_list args;

	va_start(args, types);
	bind_list(statement, types, args);
	va_end(args);
	if (irr_db_step(db, statement))
		value = sqlite3_column_int64(statement, 0);
	check(db, sqlite3_finalize(statement));
	return value;
}

const char *irr_db_text(sqlite3_stmt *statement, int column)
{
	return (const char *)sqlite3_column_text(statement, column) ?: "";
}

static int failure(const struct irr_db *db, struct error *error)
{
	if (!db->failed)
		return 0;
	*error = db->error;
	return -1;
}

/* 1 for a file with nothing in it yet. */
static int check_version(struct irr_db *db, struct error *error)
{
	int64_t id = irr_db_run(db, "PRAGMA application_id", "");
	int64_t version = irr_db_run(db, "PRAGMA user_version", "");
	bool empty = !irr_db_run(db, "SELECT count(*) FROM sqlite_master", "");

	if (failure(db, error))
		return -1;
	if (empty && db->access == IRR_CREATE)
		return 1;
	if (id != APPLICATION_ID)
		return error_set(error, "%s: not a registry database; 'mplane irr load' makes one",
				 db->path);
	if (version != IRR_SCHEMA_VERSION)
		return error_set(error,
				 "%s: the schema is version %lld and this release reads %d; "
				 "upgrade mplane",
				 db->path, (long long)version, IRR_SCHEMA_VERSION);
	return 0;
}

/* While another program has a new file open, SQLite refuses this at once rather than wait. */
static void use_log(struct irr_db *db)
{
	int status = SQLITE_BUSY;

	sqlite3_busy_timeout(db->sqlite, 0);
	for (int waited = 0; status == SQLITE_BUSY && waited < BUSY_TIMEOUT_MS;) {
		status = sqlite3_exec(db->sqlite, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
		if (status == SQLITE_BUSY)
			waited += sqlite3_sleep(RETRY_MS);
	}
	check(db, status);
	sqlite3_busy_timeout(db->sqlite, BUSY_TIMEOUT_MS);
	execute(db, "PRAGMA journal_size_limit = 0; PRAGMA cache_size = -65536");
}

static int connect_to(struct irr_db *db, struct error *error)
{
	int flags = db->access == IRR_READ ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE, keep = 1;
	/* SQLite gives ":memory:" and "file:..." meanings of their own. */
	char *file = xasprintf("%s%s", *db->path == '/' ? "" : "./", db->path);
	int status = sqlite3_open_v2(file, &db->sqlite,
				     flags | SQLITE_OPEN_NOMUTEX |
					     (db->access == IRR_CREATE ? SQLITE_OPEN_CREATE : 0),
				     NULL);

	free(file);
	if (!check(db, status))
		return failure(db, error);
	sqlite3_busy_timeout(db->sqlite, BUSY_TIMEOUT_MS);
	/* A reader who may not write the folder needs the log's two files to be there. */
	sqlite3_file_control(db->sqlite, "main", SQLITE_FCNTL_PERSIST_WAL, &keep);
	/* Another load may make the tables between two of the looks. */
	execute(db, "BEGIN");
	if (check_version(db, error) < 0)
		return -1;
	execute(db, "COMMIT");
	if (db->access != IRR_READ && !db->failed)
		use_log(db);
	return failure(db, error);
}

int irr_db_open(struct irr_db *db, const char *path, enum irr_access mode, struct error *error)
{
	struct stat status = {};

	/* Before opening it, so that a file replaced in between is opened again. */
	stat(path, &status);
	*db = (struct irr_db){
		.path = path, .device = status.st_dev, .inode = status.st_ino, .access = mode
	};
	if (mode != IRR_CREATE && access(path, R_OK))
		return error_set(error, "%s: cannot open: %s; 'mplane irr load' makes a database",
				 path, strerror(errno));
	if (connect_to(db, error) == 0)
		return 0;
	irr_db_close(db);
	return -1;
}

void irr_db_close(struct irr_db *db)
{
	sqlite3_close(db->sqlite);
	db->sqlite = NULL;
}

/* Not by SQLITE_FCNTL_HAS_MOVED, which looks where a symbolic link led when it was opened. */
bool irr_db_is_current(const struct irr_db *db)
{
	struct stat status;

	return db->sqlite && !stat(db->path, &status) && status.st_dev == db->device &&
	       status.st_ino == db->inode;
}

static void create_tables(struct irr_db *db)
{
	char *marks = xasprintf("PRAGMA application_id = %d; PRAGMA user_version = %d",
				APPLICATION_ID, IRR_SCHEMA_VERSION);

	execute(db, schema);
	execute(db, marks);
	free(marks);
}

int irr_db_begin(struct irr_db *db, struct error *error)
{
	int status;

	db->failed = false;
	execute(db, db->access == IRR_READ ? "BEGIN" : "BEGIN IMMEDIATE");
	status = check_version(db, error);
	if (status > 0)
		create_tables(db);
	if (status >= 0 && !failure(db, error))
		return 0;
	irr_db_end(db, false, error);
	return -1;
}

/*
 * SQLite empties the log only when the last program closes the file, and a server never does. A
 * copy of the file would lack the changes, and a new file in its place would be read with them.
 * Failing here loses nothing: the log stays for the next writer.
 */
static void empty_log(struct irr_db *db)
{
	sqlite3_busy_timeout(db->sqlite, CHECKPOINT_TIMEOUT_MS);
	sqlite3_wal_checkpoint_v2(db->sqlite, "main", SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
	sqlite3_busy_timeout(db->sqlite, BUSY_TIMEOUT_MS);
}

int irr_db_end(struct irr_db *db, bool commit, struct error *error)
{
	if (commit)
		execute(db, "COMMIT");
	if (commit && !db->failed)
		empty_log(db);
	if (!sqlite3_get_autocommit(db->sqlite))
		sqlite3_exec(db->sqlite, "ROLLBACK", NULL, NULL, NULL);
	return failure(db, error);
}
