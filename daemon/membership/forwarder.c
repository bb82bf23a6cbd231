// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The election of forwarders, by Hellos to all routers on the link.
 *
 * A forwarder resigns as soon as it hears a better router, and that one starts only when it
 * hears no forwarder. So a change loses a few packets rather than doubling any.
 */
#include <netinet/in.h>

#include "base/patricia.h"
#include "base/vec.h"
#include "base/wire.h"
#include "membership/forwarder.h"

#define MAGIC 0x6d706665 /* others may experiment on the same port */
#define VERSION 1
#define HELLO_SIZE 12
#define HOP_LIMIT 255 /* so that a Hello cannot have crossed a router */
#define FLAG_FORWARDS 0x01
#define FLAG_FIT 0x02
#define FLAG_NEW 0x04 /* it is still listening, so has just started */

#define FAMILIES 2
/* With no rival to reassure, Hellos serve only to find one when two links are joined. */
#define LONE_INTERVAL (5 * SEC)
/* A newcomer waits this many intervals to hear of a forwarder; rivals answer it at once. */
#define LISTEN_INTERVALS 2
/* Hosts take a second to tell a newcomer their groups. Until then it displaces nobody. */
#define WARM_UP (2 * SEC)
/* Longer than a graceful restart and the sweep after it. */
#define GHOST_TIME (300 * SEC)
/* The hold time, and a little of the time before. */
#define GHOST_INTERVALS 5
#define MIN_HELLO_GAP (10 * MSEC)

struct candidate {
	struct ip_addr addr; /* ours is none while we cannot stand */
	uint8_t priority;
	bool fit, forwards, is_new;
	usec_t expires_at;
};

struct election_key {
	uint8_t ifindex[sizeof(uint32_t)];
	uint8_t family;
};

struct election {
	struct election_key key;
	struct forwarders *forwarders;
	char name[LINK_NAME_SIZE];
	struct candidate self;
	VEC(struct candidate) rivals;
	bool joined;
	usec_t interval;
	usec_t listen_until, warm_at, hello_at;
	usec_t ghost_since;
	struct timer hello_timer, review_timer, ghost_timer;
};

struct forwarders {
	struct env *env;
	forwarder_hook_fn *changed;
	void *context;
	bool fit;
	struct patricia elections; /* of the links that are up */
	struct endpoint *endpoints[FAMILIES];
	struct log_limit log_limit;
};

static const struct ip_addr all_routers[FAMILIES] = {
	{ IP_V4, { 224, 0, 0, 2 } },
	{ IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x02 } },
};

static struct election_key key_of(uint32_t ifindex, enum ip_family family)
{
	struct election_key key = { .family = family };

	store_be32(key.ifindex, ifindex);
	return key;
}

static struct election *find(const struct forwarders *forwarders, uint32_t ifindex,
			     enum ip_family family)
{
	struct election_key key = key_of(ifindex, family);

	return patricia_find(&forwarders->elections, &key);
}

static uint32_t ifindex_of(const struct election *election)
{
	return load_be32(election->key.ifindex);
}

static size_t slot_of(const struct election *election)
{
	return election->key.family == IP_V6;
}

static usec_t now_of(const struct election *election)
{
	return env_now(election->forwarders->env);
}

static void complain(struct election *election, const char *what, int result)
{
	struct forwarders *forwarders = election->forwarders;

	log_limited(forwarders->env->log, &forwarders->log_limit, now_of(election),
		    TOPIC_MEMBERSHIP, "%s: cannot %s forwarder Hellos: %s", election->name, what,
		    strerror(-result));
}

/* A @hold of 0 is a farewell. */
static int send_hello(struct election *election, usec_t hold)
{
	const struct candidate *self = &election->self;
	uint8_t hello[HELLO_SIZE];
	struct writer writer = writer_of(hello, sizeof(hello));
	const struct datagram datagram = {
		.ifindex = ifindex_of(election),
		.source = self->addr,
		.destination = all_routers[slot_of(election)],
		.destination_port = FORWARDER_PORT,
		.hop_limit = HOP_LIMIT,
		.data = hello,
		.len = sizeof(hello),
	};

	if (!election->joined || self->addr.family == IP_NONE)
		return 0;
	put_u32(&writer, MAGIC);
	put_u8(&writer, VERSION);
	put_u8(&writer, (self->forwards ? FLAG_FORWARDS : 0) | (self->fit ? FLAG_FIT : 0) |
				(now_of(election) < election->listen_until ? FLAG_NEW : 0));
	put_u8(&writer, self->priority);
	put_u8(&writer, 0);
	put_u32(&writer, hold / MSEC);
	return net_send(election->forwarders->endpoints[slot_of(election)], &datagram);
}

