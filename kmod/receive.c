// SPDX-License-Identifier: GPL-2.0
/*
 * From a port to an NHLFE. A packet is only read until an ILM or FTN claims it. Then it is made
 * plain: ours alone, one datagram, with its checksum finished and nothing lent by userspace. So no
 * later step has to think of offloads.
 */

#include <linux/if_vlan.h>
#include <linux/mpls.h>
#include <net/dst.h>

#include "classifier.h"
#include "compat.h"
#include "echo.h"
#include "forward.h"
#include "ftn.h"
#include "ilm.h"
#include "ip.h"
#include "receive.h"

/* The traffic class of a label is the top three bits of the DSCP, its class selector. */
#define DSCP_TO_TC_SHIFT 3

/* Twice what a UDP socket may send at once. Each segment may go down 1,024 branches. */
#define MAX_SEGMENTS 256

static noinline int finish_checksum(struct sk_buff *skb)
{
	unsigned int size = skb_csum_is_sctp(skb) ? sizeof(__le32) : sizeof(__sum16);
	int start = skb_checksum_start_offset(skb);

	/* A guest or a packet socket may give these offsets, and the core warns of bad ones. */
	if (start < 0 || !pskb_may_pull(skb, start + skb->csum_offset + size))
		return -EINVAL;
	return skb_csum_hwoffload_help(skb, 0);
}

static bool settle_checksum(struct mplane_net *mn, struct sk_buff *skb)
{
	if (unlikely(skb->ip_summed == CHECKSUM_PARTIAL) && finish_checksum(skb)) {
		mplane_drop(mn->stats, skb, MPLANE_DROP_OFFLOAD);
		return false;
	}
	skb->ip_summed = CHECKSUM_NONE;
	return true;
}

/* Returns the segments as a list, or NULL. Consumes @skb either way. */
static noinline struct sk_buff *segment(struct mplane_net *mn, struct sk_buff *skb)
{
	struct sk_buff *segments = NULL;

	if (skb->len / skb_shinfo(skb)->gso_size <= MAX_SEGMENTS && !skb_unclone(skb, GFP_ATOMIC))
		segments = __skb_gso_segment(skb, NETIF_F_SG, false);
	if (IS_ERR_OR_NULL(segments)) {
		mplane_drop(mn->stats, skb, MPLANE_DROP_OFFLOAD);
		return NULL;
	}
	mplane_count_event(mn->stats, MPLANE_EVENT_SEGMENTED);
	consume_skb(skb);
	return segments;
}

/* Takes the skb for good. Returns a list of the datagrams in it, or NULL. */
static __always_inline struct sk_buff *claim(struct mplane_net *mn, struct sk_buff *skb)
{
	skb = skb_share_check(skb, GFP_ATOMIC);
	if (unlikely(!skb || skb_orphan_frags_rx(skb, GFP_ATOMIC))) {
		mplane_drop(mn->stats, skb, MPLANE_DROP_NO_MEMORY);
		return NULL;
	}
	if (unlikely(!skb_frags_readable(skb))) {
		mplane_drop(mn->stats, skb, MPLANE_DROP_OFFLOAD);
		return NULL;
	}

	/* The last branch sends this very skb, which must differ in nothing from the copies. */
	skb_mark_not_on_list(skb);
	skb_orphan(skb);
	skb_dst_drop(skb);
	nf_reset_ct(skb);
	skb_ext_reset(skb);
	skb_reset_redirect(skb);
	skb_clear_tstamp(skb);
	__vlan_hwaccel_clear_tag(skb);
	return unlikely(skb_is_gso(skb)) ? segment(mn, skb) : skb;
}

static u32 label_of(u32 entry)
{
	return entry >> MPLS_LS_LABEL_SHIFT;
}

static __always_inline void pop_and_forward(struct mplane_origin *origin, struct sk_buff *skb,
					    const struct mplane_binding *ilm, u32 entry)
{
	u8 ttl = (entry & MPLS_LS_TTL_MASK) >> MPLS_LS_TTL_SHIFT;
	struct mplane_packet pkt = {
		.skb = skb,
		.origin = origin,
		.label = label_of(entry),
		.ttl = ttl - 1,
		.tc = (entry & MPLS_LS_TC_MASK) >> MPLS_LS_TC_SHIFT,
		.bottom = entry & MPLS_LS_S_MASK,
	};

	mplane_count(origin->mn, ilm->counter, skb->len);

	/* RFC 3032 2.4.2 */
	if (unlikely(ttl <= 1)) {
		mplane_echo_take(&pkt, sizeof(struct mpls_label), true);
		mplane_packet_drop(&pkt, skb, MPLANE_DROP_TTL_EXPIRED);
		return;
	}
	/* A label with nothing under it would leave an empty skb, which the core warns of. */
	if (unlikely(!pskb_may_pull(skb, sizeof(struct mpls_label) + 1))) {
		mplane_packet_drop(&pkt, skb, MPLANE_DROP_MALFORMED);
		return;
	}
	__skb_pull(skb, sizeof(struct mpls_label));
	mplane_forward(&pkt, ilm);
}

static __always_inline struct mplane_binding *find_ilm(struct mplane_net *mn,
						       const struct sk_buff *skb, u32 *entry)
{
	const struct mpls_label *top;
	struct mpls_label buffer;

	top = skb_header_pointer(skb, 0, sizeof(buffer), &buffer);
	if (unlikely(!top))
		return NULL;

	*entry = get_unaligned_be32(&top->entry);
	return mplane_ilm_lookup(mn, label_of(*entry));
}

