// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Multicast Router Discovery (RFC 4286). A snooping switch sends reports and sources' packets
 * only to ports where it knows of a router, and a non-querier is otherwise silent.
 */
#include "base/wire.h"
#include "membership/internal.h"

#define ADVERTISEMENT_SIZE 8
#define CHECKSUM_OFFSET 2

/* Sections 3.1 and 6 */
#define JITTER_DIVISOR 40
#define INITIAL_INTERVAL (2 * SEC)
#define INITIAL_COUNT 3
#define MAX_RESPONSE_DELAY (2 * SEC)

static const struct protocol {
	uint8_t advertisement, termination;
	struct ip_addr all_snoopers, all_routers;
} protocols[FAMILY_COUNT] = {
	{
		.advertisement = 0x30,
		.termination = 0x32,
		.all_snoopers = { IP_V4, { 224, 0, 0, 106 } },
		.all_routers = { IP_V4, { 224, 0, 0, 2 } },
	},
	{
		.advertisement = 151,
		.termination = 153,
		.all_snoopers = { IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x6a } },
		.all_routers = { IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x02 } },
	},
};

static const struct protocol *protocol_of(const struct querier *querier)
{
	return &protocols[family_index(querier->family)];
}

static usec_t interval_of(const struct querier *querier)
{
	return querier->iface->config.advertisement_interval * SEC;
}

static usec_t random_below(const struct querier *querier, usec_t limit)
{
	return (usec_t)rng_below(&querier_env(querier)->rng, limit);
}

static int send_to_snoopers(struct querier *querier, struct writer *message)
{
	if (!querier->listening || querier->address.family == IP_NONE)
		return 0;
	if (querier->family == IP_V4)
		patch_u16(message, CHECKSUM_OFFSET,
			  checksum_finish(checksum_add(0, message->data, message->len)));
	return querier_transmit(querier, &protocol_of(querier)->all_snoopers, message->data,
				message->len);
}

/* Section 3.2 */
static void send_advertisement(struct querier *querier)
{
	uint8_t message[ADVERTISEMENT_SIZE];
	struct writer writer = writer_of(message, sizeof(message));

	put_u8(&writer, protocol_of(querier)->advertisement);
	put_u8(&writer, querier->iface->config.advertisement_interval);
	put_u16(&writer, 0);
	put_u16(&writer, querier->interval / SEC);
	/* Section 3.2.5: IGMPv1 has no robustness variable. */
	put_u16(&writer, querier->dialect == DIALECT_JOINS ? 0 : querier->robustness);
	querier_check_sent(querier, send_to_snoopers(querier, &writer));
}

/* Section 3.4 */
static void schedule(struct querier *querier)
{
	usec_t interval = interval_of(querier);

	querier->solicited = false;
	timer_start(&querier->advertise_timer,
		    querier->initial_advertisements ?
			    random_below(querier, INITIAL_INTERVAL) :
			    interval - random_below(querier, interval / JITTER_DIVISOR));
}

static void advertisement_due(struct timer *timer)
{
	struct querier *querier = container_of(timer, struct querier, advertise_timer);

	send_advertisement(querier);
	if (querier->initial_advertisements)
		querier->initial_advertisements--;
	schedule(querier);
}

void advertise_init(struct querier *querier)
{
	timer_init(&querier->advertise_timer, querier_env(querier)->timers, advertisement_due);
}

void advertise_update(struct querier *querier, bool renumbered)
{
	if (!interval_of(querier)) {
		advertise_stop(querier);
	} else if (renumbered || !timer_running(&querier->advertise_timer)) {
		querier->initial_advertisements = INITIAL_COUNT;
		schedule(querier);
	} else {
		timer_hasten(&querier->advertise_timer, interval_of(querier));
	}
}

/* Sections 3.4 and 4.4 */
void advertise_solicited(struct querier *querier, const struct ip_addr *destination)
{
	if (!timer_running(&querier->advertise_timer) || querier->solicited ||
	    !addr_equal(destination, &protocol_of(querier)->all_routers))
		return;
	querier->solicited = true;
	timer_hasten(&querier->advertise_timer, random_below(querier, MAX_RESPONSE_DELAY));
}

/* Section 5. Sending fails on a link that has just gone, which is no fault. */
void advertise_stop(struct querier *querier)
{
	uint8_t message[sizeof(uint32_t)];
	struct writer writer = writer_of(message, sizeof(message));

	put_u8(&writer, protocol_of(querier)->termination);
	put_u24(&writer, 0);
	if (timer_running(&querier->advertise_timer) && querier->iface->link.up)
		send_to_snoopers(querier, &writer);
	timer_stop(&querier->advertise_timer);
}
