/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What one router's file says of planes and colours, and its form on the wire. */
#ifndef PLANE_CLAIMS_H
#define PLANE_CLAIMS_H

#include "base/timer.h"
#include "base/wire.h"
#include "plane/plane.h"

#define PLANE_MAX_CHANGE_DELAY (600 * SEC)

struct plane_claims {
	uint32_t origin;	/* not on the wire: the carrier tells it */
	struct ip_addr address; /* the claims hold while there is a route to it */
	usec_t change_delay;
	struct plane_list planes;
	struct color_names colors;
};

void claims_write(struct writer *writer, const struct plane_claims *claims);
/* Fills all but the origin. False, with nothing to release, if any part is unsound. */
bool claims_read(struct reader reader, struct plane_claims *claims);
void claims_release(struct plane_claims *claims);

#endif
