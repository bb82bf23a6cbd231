/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The one strict way to read a file in libconfig's syntax.
 *
 * Failure is sticky, as with struct reader. The first fault goes to the error
 * that the document was opened with, as "FILE:LINE: what is wrong, and what
 * would be right"; getters then go on giving harmless values and loops end, so
 * a parser reads all that it wants and checks once:
 *
 *	const struct doc_node *root = document_root(document), *link;
 *
 *	doc_keys(root, WORDS("links", "symmetric"));
 *	symmetric = doc_bool(doc_get(root, "symmetric"), true);
 *	doc_for_each(link, doc_require(root, "links")) {
 *		doc_keys(link, WORDS("a", "b", "cost"));
 *		add_link(doc_string(doc_require(link, "a"), ""), ...);
 *	}
 *	return document_close(document);
 */
#ifndef CONFIG_DOCUMENT_H
#define CONFIG_DOCUMENT_H

#include "base/addr.h"
#include "base/timer.h"
#include "config/file.h"

#define DOCUMENT_MAX_SIZE (16 * MIB)

/* A list of words that ends with NULL. */
#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

struct document;
/* A value in a document. NULL stands for one that is absent, and every function here takes it. */
struct doc_node;

/* Both give NULL on failure. @error must outlive the document. */
struct document *document_load(const char *path, struct error *error);
struct document *document_parse(const char *text, const char *name, struct error *error);
const struct doc_node *document_root(const struct document *document);
bool document_failed(const struct document *document);
/* Frees the document with its nodes and strings. Returns 0, or -1 if anything failed. */
int document_close(struct document *document);

/* Reports a fault at the node's line, after the name of its key. */
void doc_fail(const struct doc_node *node, const char *format, ...) PRINTF_LIKE(2, 3);
/* Reports a name that is none of @known, and suggests the nearest. @kind is "plane" or the like. */
void doc_fail_unknown(const struct doc_node *node, const char *kind, const char *typed,
		      const char *const *known);
bool doc_failed(const struct doc_node *node);
/* The name of the file that holds @node, which must be present. */
const char *doc_file(const struct doc_node *node);
unsigned int doc_line(const struct doc_node *node);

bool doc_is_group(const struct doc_node *node);
bool doc_is_list(const struct doc_node *node);
bool doc_is_string(const struct doc_node *node);
bool doc_is_bool(const struct doc_node *node);

/* Insists on a group with no key but these. Call it on every group. Keys match in any case. */
void doc_keys(const struct doc_node *group, const char *const *keys);
const struct doc_node *doc_get(const struct doc_node *group, const char *key);
/* As doc_get(), but a missing key is a fault. */
const struct doc_node *doc_require(const struct doc_node *group, const char *key);

/* For a group whose keys the user chooses: its members in turn, NULL past the end, and their keys. */
const struct doc_node *doc_member(const struct doc_node *group, size_t index);
const char *doc_key(const struct doc_node *member);

/* Insists on a list, in ( ) or [ ], of at most @max items, and counts them. */
size_t doc_count(const struct doc_node *list, size_t max);
/* NULL past the end, and once the document has failed. */
const struct doc_node *doc_item(const struct doc_node *list, size_t index);

#define doc_for_each(item, list) \
	for (size_t item##_index_ = 0; ((item) = doc_item(list, item##_index_)); item##_index_++)

/* Each gives @fallback for a node that is absent or wrong. Ranges include both ends. */
bool doc_bool(const struct doc_node *node, bool fallback);
int64_t doc_int(const struct doc_node *node, int64_t min, int64_t max, int64_t fallback);
double doc_real(const struct doc_node *node, double min, double max, double fallback);
const char *doc_string(const struct doc_node *node, const char *fallback);
/* The index of the word, which may be in any case. */
int doc_word(const struct doc_node *node, const char *const *words, int fallback);
/* A number with no unit counts @bare_unit, such as SEC; where that is 0 it is refused. */
usec_t doc_duration(const struct doc_node *node, usec_t bare_unit, usec_t min, usec_t max,
		    usec_t fallback);
/* In bits per second. */
uint64_t doc_bandwidth(const struct doc_node *node, uint64_t min, uint64_t max, uint64_t fallback);
/* A router or area ID, as a dotted quad or a number. */
uint32_t doc_id(const struct doc_node *node, uint32_t fallback);

/* These give a zeroed value, which is "none", for a node that is absent or wrong. */
struct ip_addr doc_addr(const struct doc_node *node);
struct ip_prefix doc_prefix(const struct doc_node *node);
/* Any value but a group or a list, as text to free(). */
char *doc_spell(const struct doc_node *node);
/* Copies a string of 1 to @size - 1 bytes with no control character, or leaves @to as it is. */
void doc_copy(const struct doc_node *node, char *to, size_t size);

#endif
