// SPDX-License-Identifier: GPL-2.0
/*
 * Every branch but the last gets a copy, and the last gets the packet itself. Whatever goes wrong
 * on one branch is counted and leaves the others alone.
 */

#include "compat.h"
#include "copy.h"
#include "echo.h"
#include "forward.h"
#include "guard.h"
#include "ip.h"
#include "nhlfe.h"
#include "receive.h"
#include "trace.h"
#include "transmit.h"
#include "vif.h"

/* RFC 3443 3.3: in the pipe model a new label's TTL owes nothing to the packet's. */
#define PIPE_TTL 255

/* One packet on one branch. */
struct output {
	struct mplane_packet *pkt;
	const struct mplane_fanout *fanout;
	const struct mplane_branch *branch;
	struct net_device *dev; /* read once, as the branch's may be cleared at any time */
};

static __always_inline unsigned int headroom_of(const struct output *out)
{
	return LL_RESERVED_SPACE(out->dev) + mplane_branch_stack_len(out->branch);
}

/* Returns an skb for this branch alone, with headroom, or NULL. */
static __always_inline struct sk_buff *take(const struct output *out)
{
	struct mplane_packet *pkt = out->pkt;
	struct sk_buff *skb = NULL;

	if (out->branch != &out->fanout->branches[out->fanout->count - 1])
		skb = mplane_copy(pkt, headroom_of(out));
	else if (likely(!skb_cow(pkt->skb, headroom_of(out))))
		swap(skb, pkt->skb);

	if (unlikely(!skb)) {
		mplane_packet_drop(pkt, NULL, MPLANE_DROP_NO_MEMORY);
		return NULL;
	}
	skb->dev = out->dev;
	skb_reset_network_header(skb);
	return skb;
}

static __always_inline void count_result(const struct output *out, unsigned int len, int err)
{
	if (likely(!net_xmit_eval(err)))
		mplane_count(out->branch->counter, len);
	else
		mplane_packet_drop(out->pkt, NULL, MPLANE_DROP_TRANSMIT);
}

/* The branch must have a label. */
static __always_inline void push_labels(const struct output *out, struct sk_buff *skb)
{
	const struct mplane_packet *pkt = out->pkt;
	const __be32 *labels = mplane_branch_labels(out->branch);
	__be32 rest = htonl(pkt->tc << MPLS_LS_TC_SHIFT | pkt->ttl << MPLS_LS_TTL_SHIFT);
	__be32 *stack = __skb_push(skb, mplane_branch_stack_len(out->branch));
	unsigned int i = out->branch->label_count - 1;

	put_unaligned(labels[i] | rest | (pkt->bottom ? htonl(MPLS_LS_S_MASK) : 0), &stack[i]);
	while (i--)
		put_unaligned(labels[i] | rest, &stack[i]);

	skb->protocol = htons(ETH_P_MPLS_UC);
	skb_reset_network_header(skb);
}

static __always_inline void emit_labelled(const struct output *out, struct sk_buff *skb)
{
	unsigned int len;

	push_labels(out, skb);
	len = skb->len;
	count_result(out, len, mplane_transmit_labelled(out->pkt->origin->mn, skb, out->branch));
}

static void emit_ip(const struct output *out, struct sk_buff *skb)
{
	unsigned int len = skb->len;

	count_result(out, len, mplane_transmit_multicast(skb));
}

/* The longest payload that the branch can carry. */
static __always_inline unsigned int mtu_of(const struct mplane_branch *branch,
					   const struct net_device *dev)
{
	return max_t(int, READ_ONCE(dev->mtu) - mplane_branch_stack_len(branch), 0);
}

static unsigned int narrowest_mtu(const struct mplane_fanout *fanout)
{
	unsigned int i, mtu = UINT_MAX;

	for (i = 0; i < fanout->count; i++) {
		const struct net_device *dev = READ_ONCE(fanout->branches[i].dev);

		if (dev && netif_running(dev))
			mtu = min(mtu, mtu_of(&fanout->branches[i], dev));
	}
	return mtu;
}

static void emit_fragments(const struct output *out, struct sk_buff *skb, unsigned int mtu)
{
	struct sk_buff *next;

	skb = mplane_ip_fragment(skb, mtu, headroom_of(out));
	if (!skb) {
		mplane_packet_drop(out->pkt, NULL, MPLANE_DROP_NO_MEMORY);
		return;
	}

	mplane_count_event(out->pkt->origin->mn->stats, MPLANE_EVENT_FRAGMENTED);
	skb_list_walk_safe(skb, skb, next) {
		skb_mark_not_on_list(skb);
		if (out->branch->label_count)
			emit_labelled(out, skb);
		else
			emit_ip(out, skb);
	}
}

