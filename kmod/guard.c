// SPDX-License-Identifier: GPL-2.0
/* Input guards: a standby that takes over on loss of carrier, or a merge of two live inputs. */

#include "guard.h"
#include "ip.h"
#include "lag.h"
#include "merge.h"

struct guard_config {
	u32 mode;
	u32 primary;
	u32 standby;
	u32 ifindex;
};

struct mplane_guard {
	struct guard_config config;
	struct mplane_merge *merge; /* in merge mode */
	struct mplane_lag lag;	    /* in standby mode */
	bool succeeds; /* the primary was the last guard's standby, and may still lag */

	/* In standby mode. Written under mn->lock. */
	struct net_device *watched; /* NULL once the switch has been announced */
	int carrier_losses;	    /* the device's count when the guard was set */
	struct list_head link;	    /* in mn->standby_guards while watched is set */
	struct mplane_entry *nhlfe;
};

/*
 * Packets ask the device rather than wait for NETDEV_CHANGE, which may come a second late. Its
 * count of losses only grows, which latches the switch even across a short flap.
 */
static bool has_switched(const struct mplane_guard *guard)
{
	struct net_device *dev = READ_ONCE(guard->watched);

	return !dev || !netif_running(dev) ||
	       atomic_read(&dev->carrier_down_count) != guard->carrier_losses;
}

static bool merge_admits(struct mplane_guard *guard, struct mplane_packet *pkt)
{
	struct mplane_stats __percpu *stats = pkt->origin->mn->stats;
	struct sk_buff *skb = pkt->skb;
	unsigned int len;

	if (skb_linearize(skb)) {
		mplane_drop(stats, NULL, MPLANE_DROP_NO_MEMORY);
		return false;
	}

	/* One path may have padded a short frame and the other not. */
	len = pkt->bottom ? mplane_ip_length(skb) : 0;
	if (mplane_merge_is_first(guard->merge, pkt->label == guard->config.standby, skb->data,
				  len ?: skb->len, jiffies))
		return true;

	mplane_drop(stats, NULL, MPLANE_DROP_DUPLICATE);
	return false;
}

static bool standby_admits(struct mplane_guard *guard, struct mplane_packet *pkt, bool by_standby)
{
	struct mplane_stats __percpu *stats = pkt->origin->mn->stats;

	if (by_standby != has_switched(guard)) {
		if (by_standby)
			mplane_lag_note_standby(&guard->lag, pkt->skb, jiffies);
		mplane_drop(stats, NULL, MPLANE_DROP_INACTIVE_INPUT);
		return false;
	}
	if ((by_standby || READ_ONCE(guard->succeeds)) &&
	    mplane_lag_is_repeat(&guard->lag, pkt->skb, jiffies)) {
		mplane_drop(stats, NULL, MPLANE_DROP_DUPLICATE);
		return false;
	}
	if (!by_standby) {
		WRITE_ONCE(guard->succeeds, false);
		mplane_lag_note_primary(&guard->lag, pkt->skb, jiffies);
	}
	return true;
}

/* Counts a packet that it turns away, but leaves it to the caller to free. */
bool mplane_guard_admits(struct mplane_guard *guard, struct mplane_packet *pkt)
{
	bool by_standby = pkt->label == guard->config.standby;

	if (!by_standby && pkt->label != guard->config.primary)
		return true;
	if (guard->merge)
		return merge_admits(guard, pkt);
	return standby_admits(guard, pkt, by_standby);
}

static int parse_config(struct mplane_request *req, struct nlattr **attrs,
			struct guard_config *config)
{
	const struct nlattr *ifindex = attrs[MPLANE_A_GUARD_IFINDEX];
	const struct nlattr *nest = req->attrs[MPLANE_A_GUARD];
	int err;

	if (!attrs[MPLANE_A_GUARD_MODE] || !attrs[MPLANE_A_GUARD_PRIMARY] ||
	    !attrs[MPLANE_A_GUARD_STANDBY])
		return mplane_refuse(req, nest, -EINVAL, "A guard needs a mode and two labels");

	err = mplane_request_label(req, attrs[MPLANE_A_GUARD_PRIMARY], &config->primary);
	if (!err)
		err = mplane_request_label(req, attrs[MPLANE_A_GUARD_STANDBY], &config->standby);
	if (err)
		return err;
	if (config->primary == config->standby)
		return mplane_refuse(req, nest, -EINVAL, "A guard's two labels must differ");

