// SPDX-License-Identifier: GPL-2.0
/*
 * It is not yet known whether an early fragment has an FTN, and so whose it is. The stack gets the
 * fragment, as it would with none, and a copy waits here in case there is one.
 */

#include <linux/jhash.h>
#include <net/dst.h>

#include "early.h"
#include "receive.h"

struct early_cb {
	unsigned long deadline;
	int ifindex; /* a waiting copy has no device, which may go meanwhile */
	u32 datagram;
};

static struct early_cb *cb_of(struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct early_cb) > sizeof(skb->cb));
	return (struct early_cb *)skb->cb;
}

/* A collision only ends a wait too soon. */
static u32 datagram_of(const struct mplane_flow *flow)
{
	return jhash(&flow->key, offsetof(struct mplane_ftn_key, plane), flow->datagram);
}

static bool has_room(const struct mplane_early *early)
{
	return skb_queue_len_lockless(&early->queue) < MPLANE_EARLY_MAX_PACKETS &&
	       READ_ONCE(early->bytes) < MPLANE_EARLY_MAX_BYTES;
}

/* Returns whether a copy now waits. CPUs that race may each pass the limits by one packet. */
bool mplane_early_hold(struct mplane_net *mn, const struct sk_buff *skb,
		       const struct mplane_flow *flow)
{
	struct mplane_early *early = &mn->early;
	struct sk_buff *copy;

	if (skb_is_gso(skb) || !has_room(early))
		return false;
	copy = skb_copy(skb, GFP_ATOMIC | __GFP_NOWARN);
	if (!copy)
		return false;

	skb_dst_drop(copy);
	nf_reset_ct(copy);
	skb_ext_reset(copy);
	copy->dev = NULL;
	cb_of(copy)->deadline = jiffies + MPLANE_EARLY_TIMEOUT;
	cb_of(copy)->ifindex = skb->dev->ifindex;
	cb_of(copy)->datagram = datagram_of(flow);

	spin_lock(&early->queue.lock);
	timer_reduce(&early->timer, cb_of(copy)->deadline);
	WRITE_ONCE(early->bytes, early->bytes + copy->truesize);
	__skb_queue_tail(&early->queue, copy);
	spin_unlock(&early->queue.lock);
	mplane_count_event(mn->stats, MPLANE_EVENT_EARLY_FRAGMENT);
	return true;
}

static void move(struct mplane_early *early, struct sk_buff *skb, struct sk_buff_head *list)
{
	WRITE_ONCE(early->bytes, early->bytes - skb->truesize);
	__skb_unlink(skb, &early->queue);
	__skb_queue_tail(list, skb);
}

static void receive_all(struct mplane_net *mn, struct sk_buff_head *list)
{
	struct sk_buff *skb;

	rcu_read_lock();
	while ((skb = __skb_dequeue(list))) {
		skb->dev = dev_get_by_index_rcu(mn->net, cb_of(skb)->ifindex);
		if (!skb->dev)
			mplane_drop(mn->stats, skb, MPLANE_DROP_LINK_DOWN);
		else if (!mplane_receive_held(mn, skb))
			consume_skb(skb);
	}
	rcu_read_unlock();
}

/* Call once a first fragment is classified. One that another CPU holds just then times out. */
void mplane_early_release(struct mplane_net *mn, const struct mplane_flow *first)
{
	struct mplane_early *early = &mn->early;
	struct sk_buff *skb, *next;
	struct sk_buff_head list;
	u32 datagram;

	if (skb_queue_empty_lockless(&early->queue))
		return;

	datagram = datagram_of(first);
	__skb_queue_head_init(&list);
	spin_lock(&early->queue.lock);
	skb_queue_walk_safe(&early->queue, skb, next)
		if (cb_of(skb)->datagram == datagram)
			move(early, skb, &list);
	spin_unlock(&early->queue.lock);
	receive_all(mn, &list);
}

static void expire(struct timer_list *timer)
{
	struct mplane_net *mn = container_of(timer, struct mplane_net, early.timer);
	struct mplane_early *early = &mn->early;
	struct sk_buff_head list;
	struct sk_buff *skb;

	__skb_queue_head_init(&list);
	spin_lock(&early->queue.lock);
	while ((skb = skb_peek(&early->queue)) && time_after_eq(jiffies, cb_of(skb)->deadline))
		move(early, skb, &list);
	if (skb)
		timer_reduce(timer, cb_of(skb)->deadline);
	spin_unlock(&early->queue.lock);
	receive_all(mn, &list);
}

void mplane_early_init(struct mplane_net *mn)
{
	skb_queue_head_init(&mn->early.queue);
	timer_setup(&mn->early.timer, expire, 0);
}

/* No packet may be left in the namespace's ports. */
void mplane_early_destroy(struct mplane_net *mn)
{
	timer_delete_sync(&mn->early.timer);
	__skb_queue_purge(&mn->early.queue);
}