bool mplane_receive_core(struct mplane_net *mn, struct sk_buff *skb)
{
	struct mplane_binding *ilm;
	struct sk_buff *next;
	u32 entry;

	/* RFC 5332 4: downstream-assigned labels use the unicast ethertype, even on trees. */
	if (skb->protocol != htons(ETH_P_MPLS_UC))
		return false;

	ilm = find_ilm(mn, skb, &entry);
	if (!ilm) {
		mplane_count_event(mn->stats, MPLANE_EVENT_NO_ILM);
		return false;
	}
	if (unlikely(!mplane_binding_accepts(ilm, skb->dev))) {
		mplane_drop(mn->stats, skb, MPLANE_DROP_WRONG_INTERFACE);
		return true;
	}

	skb_list_walk_safe(claim(mn, skb), skb, next) {
		struct mplane_origin origin = { .mn = mn, .dev = skb->dev };

		skb_mark_not_on_list(skb);
		if (settle_checksum(mn, skb))
			pop_and_forward(&origin, skb, ilm, entry);
	}
	return true;
}

/* @skb is a labelled copy of @parent, and so already plain. */
bool mplane_receive_again(const struct mplane_packet *parent, struct sk_buff *skb)
{
	struct mplane_net *mn = parent->origin->mn;
	struct mplane_binding *ilm;
	u32 entry;

	ilm = find_ilm(mn, skb, &entry);
	if (!ilm)
		return false;

	if (mplane_binding_accepts(ilm, mn->vif))
		pop_and_forward(parent->origin, skb, ilm, entry);
	else
		mplane_drop(mn->stats, skb, MPLANE_DROP_WRONG_INTERFACE);
	return true;
}

static void route_and_forward(struct mplane_net *mn, struct sk_buff *skb,
			      const struct mplane_binding *ftn, const struct mplane_flow *flow)
{
	struct mplane_origin origin = { .mn = mn, .dev = skb->dev, .from_edge = true };
	struct mplane_packet pkt = {
		.skb = skb,
		.origin = &origin,
		.ttl = flow->ttl - 1,
		.tc = flow->dscp >> DSCP_TO_TC_SHIFT,
		.bottom = true,
	};

	/* Trimming leaves a segment alone: it is shorter than the whole that the flow describes. */
	if (pskb_trim(skb, flow->len) || mplane_ip_make_writable(skb)) {
		mplane_packet_drop(&pkt, skb, MPLANE_DROP_NO_MEMORY);
		return;
	}
	mplane_count(mn, ftn->counter, skb->len);
	mplane_ip_set_ttl(skb, pkt.ttl);
	mplane_forward(&pkt, ftn);
}

/* A packet that may not be forwarded is still the stack's, for sockets that joined on the port. */
static struct mplane_binding *find_ftn(struct mplane_net *mn, const struct net_device *dev,
				       struct mplane_flow *flow)
{
	struct mplane_classifier *classifier = rcu_dereference(mn->classifier);
	struct mplane_binding *ftn;

	if (classifier)
		flow->key.plane = mplane_classify(classifier, flow);

	ftn = mplane_ftn_lookup(mn, &flow->key);
	if (!ftn || unlikely(!mplane_binding_accepts(ftn, dev))) {
		if (ftn)
			mplane_drop(mn->stats, NULL, MPLANE_DROP_WRONG_INTERFACE);
		else
			mplane_count_event(mn->stats, MPLANE_EVENT_NO_FTN);
		/* On the wrong port too: it shows that another router forwards onto that link. */
		if (flow->ttl > 1)
			mplane_miss(mn, &flow->key, dev->ifindex);
		return NULL;
	}
	if (unlikely(flow->ttl <= 1)) {
		mplane_drop(mn->stats, NULL, MPLANE_DROP_TTL_EXPIRED);
		return NULL;
	}
	return ftn;
}

static bool receive_flow(struct mplane_net *mn, struct sk_buff *skb, struct mplane_flow *flow)
{
	struct mplane_binding *ftn = find_ftn(mn, skb->dev, flow);
	struct sk_buff *next;

	if (!ftn)
		return false;

	skb_list_walk_safe(claim(mn, skb), skb, next) {
		skb_mark_not_on_list(skb);
		if (settle_checksum(mn, skb))
			route_and_forward(mn, skb, ftn, flow);
	}
	return true;
}

static noinline bool receive_fragment(struct mplane_net *mn, struct sk_buff *skb,
				      struct mplane_flow *flow)
{
	struct mplane_classifier *classifier = rcu_dereference(mn->classifier);
	bool taken;

	if (classifier && mplane_classify_lacks_first(classifier, flow) &&
	    mplane_early_hold(mn, skb, flow))
		return false;

	taken = receive_flow(mn, skb, flow);
	if (flow->fragment == MPLANE_FIRST_FRAGMENT)
		mplane_early_release(mn, flow);
	return taken;
}

bool mplane_receive_edge(struct mplane_net *mn, struct sk_buff *skb)
{
	struct mplane_flow flow;

	if (!mplane_flow_dissect(skb, &flow))
		return false;
	if (unlikely(flow.fragment != MPLANE_WHOLE))
		return receive_fragment(mn, skb, &flow);
	return receive_flow(mn, skb, &flow);
}

/* For a fragment that has waited for its first, and is to wait no more. */
bool mplane_receive_held(struct mplane_net *mn, struct sk_buff *skb)
{
	struct mplane_flow flow;

	return mplane_flow_dissect(skb, &flow) && receive_flow(mn, skb, &flow);
}
