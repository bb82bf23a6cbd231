/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The things that the language speaks of, each stored once and known by a number above 0. */
#ifndef POLICY_TERM_H
#define POLICY_TERM_H

#include "base/vec.h"
#include "policy/pairs.h"

enum term_kind {
	TERM_NAME,
	TERM_CIRCUIT,  /* left-right, which is also right-left */
	TERM_OF,       /* the attribute left of the object right */
	TERM_VARIABLE, /* right is the name that is spelt the same */
};

/* The names that mean something to the compiler have these numbers. */
enum {
	NAME_MEMBER = 1,
	NAME_ADDRESS,
	NAME_RDI,
	NAME_ASN,
	NAME_DOMAIN_ADDRESS,
	NAME_ADJACENT_DOMAIN,
	NAME_LOCAL_DOMAIN,
};

struct term {
	char *text;
	uint32_t left, right;
	/* The first few attributes of an object are on a list, which lies near it in memory. */
	uint32_t first_attribute, next_attribute;
	uint8_t attribute_count;
	uint8_t kind;
	bool open;   /* holds a variable */
	bool stated; /* a fact mentions it */
	bool plain;  /* a statement with no "if" mentions it */
	bool is_set; /* used as a set, so that with no members it is empty rather than a domain */
};

struct terms {
	VEC(struct term) all;
	struct pair_map names, attributes, circuits;
};

void terms_init(struct terms *terms);
void terms_free(struct terms *terms);

/* These add the term if it is new, which moves the others. */
uint32_t term_name(struct terms *terms, const char *text, size_t len);
uint32_t term_variable(struct terms *terms, uint32_t name);
uint32_t term_circuit(struct terms *terms, uint32_t a, uint32_t b);
uint32_t term_of(struct terms *terms, uint32_t attribute, uint32_t object);

/* @term with each variable replaced by its @value. */
uint32_t term_substitute(struct terms *terms, uint32_t term,
			 uint32_t (*value)(const void *context, uint32_t variable),
			 const void *context);

/* As the language writes it, without quotes. Lasts as long as @terms. */
const char *term_text(const struct terms *terms, uint32_t term);

static inline struct term *term_at(const struct terms *terms, uint32_t term)
{
	return &terms->all.items[term];
}

/* 0 if there is no such term yet. */
uint32_t term_find_of(const struct terms *terms, uint32_t attribute, uint32_t object);

/* What a variable can stand for. There are only so many, which is why inference ends. */
static inline bool term_is_object(const struct terms *terms, uint32_t term)
{
	const struct term *at = term_at(terms, term);

	return at->kind != TERM_OF && !at->open;
}

/* What is left without the attributes. */
static inline uint32_t term_root(const struct terms *terms, uint32_t term)
{
	while (term_at(terms, term)->kind == TERM_OF)
		term = term_at(terms, term)->right;
	return term;
}

#endif
