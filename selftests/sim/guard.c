// SPDX-License-Identifier: GPL-2.0-or-later
/* Merge and standby guards, with the module's limits. */
#include "base/hash.h"
#include "sim/guard.h"

#define MERGE_WINDOW 2048
#define MERGE_TIMEOUT (2 * SEC)
#define LONGEST_LAG SEC
#define JITTER (10 * MSEC)

void sim_guard_replace(struct sim_guard *guard, bool succeeds)
{
	vec_free(&guard->passed);
	guard->succeeds = succeeds;
	if (!succeeds)
		memset(&guard->lag, 0, sizeof(guard->lag));
}

static bool merge_admits(struct sim_guard *guard, struct sim_passed packet)
{
	for (uint32_t i = guard->passed.count; i--;) {
		struct sim_passed *passed = &guard->passed.items[i];

		if (packet.at - passed->at > MERGE_TIMEOUT ||
		    guard->count - passed->number > MERGE_WINDOW) {
			vec_remove(&guard->passed, passed);
		} else if (passed->digest == packet.digest && passed->label != packet.label) {
			vec_remove(&guard->passed, passed);
			return false;
		}
	}
	packet.number = guard->count++;
	vec_push(&guard->passed, packet);
	return true;
}

static void note_primary(struct sim_lag *lag, struct sim_passed packet)
{
	lag->last = packet;
	lag->behind = packet.digest != lag->last_standby;
	if (lag->probing && packet.at - lag->probe.at <= LONGEST_LAG)
		return;
	if (lag->probing)
		lag->bound = 0;
	lag->probe = packet;
	lag->probing = lag->standby_seen;
}

static void note_standby(struct sim_lag *lag, struct sim_passed packet)
{
	lag->standby_seen = true;
	lag->last_standby = packet.digest;
	lag->behind &= packet.digest != lag->last.digest;
	if (lag->probing && packet.digest == lag->probe.digest) {
		lag->bound = (packet.at - lag->probe.at) * 3 / 2 + JITTER;
		lag->probing = false;
	}
}

static bool is_repeat(struct sim_lag *lag, struct sim_passed packet)
{
	bool repeat = lag->behind && packet.at - lag->last.at < lag->bound;

	lag->behind = repeat && packet.digest != lag->last.digest;
	return repeat;
}

static bool standby_admits(struct sim_guard *guard, struct sim_passed packet, bool by_standby)
{
	if (by_standby != guard->switched) {
		if (by_standby)
			note_standby(&guard->lag, packet);
		return false;
	}
	if ((by_standby || guard->succeeds) && is_repeat(&guard->lag, packet))
		return false;
	if (!by_standby) {
		guard->succeeds = false;
		note_primary(&guard->lag, packet);
	}
	return true;
}

bool sim_guard_admits(struct sim_guard *guard, const struct fib_guard *config, uint32_t label,
		      const struct sim_packet *packet, usec_t now)
{
	struct sim_passed seen = { .label = label, .at = now };

	if (config->mode == FIB_GUARD_NONE ||
	    (label != config->primary_label && label != config->standby_label))
		return true;
	seen.digest = hash_bytes(packet->datagram.data, packet->datagram.len, 0);
	if (config->mode == FIB_GUARD_MERGE)
		return merge_admits(guard, seen);
	return standby_admits(guard, seen, label == config->standby_label);
}
