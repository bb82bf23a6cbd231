/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a registry dump of any size, one object's text at a time. */
#ifndef TOOLS_IRR_DUMP_H
#define TOOLS_IRR_DUMP_H

#include "tools/irr/object.h"

#define IRR_OBJECT_MIB 64

struct irr_dump;

struct irr_paragraph {
	const char *text; /* valid UTF-8 in whole lines, until the next call */
	uint64_t line;
	bool oversized; /* and so cut short */
};

/* Plain or gzip; "-" is standard input. */
struct irr_dump *irr_dump_open(const char *path, struct error *error);
struct irr_dump *irr_dump_of_bytes(const char *name, const void *bytes, size_t len);
/* 1 for an object, 0 at the end, or -1 if the dump is unreadable or truncated. */
int irr_dump_next(struct irr_dump *dump, struct irr_paragraph *paragraph, struct error *error);
/* How much has been read, in per cent; -1 where the size is unknown. */
int irr_dump_progress(const struct irr_dump *dump);
void irr_dump_close(struct irr_dump *dump);

#endif
