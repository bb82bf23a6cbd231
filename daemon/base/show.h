/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Listings for the operator: rows of JSON, a page at a time so that protocols never stall. */
#ifndef BASE_SHOW_H
#define BASE_SHOW_H

#include <jansson.h>

#include "base/addr.h"

#define SHOW_CURSOR_SIZE 96

/*
 * A lister is called until it leaves @more false, and anything may change
 * between the calls. A short listing adds all its rows at once. A long one
 * starts after the key in @cursor, if @resumed, and stops when show_pause()
 * says so.
 */
struct show {
	json_t *rows; /* an array of objects with kebab-case keys */
	bool resumed, more;
	uint8_t cursor[SHOW_CURSOR_SIZE];
};

/* Takes over the reference to @row. */
void show_add(struct show *show, json_t *row);
/* Adds a row of "counter" and "value". */
void show_counter(struct show *show, const char *name, uint64_t value);
/* Call it after adding the row with @key: true if the page is full and the place was noted. */
bool show_pause(struct show *show, const void *key, size_t key_size);

/* All the pages of a listing at once, for tests and short listings. */
json_t *show_all(void (*list)(void *subject, struct show *show), void *subject);

/* Strings, or null for no address and for ID 0. */
json_t *json_addr(const struct ip_addr *addr);
json_t *json_prefix(const struct ip_prefix *prefix);
json_t *json_id(uint32_t id);

#endif
