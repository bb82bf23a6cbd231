/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Link-state databases: one for each link, one for each area, and one for the AS. */
#ifndef OSPF_LSDB_H
#define OSPF_LSDB_H

#include "base/patricia.h"
#include "ospf/lsa.h"

#define LSDB_ANY_TYPE 0

struct ospf_instance;
struct ospf_area;
struct ospf_iface;

struct lsdb {
	struct patricia tree;
	VEC(struct lsa *) dying; /* those at MaxAge, each with a reference */
	enum lsa_scope scope;
	struct ospf_instance *instance;
	struct ospf_area *area;	  /* NULL in the AS scope */
	struct ospf_iface *iface; /* only in the link scope */
};

void lsdb_init(struct lsdb *db, struct ospf_instance *instance, struct ospf_area *area,
	       struct ospf_iface *iface);
/* Tells no LSA module. */
void lsdb_clear(struct lsdb *db);
/* Removes the LSAs of a type at once: their module is told, and no neighbour. */
void lsdb_purge(struct lsdb *db, uint16_t type);

/* Where an LSA of @type that is heard on @iface belongs; NULL if it has no place there. */
struct lsdb *lsdb_for(struct ospf_iface *iface, uint16_t type);
/* Steps from the AS database through each area's, which those of its links follow. */
struct lsdb *lsdb_next(const struct lsdb *db);

static inline bool lsdb_is_external(const struct lsa_key *key)
{
	return lsa_key_type(key) == LSA_AS_EXTERNAL || lsa_key_type(key) == LSA_NSSA;
}

static inline struct lsa *lsdb_find(const struct lsdb *db, const struct lsa_key *key)
{
	return patricia_find(&db->tree, key);
}

/* These three see only live LSAs. */
struct lsa *lsdb_get(const struct lsdb *db, uint16_t type, uint32_t router, uint32_t id);
struct lsa *lsdb_first_of(const struct lsdb *db, uint16_t type, uint32_t router);
struct lsa *lsdb_next_of(const struct lsdb *db, const struct lsa *lsa);

/* One router's live LSAs of one type, by ID. The body must not change the database. */
#define lsdb_for_each_of(lsa, db, type, router) \
	for ((lsa) = lsdb_first_of(db, type, router); (lsa); (lsa) = lsdb_next_of(db, lsa))

/* Takes over the caller's reference, and replaces any other instance (RFC 2328 13.2). */
void lsdb_install(struct lsdb *db, struct lsa *lsa);
/* Only for an LSA at MaxAge. */
void lsdb_remove(struct lsdb *db, struct lsa *lsa);

/* age.c */
void lsdb_ageing_init(struct ospf_instance *instance);
void lsdb_watch_age(struct lsdb *db, struct lsa *lsa);
/* Replaces a live LSA with a copy at MaxAge, and floods that (RFC 2328 14.1). */
void lsdb_flush(struct lsdb *db, const struct lsa *lsa);

#endif
