// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sets paths up hop by hop. Each domain judges the traffic for itself, so a stale view can delay a
 * path but never make an invalid one. Sessions are reliable and paths end with them, so nothing
 * needs refreshing.
 */
#include "superdomain/home.h"
#include "superdomain/path.h"

#define MAX_HOPS 255
#define FLAG_INBOUND 0x01

static struct writer begin(const struct sd_path_key *key)
{
	struct writer writer = sd_writer();

	put_u64(&writer, key->origin);
	put_u64(&writer, key->serial);
	return writer;
}

static struct sd_path_key get_key(struct reader *reader)
{
	struct sd_path_key key;

	key.origin = get_u64(reader);
	key.serial = get_u64(reader);
	return key;
}

static void send_tear(struct sd_neighbor *neighbor, const struct sd_path_key *key)
{
	struct writer message;

	if (!neighbor)
		return;
	message = begin(key);
	sd_send(neighbor, SD_TEAR, &message);
}

static void send_refusal(struct sd_neighbor *neighbor, const struct sd_path_key *key,
			 const char *by, const char *reason)
{
	struct writer message = begin(key);

	sd_put_text(&message, by);
	sd_put_text(&message, reason);
	sd_send(neighbor, SD_REFUSE, &message);
}

static void free_hop(void *item)
{
	struct sd_hop *hop = item;

	sd_place_put(hop->spec.request.far);
	free(hop);
}

static void tear(struct sd_hop *hop)
{
	struct superdomain *sd = hop->sd;

	send_tear(hop->ahead, &hop->spec.key);
	if (hop->asked != hop->ahead)
		send_tear(hop->asked, &hop->spec.key);
	sd_feed_detach(hop);
	if (hop->label != LABEL_NONE)
		sd->hooks.label_free(sd->context, hop->label);
	if (hop->owner)
		hop->owner->hop = NULL;
	free_hop(patricia_remove(&sd->hops, &hop->spec.key));
}

void sd_path_tear(struct sd_path_owner *owner)
{
	if (owner->hop)
		tear(owner->hop);
}

static void pass_refusal(struct sd_hop *hop, const char *by, const char *reason)
{
	struct sd_path_owner *owner = hop->owner;

	if (!owner)
		send_refusal(hop->back, &hop->spec.key, by, reason);
	tear(hop);
	if (owner)
		owner->refused(owner, by, reason);
}

static void refuse(struct sd_hop *hop, const char *reason)
{
	hop->sd->counters[SD_PATHS_REFUSED]++;
	pass_refusal(hop, hop->sd->name.s, reason);
}

/* Says whether our domain allows it. If not, the hop is gone. */
static bool enforce(struct sd_hop *hop)
{
	const struct superdomain *sd = hop->sd;
	const struct sd_request *request = &hop->spec.request;
	const char *near = hop->spec.near.s, *far = request->far->name;
	struct sd_traffic traffic = { request->inbound ? far : near, request->inbound ? near : far,
				      request->plane };
	char *reason;

	if (strcmp(sd->name.s, near) == 0 || strcmp(sd->name.s, far) == 0 ||
	    sd_constraint_allows(&sd->domain->strong, &traffic))
		return true;
	reason = sd_constraint_objection(&sd->domain->strong, &traffic);
	refuse(hop, reason);
	free(reason);
	return false;
}

void sd_paths_review(struct superdomain *sd)
{
	struct sd_hop *hop;

	patricia_for_each(hop, &sd->hops)
		enforce(hop);
}

static void state_lsp(struct sd_hop *hop)
{
	struct sd_next next;

	if (hop->label == LABEL_NONE || !hop->ahead)
		return;
	next = sd_neighbor_next(hop->ahead, hop->ahead_label);
	hop->sd->hooks.lsp_set(hop->sd->context, hop->label, &next);
}

void sd_paths_restate(struct superdomain *sd)
{
	struct sd_hop *hop;

	patricia_for_each(hop, &sd->hops)
		state_lsp(hop);
}

static void send_accept(const struct sd_hop *hop, uint32_t label, const json_t *domains)
{
	/* A domain names itself once, as the answer leaves it, and names none of its routers. */
	bool leaves = hop->back->ifindex;
	struct writer message = begin(&hop->spec.key);

	put_u32(&message, hop->round);
	put_u32(&message, label);
	put_u16(&message, json_array_size(domains) + leaves);
	if (leaves)
		sd_put_text(&message, hop->sd->name.s);
	for (size_t i = 0; i < json_array_size(domains); i++)
		sd_put_text(&message, json_string_value(json_array_get(domains, i)));
	sd_send(hop->back, SD_ACCEPT, &message);
}

static void send_bind(const struct sd_hop *hop, uint32_t stream)
{
	struct writer message = begin(&hop->spec.key);

	put_u32(&message, stream);
	put_u32(&message, hop->feed->label);
	sd_send(hop->ahead, SD_BIND, &message);
}

