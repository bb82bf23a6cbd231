// SPDX-License-Identifier: GPL-2.0
/*
 * Every branch but the last gets a copy, and the last gets the packet itself. Whatever goes wrong
 * on one branch is counted and leaves the others alone.
 */

#include "budget.h"
#include "compat.h"
#include "copy.h"
#include "echo.h"
#include "forward.h"
#include "guard.h"
#include "ip.h"
#include "mtu.h"
#include "nhlfe.h"
#include "receive.h"
#include "trace.h"
#include "transmit.h"
#include "vif.h"

/* RFC 3443 3.3: in the pipe model a new label's TTL owes nothing to the packet's. */
#define PIPE_TTL 255

DEFINE_PER_CPU(struct mplane_budget, mplane_budget);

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
		mplane_count(out->pkt->origin->mn, out->branch->counter, len);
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
	unsigned int len = skb->len;

	count_result(out, len, mplane_transmit_labelled(out->pkt->origin->mn, skb, out->branch));
}

static void emit(const struct output *out, struct sk_buff *skb)
{
	unsigned int len = skb->len;

	if (out->branch->type == MPLANE_BRANCH_LABEL)
		emit_labelled(out, skb);
	else if (out->branch->type == MPLANE_BRANCH_POP)
		count_result(out, len, mplane_transmit_multicast(skb));
	else if (out->branch->type == MPLANE_BRANCH_LOCAL)
		count_result(out, len, mplane_vif_deliver(out->dev, skb));
	else
		count_result(out, len, mplane_vif_switch(out->dev, skb));
}

static void emit_too_big(const struct output *out, struct sk_buff *skb, unsigned int mtu)
{
	struct sk_buff *next;

	skb_list_walk_safe(mplane_mtu_fit(out->pkt, out->fanout, skb, mtu), skb, next) {
		skb_mark_not_on_list(skb);
		emit(out, skb);
	}
}

/* By value, like send_other(). The MTU is read once, as it may change at any time. */
static noinline void emit_within_mtu(struct output out, struct sk_buff *skb)
{
	unsigned int mtu = READ_ONCE(out.dev->mtu);

	if (likely(skb->len <= mtu))
		emit(&out, skb);
	else
		emit_too_big(&out, skb, mtu);
}

static __always_inline void send_labelled(const struct output *out)
{
	struct sk_buff *skb = take(out);

	if (unlikely(!skb))
		return;

	push_labels(out, skb);
	if (likely(skb->len <= READ_ONCE(out->dev->mtu)))
		emit_labelled(out, skb);
	else
		emit_within_mtu(*out, skb);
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
	else
		emit_within_mtu(*out, skb);
}

static void send_local(const struct output *out)
{
	struct sk_buff *skb = take_ip(out);

	if (skb)
		emit(out, skb);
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

/*
 * mpls_router tells neither an LSP's MTU nor why it refuses a packet, and RFC 3032 3.3 forbids
 * cutting one that would fit. So a copy that is too big for some core port is offered whole, and
 * fitted to that port if it is refused. The MTU of mplane0 stands for the LSPs' later links.
 */
static noinline void emit_to_kernel_lsp(struct output out, struct sk_buff *skb)
{
	unsigned int len = skb->len, mtu = READ_ONCE(out.pkt->origin->mn->core_mtu);
	struct sk_buff *spare;
	int err;

	if (likely(len <= mtu) || len > READ_ONCE(out.dev->mtu)) {
		emit_within_mtu(out, skb);
		return;
	}

	spare = skb_clone(skb, GFP_ATOMIC);
	err = mplane_vif_switch(out.dev, skb);
	if (err && spare) {
		emit_too_big(&out, spare, mtu);
		return;
	}
	consume_skb(spare);
	count_result(&out, len, err);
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
		emit_to_kernel_lsp(*out, skb);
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
static __always_inline bool may_replicate(const struct mplane_packet *pkt,
					  const struct mplane_fanout *fanout)
{
	if (likely(!pkt->depth)) {
		__this_cpu_write(mplane_budget.extra_copies, 0);
		return true;
	}
	if (pkt->depth <= MPLANE_MAX_DEPTH)
		return mplane_budget_spend(pkt, fanout->count);

	mplane_packet_drop(pkt, NULL, MPLANE_DROP_DEPTH_LIMIT);
	return false;
}

/* Consumes pkt->skb, which must be plain: see receive.c. Under RCU, with bottom halves off. */
void mplane_forward(struct mplane_packet *pkt, const struct mplane_binding *binding)
{
	const struct mplane_fanout *fanout = rcu_dereference(binding->nhlfe->fanout);
	unsigned int label_len = pkt->label ? sizeof(struct mpls_label) : 0;

	pkt->depth = __this_cpu_read(mplane_budget.nesting);
	trace_mplane_forward(pkt, binding->nhlfe->entry.index, fanout->count);

	if (unlikely(fanout->guard) && !mplane_guard_admits(fanout->guard, pkt))
		goto free;
	if (!may_replicate(pkt, fanout))
		goto free;

	if (binding->has_plane)
		mplane_tally_add(&pkt->origin->mn->stats->planes[binding->plane],
				 pkt->skb->len + label_len);
	if (!pkt->label && fanout->ttl_mode == MPLANE_TTL_PIPE)
		pkt->ttl = PIPE_TTL;

	__this_cpu_inc(mplane_budget.nesting);
	if (likely(fanout->count))
		replicate(pkt, fanout);
	else
		mplane_packet_drop(pkt, NULL, MPLANE_DROP_NO_BRANCHES);
	__this_cpu_dec(mplane_budget.nesting);
free:
	if (unlikely(pkt->skb))
		kfree_skb(pkt->skb);
}
