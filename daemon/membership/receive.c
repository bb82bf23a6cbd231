// SPDX-License-Identifier: GPL-2.0-or-later
/* The checks that a message must pass before it has any effect. */
#include "membership/internal.h"

static bool drop(struct querier *querier, const struct datagram *datagram,
		 enum member_counter counter, const char *why)
{
	querier_complain(querier, counter, "dropped a message from %s: %s",
			 addr_str(&datagram->source).s, why);
	return false;
}

/* RFC 9777 7.4 and 7.6 */
static bool mld_envelope_valid(struct querier *querier, const struct datagram *datagram,
			       const struct member_message *message)
{
	/* 5.2.14: every host does this while it checks its address, so it is no fault. */
	if (message->kind == MEMBER_REPORT && addr_is_unspecified(&datagram->source))
		return false;
	if (!addr_is_link_local(&datagram->source))
		return drop(querier, datagram, COUNT_BAD_SOURCE, "the source is not link-local");
	if (!datagram->router_alert)
		return drop(querier, datagram, COUNT_NO_ROUTER_ALERT, "it has no Router Alert");
	return true;
}

/*
 * RFC 9776 4.2.14 and 9.2. Older hosts may send no Router Alert, so it is the
 * source that shows a message to be from the link.
 */
static bool igmp_envelope_valid(struct querier *querier, const struct datagram *datagram)
{
	if (addr_is_unspecified(&datagram->source) ||
	    link_reaches(&querier->iface->link, &datagram->source))
		return true;
	return drop(querier, datagram, COUNT_BAD_SOURCE, "the source is in no subnet of the port");
}

static bool admit(struct querier *querier, const struct datagram *datagram,
		  struct member_message *message)
{
	switch (member_parse(querier->family, datagram->data, datagram->len, message)) {
	case MEMBER_FOREIGN:
		return false;
	case MEMBER_MALFORMED:
		return drop(querier, datagram, COUNT_MALFORMED, "it is malformed");
	case MEMBER_BAD_CHECKSUM:
		return drop(querier, datagram, COUNT_BAD_CHECKSUM, "the checksum is wrong");
	case MEMBER_VALID:
		break;
	}
	if (datagram->hop_limit != 1)
		return drop(querier, datagram, COUNT_BAD_HOP_LIMIT, "the hop limit is not 1");
	if (querier->family == IP_V4)
		return igmp_envelope_valid(querier, datagram);
	return mld_envelope_valid(querier, datagram, message);
}

void member_receive(void *context, const struct datagram *datagram)
{
	enum ip_family family = datagram->destination.family;
	struct member_iface *iface = member_iface_find(context, datagram->ifindex);
	struct querier *querier = iface ? &iface->queriers[family_index(family)] : NULL;
	struct member_message message;
	struct group_record record;

	if (!querier || !querier->running || !admit(querier, datagram, &message))
		return;
	if (message.kind == MEMBER_REPORT) {
		querier_count(querier, COUNT_REPORTS_RECEIVED);
		while (member_next_record(&message, &record))
			group_take_record(querier, &datagram->source, message.dialect, &record);
	} else if (message.kind == MEMBER_SOLICITATION) {
		advertise_solicited(querier, &datagram->destination);
	} else if (!link_has_addr(&iface->link, &datagram->source)) {
		querier_count(querier, COUNT_QUERIES_RECEIVED);
		querier_heard(querier, &datagram->source, &message);
	}
}
