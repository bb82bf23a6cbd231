// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Multicast Router Advertisements (RFC 4286). A snooping switch sends reports and sources'
 * packets only to ports where it knows of a router, and a non-querier is otherwise silent.
 */
#include "base/wire.h"
#include "membership/internal.h"

#define TYPE_IGMP 0x30
#define TYPE_ICMPV6 151
#define ADVERTISEMENT_SIZE 8
#define CHECKSUM_OFFSET 2

/* Section 3.1 */
#define INTERVAL (20 * SEC)
#define JITTER (INTERVAL / 40)
#define INITIAL_INTERVAL (2 * SEC)
#define INITIAL_COUNT 3

static const struct ip_addr all_snoopers[FAMILY_COUNT] = {
	{ IP_V4, { 224, 0, 0, 106 } },
	{ IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x6a } },
};

/* Section 3.2 */
static void send_advertisement(struct querier *querier)
{
	uint8_t message[ADVERTISEMENT_SIZE];
	struct writer writer = writer_of(message, sizeof(message));

	put_u8(&writer, querier->family == IP_V4 ? TYPE_IGMP : TYPE_ICMPV6);
	put_u8(&writer, INTERVAL / SEC);
	put_u16(&writer, 0);
	put_u16(&writer, querier->interval / SEC);
	/* Section 3.2.5: IGMPv1 has no robustness variable. */
	put_u16(&writer, querier->dialect == DIALECT_JOINS ? 0 : querier->robustness);
	if (querier->family == IP_V4)
		patch_u16(&writer, CHECKSUM_OFFSET,
			  checksum_finish(checksum_add(0, message, sizeof(message))));
	querier_transmit(querier, &all_snoopers[family_index(querier->family)], message,
			 sizeof(message));
}

static void schedule(struct querier *querier)
{
	struct rng *rng = &querier_env(querier)->rng;

	if (querier->initial_advertisements)
		timer_start(&querier->advertise_timer, (usec_t)rng_below(rng, INITIAL_INTERVAL));
	else
		timer_start(&querier->advertise_timer, INTERVAL - (usec_t)rng_below(rng, JITTER));
}

static void advertisement_due(struct timer *timer)
{
	struct querier *querier = container_of(timer, struct querier, advertise_timer);

	if (querier->listening && querier->address.family != IP_NONE)
		send_advertisement(querier);
	if (querier->initial_advertisements)
		querier->initial_advertisements--;
	schedule(querier);
}

void advertise_init(struct querier *querier)
{
	timer_init(&querier->advertise_timer, querier_env(querier)->timers, advertisement_due);
}

void advertise_start(struct querier *querier)
{
	querier->initial_advertisements = INITIAL_COUNT;
	schedule(querier);
}
