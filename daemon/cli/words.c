// SPDX-License-Identifier: GPL-2.0-or-later
/* Keywords, numbers and addresses on a command line. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/suggest.h"
#include "base/text.h"
#include "cli/words.h"

void words_init(struct words *words, char **list, size_t count)
{
	words->at = list;
	words->left = count;
	words->last = "";
	words->failed = false;
	words->wants_help = false;
}

void words_fail(struct words *words, const char *format, ...)
{
	va_list args;

	if (words->failed)
		return;
	va_start(args, format);
	vsnprintf(words->error.text, sizeof(words->error.text), format, args);
	va_end(args);
	words->failed = true;
	words->left = 0;
}

static struct text_excerpt last_word(const struct words *words)
{
	return text_excerpt(words->last, strlen(words->last));
}

void words_reject(struct words *words, const char *format, ...)
{
	struct error what;
	va_list args;

	if (words->failed)
		return;
	va_start(args, format);
	vsnprintf(what.text, sizeof(what.text), format, args);
	va_end(args);
	words->wants_help = !strcasecmp(words->last, "help") || !strcmp(words->last, "--help") ||
			    !strcmp(words->last, "-h");
	if (words->last[0] == '-' && !isdigit((unsigned char)words->last[1]))
		words_fail(words, "\"%s\" is out of place: options go before the command",
			   last_word(words).s);
	else
		words_fail(words, "\"%s\" is not %s", last_word(words).s, what.text);
}

const char *take_word(struct words *words, const char *what)
{
	if (!words->left) {
		words_fail(words, "expected %s after \"%s\"", what, last_word(words).s);
		return "";
	}
	words->left--;
	words->last = *words->at++;
	return words->last;
}

bool words_end(struct words *words)
{
	if (words->left) {
		take_word(words, "");
		words_reject(words, "expected here: the command is whole without it");
	}
	return !words->failed;
}

bool take_if(struct words *words, const char *word)
{
	if (!words->left || strcasecmp(*words->at, word) != 0)
		return false;
	take_word(words, word);
	return true;
}

static const char *name_at(struct names names, size_t index)
{
	return *(const char *const *)((const char *)names.first + index * names.stride);
}

/* Names are in lower case. A batch spends much of its time here, and most calls end at once. */
static bool abbreviates(const char *word, const char *name)
{
	if (!name)
		return false;
	for (; *word; word++, name++)
		if (*word != *name && !(*word >= 'A' && *word <= 'Z' && *word - 'A' + 'a' == *name))
			return false;
	return true;
}

/* The names that start with @start, as "a, b or c". */
static struct error list_names(struct names names, const char *start)
{
	const char *held = NULL;
	struct error list = { "" };

	for (size_t i = 0; i < names.count; i++) {
		if (!abbreviates(start, name_at(names, i)))
			continue;
		if (held)
			error_set(&list, "%s%s%s", list.text, *list.text ? ", " : "", held);
		held = name_at(names, i);
	}
	error_set(&list, "%s%s%s", list.text, *list.text ? " or " : "", held ? held : "");
	return list;
}

static void reject_name(struct words *words, struct names names, const char *what)
{
	struct suggestion suggestion = { .typed = words->last };

	for (size_t i = 0; i < names.count; i++)
		if (name_at(names, i))
			suggest_offer(&suggestion, name_at(names, i));
	if (suggestion.best)
		words_reject(words, "%s; did you mean \"%s\"?", what, suggestion.best);
	else
		words_reject(words, "%s; expected %s", what, list_names(names, "").text);
}

int take_name(struct words *words, struct names names, const char *what)
{
	int found = -1, matches = 0;
	const char *word;

	if (!words->left) {
		take_word(words, list_names(names, "").text);
		return -1;
	}
	word = take_word(words, what);
	for (size_t i = 0; *word && i < names.count; i++) {
		if (!abbreviates(word, name_at(names, i)))
			continue;
		if (!name_at(names, i)[strlen(word)])
			return (int)i;
		found = (int)i;
		matches++;
	}
	if (matches == 1)
		return found;
	if (matches)
		words_fail(words, "\"%s\" could be %s", word, list_names(names, word).text);
	else
		reject_name(words, names, what);
	return -1;
}

int take_keyword(struct words *words, struct names names, uint32_t *seen)
{
	int keyword = words->left ? take_name(words, names, "a keyword here") : -1;

	if (keyword < 0)
		return -1;
	if (*seen & KEYWORD_BIT(keyword)) {
		words_fail(words, "\"%s\" is given twice", name_at(names, keyword));
		return -1;
	}
	*seen |= KEYWORD_BIT(keyword);
	return keyword;
}

void need_keywords(struct words *words, struct names names, uint32_t seen, uint32_t needed)
{
	if (needed & ~seen)
		words_fail(words, "\"%s\" is missing",
			   name_at(names, ffs((int)(needed & ~seen)) - 1));
}

bool scan_number(const char **text, uint32_t most, uint32_t *number)
{
	unsigned long long value;
	char *end;

	if (!isdigit((unsigned char)**text))
		return false;
	value = strtoull(*text, &end, tolower((unsigned char)(*text)[1]) == 'x' ? 16 : 10);
	*text = end;
	*number = (uint32_t)value;
	return value <= most;
}

uint32_t take_number(struct words *words, const char *what, uint32_t least, uint32_t most)
{
	const char *text = take_word(words, what);
	uint32_t number;

	if (scan_number(&text, most, &number) && !*text && number >= least)
		return number;
	words_reject(words, "%s from %u to %u", what, least, most);
	return 0;
}

struct ip_addr take_address(struct words *words)
{
	struct ip_addr addr = { 0 };

	if (addr_parse(take_word(words, "an address"), &addr))
		words_reject(words, "an IPv4 or IPv6 address");
	return addr;
}

void take_source_and_group(struct words *words, struct ip_addr *source, struct ip_addr *group)
{
	*source = take_address(words);
	*group = take_address(words);
	if (!addr_is_multicast(group) || group->family != source->family)
		words_reject(words, "a multicast group of the source's family");
}

struct ip_prefix take_prefix(struct words *words)
{
	struct ip_prefix prefix = { 0 };

	if (prefix_parse(take_word(words, "a prefix"), &prefix))
		words_reject(words, "a prefix, such as ff3e::/32, with no bit set past its length");
	return prefix;
}
