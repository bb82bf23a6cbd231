// SPDX-License-Identifier: GPL-2.0-or-later
/* A query follows a source route, and gathers the way back, so that relays keep no state. */
#include "superdomain/home.h"
#include "superdomain/query.h"

#define ATTEMPTS 4
#define MAX_RELAYS UINT8_MAX
/* Queries from a neighbour that has this much of ours still to read are dropped. */
#define MAX_BACKLOG (32 << 20)

struct query {
	sd_cell_t cell;
	struct superdomain *sd;
	struct sd_name name;
	struct list waiters;
	uint8_t attempts;
	bool in_flight;
	struct timer timer;
};

/* What a query and its reply both begin with. */
struct envelope {
	sd_cell_t cell;
	uint8_t attempt;
	uint8_t relay_count;
	uint32_t relays[MAX_RELAYS]; /* the session on which each relay heard the query */
};

static struct writer put_envelope(const struct envelope *envelope)
{
	struct writer writer = sd_writer();

	sd_make_room(&writer, sizeof(*envelope));
	put_u64(&writer, envelope->cell);
	put_u8(&writer, envelope->attempt);
	put_u8(&writer, envelope->relay_count);
	for (size_t i = 0; i < envelope->relay_count; i++)
		put_u32(&writer, envelope->relays[i]);
	return writer;
}

static void get_envelope(struct reader *reader, struct envelope *envelope)
{
	envelope->cell = get_u64(reader);
	envelope->attempt = get_u8(reader);
	envelope->relay_count = get_u8(reader);
	for (size_t i = 0; i < envelope->relay_count; i++)
		envelope->relays[i] = get_u32(reader);
}

/* Each attempt takes the next-best link out of every domain, and so reaches another router. */
static bool send_query(struct superdomain *sd, const struct envelope *envelope,
		       struct sd_route *route, bool from_inside)
{
	struct sd_heading heading = { .from_inside = from_inside, .rank = envelope->attempt };
	struct sd_neighbor *next;
	struct writer message;
	bool arrived;

	next = sd_home_follow(sd, route, &heading, &arrived);
	if (!next)
		return false;
	message = put_envelope(envelope);
	sd_put_route(&message, route);
	sd_send(next, SD_QUERY_MESSAGE, &message);
	return true;
}

static void free_query(void *item)
{
	struct query *query = item;

	timer_stop(&query->timer);
	free(query);
}

static void finish(struct query *query, struct sd_inside *inside)
{
	struct sd_waiter *waiter;

	while ((waiter = list_first(&query->waiters, struct sd_waiter, node))) {
		list_remove(&waiter->node);
		sd_resolution_answer(waiter->resolution, inside);
		waiter->ready(waiter);
	}
	free_query(patricia_remove(&query->sd->queries, &query->cell));
}

/* We ask at half the rate that we would answer at, which leaves room for those that we relay. */
static void schedule(struct query *query)
{
	struct superdomain *sd = query->sd;
	usec_t now = env_now(sd->env);

	query->in_flight = false;
	sd->next_query_at = MAX(sd->next_query_at, now);
	timer_start(&query->timer, sd->next_query_at - now);
	sd->next_query_at += 2 * SEC / sd->config->query_rate;
}

static void attempt(struct query *query, struct sd_resolution *resolution)
{
	struct envelope envelope = { .cell = query->cell, .attempt = query->attempts++ };
	struct superdomain *sd = query->sd;
	struct sd_route route = { 0 };

	sd_debug(sd, "asking for the internal view of %s, attempt %u", query->name.s,
		 query->attempts);
	sd_resolution_route_query(resolution, &route);
	query->in_flight = send_query(sd, &envelope, &route, false);
	sd_route_free(&route);
	sd->counters[SD_QUERIES_SENT] += query->in_flight;
	if (query->in_flight)
		timer_start(&query->timer, sd->config->query_timeout);
	else
		schedule(query);
}

static void on_query_timer(struct timer *timer)
{
	struct query *query = container_of(timer, struct query, timer);
	struct sd_waiter *waiter = list_first(&query->waiters, struct sd_waiter, node);

	query->sd->counters[SD_QUERY_TIMEOUTS] += query->in_flight;
	if (!waiter || query->attempts == ATTEMPTS)
		finish(query, NULL);
	else if (query->in_flight)
		schedule(query);
	else
		attempt(query, waiter->resolution);
}

void sd_query_await(struct superdomain *sd, struct sd_waiter *waiter)
{
	const struct sd_record *wanted = sd_resolution_wanted(waiter->resolution);
	struct query *query = patricia_find(&sd->queries, &wanted->cell);

	if (!query) {
		query = xnew(struct query);
		query->cell = wanted->cell;
		query->sd = sd;
		query->name = wanted->name;
		list_init(&query->waiters);
		timer_init(&query->timer, sd->env->timers, on_query_timer);
		patricia_insert(&sd->queries, query);
		schedule(query);
	}
	list_append(&query->waiters, &waiter->node);
}

