// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Screens text before libconfig sees it. Version 1.5 wraps integers past 32
 * bits, takes an unclosed comment or string for the end of the file, joins
 * list items that lack a comma, opens whatever @include names, and has only
 * "syntax error" to say of the rest, on which it also leaks memory.
 */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"
#include "base/vec.h"
#include "config/screen.h"
#include "config/secret.h"

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define PUNCTUATION "=:;,{}()[]"
#define WORD_ENDS " \t\n\v\f=;,{}()[]\"#"
/* How far back on its line a secret's key is looked for. No secret is nearly so long. */
#define SECRET_REACH 1024

enum expectation {
	EXPECT_KEY,
	EXPECT_EQUALS,
	EXPECT_VALUE,
	EXPECT_SEPARATOR,
};

struct word {
	const char *start;
	size_t len;
};

/* An open bracket, or the file itself. */
struct level {
	char opener, closer;
	unsigned int line;
	unsigned int key_count;
	struct word keys[SCREEN_MAX_KEYS];
};

struct screen {
	const char *start, *at, *name;
	unsigned int line;
	struct error *error;
	VEC(char) out;
	enum expectation expect;
	bool after_string, withheld;
	uint32_t value_end; /* the place in @out after the last value */
	uint32_t comma;	    /* the place in @out of a list's comma that no item follows yet, or 0 */
	struct level *level;
	struct level levels[SCREEN_MAX_DEPTH + 1];
};

/* The key of the secret that the text here may be a part of, or NULL. */
static const char *nearby_secret(const struct screen *screen)
{
	const struct level *level = screen->level;
	/* What follows a stray quote in a secret passes for a key, until it lacks its '='. */
	unsigned int suspects = screen->expect == EXPECT_EQUALS ? 2 : 1;
	const char *secret = NULL;

	while (!level->key_count && level > screen->levels)
		level--;
	for (unsigned int back = 1; !secret && back <= MIN(suspects, level->key_count); back++) {
		const struct word *key = &level->keys[level->key_count - back];

		secret = secret_key(key->start, key->len);
	}
	return secret;
}

static const char *line_start(const struct screen *screen)
{
	const char *newline = memrchr(screen->start, '\n', (size_t)(screen->at - screen->start));

	return newline ? newline + 1 : screen->start;
}

/* After a slip the keys are no guide, as a lost quote makes text of one; so the line counts too. */
static bool may_be_secret(const struct screen *screen)
{
	size_t before = MIN((size_t)(screen->at - line_start(screen)), SECRET_REACH);

	for (const struct level *level = screen->levels; level <= screen->level; level++) {
		for (unsigned int back = 1; back <= MIN(2, level->key_count); back++) {
			const struct word *key = &level->keys[level->key_count - back];
			bool open = back == 1 && level < screen->level;

			if (secret_is_mentioned(key->start, key->len) ||
			    (open && secret_lies_under(key->start, key->len)))
				return true;
		}
	}
	return secret_is_mentioned(screen->at - before, before);
}

/* The only way for text of the file to get into a message. */
static struct text_excerpt quote(struct screen *screen, const char *text, size_t len)
{
	screen->withheld = may_be_secret(screen);
	return screen->withheld ? (struct text_excerpt){ "..." } : text_excerpt(text, len);
}

static unsigned int column(const struct screen *screen)
{
	unsigned int count = 1;

	for (const char *at = line_start(screen); at < screen->at; at++)
		count += ((unsigned char)*at & 0xc0) != 0x80;
	return count;
}

static int PRINTF_LIKE(2, 3) fail(struct screen *screen, const char *format, ...)
{
	const char *secret = nearby_secret(screen);
	va_list args;

	va_start(args, format);
	vsnprintf(screen->error->text, sizeof(screen->error->text), format, args);
	va_end(args);
	if (secret)
		error_set(screen->error,
			  "something is wrong at or after the %s; write %s = \"TEXT\";", secret,
			  secret);
	else if (screen->withheld)
		error_set(screen->error, "%s (column %u; text near a secret is not shown)",
			  screen->error->text, column(screen));
	return error_prefix(screen->error, "%s:%u", screen->name, screen->line);
}

static void emit(struct screen *screen, const char *text, size_t len)
{
	for (size_t i = 0; i < len; i++)
		vec_push(&screen->out, text[i]);
}

