/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the filters, peerings and set members of RFC 2622 and RFC 4012. */
#ifndef TOOLS_IRR_PARSE_H
#define TOOLS_IRR_PARSE_H

#include "tools/irr/expr.h"
#include "tools/irr/object.h"

#define IRR_NESTING_MAX 64

/* After a failure the parser sees only the end of input, and its results mean nothing. */
struct irr_parser {
	struct irr_pool *pool;
	struct irr_lexer words;
	unsigned int depth;
	bool failed;
	char problem[256];
};

void irr_parser_start(struct irr_parser *parser, struct irr_pool *pool,
		      const struct irr_attribute *attribute);
/* Fails, saying that @what should stand where the next token does. */
void irr_parser_expected(struct irr_parser *parser, const char *what);
/* Goes one level deeper, or fails. The caller lowers @depth again either way. */
void irr_parser_descend(struct irr_parser *parser);
void irr_parser_finish(struct irr_parser *parser);

struct irr_expr *irr_parse_filter(struct irr_parser *parser);
/* Gives the ASes, and folds the words that name routers into @routers. */
struct irr_expr *irr_parse_peering(struct irr_parser *parser, uint32_t *routers);
/* Whether the next token begins another part of a rule. */
bool irr_parser_at_clause(const struct irr_parser *parser);
/* Passes a token, and gives a digest of @before and it. */
uint32_t irr_parser_digest(struct irr_parser *parser, uint32_t before);

/* Where a reader tells of what is wrong on a line of an object; the first is 0. */
struct irr_listener {
	void (*note)(struct irr_listener *listener, uint32_t line, const char *text);
};

/* Fills the members, filter or peerings of @set from its object. @listener may be NULL. */
void irr_parse_set(struct irr_pool *pool, struct irr_set *set, const char *text,
		   struct irr_listener *listener);

#endif
