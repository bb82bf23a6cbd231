// SPDX-License-Identifier: GPL-2.0-or-later
/* gc: expires, hides, deletes and restores objects, or lists a maintainer's dates. */
#include <inttypes.h>

#include "base/text.h"
#include "tools/irr/command.h"
#include "tools/irr/report.h"

#define PERIOD_DAYS_MAX 36500
#define ROW "%-11s %-40s %-10s  %-7s  %s"

struct collection {
	struct irr_db *db;
	const struct irr_options *options;
	struct irr_periods periods;
	struct irr_life_query query;
	struct irr_name maintainer, key;
	int64_t now;
	irr_lives lives;
	int notices;
};

static struct irr_name upper_case(const char *text)
{
	return irr_lexer_name(&(struct irr_lexer){ .text = text, .len = strlen(text) });
}

/* As the database has it, however the user spelt it. */
static struct irr_name key_of(const char *text)
{
	struct irr_name key = upper_case(text);
	struct ip_prefix prefix;
	uint32_t asn;

	if (irr_route_key_parse(text, &prefix, &asn))
		snprintf(key.s, sizeof(key.s), "%s AS%u", prefix_str(&prefix).s, asn);
	else if (irr_asn_parse(text, &asn))
		snprintf(key.s, sizeof(key.s), "AS%u", asn);
	else if (prefix_parse(text, &prefix) == 0)
		snprintf(key.s, sizeof(key.s), "%s", prefix_str(&prefix).s);
	return key;
}

static int read_options(struct collection *gc, struct error *error)
{
	const struct irr_options *options = gc->options;

	gc->now = options->now ? irr_date_parse(options->now, strlen(options->now)) : time(NULL);
	if (gc->now < 0)
		return error_set(error, "mplane irr: '%s' is not a date such as 2026-01-31",
				 text_excerpt(options->now, strlen(options->now)).s);
	for (int i = 0; i < IRR_DELETED; i++) {
		gc->periods.days[i] = -1;
		if (irr_option_number(options->periods[i], "days", PERIOD_DAYS_MAX,
				      &gc->periods.days[i], error))
			return -1;
	}
	if (options->sender && (!strchr(options->sender, '@') || strpbrk(options->sender, "\r\n")))
		return error_set(error, "mplane irr: --from takes a mail address on one line");
	if (options->maintainer && !options->restore && options->apply)
		return error_set(error,
				 "mplane irr: --maintainer only lists, so it takes no --apply");
	if (options->maintainer) {
		gc->maintainer = upper_case(options->maintainer);
		gc->query.maintainer = gc->maintainer.s;
	}
	if (options->restore) {
		gc->key = key_of(options->restore);
		gc->query.key = gc->key.s;
	}
	/* To restore is to take any dated object; to list, any at all. */
	gc->query.due_by = options->restore    ? INT64_MAX - 1 :
			   options->maintainer ? INT64_MAX :
						 gc->now;
	irr_periods_read(gc->db, &gc->periods);
	return 0;
}

static int move_lives(struct collection *gc, struct error *error)
{
	const struct irr_options *options = gc->options;
	const struct irr_life *life;
	char *folder;

	vec_for_each(life, &gc->lives)
		gc->query.states[life->state]--;
	irr_lives_move(&gc->lives, &gc->periods, gc->now, options->restore);
	vec_for_each(life, &gc->lives)
		gc->query.states[life->state]++;
	if (!options->apply)
		return 0;
	folder = options->mail ? xstrdup(options->mail) : xasprintf("%s.mail", options->db);
	gc->notices = irr_notices_write(gc->db, &gc->lives, folder,
					options->sender ?: "mplane-irr@localhost", gc->now, error);
	if (gc->notices > 0)
		fprintf(stderr, "%s: notices written: %d\n", folder, gc->notices);
	free(folder);
	if (gc->notices < 0)
		return -1;
	irr_lives_store(gc->db, &gc->lives, gc->now);
	irr_periods_write(gc->db, &gc->periods);
	return irr_db_end(gc->db, true, error);
}

static void print_json(const struct collection *gc)
{
	printf("{\"now\":\"%s\",\"applied\":%s,\"notices\":%d,\"objects\":",
	       irr_date_str(gc->now).s, gc->options->apply ? "true" : "false", gc->notices);
	irr_lives_json(stdout, &gc->lives);
	fputs(",\"summary\":{", stdout);
	for (int state = 0; state < IRR_STATES; state++)
		printf("\"%s\":%" PRIu64 ",", irr_state_name(state), gc->query.states[state]);
	printf("\"undated\":%" PRIu64 "}}\n", gc->query.undated);
}

static void print_text(const struct collection *gc, bool moves)
{
	const struct irr_life *life;

	if (gc->lives.count)
		printf(ROW "\n", "CLASS", "KEY", "CHANGED", moves ? "BECOMES" : "STATE", "UNTIL");
	vec_for_each(life, &gc->lives)
		printf(ROW "\n", irr_class_name(life->class), life->key,
		       irr_date_str(life->modified).s, irr_state_name(life->state),
		       irr_date_str(life->due).s);
	fputs(gc->lives.count ? "\n" : "", stdout);
	for (int state = 0; state < IRR_STATES; state++)
		printf("%s: %" PRIu64 ", ", irr_state_name(state), gc->query.states[state]);
	printf("undated: %" PRIu64 "\n", gc->query.undated);
	if (moves && !gc->options->apply)
		puts("This was a dry run; --apply makes the changes.");
}

int irr_command_gc(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	struct collection gc = { .db = db, .options = options };
	bool moves = options->restore || !options->maintainer;
	int status = 0;

	if (read_options(&gc, error))
		return -1;
	gc.lives = irr_lives_find(db, &gc.periods, &gc.query);
	if (options->restore && !gc.lives.count)
		return error_set(error,
				 "%s: no dated object is called %s; one that was deleted comes "
				 "back only when its maintainer updates it",
				 options->db, gc.key.s);
	if (moves)
		status = move_lives(&gc, error);
	if (!status && !db->failed) {
		if (options->json)
			print_json(&gc);
		else
			print_text(&gc, moves);
	}
	if (!moves && !gc.lives.count)
		status = IRR_EXIT_NEGATIVE;
	irr_lives_free(&gc.lives);
	return status;
}