static void hello_soon(struct election *election)
{
	timer_hasten(&election->hello_timer,
		     MAX(election->hello_at + MIN_HELLO_GAP - now_of(election), 0));
}

/* The forwarder stays among equals, since every change costs packets. */
static bool beats(const struct candidate *a, const struct candidate *b)
{
	if (b->addr.family == IP_NONE)
		return true;
	if (a->fit != b->fit)
		return a->fit;
	if (a->priority != b->priority)
		return a->priority > b->priority;
	if (a->forwards != b->forwards)
		return a->forwards;
	return addr_cmp(&a->addr, &b->addr) < 0;
}

static bool should_forward(const struct election *election)
{
	const struct candidate *rival, *self = &election->self;

	vec_for_each(rival, &election->rivals)
		if (beats(rival, self) || (rival->forwards && !self->forwards))
			return false;
	return self->forwards || now_of(election) >= election->listen_until;
}

static void announce(const struct election *election)
{
	const struct forwarders *forwarders = election->forwarders;

	if (forwarders->changed)
		forwarders->changed(forwarders->context, ifindex_of(election));
}

static void suspect_ghost(struct election *election)
{
	election->ghost_since = now_of(election) - GHOST_INTERVALS * election->interval;
	timer_start(&election->ghost_timer, GHOST_TIME);
}

static void ghost_laid(struct timer *timer)
{
	announce(container_of(timer, struct election, ghost_timer));
}

static void set_forwards(struct election *election, bool forwards)
{
	struct forwarders *forwarders = election->forwarders;

	if (election->self.forwards == forwards)
		return;
	election->self.forwards = forwards;
	log_debug(forwarders->env->log, TOPIC_MEMBERSHIP, "%s: we %s the %s forwarder",
		  election->name, forwards ? "are" : "are no longer",
		  slot_of(election) ? "IPv6" : "IPv4");
	hello_soon(election);
	announce(election);
}

static void review_at(struct election *election, usec_t time)
{
	if (time > now_of(election))
		timer_hasten(&election->review_timer, time - now_of(election));
}

static void review(struct timer *timer)
{
	struct election *election = container_of(timer, struct election, review_timer);
	bool fit = election->forwarders->fit && now_of(election) >= election->warm_at;

	timer_stop(timer);
	for (uint32_t i = election->rivals.count; i--;) {
		struct candidate *rival = &election->rivals.items[i];

		review_at(election, rival->expires_at);
		if (rival->expires_at > now_of(election))
			continue;
		if (rival->forwards)
			suspect_ghost(election);
		vec_remove(&election->rivals, rival);
	}
	if (fit != election->self.fit)
		hello_soon(election);
	election->self.fit = fit;
	set_forwards(election, should_forward(election));
	review_at(election, election->listen_until);
	review_at(election, election->warm_at);
}

static void note_rival(struct election *election, const struct candidate *heard)
{
	struct env *env = election->forwarders->env;
	struct candidate *rival;

	vec_for_each(rival, &election->rivals) {
		if (addr_equal(&rival->addr, &heard->addr)) {
			if (rival->forwards && !heard->forwards && heard->is_new)
				suspect_ghost(election);
			/* It may have restarted, and not know of us. */
			if (heard->is_new && !rival->is_new)
				hello_soon(election);
			*rival = *heard;
			return;
		}
	}
	if (election->rivals.count >= limit_max(env, LIMIT_FORWARDER_RIVALS)) {
		limit_refuse(env, LIMIT_FORWARDER_RIVALS,
			     "%s: %s is left out of the forwarder election", election->name,
			     addr_str(&heard->addr).s);
		return;
	}
	vec_push(&election->rivals, *heard);
	hello_soon(election);
}

