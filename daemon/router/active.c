// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Noticing our sources, announcing them, and withdrawing them once they are silent.
 *
 * The kernel reports a flow that has no FTN once a second, and counts the packets of one that
 * has. So a source that is refused at a limit needs no queue: it is heard of again.
 */
#include "router/active.h"
#include "router/flows.h"
#include "router/limits.h"
#include "router/ports.h"
#include "router/trees.h"

#define LIFETIME_SECONDS 180
#define POLLS_PER_TIMEOUT 4
/* For sources that have not started: each second, but no more than a thousand in one. */
#define WATCH_INTERVAL SEC
#define WATCH_GAP MSEC
/* A host or a port with fewer announcements than this is not the one that floods. */
#define MODEST_COUNT 16

_Static_assert(sizeof(struct flow_id) == LDP_SUBJECT_SIZE, "a flow is its bulletin's subject");

struct sender {
	struct flow_id id;
	bool announced;
	bool inherited; /* an earlier run announced it, and this one is about to */
	struct tally_holder *host, *port; /* while it is announced */
	usec_t heard_at;
	uint64_t packets; /* of its FTNs, at the last look */
	struct timer timer;
	struct router *router;
};

struct active {
	struct patricia senders;
	uint32_t announced;
	usec_t paid_until; /* when the announcements so far are within the rate */
	uint64_t refusals;
	struct tally hosts, ports;
};

static struct ldp_topic topic_of(const struct flow_id *id)
{
	struct ldp_topic topic = { .kind = LDP_BULLETIN_SOURCE };

	memcpy(topic.subject, id, sizeof(*id));
	return topic;
}

static bool is_any_source(const struct flow_id *id)
{
	return addr_is_routable_group(&id->group) && !addr_is_source_specific(&id->group) &&
	       addr_is_global(&id->source) && id->source.family == id->group.family;
}

static bool flow_of(const struct ldp_bulletin *bulletin, struct flow_id *id)
{
	struct flow_id sent;

	memcpy(&sent, bulletin->topic.subject, sizeof(sent));
	if (sent.group.family != IP_V4 && sent.group.family != IP_V6)
		return false;
	id->group = addr_from_bytes(sent.group.family, sent.group.bytes);
	id->source = addr_from_bytes(sent.group.family, sent.source.bytes);
	return memcmp(id, &sent, sizeof(sent)) == 0 && is_any_source(id);
}

/* The sources that lie beyond our edge ports count as one more port. */
static struct ip_addr port_key(const struct router *router, const struct ip_addr *source)
{
	const struct port *port = port_facing(router, source);

	return tally_link(port ? port->link.ifindex : 0);
}

static bool refuse(struct router *router, const struct flow_id *id, enum limit limit,
		   const char *key)
{
	router->active->refusals++;
	limit_refuse(router->env, limit,
		     "source %s of %s is not announced yet: any-source.%s is reached",
		     addr_str(&id->source).s, addr_str(&id->group).s, key);
	return false;
}

/*
 * Up to a second's worth may come at once. A modest host may borrow from the next second, and a
 * modest port from the one after, so that they go first while another takes all that the rate allows.
 */
static bool may_announce(struct router *router, const struct flow_id *id)
{
	const struct active_config *config = &router->config->active;
	struct active *active = router->active;
	struct ip_addr port = port_key(router, &id->source);
	uint32_t of_host = tally_of(&active->hosts, &id->source);
	uint32_t of_port = tally_of(&active->ports, &port);
	usec_t now = env_now(router->env);
	usec_t paid_until = MAX(active->paid_until, now) + SEC / config->rate;
	usec_t credit = (1 + (of_host < MODEST_COUNT) + (of_port < MODEST_COUNT)) * SEC;

	if (active->announced >= config->max_sources)
		return refuse(router, id, LIMIT_ACTIVE_SOURCES, "max-sources");
	if (of_port >= config->max_port_sources)
		return refuse(router, id, LIMIT_PORT_ACTIVE_SOURCES, "max-port-sources");
	if (of_host >= config->max_host_sources)
		return refuse(router, id, LIMIT_HOST_ACTIVE_SOURCES, "max-host-sources");
	if (paid_until > now + credit)
		return refuse(router, id, LIMIT_ACTIVE_SOURCE_RATE, "rate");
	active->paid_until = paid_until;
	return true;
}