/* For a sound IP packet. RFC 1812 4.3.2.7 forbids an ICMP error about IPv4 multicast. */
static void handle_too_big_ip(const struct output *out, struct sk_buff *skb, unsigned int mtu)
{
	struct mplane_origin *origin = out->pkt->origin;

	if (mplane_ip_may_fragment(skb, mtu)) {
		emit_fragments(out, skb, mtu);
		return;
	}

	/* One message for the packet, with a size that suits every branch. */
	if (!mplane_ip_is_v4(skb) && origin->from_edge && !origin->too_big_sent) {
		origin->too_big_sent = true;
		mplane_ip_send_too_big(skb, origin->dev, min(mtu, narrowest_mtu(out->fanout)));
		mplane_count_event(origin->mn->stats, MPLANE_EVENT_PACKET_TOO_BIG);
	}
	mplane_packet_drop(out->pkt, skb, MPLANE_DROP_TOO_BIG);
}

/* RFC 3032 3.4 and 3.5. In transit the payload is not ours to read, and need not be IP. */
static noinline void handle_too_big_labelled(struct output out, struct sk_buff *skb,
					     unsigned int mtu)
{
	if (out.pkt->origin->from_edge && out.pkt->bottom && !mplane_ip_expose(skb))
		handle_too_big_ip(&out, skb, mtu);
	else
		mplane_packet_drop(out.pkt, skb, MPLANE_DROP_TOO_BIG);
}

static __always_inline void send_labelled(const struct output *out)
{
	unsigned int mtu = mtu_of(out->branch, out->dev);
	struct sk_buff *skb = take(out);

	if (unlikely(!skb))
		return;
	if (unlikely(skb->len > mtu))
		handle_too_big_labelled(*out, skb, mtu);
	else
		emit_labelled(out, skb);
}

/* RFC 3443 3.1 and 3.2. Returns false if the TTL runs out. */
static bool set_ttl_after_pop(const struct output *out, struct sk_buff *skb)
{
	u8 ttl = mplane_ip_ttl(skb);

	if (out->fanout->ttl_mode == MPLANE_TTL_UNIFORM)
		ttl = out->pkt->ttl;
	else if (ttl > 1)
		ttl--;
	else
		return out->branch->type == MPLANE_BRANCH_LOCAL;

	mplane_ip_set_ttl(skb, ttl);
	return true;
}

/* Like take(), but the result is a sound IP packet whose TTL counts this hop. */
static struct sk_buff *take_ip(const struct output *out)
{
	struct mplane_packet *pkt = out->pkt;
	struct sk_buff *skb;
	int err;

	skb = take(out);
	if (!skb)
		return NULL;

	err = pkt->bottom ? mplane_ip_expose(skb) : -EINVAL;
	if (err)
		mplane_packet_drop(pkt, skb,
				   err == -EINVAL ? MPLANE_DROP_NOT_IP : MPLANE_DROP_NO_MEMORY);
	else if (pkt->label && !set_ttl_after_pop(out, skb))
		mplane_packet_drop(pkt, skb, MPLANE_DROP_TTL_EXPIRED);
	else
		return skb;
	return NULL;
}

static void send_popped(const struct output *out)
{
	const struct mplane_origin *origin = out->pkt->origin;
	unsigned int mtu = mtu_of(out->branch, out->dev);
	struct sk_buff *skb;

	/* Hosts on the source's own link have heard the packet already. */
	if (origin->from_edge && origin->dev == out->dev) {
		mplane_packet_drop(out->pkt, NULL, MPLANE_DROP_SAME_PORT);
		return;
	}

	skb = take_ip(out);
	if (!skb)
		return;
	if (!mplane_ip_has_routable_group(skb))
		mplane_packet_drop(out->pkt, skb, MPLANE_DROP_NOT_MULTICAST);
	else if (skb->len > mtu)
		handle_too_big_ip(out, skb, mtu);
	else
		emit_ip(out, skb);
}

static void send_local(const struct output *out)
{
	struct sk_buff *skb = take_ip(out);
	unsigned int len;

	if (!skb)
		return;
	len = skb->len;
	count_result(out, len, mplane_vif_receive(out->dev, skb));
}

