// SPDX-License-Identifier: GPL-2.0-or-later
/* The grammar of the policy language, which Documentation/policy.md spells out. */
#include "policy/lexer.h"

struct known_file {
	uint64_t identity[2];
	bool open;
};

/* What all the files of one policy share. */
struct loader {
	const struct policy_reader *reader;
	VEC(struct known_file) files; /* as the program's */
	size_t bytes;
	uint32_t includes, depth;
};

struct parser {
	struct policy_lexer lexer;
	struct policy_program *program;
	struct terms *terms;
	struct loader *loader;
	uint32_t file;
	bool in_rule, in_policy;
};

static void expect(struct parser *parser, int token, const char *what)
{
	if (!policy_lex_take(&parser->lexer, token))
		policy_lex_expected(&parser->lexer, what);
}

static uint32_t parse_name(struct parser *parser)
{
	struct policy_lexer *lexer = &parser->lexer;
	bool capital = lexer->token == LEX_WORD && *lexer->text >= 'A' && *lexer->text <= 'Z';
	uint32_t name;

	if ((lexer->token != LEX_WORD && lexer->token != LEX_QUOTED) || !lexer->len)
		policy_lex_expected(lexer, "a name");
	else if (lexer->len > POLICY_MAX_NAME)
		policy_lex_fail(lexer, lexer->place, "expected a name of at most %d bytes",
				POLICY_MAX_NAME);
	else if (capital && lexer->len == 1 && !parser->in_rule)
		policy_lex_fail(
			lexer, lexer->place,
			"expected a name, found the variable %c, which needs an \"if\"; as a name, write '%c'",
			*lexer->text, *lexer->text);
	if (lexer->failed)
		return NAME_MEMBER;

	name = term_name(parser->terms, lexer->text, lexer->len);
	if (!parser->in_rule) {
		term_at(parser->terms, name)->plain = true;
		term_at(parser->terms, name)->stated |= !parser->in_policy;
	} else if (capital && name > NAME_LOCAL_DOMAIN) {
		name = term_variable(parser->terms, name);
	}
	policy_lex_next(lexer);
	return name;
}

static uint32_t parse_nested_term(struct parser *parser, unsigned int depth)
{
	struct policy_lexer *lexer = &parser->lexer;
	struct policy_place place = lexer->place;
	uint32_t first = parse_name(parser), object;

	if (policy_lex_take(lexer, '-'))
		return term_circuit(parser->terms, first, parse_name(parser));
	if (!policy_lex_take(lexer, LEX_OF))
		return first;
	if (term_at(parser->terms, first)->open) {
		first = term_at(parser->terms, first)->right;
		if (!term_text(parser->terms, first)[1])
			policy_lex_fail(lexer, place,
					"expected an attribute before \"of\", found a variable");
	}
	if (depth == POLICY_MAX_NESTING)
		policy_lex_fail(lexer, place, "\"of\" is nested too deeply; the limit is %d",
				POLICY_MAX_NESTING);
	object = parse_nested_term(parser, depth + 1);
	if (first == NAME_MEMBER && !parser->in_rule)
		term_at(parser->terms, object)->is_set = true;
	return term_of(parser->terms, first, object);
}

static uint32_t parse_term(struct parser *parser)
{
	return parse_nested_term(parser, 0);
}

/* Whether a list, whose "[" has been taken, has another item. */
static bool list_continues(struct parser *parser, bool first)
{
	struct policy_lexer *lexer = &parser->lexer;

	if (policy_lex_take(lexer, ']'))
		return false;
	if (!first)
		expect(parser, ',', "\",\" or \"]\"");
	return !lexer->failed;
}

static void add_is_a(struct parser *parser, struct policy_statement *statement, uint32_t sub,
		     uint32_t super, uint32_t line)
{
	struct policy_fact fact = { sub, super, parser->file, line };

	statement->sub = sub;
	statement->super = super;
	if (parser->in_rule)
		vec_push(&parser->program->statements, *statement);
	else
		vec_push(&parser->program->facts, fact);
}