/* A neighbour may ask a second's worth at once. */
static bool within_rate(struct sd_neighbor *neighbor)
{
	const struct superdomain *sd = neighbor->sd;
	usec_t now = env_now(sd->env), paid_at = MAX(neighbor->queries_paid_at, now);

	if (paid_at - now >= SEC || sd_channel_backlog(neighbor->channel) > MAX_BACKLOG)
		return false;
	neighbor->queries_paid_at = paid_at + SEC / sd->config->query_rate;
	return true;
}

static const struct sd_inside *own_inside(const struct sd_home *home, sd_cell_t cell)
{
	for (unsigned int level = 1; level < home->place->depth; level++)
		if (home->place->cells[level - 1] == cell)
			return home->levels[level];
	return NULL;
}

/* With no @inside, the reply says that the query could go no further. */
static void reply(struct sd_neighbor *neighbor, const struct envelope *envelope,
		  const struct sd_inside *inside)
{
	struct writer message = put_envelope(envelope);

	put_u32(&message, inside ? inside->count : 0);
	for (uint32_t i = 0; inside && i < inside->count; i++)
		sd_put_record(&message, inside->children[i]);
	sd_send(neighbor, SD_REPLY, &message);
}

static bool relay(struct sd_neighbor *neighbor, struct envelope envelope, struct sd_route *route)
{
	if (envelope.relay_count == MAX_RELAYS)
		return false;
	envelope.relays[envelope.relay_count++] = neighbor->session;
	return send_query(neighbor->sd, &envelope, route, !neighbor->ifindex);
}

static void serve(struct sd_neighbor *neighbor, const struct envelope *envelope,
		  struct sd_route *route)
{
	struct superdomain *sd = neighbor->sd;
	const struct sd_inside *inside = own_inside(&sd->home, envelope->cell);

	if (!within_rate(neighbor)) {
		sd->counters[SD_QUERIES_LIMITED]++;
		limit_refuse(sd->env, LIMIT_DOMAIN_QUERY_RATE,
			     "neighbour %s asks more than query-rate allows",
			     addr_str(&neighbor->config.address).s);
	} else if (!inside && relay(neighbor, *envelope, route)) {
		sd->counters[SD_QUERIES_RELAYED]++;
	} else {
		sd->counters[SD_QUERIES_ANSWERED] += inside != NULL;
		reply(neighbor, envelope, inside);
	}
}

void sd_take_query(struct sd_neighbor *neighbor, struct reader *body)
{
	struct envelope envelope;
	struct sd_route route;

	get_envelope(body, &envelope);
	sd_get_route(body, &route);
	if (!body->failed)
		serve(neighbor, &envelope, &route);
	sd_route_free(&route);
}

/* NULL unless it is a sound list of children of @name. */
static struct sd_inside *get_inside(struct reader body, const char *name)
{
	VEC(struct sd_record *) children = { 0 };
	struct sd_inside *inside = NULL;
	struct sd_record **child;

	for (uint32_t count = get_u32(&body); count && !body.failed; count--) {
		struct sd_record *record = sd_get_record(&body);

		vec_push(&children, record);
		sd_require(&body, record->level == sd_name_depth(name) &&
					  sd_name_covers(name, record->name.s));
	}
	if (children.count && !body.failed)
		inside = sd_inside_new(children.items, children.count);
	vec_for_each(child, &children)
		sd_record_put(*child);
	vec_free(&children);
	return inside;
}

/* A slow reply is as good as any. A bad one may be a far router's fault, so it ends no session. */
static void take_answer(struct superdomain *sd, const struct envelope *envelope,
			const struct reader *body)
{
	struct query *query = patricia_find(&sd->queries, &envelope->cell);
	struct sd_inside *inside = query ? get_inside(*body, query->name.s) : NULL;

	if (inside) {
		sd_cache_add(&sd->cache, query->cell, inside);
		finish(query, inside);
		sd_inside_put(inside);
	} else if (query && query->in_flight && envelope->attempt + 1 == query->attempts) {
		schedule(query);
	}
}

void sd_take_reply(struct sd_neighbor *neighbor, struct reader *body)
{
	struct envelope envelope;
	struct sd_neighbor *back;
	struct writer message;

	get_envelope(body, &envelope);
	if (body->failed)
		return;
	if (!envelope.relay_count) {
		take_answer(neighbor->sd, &envelope, body);
		return;
	}
	back = sd_neighbor_by_session(neighbor->sd, envelope.relays[--envelope.relay_count]);
	if (!back || sd_channel_backlog(back->channel) > MAX_BACKLOG)
		return;
	message = put_envelope(&envelope);
	sd_make_room(&message, body->left);
	put_bytes(&message, body->at, body->left);
	sd_send(back, SD_REPLY, &message);
}

void sd_queries_init(struct superdomain *sd)
{
	sd->queries = PATRICIA_OF(struct query, cell);
	sd_cache_init(&sd->cache, 0);
}

void sd_queries_clear(struct superdomain *sd)
{
	patricia_clear(&sd->queries, free_query);
	sd_cache_clear(&sd->cache);
}
