/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pseudo-costs: what a preference makes of each link (Eto 2006, 4.2.2). */
#ifndef TOOLS_COSTS_PSEUDO_H
#define TOOLS_COSTS_PSEUDO_H

#include "tools/costs/policy.h"

/* The dearest link's pseudo-cost is about this. The longest path still fits in 63 bits. */
#define COSTS_PSEUDO_FULL (UINT64_C(1) << 50)

/* By arc, to be freed. Of paths that tie, one with the fewest hops is the shortest. */
uint64_t *costs_pseudo(const struct costs_net *net, const struct costs_weights *weights);
/* How many links do not give the figure. */
uint32_t costs_unknown_figures(const struct costs_net *net, enum costs_term term);

#endif
