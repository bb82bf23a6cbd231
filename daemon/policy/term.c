// SPDX-License-Identifier: GPL-2.0-or-later
/* The things that the language speaks of, each stored once. */
#include <strings.h>

#include "base/hash.h"
#include "policy/term.h"

#define LISTED_ATTRIBUTES 6

static const char *const reserved[] = {
	[NAME_MEMBER] = "member",
	[NAME_ADDRESS] = "address",
	[NAME_RDI] = "rdi",
	[NAME_ASN] = "asn",
	[NAME_DOMAIN_ADDRESS] = "domain_address",
	[NAME_ADJACENT_DOMAIN] = "adjacent_domain",
	[NAME_LOCAL_DOMAIN] = "local_domain",
};

static uint32_t add(struct terms *terms, enum term_kind kind, uint32_t left, uint32_t right)
{
	struct term *term = vec_add(&terms->all);

	term->kind = kind;
	term->left = left;
	term->right = right;
	term->open = kind == TERM_VARIABLE || term_at(terms, left)->open ||
		     term_at(terms, right)->open;
	return terms->all.count - 1;
}

void terms_init(struct terms *terms)
{
	*terms = (struct terms){ 0 };
	add(terms, TERM_NAME, 0, 0);
	for (size_t i = 1; i < ARRAY_SIZE(reserved); i++) {
		uint32_t name = add(terms, TERM_NAME, 0, 0);

		term_at(terms, name)->text = xstrdup(reserved[i]);
	}
	term_at(terms, NAME_ADJACENT_DOMAIN)->is_set = true;
	term_at(terms, NAME_LOCAL_DOMAIN)->is_set = true;
}

void terms_free(struct terms *terms)
{
	struct term *term;

	vec_for_each(term, &terms->all)
		free(term->text);
	vec_free(&terms->all);
	pair_map_free(&terms->names);
	pair_map_free(&terms->attributes);
	pair_map_free(&terms->circuits);
}

static uint32_t reserved_name(const char *text, size_t len)
{
	for (size_t i = 1; len && i < ARRAY_SIZE(reserved); i++)
		if ((*text | 0x20) == *reserved[i] && strlen(reserved[i]) == len &&
		    !strncasecmp(text, reserved[i], len))
			return i;
	return 0;
}

uint32_t term_name(struct terms *terms, const char *text, size_t len)
{
	uint32_t hash = hash_bytes(text, len, 0) | 1, name = reserved_name(text, len), *slot;
	char *copy;

	if (name)
		return name;
	for (uint32_t clash = 0; *(slot = pair_map_at(&terms->names, hash, clash)); clash++) {
		const char *known = term_at(terms, *slot)->text;

		if (!strncmp(known, text, len) && !known[len])
			return *slot;
	}
	copy = memcpy(xmalloc(len + 1), text, len);
	copy[len] = '\0';
	*slot = add(terms, TERM_NAME, 0, 0);
	term_at(terms, *slot)->text = copy;
	return *slot;
}

static uint32_t intern(struct terms *terms, uint32_t *slot, enum term_kind kind, uint32_t left,
		       uint32_t right)
{
	if (!*slot)
		*slot = add(terms, kind, left, right);
	return *slot;
}

uint32_t term_variable(struct terms *terms, uint32_t name)
{
	return intern(terms, pair_map_at(&terms->attributes, name, 0), TERM_VARIABLE, 0, name);
}

uint32_t term_circuit(struct terms *terms, uint32_t a, uint32_t b)
{
	return intern(terms, pair_map_at(&terms->circuits, MIN(a, b), MAX(a, b)), TERM_CIRCUIT, a,
		      b);
}

uint32_t term_find_of(const struct terms *terms, uint32_t attribute, uint32_t object)
{
	const struct term *owner = term_at(terms, object);

	for (uint32_t term = owner->first_attribute; term;
	     term = term_at(terms, term)->next_attribute)
		if (term_at(terms, term)->left == attribute)
			return term;
	if (owner->attribute_count < LISTED_ATTRIBUTES)
		return 0;
	return pair_map_get(&terms->attributes, attribute, object);
}

uint32_t term_of(struct terms *terms, uint32_t attribute, uint32_t object)
{
	uint32_t term = term_find_of(terms, attribute, object);
	struct term *owner;

	if (term)
		return term;
	term = add(terms, TERM_OF, attribute, object);
	owner = term_at(terms, object);
	if (owner->attribute_count == LISTED_ATTRIBUTES)
		return *pair_map_at(&terms->attributes, attribute, object) = term;
	term_at(terms, term)->next_attribute = owner->first_attribute;
	owner->first_attribute = term;
	owner->attribute_count++;
	return term;
}

uint32_t term_substitute(struct terms *terms, uint32_t term,
			 uint32_t (*value)(const void *context, uint32_t variable),
			 const void *context)
{
	struct term old = *term_at(terms, term);
	uint32_t right;

	if (!old.open)
		return term;
	if (old.kind == TERM_VARIABLE)
		return value(context, term);
	right = term_substitute(terms, old.right, value, context);
	if (old.kind == TERM_OF)
		return term_of(terms, old.left, right);
	return term_circuit(terms, term_substitute(terms, old.left, value, context), right);
}

const char *term_text(const struct terms *terms, uint32_t term)
{
	struct term *at = term_at(terms, term);

	if (at->kind == TERM_VARIABLE)
		return term_text(terms, at->right);
	if (!at->text)
		at->text = xasprintf("%s%s%s", term_text(terms, at->left),
				     at->kind == TERM_OF ? " of " : "-",
				     term_text(terms, at->right));
	return at->text;
}
