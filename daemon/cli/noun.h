/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the commands for the module's five tables have in common. */
#ifndef CLI_NOUN_H
#define CLI_NOUN_H

#include "base/show.h"
#include "cli/cli.h"

enum verb {
	VERB_SHOW,
	VERB_LIST,
	VERB_SET,
	VERB_ADD,
	VERB_REPLACE,
	VERB_CHANGE,
	VERB_GRAFT,
	VERB_PRUNE,
	VERB_DELETE,
	VERB_FLUSH,
	VERB_COUNT,
};

#define VERBS_OF_ENTRIES \
	(KEYWORD_BIT(VERB_ADD) | KEYWORD_BIT(VERB_REPLACE) | KEYWORD_BIT(VERB_CHANGE))

/* One command about a table, as it was typed. */
struct order {
	enum verb verb;
	int owner;
	uint32_t keywords; /* those given, a bit for each in the noun's own numbering */
	bool keyed;	   /* the object holds a whole key */
	union {
		struct fib_port port;
		struct fib_ilm ilm;
		struct fib_ftn ftn;
		struct fib_rule rule;
		uint32_t number; /* the key of all but an FTN */
	};
	struct fib_nhlfe *nhlfe; /* the object instead, unless NULL; freed with the order */
};

struct noun {
	const char *name;
	enum fib_kind kind;
	uint32_t verbs; /* beyond show, list, delete and flush */
	const char *columns;
	/* Reads the words after a verb that states a whole entry, and queues the change. */
	void (*write)(struct cli *cli, struct words *words, struct order *order);
	/* Reads the words after delete or show, of which the latter may leave the key out. */
	void (*read_key)(struct cli *cli, struct words *words, struct order *order);
	/* Whether an entry has the parts of a key that were given. May be NULL. */
	bool (*selects)(const struct order *order, const void *object);
	/* The fields up to the owner. */
	json_t *(*describe)(struct cli *cli, const struct module_entry *entry);
};

extern const struct noun dev_noun, nhlfe_noun, ilm_noun, ftn_noun, rule_noun;

void noun_run(const struct noun *noun, struct cli *cli, struct words *words);
/* Queues the change, unless @words failed or are not at their end. */
void noun_submit(const struct noun *noun, struct cli *cli, struct words *words,
		 const struct order *order);
json_t *noun_describe(const struct noun *noun, struct cli *cli, const struct module_entry *entry);
void noun_show(const struct noun *noun, struct cli *cli, const struct order *order);

/* Whether a key comes next: always after delete, and after show unless "owner" or nothing does. */
bool key_follows(const struct words *words, const struct order *order);
int take_owner(struct words *words);
/* Reads "[owner OWNER]". */
void take_last_owner(struct words *words, struct order *order);
uint32_t take_nhlfe_id(struct words *words);
uint32_t take_incoming_label(struct words *words);
uint8_t take_plane(struct words *words);
int16_t take_dscp(struct words *words);
int16_t take_protocol(struct words *words);

/* A name from an array indexed by value, or else the number. */
#define json_name_of(array, value) json_enum(array, ARRAY_SIZE(array), value)
json_t *json_enum(const char *const *names, size_t count, uint32_t value);
/* Adds "packets" and "bytes", and returns @row. */
json_t *with_count(json_t *row, const struct module_count *count);

#define OWNER_USAGE "OWNER := owner static | owner daemon\n"

#endif
