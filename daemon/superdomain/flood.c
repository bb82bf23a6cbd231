// SPDX-License-Identifier: GPL-2.0-or-later
/* Stores, floods and ages adverts. Sessions are reliable, so nothing is acknowledged. */
#include "superdomain/directory.h"
#include "superdomain/flood.h"
#include "superdomain/home.h"

#define LIFETIME (1800 * SEC)
#define AGE_INTERVAL (60 * SEC)

void sd_member_put(struct sd_member *member)
{
	struct sd_border_link *link;

	if (!member || --member->references)
		return;
	vec_for_each(link, &member->links)
		sd_place_put(link->far);
	vec_free(&member->links);
	vec_free(&member->peers);
	vec_free(&member->prefixes.list);
	sd_constraint_free(&member->constraint);
	free(member);
}

void sd_put_member(struct writer *writer, const struct sd_member *member)
{
	const struct sd_border_link *link;
	const uint32_t *peer;

	sd_put_cost(writer, &member->inside);
	sd_put_constraint(writer, &member->constraint);
	sd_put_prefixes(writer, &member->prefixes);
	sd_make_room(writer, member->peers.count * sizeof(*peer));
	put_u16(writer, member->peers.count);
	vec_for_each(peer, &member->peers)
		put_u32(writer, *peer);
	put_u16(writer, member->links.count);
	vec_for_each(link, &member->links) {
		sd_put_place(writer, link->far);
		sd_put_cost(writer, &link->cost);
	}
}

static struct sd_member *get_member(struct reader *reader, uint32_t router_id)
{
	struct sd_member *member = xnew(struct sd_member);

	member->references = 1;
	member->router_id = router_id;
	member->inside = sd_get_cost(reader);
	sd_get_constraint(reader, &member->constraint, SD_MAX_RULES);
	sd_get_prefixes(reader, &member->prefixes);
	for (uint16_t count = get_u16(reader); count && !reader->failed; count--)
		vec_push(&member->peers, get_u32(reader));
	for (uint16_t count = get_u16(reader); count && !reader->failed; count--) {
		struct sd_border_link *link = vec_add(&member->links);

		link->far = sd_get_place(reader);
		link->cost = sd_get_cost(reader);
	}
	return member;
}

static uint64_t origin_of(const struct sd_advert_key *key)
{
	struct reader reader = reader_of(key->origin, sizeof(key->origin));

	return get_u64(&reader);
}

static struct sd_advert_key make_key(uint8_t type, const char *name, uint64_t origin)
{
	struct sd_advert_key key = { type, sd_name_depth(name) - 1, sd_name_of(name), { 0 } };
	struct writer writer = writer_of(key.origin, sizeof(key.origin));

	put_u64(&writer, origin);
	return key;
}

/* A type that we do not know is flooded everywhere, so that later versions can add some. */
static bool in_scope(const struct sd_advert_key *key, const char *domain)
{
	if (key->type == SD_ROUTER_ADVERT)
		return strcmp(key->name.s, domain) == 0;
	if (key->type == SD_CELL_ADVERT)
		return sd_name_shared(key->name.s, domain) >= key->level &&
		       sd_name_depth(domain) > key->level;
	return true;
}

static void free_advert(void *item)
{
	struct sd_advert *advert = item;

	sd_member_put(advert->member);
	sd_record_put(advert->record);
	sd_place_put(advert->place);
	vec_free(&advert->prefixes.list);
	free(advert->body);
	free(advert);
}

/* Takes all of @body. NULL if it is malformed. */
static struct sd_advert *parse(const struct sd_advert_key *key, struct reader *body)
{
	struct sd_advert *advert = xnew(struct sd_advert);

	advert->key = *key;
	advert->len = body->left;
	if (!advert->len)
		return advert;
	advert->body = xmemdup(body->at, body->left);
	if (key->type == SD_ROUTER_ADVERT) {
		advert->member = get_member(body, (uint32_t)origin_of(key));
	} else if (key->type == SD_CELL_ADVERT) {
		advert->record = sd_get_record(body);
		sd_require(body, advert->record->cell == sd_cell_id(key->name.s, origin_of(key)));
	} else if (key->type == SD_PREFIX_ADVERT) {
		advert->place = sd_get_place(body);
		sd_get_prefixes(body, &advert->prefixes);
		sd_require(body, strcmp(advert->place->name, key->name.s) == 0);
	}
	if (!body->failed)
		return advert;
	free_advert(advert);
	return NULL;
}

