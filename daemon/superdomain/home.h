/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From the database to our cells, our view, and what we advertise for them. */
#ifndef SUPERDOMAIN_HOME_H
#define SUPERDOMAIN_HOME_H

#include "superdomain/neighbor.h"

void sd_home_init(struct superdomain *sd);
void sd_home_clear(struct superdomain *sd);
/* Works it out now, or soon. */
void sd_home_update(struct superdomain *sd);
void sd_home_changed(struct superdomain *sd);

struct sd_heading {
	const struct sd_place *destination; /* where the last step leads, or NULL */
	enum sd_metric metric;
	bool from_inside;  /* another router of our domain has chosen us for the exit */
	unsigned int rank; /* 0 for the cheapest way, 1 for the next, and so on round */
};

/*
 * The neighbour to send something with @route on to, which it makes ready for that neighbour.
 * NULL if there is no way, or if the route ends in our domain; then @arrived says which.
 */
struct sd_neighbor *sd_home_follow(struct superdomain *sd, struct sd_route *route,
				   const struct sd_heading *heading, bool *arrived);

#endif
