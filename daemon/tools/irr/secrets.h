/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes passwords and their hashes out of an object, before anything stores or quotes it. */
#ifndef TOOLS_IRR_SECRETS_H
#define TOOLS_IRR_SECRETS_H

#include "tools/irr/object.h"

/*
 * @text is in whole lines. Gives it back, or a copy in @clean that has as many lines, and in which
 * a line that was no attribute is still none.
 */
const char *irr_without_secrets(const char *text, irr_buffer *clean);

#endif