static void send_advert(struct sd_neighbor *neighbor, const struct sd_advert *advert)
{
	usec_t left = advert->expires - env_now(neighbor->sd->env);
	struct writer message;

	if (left < SEC || !in_scope(&advert->key, neighbor->config.domain.s))
		return;
	message = sd_writer();
	put_u8(&message, advert->key.type);
	sd_put_text(&message, advert->key.name.s);
	put_bytes(&message, advert->key.origin, sizeof(advert->key.origin));
	put_u64(&message, advert->sequence);
	put_u16(&message, left / SEC);
	sd_make_room(&message, advert->len);
	if (advert->len)
		put_bytes(&message, advert->body, advert->len);
	sd_send(neighbor, SD_ADVERT, &message);
}

void sd_flood_all_to(struct sd_neighbor *neighbor)
{
	const struct sd_advert *advert;

	patricia_for_each(advert, &neighbor->sd->adverts)
		send_advert(neighbor, advert);
}

static void flood(struct superdomain *sd, const struct sd_advert *advert,
		  const struct sd_neighbor *sender)
{
	struct sd_neighbor *neighbor;

	list_for_each_entry(neighbor, &sd->neighbors, node)
		if (neighbor->session && neighbor != sender)
			send_advert(neighbor, advert);
}

/* One of ours that came from elsewhere is an earlier run's, or was withdrawn for us. */
static void note_change(struct superdomain *sd, const struct sd_advert_key *key, bool published)
{
	if (key->type == SD_PREFIX_ADVERT)
		sd_directory_changed(sd);
	if (!published && (key->type < SD_PREFIX_ADVERT || origin_of(key) == sd->id))
		sd_home_changed(sd);
}

static void forget(struct superdomain *sd, struct sd_advert *advert)
{
	sd->advert_bytes -= advert->len;
	free_advert(patricia_remove(&sd->adverts, &advert->key));
}

static bool has_body(const struct sd_advert *advert, const void *body, size_t len)
{
	return advert && advert->len == len && (!len || memcmp(advert->body, body, len) == 0);
}

static void install(struct superdomain *sd, struct sd_advert *advert,
		    const struct sd_neighbor *sender)
{
	struct sd_advert *old = patricia_find(&sd->adverts, &advert->key);

	if (!has_body(old, advert->body, advert->len))
		note_change(sd, &advert->key, !sender);
	if (old)
		forget(sd, old);
	patricia_insert(&sd->adverts, advert);
	sd->advert_bytes += advert->len;
	timer_hasten(&sd->age_timer, AGE_INTERVAL);
	flood(sd, advert, sender);
}

/* Of two with one number, one that stands beats a withdrawal made on its origin's behalf. */
static bool supersedes(uint64_t sequence, size_t len, const struct sd_advert *old)
{
	return !old || sequence > old->sequence || (sequence == old->sequence && len && !old->len);
}

/* A refresh or a withdrawal always fits, so that what we hold neither expires nor lingers. */
static bool has_room(struct superdomain *sd, const char *name, const struct sd_advert *old,
		     size_t len)
{
	size_t held = old ? old->len : 0;
	enum limit limit = LIMIT_DOMAIN_MEMORY;

	if (!old && sd->adverts.count >= limit_max(sd->env, LIMIT_DOMAIN_ADVERTS))
		limit = LIMIT_DOMAIN_ADVERTS;
	else if (len <= held || sd->advert_bytes - held + len <= limit_max(sd->env, limit))
		return true;
	sd->counters[SD_ADVERTS_REFUSED]++;
	limit_refuse(sd->env, limit, "the database is full, so an advert of %s is ignored", name);
	return false;
}

void sd_take_advert(struct sd_neighbor *neighbor, struct reader *body)
{
	struct superdomain *sd = neighbor->sd;
	uint8_t type = get_u8(body);
	struct sd_name name = sd_get_name(body);
	struct sd_advert_key key = make_key(type, name.s, get_u64(body));
	uint64_t sequence = get_u64(body);
	usec_t lifetime = get_u16(body) * SEC;
	struct sd_advert *advert = patricia_find(&sd->adverts, &key);

	sd_require(body, in_scope(&key, sd->name.s) && in_scope(&key, neighbor->config.domain.s) &&
				 sequence <= INT64_MAX);
	if (body->failed || !supersedes(sequence, body->left, advert))
		return;
	if (!has_room(sd, name.s, advert, body->left))
		return;
	advert = parse(&key, body);
	if (!advert)
		return;
	advert->sequence = sequence;
	advert->expires = env_now(sd->env) + MIN(lifetime, LIFETIME);
	install(sd, advert, neighbor);
}

