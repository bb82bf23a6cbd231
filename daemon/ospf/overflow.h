/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What happens when the databases are full. */
#ifndef OSPF_OVERFLOW_H
#define OSPF_OVERFLOW_H

#include "ospf/packet.h"

/*
 * Whether there is room for an LSA that has arrived, in place of @held if that is not NULL.
 * If there is not, the LSA is dropped and counted, and will come again.
 */
bool ospf_overflow_admit(struct ospf_input *input, const struct lsa_header *header,
			 const struct lsa *held);
/* This LSA has been flushed on the link, so that it must not be asked for there. */
void ospf_overflow_flushed(struct ospf_iface *iface, const struct lsa_key *key);

void ospf_overflow_init(struct ospf_neighbor *neighbor);
void ospf_overflow_clear(struct ospf_neighbor *neighbor);

#endif
