// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbours: which there are, their sessions, and where their messages go. */
#include "superdomain/flood.h"
#include "superdomain/home.h"
#include "superdomain/path.h"
#include "superdomain/query.h"

#define FIRST_CONNECT_DELAY (250 * MSEC)
#define LAST_CONNECT_DELAY (8 * SEC)
#define LISTEN_RETRY (5 * SEC)

/* The lower address connects. */
static bool is_active(const struct sd_neighbor *neighbor)
{
	return neighbor->sd->running && neighbor->local.family &&
	       addr_cmp(&neighbor->local, &neighbor->config.address) < 0;
}

void sd_neighbor_reset(struct sd_neighbor *neighbor, const char *problem)
{
	struct superdomain *sd = neighbor->sd;

	if (neighbor->session) {
		log_info(sd->env->log, TOPIC_SUPERDOMAIN, "neighbour %s in %s is down: %s",
			 addr_str(&neighbor->config.address).s, neighbor->config.domain.s, problem);
		sd_paths_lose(neighbor);
		sd_home_changed(sd);
	}
	neighbor->session = 0;
	neighbor->problem = problem;
	sd_place_put(neighbor->place);
	neighbor->place = NULL;
	sd_channel_free(neighbor->channel);
	neighbor->channel = NULL;
	timer_stop(&neighbor->connect_timer);
	if (!is_active(neighbor))
		return;
	timer_start(&neighbor->connect_timer, env_jitter(sd->env, neighbor->connect_delay));
	neighbor->connect_delay = MIN(2 * neighbor->connect_delay, LAST_CONNECT_DELAY);
}

static void on_connect_timer(struct timer *timer)
{
	struct sd_neighbor *neighbor = container_of(timer, struct sd_neighbor, connect_timer);

	if (neighbor->channel)
		return;
	neighbor->channel = sd_channel_connect(neighbor);
	if (!neighbor->channel)
		sd_neighbor_reset(neighbor, "the connection failed");
}

void sd_put_state(struct writer *writer, const struct sd_neighbor *neighbor)
{
	const struct superdomain *sd = neighbor->sd;

	put_u32(writer, sd->router_id);
	put_u32(writer, sd->config->hold_time / MSEC);
	sd_put_cost(writer, &neighbor->cost);
	sd_put_place(writer, sd->home.place);
}

static void send_state(struct sd_neighbor *neighbor)
{
	struct writer state;

	if (!neighbor->session)
		return;
	state = sd_writer();
	sd_put_state(&state, neighbor);
	sd_send(neighbor, SD_STATE, &state);
}

void sd_neighbors_update(struct superdomain *sd)
{
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node)
		send_state(neighbor);
}

static void come_up(struct sd_neighbor *neighbor)
{
	struct superdomain *sd = neighbor->sd;

	log_info(sd->env->log, TOPIC_SUPERDOMAIN, "neighbour %s in %s is up",
		 addr_str(&neighbor->config.address).s, neighbor->config.domain.s);
	neighbor->session = ++sd->last_session ?: ++sd->last_session;
	neighbor->since = env_now(sd->env);
	neighbor->problem = NULL;
	neighbor->connect_delay = FIRST_CONNECT_DELAY;
	/* Our place may have changed since the handshake told it. */
	send_state(neighbor);
	sd_flood_all_to(neighbor);
}

static void take_state(struct sd_neighbor *neighbor, struct reader *body)
{
	uint32_t router_id = get_u32(body);
	usec_t hold_time = get_u32(body) * MSEC;
	struct sd_cost cost = sd_get_cost(body);
	struct sd_place *place = sd_get_place(body);

	sd_require(body, hold_time >= SEC && strcmp(place->name, neighbor->config.domain.s) == 0);
	sd_require(body, neighbor->ifindex || router_id != neighbor->sd->router_id);
	if (body->failed) {
		sd_place_put(place);
		return;
	}
	sd_place_put(neighbor->place);
	neighbor->place = place;
	neighbor->router_id = router_id;
	neighbor->their_cost = cost;
	sd_channel_keep_alive(neighbor->channel, hold_time);
	if (!neighbor->session)
		come_up(neighbor);
	sd_home_changed(neighbor->sd);
}

