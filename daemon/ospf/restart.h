/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Graceful restart (RFC 5187, 3623): our own, and our neighbours'. */
#ifndef OSPF_RESTART_H
#define OSPF_RESTART_H

#include "ospf/core.h"

/* Our LSAs of the last run stand meanwhile. */
static inline bool ospf_is_recovering(const struct ospf_instance *instance)
{
	return instance->restart.phase >= OSPF_RESTART_RECOVERING;
}

/* restart.c */
void ospf_restart_init(struct ospf_instance *instance);
/* Whether we should have grace-LSAs of this run's making. */
bool ospf_asks_for_help(const struct ospf_instance *instance);
/* After a crash, sends the grace-LSA that must precede our Hellos. */
void ospf_restart_announce(struct ospf_iface *iface);
/* How much longer the link must neither send nor answer Hellos. */
usec_t ospf_restart_silence(const struct ospf_iface *iface);
void ospf_restart_check_soon(struct ospf_instance *instance);
/* Once the first routes have been calculated. */
void ospf_restart_finish(struct ospf_instance *instance);

/* helper.c */
void ospf_help_init(struct ospf_neighbor *neighbor);
/* Its grace-LSA asks for @period more, or has been flushed. */
void ospf_help_asked(struct ospf_neighbor *neighbor, usec_t period);
void ospf_help_released(struct ospf_neighbor *neighbor);
/* The contents of an LSA that is being installed differ from before. */
void ospf_help_note_change(struct lsdb *db, struct lsa *lsa);
/* Holds no election. Harmless on a neighbour that is not being helped. */
void ospf_help_stop(struct ospf_neighbor *neighbor);

#endif