/* Gives what to tell the router before us, from what the one ahead told us; or LABEL_NONE. */
static uint32_t connect_labels(struct sd_hop *hop, uint32_t theirs)
{
	struct superdomain *sd = hop->sd;

	if (hop->spec.kind == SD_TREE_PATH) {
		if (!sd_feed_attach(hop, theirs))
			return LABEL_NONE;
		if (hop->ahead && hop->ahead->ifindex)
			send_bind(hop, theirs);
		return hop->feed->label;
	}
	hop->ahead_label = theirs;
	if (hop->spec.kind != SD_UNICAST_PATH || hop->owner || !hop->ahead)
		return LABEL_IMPLICIT_NULL;
	if (hop->label == LABEL_NONE)
		hop->label = sd->hooks.label_alloc(sd->context);
	state_lsp(hop);
	return hop->label;
}

static void accept_path(struct sd_hop *hop, uint32_t theirs, json_t *domains)
{
	uint32_t ours;

	if (hop->ahead != hop->asked)
		send_tear(hop->ahead, &hop->spec.key);
	hop->ahead = hop->asked;
	hop->asked = NULL;
	ours = connect_labels(hop, theirs);
	if (ours == LABEL_NONE)
		refuse(hop, "has no label left");
	else if (hop->owner)
		hop->owner->accepted(hop->owner, domains);
	else
		send_accept(hop, ours, domains);
}

static void send_setup(const struct sd_hop *hop, const struct sd_route *route, uint8_t hops_left)
{
	const struct sd_path_spec *spec = &hop->spec;
	struct writer message = begin(&spec->key);

	put_u32(&message, hop->round);
	put_u8(&message, hops_left);
	put_u8(&message, spec->kind);
	put_u8(&message, spec->request.inbound ? FLAG_INBOUND : 0);
	put_u8(&message, spec->request.plane);
	put_u8(&message, spec->request.metric);
	sd_put_text(&message, spec->near.s);
	sd_put_place(&message, spec->request.far);
	sd_put_route(&message, route);
	if (spec->kind == SD_TREE_PATH) {
		sd_put_address(&message, &spec->source);
		sd_put_address(&message, &spec->group);
	}
	sd_send(hop->asked, SD_SETUP, &message);
}

static void proceed(struct sd_hop *hop, struct sd_route *route, uint8_t hops_left)
{
	const struct sd_request *request = &hop->spec.request;
	struct sd_heading heading = { request->far, request->metric,
				      .from_inside = hop->back && !hop->back->ifindex };
	struct sd_neighbor *next;
	bool arrived;

	if (!enforce(hop))
		return;
	next = sd_home_follow(hop->sd, route, &heading, &arrived);
	if (hop->asked != next && hop->asked != hop->ahead)
		send_tear(hop->asked, &hop->spec.key);
	hop->asked = next;
	if (arrived && sd_place_cell(request->far) == hop->sd->domain->cell)
		accept_path(hop, LABEL_IMPLICIT_NULL, NULL);
	else if (next && hops_left)
		send_setup(hop, route, hops_left - 1);
	else
		refuse(hop, "has no way on along the route");
}

static struct sd_hop *hop_for(struct superdomain *sd, const struct sd_path_spec *spec)
{
	struct sd_hop *hop = patricia_find(&sd->hops, &spec->key);

	if (!hop) {
		hop = xnew(struct sd_hop);
		hop->sd = sd;
		hop->label = LABEL_NONE;
		hop->branch_label = LABEL_NONE;
		hop->spec.key = spec->key;
		patricia_insert(&sd->hops, hop);
	}
	sd_place_put(hop->spec.request.far);
	hop->spec = *spec;
	sd_place_get(spec->request.far);
	return hop;
}

void sd_path_request(struct superdomain *sd, struct sd_path_owner *owner,
		     const struct sd_path_spec *spec, struct sd_route *route)
{
	struct sd_hop *hop = hop_for(sd, spec);

	hop->owner = owner;
	owner->hop = hop;
	hop->round = ++sd->last_round;
	proceed(hop, route, MAX_HOPS);
}

static void get_spec(struct reader *body, struct sd_path_spec *spec, struct sd_route *route)
{
	spec->kind = get_u8(body);
	spec->request.inbound = get_u8(body) & FLAG_INBOUND;
	spec->request.plane = get_u8(body);
	spec->request.metric = sd_get_metric(body);
	spec->near = sd_get_name(body);
	spec->request.far = sd_get_place(body);
	sd_get_route(body, route);
	if (spec->kind == SD_UNICAST_PATH)
		sd_require(body, !spec->request.inbound);
	if (spec->kind != SD_TREE_PATH)
		return;
	spec->source = sd_get_address(body);
	spec->group = sd_get_address(body);
	sd_require(body, spec->request.inbound && spec->source.family == spec->group.family);
}

static const char *objection(struct superdomain *sd, const struct sd_path_spec *spec)
{
	const struct sd_hop *known = patricia_find(&sd->hops, &spec->key);
	uint8_t plane = spec->request.plane;

	if (spec->kind < SD_UNICAST_PATH || spec->kind > SD_PROBE_PATH)
		return "does not know this kind of path";
	if (spec->key.origin == sd->id || (known && known->spec.kind != spec->kind))
		return "has another path of this name";
	if (spec->kind == SD_TREE_PATH &&
	    (!addr_is_global(&spec->source) || !addr_is_routable_group(&spec->group) ||
	     (plane != PLANE_DEFAULT && plane < PLANE_FIRST)))
		return "cannot route this flow";
	if (!known && sd->hops.count >= sd->config->max_paths) {
		limit_refuse(sd->env, LIMIT_DOMAIN_PATHS,
			     "a path from %s is refused: max-paths is reached", spec->near.s);
		return "has reached max-paths";
	}
	return NULL;
}

