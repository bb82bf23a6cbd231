// SPDX-License-Identifier: GPL-2.0-or-later
/* Outlines and their differences. */
#include <ctype.h>

#include "base/hash.h"
#include "base/text.h"
#include "config/outline.h"

#define HIDDEN "(hidden)"

/* An item keeps its path when others are inserted before it, if one of these keys names it. */
static const char *item_name(const struct doc_node *item)
{
	const struct doc_node *name;

	if (!doc_is_group(item))
		return NULL;
	name = doc_get(item, "name") ?: doc_get(item, "address");
	return doc_is_string(name) ? doc_string(name, NULL) : NULL;
}

/* These three take over @path. */
static void add(json_t *outline, char *path, const struct doc_node *node);

static void add_members(json_t *outline, char *path, const struct doc_node *group)
{
	const struct doc_node *member;

	if (*path && !doc_member(group, 0))
		json_object_set_new(outline, path, json_string("{ }"));
	for (size_t i = 0; (member = doc_member(group, i)); i++) {
		char *inner = xasprintf("%s%s%s", path, *path ? "." : "", doc_key(member));

		for (char *c = inner + strlen(path); *c; c++)
			*c = (char)tolower((unsigned char)*c);
		add(outline, inner, member);
	}
	free(path);
}

/* The order of named items, which can matter, is kept as an array under the list's own path. */
static void add_items(json_t *outline, char *path, const struct doc_node *list)
{
	json_t *order = json_array();
	const struct doc_node *item;

	for (size_t i = 0; (item = doc_item(list, i)); i++) {
		const char *name = item_name(item);

		if (name)
			json_array_append_new(order, json_string(name));
		add(outline, name ? xasprintf("%s[%s]", path, name) : xasprintf("%s[%zu]", path, i),
		    item);
	}
	json_object_set_new(outline, path, order);
	free(path);
}

static void add(json_t *outline, char *path, const struct doc_node *node)
{
	if (doc_is_group(node)) {
		add_members(outline, path, node);
	} else if (doc_is_list(node)) {
		add_items(outline, path, node);
	} else {
		char *text = doc_spell(node);

		json_object_set_new(outline, path, json_string(text));
		free(text);
		free(path);
	}
}

json_t *outline_of(const struct doc_node *root)
{
	json_t *outline = json_object();

	add(outline, xstrdup(""), root);
	return outline;
}

void outline_add_file(json_t *outline, const char *key, const char *path, const char *text)
{
	struct error unused;
	/* jansson drops a key that is not UTF-8, as a folder's name need not be. */
	char *decoded = text_decode(path, strlen(path), "", &unused);
	char *setting = xasprintf("%s[%.*s]", key, decoded ? (int)strlen(decoded) - 1 : 0,
				  decoded ?: "");

	json_object_set_new(outline, setting,
			    json_sprintf("digest %08x", hash_bytes(text, strlen(text), 0)));
	free(setting);
	free(decoded);
}

static bool is_secret(const char *path)
{
	const char *dot = strrchr(path, '.');
	const char *key = dot ? dot + 1 : path;

	return strstr(key, "key") || strstr(key, "password") || strstr(key, "secret");
}

static const char *shown(const char *path, const json_t *value)
{
	return json_is_string(value) && is_secret(path) ? HIDDEN : json_string_value(value);
}

static void add_row(json_t *rows, const char *change, const char *path, const char *old,
		    const char *new)
{
	json_array_append_new(rows, json_pack("{ss ss ss? ss?}", "change", change, "setting", path,
					      "old", old, "new", new));
}

/* Whether the names that both lists have come in the same order. */
static bool same_order(const json_t *old, const json_t *new)
{
	json_t *places = json_object(), *name, *place;
	json_int_t last = -1;
	bool same = true;
	size_t index;

	json_array_foreach(old, index, name)
		json_object_set_new(places, json_string_value(name),
				    json_integer((json_int_t)index));
	json_array_foreach(new, index, name) {
		place = json_object_get(places, json_string_value(name));
		if (!place)
			continue;
		same &= json_integer_value(place) >= last;
		last = json_integer_value(place);
	}
	json_decref(places);
	return same;
}

json_t *outline_difference(json_t *old, json_t *new)
{
	json_t *rows = json_array(), *before, *after;
	const char *path;

	json_object_foreach(old, path, before)
		if (json_is_string(before) && !json_is_string(json_object_get(new, path)))
			add_row(rows, "removed", path, shown(path, before), NULL);
	json_object_foreach(new, path, after) {
		before = json_object_get(old, path);
		if (json_is_array(after) && !same_order(before, after))
			add_row(rows, "reordered", path, NULL, NULL);
		else if (json_is_string(after) && !json_equal(before, after))
			add_row(rows, json_is_string(before) ? "changed" : "added", path,
				shown(path, before), shown(path, after));
	}
	return rows;
}
