// SPDX-License-Identifier: GPL-2.0-or-later
/* RFC 2622 section 10.2 has tools ignore what they do not know, so a slip is only a warning. */
#include <ctype.h>

#include "base/text.h"
#include "tools/irr/slips.h"

#define NAMES_MAX 8

/* By class, the attributes whose loss changes what an object means. */
static const char *const attribute_names[IRR_CLASS_COUNT][NAMES_MAX + 1] = {
	[IRR_OTHER] = { "aut-num", "as-set", "route-set", "filter-set", "peering-set", "route",
			"route6", "mntner" },
	[IRR_AUT_NUM] = { "import", "export", "mp-import", "mp-export", "member-of", "mnt-by" },
	[IRR_AS_SET] = { "members", "mp-members", "mbrs-by-ref" },
	[IRR_ROUTE_SET] = { "members", "mp-members", "mbrs-by-ref" },
	[IRR_FILTER_SET] = { "filter", "mp-filter" },
	[IRR_PEERING_SET] = { "peering", "mp-peering" },
	[IRR_ROUTE] = { "member-of", "mnt-by" },
	[IRR_ROUTE6] = { "member-of", "mnt-by" },
};

/* Every line of a dump comes here, which is too often for suggest_nearest(). */
bool irr_is_one_slip(const char *typed, size_t typed_len, const char *name)
{
	size_t len = strlen(name);

	if (typed_len > len + 1 || len > typed_len + 1)
		return false;
	for (; len && typed_len && tolower((uint8_t)*typed) == *name; len--, typed_len--)
		typed++, name++;
	for (; len && typed_len && tolower((uint8_t)typed[typed_len - 1]) == name[len - 1]; len--)
		typed_len--;
	if (len == 2 && typed_len == 2)
		return tolower((uint8_t)typed[0]) == name[1] &&
		       tolower((uint8_t)typed[1]) == name[0];
	return MAX(len, typed_len) == 1;
}

static void check_name(const struct irr_attribute *attribute, const char *const *names,
		       struct irr_listener *listener)
{
	struct error slip;

	while (*names && !irr_is_one_slip(attribute->name, attribute->name_len, *names))
		names++;
	if (!*names)
		return;
	error_set(&slip, "'%.*s' is unknown, and ignored; did you mean '%s'?",
		  (int)attribute->name_len, attribute->name, *names);
	listener->note(listener, attribute->line, slip.text);
}

/* `changed` may have an address alone, so only a last word that looks like a date counts. */
static void check_date(const struct irr_attribute *attribute, struct irr_listener *listener)
{
	struct irr_lexer word = irr_date_word(attribute);
	struct error slip;

	if (!word.len || strspn(word.text, "0123456789-/:TZtz") < word.len ||
	    irr_date_parse(word.text, word.len) != IRR_UNDATED)
		return;
	error_set(&slip, "'%s' is no date, and ignored; expected 20240131 or 2024-01-31T12:00:00Z",
		  text_excerpt(word.text, word.len).s);
	listener->note(listener, attribute->line, slip.text);
}

/* RFC 2622 section 2 gives 192.0.2.0/24^33 a meaning, which is no prefix at all. */
static void check_ranges(const struct irr_attribute *attribute, struct irr_listener *listener)
{
	struct irr_lexer words = irr_attribute_words(attribute);
	struct ip_prefix prefix;
	struct error slip;

	while (words.kind) {
		const char *dash;
		unsigned long last;

		if (!irr_lexer_take_prefix(&words, &prefix)) {
			irr_lexer_next(&words);
			continue;
		}
		if (!irr_lexer_take(&words, '^') || !words.kind || !isdigit((uint8_t)*words.text))
			continue;
		dash = memchr(words.text, '-', words.len);
		last = strtoul(dash ? dash + 1 : words.text, NULL, 10);
		/* The parser refuses what is too long for either family. */
		if (last > family_bits(prefix.addr.family) && last <= IRR_LENGTH_MAX) {
			error_set(&slip, "nothing within %s has the length %lu; IPv4 ends at 32",
				  prefix_str(&prefix).s, last);
			listener->note(listener, attribute->line, slip.text);
			return;
		}
	}
}

void irr_find_slips(const struct irr_object *object, struct irr_listener *listener)
{
	struct irr_attribute attribute;

	irr_for_each_attribute(attribute, object->text) {
		check_name(&attribute, attribute_names[object->class], listener);
		if (object->class == IRR_OTHER)
			return;
		if (irr_attribute_is_date(&attribute))
			check_date(&attribute, listener);
		else if (memchr(attribute.value, '^', attribute.end - attribute.value) &&
			 !irr_attribute_is(&attribute, "remarks"))
			check_ranges(&attribute, listener);
	}
}