/* A type that we do not know is skipped, as is whatever follows the fields that we know. */
void sd_neighbor_receive(struct sd_neighbor *neighbor, enum sd_message type, struct reader *body)
{
	static void (*const handlers[])(struct sd_neighbor * neighbor, struct reader * body) = {
		[SD_STATE] = take_state,
		[SD_ADVERT] = sd_take_advert,
		[SD_QUERY_MESSAGE] = sd_take_query,
		[SD_REPLY] = sd_take_reply,
		[SD_SETUP] = sd_take_setup,
		[SD_ACCEPT] = sd_take_accept,
		[SD_BIND] = sd_take_bind,
		[SD_REFUSE] = sd_take_refusal,
		[SD_TEAR] = sd_take_tear,
	};

	sd_require(body, neighbor->session || type == SD_STATE);
	if (!body->failed && type < ARRAY_SIZE(handlers) && handlers[type])
		handlers[type](neighbor, body);
}

struct sd_neighbor *sd_neighbor_by_session(const struct superdomain *sd, uint32_t session)
{
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node)
		if (session && neighbor->session == session)
			break;
	return neighbor;
}

struct sd_neighbor *sd_neighbor_by_address(const struct superdomain *sd,
					   const struct ip_addr *local,
					   const struct ip_addr *remote, const char *domain)
{
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node)
		if (addr_equal(&neighbor->local, local) &&
		    addr_equal(&neighbor->config.address, remote) &&
		    (!domain || strcmp(neighbor->config.domain.s, domain) == 0))
			break;
	return neighbor;
}

struct sd_next sd_neighbor_next(const struct sd_neighbor *neighbor, uint32_t label)
{
	return (struct sd_next){ neighbor->ifindex, neighbor->config.address, label };
}

static struct sd_neighbor *neighbor_new(struct superdomain *sd, uint32_t ifindex)
{
	struct sd_neighbor *neighbor = xnew(struct sd_neighbor);

	neighbor->sd = sd;
	neighbor->ifindex = ifindex;
	timer_init(&neighbor->connect_timer, sd->env->timers, on_connect_timer);
	list_append(&sd->neighbors, &neighbor->node);
	return neighbor;
}

static void neighbor_free(struct sd_neighbor *neighbor)
{
	sd_channel_free(neighbor->channel);
	sd_place_put(neighbor->place);
	timer_stop(&neighbor->connect_timer);
	list_remove(&neighbor->node);
	free(neighbor);
}

static void neighbor_remove(struct sd_neighbor *neighbor)
{
	sd_neighbor_reset(neighbor, "it is no longer configured");
	neighbor_free(neighbor);
}

/* @lack says why there is no @local address. */
static void neighbor_set(struct sd_neighbor *neighbor, const struct sd_neighbor_config *config,
			 const struct ip_addr *local, const struct sd_cost *cost, const char *lack)
{
	bool reconfigured = !addr_equal(&config->address, &neighbor->config.address) ||
			    strcmp(config->domain.s, neighbor->config.domain.s) != 0 ||
			    strcmp(config->key, neighbor->config.key) != 0;

	if (reconfigured || !addr_equal(local, &neighbor->local)) {
		/* A handshake under way may have used the old key. */
		if (reconfigured && neighbor->config.address.family)
			sd_channels_drop_newcomers(neighbor->sd);
		neighbor->config = *config;
		neighbor->local = *local;
		neighbor->connect_delay = FIRST_CONNECT_DELAY;
		sd_neighbor_reset(neighbor, local->family ? "its settings changed" : lack);
		neighbor->problem = local->family ? "it has not connected yet" : lack;
	}
	if (memcmp(cost, &neighbor->cost, sizeof(*cost)) == 0)
		return;
	neighbor->cost = *cost;
	send_state(neighbor);
	sd_home_changed(neighbor->sd);
}

static struct sd_neighbor *border_at(const struct superdomain *sd, uint32_t ifindex)
{
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node)
		if (neighbor->ifindex == ifindex)
			break;
	return neighbor;
}

static struct ip_addr address_facing(const struct link *link, const struct ip_addr *remote)
{
	for (size_t i = 0; link->up && i < link->addr_count; i++) {
		struct ip_prefix subnet = prefix_make(&link->addrs[i].addr,
						      link->addrs[i].prefix_len);

		if (prefix_contains(&subnet, remote))
			return link->addrs[i].addr;
	}
	return (struct ip_addr){ 0 };
}