/* A path that has moved to another neighbour keeps its label, for the packets on the old way. */
static void turn_back_to(struct sd_hop *hop, struct sd_neighbor *neighbor)
{
	if (hop->back == neighbor)
		return;
	hop->back = neighbor;
	sd_feed_set_branch(hop, LABEL_NONE);
}

void sd_take_setup(struct sd_neighbor *neighbor, struct reader *body)
{
	struct superdomain *sd = neighbor->sd;
	struct sd_path_spec spec = { .key = get_key(body) };
	uint32_t round = get_u32(body);
	uint8_t hops_left = get_u8(body);
	struct sd_route route;
	const char *reason;

	get_spec(body, &spec, &route);
	reason = body->failed ? NULL : objection(sd, &spec);
	if (reason) {
		sd->counters[SD_PATHS_REFUSED]++;
		send_refusal(neighbor, &spec.key, sd->name.s, reason);
	} else if (!body->failed) {
		struct sd_hop *hop = patricia_find(&sd->hops, &spec.key);

		/* A Setup that was overtaken on another way must not undo the later one. */
		if (!hop || (int32_t)(round - hop->round) > 0) {
			hop = hop_for(sd, &spec);
			hop->round = round;
			turn_back_to(hop, neighbor);
			proceed(hop, &route, hops_left);
		}
	}
	sd_route_free(&route);
	sd_place_put(spec.request.far);
}

static bool is_label(uint32_t label)
{
	return label >= LABEL_FIRST_UNRESERVED && label <= LABEL_MAX;
}

void sd_take_accept(struct sd_neighbor *neighbor, struct reader *body)
{
	struct sd_path_key key = get_key(body);
	struct sd_hop *hop = patricia_find(&neighbor->sd->hops, &key);
	uint32_t round = get_u32(body);
	uint32_t label = get_u32(body);
	uint16_t count = get_u16(body);
	json_t *domains = json_array();

	sd_require(body,
		   count <= MAX_HOPS + 1 && (is_label(label) || label == LABEL_IMPLICIT_NULL));
	while (count-- && !body->failed)
		json_array_append_new(domains, json_string(sd_get_name(body).s));
	if (!body->failed && !hop)
		send_tear(neighbor, &key);
	else if (!body->failed && hop->asked == neighbor && hop->round == round)
		accept_path(hop, label, domains);
	json_decref(domains);
}

void sd_take_bind(struct sd_neighbor *neighbor, struct reader *body)
{
	struct sd_path_key key = get_key(body);
	struct sd_hop *hop = patricia_find(&neighbor->sd->hops, &key);
	uint32_t stream = get_u32(body);
	uint32_t label = get_u32(body);

	sd_require(body, is_label(label));
	if (!body->failed && hop && hop->back == neighbor && hop->feed &&
	    hop->feed->label == stream)
		sd_feed_set_branch(hop, label);
}

/* The neighbour has nothing more of the path. That ends it, unless another is being asked. */
static void lose_ahead(struct sd_hop *hop, struct sd_neighbor *neighbor, const char *by,
		       const char *reason)
{
	bool ends = neighbor == (hop->asked ?: hop->ahead);

	if (hop->ahead == neighbor) {
		hop->ahead = NULL;
		sd_feed_detach(hop);
	}
	if (!ends)
		return;
	hop->asked = NULL;
	pass_refusal(hop, by, reason);
}

void sd_take_refusal(struct sd_neighbor *neighbor, struct reader *body)
{
	struct sd_path_key key = get_key(body);
	struct sd_hop *hop = patricia_find(&neighbor->sd->hops, &key);
	struct sd_name by = sd_get_name(body);
	struct sd_text reason = sd_get_text(body);

	if (!body->failed && hop)
		lose_ahead(hop, neighbor, by.s, reason.s);
}

void sd_take_tear(struct sd_neighbor *neighbor, struct reader *body)
{
	struct sd_path_key key = get_key(body);
	struct sd_hop *hop = patricia_find(&neighbor->sd->hops, &key);

	if (!body->failed && hop && hop->back == neighbor)
		tear(hop);
}

void sd_paths_lose(struct sd_neighbor *neighbor)
{
	struct sd_hop *hop;

	patricia_for_each(hop, &neighbor->sd->hops) {
		if (hop->back == neighbor)
			tear(hop);
		else
			lose_ahead(hop, neighbor, hop->sd->name.s, "lost the next router");
	}
}

void sd_paths_init(struct superdomain *sd)
{
	sd->hops = PATRICIA_OF(struct sd_hop, spec.key);
}

void sd_paths_free(struct superdomain *sd)
{
	patricia_clear(&sd->hops, free_hop);
}
