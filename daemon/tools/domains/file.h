/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a domains file, and finds domains by the names that people type. */
#ifndef TOOLS_DOMAINS_FILE_H
#define TOOLS_DOMAINS_FILE_H

#include "base/error.h"
#include "tools/domains/internetwork.h"

struct domains_file {
	struct internetwork net; /* converged */
	struct patricia scopes;	 /* every domain and superdomain */
	struct patricia tails;	 /* the same, by their last parts */
};

/* Returns 0 or -1. Free it either way. */
int domains_file_load(struct domains_file *file, const char *path, struct error *error);
void domains_file_free(struct domains_file *file);

/* Both take a full address, or its last parts in any case where only one ends so. 0 or -1. */
int domains_file_scope(const struct domains_file *file, const char *text, struct sd_name *name,
		       struct error *error);
int domains_file_domain(const struct domains_file *file, const char *text, uint32_t *index,
			struct error *error);

#endif
