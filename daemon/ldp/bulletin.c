// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeping, refreshing and ageing bulletins.
 *
 * Postings are also kept in the order of their last change, and each session knows how far
 * it has got in that order. So flooding, the first exchange and waiting for a slow peer are
 * one case, and a peer that is behind costs no memory.
 */
#include "ldp/board.h"

#define REFRESHES_PER_LIFETIME 3
/* For the router to post anew; it also paces two routers that have one ID and outbid each other. */
#define ANSWER_DELAY SEC

static struct ldp_posting_key key_of(const struct ldp_topic *topic, uint32_t origin)
{
	struct ldp_posting_key key = { .topic = *topic };

	store_be32(key.origin, origin);
	return key;
}

static struct ldp_posting *find(const struct ldp *ldp, const struct ldp_topic *topic,
				uint32_t origin)
{
	struct ldp_posting_key key = key_of(topic, origin);

	return patricia_find(&ldp->board.postings, &key);
}

static bool says_the_same(const struct ldp_bulletin *a, const struct ldp_bulletin *b)
{
	return a->withdrawn == b->withdrawn && a->len == b->len &&
	       (!a->len || memcmp(a->body, b->body, a->len) == 0);
}

static void announce(const struct ldp_posting *posting)
{
	const struct ldp *ldp = posting->ldp;

	if (ldp->hooks.bulletin_changed)
		ldp->hooks.bulletin_changed(ldp->context, &posting->bulletin);
}

static void free_posting(void *item)
{
	struct ldp_posting *posting = item;

	timer_stop(&posting->timer);
	free(posting->bulletin.body);
	free(posting);
}

static void expire(struct ldp_posting *posting)
{
	struct ldp_board *board = &posting->ldp->board;

	patricia_remove(&board->postings, &posting->key);
	patricia_remove(&board->changes, posting->place);
	board->bytes -= sizeof(*posting) + posting->bulletin.len;
	if (!posting->bulletin.withdrawn) {
		posting->bulletin.withdrawn = true;
		announce(posting);
	}
	free_posting(posting);
}

/* Puts it last among the changes, where every session will come to it. */
static void flood(struct ldp_posting *posting, uint32_t sender, uint16_t lifetime)
{
	struct ldp_board *board = &posting->ldp->board;
	struct writer place = writer_of(posting->place, sizeof(posting->place));

	patricia_remove(&board->changes, posting->place);
	put_u64(&place, ++board->last_place);
	patricia_insert(&board->changes, posting);
	posting->sender = sender;
	posting->lifetime = lifetime;
	posting->stored_at = env_now(posting->ldp->env);
	timer_start(&posting->timer, lifetime * SEC);
	timer_hasten(&board->flood_timer, 0);
}

static void rewrite(struct ldp_posting *posting, const struct ldp_bulletin *bulletin)
{
	struct ldp_bulletin old = posting->bulletin;

	posting->bulletin = *bulletin;
	posting->bulletin.body = bulletin->len ? xmemdup(bulletin->body, bulletin->len) : NULL;
	posting->ldp->board.bytes += bulletin->len - old.len;
	if (!says_the_same(&old, bulletin))
		announce(posting);
	free(old.body);
}

/* Sequence numbers follow the time of day, so that a new run starts above the last. */
static void issue(struct ldp_posting *posting, uint16_t lifetime)
{
	struct env *env = posting->ldp->env;
	uint64_t now = (env->epoch + env_now(env)) / MSEC;

	posting->sequence = MAX(posting->sequence + 1, now);
	flood(posting, 0, lifetime);
	if (!posting->bulletin.withdrawn)
		timer_start(&posting->timer,
			    env_jitter(env, lifetime * SEC / REFRESHES_PER_LIFETIME));
}

static void retract(struct ldp_posting *posting)
{
	rewrite(posting, &(struct ldp_bulletin){ .topic = posting->key.topic,
						 .origin = posting->bulletin.origin,
						 .withdrawn = true });
	issue(posting, posting->lifetime);
}

static bool is_ours(const struct ldp_posting *posting)
{
	return posting->bulletin.origin == posting->ldp->config.lsr_id;
}

static void posting_due(struct timer *timer)
{
	struct ldp_posting *posting = container_of(timer, struct ldp_posting, timer);

	if (!is_ours(posting) || posting->bulletin.withdrawn)
		expire(posting);
	else if (posting->bulletin.inherited)
		retract(posting);
	else
		issue(posting, posting->lifetime);
}

static struct ldp_posting *posting_new(struct ldp *ldp, const struct ldp_bulletin *bulletin)
{
	struct ldp_posting *posting = xnew(struct ldp_posting);

	posting->key = key_of(&bulletin->topic, bulletin->origin);
	posting->bulletin.withdrawn = true;
	posting->ldp = ldp;
	timer_init(&posting->timer, ldp->env->timers, posting_due);
	patricia_insert(&ldp->board.postings, posting);
	ldp->board.bytes += sizeof(*posting);
	return posting;
}

