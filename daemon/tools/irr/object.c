// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the attributes of an object (RFC 2622 section 2) and what identifies it. */
#include <ctype.h>
#include <stdio.h>

#include "base/text.h"
#include "tools/irr/object.h"

static const char *const class_names[IRR_CLASS_COUNT] = {
	[IRR_OTHER] = "other",		 [IRR_AUT_NUM] = "aut-num",
	[IRR_AS_SET] = "as-set",	 [IRR_ROUTE_SET] = "route-set",
	[IRR_FILTER_SET] = "filter-set", [IRR_PEERING_SET] = "peering-set",
	[IRR_ROUTE] = "route",		 [IRR_ROUTE6] = "route6",
	[IRR_MNTNER] = "mntner",
};

const char *irr_class_name(enum irr_class class)
{
	return class_names[class < IRR_CLASS_COUNT ? class : IRR_OTHER];
}

void irr_buffer_add(irr_buffer *buffer, const char *bytes, size_t len)
{
	if (buffer->count + len >= buffer->capacity) {
		buffer->capacity = 2 * (buffer->count + len + 1);
		buffer->items = xreallocarray(buffer->items, buffer->capacity, 1);
	}
	*(char *)mempcpy(buffer->items + buffer->count, bytes, len) = '\0';
	buffer->count += len;
}

static const char *next_line(struct irr_attribute *attribute, const char *at)
{
	at = strchrnul(at, '\n');
	attribute->next_line++;
	return *at ? at + 1 : at;
}

static bool is_comment(const char *line)
{
	return *line == '#' || *line == '%';
}

static bool continues(const char *line)
{
	return *line == '+' || is_comment(line) || text_blank_length(line);
}

bool irr_attribute_next(struct irr_attribute *attribute)
{
	const char *at = attribute->end;

	/* Printed examples leave attributes out with a line of dots. */
	while (is_comment(at) || !strncmp(at, "...", strlen("...")))
		at = next_line(attribute, at);
	if (!*at)
		return false;
	attribute->name = at;
	attribute->line = attribute->next_line;
	/* Some registries mark a deleted object with "*xx" over the start of its class. */
	while (isalnum((uint8_t)*at) || *at == '-' || *at == '_' || *at == '*')
		at++;
	attribute->name_len = at - attribute->name;
	while (*at == ' ' || *at == '\t')
		at++;
	if (*at == ':')
		at++;
	else
		attribute->name_len = 0;
	attribute->value = at;
	do
		at = next_line(attribute, at);
	while (continues(at));
	attribute->end = at;
	return true;
}

bool irr_attribute_find(const char *text, const char *name, struct irr_attribute *attribute)
{
	irr_for_each_attribute(*attribute, text)
		if (irr_attribute_is(attribute, name))
			return true;
	return false;
}

/* In @pattern, each letter of "YMDhms" stands for a digit of that field. */
static int64_t match_date(const char *text, size_t len, const char *pattern)
{
	static const char letters[] = "YMDhms";
	int fields[sizeof(letters)] = {};
	struct tm tm;
	time_t date;

	if (len != strlen(pattern))
		return IRR_UNDATED;
	for (size_t i = 0; i < len; i++) {
		const char *letter = strchr(letters, pattern[i]);

		if (letter ? !isdigit((uint8_t)text[i]) : toupper((uint8_t)text[i]) != pattern[i])
			return IRR_UNDATED;
		if (letter)
			fields[letter - letters] = fields[letter - letters] * 10 + text[i] - '0';
	}
	tm = (struct tm){ .tm_year = fields[0] - 1900,
			  .tm_mon = fields[1] - 1,
			  .tm_mday = fields[2],
			  .tm_hour = fields[3],
			  .tm_min = fields[4],
			  .tm_sec = fields[5] };
	date = timegm(&tm);
	/* timegm() carries 30 February over into March, and minute 60 into the next hour. */
	if (tm.tm_mon != fields[1] - 1 || tm.tm_mday != fields[2] || tm.tm_min != fields[4])
		return IRR_UNDATED;
	return date;
}

int64_t irr_date_parse(const char *text, size_t len)
{
	static const char *const patterns[] = { "YYYY-MM-DDThh:mm:ssZ", "YYYYMMDD", "YYYY-MM-DD" };
	int64_t date = IRR_UNDATED;

	for (size_t i = 0; i < ARRAY_SIZE(patterns) && date == IRR_UNDATED; i++)
		date = match_date(text, len, patterns[i]);
	return date;
}

struct irr_date_text irr_date_str(int64_t date)
{
	struct irr_date_text text = { "-" };
	time_t seconds = date;
	struct tm tm;

	if (date != IRR_UNDATED && gmtime_r(&seconds, &tm))
		strftime(text.s, sizeof(text.s), "%F", &tm);
	return text;
}

struct irr_lexer irr_date_word(const struct irr_attribute *attribute)
{
	struct irr_lexer words = irr_attribute_words(attribute), last = words;

	for (; words.kind; irr_lexer_next(&words))
		last = words;
	return last;
}

static void add_names(irr_buffer *list, const struct irr_attribute *attribute)
{
	struct irr_lexer words = irr_attribute_words(attribute);

	for (; words.kind; irr_lexer_next(&words)) {
		struct irr_name name;

		if (words.kind != IRR_TOKEN_WORD)
			continue;
		name = irr_lexer_name(&words);
		if (!list->count)
			irr_buffer_add(list, " ", 1);
		irr_buffer_add(list, name.s, strlen(name.s));
		irr_buffer_add(list, " ", 1);
	}
}

