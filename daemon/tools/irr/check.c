// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the inconsistencies between an AS and each of its peers, one for each cause. */
#include "tools/irr/check.h"

/* With more terms than this for one peer, the first are quoted rather than the guilty. */
#define SIFTED_MAX 64

/* One AS, one peer and one direction. */
struct pair {
	struct irr_checker *checker;
	struct irr_as *as, *peer;
	enum irr_direction direction;
	irr_matches ours, theirs;
	struct irr_finding findings[IRR_FINDING_KINDS];
	uint32_t kinds;	   /* a bit for each of @findings in use */
	uint32_t reported; /* and for each kind that this AS has had */
};

void irr_quote(struct irr_quotes *quotes, const struct irr_term *term)
{
	for (unsigned int i = 0; i < quotes->count; i++)
		if (quotes->terms[i]->copy == term->copy &&
		    quotes->terms[i]->offset == term->offset)
			return;
	if (quotes->count < IRR_QUOTED_MAX)
		quotes->terms[quotes->count++] = term;
}

static struct irr_finding *finding_of(struct pair *pair, enum irr_finding_kind kind)
{
	if (!(pair->kinds & 1 << kind))
		pair->findings[kind] = (struct irr_finding){
			.asn = pair->as->asn,
			.peer_asn = pair->peer ? pair->peer->asn : 0,
			.direction = pair->direction,
			.kind = kind,
			.missing.limit = pair->checker->listed,
		};
	pair->kinds |= 1 << kind;
	return &pair->findings[kind];
}

/* A finding that was only prepared has no family. */
static void report(struct pair *pair)
{
	for (int kind = 0; kind < IRR_FINDING_KINDS; kind++) {
		struct irr_finding *finding = &pair->findings[kind];

		if (!(pair->kinds & 1 << kind) || !finding->afis)
			continue;
		irr_listing_end(&finding->missing);
		pair->checker->summary.findings[kind]++;
		pair->reported |= 1 << kind;
		if (!pair->checker->registry->db->failed)
			pair->checker->found(pair->checker, finding);
		irr_listing_free(&finding->missing);
		free(finding->doubt);
	}
	pair->kinds = 0;
}

/* Multicast counts only where a rule singles it out; "afi any" is seldom meant to. */
static uint8_t afis_asked(const struct irr_term *term)
{
	return term->afis & (term->names_multicast ? IRR_AFIS_ALL : IRR_AFIS_UNICAST);
}

/* Quotes the peer's terms, and those of ours that want a route outside @offered. */
static void blame(struct pair *pair, struct irr_finding *finding, enum irr_afi afi,
		  struct irr_expr *offered)
{
	enum irr_answer least = finding->kind == IRR_UNDECIDED ? IRR_MAYBE : IRR_YES;
	bool sift = offered && pair->ours.count > 1 && pair->ours.count <= SIFTED_MAX;
	const struct irr_match *match;
	bool any_sure = false;

	finding->afis |= 1 << afi;
	vec_for_each(match, &pair->theirs)
		any_sure |= !match->doubt && match->term->afis & 1 << afi;
	vec_for_each(match, &pair->ours)
		if (!match->doubt && match->term->afis & 1 << afi &&
		    (!sift || irr_lacks(pair->checker->registry, match->filter, offered,
					irr_afi_family(afi), NULL) >= least))
			irr_quote(&finding->ours, match->term);
	vec_for_each(match, &pair->theirs)
		if (match->term->afis & 1 << afi &&
		    (!match->doubt || least == IRR_MAYBE || !any_sure) &&
		    (finding->kind != IRR_NO_EXPORT || match->term->no_export))
			irr_quote(&finding->theirs, match->term);
}

static void undecided(struct pair *pair, enum irr_afi afi, const struct irr_expr *wanted,
		      const struct irr_session *offer)
{
	struct irr_finding *finding = finding_of(pair, IRR_UNDECIDED);
	const struct irr_expr *cause = offer->sure;
	const struct irr_match *match;

	blame(pair, finding, afi,
	      offer->sure == pair->checker->registry->pool.none ? NULL : offer->possible);
	if (finding->doubt)
		return;
	vec_for_each(match, &pair->theirs)
		if (!cause->uncertain && match->doubt && match->term->afis & 1 << afi)
			cause = match->doubt;
	if (!cause->uncertain || (wanted->opaque && !cause->opaque))
		cause = wanted;
	finding->doubt = irr_doubt_of(pair->checker->registry, cause);
}

