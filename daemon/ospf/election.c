// SPDX-License-Identifier: GPL-2.0-or-later
/* Electing the designated router and its backup (RFC 2328 9.4). */
#include "ospf/originate.h"
#include "ospf/packet.h"

/* A router, and whom it declares to be designated. */
struct voter {
	uint32_t id, dr, backup;
	uint8_t priority;
};

/* The highest rank so far for each claim: the priority, then the router ID. */
struct tally {
	uint64_t claims_dr, claims_backup, others;
};

static void count(struct tally *tally, const struct voter *voter)
{
	uint64_t rank = (uint64_t)voter->priority << 32 | voter->id;
	uint64_t *best = &tally->others;

	if (!voter->priority)
		return;
	if (voter->dr == voter->id)
		best = &tally->claims_dr;
	else if (voter->backup == voter->id)
		best = &tally->claims_backup;
	*best = MAX(*best, rank);
}

/* Steps 2 and 3, whose outcome becomes our own declaration. */
static void vote(const struct ospf_iface *iface, struct voter *self)
{
	struct ospf_neighbor *neighbor;
	struct tally tally = { 0 };

	count(&tally, self);
	list_for_each_entry(neighbor, &iface->neighbors, node)
		if (neighbor->state >= OSPF_NEIGHBOR_TWO_WAY)
			count(&tally, &(struct voter){ neighbor->router_id, neighbor->dr,
						       neighbor->backup, neighbor->priority });
	self->backup = (uint32_t)(tally.claims_backup ? tally.claims_backup : tally.others);
	self->dr = tally.claims_dr ? (uint32_t)tally.claims_dr : self->backup;
}

static enum ospf_iface_state role(uint32_t id, uint32_t dr, uint32_t backup)
{
	if (id == dr)
		return OSPF_STATE_DR;
	return id == backup ? OSPF_STATE_BACKUP : OSPF_STATE_DR_OTHER;
}

void ospf_elect(struct ospf_iface *iface)
{
	struct ospf *ospf = ospf_of(iface);
	struct voter self = { ospf->router_id, iface->dr, iface->backup, iface->config.priority };
	struct ospf_neighbor *neighbor;
	bool changed;

	timer_stop(&iface->wait_timer);
	vote(iface, &self);
	/* Step 4: having gained or lost a role, we count again under the new declaration. */
	if (role(self.id, self.dr, self.backup) != role(self.id, iface->dr, iface->backup))
		vote(iface, &self);
	changed = iface->state == OSPF_STATE_WAITING || self.dr != iface->dr ||
		  self.backup != iface->backup;
	iface->dr = self.dr;
	iface->backup = self.backup;
	ospf_iface_set_state(iface, role(self.id, self.dr, self.backup));
	if (!changed)
		return;
	ospf_debug(ospf, "%s: the designated router is %s, and its backup %s", iface->link.name,
		   id_str(iface->dr).s, id_str(iface->backup).s);
	list_for_each_entry(neighbor, &iface->neighbors, node)
		ospf_neighbor_check_adjacency(neighbor);
	ospf_hello_soon(iface);
	ospf_originate_soon(iface->instance);
	ospf_topology_first_hops_changed(iface->area);
}

void ospf_reelect(struct ospf_iface *iface)
{
	if (iface->state >= OSPF_STATE_DR_OTHER)
		ospf_elect(iface);
}