static void charge(struct sender *sender, bool announced)
{
	struct active *active = sender->router->active;
	struct ip_addr port;

	if (announced == sender->announced)
		return;
	active->announced += announced - sender->announced;
	sender->announced = announced;
	if (!announced) {
		tally_give_back(&active->hosts, sender->host);
		tally_give_back(&active->ports, sender->port);
		return;
	}
	port = port_key(sender->router, &sender->id.source);
	sender->host = tally_take(&active->hosts, &sender->id.source);
	sender->port = tally_take(&active->ports, &port);
}

static void set_announced(struct sender *sender, bool announced)
{
	struct ldp_topic topic = topic_of(&sender->id);
	struct router *router = sender->router;

	log_debug(router->env->log, TOPIC_MEMBERSHIP, "source %s of %s is %s",
		  addr_str(&sender->id.source).s, addr_str(&sender->id.group).s,
		  announced ? "active" : "silent");
	charge(sender, announced);
	sender->heard_at = env_now(router->env);
	if (announced)
		ldp_bulletin_post(router->ldp, &topic, NULL, 0, LIFETIME_SECONDS);
	else
		ldp_bulletin_withdraw(router->ldp, &topic);
}

static struct plane_set planes_of(const struct sender *sender)
{
	const struct flow *flow = patricia_find(&sender->router->flows, &sender->id);
	struct plane_set planes = { 0 };

	for (uint32_t i = 0; flow && i < flow->trees.count; i++)
		plane_set_add(&planes, tree_plane(flow->trees.items[i]));
	return planes;
}

/* Adds up what its FTNs have taken; false if it has none. */
static bool count_packets(const struct sender *sender, uint64_t *sum)
{
	const struct fib *fib = &sender->router->fib;
	struct flow_key key = { sender->id.group, sender->id.source, PLANE_DEFAULT };
	struct plane_set planes = planes_of(sender);
	bool found = false;

	for (unsigned int id = 0; (id = plane_set_next(&planes, id)) < PLANE_COUNT; id++) {
		uint64_t packets;

		key.plane = id;
		if (!fib_get(fib, FIB_FTN, &key))
			continue;
		found = true;
		if (fib->features & KERNEL_MODULE &&
		    fib->kernel->ops->count_packets(fib->kernel, &key, &packets) == 0)
			*sum += packets;
	}
	return found;
}

static void free_sender(void *item)
{
	struct sender *sender = item;

	charge(sender, false);
	timer_stop(&sender->timer);
	free(sender);
}

static usec_t poll_interval(const struct sender *sender)
{
	const struct router *router = sender->router;

	if (sender->announced)
		return router->config->active.timeout / POLLS_PER_TIMEOUT;
	return MAX(WATCH_INTERVAL, router->active->senders.count * WATCH_GAP);
}

static void poll_sender(struct timer *timer)
{
	struct sender *sender = container_of(timer, struct sender, timer);
	struct router *router = sender->router;
	usec_t now = env_now(router->env);
	uint64_t packets = 0;
	bool has_ftn = count_packets(sender, &packets);
	/* The sum falls when an FTN goes, which is no sign of life. */
	bool heard = packets > sender->packets;

	sender->packets = packets;
	/* The FTNs of the last run are not ours to count. */
	if (heard || router->recovering)
		sender->heard_at = now;
	if (!sender->announced &&
	    (sender->inherited || (heard && may_announce(router, &sender->id))))
		set_announced(sender, true);
	else if (sender->announced && now - sender->heard_at >= router->config->active.timeout)
		set_announced(sender, false);
	sender->inherited = false;
	if (sender->announced || has_ftn)
		timer_start(timer, poll_interval(sender));
	else
		free_sender(patricia_remove(&router->active->senders, &sender->id));
}

static struct sender *sender_get(struct router *router, const struct flow_id *id)
{
	struct sender *sender = patricia_find(&router->active->senders, id);

	if (sender)
		return sender;
	sender = xnew(struct sender);
	sender->id = *id;
	sender->router = router;
	timer_init(&sender->timer, router->env->timers, poll_sender);
	timer_start(&sender->timer, WATCH_INTERVAL);
	patricia_insert(&router->active->senders, sender);
	return sender;
}

/* What another router forwards onto a shared link reaches our edge port too. */
static bool is_ours(const struct router *router, const struct ip_addr *source, uint32_t ifindex)
{
	const struct port *port = port_facing(router, source);

	if (port)
		return !ifindex || port->link.ifindex == ifindex;
	return ospf_address_router(router->ospf, source) == router->config->router_id;
}

