// SPDX-License-Identifier: GPL-2.0-or-later
/* load, unload and sources: which dumps the database holds. */
#include <inttypes.h>
#include <libgen.h>
#include <unistd.h>

#include "tools/irr/command.h"
#include "tools/irr/report.h"

/* Of each kind of fault, unless asked for all. */
static const uint64_t shown_max[IRR_FAULT_COUNT] = { 1000, 100, 100 };
#define PROGRESS_OBJECTS 4096
#define PROGRESS_LOG_SECONDS 5

struct loader {
	struct irr_intake intake;
	const struct irr_options *options;
	struct irr_db *db;
	sqlite3_stmt *insert;
	struct irr_dump *dump;
	const char *path;
	int64_t source;
	uint64_t kept, clashes, merged, conflicts;
	time_t shown;
	bool on_terminal, line_open;
};

static void clear_progress(struct loader *loader)
{
	if (loader->line_open)
		fputs("\r\033[K", stderr);
	loader->line_open = false;
}

static void show_progress(struct loader *loader, bool done)
{
	int percent = irr_dump_progress(loader->dump);

	if (!done && !loader->on_terminal && irr_seconds() < loader->shown + PROGRESS_LOG_SECONDS)
		return;
	loader->shown = irr_seconds();
	clear_progress(loader);
	fprintf(stderr, "%s: %" PRIu64 " objects", loader->path, loader->kept);
	if (percent >= 0 && !done)
		fprintf(stderr, ", %d%%", percent);
	loader->line_open = loader->on_terminal && !done;
	fputs(loader->line_open ? "" : "\n", stderr);
}

static void tell(struct irr_intake *intake, enum irr_fault fault, const char *source, uint64_t line,
		 const char *text)
{
	struct loader *loader = container_of(intake, struct loader, intake);

	clear_progress(loader);
	if (loader->options->verbose || intake->faults[fault] <= shown_max[fault])
		irr_print_fault(intake, fault, source, line, text);
	else if (intake->faults[fault] == shown_max[fault] + 1)
		irr_print_fault(intake, fault, source, line,
				"more of these follow; --verbose shows all");
}

/* A mntner's password hashes have no place in a file that a web server reads. */
static void keep_addresses(const char *text, irr_buffer *kept)
{
	struct irr_attribute attribute;

	irr_for_each_attribute(attribute, text)
		if (!kept->count || irr_attribute_is(&attribute, "upd-to") ||
		    irr_attribute_is(&attribute, "mnt-nfy"))
			irr_buffer_add(kept, attribute.name, attribute.end - attribute.name);
}

static const char *or_null(const irr_buffer *list)
{
	return list->count ? list->items : NULL;
}

static void keep(struct irr_intake *intake, const struct irr_object *object, uint64_t line)
{
	struct loader *loader = container_of(intake, struct loader, intake);
	irr_buffer addresses = {};

	if (object->class == IRR_MNTNER)
		keep_addresses(object->text, &addresses);
	irr_db_bind(loader->insert, "lislsssl", loader->source, object->class, object->key.s,
		    (int64_t)line, or_null(&object->maintainers), or_null(&object->member_of),
		    or_null(&addresses) ?: object->text, object->modified);
	if (object->modified == IRR_UNDATED && loader->insert)
		sqlite3_bind_null(loader->insert, 8);
	irr_db_step(loader->db, loader->insert);
	vec_free(&addresses);
	intake->stop = loader->db->failed;
	if (++loader->kept % PROGRESS_OBJECTS == 0)
		show_progress(loader, false);
}

/* The folder is resolved but not the file, which may be a link to the latest dump. */
static char *source_name(const char *path)
{
	char *copy = xstrdup(path), *folder = realpath(dirname(copy), NULL), *full, *name;
	const char *slash = strrchr(path, '/');

	full = folder && strcmp(path, "-") ?
		       xasprintf("%s/%s", folder[1] ? folder : "", slash ? slash + 1 : path) :
		       xstrdup(path);
	name = irr_printable(full);
	free(copy);
	free(folder);
	free(full);
	return name;
}

/* A source keeps its place in the order of precedence, and a new one comes last. */
static int64_t empty_source(struct irr_db *db, const char *name)
{
	int64_t source = irr_db_run(
		db,
		"INSERT INTO sources (name, rank, loaded)"
		" VALUES (?, (SELECT coalesce(max(rank), 0) + 1 FROM sources), ?)"
		" ON CONFLICT (name) DO UPDATE SET loaded = excluded.loaded RETURNING id",
		"sl", name, (int64_t)time(NULL));

	irr_db_run(db, "DELETE FROM objects WHERE source = ?", "l", source);
	return source;
}

