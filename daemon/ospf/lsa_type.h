/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An LSA type is one module with one of these tables, and a line in lsa_type.c. */
#ifndef OSPF_LSA_TYPE_H
#define OSPF_LSA_TYPE_H

#include "base/show.h"
#include "ospf/lsa.h"

#define LSA_TYPES_MAX 16

struct lsdb;
struct ospf_area;
struct ospf_instance;

/* Flooding and ageing are not a type's concern. Any operation may be NULL. */
struct lsa_type {
	uint16_t code;
	const char *name;
	bool per_destination; /* its LSAs are unrelated, so one that flaps holds back no other */
	bool is_request;      /* each live instance counts as changed, whatever its contents */
	/* An LSA that fails this is dropped, so the other operations may trust a body. */
	bool (*valid)(struct reader body, enum ip_family family);
	/* Builds all that we should advertise in an area and on its links; the rest is flushed. */
	void (*originate)(struct ospf_area *area);
	/* Likewise in the AS scope, unless all our areas are stubs or NSSAs. */
	void (*originate_as)(struct ospf_instance *instance);
	/* The contents differ. @lsa has replaced @old, which may be NULL; one at least is live. */
	void (*changed)(struct lsdb *db, const struct lsa *old, const struct lsa *lsa);
	/* Adds the contents to a row of the database listing. */
	void (*describe)(struct reader body, enum ip_family family, json_t *row);
};

extern const struct lsa_type lsa_type_router, lsa_type_network, lsa_type_link;
extern const struct lsa_type lsa_type_intra_area_prefix, lsa_type_router_info, lsa_type_e_router;
extern const struct lsa_type lsa_type_inter_area_prefix, lsa_type_inter_area_router;
extern const struct lsa_type lsa_type_as_external, lsa_type_nssa, lsa_type_grace;

/* Both give NULL where there is none. */
const struct lsa_type *lsa_type_at(size_t index);
const struct lsa_type *lsa_type_find(uint16_t code);
enum lsa_scope lsa_type_scope(uint16_t code);

#endif