static void expect_is_a(struct parser *parser, uint32_t subject, struct policy_place place)
{
	struct policy_lexer *lexer = &parser->lexer;
	const char *word, *near;

	if (policy_lex_take(lexer, LEX_IS_A) || lexer->failed)
		return;
	word = term_text(parser->terms, subject);
	near = policy_lex_nearest(word);
	if (near && strlen(near) > strlen("is_not_a"))
		policy_lex_fail(lexer, place,
				"expected a fact or a policy, found \"%s\"; did you mean %s?", word,
				near);
	policy_lex_expected(lexer, lexer->token == LEX_IS_NOT_A ?
					   "\"is_a\" (only a condition can be negative)" :
					   "\"is_a\"");
}

/* A list turns the relation round: its items are each the subject (the paper's section 3.1). */
static void parse_is_a(struct parser *parser, struct policy_statement *statement)
{
	struct policy_lexer *lexer = &parser->lexer;
	struct policy_place place = lexer->place;
	uint32_t subject = parse_term(parser);

	expect_is_a(parser, subject, place);
	if (!policy_lex_take(lexer, '[')) {
		add_is_a(parser, statement, subject, parse_term(parser), place.line);
		return;
	}
	term_at(parser->terms, subject)->is_set = true;
	for (bool first = true; list_continues(parser, first); first = false) {
		uint32_t line = lexer->place.line;

		add_is_a(parser, statement, parse_term(parser), subject, line);
	}
}

static void parse_role(struct parser *parser, struct policy_span *span)
{
	struct policy_lexer *lexer = &parser->lexer;
	struct policy_program *program = parser->program;
	bool bracketed = policy_lex_take(lexer, '(');

	*span = (struct policy_span){ .first = program->targets.count, .given = true };
	if (policy_lex_take(lexer, '[')) {
		for (bool first = true; list_continues(parser, first); first = false)
			vec_push(&program->targets, parse_term(parser));
	} else {
		vec_push(&program->targets, parse_term(parser));
	}
	span->count = program->targets.count - span->first;
	if (bracketed)
		expect(parser, ')', "\")\"");
}

static int32_t parse_priority(struct parser *parser)
{
	struct policy_lexer *lexer = &parser->lexer;
	int sign = policy_lex_take(lexer, '-') ? -1 : 1;
	long value = POLICY_MAX_PRIORITY + 1;

	if (lexer->token == LEX_WORD && strspn(lexer->text, "0123456789") == lexer->len)
		value = strtol(lexer->text, NULL, 10);
	if (value > POLICY_MAX_PRIORITY) {
		policy_lex_expected(lexer, "a priority from -1000000 to 1000000");
		return 0;
	}
	policy_lex_next(lexer);
	return sign * value;
}

struct policy_syntax {
	int token;
	enum policy_verb verb;
	int object;		 /* the role that follows the verb, or ROLE_COUNT */
	int clauses[ROLE_COUNT]; /* the keyword of each role that may come after that */
	const char *expected;
};

#define ROUTE_CLAUSES                                                \
	{ [ROLE_RATHER] = LEX_RATHER, [ROLE_TO] = LEX_DESTINED_TO }, \
		"\"rather_than_through\", \"destined_to\", \"priority\" or \".\""
#define TRANSIT_CLAUSES \
	{ [ROLE_FROM] = LEX_FROM, [ROLE_TO] = LEX_TO }, "\"from\", \"to\", \"priority\" or \".\""
#define AGGREGATE_CLAUSES { [ROLE_FROM] = LEX_FOR }, "\"for\" or \".\""

static const struct policy_syntax policies[] = {
	{ LEX_AVOID, VERB_AVOID, ROLE_THROUGH, ROUTE_CLAUSES },
	{ LEX_PREFER, VERB_PREFER, ROLE_THROUGH, ROUTE_CLAUSES },
	{ LEX_AGGREGATE, VERB_AGGREGATE, ROLE_TO, AGGREGATE_CLAUSES },
	{ LEX_AGGREGATE_TO, VERB_AGGREGATE, ROLE_TO, AGGREGATE_CLAUSES },
	{ LEX_PROHIBIT, VERB_PROHIBIT, ROLE_COUNT, TRANSIT_CLAUSES },
	{ LEX_ALLOW, VERB_ALLOW, ROLE_COUNT, TRANSIT_CLAUSES },
};