static void copy(struct screen *screen, size_t len)
{
	emit(screen, screen->at, len);
	for (; len; len--)
		screen->line += *screen->at++ == '\n';
}

/* Drops input but for its newlines, so that libconfig counts the same lines. */
static void skip(struct screen *screen, size_t len)
{
	emit(screen, " ", 1);
	for (; len; len--) {
		if (*screen->at == '\n')
			copy(screen, 1);
		else
			screen->at++;
	}
}

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static bool in_list(const struct screen *screen)
{
	return screen->level->opener == '(' || screen->level->opener == '[';
}

static size_t word_length(const char *text)
{
	size_t len = 0;

	while (text[len] && !strchr(WORD_ENDS, text[len]) && !text_blank_length(text + len) &&
	       !starts_with(text + len, "//") && !starts_with(text + len, "/*"))
		len++;
	return len;
}

static struct text_excerpt found(struct screen *screen)
{
	size_t len = word_length(screen->at);

	if (*screen->at == '"')
		len = MIN(strcspn(screen->at + 1, "\"\n") + 2, strcspn(screen->at, "\n"));
	return quote(screen, screen->at, MAX(len, 1));
}

static struct text_excerpt last_key(struct screen *screen)
{
	const struct word *key = &screen->level->keys[screen->level->key_count - 1];

	return quote(screen, key->start, key->len);
}

static int unexpected(struct screen *screen)
{
	char what[sizeof(struct text_excerpt) + 2] = "the end of the file";

	if (*screen->at)
		snprintf(what, sizeof(what), "'%s'", found(screen).s);
	if (screen->expect == EXPECT_EQUALS)
		return fail(screen, "expected '=' after '%s', found %s", last_key(screen).s, what);
	if (screen->expect == EXPECT_VALUE && !in_list(screen))
		return fail(screen, "expected a value for '%s', found %s", last_key(screen).s,
			    what);
	if (!in_list(screen))
		return fail(screen, "expected a setting such as 'key = value;', found %s", what);
	return fail(screen, "expected %s or the '%c' that closes the list of line %u, found %s",
		    screen->expect == EXPECT_VALUE ? "a value" : "','", screen->level->closer,
		    screen->level->line, what);
}

static int skip_space(struct screen *screen)
{
	for (;;) {
		const char *at = screen->at, *end;

		if (text_blank_length(at) || isspace((unsigned char)*at)) {
			skip(screen, MAX(text_blank_length(at), 1));
		} else if (*at == '#' || starts_with(at, "//")) {
			skip(screen, strcspn(at, "\n"));
		} else if (starts_with(at, "/*")) {
			end = strstr(at + 2, "*/");
			if (!end)
				return fail(screen, "this comment never ends; close it with '*/'");
			skip(screen, (size_t)(end + 2 - at));
		} else {
			return 0;
		}
	}
}

static bool is_boolean(const char *text, size_t len)
{
	return (len == strlen("true") && strncasecmp(text, "true", len) == 0) ||
	       (len == strlen("false") && strncasecmp(text, "false", len) == 0);
}

static int screen_key(struct screen *screen)
{
	struct level *level = screen->level;
	struct word key = { screen->at, 0 };

	while (isalnum((unsigned char)key.start[key.len]) || key.start[key.len] == '-' ||
	       key.start[key.len] == '_')
		key.len++;
	if (!isalpha((unsigned char)*key.start) || is_boolean(key.start, key.len))
		return unexpected(screen);
	for (unsigned int i = 0; i < level->key_count; i++)
		if (level->keys[i].len == key.len &&
		    strncasecmp(level->keys[i].start, key.start, key.len) == 0)
			return fail(screen, "'%s' is set a second time; keep one of the two",
				    quote(screen, key.start, key.len).s);
	if (level->key_count == SCREEN_MAX_KEYS)
		return fail(screen, "too many keys in one group; the limit is %d", SCREEN_MAX_KEYS);
	level->keys[level->key_count++] = key;
	copy(screen, key.len);
	screen->expect = EXPECT_EQUALS;
	return 0;
}

/* Such a byte would cut the string short, or make it invalid UTF-8. */
static bool escapes_out_of_ascii(const char *at)
{
	if (strncasecmp(at, "\\x", 2) != 0 || !isxdigit((unsigned char)at[2]) ||
	    !isxdigit((unsigned char)at[3]))
		return false;
	return at[2] > '7' || (at[2] == '0' && at[3] == '0');
}

