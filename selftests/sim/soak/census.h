/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that a lab's running routers hold: rows, kernel entries, timers and memory. */
#ifndef SIM_SOAK_CENSUS_H
#define SIM_SOAK_CENSUS_H

#include "sim/lab.h"

/*
 * Arrays and hash tables keep the room that they once needed, and the label pool's bitmap grows
 * as it goes round. Each router may gain this many bytes in those, and none in anything else.
 */
#define CENSUS_SPARE_ROOM 8192

struct census;

/* Needs the ledger to have been open since before the routers started. To free(). */
struct census *census_take(struct sim_lab *lab);
/* Returns 0 if they agree; or -1, saying where they do not. */
int census_compare(const struct census *baseline, const struct census *now, struct error *error);
/* What each place that still has memory has gained or lost. */
void census_print_sites(const struct census *baseline, const struct census *now);

#endif
