// SPDX-License-Identifier: GPL-2.0
/* The rate limit on notices. It takes no lock, and a flow within its second writes nothing. */

#include <linux/jhash.h>
#include <net/netns/hash.h>

#include "netlink.h"

#define INTERVAL HZ
#define SLOTS_PER_FLOW 4

enum claim {
	CLAIMED,
	HELD_ALREADY,
	NO_SLOT,
};

static bool is_held(u64 slot, u32 now)
{
	/* Another CPU may have stamped the slot a tick later than our reading of the clock. */
	return slot && now - lower_32_bits(slot) + 1 <= INTERVAL;
}

static enum claim claim_slot(struct mplane_miss_limiter *limiter, u32 hash, unsigned long now)
{
	atomic64_t *vacant = NULL;
	u64 vacant_value = 0;
	unsigned int i;

	for (i = 0; i < SLOTS_PER_FLOW; i++) {
		atomic64_t *slot = &limiter->slots[(hash + i) % MPLANE_MISS_SLOTS];
		u64 value = atomic64_read(slot);

		if (!is_held(value, now)) {
			vacant = slot;
			vacant_value = value;
		} else if (upper_32_bits(value) == hash) {
			return HELD_ALREADY;
		}
	}
	if (!vacant)
		return NO_SLOT;
	if (atomic64_cmpxchg(vacant, vacant_value, (u64)hash << 32 | (u32)now) != vacant_value)
		return HELD_ALREADY;
	return CLAIMED;
}

bool mplane_miss_is_due(struct mplane_misses *misses, const struct mplane_ftn_key *key, int ifindex,
			u32 seed, unsigned long now)
{
	u32 port = jhash_1word(ifindex, seed);
	enum claim claim = claim_slot(&misses->flows, jhash(key, sizeof(*key), port), now);

	if (claim == NO_SLOT)
		claim = claim_slot(&misses->senders, jhash(&key->source, sizeof(key->source), port),
				   now);
	if (claim == NO_SLOT)
		claim = claim_slot(&misses->ports, port, now);
	return claim == CLAIMED;
}

void mplane_miss(struct mplane_net *mn, const struct mplane_ftn_key *key, int ifindex)
{
	if (mplane_miss_has_listeners(mn) &&
	    mplane_miss_is_due(&mn->misses, key, ifindex, net_hash_mix(mn->net), jiffies))
		mplane_notify_miss(mn, key, ifindex);
}