static int screen_string(struct screen *screen)
{
	const char *end = screen->at + 1;

	for (; *end != '"'; end++) {
		if (!*end || *end == '\n')
			return fail(screen,
				    "this string does not end on its line; close it with '\"'");
		if (escapes_out_of_ascii(end))
			return fail(screen, "%s is not text; type the character itself",
				    quote(screen, end, strlen("\\x00")).s);
		if (*end == '\\' && (end[1] == '"' || end[1] == '\\'))
			end++;
	}
	copy(screen, (size_t)(end + 1 - screen->at));
	screen->after_string = true;
	return 0;
}

/* The base of the integer that is all of the @len bytes, or 0. */
static int integer_base(const char *text, size_t len)
{
	size_t at = *text == '-' || *text == '+', digits;
	bool hex = strncasecmp(text + at, "0x", 2) == 0;

	at += hex ? 2 : 0;
	digits = strspn(text + at, hex ? HEX_DIGITS : DIGITS);
	at += digits;
	at += MIN(strspn(text + at, "L"), 2);
	if (!digits || at != len)
		return 0;
	return hex ? 16 : 10;
}

static bool is_real(const char *text, size_t len)
{
	char *end;

	if (strspn(text, DIGITS "+-.eE") < len)
		return false;
	(void)strtod(text, &end);
	return end == text + len;
}

static int screen_integer(struct screen *screen, size_t len, int base)
{
	char widened[sizeof("-9223372036854775808L")];
	int64_t value;

	errno = 0;
	value = strtoll(screen->at, NULL, base);
	if (errno)
		return fail(screen, "the number %s is out of range; no key takes more than 63 bits",
			    found(screen).s);
	emit(screen, widened, (size_t)snprintf(widened, sizeof(widened), "%" PRId64 "L", value));
	screen->at += len;
	return 0;
}

/* Whether a word follows on the line that is not the next key, like the unit in "2 ms;". */
static size_t length_with_unit(const char *text, size_t len)
{
	const char *unit = text + len + strspn(text + len, " \t");
	const char *end = unit + word_length(unit), *next = end + strspn(end, " \t");

	if (!isalpha((unsigned char)*unit) || (*next != ';' && *next != ',' && *next != '}'))
		return len;
	return (size_t)(end - text);
}

static int screen_word(struct screen *screen)
{
	size_t len = word_length(screen->at);
	int base;

	if (!len)
		return unexpected(screen);
	len = length_with_unit(screen->at, len);
	base = integer_base(screen->at, len);
	if (base && !in_list(screen) && screen->at[len] == ',' &&
	    isdigit((unsigned char)screen->at[len + 1]))
		return fail(screen, "the number has a comma; write it as 1000 or 1.5");
	if (base)
		return screen_integer(screen, len, base);
	if (is_boolean(screen->at, len) || is_real(screen->at, len)) {
		copy(screen, len);
		return 0;
	}
	if (!isalnum((unsigned char)*screen->at) && *screen->at != ':')
		return fail(screen, "%s is no value; text goes between plain double quotes (\")",
			    found(screen).s);
	if (in_list(screen) && screen->at[len + strspn(screen->at + len, " \t")] == '=')
		return fail(
			screen,
			"the setting '%s' is in the list of line %u; put it in { }, or close the list with '%c'",
			found(screen).s, screen->level->line, screen->level->closer);
	return fail(screen, "%s is neither a number, true nor false; as text, write \"%s\"",
		    quote(screen, screen->at, len).s, quote(screen, screen->at, len).s);
}

static int open_level(struct screen *screen)
{
	char opener = *screen->at++;
	struct level *level;

	if (screen->level == &screen->levels[SCREEN_MAX_DEPTH])
		return fail(screen, "brackets nest too deeply; the limit is %d levels",
			    SCREEN_MAX_DEPTH);
	level = ++screen->level;
	level->opener = opener;
	level->closer = strchr(PUNCTUATION, opener)[1];
	level->line = screen->line;
	level->key_count = 0;
	/* Unlike an array, a list may mix integers with fractions. */
	emit(screen, in_list(screen) ? "(" : "{", 1);
	screen->expect = in_list(screen) ? EXPECT_VALUE : EXPECT_KEY;
	return 0;
}

