// SPDX-License-Identifier: GPL-2.0
/*
 * An echo request takes the entries that traffic takes, which is what it tests. It is known by
 * its destination, a loopback address that no packet from an edge port can have, and the rest of
 * it is for userspace to read.
 */

#include <linux/inetdevice.h>
#include <linux/ip.h>
#include <net/ipv6.h>

#include "echo.h"
#include "forward.h"
#include "netlink.h"

/* RFC 8029 4.4 asks for a limit. */
#define NOTICES_PER_SECOND 200

void mplane_echo_init(struct mplane_net *mn)
{
	ratelimit_state_init(&mn->echo_limit, HZ, NOTICES_PER_SECOND);
	ratelimit_set_flags(&mn->echo_limit, RATELIMIT_MSG_ON_RELEASE);
}

/* RFC 8029 4.3, RFC 9570 4. Any request is longer than an IPv6 header. */
static bool is_request(const struct sk_buff *skb, unsigned int offset)
{
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
	} buffer, *header = skb_header_pointer(skb, offset, sizeof(buffer), &buffer);

	if (!header)
		return false;
	if (header->v4.version == 4)
		return ipv4_is_loopback(header->v4.daddr);
	return header->v6.version == 6 && (ipv6_addr_loopback(&header->v6.daddr) ||
					   ipv6_addr_v4mapped_loopback(&header->v6.daddr));
}

/*
 * Says whether the payload, at @offset, is a request. Userspace hears of it once, however many
 * branches would have delivered it, and not at all at the router that sent it.
 */
bool mplane_echo_take(struct mplane_packet *pkt, unsigned int offset, bool expired)
{
	struct mplane_net *mn = pkt->origin->mn;

	if (!pkt->bottom || !is_request(pkt->skb, offset))
		return false;

	if (pkt->label && !pkt->echo_taken && pkt->skb->len - offset <= MPLANE_MAX_ECHO &&
	    __ratelimit(&mn->echo_limit))
		mplane_notify_echo(mn, pkt->label, expired, pkt->skb, offset);
	pkt->echo_taken = true;
	return true;
}

static void send_probe(struct mplane_net *mn, const struct mplane_binding *ftn, struct sk_buff *skb,
		       u8 ttl)
{
	struct mplane_origin origin = { .mn = mn, .dev = mn->vif };
	struct mplane_packet pkt = { .skb = skb, .origin = &origin, .ttl = ttl, .bottom = true };

	skb->dev = mn->vif;
	skb->protocol = htons(ip_hdr(skb)->version == 4 ? ETH_P_IP : ETH_P_IPV6);

	rcu_read_lock();
	local_bh_disable();
	mplane_forward(&pkt, ftn);
	local_bh_enable();
	rcu_read_unlock();
}

int mplane_echo_probe(struct mplane_request *req)
{
	const struct nlattr *payload = req->attrs[MPLANE_A_PAYLOAD];
	const struct nlattr *ttl = req->attrs[MPLANE_A_TTL];
	struct mplane_entry *entry = mplane_ftn_kind.find(req);
	struct sk_buff *skb;

	if (IS_ERR(entry))
		return PTR_ERR(entry);
	if (!entry)
		return mplane_refuse(req, NULL, -ENOENT, "No FTN has this plane, source and group");
	if (!payload)
		return mplane_refuse(req, NULL, -EINVAL, "A probe needs a payload");

	skb = alloc_skb(NET_SKB_PAD + nla_len(payload), GFP_KERNEL);
	if (!skb)
		return -ENOMEM;
	skb_reserve(skb, NET_SKB_PAD);
	skb_reset_network_header(skb);
	skb_put_data(skb, nla_data(payload), nla_len(payload));
	if (!is_request(skb, 0)) {
		kfree_skb(skb);
		return mplane_refuse(req, payload, -EINVAL, "The payload is no echo request");
	}

	send_probe(req->mn, container_of(entry, struct mplane_binding, entry), skb,
		   ttl ? nla_get_u8(ttl) : U8_MAX);
	return 0;
}
