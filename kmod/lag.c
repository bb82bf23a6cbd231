// SPDX-License-Identifier: GPL-2.0
/*
 * Paths keep packets in order, so a standby that lags has only repeats up to the twin of the
 * primary's last packet. Whether it lags, and by how much, is measured on one packet at a time.
 */

#include <linux/jhash.h>
#include <linux/jiffies.h>

#include "lag.h"

/* Reaches past an IPv6 and a UDP header, whose checksum stands for the rest. */
#define FINGERPRINT_BYTES 64
#define LONGEST_LAG HZ
#define JITTER_MS 10

static u32 fingerprint(const struct sk_buff *skb)
{
	unsigned int len = min_t(unsigned int, skb->len, FINGERPRINT_BYTES);
	u8 buffer[FINGERPRINT_BYTES];

	return jhash(skb_header_pointer(skb, 0, len, buffer), len, 0);
}

void mplane_lag_note_primary(struct mplane_lag *lag, const struct sk_buff *skb, u32 now)
{
	u32 packet = fingerprint(skb);

	WRITE_ONCE(lag->last, packet);
	WRITE_ONCE(lag->last_at, now);
	WRITE_ONCE(lag->behind, packet != READ_ONCE(lag->last_standby));

	if (READ_ONCE(lag->probing)) {
		if (now - READ_ONCE(lag->probe_at) <= LONGEST_LAG)
			return;
		WRITE_ONCE(lag->bound, 0);
	}
	WRITE_ONCE(lag->probe, packet);
	WRITE_ONCE(lag->probe_at, now);
	WRITE_ONCE(lag->probing, READ_ONCE(lag->standby_seen));
}

void mplane_lag_note_standby(struct mplane_lag *lag, const struct sk_buff *skb, u32 now)
{
	u32 packet = fingerprint(skb);

	WRITE_ONCE(lag->standby_seen, true);
	WRITE_ONCE(lag->last_standby, packet);
	if (packet == READ_ONCE(lag->last))
		WRITE_ONCE(lag->behind, false);

	if (READ_ONCE(lag->probing) && packet == READ_ONCE(lag->probe)) {
		u32 delay = now - READ_ONCE(lag->probe_at);

		WRITE_ONCE(lag->bound, delay + delay / 2 + msecs_to_jiffies(JITTER_MS));
		WRITE_ONCE(lag->probing, false);
	}
}

bool mplane_lag_is_repeat(struct mplane_lag *lag, const struct sk_buff *skb, u32 now)
{
	bool in_time;

	if (!READ_ONCE(lag->behind))
		return false;

	/* The twin itself may have been lost. */
	in_time = now - READ_ONCE(lag->last_at) < READ_ONCE(lag->bound);
	if (!in_time || fingerprint(skb) == READ_ONCE(lag->last))
		WRITE_ONCE(lag->behind, false);
	return in_time;
}
