// SPDX-License-Identifier: GPL-2.0-or-later
/* Checks a pasted object, shows an AS and lists a maintainer's objects, within limits. */
#include <inttypes.h>
#include <microhttpd.h>

#include "tools/irr/api.h"
#include "tools/irr/report.h"

#define SECONDS_MAX 20
#define BYTES_MAX (768 << 20)
#define AUTNUMS_MAX 16
#define FINDINGS_MAX 10000
#define FAULTS_MAX 100
#define ROUTES_MAX 1000
#define LIVES_MAX 10000
#define PASTED "pasted"

struct answer {
	struct irr_registry registry;
	struct irr_checker checker;
	struct irr_intake intake;
	const struct irr_request *request;
	FILE *out;
	struct error *error;
	uint64_t findings, faults;
};

static unsigned int refuse(struct answer *answer, unsigned int status, const char *why)
{
	error_set(answer->error, "%s", why);
	return status;
}

static void add_finding(struct irr_checker *checker, const struct irr_finding *finding)
{
	struct answer *answer = container_of(checker, struct answer, checker);

	checker->stop = answer->findings == FINDINGS_MAX;
	if (checker->stop)
		return;
	irr_json_next(answer->out, &answer->findings);
	irr_finding_json(answer->out, finding);
}

static unsigned int check_all(struct answer *answer, const uint32_t *asns, uint32_t count)
{
	struct irr_checker *checker = &answer->checker;

	*checker = (struct irr_checker){ .registry = &answer->registry,
					 .strict = answer->request->strict,
					 .both_ways = true,
					 .listed = IRR_LISTED_DEFAULT,
					 .found = add_finding };
	fputs("],\"ases\":[", answer->out);
	for (uint32_t i = 0; i < count; i++)
		fprintf(answer->out, "%s%u", i ? "," : "", asns[i]);
	fputs("],\"findings\":[", answer->out);
	for (uint32_t i = 0; i < count; i++)
		irr_check(checker, asns[i]);
	fprintf(answer->out, "],\"truncated\":%s,\"summary\":", checker->stop ? "true" : "false");
	irr_summary_json(answer->out, &checker->summary);
	fputs("}\n", answer->out);
	return MHD_HTTP_OK;
}

static void propose(struct irr_intake *intake, const struct irr_object *object, uint64_t line)
{
	struct answer *answer = container_of(intake, struct answer, intake);

	irr_registry_propose(&answer->registry, object, PASTED, line);
	intake->stop = intake->objects[IRR_AUT_NUM] > AUTNUMS_MAX ||
		       irr_registry_failed(&answer->registry);
}

static void add_fault(struct irr_intake *intake, enum irr_fault fault, const char *source,
		      uint64_t line, const char *text)
{
	struct answer *answer = container_of(intake, struct answer, intake);

	if (fault == IRR_BAD_OBJECT && intake->faults[fault] == 1)
		error_set(answer->error, "line %" PRIu64 ": %s", line, text);
	if (answer->faults == FAULTS_MAX)
		return;
	irr_json_next(answer->out, &answer->faults);
	fprintf(answer->out, "{\"line\":%" PRIu64, line);
	irr_json_member(answer->out, "message", text);
	fputc('}', answer->out);
}

static unsigned int check_pasted(struct answer *answer)
{
	const irr_buffer *body = answer->request->body;
	struct irr_dump *dump = irr_dump_of_bytes(PASTED, body->items, body->count);
	const irr_indexes *asns = &answer->registry.proposed_ases;
	struct error error;
	int status;

	answer->intake = (struct irr_intake){ .keep = propose, .tell = add_fault };
	fputs("{\"faults\":[", answer->out);
	status = irr_intake_read(&answer->intake, dump, PASTED, &error);
	irr_dump_close(dump);
	if (answer->intake.faults[IRR_BAD_OBJECT])
		return MHD_HTTP_BAD_REQUEST;
	if (answer->intake.objects[IRR_AUT_NUM] > AUTNUMS_MAX)
		return refuse(answer, MHD_HTTP_BAD_REQUEST, "paste at most 16 aut-nums at a time");
	if (!asns->count)
		return refuse(
			answer, MHD_HTTP_BAD_REQUEST,
			"there is no aut-num here; begin with a line such as 'aut-num: AS64496'");
	if (status)
		return refuse(answer, MHD_HTTP_BAD_REQUEST, error.text);
	return check_all(answer, asns->items, asns->count);
}

static void print_routes(struct answer *answer, const struct irr_as *as)
{
	struct irr_expr *leaf = irr_plain(&answer->registry.pool, IRR_AS, as->index);
	irr_ranges ranges = {};

	irr_origin_ranges(&answer->registry, leaf, IP_V4, &ranges);
	irr_origin_ranges(&answer->registry, leaf, IP_V6, &ranges);
	fprintf(answer->out, "],\"route-count\":%u,\"routes\":[", ranges.count);
	for (uint32_t i = 0; i < MIN(ranges.count, ROUTES_MAX); i++)
		fprintf(answer->out, "%s\"%s\"", i ? "," : "", irr_range_str(&ranges.items[i]).s);
	vec_free(&ranges);
}

