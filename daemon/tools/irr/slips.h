/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds what a reader must pass over, though its writer probably meant it to count. */
#ifndef TOOLS_IRR_SLIPS_H
#define TOOLS_IRR_SLIPS_H

#include "tools/irr/parse.h"

/* Whether one letter of @name, which is in lower case, is added, dropped, changed or swapped. */
bool irr_is_one_slip(const char *typed, size_t typed_len, const char *name);
/* Tells of misspelt classes and attributes, of dates that are none, and of idle ranges. */
void irr_find_slips(const struct irr_object *object, struct irr_listener *listener);

#endif