static void receive(void *context, const struct datagram *datagram)
{
	struct election *election = find(context, datagram->ifindex, datagram->destination.family);
	struct reader reader = reader_of(datagram->data, datagram->len);
	struct candidate heard = { .addr = datagram->source };
	uint8_t flags;

	/* Only a privileged program can send from our port. */
	if (!election || datagram->hop_limit != HOP_LIMIT ||
	    datagram->source_port != FORWARDER_PORT || get_u32(&reader) != MAGIC ||
	    get_u8(&reader) != VERSION || addr_equal(&heard.addr, &election->self.addr))
		return;
	flags = get_u8(&reader);
	heard.forwards = flags & FLAG_FORWARDS;
	heard.fit = flags & FLAG_FIT;
	heard.is_new = flags & FLAG_NEW;
	heard.priority = get_u8(&reader);
	get_u8(&reader);
	heard.expires_at = now_of(election) + get_u32(&reader) * MSEC;
	if (reader.failed)
		return;
	note_rival(election, &heard);
	review(&election->review_timer);
}

static int join(struct election *election)
{
	struct forwarders *forwarders = election->forwarders;
	struct endpoint **endpoint = &forwarders->endpoints[slot_of(election)];
	const struct endpoint_spec spec = {
		.family = election->key.family,
		.protocol = IPPROTO_UDP,
		.port = FORWARDER_PORT,
		.receive = receive,
		.context = forwarders,
	};
	int result = *endpoint ? 0 : net_open(forwarders->env->net, &spec, endpoint);

	if (!result)
		result = net_join(*endpoint, ifindex_of(election), &all_routers[slot_of(election)]);
	election->joined = !result;
	return result;
}

static void hello_due(struct timer *timer)
{
	struct election *election = container_of(timer, struct election, hello_timer);
	bool alone = !election->rivals.count && election->self.forwards;
	usec_t interval = alone ? MAX(LONE_INTERVAL, election->interval) : election->interval;
	int result = election->joined ? 0 : join(election);

	if (result)
		complain(election, "listen for", result);
	/* Two Hellos in a row may be lost, and the third be late. */
	result = send_hello(election, 3 * interval + interval / 2);
	if (result)
		complain(election, "send", result);
	election->hello_at = now_of(election);
	timer_start(timer, interval);
}

static void free_election(void *item)
{
	struct election *election = item;

	timer_stop(&election->hello_timer);
	timer_stop(&election->review_timer);
	timer_stop(&election->ghost_timer);
	vec_free(&election->rivals);
	free(election);
}

/* The farewell fails on a link that has gone, and then the hold time does its work. */
static void leave(struct election *election)
{
	struct forwarders *forwarders;

	if (!election)
		return;
	forwarders = election->forwarders;
	set_forwards(election, false);
	send_hello(election, 0);
	if (election->joined)
		net_leave(forwarders->endpoints[slot_of(election)], ifindex_of(election),
			  &all_routers[slot_of(election)]);
	free_election(patricia_remove(&forwarders->elections, &election->key));
}

static struct election *election_new(struct forwarders *forwarders, uint32_t ifindex,
				     enum ip_family family)
{
	struct election *election = xnew(struct election);

	election->key = key_of(ifindex, family);
	election->forwarders = forwarders;
	/* One that cannot speak gets no answer, and must wait for a lone forwarder's Hello. */
	election->listen_until = now_of(election) + LONE_INTERVAL + SEC;
	timer_init(&election->hello_timer, forwarders->env->timers, hello_due);
	timer_init(&election->review_timer, forwarders->env->timers, review);
	timer_init(&election->ghost_timer, forwarders->env->timers, ghost_laid);
	timer_start(&election->hello_timer, 0);
	patricia_insert(&forwarders->elections, election);
	return election;
}

/* A router that does not hear the hosts of a family does not stand in it. */
static struct ip_addr standing_address(const struct link *link, enum ip_family family,
				       const struct membership_iface_config *config)
{
	const struct ip_addr *addr = NULL;

	if (family == IP_V4 && config->igmp_version)
		addr = link_global_addr(link, IP_V4);
	else if (family == IP_V6 && config->mld_version)
		addr = link_local_addr(link);
	return addr ? *addr : (struct ip_addr){ 0 };
}

