// SPDX-License-Identifier: GPL-2.0-or-later
/* Fetches objects by key, with precedence among sources and for proposed objects. */
#include <stdio.h>

#include "tools/irr/registry.h"

void irr_registry_init(struct irr_registry *registry, struct irr_db *db, struct irr_routes *routes)
{
	*registry = (struct irr_registry){ .db = db, .routes = routes ?: &registry->own_routes };
	irr_pool_init(&registry->pool);
	registry->by_key = irr_db_prepare(
		db,
		"SELECT text, name, line, modified FROM objects JOIN sources ON sources.id = source"
		" WHERE class = ? AND key = ? AND hidden = 0 ORDER BY rank, line");
}

time_t irr_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return now.tv_sec;
}

bool irr_registry_failed(struct irr_registry *registry)
{
	if ((registry->bytes_max && registry->memo.bytes > registry->bytes_max) ||
	    (registry->deadline && irr_seconds() > registry->deadline)) {
		irr_db_abandon(registry->db, "the check needs more time or memory than the server "
					     "allows; use 'mplane irr check'");
		registry->over_limit = true;
	}
	return registry->db->failed;
}

static struct irr_copy *new_copy(const char *text, const char *source, uint64_t line,
				 int64_t modified)
{
	struct irr_copy copy = { xstrdup(text), xstrdup(source), line, modified };

	return xmemdup(&copy, sizeof(copy));
}

static void free_copy(struct irr_copy *copy)
{
	free(copy->text);
	free(copy->source);
	free(copy);
}

static void free_autnum(struct irr_autnum *autnum)
{
	for (uint32_t i = 0; i < autnum->copies.count; i++)
		free_copy(autnum->copies.items[i]);
	for (int direction = IRR_IMPORT; direction <= IRR_EXPORT; direction++) {
		vec_free(&autnum->policy[direction].terms);
		vec_free(&autnum->policy[direction].by_peer);
		vec_free(&autnum->policy[direction].wide);
	}
	vec_free(&autnum->copies);
	vec_free(&autnum->conflicts);
	free(autnum);
}

void irr_registry_free(struct irr_registry *registry)
{
	irr_memo_clear(&registry->memo);
	for (uint32_t i = 0; i < registry->pool.ases.count; i++)
		if (registry->pool.ases.items[i]->autnum)
			free_autnum(registry->pool.ases.items[i]->autnum);
	for (uint32_t i = 0; i < registry->claims.count; i++) {
		free(registry->claims.items[i]->key);
		free(registry->claims.items[i]->maintainers);
		free(registry->claims.items[i]);
	}
	for (uint32_t i = 0; i < registry->proposed_sets.count; i++)
		free_copy(registry->proposed_sets.items[i]);
	vec_free(&registry->claims);
	vec_free(&registry->proposed_sets);
	vec_free(&registry->proposed_ases);
	vec_free(&registry->proposed_routes);
	vec_free(&registry->origins[0]);
	vec_free(&registry->origins[1]);
	irr_routes_free(&registry->own_routes);
	irr_pool_free(&registry->pool);
	sqlite3_finalize(registry->by_key);
}

static void add_claim(struct irr_registry *registry, enum irr_class class, const char *key,
		      const char *maintainers, const char *sets)
{
	struct irr_lexer words = irr_lexer_of(sets, sets + strlen(sets));
	struct irr_claim *claim = xnew(struct irr_claim);

	*claim = (struct irr_claim){ xstrdup(key), xstrdup(maintainers), class };
	vec_push(&registry->claims, claim);
	for (; words.kind; irr_lexer_next(&words)) {
		struct irr_set *set = irr_set_get(&registry->pool, &words);

		vec_push(&set->claims, claim);
	}
}

static struct irr_as *as_of_key(struct irr_registry *registry, const char *key)
{
	uint32_t asn = 0;

	irr_asn_parse(key, &asn);
	return irr_as_get(&registry->pool, asn);
}

static void load_claims(struct irr_registry *registry)
{
	sqlite3_stmt *query =
		irr_db_prepare(registry->db,
			       "SELECT class, key, maintainers, member_of FROM objects"
			       " WHERE member_of IS NOT NULL AND hidden = 0");

	registry->claims_loaded = true;
	while (irr_db_step(registry->db, query)) {
		enum irr_class class = sqlite3_column_int(query, 0);
		const char *key = irr_db_text(query, 1);

		if (class != IRR_AUT_NUM || !as_of_key(registry, key)->candidate)
			add_claim(registry, class, key, irr_db_text(query, 2),
				  irr_db_text(query, 3));
	}
	sqlite3_finalize(query);
}

void irr_registry_propose(struct irr_registry *registry, const struct irr_object *object,
			  const char *source, uint64_t line)
{
	struct irr_route route = {};

	if (object->member_of.count)
		add_claim(registry, object->class, object->key.s,
			  object->maintainers.count ? object->maintainers.items : "",
			  object->member_of.items);
	if (object->class == IRR_AUT_NUM) {
		struct irr_as *as = as_of_key(registry, object->key.s);

		if (!as->autnum) {
			as->autnum = xnew(struct irr_autnum);
			vec_push(&registry->proposed_ases, as->asn);
		}
		as->candidate = as->fetched = true;
		vec_push(&as->autnum->copies,
			 new_copy(object->text, source, line, object->modified));
	} else if (irr_class_is_set(object->class)) {
		struct irr_copy *copy = new_copy(object->text, source, line, object->modified);

		irr_set_named(&registry->pool, object->key.s)->proposed = copy->text;
		vec_push(&registry->proposed_sets, copy);
	} else if (irr_route_key_parse(object->key.s, &route.prefix, &route.origin)) {
		vec_push(&registry->proposed_routes, route);
		registry->routes = &registry->own_routes;
	}
}

