// SPDX-License-Identifier: GPL-2.0-or-later
/* Originating, refreshing and flushing our own LSAs (RFC 2328 12.4). */
#include "ospf/flood.h"
#include "ospf/originate.h"
#include "ospf/restart.h"

/* The time between instances, which reaches MinLSInterval only under churn. */
#define SHORTEST_HOLD (200 * MSEC)
#define LONGEST_HOLD (5 * SEC)
/* Types with an LSA for each destination wait only to gather changes. */
#define GATHER_HOLD (20 * MSEC)

/* Split LSAs cross any IPv6 link whole, with room for an authentication trailer (RFC 7166). */
#define UPDATE_OVERHEAD \
	(OSPF_IP_HEADER_SIZE + OSPF_HEADER_SIZE + sizeof(uint32_t) + OSPF_MAX_TRAILER)
#define SPLIT_BODY_SIZE (OSPF_MIN_MTU - UPDATE_OVERHEAD - LSA_HEADER_SIZE)
#define MAX_BODY_SIZE 60000

/* A neighbour may still hold the last restart's flushed grace-LSA, and would refuse a lower one. */
static int32_t first_sequence(const struct ospf *ospf, const struct lsa_key *key)
{
	if (lsa_key_type(key) != LSA_GRACE)
		return LSA_INITIAL_SEQUENCE;
	return (int32_t)(LSA_INITIAL_SEQUENCE + env_unix_time(ospf->env) / SEC);
}

static struct lsa *originate_instance(struct lsdb *db, const struct lsa_key *key,
				      const struct lsa *old, struct reader body)
{
	struct ospf *ospf = db->instance->ospf;
	struct lsa_header header = {
		.key = *key,
		.sequence = first_sequence(ospf, key),
		.length = LSA_HEADER_SIZE + body.left,
	};
	struct lsa *lsa;

	if (old)
		header.sequence = old->header.sequence + 1;
	header.checksum = lsa_checksum(&header, body.at);
	lsa = lsa_new(&header, body.at, ospf_now(ospf));
	lsa->ours = true;
	ospf->counters[OSPF_LSAS_ORIGINATED]++;
	ospf_flood(db, lsa, NULL);
	return lsa;
}

/* How long until @old may be replaced. Other types are held back as a whole. */
static usec_t hold_of(const struct lsa *old, uint16_t type, usec_t now)
{
	if (!old || !lsa_type_find(type)->per_destination || (lsa_is_live(old) && !old->ours))
		return 0;
	return MAX(old->installed_at + OSPF_PEER_MIN_ARRIVAL - now, 0);
}

static void originate(struct lsdb *db, uint16_t type, uint32_t id, struct reader body)
{
	struct lsa_key key = lsa_key_make(type, db->instance->ospf->router_id, id);
	struct lsa *lsa = lsdb_find(db, &key);
	usec_t now = ospf_now(db->instance->ospf), wait = 0;

	if (lsa && lsa->wanted)
		return;
	if (!lsa_is_live(lsa) || !lsa->ours || !lsa_has_body(lsa, body) ||
	    now - lsa->installed_at >= LSA_REFRESH_AGE * SEC) {
		/* 12.1.6: left unwanted, it is flushed; we start again once it is gone. */
		if (lsa && lsa->header.sequence == LSA_MAX_SEQUENCE)
			return;
		wait = hold_of(lsa, type, now);
		if (!lsa || !wait)
			lsa = originate_instance(db, &key, lsa, body);
	}
	lsa->wanted = lsa_is_live(lsa);
	timer_hasten(&db->instance->originate_timer,
		     wait ? wait : lsa->installed_at + LSA_REFRESH_AGE * SEC - now);
}

struct lsa_builder lsa_build(struct lsdb *db, uint16_t type, uint32_t id)
{
	return (struct lsa_builder){
		.db = db,
		.type = type,
		.id = id,
		.body = writer_of(db->instance->ospf->lsa_buffer, OSPF_MAX_PACKET),
	};
}

static bool holds_another(const struct lsa *lsa, const struct ip_prefix *prefix)
{
	struct reader body = lsa_body(lsa);
	struct lsa_prefix held;

	get_u32(&body);
	return lsa_prefix_read(&body, prefix->addr.family, &held) &&
	       !prefix_equal(&held.prefix, prefix);
}

struct lsa_builder lsa_build_for_prefix(struct lsdb *db, uint16_t type,
					const struct ip_prefix *prefix)
{
	for (uint32_t id = hash_bytes(prefix, sizeof(*prefix), 0);; id++) {
		struct lsa_key key = lsa_key_make(type, db->instance->ospf->router_id, id);
		const struct lsa *lsa = lsdb_find(db, &key);

		if (!lsa || !holds_another(lsa, prefix))
			return lsa_build(db, type, id);
	}
}

static void emit(struct lsa_builder *builder, size_t len, uint32_t records)
{
	if (builder->count_end)
		patch_u16(&builder->body, builder->count_end - sizeof(uint16_t), records);
	originate(builder->db, builder->type, builder->id, reader_of(builder->body.data, len));
}

