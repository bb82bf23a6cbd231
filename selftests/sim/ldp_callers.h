/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Many LDP peers of one engine, each on a link of its own, that cost nothing themselves. */
#ifndef SIM_LDP_CALLERS_H
#define SIM_LDP_CALLERS_H

#include "sim/ldp_lsr.h"

struct ldp_callers;

/* Before @engine starts: takes the place of its network, and drops all that it sends. */
struct ldp_callers *ldp_callers_new(struct lsr *engine, uint32_t count);
/* Each lets the engine finish with the news before it returns. */
void ldp_caller_open(struct ldp_callers *callers, uint32_t index);
void ldp_caller_close(struct ldp_callers *callers, uint32_t index);

#endif