/* The sources named together share out their places in the order given. */
static void rank_sources(struct irr_db *db, const irr_indexes *sources)
{
	irr_indexes ranks = {};

	for (uint32_t i = 0; i < sources->count; i++)
		vec_push(&ranks, irr_db_run(db, "SELECT rank FROM sources WHERE id = ?", "i",
					    sources->items[i]));
	vec_sort(&ranks, irr_number_cmp);
	for (uint32_t i = 0; i < ranks.count; i++)
		irr_db_run(db, "UPDATE sources SET rank = ? WHERE id = ?", "ii", ranks.items[i],
			   sources->items[i]);
	vec_free(&ranks);
}

static int load_dump(struct loader *loader, const char *path, irr_indexes *sources,
		     struct error *error)
{
	char *name = loader->options->source ? irr_printable(loader->options->source) :
					       source_name(path);
	uint32_t known = irr_db_run(loader->db, "SELECT id FROM sources WHERE name = ?", "s", name);
	bool again = false;
	int status;

	for (uint32_t i = 0; i < sources->count; i++)
		again |= sources->items[i] == known;
	if (!again) {
		loader->source = empty_source(loader->db, name);
		vec_push(sources, loader->source);
	}
	free(name);
	/* Under one --source the dumps add up; otherwise this one was named twice. */
	if (again && !loader->options->source)
		return 0;
	loader->dump = irr_dump_open(path, error);
	if (!loader->dump)
		return -1;
	loader->path = path;
	loader->kept = 0;
	status = irr_intake_read(&loader->intake, loader->dump, path, error);
	if (!status && !loader->db->failed)
		show_progress(loader, true);
	clear_progress(loader);
	irr_dump_close(loader->dump);
	irr_lives_reapply(loader->db, loader->source);
	return status;
}

static void warn(struct loader *loader, const char *source, uint64_t line, char *text)
{
	irr_intake_tell(&loader->intake, IRR_WARNING, source, line, text);
	free(text);
}

static void report_clash(struct loader *loader, struct irr_registry *registry, int class,
			 const char *key)
{
	sqlite3_stmt *copies = irr_db_bind(registry->by_key, "is", class, key);
	char *first = NULL;

	while (irr_db_step(loader->db, copies)) {
		const char *source = irr_db_text(copies, 1);
		int64_t line = sqlite3_column_int64(copies, 2);

		if (first)
			warn(loader, source, line,
			     xasprintf("%s clashes with the one at %s, which is used", key, first));
		else
			first = xasprintf("%s:%" PRId64, source, line);
	}
	loader->clashes++;
	free(first);
}

static void report_merge(struct loader *loader, struct irr_registry *registry, const char *key)
{
	const struct irr_conflict *conflict;
	const struct irr_autnum *autnum;
	uint32_t asn;

	if (!irr_asn_parse(key, &asn) ||
	    !(autnum = irr_autnum_of(registry, irr_as_get(&registry->pool, asn))))
		return;
	loader->merged++;
	loader->conflicts += autnum->conflicts.count;
	vec_for_each(conflict, &autnum->conflicts) {
		const struct irr_term *first = &conflict->first, *second = &conflict->second;

		warn(loader, second->copy->source, second->copy->line + second->line,
		     xasprintf("%s: the rule at %s:%" PRIu64 " has the same routes and date but "
			       "another action; both are discarded",
			       key, first->copy->source, first->copy->line + first->line));
	}
	irr_memo_trim(&registry->memo);
}

static void report_duplicates(struct loader *loader)
{
	sqlite3_stmt *query = irr_db_prepare(
		loader->db,
		"SELECT class, key FROM objects WHERE class BETWEEN ? AND ? AND hidden = 0"
		" GROUP BY class, key HAVING count(*) > 1");
	struct irr_registry registry;

	irr_registry_init(&registry, loader->db, NULL);
	irr_db_bind(query, "ii", IRR_AUT_NUM, IRR_PEERING_SET);
	while (irr_db_step(loader->db, query)) {
		if (sqlite3_column_int(query, 0) == IRR_AUT_NUM)
			report_merge(loader, &registry, irr_db_text(query, 1));
		else
			report_clash(loader, &registry, sqlite3_column_int(query, 0),
				     irr_db_text(query, 1));
	}
	sqlite3_finalize(query);
	irr_registry_free(&registry);
}

