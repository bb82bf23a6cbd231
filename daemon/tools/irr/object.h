/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An RPSL object as text: its attributes, its key and its date. */
#ifndef TOOLS_IRR_OBJECT_H
#define TOOLS_IRR_OBJECT_H

#include <time.h>

#include "base/error.h"
#include "base/vec.h"
#include "tools/irr/lexer.h"

#define IRR_DAY 86400
#define IRR_UNDATED INT64_MIN

/* Set @end to the object's text and zero the rest, then step with irr_attribute_next(). */
struct irr_attribute {
	const char *name, *value, *end;
	size_t name_len; /* 0 for a line that is no attribute */
	uint32_t line;	 /* the first is 0 */
	uint32_t next_line;
};

bool irr_attribute_next(struct irr_attribute *attribute);
/* The first attribute of @text called @name. */
bool irr_attribute_find(const char *text, const char *name, struct irr_attribute *attribute);

#define irr_for_each_attribute(attribute, text)                     \
	for ((attribute) = (struct irr_attribute){ .end = (text) }; \
	     irr_attribute_next(&(attribute));)

static inline bool irr_attribute_is(const struct irr_attribute *attribute, const char *name)
{
	return attribute->name_len == strlen(name) &&
	       !strncasecmp(attribute->name, name, attribute->name_len);
}

static inline struct irr_lexer irr_attribute_words(const struct irr_attribute *attribute)
{
	return irr_lexer_of(attribute->value, attribute->end);
}

typedef VEC(char) irr_buffer;

/* Keeps a NUL after the bytes counted. */
void irr_buffer_add(irr_buffer *buffer, const char *bytes, size_t len);

/* What is indexed of an object. Lists are upper-case names, each with a space on both sides. */
struct irr_object {
	const char *text;
	enum irr_class class;
	struct irr_name key; /* "AS1", "AS-FOO", or for a route "192.0.2.0/24 AS1" */
	int64_t modified;    /* seconds since 1970, or IRR_UNDATED */
	irr_buffer maintainers, member_of;
	uint32_t bad_line;
};

/*
 * Fills @object, which may be zeroed or used before. A class that is not kept gives
 * IRR_OTHER. On failure, @bad_line tells where in @text the fault is.
 */
int irr_object_read(struct irr_object *object, const char *text, struct error *error);
void irr_object_free(struct irr_object *object);
bool irr_route_key_parse(const char *key, struct ip_prefix *prefix, uint32_t *origin);

const char *irr_class_name(enum irr_class class);

static inline bool irr_class_is_set(enum irr_class class)
{
	return class >= IRR_AS_SET && class <= IRR_PEERING_SET;
}

struct irr_date_text {
	char s[32];
};

/* "20231130", "2023-11-30" or "2023-11-30T12:00:00Z"; else IRR_UNDATED. */
int64_t irr_date_parse(const char *text, size_t len);
struct irr_date_text irr_date_str(int64_t date);

static inline bool irr_attribute_is_date(const struct irr_attribute *attribute)
{
	return irr_attribute_is(attribute, "last-modified") ||
	       irr_attribute_is(attribute, "changed");
}

/* Of such an attribute, the last word: `changed` has an address before it. */
struct irr_lexer irr_date_word(const struct irr_attribute *attribute);

#endif