struct sd_advert *sd_next_advert(const struct superdomain *sd, enum sd_advert_type type, int level,
				 const struct sd_advert *previous)
{
	const struct sd_advert_key first = { .type = type, .level = MAX(level, 0) };
	struct sd_advert *advert = previous ? patricia_next(&sd->adverts, previous) :
					      patricia_from(&sd->adverts, &first);

	for (; advert; advert = patricia_next(&sd->adverts, advert)) {
		if (advert->key.type != type || (level >= 0 && advert->key.level != level))
			return NULL;
		if (advert->len)
			break;
	}
	return advert;
}

/* Our numbers follow the clock, so that a new run's come after an old one's with no state kept. */
static uint64_t next_sequence(const struct superdomain *sd, const struct sd_advert_key *key)
{
	const struct sd_advert *old = patricia_find(&sd->adverts, key);
	uint64_t clock = origin_of(key) == sd->id ? env_unix_time(sd->env) : 0;

	return MIN(MAX(clock, old ? old->sequence + 1 : 1), INT64_MAX);
}

static void originate(struct superdomain *sd, const struct sd_advert_key *key, const void *data,
		      size_t len)
{
	struct reader body = reader_of(data, len);
	struct sd_advert *advert = parse(key, &body);

	if (!advert)
		return;
	advert->sequence = next_sequence(sd, key);
	advert->expires = env_now(sd->env) + LIFETIME;
	advert->wanted = len > 0;
	install(sd, advert, NULL);
}

bool sd_publish(struct superdomain *sd, enum sd_advert_type type, const char *name,
		struct writer *body)
{
	struct sd_advert_key key = make_key(type, name, sd->id);
	struct sd_advert *old = patricia_find(&sd->adverts, &key);
	bool news = !has_body(old, body->data, body->len);

	if (news)
		originate(sd, &key, body->data, body->len);
	else
		old->wanted = true;
	free(body->data);
	return news;
}

void sd_withdraw_for(struct superdomain *sd, enum sd_advert_type type, const char *name,
		     uint64_t origin)
{
	struct sd_advert_key key = make_key(type, name, origin);
	const struct sd_advert *advert = patricia_find(&sd->adverts, &key);

	if (advert && advert->len)
		originate(sd, &key, NULL, 0);
}

static void withdraw_unwanted(struct superdomain *sd, enum sd_advert_type type, unsigned int depth)
{
	struct sd_name name = sd_name_cut(sd->name.s, depth);
	struct sd_advert_key key = make_key(type, name.s, sd->id);
	struct sd_advert *advert = patricia_find(&sd->adverts, &key);

	if (advert && advert->wanted)
		advert->wanted = false;
	else
		sd_withdraw_for(sd, type, name.s, sd->id);
}

void sd_withdraw_rest(struct superdomain *sd)
{
	withdraw_unwanted(sd, SD_ROUTER_ADVERT, SD_MAX_DEPTH);
	withdraw_unwanted(sd, SD_PREFIX_ADVERT, SD_MAX_DEPTH);
	for (unsigned int depth = sd_name_depth(sd->name.s); depth; depth--)
		withdraw_unwanted(sd, SD_CELL_ADVERT, depth);
}

static void age(struct timer *timer)
{
	struct superdomain *sd = container_of(timer, struct superdomain, age_timer);
	usec_t now = env_now(sd->env);
	struct sd_advert *advert;

	patricia_for_each(advert, &sd->adverts) {
		bool ours = advert->len && origin_of(&advert->key) == sd->id &&
			    sd_name_covers(advert->key.name.s, sd->name.s);

		if (ours && advert->expires - now < LIFETIME / 2) {
			advert->sequence = next_sequence(sd, &advert->key);
			advert->expires = now + LIFETIME;
			flood(sd, advert, NULL);
		} else if (advert->expires <= now) {
			if (advert->len)
				note_change(sd, &advert->key, false);
			forget(sd, advert);
		}
	}
	timer_start(timer, env_jitter(sd->env, AGE_INTERVAL));
}

void sd_flood_init(struct superdomain *sd)
{
	sd->adverts = PATRICIA_OF(struct sd_advert, key);
	timer_init(&sd->age_timer, sd->env->timers, age);
}

void sd_flood_clear(struct superdomain *sd)
{
	timer_stop(&sd->age_timer);
	patricia_clear(&sd->adverts, free_advert);
	sd->advert_bytes = 0;
}