static void print_totals(const struct loader *loader)
{
	const struct irr_intake *intake = &loader->intake;
	const struct {
		const char *name;
		uint64_t count;
	} totals[] = {
		{ "bad-objects", intake->faults[IRR_BAD_OBJECT] },
		{ "rules", intake->rules.rules },
		{ "unparsed-rules", intake->rules.unparsed },
		{ "warnings", intake->faults[IRR_WARNING] },
		{ "set-clashes", loader->clashes },
		{ "merged-aut-nums", loader->merged },
		{ "merge-conflicts", loader->conflicts },
	};
	bool json = loader->options->json;

	for (int i = 1; i <= IRR_CLASS_COUNT; i++) {
		const char *class = irr_class_name(i % IRR_CLASS_COUNT);
		uint64_t count = intake->objects[i % IRR_CLASS_COUNT];

		if (json)
			printf("%s\"%s\":%" PRIu64, i == 1 ? "{\"objects\":{" : ",", class, count);
		else if (count)
			printf("%-16s %9" PRIu64 "\n", class, count);
	}
	fputs(json ? "}" : "\n", stdout);
	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		printf(json ? ",\"%s\":%" PRIu64 : "%-16s %9" PRIu64 "\n", totals[i].name,
		       totals[i].count);
	fputs(json ? "}\n" : "", stdout);
}

int irr_command_load(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	struct loader loader = { .intake = { .keep = keep, .tell = tell },
				 .options = options,
				 .db = db,
				 .shown = irr_seconds(),
				 .on_terminal = isatty(STDERR_FILENO) };
	irr_indexes sources = {};
	int status = 0;

	loader.insert = irr_db_prepare(
		db,
		"INSERT INTO objects (source, class, key, line, maintainers, member_of, text, modified)"
		" VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
	for (int i = 0; i < options->word_count && !status && !db->failed; i++)
		status = load_dump(&loader, options->words[i], &sources, error);
	sqlite3_finalize(loader.insert);
	if (!status) {
		rank_sources(db, &sources);
		report_duplicates(&loader);
		status = irr_db_end(db, true, error);
	}
	vec_free(&sources);
	if (status)
		fprintf(stderr, "%s: nothing was loaded; the database is as it was\n", db->path);
	else
		print_totals(&loader);
	return status;
}

int irr_command_unload(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	for (int i = 0; i < options->word_count; i++) {
		char *name = source_name(options->words[i]);
		int64_t source = irr_db_run(
			db, "SELECT id FROM sources WHERE name IN (?1, ?2) ORDER BY name != ?1",
			"ss", options->words[i], name);

		free(name);
		if (!source)
			return error_set(error,
					 "%s: no source is called %s; 'mplane irr sources' "
					 "lists them",
					 db->path, options->words[i]);
		irr_db_run(db, "DELETE FROM objects WHERE source = ?", "l", source);
		irr_db_run(db, "DELETE FROM sources WHERE id = ?", "l", source);
	}
	if (irr_db_end(db, true, error))
		return -1;
	return irr_command_sources(db, options, error);
}

static sqlite3_stmt *query_sources(struct irr_db *db)
{
	return irr_db_prepare(db, "SELECT (SELECT count(*) FROM objects WHERE source = sources.id),"
				  " strftime('%Y-%m-%dT%H:%M:%SZ', loaded, 'unixepoch'), name"
				  " FROM sources ORDER BY rank");
}

void irr_sources_json(FILE *out, struct irr_db *db)
{
	sqlite3_stmt *row = query_sources(db);
	uint64_t count = 0;

	fputc('[', out);
	while (irr_db_step(db, row)) {
		irr_json_next(out, &count);
		fprintf(out, "{\"objects\":%lld", sqlite3_column_int64(row, 0));
		irr_json_member(out, "loaded", irr_db_text(row, 1));
		irr_json_member(out, "name", irr_db_text(row, 2));
		fputc('}', out);
	}
	fputs("]\n", out);
	sqlite3_finalize(row);
}

int irr_command_sources(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	sqlite3_stmt *row;

	if (options->json) {
		irr_sources_json(stdout, db);
		return 0;
	}
	row = query_sources(db);
	printf("%9s  %-20s  NAME\n", "OBJECTS", "LOADED");
	while (irr_db_step(db, row))
		printf("%9lld  %-20s  %s\n", sqlite3_column_int64(row, 0), irr_db_text(row, 1),
		       irr_db_text(row, 2));
	sqlite3_finalize(row);
	return 0;
}