void sd_border_set(struct superdomain *sd, const struct link *link,
		   const struct sd_neighbor_config *config, const struct sd_cost *cost)
{
	struct sd_neighbor *neighbor = border_at(sd, link->ifindex) ?:
								      neighbor_new(sd, link->ifindex);
	struct ip_addr local = address_facing(link, &config->address);
	const char *lack = link->up ? "the interface has no address in its subnet" :
				      "the interface is down";

	memcpy(neighbor->interface, link->name, sizeof(neighbor->interface));
	neighbor_set(neighbor, config, &local, cost, lack);
	if (!local.family)
		neighbor->problem = lack;
}

void sd_border_remove(struct superdomain *sd, uint32_t ifindex)
{
	struct sd_neighbor *neighbor = border_at(sd, ifindex);

	if (neighbor)
		neighbor_remove(neighbor);
}

static void set_router(struct sd_neighbor *neighbor, const struct ip_addr *address)
{
	struct superdomain *sd = neighbor->sd;
	struct sd_neighbor_config config = { .address = *address, .domain = sd->name };
	struct sd_cost cost = { 0 };
	bool reached = sd->hooks.distance(sd->context, address, &cost);

	memcpy(config.key, sd->config->key, sizeof(config.key));
	neighbor_set(neighbor, &config, reached ? &sd->address : &(struct ip_addr){ 0 }, &cost,
		     "OSPF has no route to it");
}

static bool is_listed(const struct superdomain *sd, const struct ip_addr *address)
{
	const struct ip_addr *router;

	vec_for_each(router, &sd->config->routers)
		if (addr_equal(router, address))
			return !addr_equal(address, &sd->address);
	return false;
}

static struct sd_neighbor *router_at(const struct superdomain *sd, const struct ip_addr *address)
{
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node)
		if (!neighbor->ifindex && addr_equal(&neighbor->config.address, address))
			break;
	return neighbor;
}

void sd_routes_changed(struct superdomain *sd)
{
	struct sd_neighbor *neighbor, *next;
	const struct ip_addr *address;

	if (!sd->running)
		return;
	list_for_each_entry_safe(neighbor, next, &sd->neighbors, node)
		if (!neighbor->ifindex && !is_listed(sd, &neighbor->config.address))
			neighbor_remove(neighbor);
	vec_for_each(address, &sd->config->routers)
		if (!addr_equal(address, &sd->address))
			set_router(router_at(sd, address) ?: neighbor_new(sd, 0), address);
}

static void start_listening(struct timer *timer)
{
	struct superdomain *sd = container_of(timer, struct superdomain, listen_timer);
	struct listener_spec spec = { IP_V6, sd->port, sd_channel_accept, sd };
	int error = sd->listener ? 0 : net_listen(sd->env->net, &spec, &sd->listener);

	if (!error)
		return;
	sd_warn(sd, "cannot listen on TCP port %u: %s", sd->port, strerror(-error));
	timer_start(timer, LISTEN_RETRY);
}

void sd_neighbors_configure(struct superdomain *sd)
{
	struct sd_neighbor *neighbor;

	start_listening(&sd->listen_timer);
	sd_routes_changed(sd);
	list_for_each_entry(neighbor, &sd->neighbors, node)
		if (is_active(neighbor) && !neighbor->channel)
			timer_hasten(&neighbor->connect_timer, FIRST_CONNECT_DELAY);
	sd_neighbors_update(sd);
}

static void stop_listening(struct superdomain *sd)
{
	listener_close(sd->listener);
	sd->listener = NULL;
	timer_stop(&sd->listen_timer);
	sd_channels_drop_newcomers(sd);
}

void sd_neighbors_stop(struct superdomain *sd)
{
	struct sd_neighbor *neighbor, *next;

	stop_listening(sd);
	list_for_each_entry_safe(neighbor, next, &sd->neighbors, node) {
		sd_neighbor_reset(neighbor, "we stopped");
		if (!neighbor->ifindex)
			neighbor_free(neighbor);
	}
}

void sd_neighbors_init(struct superdomain *sd)
{
	list_init(&sd->neighbors);
	list_init(&sd->newcomers);
	timer_init(&sd->listen_timer, sd->env->timers, start_listening);
}

void sd_neighbors_free(struct superdomain *sd)
{
	stop_listening(sd);
	while (!list_empty(&sd->neighbors))
		neighbor_free(list_first(&sd->neighbors, struct sd_neighbor, node));
}
