// SPDX-License-Identifier: GPL-2.0-or-later
/* Timers that a protocol carries as 16 bits of seconds. */
#include "config/sections.h"

uint16_t config_seconds(const struct doc_node *node, uint16_t fallback)
{
	usec_t duration = doc_duration(node, SEC, SEC, UINT16_MAX * SEC, fallback * SEC);

	if (duration % SEC)
		doc_fail(node, "the protocol counts whole seconds; round it to %d or %d",
			 (int)(duration / SEC), (int)(duration / SEC) + 1);
	return duration / SEC;
}