irr_indexes irr_registry_asns(struct irr_registry *registry)
{
	sqlite3_stmt *query = irr_db_prepare(
		registry->db, "SELECT DISTINCT key FROM objects WHERE class = ? AND hidden = 0");
	irr_indexes asns = {};

	irr_db_bind(query, "i", IRR_AUT_NUM);
	while (irr_db_step(registry->db, query))
		vec_push(&asns, as_of_key(registry, irr_db_text(query, 0))->asn);
	sqlite3_finalize(query);
	vec_sort(&asns, irr_number_cmp);
	return asns;
}

void irr_autnum_fetch(struct irr_registry *registry, struct irr_as *as)
{
	sqlite3_stmt *query = registry->by_key;
	struct irr_name key;

	as->fetched = true;
	snprintf(key.s, sizeof(key.s), "AS%u", as->asn);
	irr_db_bind(query, "is", IRR_AUT_NUM, key.s);
	while (irr_db_step(registry->db, query)) {
		bool dated = sqlite3_column_type(query, 3) != SQLITE_NULL;

		as->autnum = as->autnum ?: xnew(struct irr_autnum);
		vec_push(&as->autnum->copies,
			 new_copy(irr_db_text(query, 0), irr_db_text(query, 1),
				  sqlite3_column_int64(query, 2),
				  dated ? sqlite3_column_int64(query, 3) : IRR_UNDATED));
	}
}

static bool lists_maintainer(const char *text, const struct irr_claim *claim)
{
	struct irr_attribute attribute;

	irr_for_each_attribute(attribute, text) {
		if (!irr_attribute_is(&attribute, "mbrs-by-ref"))
			continue;
		for (struct irr_lexer words = irr_attribute_words(&attribute); words.kind;
		     irr_lexer_next(&words)) {
			char padded[IRR_NAME_MAX + sizeof("  ")];

			snprintf(padded, sizeof(padded), " %s ", irr_lexer_name(&words).s);
			if (irr_lexer_is(&words, "ANY") || strstr(claim->maintainers, padded))
				return true;
		}
	}
	return false;
}

/* RFC 2622 sections 5.1 and 5.2. */
static void admit_claims(struct irr_registry *registry, struct irr_set *set, const char *text)
{
	const char *colons = strstr(set->name, "::");
	/* Members call the set by its plain name. */
	const struct irr_set *named =
		colons ? irr_set_named(&registry->pool, colons + strlen("::")) : set;
	irr_ranges ranges = {};
	struct irr_route route;

	if (!registry->claims_loaded)
		load_claims(registry);
	for (uint32_t i = 0; i < named->claims.count; i++) {
		const struct irr_claim *claim = named->claims.items[i];

		if (!lists_maintainer(text, claim))
			continue;
		if (set->class == IRR_AS_SET && claim->class == IRR_AUT_NUM)
			vec_push(&set->ases, as_of_key(registry, claim->key)->index);
		else if (set->class == IRR_ROUTE_SET &&
			 irr_route_key_parse(claim->key, &route.prefix, &route.origin))
			vec_push(&ranges, irr_range_exact(&route.prefix));
	}
	if (ranges.count)
		vec_push(&set->parts, irr_prefixes(&registry->pool, &ranges));
}

static bool is_from(const char *text, const char *source, size_t len)
{
	struct irr_attribute attribute;
	struct irr_lexer words;

	if (!irr_attribute_find(text, "source", &attribute))
		return false;
	words = irr_attribute_words(&attribute);
	return words.len == len && !strncasecmp(words.text, source, len);
}

/* "EXAMPLE::AS-A" is the AS-A whose source is EXAMPLE. The text lasts until the next query. */
static const char *find_set(struct irr_registry *registry, const struct irr_set *set)
{
	const char *colons = strstr(set->name, "::");
	sqlite3_stmt *query = registry->by_key;

	if (irr_db_step(registry->db, irr_db_bind(query, "is", set->class, set->name)))
		return irr_db_text(query, 0);
	if (!colons)
		return NULL;
	irr_db_bind(query, "is", set->class, colons + strlen("::"));
	while (irr_db_step(registry->db, query))
		if (is_from(irr_db_text(query, 0), set->name, colons - set->name))
			return irr_db_text(query, 0);
	return NULL;
}

bool irr_set_fetch(struct irr_registry *registry, struct irr_set *set)
{
	const char *text;

	if (set->fetched)
		return set->exists;
	set->fetched = true;
	text = set->proposed ?: find_set(registry, set);
	set->exists = text != NULL;
	if (text) {
		irr_parse_set(&registry->pool, set, text, NULL);
		admit_claims(registry, set, text);
	}
	return set->exists;
}

const struct irr_table *irr_table_of(struct irr_registry *registry, enum ip_family family)
{
	if (!registry->routes->loaded)
		irr_routes_load(registry->routes, registry->db, &registry->proposed_routes);
	return family == IP_V4 ? &registry->routes->v4 : &registry->routes->v6;
}

const struct irr_origin *irr_origin_of(struct irr_registry *registry, uint32_t as_index,
				       enum ip_family family)
{
	typeof(&registry->origins[0]) origins = &registry->origins[family == IP_V6];

	while (origins->count <= as_index)
		vec_push(origins, irr_table_origin(irr_table_of(registry, family),
						   registry->pool.ases.items[origins->count]->asn));
	return &origins->items[as_index];
}
