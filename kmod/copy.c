// SPDX-License-Identifier: GPL-2.0
/*
 * A clone cannot be given its own labels without copying its whole linear part. So each copy is a
 * new, small head, and the rest of the payload is one page fragment that they all point to.
 *
 * That fragment is filled once for each packet, in memory of our own, rather than borrowed from
 * the arriving skb. The skb's memory may be slab, a driver's recycled page or a page that userspace
 * can still write, and the last branch sends the skb itself on to be rewritten by others.
 */

#include "copy.h"

static int share_payload(struct mplane_packet *pkt)
{
	unsigned int len = pkt->skb->len - MPLANE_COPY_PRIVATE_LEN;
	struct page *page;
	void *data;

	if (len <= PAGE_SIZE) {
		data = napi_alloc_frag(len);
		page = data ? virt_to_head_page(data) : NULL;
	} else {
		page = alloc_pages(GFP_ATOMIC | __GFP_COMP | __GFP_NOWARN, get_order(len));
		data = page ? page_address(page) : NULL;
	}
	if (!page)
		return -ENOMEM;

	if (skb_copy_bits(pkt->skb, MPLANE_COPY_PRIVATE_LEN, data, len)) {
		put_page(page);
		return -EFAULT;
	}
	pkt->shared_page = page;
	pkt->shared_offset = data - page_address(page);
	return 0;
}

static void attach_payload(struct sk_buff *copy, const struct mplane_packet *pkt, unsigned int len)
{
	get_page(pkt->shared_page);
	skb_fill_page_desc(copy, 0, pkt->shared_page, pkt->shared_offset, len);
	skb_len_add(copy, len);
	/* Tells those who would work in place, such as ESP, to take a copy first. */
	skb_shinfo(copy)->flags |= SKBFL_SHARED_FRAG;
}

static struct sk_buff *new_head(unsigned int size)
{
	void *head = napi_alloc_frag(size);
	struct sk_buff *skb;

	if (unlikely(!head))
		return NULL;

	skb = napi_build_skb(head, size);
	if (unlikely(!skb))
		skb_free_frag(head);
	return skb;
}

/*
 * Returns a copy of the payload with @headroom before it, or NULL. The caller may write to its
 * linear part, which holds MPLANE_COPY_PRIVATE_LEN bytes or else everything.
 */
struct sk_buff *mplane_copy(struct mplane_packet *pkt, unsigned int headroom)
{
	struct sk_buff *copy, *skb = pkt->skb;
	bool whole = skb->len <= MPLANE_COPY_WHOLE_LEN;
	unsigned int own = whole ? skb->len : MPLANE_COPY_PRIVATE_LEN;
	unsigned int size;

	/* Spare headroom lets the next hop, if it is on this machine, push labels in place. */
	headroom = ALIGN(headroom, NET_SKB_PAD);
	size = SKB_DATA_ALIGN(headroom + own) + SKB_DATA_ALIGN(sizeof(struct skb_shared_info));

	if (unlikely(size > PAGE_SIZE || !pskb_may_pull(skb, own) ||
		     (!whole && !pkt->shared_page && share_payload(pkt))))
		return skb_copy_expand(skb, headroom, 0, GFP_ATOMIC | __GFP_NOWARN);

	copy = new_head(size);
	if (unlikely(!copy))
		return NULL;

	skb_reserve(copy, headroom);
	if (whole) {
		__skb_put_data(copy, skb->data, own);
	} else {
		__skb_put_data(copy, skb->data, MPLANE_COPY_PRIVATE_LEN);
		attach_payload(copy, pkt, skb->len - own);
	}
	copy->protocol = skb->protocol;
	copy->priority = skb->priority;
	copy->mark = skb->mark;
	copy->skb_iif = skb->skb_iif;
	return copy;
}