static void update(struct forwarders *forwarders, const struct link *link, enum ip_family family,
		   const struct membership_iface_config *config)
{
	struct election *election = find(forwarders, link->ifindex, family);
	struct ip_addr addr = standing_address(link, family, config);
	bool renumbered;

	if (!election)
		election = election_new(forwarders, link->ifindex, family);
	renumbered = !addr_equal(&addr, &election->self.addr);
	if (renumbered) {
		send_hello(election, 0);
		election->listen_until = now_of(election) +
					 LISTEN_INTERVALS * config->forwarder_interval;
		election->warm_at = now_of(election) + WARM_UP;
	}
	if (renumbered || election->self.priority != config->forwarder_priority ||
	    election->interval != config->forwarder_interval)
		hello_soon(election);
	memcpy(election->name, link->name, sizeof(election->name));
	election->self.addr = addr;
	election->self.priority = config->forwarder_priority;
	election->interval = config->forwarder_interval;
	review(&election->review_timer);
}

void forwarders_iface_set(struct forwarders *forwarders, const struct link *link,
			  const struct membership_iface_config *config)
{
	if (!link->up) {
		forwarders_iface_remove(forwarders, link->ifindex);
		return;
	}
	update(forwarders, link, IP_V4, config);
	update(forwarders, link, IP_V6, config);
}

void forwarders_iface_remove(struct forwarders *forwarders, uint32_t ifindex)
{
	leave(find(forwarders, ifindex, IP_V4));
	leave(find(forwarders, ifindex, IP_V6));
}

void forwarders_set_fit(struct forwarders *forwarders, bool fit)
{
	struct election *election;

	if (forwarders->fit == fit)
		return;
	forwarders->fit = fit;
	patricia_for_each(election, &forwarders->elections)
		timer_start(&election->review_timer, 0);
}

bool forwarders_elected(const struct forwarders *forwarders, uint32_t ifindex,
			enum ip_family family)
{
	const struct election *election = find(forwarders, ifindex, family);

	return election && election->self.forwards;
}

usec_t forwarders_ghost_since(const struct forwarders *forwarders, uint32_t ifindex,
			      enum ip_family family)
{
	const struct election *election = find(forwarders, ifindex, family);

	return election && timer_running(&election->ghost_timer) ? election->ghost_since : NEVER;
}

static json_t *election_row(const struct election *election)
{
	const struct candidate *self = &election->self, *winner = self->forwards ? self : NULL;
	const struct candidate *rival;
	json_t *others = json_array();
	const char *state = election->rivals.count ? "standby" : "listening";

	vec_for_each(rival, &election->rivals) {
		json_array_append_new(others, json_addr(&rival->addr));
		if (!winner && rival->forwards)
			winner = rival;
	}
	return json_pack("{so? ss ss so? si sb so}", "interface", json_string(election->name),
			 "family", slot_of(election) ? "ipv6" : "ipv4", "state",
			 self->forwards ? "forwarder" : state, "forwarder",
			 winner ? json_addr(&winner->addr) : NULL, "priority", self->priority,
			 "fit", self->fit, "others", others);
}

void forwarders_show(const struct forwarders *forwarders, struct show *show)
{
	const struct election *election;

	patricia_for_each(election, &forwarders->elections)
		show_add(show, election_row(election));
}

void forwarders_survey_limits(const struct forwarders *forwarders, struct limit_survey *survey)
{
	const struct election *election;

	patricia_for_each(election, &forwarders->elections)
		limit_note(survey, LIMIT_FORWARDER_RIVALS, election->rivals.count, election->name);
}

struct forwarders *forwarders_new(struct env *env, forwarder_hook_fn *changed, void *context)
{
	struct forwarders *forwarders = xnew(struct forwarders);

	forwarders->env = env;
	forwarders->changed = changed;
	forwarders->context = context;
	forwarders->elections = PATRICIA_OF(struct election, key);
	return forwarders;
}

void forwarders_stop(struct forwarders *forwarders)
{
	struct election *election;

	forwarders->changed = NULL;
	patricia_for_each(election, &forwarders->elections)
		leave(election);
}

void forwarders_free(struct forwarders *forwarders)
{
	patricia_clear(&forwarders->elections, free_election);
	for (size_t i = 0; i < FAMILIES; i++)
		net_close(forwarders->endpoints[i]);
	free(forwarders);
}