/* Eto's section 3.2.3: the peer announces a route that it tells us to pass to nobody. */
static void check_no_export(struct pair *pair, enum irr_afi afi, struct irr_expr *wanted,
			    struct irr_expr *tagged)
{
	struct irr_registry *registry = pair->checker->registry;
	struct irr_finding *finding = finding_of(pair, IRR_NO_EXPORT);

	if (irr_lacks(registry, irr_join(&registry->pool, IRR_AND, wanted, tagged),
		      registry->pool.none, irr_afi_family(afi), &finding->missing) == IRR_YES)
		blame(pair, finding, afi, irr_not(&registry->pool, tagged));
}

static void check_family(struct pair *pair, enum irr_afi afi)
{
	struct irr_registry *registry = pair->checker->registry;
	struct irr_pool *pool = &registry->pool;
	struct irr_expr *wanted = irr_session_of(pool, &pair->ours, afi).sure;
	struct irr_session offer = irr_session_of(pool, &pair->theirs, afi);
	bool import = pair->direction == IRR_IMPORT;
	enum ip_family family = irr_afi_family(afi);
	struct irr_finding *finding;
	enum irr_answer answer;

	if (wanted == pool->none)
		return;
	if (offer.possible == pool->none) {
		/* A peer that knows us need not serve a family in which we ask for no route. */
		if (!pair->theirs.count || irr_lacks(registry, wanted, pool->none, family, NULL))
			blame(pair,
			      finding_of(pair,
					 import ? IRR_NOTHING_EXPORTED : IRR_NOTHING_IMPORTED),
			      afi, NULL);
		return;
	}
	if (import && offer.no_export != pool->none)
		check_no_export(pair, afi, wanted, offer.no_export);
	if (!pair->checker->strict && irr_is_open(wanted, family)) {
		if (offer.sure == pool->none)
			undecided(pair, afi, pool->any, &offer);
		return;
	}
	finding = finding_of(pair, import ? IRR_ROUTE_NOT_EXPORTED : IRR_ROUTE_NOT_IMPORTED);
	answer = irr_lacks(registry, wanted, offer.possible, family, &finding->missing);
	if (answer == IRR_YES)
		blame(pair, finding, afi, offer.possible);
	else if (answer == IRR_MAYBE)
		undecided(pair, afi, wanted, &offer);
}

/* Filters that surely disagree in one family need no second finding that they may in another. */
static void drop_doubt(struct pair *pair)
{
	enum irr_finding_kind sure = pair->direction == IRR_IMPORT ? IRR_ROUTE_NOT_EXPORTED :
								     IRR_ROUTE_NOT_IMPORTED;

	if (pair->kinds & 1 << IRR_UNDECIDED && finding_of(pair, sure)->afis) {
		free(pair->findings[IRR_UNDECIDED].doubt);
		pair->findings[IRR_UNDECIDED].afis = 0;
	}
}

static void check_pair(struct pair *pair)
{
	struct irr_registry *registry = pair->checker->registry;
	const struct irr_autnum *peer = irr_autnum_of(registry, pair->peer);
	const struct irr_match *match;
	uint8_t afis = 0;

	irr_session_find(registry, &pair->as->autnum->policy[pair->direction], pair->peer,
			 &pair->ours);
	pair->theirs.count = 0;
	if (peer)
		irr_session_find(registry, &peer->policy[!pair->direction], pair->as,
				 &pair->theirs);
	vec_for_each(match, &pair->ours)
		afis |= match->doubt ? 0 : afis_asked(match->term);
	for (int afi = 0; afi < IRR_AFI_COUNT; afi++) {
		if (afis & 1 << afi && peer)
			check_family(pair, afi);
		else if (afis & 1 << afi)
			blame(pair, finding_of(pair, IRR_PEER_MISSING), afi, NULL);
	}
	drop_doubt(pair);
	report(pair);
	irr_memo_trim(&registry->memo);
}

static bool must_stop(struct irr_checker *checker)
{
	return checker->stop || irr_registry_failed(checker->registry);
}

