// SPDX-License-Identifier: GPL-2.0-or-later
/* Finding, installing and removing LSAs. */
#include "ospf/flood.h"
#include "ospf/restart.h"

/* What the tree and the allocator add to an LSA, roughly. */
#define LSA_OVERHEAD 64

static size_t footprint(const struct lsa *lsa)
{
	return lsa->header.length + LSA_OVERHEAD;
}

void lsdb_init(struct lsdb *db, struct ospf_instance *instance, struct ospf_area *area,
	       struct ospf_iface *iface)
{
	*db = (struct lsdb){
		.tree = PATRICIA_OF(struct lsa, header.key),
		.scope = area ? LSA_SCOPE_AREA : LSA_SCOPE_AS,
		.instance = instance,
		.area = area,
		.iface = iface,
	};
	if (iface)
		db->scope = LSA_SCOPE_LINK;
}

void lsdb_remove(struct lsdb *db, struct lsa *lsa)
{
	patricia_remove(&db->tree, &lsa->header.key);
	db->instance->lsa_bytes -= footprint(lsa);
	db->instance->lsa_counts[lsdb_is_external(&lsa->header.key)]--;
	lsa->retired = true;
	lsa_release(lsa);
}

void lsdb_clear(struct lsdb *db)
{
	for (struct lsa *lsa; (lsa = patricia_first(&db->tree));)
		lsdb_remove(db, lsa);
	for (uint32_t i = 0; i < db->dying.count; i++)
		lsa_release(db->dying.items[i]);
	vec_free(&db->dying);
}

void lsdb_purge(struct lsdb *db, uint16_t code)
{
	struct lsa *lsa;

	patricia_for_each(lsa, &db->tree) {
		const struct lsa_type *type;
		struct lsa flushed = { .header = lsa->header };

		if (code != LSDB_ANY_TYPE && code != lsa_key_type(&lsa->header.key))
			continue;
		type = lsa_type_find(lsa_key_type(&lsa->header.key));
		flushed.header.age = LSA_MAX_AGE;
		flushed.header.length = LSA_HEADER_SIZE;
		lsdb_remove(db, lsa_hold(lsa));
		if (lsa_is_live(lsa) && type && type->changed)
			type->changed(db, lsa, &flushed);
		lsa_release(lsa);
	}
}

struct lsdb *lsdb_for(struct ospf_iface *iface, uint16_t type)
{
	switch (lsa_type_scope(type)) {
	case LSA_SCOPE_LINK:
		return &iface->db;
	case LSA_SCOPE_AREA:
		if (type == LSA_NSSA && iface->area->config.type != OSPF_AREA_NSSA)
			return NULL;
		return &iface->area->db;
	case LSA_SCOPE_AS:
		return ospf_area_has_as_scope(iface->area) ? &iface->instance->db : NULL;
	default:
		return NULL;
	}
}

struct lsdb *lsdb_next(const struct lsdb *db)
{
	struct ospf_iface *iface = NULL;
	struct ospf_area *area;

	if (db->iface)
		iface = list_next(db->iface, &db->area->ifaces, node);
	else if (db->area)
		iface = list_first(&db->area->ifaces, struct ospf_iface, node);
	if (iface)
		return &iface->db;
	if (db->area)
		area = list_next(db->area, &db->instance->areas, node);
	else
		area = list_first(&db->instance->areas, struct ospf_area, node);
	return area ? &area->db : NULL;
}

struct lsa *lsdb_get(const struct lsdb *db, uint16_t type, uint32_t router, uint32_t id)
{
	struct lsa_key key = lsa_key_make(type, router, id);
	struct lsa *lsa = lsdb_find(db, &key);

	return lsa_is_live(lsa) ? lsa : NULL;
}

static struct lsa *live_from(const struct lsdb *db, struct lsa *lsa, const struct lsa_key *like)
{
	for (; lsa; lsa = patricia_next(&db->tree, lsa)) {
		if (memcmp(&lsa->header.key, like, offsetof(struct lsa_key, id)) != 0)
			break;
		if (lsa_is_live(lsa))
			return lsa;
	}
	return NULL;
}

struct lsa *lsdb_first_of(const struct lsdb *db, uint16_t type, uint32_t router)
{
	struct lsa_key key = lsa_key_make(type, router, 0);

	return live_from(db, patricia_from(&db->tree, &key), &key);
}

struct lsa *lsdb_next_of(const struct lsdb *db, const struct lsa *lsa)
{
	return live_from(db, patricia_next(&db->tree, lsa), &lsa->header.key);
}

static bool contents_differ(const struct lsa *old, const struct lsa *lsa)
{
	if (lsa_is_live(old) && lsa_is_live(lsa))
		return !lsa_has_body(old, lsa_body(lsa));
	return lsa_is_live(old) || lsa_is_live(lsa);
}

void lsdb_install(struct lsdb *db, struct lsa *lsa)
{
	const struct lsa_type *type = lsa_type_find(lsa_key_type(&lsa->header.key));
	struct lsa *old = lsdb_find(db, &lsa->header.key);
	bool differs = contents_differ(old, lsa);

	ospf_debug(db->instance->ospf, "installing %s%s", lsa_str(&lsa->header).s,
		   differs ? "" : ", with the same contents");
	if (old)
		lsdb_remove(db, lsa_hold(old));
	patricia_insert(&db->tree, lsa);
	db->instance->lsa_bytes += footprint(lsa);
	db->instance->lsa_counts[lsdb_is_external(&lsa->header.key)]++;
	lsdb_watch_age(db, lsa);
	if (differs)
		ospf_help_note_change(db, lsa);
	if (type && type->changed && (differs || (type->is_request && lsa_is_live(lsa))))
		type->changed(db, old, lsa);
	if (old)
		lsa_release(old);
}
