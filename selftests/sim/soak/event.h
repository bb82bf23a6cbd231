/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The faults and changes of a soak. Each begins, and ends later. */
#ifndef SIM_SOAK_EVENT_H
#define SIM_SOAK_EVENT_H

#include "sim/soak/world.h"

#define EVENT_TEXT_SIZE 96

struct event {
	const struct event_kind *kind;
	struct world *world;
	char text[EVENT_TEXT_SIZE];
	usec_t start, duration; /* @start is from the start of its storm */
	bool lasts;		/* until its storm has been judged */

	/* Two events with one subject do not overlap: the later is dropped. May be NULL. */
	const void *subject;

	/* private; each kind uses what it needs */
	uint32_t router, mask, slot;
	struct sim_link *link;
	struct sim_port *port;
	struct sim_host *host;
	struct topology_link figures;
	struct world_plane plane;
};

/* Draws an event that starts within @span; or a host's join, at once. */
void event_draw(struct event *event, struct world *world, usec_t span);
void event_draw_join(struct event *event, struct world *world);

/* Begins it, or ends it. */
void event_act(struct event *event, bool on);

#endif
