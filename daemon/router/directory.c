// SPDX-License-Identifier: GPL-2.0-or-later
/* Posting our claims, and gathering those of the routers that are within reach. */
#include "router/directory.h"

#define LIFETIME_SECONDS 1800
/* A new session brings many claims in a row. */
#define MERGE_DELAY (10 * MSEC)

_Static_assert(PLANE_DEFINITION_SIZE == OSPF_DEFINITION_SIZE, "claims carry definitions whole");

struct origin {
	uint8_t key[sizeof(uint32_t)]; /* the router ID, inverted so that the highest is first */
	struct plane_claims claims;
	bool counts;
	struct timer hold_timer; /* runs while it counts though out of reach */
	struct directory *directory;
};

struct directory {
	struct router *router;
	void (*merged)(struct router *router);
	struct patricia origins;
	struct plane_merger merger;
	struct timer merge_timer;
	struct log_limit log_limit;
};

static const struct ldp_topic topic = { .kind = LDP_BULLETIN_PLANES };

const struct plane_merger *directory_merger(const struct router *router)
{
	return &router->directory->merger;
}

static size_t count_faults(const struct plane_merger *merger)
{
	size_t count = merger->conflicts.count;
	const struct color_use *use;

	vec_for_each(use, &merger->colors)
		count += use->clashes;
	return count;
}

static void merge(struct timer *timer)
{
	struct directory *directory = container_of(timer, struct directory, merge_timer);
	struct env *env = directory->router->env;
	size_t faults = count_faults(&directory->merger);
	VEC(const struct plane_claims *) claims = { 0 };
	const struct origin *origin;

	timer_stop(timer);
	patricia_for_each(origin, &directory->origins)
		if (origin->counts)
			vec_push(&claims, &origin->claims);
	merger_release(&directory->merger);
	if (claims.count)
		planes_merge(&directory->merger, claims.items, claims.count);
	else
		directory->merger = (struct plane_merger){ 0 };
	vec_free(&claims);
	if (count_faults(&directory->merger) > faults)
		log_limited(
			env->log, &directory->log_limit, env_now(env), TOPIC_PLANE,
			"routers disagree: see \"mplane show planes\" and \"mplane show colors\"");
	directory->merged(directory->router);
}

static void merge_soon(struct directory *directory)
{
	timer_hasten(&directory->merge_timer, MERGE_DELAY);
}

static void hold_expired(struct timer *timer)
{
	struct origin *origin = container_of(timer, struct origin, hold_timer);

	log_info(origin->directory->router->env->log, TOPIC_PLANE,
		 "%s is out of reach: what it says of planes no longer counts",
		 id_str(origin->claims.origin).s);
	origin->counts = false;
	merge_soon(origin->directory);
}

static void check_reach(void *item, void *context)
{
	const struct router *router = context;
	struct origin *origin = item;
	struct ospf_route route;

	if (origin->claims.origin == router->config->router_id ||
	    ospf_is_restarting(router->ospf) ||
	    ospf_route_lookup(router->ospf, &origin->claims.address, &route)) {
		timer_stop(&origin->hold_timer);
		if (!origin->counts)
			merge_soon(router->directory);
		origin->counts = true;
	} else if (origin->counts) {
		timer_hasten(&origin->hold_timer, router->config->plane_hold_time);
	}
}

/* At once, so that after a restart flows find their planes as soon as their roots. */
void directory_reroute(struct router *router)
{
	struct directory *directory = router->directory;

	patricia_walk(&directory->origins, check_reach, router);
	if (timer_running(&directory->merge_timer))
		timer_start(&directory->merge_timer, 0);
}

static void free_origin(void *item)
{
	struct origin *origin = item;

	if (!origin)
		return;
	timer_stop(&origin->hold_timer);
	claims_release(&origin->claims);
	free(origin);
}

static struct origin *origin_new(struct router *router, const struct ldp_bulletin *bulletin)
{
	struct origin *origin = xnew(struct origin);
	struct directory *directory = router->directory;

	if (!claims_read(reader_of(bulletin->body, bulletin->len), &origin->claims)) {
		log_limited(router->env->log, &directory->log_limit, env_now(router->env),
			    TOPIC_PLANE, "what %s says of planes is malformed, and is ignored",
			    id_str(bulletin->origin).s);
		free(origin);
		return NULL;
	}
	store_be32(origin->key, ~bulletin->origin);
	origin->claims.origin = bulletin->origin;
	origin->directory = directory;
	timer_init(&origin->hold_timer, router->env->timers, hold_expired);
	patricia_insert(&directory->origins, origin);
	return origin;
}

void directory_on_bulletin(struct router *router, const struct ldp_bulletin *bulletin)
{
	struct origin *old, *origin = NULL;
	uint8_t key[sizeof(old->key)];

	if (bulletin->inherited || memcmp(&bulletin->topic, &topic, sizeof(topic)) != 0)
		return;
	store_be32(key, ~bulletin->origin);
	old = patricia_remove(&router->directory->origins, key);
	if (!bulletin->withdrawn)
		origin = origin_new(router, bulletin);
	if (origin) {
		origin->counts = old && old->counts;
		check_reach(origin, router);
	}
	free_origin(old);
	merge_soon(router->directory);
}

static struct plane_list planes_with_definitions(const struct router_config *config)
{
	struct plane_list list = { 0 };

	for (size_t i = 0; i < config->planes.count; i++) {
		struct plane plane = config->planes.planes[i];

		for (size_t j = 0; j < config->ospf.definition_count; j++)
			if (config->ospf.definitions[j].id == plane.id)
				plane.definition_len = ospf_definition_encode(
					&config->ospf.definitions[j], plane.definition);
		plane_list_add(&list, &plane);
	}
	return list;
}

/* Our own claims come back through the hook, so that we read them just as the others do. */
void directory_configure(struct router *router)
{
	const struct router_config *config = router->config;
	struct plane_claims claims = {
		.address = router->address.family ? router->address : config->ldp.transport_v6,
		.change_delay = config->plane_change_delay,
		.planes = planes_with_definitions(config),
		.colors = config->colors,
	};
	struct writer writer = writer_of(xmalloc(LDP_BULLETIN_MAX), LDP_BULLETIN_MAX);

	claims_write(&writer, &claims);
	if (claims.planes.count || claims.colors.names.count)
		ldp_bulletin_post(router->ldp, &topic, writer.data, writer.len, LIFETIME_SECONDS);
	else
		ldp_bulletin_withdraw(router->ldp, &topic);
	free(writer.data);
	plane_list_release(&claims.planes);
	merge(&router->directory->merge_timer);
}

void directory_init(struct router *router, void (*merged)(struct router *router))
{
	struct directory *directory = xnew(struct directory);

	directory->router = router;
	directory->merged = merged;
	directory->origins = PATRICIA_OF(struct origin, key);
	timer_init(&directory->merge_timer, router->env->timers, merge);
	router->directory = directory;
}

void directory_free(struct router *router)
{
	struct directory *directory = router->directory;

	patricia_clear(&directory->origins, free_origin);
	merger_release(&directory->merger);
	timer_stop(&directory->merge_timer);
	free(directory);
}
