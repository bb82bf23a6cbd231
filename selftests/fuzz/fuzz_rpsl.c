// SPDX-License-Identifier: GPL-2.0-or-later
/* RPSL: a dump is loaded, checked and made into filters, and pasted into the server's form. */
#include <jansson.h>
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz/fuzz.h"
#include "tools/irr/api.h"

#define MAX_KEYS 3
#define HTTP_OK 200

struct keys {
	char *names[MAX_KEYS];
	int count;
};

static int run(struct irr_db *db, irr_command *command, struct irr_options options)
{
	struct error error;
	int status;

	options.db = db->path;
	fuzz_check(irr_db_begin(db, &error) == 0);
	status = command(db, &options, &error);
	if (irr_db_end(db, false, &error))
		fuzz_fail("%s", error.text);
	return status;
}

static int load(struct irr_db *db, const uint8_t *data, size_t len)
{
	int fd = memfd_create(FUZZ_FILE, MFD_CLOEXEC), status;
	char *path = xasprintf("/proc/self/fd/%d", fd);

	fuzz_check(write(fd, data, len) == (ssize_t)len);
	status = run(db, irr_command_load,
		     (struct irr_options){ .source = FUZZ_FILE, .words = &path, .word_count = 1 });
	free(path);
	close(fd);
	return status;
}

/* The last few of a range of classes. */
static struct keys find_keys(struct irr_db *db, enum irr_class first, enum irr_class last)
{
	sqlite3_stmt *query = irr_db_prepare(
		db, "SELECT key FROM objects WHERE class BETWEEN ? AND ? ORDER BY line DESC");
	struct keys keys = { 0 };

	irr_db_bind(query, "ii", first, last);
	while (keys.count < MAX_KEYS && irr_db_step(db, query))
		keys.names[keys.count++] = xstrdup(irr_db_text(query, 0));
	sqlite3_finalize(query);
	return keys;
}

static void free_keys(struct keys *keys)
{
	while (keys->count)
		free(keys->names[--keys->count]);
}

/* Whatever the registry holds, an answer is JSON. */
static void ask_server(struct irr_db *db, const struct irr_request *request)
{
	struct irr_api api = { .db = db };
	struct error error;
	unsigned int status;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	status = irr_api_answer(&api, request, out, &error);
	fclose(out);
	if (status == HTTP_OK) {
		json_t *answer = json_loadb(text, len, 0, NULL);

		if (!answer)
			fuzz_fail("this answer is not JSON: %s", text);
		json_decref(answer);
	}
	irr_routes_free(&api.routes);
	free(text);
}

static void use_sets(struct irr_db *db, bool variant)
{
	static const char *const formats[MAX_KEYS] = { "bird", "frr", "json" };
	struct keys sets = find_keys(db, IRR_AS_SET, IRR_PEERING_SET);

	for (int i = 0; i < sets.count; i++) {
		struct irr_options options = { .words = &sets.names[i],
					       .word_count = 1,
					       .aggregate = variant,
					       .peer = variant ? "AS1" : NULL };

		run(db, irr_command_expand, options);
		options.format = formats[i];
		run(db, irr_command_filter, options);
	}
	free_keys(&sets);
}

static void use_ases(struct irr_db *db, bool variant, bool served)
{
	struct keys ases = find_keys(db, IRR_AUT_NUM, IRR_AUT_NUM);
	char *text;

	if (!ases.count)
		return;
	run(db, irr_command_check,
	    (struct irr_options){ .explain = true, .json = variant, .strict = variant });
	text = xasprintf("%s,%s", ases.names[ases.count - 1], ases.names[0]);
	run(db, irr_command_check, (struct irr_options){ .chain = text, .json = variant });
	free(text);
	text = xasprintf("as/%s", ases.names[0]);
	if (served)
		ask_server(db, &(struct irr_request){ .path = text });
	free(text);
	free_keys(&ases);
}

static void paste(struct irr_db *db, const uint8_t *text, size_t len)
{
	irr_buffer body = { 0 };

	ask_server(db, &(struct irr_request){ .path = "maintainer/M" });
	irr_buffer_add(&body, (const char *)text, len);
	ask_server(db, &(struct irr_request){ "check", .post = true, .body = &body });
	vec_free(&body);
}

/*
 * What follows a form feed is pasted, and what comes before is the dump. Only then is the database
 * a file, which the server needs and which is slow.
 */
void fuzz_one(const uint8_t *data, size_t len)
{
	const uint8_t *divide = memchr(data, '\f', len);
	char *folder = divide ? fuzz_folder_new() : NULL;
	char *path = folder ? xasprintf("%s/db", folder) : xstrdup(":memory:");
	struct error error;
	struct irr_db db;

	fuzz_hush();
	if (irr_db_open(&db, path, IRR_CREATE, &error))
		fuzz_fail("%s", error.text);
	if (load(&db, data, divide ? (size_t)(divide - data) : len) >= 0) {
		use_sets(&db, len % 2);
		use_ases(&db, len % 2, divide);
		if (divide)
			paste(&db, divide + 1, data + len - divide - 1);
	}
	irr_db_close(&db);
	free(path);
	if (folder)
		fuzz_folder_free(folder);
}

/* What the tests' texts lack: a pasted object, and members by reference. */
void fuzz_make_seeds(void)
{
	static const char *const seeds[] = {
		"aut-num: AS1\nimport: from AS2 accept AS2\nmnt-by: M\nlast-modified: 2020-01-02\n\n"
		"route: 192.0.2.0/24\norigin: AS2\n\f"
		"aut-num: AS2\nexport: to AS1 announce { 192.0.2.0/24^+ }\n",
		"as-set: AS-A\nmbrs-by-ref: M\n\nroute-set: RS-A\nmbrs-by-ref: ANY\n\n"
		"route: 192.0.2.0/24\norigin: AS1\nmember-of: RS-A\n\n"
		"aut-num: AS1\nmember-of: AS-A\nmnt-by: M\nexport: to AS-A OR AS3 announce RS-A^25\n\n"
		"filter-set: FLTR-A\nfilter: PeerAS OR AS-A:PeerAS\n\n"
		"aut-num: AS2\nimport: from AS-ANY EXCEPT AS3 accept FLTR-A\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(seeds); i++)
		fuzz_add_seed(seeds[i], strlen(seeds[i]));
}
