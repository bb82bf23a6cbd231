/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How often a link has failed: what the stability metric goes by. */
#ifndef OSPF_FLAPS_H
#define OSPF_FLAPS_H

#include "base/timer.h"

/* The neighbours of one link are all lost together, and that is one flap. */
#define FLAP_MIN_GAP SEC
#define FLAP_HALF_LIFE (SEC * 3600 * 24)
#define FLAP_COUNT_BITS 32

/* None when zeroed. */
struct flaps {
	uint32_t count; /* just after the last */
	usec_t last;
};

static inline uint32_t flaps_at(const struct flaps *flaps, usec_t now)
{
	usec_t halvings = (now - flaps->last) / FLAP_HALF_LIFE;

	return halvings < FLAP_COUNT_BITS ? flaps->count >> halvings : 0;
}

static inline void flaps_add(struct flaps *flaps, usec_t now)
{
	if (!flaps->count || now - flaps->last >= FLAP_MIN_GAP)
		*flaps = (struct flaps){ flaps_at(flaps, now) + 1, now };
}

#endif