static bool parse_clause(struct parser *parser, const struct policy_syntax *syntax,
			 struct policy_statement *statement, bool *has_priority)
{
	struct policy_lexer *lexer = &parser->lexer;
	struct policy_place place = lexer->place;

	for (int role = 0; role < ROLE_COUNT; role++) {
		if (!syntax->clauses[role] || !policy_lex_take(lexer, syntax->clauses[role]))
			continue;
		if (statement->roles[role].given)
			policy_lex_fail(
				lexer, place,
				"expected each clause once; put several names in a list, as [a, b]");
		parse_role(parser, &statement->roles[role]);
		return true;
	}
	if (syntax->verb == VERB_AGGREGATE || !policy_lex_take_word(lexer, "priority"))
		return false;
	if (*has_priority)
		policy_lex_fail(lexer, place, "expected one priority, found a second");
	*has_priority = true;
	statement->priority = parse_priority(parser);
	return true;
}

static void parse_policy(struct parser *parser, const struct policy_syntax *syntax,
			 struct policy_statement *statement)
{
	bool has_priority = false;

	parser->in_policy = true;
	statement->verb = syntax->verb;
	if (syntax->token == LEX_AGGREGATE)
		expect(parser, LEX_DESTINED_TO, "\"destined_to\"");
	if (syntax->object != ROLE_COUNT)
		parse_role(parser, &statement->roles[syntax->object]);
	while (parse_clause(parser, syntax, statement, &has_priority))
		;
	expect(parser, '.', syntax->expected);
	vec_push(&parser->program->statements, *statement);
}

static void parse_conditions(struct parser *parser, struct policy_span *span)
{
	struct policy_lexer *lexer = &parser->lexer;

	parser->in_rule = true;
	span->first = parser->program->conditions.count;
	do {
		struct policy_condition condition;

		if (span->count++ == POLICY_MAX_CONDITIONS)
			policy_lex_fail(lexer, lexer->place, "expected at most %d conditions",
					POLICY_MAX_CONDITIONS);
		condition.sub = parse_term(parser);
		condition.negated = policy_lex_take(lexer, LEX_IS_NOT_A);
		if (!condition.negated)
			expect(parser, LEX_IS_A, "\"is_a\" or \"is_not_a\"");
		condition.super = parse_term(parser);
		vec_push(&parser->program->conditions, condition);
	} while (policy_lex_take(lexer, ',') || policy_lex_take_word(lexer, "and"));
}

static int parse_file(struct policy_program *program, struct loader *loader,
		      struct policy_source *source, struct error *error);

static bool is_known(struct parser *parser, const struct policy_source *source,
		     struct policy_place place)
{
	const struct known_file *file;

	vec_for_each(file, &parser->loader->files) {
		if (memcmp(file->identity, source->identity, sizeof(file->identity)))
			continue;
		if (file->open)
			policy_lex_fail(&parser->lexer, place,
					"include cycle: %s is already being read, and leads here",
					source->path);
		return true;
	}
	return false;
}

static void include(struct parser *parser, const char *name, struct policy_place place)
{
	struct policy_lexer *lexer = &parser->lexer;
	struct loader *loader = parser->loader;
	struct policy_source source;
	struct error error;

	if (loader->reader->read(loader->reader->context, place.file, name, &source, &error)) {
		policy_lex_fail(lexer, place, "%s", error.text);
		return;
	}
	loader->bytes += strlen(source.text);
	if (loader->bytes > POLICY_MAX_TEXT)
		policy_lex_fail(lexer, place,
				"the files are too large; the limit is %zu MiB in all",
				POLICY_MAX_TEXT >> 20);
	if (lexer->failed || is_known(parser, &source, place)) {
		free(source.path);
		free(source.text);
	} else if (parse_file(parser->program, loader, &source, lexer->error)) {
		lexer->failed = true;
		lexer->token = LEX_END;
	}
}

