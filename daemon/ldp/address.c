// SPDX-License-Identifier: GPL-2.0-or-later
/* Address and Address Withdraw messages (RFC 5036 3.5.5, 3.5.6), and the sets that they carry. */
#include "ldp/messages.h"

/* One link-local address may be on many links. */
struct own_address {
	struct ip_addr addr; /* key */
	uint32_t links;
};

struct address_list {
	struct ldp_draft draft;
	size_t mark;
};

void ldp_addresses_init(struct ldp *ldp)
{
	ldp->addresses = PATRICIA_OF(struct own_address, addr);
}

static void list_begin(struct address_list *list, enum ldp_message_type type, enum ip_family family)
{
	struct writer *writer = ldp_draft_begin(&list->draft, type);

	list->mark = ldp_tlv_begin(writer, LDP_TLV_ADDRESS_LIST);
	put_u16(writer, family);
}

static void list_send(struct address_list *list, struct ldp_peer *peer)
{
	end_length(&list->draft.writer, list->mark);
	ldp_send(peer, &list->draft);
}

void ldp_send_addresses(struct ldp_peer *peer)
{
	const struct patricia *addresses = &peer->ldp->addresses;
	const struct own_address *own = patricia_first(addresses);

	while (own) {
		enum ip_family family = own->addr.family;
		struct address_list list;
		struct writer *writer = &list.draft.writer;

		list_begin(&list, LDP_MSG_ADDRESS, family);
		do {
			put_addr(writer, &own->addr);
			own = patricia_next(addresses, own);
		} while (own && own->addr.family == family &&
			 writer->len + family_size(family) + LDP_PDU_LEAD_SIZE <=
				 ldp_message_room(peer));
		if (ldp_peer_takes(peer, family))
			list_send(&list, peer);
	}
}

static void tell_peers(struct ldp *ldp, enum ldp_message_type type, const struct ip_addr *addr)
{
	struct address_list list;
	struct ldp_peer *peer;

	patricia_for_each(peer, &ldp->peers) {
		if (!ldp_peer_takes(peer, addr->family))
			continue;
		list_begin(&list, type, addr->family);
		put_addr(&list.draft.writer, addr);
		list_send(&list, peer);
	}
}

static void add_own(struct ldp *ldp, const struct ip_addr *addr)
{
	struct own_address *own = patricia_find(&ldp->addresses, addr);

	if (!own) {
		own = xnew(struct own_address);
		own->addr = *addr;
		patricia_insert(&ldp->addresses, own);
		tell_peers(ldp, LDP_MSG_ADDRESS, addr);
	}
	own->links++;
}

static void remove_own(struct ldp *ldp, const struct ip_addr *addr)
{
	struct own_address *own = patricia_find(&ldp->addresses, addr);

	if (--own->links)
		return;
	tell_peers(ldp, LDP_MSG_ADDRESS_WITHDRAW, addr);
	free(patricia_remove(&ldp->addresses, addr));
}

static bool is_advertised(const struct link *link, const struct ip_addr *addr)
{
	return link->up && !addr_is_loopback(addr) && !ldp_addr_is_mapped(addr);
}

void ldp_addresses_replace(struct ldp *ldp, const struct link *before, const struct link *after)
{
	/* Adding first keeps the addresses that stay from ever being withdrawn. */
	for (size_t i = 0; i < after->addr_count; i++)
		if (is_advertised(after, &after->addrs[i].addr))
			add_own(ldp, &after->addrs[i].addr);
	for (size_t i = 0; i < before->addr_count; i++)
		if (is_advertised(before, &before->addrs[i].addr))
			remove_own(ldp, &before->addrs[i].addr);
}

static void learn(struct ldp_peer *peer, const struct ip_addr *addr)
{
	struct patricia *addresses = &peer->session.addresses;

	if (ldp_addr_is_mapped(addr) || patricia_find(addresses, addr))
		return;
	if (addresses->count >= limit_max(peer->ldp->env, LIMIT_LDP_ADDRESSES)) {
		limit_refuse(peer->ldp->env, LIMIT_LDP_ADDRESSES,
			     "neighbor %s: addresses past the first %u are ignored",
			     id_str(peer->lsr_id).s, addresses->count);
		return;
	}
	patricia_insert(addresses, xmemdup(addr, sizeof(*addr)));
}

enum ldp_status ldp_receive_address(struct ldp_peer *peer, struct ldp_message *message)
{
	struct reader value;
	uint16_t family;

	if (!ldp_find_tlv(message, LDP_TLV_ADDRESS_LIST, &value))
		return LDP_MISSING_PARAMETERS;
	family = get_u16(&value);
	if (value.failed)
		return LDP_MALFORMED_TLV;
	if (family != IP_V4 && family != IP_V6)
		return LDP_UNSUPPORTED_FAMILY;
	if (value.left % (family == IP_V4 ? IP4_SIZE : IP6_SIZE))
		return LDP_MALFORMED_TLV;
	while (value.left) {
		struct ip_addr addr = get_addr(&value, family);

		if (message->type == LDP_MSG_ADDRESS)
			learn(peer, &addr);
		else
			free(patricia_remove(&peer->session.addresses, &addr));
	}
	ldp_peer_hops_changed(peer);
	return LDP_OK;
}