	config->mode = nla_get_u8(attrs[MPLANE_A_GUARD_MODE]);
	if (config->mode == MPLANE_GUARD_STANDBY && !ifindex)
		return mplane_refuse(req, nest, -EINVAL, "A standby guard needs a device to watch");
	if (config->mode == MPLANE_GUARD_MERGE && ifindex)
		return mplane_refuse(req, ifindex, -EINVAL, "A merge guard watches no device");
	config->ifindex = ifindex ? nla_get_u32(ifindex) : 0;
	return 0;
}

static int start_watching(struct mplane_request *req, const struct nlattr *ifindex,
			  struct mplane_guard *guard)
{
	struct net_device *dev = mplane_request_device(req, ifindex);

	if (IS_ERR(dev))
		return PTR_ERR(dev);

	/* A loss after this read shows in the count; one before it shows in the state. */
	guard->carrier_losses = atomic_read_acquire(&dev->carrier_down_count);
	if (netif_running(dev) && netif_carrier_ok(dev))
		guard->watched = dev;
	return 0;
}

/* Returns NULL if the request has no guard, and @old itself if it states the same one. */
struct mplane_guard *mplane_guard_parse(struct mplane_request *req, struct mplane_guard *old)
{
	const struct nlattr *nest = req->attrs[MPLANE_A_GUARD];
	struct nlattr *attrs[MPLANE_A_GUARD_MAX + 1];
	struct guard_config config;
	struct mplane_guard *guard;
	int err;

	if (!nest)
		return NULL;

	/* The command's policy has already checked the nest. */
	err = nla_parse_nested(attrs, MPLANE_A_GUARD_MAX, nest, NULL, req->extack);
	if (!err)
		err = parse_config(req, attrs, &config);
	if (err)
		return ERR_PTR(err);
	if (old && !memcmp(&old->config, &config, sizeof(config)))
		return old;

	guard = kzalloc(sizeof(*guard), GFP_KERNEL_ACCOUNT);
	if (!guard)
		return ERR_PTR(-ENOMEM);
	guard->config = config;
	INIT_LIST_HEAD(&guard->link);

	if (config.mode == MPLANE_GUARD_STANDBY) {
		guard->succeeds = old && old->config.standby == config.primary;
		if (guard->succeeds) {
			/* Packets still update it; see struct mplane_lag for what that costs. */
			guard->lag = data_race(old->lag);
		}
		err = start_watching(req, attrs[MPLANE_A_GUARD_IFINDEX], guard);
	} else {
		guard->merge = mplane_merge_create();
		err = guard->merge ? 0 : -ENOMEM;
	}
	if (!err)
		return guard;

	kfree(guard);
	return ERR_PTR(err);
}

void mplane_guard_link(struct mplane_net *mn, struct mplane_guard *guard,
		       struct mplane_entry *nhlfe)
{
	guard->nhlfe = nhlfe;
	if (guard->watched)
		list_add(&guard->link, &mn->standby_guards);
}

void mplane_guard_unlink(struct mplane_guard *guard)
{
	list_del_init(&guard->link);
}

void mplane_guard_free(struct mplane_guard *guard)
{
	mplane_merge_free(guard->merge);
	kfree(guard);
}

/* Makes the switch final for the guards whose device has failed, and tells userspace. */
void mplane_guards_check(struct mplane_net *mn, const struct net_device *dev, bool leaving)
{
	struct mplane_guard *guard, *next;

	list_for_each_entry_safe(guard, next, &mn->standby_guards, link) {
		if (guard->watched != dev || !(leaving || has_switched(guard)))
			continue;
		WRITE_ONCE(guard->watched, NULL);
		mplane_guard_unlink(guard);
		mplane_table_changed(mn, &mplane_nhlfe_kind, guard->nhlfe);
	}
}

int mplane_guard_put(struct sk_buff *msg, const struct mplane_guard *guard)
{
	struct nlattr *nest = nla_nest_start(msg, MPLANE_A_GUARD);

	if (!nest || nla_put_u8(msg, MPLANE_A_GUARD_MODE, guard->config.mode) ||
	    nla_put_u32(msg, MPLANE_A_GUARD_PRIMARY, guard->config.primary) ||
	    nla_put_u32(msg, MPLANE_A_GUARD_STANDBY, guard->config.standby))
		return -EMSGSIZE;

	if (guard->config.mode == MPLANE_GUARD_STANDBY &&
	    (nla_put_u32(msg, MPLANE_A_GUARD_IFINDEX, guard->config.ifindex) ||
	     (has_switched(guard) && nla_put_flag(msg, MPLANE_A_GUARD_SWITCHED))))
		return -EMSGSIZE;

	nla_nest_end(msg, nest);
	return 0;
}