static int expected(struct irr_object *object, const struct irr_attribute *attribute,
		    const char *what, struct error *error)
{
	const char *value = attribute->value + strspn(attribute->value, " \t");

	object->bad_line = attribute->line;
	return error_set(error, "%.*s is '%s'; expected %s", (int)attribute->name_len,
			 attribute->name, text_excerpt(value, strcspn(value, "\n")).s, what);
}

static int read_asn(struct irr_object *object, const struct irr_attribute *attribute, uint32_t *asn,
		    struct error *error)
{
	struct irr_lexer words = irr_attribute_words(attribute);

	if (irr_lexer_take_asn(&words, asn) && !words.kind)
		return 0;
	return expected(object, attribute, "one AS number, such as AS64496", error);
}

static int read_route_key(struct irr_object *object, const struct irr_attribute *first,
			  struct error *error)
{
	enum ip_family family = object->class == IRR_ROUTE ? IP_V4 : IP_V6;
	struct irr_lexer words = irr_attribute_words(first);
	struct irr_attribute origin;
	struct ip_prefix prefix;
	uint32_t asn;

	if (!irr_lexer_take_prefix(&words, &prefix) || words.kind || prefix.addr.family != family)
		return expected(object, first, "a prefix of its family with no host bits", error);
	if (!irr_attribute_find(first->name, "origin", &origin))
		return error_set(error,
				 "the route has no origin; add one such as 'origin: AS64496'");
	if (read_asn(object, &origin, &asn, error))
		return -1;
	while (irr_attribute_next(&origin))
		if (irr_attribute_is(&origin, "origin"))
			return expected(object, &origin, "one origin; write a route for each",
					error);
	snprintf(object->key.s, sizeof(object->key.s), "%s AS%u", prefix_str(&prefix).s, asn);
	return 0;
}

bool irr_route_key_parse(const char *key, struct ip_prefix *prefix, uint32_t *origin)
{
	struct irr_lexer words = irr_lexer_of(key, key + strlen(key));

	return irr_lexer_take_prefix(&words, prefix) && irr_lexer_take_asn(&words, origin);
}

static int read_key(struct irr_object *object, const struct irr_attribute *first,
		    struct error *error)
{
	struct irr_lexer words = irr_attribute_words(first);
	uint32_t asn;

	if (object->class == IRR_ROUTE || object->class == IRR_ROUTE6)
		return read_route_key(object, first, error);
	if (object->class == IRR_AUT_NUM) {
		if (read_asn(object, first, &asn, error))
			return -1;
		snprintf(object->key.s, sizeof(object->key.s), "AS%u", asn);
		return 0;
	}
	if (irr_class_is_set(object->class) && irr_lexer_set_class(&words) != object->class)
		return expected(object, first,
				"a name with its class's prefix: AS-, RS-, FLTR- or PRNG-", error);
	object->key = irr_lexer_name(&words);
	if (!irr_lexer_take(&words, IRR_TOKEN_WORD) || words.kind)
		return expected(object, first, "one name", error);
	return 0;
}

static int read_attribute(struct irr_object *object, const struct irr_attribute *attribute,
			  struct error *error)
{
	object->bad_line = attribute->line;
	/* A mntner's lines hold passwords. */
	if (!attribute->name_len)
		return error_set(
			error, "'%s' is not 'attribute: value', nor indented to continue one",
			object->class == IRR_MNTNER ?
				"..." :
				text_excerpt(attribute->name, strcspn(attribute->name, "\n")).s);
	if (irr_attribute_is(attribute, "mnt-by")) {
		add_names(&object->maintainers, attribute);
	} else if (irr_attribute_is(attribute, "member-of")) {
		add_names(&object->member_of, attribute);
	} else if (irr_attribute_is_date(attribute)) {
		struct irr_lexer word = irr_date_word(attribute);
		int64_t date = irr_date_parse(word.text, word.len);

		object->modified = MAX(object->modified, date);
	} else if (object->class && irr_attribute_is(attribute, class_names[object->class])) {
		return error_set(error,
				 "a second %s in one object; put an empty line between objects",
				 class_names[object->class]);
	}
	return 0;
}

int irr_object_read(struct irr_object *object, const char *text, struct error *error)
{
	struct irr_attribute first = { .end = text }, attribute;

	object->text = text;
	object->class = IRR_OTHER;
	object->modified = IRR_UNDATED;
	object->maintainers.count = object->member_of.count = 0;
	if (!irr_attribute_next(&first))
		return 0;
	if (read_attribute(object, &first, error))
		return -1;
	for (int i = IRR_AUT_NUM; i < IRR_CLASS_COUNT; i++)
		if (irr_attribute_is(&first, class_names[i]))
			object->class = i;
	if (object->class == IRR_OTHER)
		return 0;
	for (attribute = first; irr_attribute_next(&attribute);)
		if (read_attribute(object, &attribute, error))
			return -1;
	object->bad_line = first.line;
	return read_key(object, &first, error);
}

void irr_object_free(struct irr_object *object)
{
	vec_free(&object->maintainers);
	vec_free(&object->member_of);
}
