// SPDX-License-Identifier: GPL-2.0
/* RFC 3032 3.4 and 3.5: fragments under the same labels, or else word to the source. */

#include "budget.h"
#include "compat.h"
#include "fragment.h"
#include "ip.h"
#include "mtu.h"

/* A branch's full stack, on top of another. */
#define MAX_STACK (2 * MPLANE_MAX_LABELS)

struct label_stack {
	unsigned int len;
	u8 bytes[MAX_STACK * sizeof(struct mpls_label)];
};

static int strip_labels(struct sk_buff *skb, struct label_stack *stack)
{
	bool bottom = skb->protocol != htons(ETH_P_MPLS_UC);

	for (stack->len = 0; !bottom; stack->len += sizeof(struct mpls_label)) {
		u8 *entry = stack->bytes + stack->len;

		if (stack->len == sizeof(stack->bytes) ||
		    skb_copy_bits(skb, stack->len, entry, sizeof(struct mpls_label)))
			return -EINVAL;
		bottom = get_unaligned_be32(entry) & MPLS_LS_S_MASK;
	}
	return pskb_pull(skb, stack->len) ? 0 : -ENOMEM;
}

/*
 * Nothing says what lies under labels. It is taken for IP only if its header is sound and gives
 * its very length: a packet that is too big has no padding.
 */
static int expose_ip(struct sk_buff *skb, struct label_stack *stack)
{
	unsigned int len = skb->len;
	int err;

	err = strip_labels(skb, stack) ?: mplane_ip_expose(skb);
	if (err)
		return err;
	return skb->len + stack->len == len ? 0 : -EINVAL;
}

/* The longest payload that every branch with a link can carry. */
static unsigned int narrowest_mtu(const struct mplane_fanout *fanout, unsigned int mtu)
{
	unsigned int i;

	for (i = 0; i < fanout->count; i++) {
		const struct mplane_branch *branch = &fanout->branches[i];
		const struct net_device *dev = READ_ONCE(branch->dev);
		int labels = mplane_branch_stack_len(branch);

		if (dev && netif_running(dev) &&
		    (branch->type == MPLANE_BRANCH_LABEL || branch->type == MPLANE_BRANCH_POP))
			mtu = clamp_t(int, READ_ONCE(dev->mtu) - labels, 0, mtu);
	}
	return mtu;
}

/* One message for the packet. Under inner labels the source may be in some other address space. */
static void tell_source(const struct mplane_packet *pkt, const struct mplane_fanout *fanout,
			struct sk_buff *skb, unsigned int mtu)
{
	struct mplane_origin *origin = pkt->origin;

	if (origin->too_big_sent || !pkt->bottom)
		return;

	origin->too_big_sent = true;
	if (mplane_ip_send_too_big(skb, origin->dev, narrowest_mtu(fanout, mtu)))
		mplane_count_event(origin->mn->stats, MPLANE_EVENT_PACKET_TOO_BIG);
}

static void restore_labels(struct sk_buff *list, const struct label_stack *stack)
{
	for (; list && stack->len; list = list->next) {
		memcpy(__skb_push(list, stack->len), stack->bytes, stack->len);
		list->protocol = htons(ETH_P_MPLS_UC);
		skb_reset_network_header(list);
	}
}

/*
 * Consumes @skb, which is ready for skb->dev but longer than @mtu. Returns a list of fragments to
 * send in its place, or counts a drop and returns NULL.
 */
struct sk_buff *mplane_mtu_fit(const struct mplane_packet *pkt, const struct mplane_fanout *fanout,
			       struct sk_buff *skb, unsigned int mtu)
{
	struct label_stack stack;
	struct mplane_cut cut;
	struct sk_buff *list;
	int err;

	err = expose_ip(skb, &stack);
	if (err) {
		mplane_packet_drop(pkt, skb,
				   err == -EINVAL ? MPLANE_DROP_TOO_BIG : MPLANE_DROP_NO_MEMORY);
		return NULL;
	}

	mtu -= min(mtu, stack.len);
	if (!mplane_fragment_plan(skb, mtu, &cut)) {
		tell_source(pkt, fanout, skb, mtu);
		mplane_packet_drop(pkt, skb, MPLANE_DROP_TOO_BIG);
		return NULL;
	}
	if (!mplane_budget_spend(pkt, cut.count)) {
		kfree_skb(skb);
		return NULL;
	}

	list = mplane_fragment(skb, &cut, LL_RESERVED_SPACE(skb->dev) + stack.len);
	if (!list) {
		mplane_packet_drop(pkt, skb, MPLANE_DROP_NO_MEMORY);
		return NULL;
	}
	consume_skb(skb);
	restore_labels(list, &stack);
	mplane_count_event(pkt->origin->mn->stats, MPLANE_EVENT_FRAGMENTED);
	return list;
}
