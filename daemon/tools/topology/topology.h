/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A network of routers and two-way links, read from any of the formats of topology files. */
#ifndef TOOLS_TOPOLOGY_TOPOLOGY_H
#define TOOLS_TOPOLOGY_TOPOLOGY_H

#include "base/hash.h"
#include "base/vec.h"
#include "config/document.h"

#define TOPOLOGY_MAX_SIZE (64 * MIB)
#define TOPOLOGY_MAX_NODES 100000
#define TOPOLOGY_MAX_LINKS 1000000
#define TOPOLOGY_MAX_NAME 255
#define TOPOLOGY_MAX_INTERFACE 15
#define TOPOLOGY_MAX_COLORS 64
#define TOPOLOGY_MAX_COST 65535
#define TOPOLOGY_MAX_DELAY (17 * SEC) /* above all that OSPF can carry */
#define TOPOLOGY_MAX_BANDWIDTH INT64_C(1000000000000000)

#define TOPOLOGY_UNKNOWN (-1)

struct topology_node {
	struct hash_node by_name;
	uint32_t index;
	char name[]; /* unique */
};

/* Known by its name, or else by its OSPF Interface ID, or not at all. */
struct topology_interface {
	char name[TOPOLOGY_MAX_INTERFACE + 1];
	bool has_id;
	uint32_t id;
};

/* Each figure is TOPOLOGY_UNKNOWN where the file does not give it. */
struct topology_link {
	uint32_t a, b; /* indexes of two different nodes; several links may join the same two */
	usec_t delay;
	int64_t bandwidth; /* bits per second */
	int64_t flaps;
	int32_t cost, reverse_cost; /* from a to b, and back; both or neither are known */
	bool fixed;		    /* its costs are not to be changed */
	struct topology_interface interfaces[2]; /* at a, and at b */
	VEC(char *) colors;
	unsigned int line;
};

struct topology {
	VEC(struct topology_node *) nodes; /* in the order in which the file first names them */
	VEC(struct topology_link) links;
	struct hash_table names;
	/* Of a file in our own format, else NULL. Its keys other than "links" are left unread. */
	struct document *document;
};

/* The keys of a file in our own format: its links, and a policy for mplane-costs. */
#define TOPOLOGY_KEYS WORDS("links", "symmetric", "preferences", "paths", "fixed")

/* Both give NULL on failure. Later faults in the document go to @error too, so keep it as long. */
struct topology *topology_load(const char *path, struct error *error);
struct topology *topology_parse(const char *text, const char *name, struct error *error);

struct topology *topology_new(void);
void topology_free(struct topology *topology);

/* The node's index, or TOPOLOGY_UNKNOWN. */
int topology_find(const struct topology *topology, const char *name);
/* The index of the node with this name, added if it is new; or -1 and a message with no place. */
int topology_add_node(struct topology *topology, const char *name, struct error *error);
/* A link of which nothing is known, valid until the next is added; or NULL and such a message. */
struct topology_link *topology_add_link(struct topology *topology, uint32_t a, uint32_t b,
					struct error *error);

/* For tables: in characters, not bytes; and that of the widest name. */
int topology_width(const char *text);
int topology_name_width(const struct topology *topology);

static inline const char *topology_name(const struct topology *topology, uint32_t node)
{
	return topology->nodes.items[node]->name;
}

#endif