static void report_term(struct pair *pair, enum irr_finding_kind kind, const char *peer,
			const struct irr_term *term, char *doubt)
{
	struct irr_finding *finding = finding_of(pair, kind);

	finding->peer_set = peer;
	finding->afis = afis_asked(term) ?: term->afis;
	finding->doubt = doubt;
	irr_quote(&finding->ours, term);
	report(pair);
}

/* Each missing set is reported once, with the first rule that needs it. */
static void check_peerings(struct pair *pair, const struct irr_policy *policy)
{
	struct irr_registry *registry = pair->checker->registry;
	irr_indexes missing = {};
	const uint32_t *index, *set;
	bool *reported = NULL;

	vec_for_each(index, &policy->wide)
		irr_resolve(registry, policy->terms.items[*index].peering, 0);
	vec_for_each(index, &policy->wide) {
		const struct irr_term *term = &policy->terms.items[*index];
		struct irr_expr *peering = irr_resolve(registry, term->peering, 0);

		if (peering->opaque)
			report_term(pair, IRR_UNDECIDED, "AS-ANY", term,
				    irr_doubt_of(registry, peering));
		missing.count = 0;
		if (!term->peering->by_peer)
			irr_missing_sets(registry, peering, &missing);
		vec_for_each(set, &missing) {
			reported = reported ?:
					      xcalloc(registry->pool.sets.count, sizeof(*reported));
			if (!reported[*set] && !must_stop(pair->checker))
				report_term(pair, IRR_PEER_SET_MISSING,
					    registry->pool.sets.items[*set]->name, term, NULL);
			reported[*set] = true;
		}
	}
	free(reported);
	vec_free(&missing);
}

static void check_direction(struct pair *pair, irr_indexes *all_peers)
{
	struct irr_registry *registry = pair->checker->registry;
	const struct irr_policy *policy = &pair->as->autnum->policy[pair->direction];
	irr_indexes peers = {};

	pair->peer = NULL;
	check_peerings(pair, policy);
	irr_policy_peers(registry, policy, &peers);
	irr_sort_ases(&registry->pool, &peers);
	for (uint32_t i = 0; i < peers.count && !must_stop(pair->checker); i++) {
		pair->peer = registry->pool.ases.items[peers.items[i]];
		if (pair->peer == pair->as)
			continue;
		vec_push(all_peers, peers.items[i]);
		check_pair(pair);
	}
	vec_free(&peers);
}

static void check_from_peers(struct pair *pair, const irr_indexes *peers)
{
	struct irr_registry *registry = pair->checker->registry;

	pair->peer = pair->as;
	for (uint32_t i = 0; i < peers->count && !must_stop(pair->checker); i++) {
		pair->as = registry->pool.ases.items[peers->items[i]];
		if (!irr_autnum_of(registry, pair->as))
			continue;
		for (int direction = IRR_IMPORT; direction <= IRR_EXPORT; direction++) {
			pair->direction = direction;
			check_pair(pair);
		}
	}
}

bool irr_check(struct irr_checker *checker, uint32_t asn)
{
	struct irr_registry *registry = checker->registry;
	struct irr_summary *summary = &checker->summary;
	struct pair pair = { .checker = checker, .as = irr_as_get(&registry->pool, asn) };
	const struct irr_autnum *autnum = irr_autnum_of(registry, pair.as);
	irr_indexes peers = {};

	if (!autnum)
		return false;
	for (int direction = IRR_IMPORT; direction <= IRR_EXPORT; direction++) {
		pair.direction = direction;
		check_direction(&pair, &peers);
	}
	irr_sort_ases(&registry->pool, &peers);
	if (checker->both_ways)
		check_from_peers(&pair, &peers);

	summary->autnums++;
	summary->peerings += peers.count;
	summary->rules.rules += autnum->counts.rules;
	summary->rules.unparsed += autnum->counts.unparsed;
	summary->conflicts += autnum->conflicts.count;
	summary->inconsistent += !!(pair.reported & ~(1U << IRR_UNDECIDED));
	for (int kind = 0; kind < IRR_FINDING_KINDS; kind++)
		summary->ases[kind] += pair.reported >> kind & 1;
	vec_free(&peers);
	vec_free(&pair.ours);
	vec_free(&pair.theirs);
	return true;
}
