// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Ageing (RFC 2328 14). Ages are computed from the time of installation, so
 * nothing ticks: one timer waits for the first LSA that could expire, which in
 * a healthy network is half an hour away.
 */
#include "ospf/flood.h"
#include "ospf/originate.h"

#define REAP_INTERVAL (500 * MSEC)
#define MIN_SWEEP_INTERVAL SEC
/*
 * How long our own flushed LSAs stay. One that is wanted again continues its
 * sequence, and those of a former router ID reach the new adjacencies.
 */
#define KEEP_TIME (60 * SEC)
/*
 * Likewise before a sequence starts again. While any router still repeats the flush it
 * outranks the new instance, and on lossy links the two would chase each other for ever.
 */
#define WRAP_TIME (20 * SEC)
/* The references of an LSA that no neighbour awaits: the tree's and the dying list's. */
#define IDLE_REFS 2

struct sweep {
	usec_t now, next_expiry;
	VEC(struct lsa *) expired;
};

static usec_t expiry(const struct lsa *lsa)
{
	return lsa->installed_at + (LSA_MAX_AGE - lsa->header.age) * SEC;
}

void lsdb_watch_age(struct lsdb *db, struct lsa *lsa)
{
	struct ospf_instance *instance = db->instance;

	if (lsa_is_live(lsa)) {
		timer_hasten(&instance->expiry_timer, expiry(lsa) - ospf_now(instance->ospf));
		return;
	}
	lsa->kept = lsa_router(lsa) == instance->ospf->router_id;
	vec_push(&db->dying, lsa_hold(lsa));
	timer_hasten(&instance->reap_timer, REAP_INTERVAL);
}

void lsdb_flush(struct lsdb *db, const struct lsa *lsa)
{
	struct lsa_header header = lsa->header;

	header.age = LSA_MAX_AGE;
	ospf_flood(db, lsa_new(&header, lsa->body, ospf_now(db->instance->ospf)), NULL);
}

static void check_expiry(void *item, void *context)
{
	struct sweep *sweep = context;
	struct lsa *lsa = item;

	if (!lsa_is_live(lsa))
		return;
	if (expiry(lsa) <= sweep->now)
		vec_push(&sweep->expired, lsa);
	else
		sweep->next_expiry = MIN(sweep->next_expiry, expiry(lsa));
}

static void expire(struct timer *timer)
{
	struct ospf_instance *instance = container_of(timer, struct ospf_instance, expiry_timer);
	struct sweep sweep = { .now = ospf_now(instance->ospf), .next_expiry = NEVER };

	for (struct lsdb *db = &instance->db; db; db = lsdb_next(db)) {
		patricia_walk(&db->tree, check_expiry, &sweep);
		instance->ospf->counters[OSPF_LSAS_EXPIRED] += sweep.expired.count;
		for (uint32_t i = 0; i < sweep.expired.count; i++)
			lsdb_flush(db, sweep.expired.items[i]);
		vec_free(&sweep.expired);
	}
	if (sweep.next_expiry != NEVER)
		timer_start(timer, MAX(sweep.next_expiry - sweep.now, MIN_SWEEP_INTERVAL));
}

static bool may_remove(const struct ospf_instance *instance, const struct lsa *lsa)
{
	usec_t stay = lsa->header.sequence == LSA_MAX_SEQUENCE ? WRAP_TIME : KEEP_TIME;

	if (lsa->kept && ospf_now(instance->ospf) - lsa->installed_at < stay)
		return false;
	return lsa->refs == IDLE_REFS && !instance->exchanging;
}

static void reap_database(struct lsdb *db)
{
	uint32_t left = 0;

	for (uint32_t i = 0; i < db->dying.count; i++) {
		struct lsa *lsa = db->dying.items[i];

		if (!lsa->retired && !may_remove(db->instance, lsa)) {
			db->dying.items[left++] = lsa;
			continue;
		}
		if (!lsa->retired) {
			/* RFC 2328 12.1.6: a sequence that wrapped may now start again. */
			if (lsa_router(lsa) == db->instance->ospf->router_id)
				ospf_originate_soon(db->instance);
			lsdb_remove(db, lsa);
		}
		lsa_release(lsa);
	}
	db->dying.count = left;
	if (!left)
		vec_free(&db->dying);
}

static void reap(struct timer *timer)
{
	struct ospf_instance *instance = container_of(timer, struct ospf_instance, reap_timer);

	for (struct lsdb *db = &instance->db; db; db = lsdb_next(db)) {
		reap_database(db);
		if (db->dying.count)
			timer_hasten(timer, REAP_INTERVAL);
	}
}

void lsdb_ageing_init(struct ospf_instance *instance)
{
	timer_init(&instance->expiry_timer, instance->ospf->env->timers, expire);
	timer_init(&instance->reap_timer, instance->ospf->env->timers, reap);
}