/* Leaves the label that is to be looked up on top. Returns false if there is none. */
static bool label_for_reentry(const struct output *out, struct sk_buff *skb)
{
	const struct mplane_packet *pkt = out->pkt;
	u32 top;

	if (out->branch->label_count)
		push_labels(out, skb);
	else if (pkt->bottom || !pskb_may_pull(skb, sizeof(struct mpls_label)))
		return false;
	else if (out->fanout->ttl_mode == MPLANE_TTL_PIPE)
		return true;

	/* The next lookup will count this hop, so the hop is not counted here. */
	top = get_unaligned_be32(skb->data) & ~MPLS_LS_TTL_MASK;
	put_unaligned_be32(top | min(pkt->ttl + 1, MPLS_LS_TTL_MASK), skb->data);
	return true;
}

static void send_again(const struct output *out)
{
	struct sk_buff *skb;
	unsigned int len;

	if (out->pkt->depth >= MPLANE_MAX_DEPTH) {
		mplane_packet_drop(out->pkt, NULL, MPLANE_DROP_DEPTH_LIMIT);
		return;
	}

	skb = take(out);
	if (!skb)
		return;
	if (!label_for_reentry(out, skb)) {
		mplane_packet_drop(out->pkt, skb, MPLANE_DROP_NO_LABEL);
		return;
	}

	len = skb->len;
	if (mplane_receive_again(out->pkt, skb))
		count_result(out, len, NET_RX_SUCCESS);
	else
		count_result(out, len, mplane_vif_receive(out->dev, skb));
}

/* Out of line and by value, so that the loop over label branches keeps its state in registers. */
static noinline void send_other(struct output out)
{
	if (out.branch->type == MPLANE_BRANCH_REENTER)
		send_again(&out);
	else if (unlikely(mplane_echo_take(out.pkt, 0, false)))
		return;
	else if (out.branch->type == MPLANE_BRANCH_POP)
		send_popped(&out);
	else
		send_local(&out);
}

static void replicate(struct mplane_packet *pkt, const struct mplane_fanout *fanout)
{
	const struct mplane_branch *branch, *end = &fanout->branches[fanout->count];

	for (branch = fanout->branches; branch < end; branch++) {
		const struct output out = { pkt, fanout, branch, READ_ONCE(branch->dev) };

		if (unlikely(!out.dev))
			continue;
		if (unlikely(!netif_running(out.dev) || !netif_carrier_ok(out.dev)))
			mplane_packet_drop(pkt, NULL, MPLANE_DROP_LINK_DOWN);
		else if (likely(branch->type == MPLANE_BRANCH_LABEL))
			send_labelled(&out);
		else
			send_other(out);
	}
	mplane_copy_finish(pkt);
}

/* The depth limit alone would let a few wide NHLFEs that name each other make 1024^5 copies. */
static bool may_multiply(const struct mplane_packet *pkt, const struct mplane_fanout *fanout)
{
	struct mplane_origin *origin = pkt->origin;

	if (origin->reentered_branches + fanout->count > MPLANE_MAX_REENTERED_BRANCHES) {
		mplane_packet_drop(pkt, NULL, MPLANE_DROP_COPY_LIMIT);
		return false;
	}
	origin->reentered_branches += fanout->count;
	return true;
}

/* Consumes pkt->skb, which must be plain: see receive.c. */
void mplane_forward(struct mplane_packet *pkt, const struct mplane_binding *binding)
{
	const struct mplane_fanout *fanout = rcu_dereference(binding->nhlfe->fanout);
	unsigned int label_len = pkt->label ? sizeof(struct mpls_label) : 0;

	trace_mplane_forward(pkt, binding->nhlfe->entry.index, fanout->count);

	if (unlikely(fanout->guard) && !mplane_guard_admits(fanout->guard, pkt))
		goto free;
	if (unlikely(pkt->depth) && !may_multiply(pkt, fanout))
		goto free;

	if (binding->has_plane)
		mplane_count(&pkt->origin->mn->stats->planes[binding->plane],
			     pkt->skb->len + label_len);
	if (!pkt->label && fanout->ttl_mode == MPLANE_TTL_PIPE)
		pkt->ttl = PIPE_TTL;

	if (likely(fanout->count))
		replicate(pkt, fanout);
	else
		mplane_packet_drop(pkt, NULL, MPLANE_DROP_NO_BRANCHES);
free:
	if (unlikely(pkt->skb))
		kfree_skb(pkt->skb);
}
