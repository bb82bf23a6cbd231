/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Every block that base/util.h gives out, with the place that asked for it. A program that uses
 * this must be linked with LEDGER_LDFLAGS from scripts/make/soak.mk.
 */
#ifndef SIM_SOAK_LEDGER_H
#define SIM_SOAK_LEDGER_H

#include "base/util.h"

struct ledger_block {
	const void *site; /* the address to which the allocator returned */
	size_t size;
	bool is_array; /* which may keep the room that it once needed */
};

typedef void ledger_visit_fn(void *context, const struct ledger_block *block);

/* Only blocks that are allocated from now on are known. */
void ledger_open(void);
/* Any one of the known blocks that have not been freed, or NULL. */
const struct ledger_block *ledger_any(void);
/* Tells of each known block as it is freed. */
void ledger_watch(ledger_visit_fn *freed, void *context);

/* An address in this program, as addr2line takes it. */
size_t ledger_offset(const void *code);

#endif
