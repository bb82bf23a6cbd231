// SPDX-License-Identifier: GPL-2.0-or-later
/* Link colours: from names to the administrative groups that OSPF carries. */
#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"
#include "config/sections.h"

#define FNV_OFFSET_BASIS 2166136261U
#define FNV_PRIME 16777619U
#define MAX_NAME_LENGTH (COLOR_NAME_SIZE - 1)

/* Routers of every release must derive the same bit, so this hash (FNV-1a) can never change. */
static unsigned int derived_bit(const char *name)
{
	uint32_t hash = FNV_OFFSET_BASIS;

	for (; *name; name++)
		hash = (hash ^ (uint32_t)tolower((unsigned char)*name)) * FNV_PRIME;
	return (hash ^ hash >> 16) % COLOR_COUNT;
}

/* A name must be able to stand as a key in the table. */
static bool is_name(const char *name)
{
	size_t len = 0;

	while (isalnum((unsigned char)name[len]) || name[len] == '-' || name[len] == '_')
		len++;
	return isalpha((unsigned char)*name) && !name[len] && len <= MAX_NAME_LENGTH;
}

static unsigned int choose(struct color_table *table, const struct doc_node *node)
{
	unsigned int bit = doc_int(node, 0, COLOR_COUNT - 1, 0);

	if (table->derived[bit])
		doc_fail(
			node,
			"colour %u is also the one derived from \"%s\"; give that name a number, on every router, with colors = { %s = N; };",
			bit, table->derived[bit], table->derived[bit]);
	table->chosen |= UINT64_C(1) << bit;
	return bit;
}

static unsigned int derive(struct color_table *table, const struct doc_node *node, const char *name)
{
	unsigned int bit = derived_bit(name);
	const char *other = table->derived[bit];

	if (other && strcasecmp(other, name) != 0)
		doc_fail(
			node,
			"\"%s\" and \"%s\" both derive colour %u; give one a number, on every router, with colors = { %s = N; };",
			other, name, bit, name);
	else if (table->chosen & UINT64_C(1) << bit)
		doc_fail(
			node,
			"\"%s\" derives colour %u, which is in use; give it a number, on every router, with colors = { %s = N; };",
			name, bit, name);
	table->derived[bit] = name;
	return bit;
}

static unsigned int color_bit(struct color_table *table, const struct doc_node *node)
{
	const struct doc_node *declared;
	const char *name;

	if (!doc_is_string(node))
		return choose(table, node);
	name = doc_string(node, "");
	if (!is_name(name)) {
		doc_fail(
			node,
			"\"%s\" is no colour; expected a number with no quotes, or a name of up to %d ASCII letters, digits, '-' and '_' that starts with a letter",
			text_excerpt(name, strlen(name)).s, MAX_NAME_LENGTH);
		return 0;
	}
	declared = doc_get(table->declared, name);
	return declared ? choose(table, declared) : derive(table, node, name);
}

void config_read_color_table(struct color_table *table, const struct doc_node *section)
{
	table->declared = section;
	for (size_t i = 0; doc_member(section, i); i++)
		choose(table, doc_member(section, i));
}

uint64_t config_read_colors(struct color_table *table, const struct doc_node *list)
{
	const struct doc_node *item;
	uint64_t colors = 0;

	doc_for_each(item, list) colors |= UINT64_C(1) << color_bit(table, item);
	return colors;
}

static void list_color(struct color_names *colors, unsigned int bit, const char *name)
{
	struct color_name *color = vec_add(&colors->names);

	color->bit = bit;
	snprintf(color->name, sizeof(color->name), "%s", name);
}

void config_list_colors(const struct color_table *table, struct color_names *colors)
{
	const struct doc_node *member;

	for (size_t i = 0; (member = doc_member(table->declared, i)); i++)
		list_color(colors, doc_int(member, 0, COLOR_COUNT - 1, 0), doc_key(member));
	for (unsigned int bit = 0; bit < COLOR_COUNT; bit++)
		if (table->derived[bit])
			list_color(colors, bit, table->derived[bit]);
}