/*
 * libconfig gives a string in a list the line of the token after it. So that token goes right
 * behind the item, ahead of any newlines. Returns its place.
 */
static uint32_t end_item(struct screen *screen, char mark)
{
	char blank;

	emit(screen, " ", 1);
	blank = screen->out.items[screen->value_end];
	screen->out.items[screen->out.count - 1] = blank;
	screen->out.items[screen->value_end] = mark;
	return screen->value_end++;
}

static void close_level(struct screen *screen)
{
	if (screen->comma) {
		screen->out.items[screen->comma] = ')';
	} else if (in_list(screen) && screen->expect == EXPECT_SEPARATOR) {
		end_item(screen, ')');
	} else {
		emit(screen, in_list(screen) ? ")" : "}", 1);
		screen->value_end = screen->out.count;
	}
	screen->comma = 0;
	screen->at++;
	screen->level--;
	screen->expect = EXPECT_SEPARATOR;
}

static int screen_value(struct screen *screen)
{
	int result;

	screen->comma = 0;
	if (*screen->at == '{' || *screen->at == '(' || *screen->at == '[')
		return open_level(screen);
	result = *screen->at == '"' ? screen_string(screen) : screen_word(screen);
	screen->value_end = screen->out.count;
	screen->expect = EXPECT_SEPARATOR;
	return result;
}

static int screen_separator(struct screen *screen, bool after_string)
{
	if (in_list(screen)) {
		if (*screen->at != ',')
			return unexpected(screen);
		screen->comma = end_item(screen, ',');
		screen->at++;
		screen->expect = EXPECT_VALUE;
		return 0;
	}
	/* A setting's long string may come in pieces, and its semicolon is optional. */
	if (after_string && *screen->at == '"')
		return screen_string(screen);
	if (*screen->at == ';' || *screen->at == ',')
		copy(screen, 1);
	else
		emit(screen, ";", 1);
	screen->expect = EXPECT_KEY;
	return 0;
}

static bool may_close(const struct screen *screen)
{
	return in_list(screen) || screen->expect == EXPECT_KEY ||
	       screen->expect == EXPECT_SEPARATOR;
}

static int screen_token(struct screen *screen)
{
	bool after_string = screen->after_string;

	screen->after_string = false;
	if (starts_with(screen->at, "@include"))
		return fail(screen, "@include is not supported; put the settings in this file");
	if (*screen->at == screen->level->closer && may_close(screen)) {
		close_level(screen);
		return 0;
	}
	if (strchr("})]", *screen->at) && screen->level->closer && may_close(screen))
		return fail(screen,
			    "found '%c' while the '%c' of line %u is open; close that with '%c'",
			    *screen->at, screen->level->opener, screen->level->line,
			    screen->level->closer);
	switch (screen->expect) {
	case EXPECT_KEY:
		return screen_key(screen);
	case EXPECT_VALUE:
		return screen_value(screen);
	case EXPECT_SEPARATOR:
		return screen_separator(screen, after_string);
	case EXPECT_EQUALS:
		break;
	}
	if (*screen->at != '=' && *screen->at != ':')
		return unexpected(screen);
	copy(screen, 1);
	screen->expect = EXPECT_VALUE;
	return 0;
}

static int screen_all(struct screen *screen)
{
	unsigned int last_line = 1;

	for (;;) {
		if (skip_space(screen))
			return -1;
		if (!*screen->at)
			break;
		if (screen_token(screen))
			return -1;
		last_line = screen->line;
	}
	screen->line = last_line;
	if (!may_close(screen))
		return unexpected(screen);
	if (screen->level->closer) {
		screen->line = screen->level->line;
		return fail(screen, "this '%c' is never closed; the file ends before its '%c'",
			    screen->level->opener, screen->level->closer);
	}
	emit(screen, "", 1);
	return 0;
}

char *screen_document(const char *text, const char *name, struct error *error)
{
	struct screen *screen = xnew(struct screen);
	char *screened;

	screen->start = text;
	screen->at = text;
	screen->name = name;
	screen->line = 1;
	screen->error = error;
	screen->level = screen->levels;
	if (screen_all(screen))
		vec_free(&screen->out);
	screened = screen->out.items;
	free(screen);
	return screened;
}