/* The paper's grammar ends it with a full stop, and its listing 2 does not. */
static void parse_include(struct parser *parser, struct policy_place place)
{
	struct policy_lexer *lexer = &parser->lexer;

	if (lexer->token != LEX_QUOTED || !lexer->len)
		policy_lex_expected(lexer, "a file name in quotes");
	else if (parser->loader->depth > POLICY_MAX_NESTING)
		policy_lex_fail(lexer, place, "includes are nested too deeply; the limit is %d",
				POLICY_MAX_NESTING);
	else if (++parser->loader->includes > POLICY_MAX_INCLUDES)
		policy_lex_fail(lexer, place, "too many includes; the limit is %d",
				POLICY_MAX_INCLUDES);
	if (!lexer->failed) {
		char *name = xasprintf("%.*s", (int)lexer->len, lexer->text);

		include(parser, name, place);
		free(name);
	}
	policy_lex_next(lexer);
	policy_lex_take(lexer, '.');
}

static void parse_statement(struct parser *parser)
{
	struct policy_lexer *lexer = &parser->lexer;
	struct policy_statement statement = { .place = lexer->place };

	parser->in_rule = parser->in_policy = false;
	if (policy_lex_take_word(lexer, "include")) {
		parse_include(parser, statement.place);
		return;
	}
	if (policy_lex_take(lexer, LEX_IF)) {
		parse_conditions(parser, &statement.conditions);
		expect(parser, LEX_THEN, "\",\" or \"then\"");
	}
	for (size_t i = 0; i < ARRAY_SIZE(policies); i++)
		if (policy_lex_take(lexer, policies[i].token)) {
			parse_policy(parser, &policies[i], &statement);
			return;
		}
	parse_is_a(parser, &statement);
	expect(parser, '.',
	       lexer->token == '-' ? "\".\" (a name with a hyphen goes in quotes)" : "\".\"");
}

static int parse_file(struct policy_program *program, struct loader *loader,
		      struct policy_source *source, struct error *error)
{
	struct known_file known = { { source->identity[0], source->identity[1] }, true };
	struct parser parser = {
		.program = program,
		.terms = &program->terms,
		.loader = loader,
		.file = program->files.count,
	};

	vec_push(&program->files, source->path);
	vec_push(&loader->files, known);
	loader->depth++;
	policy_lex_start(&parser.lexer, source->path, source->text, error);
	while (parser.lexer.token != LEX_END)
		parse_statement(&parser);
	loader->depth--;
	loader->files.items[parser.file].open = false;
	free(source->text);
	return parser.lexer.failed ? -1 : 0;
}

int policy_parse(struct policy_program *program, const char *path,
		 const struct policy_reader *reader, struct error *error)
{
	struct loader loader = { .reader = reader };
	struct policy_statement *statement;
	struct policy_source source;
	int result;

	terms_init(&program->terms);
	if (reader->read(reader->context, NULL, path, &source, error))
		return -1;
	loader.bytes = strlen(source.text);
	result = parse_file(program, &loader, &source, error);
	vec_free(&loader.files);
	vec_for_each(statement, &program->statements)
		if (!result)
			result = policy_settle_variables(program, statement, error);
	return result;
}

int policy_parse_query(struct policy_program *program, const char *text, struct error *error)
{
	struct parser parser = { .program = program, .terms = &program->terms };
	struct policy_statement statement = { .verb = VERB_QUERY };

	policy_lex_start(&parser.lexer, "query", text, error);
	statement.place = parser.lexer.place;
	parse_conditions(&parser, &statement.conditions);
	policy_lex_take(&parser.lexer, '.');
	if (parser.lexer.token != LEX_END)
		policy_lex_expected(&parser.lexer, "\",\" or the end");
	if (parser.lexer.failed || policy_settle_variables(program, &statement, error))
		return -1;
	vec_push(&program->statements, statement);
	return 0;
}

void policy_program_free(struct policy_program *program)
{
	char **file;

	vec_for_each(file, &program->files)
		free(*file);
	vec_free(&program->files);
	vec_free(&program->facts);
	vec_free(&program->statements);
	vec_free(&program->conditions);
	vec_free(&program->targets);
	terms_free(&program->terms);
}