static void print_copy(FILE *out, const struct irr_copy *copy)
{
	struct irr_object object = {};
	struct irr_lexer names;
	struct error unused;
	uint64_t count = 0;

	fprintf(out, "{\"line\":%" PRIu64, copy->line);
	irr_json_member(out, "source", copy->source);
	irr_json_member(out, "text", copy->text);
	fputs(",\"maintainers\":[", out);
	if (!irr_object_read(&object, copy->text, &unused) && object.maintainers.count) {
		names = irr_lexer_of(object.maintainers.items,
				     object.maintainers.items + object.maintainers.count);
		for (; names.kind; irr_lexer_next(&names)) {
			irr_json_next(out, &count);
			irr_json_string(out, irr_lexer_name(&names).s);
		}
	}
	fputs("]}", out);
	irr_object_free(&object);
}

static unsigned int show_as(struct answer *answer, const char *name)
{
	const struct irr_autnum *autnum;
	struct irr_as *as;
	uint32_t asn;

	if (!irr_asn_parse(name, &asn))
		return refuse(answer, MHD_HTTP_BAD_REQUEST,
			      "expected an AS number, such as AS64496");
	as = irr_as_get(&answer->registry.pool, asn);
	autnum = irr_autnum_of(&answer->registry, as);
	if (!autnum) {
		error_set(answer->error, "AS%u has no aut-num in this registry", asn);
		return MHD_HTTP_NOT_FOUND;
	}
	fputs("{\"objects\":[", answer->out);
	for (uint32_t i = 0; i < autnum->copies.count; i++) {
		fputs(i ? "," : "", answer->out);
		print_copy(answer->out, autnum->copies.items[i]);
	}
	print_routes(answer, as);
	return check_all(answer, &asn, 1);
}

static unsigned int show_maintainer(struct answer *answer, const char *text)
{
	struct irr_lexer words = irr_lexer_of(text, text + strlen(text));
	struct irr_name name = irr_lexer_name(&words);
	struct irr_life_query query = { name.s, .due_by = INT64_MAX, .limit = LIVES_MAX };
	struct irr_periods periods = { { -1, -1, -1 } };
	uint64_t total = 0;
	irr_lives lives;

	if (!irr_lexer_take(&words, IRR_TOKEN_WORD) || words.kind)
		return refuse(answer, MHD_HTTP_BAD_REQUEST, "expected a name, such as EXAMPLE-MNT");
	irr_periods_read(answer->registry.db, &periods);
	lives = irr_lives_find(answer->registry.db, &periods, &query);
	if (!lives.count) {
		error_set(answer->error, "no object is maintained by %s", name.s);
		return MHD_HTTP_NOT_FOUND;
	}
	for (int state = 0; state < IRR_STATES; state++)
		total += query.states[state];
	fprintf(answer->out, "{\"total\":%" PRIu64, total);
	irr_json_member(answer->out, "maintainer", name.s);
	fputs(",\"objects\":", answer->out);
	irr_lives_json(answer->out, &lives);
	fputs("}\n", answer->out);
	irr_lives_free(&lives);
	return MHD_HTTP_OK;
}

static const char *after(const char *path, const char *start)
{
	return strncmp(path, start, strlen(start)) ? NULL : path + strlen(start);
}

static unsigned int route_request(struct answer *answer)
{
	const char *path = answer->request->path, *name;

	if (answer->request->post)
		return check_pasted(answer);
	if ((name = after(path, "as/")))
		return show_as(answer, name);
	if ((name = after(path, "maintainer/")))
		return show_maintainer(answer, name);
	if (strcmp(path, "sources"))
		return refuse(
			answer, MHD_HTTP_NOT_FOUND,
			"expected /api/check, /api/as/ASn, /api/maintainer/NAME or /api/sources");
	irr_sources_json(answer->out, answer->registry.db);
	return MHD_HTTP_OK;
}

/* Follows a refresh, and also a new file moved or linked into the place of the old. */
static int begin(struct irr_api *api, struct error *error)
{
	struct irr_db *db = api->db;
	int64_t version;

	if (!irr_db_is_current(db)) {
		irr_db_close(db);
		irr_routes_free(&api->routes);
		if (irr_db_open(db, db->path, IRR_READ, error))
			return -1;
	}
	if (irr_db_begin(db, error))
		return -1;
	version = irr_db_run(db, "PRAGMA data_version", "");
	if (version != api->version)
		irr_routes_free(&api->routes);
	api->version = version;
	return 0;
}

unsigned int irr_api_answer(struct irr_api *api, const struct irr_request *request, FILE *out,
			    struct error *error)
{
	struct answer answer = { .request = request, .out = out, .error = error };
	bool had_routes, over_limit;
	unsigned int status;

	if (begin(api, error))
		return MHD_HTTP_SERVICE_UNAVAILABLE;
	had_routes = api->routes.loaded;
	irr_registry_init(&answer.registry, api->db, &api->routes);
	answer.registry.bytes_max = BYTES_MAX;
	answer.registry.deadline = irr_seconds() + SECONDS_MAX;
	status = route_request(&answer);
	over_limit = answer.registry.over_limit;
	irr_registry_free(&answer.registry);
	if (!irr_db_end(api->db, false, error))
		return status;
	/* Routes read during a failure may be incomplete. */
	if (!had_routes)
		irr_routes_free(&api->routes);
	return over_limit ? MHD_HTTP_UNPROCESSABLE_CONTENT : MHD_HTTP_SERVICE_UNAVAILABLE;
}
