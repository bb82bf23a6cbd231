// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * RFC 2622 section 3.1 gives `auth` to a mntner alone. But an update that is mailed to a registry
 * has `password` or `override` in any object, or before it, and people keep old lines as remarks.
 */
#include <ctype.h>

#include "base/text.h"
#include "tools/irr/secrets.h"
#include "tools/irr/slips.h"

#define REMOVED "(removed)"
#define BLANKS " \t"
#define INDENTS BLANKS "+"
#define MARKS INDENTS "#%>" /* of comments, and of quoted mail */

static const char *const attributes[] = { "password", "passwd", "auth", "override", NULL };
static const char *const labels[] = { "password", "passwd", NULL };
static const char *const schemes[] = { "CRYPT-PW", "MD5-PW", "BCRYPT-PW", NULL };

static size_t word_length(const char *text)
{
	size_t len = 0;

	while (isalnum((uint8_t)text[len]) || text[len] == '-' || text[len] == '_')
		len++;
	return len;
}

static bool is_among(const char *word, size_t len, const char *const *names)
{
	for (; *names; names++)
		if ((*word | ' ') == (**names | ' ') && strlen(*names) == len &&
		    !strncasecmp(word, *names, len))
			return true;
	return false;
}

static bool is_secret_attribute(const char *name, size_t len)
{
	const size_t tail = strlen("password");

	return is_among(name, len, attributes) || irr_is_one_slip(name, len, "password") ||
	       (len > tail && is_among(name + len - tail, tail, labels));
}

/* Past the colon after a word, or NULL. Two colons join a source and a set. */
static const char *after_colon(const char *at)
{
	at += strspn(at, BLANKS);
	return at[0] == ':' && at[1] != ':' ? at + 1 : NULL;
}

/* Where a secret begins in the free text of a line, or NULL. */
static const char *find_in_text(const char *line)
{
	const char *start = line + strspn(line, MARKS);

	for (const char *at = start; *at != '\n';) {
		size_t len = word_length(at);
		bool first = at == start;

		if (len && is_among(at, len, first ? attributes : labels) && after_colon(at + len))
			return after_colon(at + len);
		if (len && is_among(at, len, schemes) && isblank((uint8_t)at[len]))
			return at + len;
		at += MAX(len, 1);
	}
	return NULL;
}

static void add(irr_buffer *clean, const char *text)
{
	irr_buffer_add(clean, text, strlen(text));
}

static void add_cut(irr_buffer *clean, const char *mark, const char *line, const char *secret)
{
	add(clean, mark);
	irr_buffer_add(clean, line, secret - line);
	add(clean, " " REMOVED "\n");
}

/* Returns whether the line is a secret attribute, whose value the next line may continue. */
static bool add_line(irr_buffer *clean, const char *line, bool in_secret)
{
	size_t len = word_length(line);
	const char *name = line + strspn(line, INDENTS), *secret;
	bool has_colon = line[len + strspn(line + len, BLANKS)] == ':';

	if (in_secret && !(len && has_colon)) {
		add(clean, strchr("+#%", *line) || text_blank_length(line) ? "#\n" : REMOVED "\n");
		return true;
	}
	/* As a comment it is not taken for the class, nor for a part of the value above it. */
	if (len && is_secret_attribute(line, len)) {
		add_cut(clean, has_colon ? "# " : "", line,
			has_colon ? strchr(line, ':') + 1 : line + len);
		return true;
	}
	secret = find_in_text(line);
	if (secret)
		add_cut(clean, secret == after_colon(name + word_length(name)) ? "#" : "", line,
			secret);
	else
		irr_buffer_add(clean, line, strcspn(line, "\n") + 1);
	return false;
}

/* Most objects of a dump have none of the words, and need no closer look. */
static bool may_have_secret(const char *text)
{
	for (const char *at = text; (at = strpbrk(at, "wW")); at++)
		if (at - text >= 2 &&
		    (!strncasecmp(at - 2, "ss", 2) || !strncasecmp(at - 2, "-p", 2)))
			return true;
	for (const char *line = text; *line; line = strchr(line, '\n') + 1) {
		const char *name = line + strspn(line, MARKS);

		if (strchr("aAoOpP", *name) && is_secret_attribute(name, word_length(name)))
			return true;
	}
	return false;
}

const char *irr_without_secrets(const char *text, irr_buffer *clean)
{
	bool in_secret = false;

	if (!may_have_secret(text))
		return text;
	clean->count = 0;
	for (const char *line = text; *line; line = strchr(line, '\n') + 1)
		in_secret = add_line(clean, line, in_secret);
	return clean->items;
}
