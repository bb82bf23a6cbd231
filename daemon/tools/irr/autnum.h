/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The policy of an AS, merged from every registered copy of its aut-num. */
#ifndef TOOLS_IRR_AUTNUM_H
#define TOOLS_IRR_AUTNUM_H

#include "tools/irr/meaning.h"

/* NULL if the AS has no aut-num. */
const struct irr_autnum *irr_autnum_of(struct irr_registry *registry, struct irr_as *as);

#endif