void ldp_bulletin_post(struct ldp *ldp, const struct ldp_topic *topic, const void *body, size_t len,
		       uint16_t lifetime_seconds)
{
	struct ldp_bulletin bulletin = {
		.topic = *topic,
		.origin = ldp->config.lsr_id,
		.body = (uint8_t *)body,
		.len = len,
	};
	struct ldp_posting *posting = find(ldp, topic, bulletin.origin);

	if (!posting)
		posting = posting_new(ldp, &bulletin);
	else if (says_the_same(&posting->bulletin, &bulletin) && !posting->bulletin.inherited)
		return;
	rewrite(posting, &bulletin);
	issue(posting, lifetime_seconds);
}

void ldp_bulletin_withdraw(struct ldp *ldp, const struct ldp_topic *topic)
{
	struct ldp_posting *posting = find(ldp, topic, ldp->config.lsr_id);

	if (posting && !posting->bulletin.withdrawn)
		retract(posting);
}

void ldp_board_renumber(struct ldp *ldp, uint32_t old_id)
{
	struct ldp_posting *posting;

	patricia_for_each(posting, &ldp->board.postings) {
		const struct ldp_bulletin *bulletin = &posting->bulletin;

		if (bulletin->origin != old_id || bulletin->withdrawn)
			continue;
		if (!bulletin->inherited)
			ldp_bulletin_post(ldp, &bulletin->topic, bulletin->body, bulletin->len,
					  posting->lifetime);
		retract(posting);
	}
}

static bool has_room(struct ldp_peer *peer, const struct ldp_posting *posting, size_t len)
{
	struct ldp *ldp = peer->ldp;
	size_t held = posting ? sizeof(*posting) + posting->bulletin.len : 0;

	if (sizeof(*posting) + len <= held || ldp->board.bytes - held + sizeof(*posting) + len <=
						      limit_max(ldp->env, LIMIT_BULLETIN_MEMORY))
		return true;
	ldp->counters[LDP_COUNT_BULLETINS_REFUSED]++;
	limit_refuse(ldp->env, LIMIT_BULLETIN_MEMORY,
		     "neighbor %s: a bulletin is refused: the others take all the room",
		     id_str(peer->lsr_id).s);
	return false;
}

void ldp_board_receive(struct ldp_peer *peer, const struct ldp_bulletin *bulletin,
		       uint64_t sequence, uint16_t lifetime)
{
	struct ldp *ldp = peer->ldp;
	struct ldp_posting *posting = find(ldp, &bulletin->topic, bulletin->origin);
	struct ldp_bulletin news = *bulletin;

	if (posting && sequence <= posting->sequence)
		return;
	news.inherited = news.origin == ldp->config.lsr_id && !news.withdrawn;
	/* What this run has posted stands, and is issued again above the other. */
	if (posting && is_ours(posting) && !posting->bulletin.withdrawn &&
	    !posting->bulletin.inherited) {
		posting->sequence = sequence;
		timer_hasten(&posting->timer, ANSWER_DELAY);
		return;
	}
	if (!has_room(peer, posting, news.len))
		return;
	if (!posting)
		posting = posting_new(ldp, &news);
	posting->sequence = sequence;
	rewrite(posting, &news);
	flood(posting, peer->lsr_id, lifetime);
	if (news.inherited)
		timer_hasten(&posting->timer, ANSWER_DELAY);
}

const struct ldp_bulletin *ldp_bulletin_next(const struct ldp *ldp, const struct ldp_topic *topic,
					     size_t subject_len, const struct ldp_bulletin *last)
{
	const struct patricia *postings = &ldp->board.postings;
	struct ldp_posting_key key = { .topic.kind = topic->kind };
	const struct ldp_posting *posting;

	memcpy(key.topic.subject, topic->subject, subject_len);
	if (last)
		key = key_of(&last->topic, last->origin);
	posting = last ? patricia_after(postings, &key) : patricia_from(postings, &key);
	for (; posting && posting->key.topic.kind == topic->kind &&
	       memcmp(posting->key.topic.subject, topic->subject, subject_len) == 0;
	     posting = patricia_next(postings, posting))
		if (!posting->bulletin.withdrawn)
			return &posting->bulletin;
	return NULL;
}

static void flood_due(struct timer *timer)
{
	struct ldp *ldp = container_of(timer, struct ldp, board.flood_timer);
	struct ldp_peer *peer;

	patricia_for_each(peer, &ldp->peers)
		ldp_send_bulletins(peer);
}

void ldp_board_init(struct ldp *ldp)
{
	ldp->board.postings = PATRICIA_OF(struct ldp_posting, key);
	ldp->board.changes = PATRICIA_OF(struct ldp_posting, place);
	timer_init(&ldp->board.flood_timer, ldp->env->timers, flood_due);
}

void ldp_board_free(struct ldp *ldp)
{
	patricia_clear(&ldp->board.changes, NULL);
	patricia_clear(&ldp->board.postings, free_posting);
	timer_stop(&ldp->board.flood_timer);
}
