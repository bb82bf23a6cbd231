/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The readers of each format, and what they share. Each fills an empty topology, or returns -1. */
#ifndef TOOLS_TOPOLOGY_FORMATS_H
#define TOOLS_TOPOLOGY_FORMATS_H

#include "tools/topology/topology.h"

int native_read(struct topology *topology, const char *text, const char *name, struct error *error);
int repetita_read(struct topology *topology, const char *text, const char *name,
		  struct error *error);
int graphml_read(struct topology *topology, const char *text, const char *name,
		 struct error *error);

/* Adds a node called @label, or "@label-@id" if that is taken. Returns as topology_add_node(). */
int topology_add_distinct(struct topology *topology, const char *label, const char *id,
			  struct error *error);
/*
 * Makes each link that was added as one direction, and its opposite, into one link with the
 * greater delay and the lesser bandwidth. Returns the line of one that has no opposite, or 0.
 */
unsigned int topology_pair_directions(struct topology *topology);
/* Whether all of @text is a number in the range. */
bool topology_number(const char *text, double min, double max, double *number);

#endif