/* Moves the last record to an LSA of its own, or takes it back, if it made this one too long. */
static void close_record(struct lsa_builder *builder)
{
	struct writer *body = &builder->body;
	size_t len = body->len - builder->record_start;

	if (builder->splits && builder->records > 1 && body->len > SPLIT_BODY_SIZE) {
		emit(builder, builder->record_start, builder->records - 1);
		memmove(body->data + builder->head_len, body->data + builder->record_start, len);
		body->len = builder->head_len + len;
		builder->records = 1;
		builder->id++;
	} else if (body->len > MAX_BODY_SIZE) {
		ospf_warn(builder->db->instance->ospf,
			  "LSA %04x %s is incomplete: it would exceed %u bytes", builder->type,
			  id_str(builder->id).s, MAX_BODY_SIZE);
		body->len = builder->record_start;
		builder->records--;
	}
}

struct writer *lsa_build_record(struct lsa_builder *builder)
{
	if (builder->records)
		close_record(builder);
	else
		builder->head_len = builder->body.len;
	builder->record_start = builder->body.len;
	builder->records++;
	return &builder->body;
}

void lsa_build_end(struct lsa_builder *builder)
{
	if (builder->records)
		close_record(builder);
	emit(builder, builder->body.len, builder->records);
}

static void flush_unwanted(struct lsdb *db, uint16_t type)
{
	struct lsa *lsa = lsdb_first_of(db, type, db->instance->ospf->router_id);

	for (struct lsa *next; lsa; lsa = next) {
		next = lsdb_next_of(db, lsa);
		if (lsa->wanted)
			lsa->wanted = false;
		else
			lsdb_flush(db, lsa);
	}
}

void ospf_originate_now(struct ospf_area *area, const struct lsa_type *type)
{
	type->originate(area);
	for (struct lsdb *db = &area->db; db && db->area == area; db = lsdb_next(db))
		flush_unwanted(db, type->code);
}

/*
 * In the AS scope where @area is NULL. A type is held back as a whole, so that
 * the parts of a split LSA always change together.
 */
static void review_type(struct ospf_instance *instance, struct ospf_area *area,
			const struct lsa_type *type, struct backoff *backoff)
{
	struct ospf *ospf = instance->ospf;
	uint64_t before = ospf->counters[OSPF_LSAS_ORIGINATED];
	usec_t wait = backoff_wait(backoff, ospf_now(ospf));

	if (wait) {
		timer_hasten(&instance->originate_timer, wait);
		return;
	}
	if (area) {
		ospf_originate_now(area, type);
	} else {
		type->originate_as(instance);
		flush_unwanted(&instance->db, type->code);
	}
	if (ospf->counters[OSPF_LSAS_ORIGINATED] == before)
		return;
	if (type->per_destination)
		backoff_note(backoff, ospf_now(ospf), GATHER_HOLD, GATHER_HOLD);
	else
		backoff_note(backoff, ospf_now(ospf), SHORTEST_HOLD, LONGEST_HOLD);
}

/* The extensions, which have the U-bit, serve trees, and those are rooted at IPv6 addresses. */
static bool serves_family(const struct lsa_type *type, enum ip_family family)
{
	return family == IP_V6 || !(type->code & LSA_U_BIT);
}

static void review(struct timer *timer)
{
	struct ospf_instance *instance = container_of(timer, struct ospf_instance, originate_timer);
	const struct lsa_type *type;
	struct ospf_area *area;

	if (!instance->ospf->router_id || !instance->enabled || ospf_is_recovering(instance))
		return;
	for (size_t i = 0; (type = lsa_type_at(i)); i++) {
		if (!serves_family(type, instance->family))
			continue;
		if (type->originate_as && ospf_has_as_scope(instance))
			review_type(instance, NULL, type, &instance->originate_backoff[i]);
		list_for_each_entry(area, &instance->areas, node)
			if (type->originate)
				review_type(instance, area, type, &area->originate_backoff[i]);
	}
}

void ospf_origination_init(struct ospf_instance *instance)
{
	timer_init(&instance->originate_timer, instance->ospf->env->timers, review);
}

void ospf_originate_soon(struct ospf_instance *instance)
{
	timer_hasten(&instance->originate_timer, 0);
}

void ospf_reclaim(struct lsdb *db, const struct lsa *lsa)
{
	const struct lsa_type *type = lsa_type_find(lsa_key_type(&lsa->header.key));
	struct ospf *ospf = db->instance->ospf;

	ospf->counters[OSPF_OWN_LSAS_RECEIVED]++;
	ospf_debug(ospf, "%s is ours, but not from this run", lsa_str(&lsa->header).s);
	if (type && (type->originate || type->originate_as) &&
	    serves_family(type, db->instance->family))
		ospf_originate_soon(db->instance);
	else if (lsa_is_live(lsa))
		lsdb_flush(db, lsa);
}

void ospf_withdraw(struct lsdb *db)
{
	const struct lsa_type *type;

	for (size_t i = 0; (type = lsa_type_at(i)); i++)
		flush_unwanted(db, type->code);
}