void active_on_miss(struct router *router, const struct flow_key *flow, uint32_t ifindex)
{
	struct flow_id id = { flow->group, flow->source };
	struct sender *sender = patricia_find(&router->active->senders, &id);

	if (!is_any_source(&id) || !is_ours(router, &id.source, ifindex))
		return;
	if (sender && sender->announced)
		sender->heard_at = env_now(router->env);
	else if (may_announce(router, &id))
		set_announced(sender_get(router, &id), true);
}

void active_watch(struct router *router, const struct flow_id *id)
{
	if (is_any_source(id))
		sender_get(router, id);
}

/* After a crash the old FTNs go on forwarding, so the kernel would not report their flows. */
static void inherit(struct router *router, const struct flow_id *id)
{
	const struct router_config *config = router->config;
	struct sender *sender;

	if (env_now(router->env) - router->started > config->active.timeout ||
	    router->active->senders.count >= config->active.max_sources ||
	    !is_ours(router, &id->source, 0))
		return;
	sender = sender_get(router, id);
	sender->inherited = true;
	timer_start(&sender->timer, 0);
}

bool active_on_bulletin(struct router *router, const struct ldp_bulletin *bulletin,
			struct flow_id *id)
{
	if (!flow_of(bulletin, id))
		return false;
	if (bulletin->inherited && !bulletin->withdrawn)
		inherit(router, id);
	return true;
}

bool active_is_announced(const struct router *router, const struct flow_id *id)
{
	struct ldp_topic topic = topic_of(id);

	return ldp_bulletin_next(router->ldp, &topic, sizeof(*id), NULL);
}

void active_each_source(const struct router *router, const struct ip_addr *group,
			void (*visit)(const struct ip_addr *source, void *context), void *context)
{
	struct flow_id id = { .group = *group };
	struct ldp_topic topic = topic_of(&id);
	const struct ldp_bulletin *bulletin = NULL;

	while ((bulletin = ldp_bulletin_next(router->ldp, &topic, sizeof(*group), bulletin)))
		if (flow_of(bulletin, &id))
			visit(&id.source, context);
}

static json_t *source_row(const struct router *router, const struct flow_id *id, uint32_t origin)
{
	const struct sender *sender = patricia_find(&router->active->senders, id);
	json_t *idle = NULL;

	if (sender && origin == router->config->router_id)
		idle = json_integer((env_now(router->env) - sender->heard_at) / SEC);
	return json_pack("{so so so so?}", "group", json_addr(&id->group), "source",
			 json_addr(&id->source), "origin", json_id(origin), "idle", idle);
}

void active_show(struct router *router, struct show *show)
{
	const struct ldp_topic topic = { .kind = LDP_BULLETIN_SOURCE };
	const struct ldp_bulletin *bulletin = NULL;
	struct ldp_bulletin resumed;
	struct flow_id id;

	if (show->resumed)
		bulletin = memcpy(&resumed, show->cursor, sizeof(resumed));
	while ((bulletin = ldp_bulletin_next(router->ldp, &topic, 0, bulletin))) {
		if (!flow_of(bulletin, &id))
			continue;
		show_add(show, source_row(router, &id, bulletin->origin));
		if (show_pause(show, bulletin, sizeof(*bulletin)))
			return;
	}
}

uint64_t active_refusals(const struct router *router)
{
	return router->active->refusals;
}

void active_survey_limits(const struct router *router, struct limit_survey *survey)
{
	const struct active_config *config = &router->config->active;
	const struct active *active = router->active;
	const struct tally_holder *host = tally_greatest(&active->hosts);
	usec_t unpaid = MAX(active->paid_until - env_now(router->env), 0);

	limit_note_of(survey, LIMIT_ACTIVE_SOURCES, active->announced, config->max_sources, NULL);
	limits_note_links(router, survey, LIMIT_PORT_ACTIVE_SOURCES, &active->ports,
			  config->max_port_sources);
	limit_note_of(survey, LIMIT_HOST_ACTIVE_SOURCES, host ? host->count : 0,
		      config->max_host_sources, host ? addr_str(&host->key).s : NULL);
	limit_note_of(survey, LIMIT_ACTIVE_SOURCE_RATE, unpaid * config->rate / SEC, config->rate,
		      NULL);
}

void active_init(struct router *router)
{
	router->active = xnew(struct active);
	router->active->senders = PATRICIA_OF(struct sender, id);
	tally_init(&router->active->hosts);
	tally_init(&router->active->ports);
}

void active_free(struct router *router)
{
	patricia_clear(&router->active->senders, free_sender);
	free(router->active);
}
